//! Records as a log holds them, with a number in place of each text.

use super::{Reporter, ShopFinding};
use crate::ata::Ata;
use crate::names::{Label, PartRef};

/// A defect in 64 bytes, which is one line of the processor's cache.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defect {
    pub time: i64,
    pub ata: Ata,
    pub in_flight: Option<bool>,
    pub tail: Label,
    pub operator: Label,
    pub part: PartRef,
    pub aircraft_hours: Amount,
    pub part_age_hours: Amount,
    pub repair_hours: Amount,
    pub reporter: Option<Reporter>,
    pub delay_minutes: Amount,
    pub cancelled: Option<bool>,
}

/// An `Option<f64>` in half the room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Amount(f64);

/// Which unit went on or came off, where and when.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Movement {
    pub time: i64,
    pub tail: Label,
    pub part: Label,
    pub serial: Label,
    pub position: Label,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Installation {
    pub unit: Movement,
    /// In hours, cycles and days.
    pub ages: [Option<f64>; 3],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Removal {
    pub unit: Movement,
    pub name: Label,
    pub ata: Ata,
    pub scheduled: bool,
    pub finding: Option<ShopFinding>,
    pub age_hours: Option<f64>,
}

/// Units that are in service at the end of the log, and so have not failed (survivors).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suspension {
    pub tail: Label,
    pub part: PartRef,
    pub age_hours: f64,
    pub quantity: u32,
}

impl Amount {
    pub fn get(self) -> Option<f64> {
        if self.0.is_nan() { None } else { Some(self.0) }
    }
}

impl From<Option<f64>> for Amount {
    fn from(amount: Option<f64>) -> Self {
        Self(amount.unwrap_or(f64::NAN))
    }
}

impl Defect {
    /// The unscheduled removal that the defect implies.
    pub fn implied_removal(&self) -> Removal {
        Removal {
            unit: Movement {
                time: self.time,
                tail: self.tail,
                part: self.part.number,
                serial: None,
                position: None,
            },
            name: self.part.name,
            ata: self.ata,
            scheduled: false,
            finding: None,
            age_hours: self.part_age_hours.get(),
        }
    }
}

impl Removal {
    /// An unscheduled removal is a failure until the shop finds no fault.
    pub fn is_failure(&self) -> bool {
        !self.scheduled && self.finding != Some(ShopFinding::NoFault)
    }

    pub fn part(&self) -> PartRef {
        PartRef {
            number: self.unit.part,
            name: self.name,
        }
    }

    /// The defect that an unscheduled removal implies.
    pub fn implied_defect(&self) -> Option<Defect> {
        if self.scheduled {
            return None;
        }
        Some(Defect {
            time: self.unit.time,
            ata: self.ata,
            in_flight: None,
            tail: self.unit.tail,
            operator: None,
            part: self.part(),
            aircraft_hours: None.into(),
            part_age_hours: self.age_hours.into(),
            repair_hours: None.into(),
            reporter: None,
            delay_minutes: None.into(),
            cancelled: None,
        })
    }
}
