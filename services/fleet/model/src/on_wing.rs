//! Matches a part's removals to its installations.

use std::collections::{BTreeMap, HashMap};

use crate::log::{Installation, Log, Movement, Removal, ShopFinding};
use crate::names::Label;

/// One unit's time on one aircraft.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnWingPeriod<'a> {
    pub installation: &'a Installation,
    /// `None` while the unit is on the aircraft.
    pub end: Option<i64>,
    /// `None` also when only the next installation shows that the unit came off.
    pub removal: Option<&'a Removal>,
    /// The unit's period before, if that ended with no fault found: the unit was not renewed.
    pub continues: Option<usize>,
}

/// The installations and removals of one part number.
#[derive(Debug, Default)]
pub(crate) struct Component<'a> {
    /// In order of time.
    pub removals: Vec<&'a Removal>,
    /// In order of their start.
    pub periods: Vec<OnWingPeriod<'a>>,
    /// Removals that match no installation.
    pub unmatched: Vec<&'a Removal>,
    /// Whether some removal could be that of several units.
    pub is_ambiguous: bool,
}

/// The periods under way.
#[derive(Default)]
struct Fitted {
    on_tail: HashMap<Label, Vec<usize>>,
    /// Each serial number's latest period, under way or not.
    latest: HashMap<Label, usize>,
}

/// No aircraft carries more units of one part, and the search among them must stay short.
const MAX_ON_A_TAIL: usize = 1000;

/// Every part that has an installation or a removal, by its number.
pub(crate) fn components(log: &Log) -> BTreeMap<Label, Component<'_>> {
    let mut records = BTreeMap::<Label, (Vec<&Installation>, Vec<&Removal>)>::new();
    for record in &log.installations {
        let (installations, _) = records.entry(record.unit.part).or_default();
        installations.push(record);
    }
    for record in &log.removals {
        let (_, removals) = records.entry(record.unit.part).or_default();
        removals.push(record);
    }
    records.remove(&None);
    let order = |unit: &Movement| {
        (
            unit.time,
            [unit.tail, unit.position, unit.serial].map(|name| log.names.text(name)),
        )
    };
    let mut components = BTreeMap::new();
    for (part, (mut installations, mut removals)) in records {
        installations.sort_by_key(|record| order(&record.unit));
        removals.sort_by_key(|record| (order(&record.unit), record.scheduled, record.finding));
        components.insert(part, Component::of(&installations, removals));
    }
    components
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
            let mut left = Vec::new();
            for &removal in together {
                if !component.remove(removal, &mut fitted) {
                    left.push(removal);
                }
            }
            while let Some(same_time) = installations.next_if(|next| next.unit.time == time) {
                component.install(same_time, &mut fitted);
            }
            for removal in left {
                match component.period_of_serial(removal.unit.serial, &fitted) {
                    Some(period) => component.close(period, time, Some(removal), &mut fitted),
                    None => component.unmatched.push(removal),
                }
            }
        }
        for later in installations {
            component.install(later, &mut fitted);
        }
        Self {
            removals,
            ..component
        }
    }

    fn install(&mut self, installation: &'a Installation, fitted: &mut Fitted) {
        let unit = installation.unit;
        let displaced = self.period_at_position(&unit, fitted);
        for period in [displaced, self.period_of_serial(unit.serial, fitted)]
            .into_iter()
            .flatten()
        {
            self.close(period, unit.time, None, fitted);
        }
        let on_tail = fitted.on_tail.entry(unit.tail).or_default();
        if on_tail.len() == MAX_ON_A_TAIL {
            self.is_ambiguous = true;
            return;
        }
        on_tail.push(self.periods.len());
        let mut continues = None;
        if unit.serial.is_some()
            && let Some(before) = fitted.latest.insert(unit.serial, self.periods.len())
        {
            let finding = self.periods[before]
                .removal
                .and_then(|removal| removal.finding);
            if finding == Some(ShopFinding::NoFault) {
                continues = Some(before);
            }
        }
        self.periods.push(OnWingPeriod {
            installation,
            end: None,
            removal: None,
            continues,
        });
    }

    /// Says whether the removal found its installation.
    fn remove(&mut self, removal: &'a Removal, fitted: &mut Fitted) -> bool {
        let unit = removal.unit;
        let found = match self.period_of_serial(unit.serial, fitted) {
            Some(period) => Some(period),
            None => self.period_on_tail(&unit, fitted),
        };
        if let Some(period) = found {
            self.close(period, unit.time, Some(removal), fitted);
        }
        found.is_some()
    }

    /// The period under way that a removal from this aircraft ends. It notes when that could be any of several.
    fn period_on_tail(&mut self, unit: &Movement, fitted: &Fitted) -> Option<usize> {
        let agree = |a: Label, b: Label| a == b || a.is_none() || b.is_none();
        let mut possible = Vec::new();
        for &period in fitted.on_tail.get(&unit.tail)? {
            let on = self.periods[period].installation.unit;
            if !agree(on.serial, unit.serial) || !agree(on.position, unit.position) {
                continue;
            }
            if unit.position.is_some() && on.position == unit.position {
                return Some(period);
            }
            possible.push(period);
        }
        self.is_ambiguous |= possible.len() > 1;
        possible.first().copied()
    }

    /// The period under way at the unit's position on its aircraft.
    fn period_at_position(&self, unit: &Movement, fitted: &Fitted) -> Option<usize> {
        let position = unit.position?;
        let mut periods = fitted.on_tail.get(&unit.tail)?.iter().copied();
        periods.find(|period| self.periods[*period].installation.unit.position == Some(position))
    }

    /// The period under way of the unit with this serial number.
    fn period_of_serial(&self, serial: Label, fitted: &Fitted) -> Option<usize> {
        let period = *fitted.latest.get(&serial)?;
        match self.periods[period].end {
            None => Some(period),
            Some(_) => None,
        }
    }

    fn close(
        &mut self,
        index: usize,
        time: i64,
        removal: Option<&'a Removal>,
        fitted: &mut Fitted,
    ) {
        let period = &mut self.periods[index];
        (period.end, period.removal) = (Some(time), removal);
        fitted
            .on_tail
            .entry(period.installation.unit.tail)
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
