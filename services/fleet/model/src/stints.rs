//! Matches a part's removals to its installations.

use std::collections::{BTreeMap, HashMap};

use crate::log::{Finding, Installation, Log, Name, Removal};

/// One unit's time on one aircraft.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stint<'a> {
    pub installation: &'a Installation,
    /// `None` while the unit is on the aircraft.
    pub end: Option<i64>,
    /// `None` also when only the next installation shows that the unit came off.
    pub removal: Option<&'a Removal>,
    /// The unit's stint before, if that ended with no fault found: the unit was not renewed.
    pub continues: Option<usize>,
}

/// The installations and removals of one part number.
#[derive(Debug, Default)]
pub(crate) struct Component<'a> {
    /// In order of time.
    pub removals: Vec<&'a Removal>,
    /// In order of their start.
    pub stints: Vec<Stint<'a>>,
    /// Removals that match no installation.
    pub unmatched: Vec<&'a Removal>,
    /// Whether some removal could be that of several units.
    pub is_ambiguous: bool,
}

/// The stints under way.
#[derive(Default)]
struct Fitted {
    on_tail: HashMap<Name, Vec<usize>>,
    /// Each serial number's latest stint, under way or not.
    latest: HashMap<Name, usize>,
}

/// No aircraft carries more units of one part, and the search among them must stay short.
const MAX_ON_A_TAIL: usize = 1000;

/// Every part that has an installation or a removal, by its number.
pub(crate) fn components(log: &Log) -> BTreeMap<Name, Component<'_>> {
    let mut records = BTreeMap::<Name, (Vec<&Installation>, Vec<&Removal>)>::new();
    log.installations
        .iter()
        .for_each(|record| records.entry(record.unit.part).or_default().0.push(record));
    log.removals
        .iter()
        .for_each(|record| records.entry(record.unit.part).or_default().1.push(record));
    records.remove(&0);
    let order = |unit: &crate::log::Placed| {
        (
            unit.time,
            [unit.tail, unit.position, unit.serial].map(|name| log.names.text(name)),
        )
    };
    let component = |(part, (mut installations, mut removals)): (Name, (Vec<_>, Vec<_>))| {
        installations.sort_by_key(|record: &&Installation| order(&record.unit));
        removals.sort_by_key(|record: &&Removal| {
            (order(&record.unit), record.scheduled, record.finding)
        });
        (part, Component::of(&installations, removals))
    };
    records.into_iter().map(component).collect()
}

impl<'a> Component<'a> {
    fn of(installations: &[&'a Installation], removals: Vec<&'a Removal>) -> Self {
        let (mut component, mut fitted) = (Self::default(), Fitted::default());
        let mut installations = installations.iter().copied().peekable();
        for together in removals.chunk_by(|a, b| a.unit.time == b.unit.time) {
            let time = together[0].unit.time;
            while let Some(earlier) = installations.next_if(|next| next.unit.time < time) {
                component.install(earlier, &mut fitted);
            }
            // A change is a removal, then an installation. But a unit may also be fitted and taken
            // off again on one day, which only its serial number can show.
            let left: Vec<_> = together
                .iter()
                .copied()
                .filter(|removal| !component.remove(removal, &mut fitted))
                .collect();
            while let Some(same_time) = installations.next_if(|next| next.unit.time == time) {
                component.install(same_time, &mut fitted);
            }
            for removal in left {
                match component.stint_of_serial(removal.unit.serial, &fitted) {
                    Some(stint) => component.close(stint, time, Some(removal), &mut fitted),
                    None => component.unmatched.push(removal),
                }
            }
        }
        installations.for_each(|later| component.install(later, &mut fitted));
        Self {
            removals,
            ..component
        }
    }

    fn install(&mut self, installation: &'a Installation, fitted: &mut Fitted) {
        let unit = installation.unit;
        let in_its_place = |stint: &&usize| {
            unit.position != 0 && self.stints[**stint].installation.unit.position == unit.position
        };
        let displaced = fitted
            .on_tail
            .get(&unit.tail)
            .and_then(|stints| stints.iter().find(in_its_place))
            .copied();
        for stint in [displaced, self.stint_of_serial(unit.serial, fitted)]
            .into_iter()
            .flatten()
        {
            self.close(stint, unit.time, None, fitted);
        }
        let on_tail = fitted.on_tail.entry(unit.tail).or_default();
        if on_tail.len() == MAX_ON_A_TAIL {
            self.is_ambiguous = true;
            return;
        }
        on_tail.push(self.stints.len());
        let before = fitted
            .latest
            .insert(unit.serial, self.stints.len())
            .filter(|_| unit.serial != 0);
        let was_sound = |stint: &usize| {
            self.stints[*stint]
                .removal
                .is_some_and(|removal| removal.finding == Some(Finding::NoFault))
        };
        self.stints.push(Stint {
            installation,
            end: None,
            removal: None,
            continues: before.filter(was_sound),
        });
    }

    /// Says whether the removal found its installation.
    fn remove(&mut self, removal: &'a Removal, fitted: &mut Fitted) -> bool {
        let unit = removal.unit;
        let agree = |a: Name, b: Name| a == b || a == 0 || b == 0;
        let found = self.stint_of_serial(unit.serial, fitted).or_else(|| {
            let on_tail = fitted
                .on_tail
                .get(&unit.tail)?
                .iter()
                .map(|stint| (*stint, self.stints[*stint].installation.unit));
            let possible: Vec<_> = on_tail
                .filter(|(_, on)| {
                    agree(on.serial, unit.serial) && agree(on.position, unit.position)
                })
                .collect();
            let in_its_place = possible
                .iter()
                .find(|(_, on)| unit.position != 0 && on.position == unit.position);
            self.is_ambiguous |= in_its_place.is_none() && possible.len() > 1;
            in_its_place.or(possible.first()).map(|(stint, _)| *stint)
        });
        found
            .inspect(|stint| self.close(*stint, unit.time, Some(removal), fitted))
            .is_some()
    }

    fn stint_of_serial(&self, serial: Name, fitted: &Fitted) -> Option<usize> {
        fitted
            .latest
            .get(&serial)
            .copied()
            .filter(|stint| serial != 0 && self.stints[*stint].end.is_none())
    }

    fn close(
        &mut self,
        index: usize,
        time: i64,
        removal: Option<&'a Removal>,
        fitted: &mut Fitted,
    ) {
        let stint = &mut self.stints[index];
        (stint.end, stint.removal) = (Some(time), removal);
        fitted
            .on_tail
            .entry(stint.installation.unit.tail)
            .or_default()
            .retain(|other| *other != index);
    }

    /// The name that most of its removals give.
    pub fn name<'b>(&self, log: &'b Log) -> &'b str {
        let names = self
            .removals
            .iter()
            .map(|removal| log.names.text(removal.name));
        crate::commonest(names.filter(|name| !name.is_empty())).unwrap_or_default()
    }
}
