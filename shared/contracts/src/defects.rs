//! Defects without a copy of each one's texts, for logs of millions.

use std::borrow::Cow;

use prost_types::Timestamp;

use crate::common::v1::Defect;
use crate::fleet::v1::{DefectColumns, Flag, TextColumn};

/// A [`Defect`] that borrows its texts: from a file, a message or [`DefectColumns`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DefectView<'a> {
    pub id: Cow<'a, str>,
    pub time: Option<Timestamp>,
    pub tail: Cow<'a, str>,
    pub ata: Cow<'a, str>,
    pub in_flight: Option<bool>,
    pub aircraft_hours: Option<f64>,
    pub part_number: Cow<'a, str>,
    pub part_name: Cow<'a, str>,
    pub part_age_hours: Option<f64>,
    pub repair_hours: Option<f64>,
    pub operator: Cow<'a, str>,
    pub description: Cow<'a, str>,
    pub reporter: i32,
    pub delay_minutes: Option<f64>,
    pub cancelled: Option<bool>,
    pub group: Cow<'a, str>,
}

impl DefectColumns {
    /// Adds a defect, but for its description and the fraction of its second.
    pub fn push(&mut self, defect: &DefectView) {
        let index = self.time.len();
        // No service accepts the least time, as none accepts a defect without one.
        self.time
            .push(defect.time.map_or(i64::MIN, |time| time.seconds));
        put_text(&mut self.id, index, &defect.id);
        put_text(&mut self.tail, index, &defect.tail);
        put_text(&mut self.ata, index, &defect.ata);
        put_flag(&mut self.in_flight, index, defect.in_flight);
        put_amount(&mut self.aircraft_hours, index, defect.aircraft_hours);
        put_text(&mut self.part_number, index, &defect.part_number);
        put_text(&mut self.part_name, index, &defect.part_name);
        put_amount(&mut self.part_age_hours, index, defect.part_age_hours);
        put_amount(&mut self.repair_hours, index, defect.repair_hours);
        put_text(&mut self.operator, index, &defect.operator);
        put(
            &mut self.reporter,
            index,
            Some(defect.reporter).filter(|it| *it != 0),
            0,
        );
        put_amount(&mut self.delay_minutes, index, defect.delay_minutes);
        put_flag(&mut self.cancelled, index, defect.cancelled);
        put_text(&mut self.group, index, &defect.group);
    }

    /// The bytes of all its texts.
    pub fn text_bytes(&self) -> usize {
        let columns = self
            .text_columns()
            .into_iter()
            .filter_map(|(_, column)| column);
        columns.map(|column| column.text.len()).sum()
    }

    /// The defects, or else the name of a column that is malformed or has more values than there are times.
    pub fn views(&self) -> Result<impl Iterator<Item = DefectView<'_>>, &'static str> {
        let count = self.time.len();
        let are_flags = |flags: &[i32]| {
            flags.len() <= count && flags.iter().all(|it| Flag::try_from(*it).is_ok())
        };
        let texts = self
            .text_columns()
            .map(|(name, column)| (name, column.is_none_or(|it| it.is_sound(count))));
        let others = [
            ("in_flight", are_flags(&self.in_flight)),
            ("aircraft_hours", self.aircraft_hours.len() <= count),
            ("part_age_hours", self.part_age_hours.len() <= count),
            ("repair_hours", self.repair_hours.len() <= count),
            ("reporter", self.reporter.len() <= count),
            ("delay_minutes", self.delay_minutes.len() <= count),
            ("cancelled", are_flags(&self.cancelled)),
        ];
        match texts
            .into_iter()
            .chain(others)
            .find(|(_, is_sound)| !is_sound)
        {
            Some((name, _)) => Err(name),
            None => Ok((0..count).map(|index| self.view(index))),
        }
    }

    /// Not inlined, so that it is compiled with this crate, whatever the optimisation level of its caller.
    #[inline(never)]
    fn view(&self, index: usize) -> DefectView<'_> {
        let amount = |list: &[f64]| list.get(index).copied().filter(|it| !it.is_nan());
        let flag = |list: &[i32]| {
            let known = list
                .get(index)
                .filter(|it| **it != Flag::Unspecified as i32);
            known.map(|it| *it == Flag::Yes as i32)
        };
        let seconds = self.time[index];
        DefectView {
            id: text(&self.id, index),
            time: Some(Timestamp { seconds, nanos: 0 }),
            tail: text(&self.tail, index),
            ata: text(&self.ata, index),
            in_flight: flag(&self.in_flight),
            aircraft_hours: amount(&self.aircraft_hours),
            part_number: text(&self.part_number, index),
            part_name: text(&self.part_name, index),
            part_age_hours: amount(&self.part_age_hours),
            repair_hours: amount(&self.repair_hours),
            operator: text(&self.operator, index),
            description: "".into(),
            reporter: self.reporter.get(index).copied().unwrap_or(0),
            delay_minutes: amount(&self.delay_minutes),
            cancelled: flag(&self.cancelled),
            group: text(&self.group, index),
        }
    }

    fn text_columns(&self) -> [(&'static str, Option<&TextColumn>); 7] {
        [
            ("id", self.id.as_ref()),
            ("tail", self.tail.as_ref()),
            ("ata", self.ata.as_ref()),
            ("part_number", self.part_number.as_ref()),
            ("part_name", self.part_name.as_ref()),
            ("operator", self.operator.as_ref()),
            ("group", self.group.as_ref()),
        ]
    }
}

impl TextColumn {
    /// Whether it divides all its text, between characters, into `count` texts at most.
    fn is_sound(&self, count: usize) -> bool {
        let Self { text, ends } = self;
        ends.len() <= count
            && ends.is_sorted()
            && ends.last().map_or(0, |end| *end as usize) == text.len()
            && (text.is_ascii() || ends.iter().all(|end| text.is_char_boundary(*end as usize)))
    }
}

impl<'a> From<&'a Defect> for DefectView<'a> {
    fn from(defect: &'a Defect) -> Self {
        Self {
            id: Cow::Borrowed(&defect.id),
            time: defect.time,
            tail: Cow::Borrowed(&defect.tail),
            ata: Cow::Borrowed(&defect.ata),
            in_flight: defect.in_flight,
            aircraft_hours: defect.aircraft_hours,
            part_number: Cow::Borrowed(&defect.part_number),
            part_name: Cow::Borrowed(&defect.part_name),
            part_age_hours: defect.part_age_hours,
            repair_hours: defect.repair_hours,
            operator: Cow::Borrowed(&defect.operator),
            description: Cow::Borrowed(&defect.description),
            reporter: defect.reporter,
            delay_minutes: defect.delay_minutes,
            cancelled: defect.cancelled,
            group: Cow::Borrowed(&defect.group),
        }
    }
}

impl From<DefectView<'_>> for Defect {
    fn from(view: DefectView) -> Self {
        Self {
            id: view.id.into(),
            time: view.time,
            tail: view.tail.into(),
            ata: view.ata.into(),
            in_flight: view.in_flight,
            aircraft_hours: view.aircraft_hours,
            part_number: view.part_number.into(),
            part_name: view.part_name.into(),
            part_age_hours: view.part_age_hours,
            repair_hours: view.repair_hours,
            operator: view.operator.into(),
            description: view.description.into(),
            reporter: view.reporter,
            delay_minutes: view.delay_minutes,
            cancelled: view.cancelled,
            group: view.group.into(),
        }
    }
}

#[inline]
fn text(column: &Option<TextColumn>, index: usize) -> Cow<'_, str> {
    let text = column.as_ref().and_then(|TextColumn { text, ends }| {
        let end = *ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| ends[before]);
        text.get(start as usize..end as usize)
    });
    Cow::Borrowed(text.unwrap_or(""))
}

/// Puts a value at `index`, and `absent` at the places that were passed over.
#[inline]
fn put<T: Copy>(list: &mut Vec<T>, index: usize, value: Option<T>, absent: T) {
    if let Some(value) = value {
        if list.len() < index {
            list.resize(index, absent);
        }
        list.push(value);
    }
}

#[inline]
fn put_text(column: &mut Option<TextColumn>, index: usize, text: &str) {
    if !text.is_empty() {
        let column = column.get_or_insert_default();
        let start = column.text.len() as u32;
        column.text.push_str(text);
        put(
            &mut column.ends,
            index,
            Some(column.text.len() as u32),
            start,
        );
    }
}

#[inline]
fn put_amount(list: &mut Vec<f64>, index: usize, amount: Option<f64>) {
    put(list, index, amount, f64::NAN);
}

#[inline]
fn put_flag(list: &mut Vec<i32>, index: usize, flag: Option<bool>) {
    let flag = flag.map(|yes| if yes { Flag::Yes } else { Flag::No });
    put(list, index, flag.map(Into::into), Flag::Unspecified.into());
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;

    /// Each field is present in some defects and absent in others, in a pattern of its own.
    fn defect(number: i32) -> Defect {
        let has = |period: i32| number % period == 1;
        let text = |period| {
            if has(period) {
                format!("й{period}-{number}")
            } else {
                String::new()
            }
        };
        let amount = |period| has(period).then(|| f64::from((number - 1) * period));
        Defect {
            id: text(2),
            time: Some(Timestamp {
                seconds: i64::from(number - 20) * 86_400,
                nanos: 0,
            }),
            tail: text(3),
            ata: text(4),
            in_flight: has(3).then(|| has(2)),
            aircraft_hours: amount(2),
            part_number: text(5),
            part_name: text(7),
            part_age_hours: amount(3),
            repair_hours: amount(5),
            operator: text(50),
            description: String::new(),
            reporter: number % 3,
            delay_minutes: amount(7),
            cancelled: has(5).then(|| !has(2)),
            group: text(6),
        }
    }

    fn columns(defects: &[Defect]) -> DefectColumns {
        let mut columns = DefectColumns::default();
        defects.iter().for_each(|it| columns.push(&it.into()));
        DefectColumns::decode(columns.encode_to_vec().as_slice()).unwrap()
    }

    #[test]
    fn defects_come_back_from_their_columns_unchanged() {
        let defects: Vec<Defect> = (0..40).map(defect).collect();
        let back: Vec<Defect> = columns(&defects).views().unwrap().map(Into::into).collect();
        assert_eq!(back, defects);
    }

    #[test]
    fn a_malformed_column_is_named() {
        let fault = |change: fn(&mut DefectColumns)| {
            let mut columns = columns(&[defect(1), defect(1)]);
            change(&mut columns);
            columns.views().err()
        };
        assert_eq!(fault(|_| {}), None);
        assert_eq!(
            fault(|it| it.tail.as_mut().unwrap().ends[0] = 1),
            Some("tail")
        );
        assert_eq!(
            fault(|it| it.ata.as_mut().unwrap().ends[1] += 1),
            Some("ata")
        );
        assert_eq!(fault(|it| it.id.as_mut().unwrap().ends[0] = 99), Some("id"));
        assert_eq!(fault(|it| it.repair_hours.push(1.0)), Some("repair_hours"));
        assert_eq!(fault(|it| it.cancelled[0] = 3), Some("cancelled"));
    }
}
