//! Records for tests. Times are days since 1970, and the part is a pump.

use std::ops::Range;

use aerorel_stats::inference::Confidence;

use crate::analysis::{Depth, FleetAnalysis, Options, analyse_fleet};
use crate::ata::Ata;
use crate::log::{Log, PartUnit, RemovalReport, Report, ShopFinding, UtilisationPeriod};
use crate::time::DAY;

pub fn analyse(log: Log, confidence: f64) -> FleetAnalysis {
    let options = Options {
        flight_hours: None,
        confidence: Confidence::new(confidence).unwrap(),
        seed: 1,
    };
    analyse_fleet(log.settle(), options, Depth::Whole, &false.into()).unwrap()
}

pub fn fly(log: &mut Log, tail: &str, days: Range<i64>, hours: f64, cycles: Option<u32>) {
    log.add_utilisation(UtilisationPeriod {
        tail: tail.into(),
        start: days.start * DAY,
        end: days.end * DAY,
        hours,
        cycles,
    });
}

pub fn defect<'a>(day: i64, tail: &'a str, ata: &str) -> Report<'a> {
    Report {
        id: "",
        time: day * DAY,
        tail,
        ata: Ata::parse(ata).unwrap(),
        in_flight: None,
        aircraft_hours: None,
        part_number: "",
        part_name: "",
        part_age_hours: None,
        repair_hours: None,
        operator: "",
        reporter: None,
        delay_minutes: None,
        cancelled: None,
    }
}

fn pump<'a>(day: i64, tail: &'a str, serial_number: &'a str, position: &'a str) -> PartUnit<'a> {
    PartUnit {
        id: "",
        time: day * DAY,
        tail,
        part_number: "Pump",
        serial_number,
        position,
    }
}

pub fn install(log: &mut Log, day: i64, tail: &str, serial: &str, position: &str) {
    log.add_installation(pump(day, tail, serial, position), [None; 3]);
}

pub fn remove(
    log: &mut Log,
    day: i64,
    tail: &str,
    serial: &str,
    position: &str,
    finding: Option<ShopFinding>,
) {
    let (unit, ata) = (
        pump(day, tail, serial, position),
        Ata::parse("29-11").unwrap(),
    );
    log.add_removal(RemovalReport {
        unit,
        part_name: "",
        ata,
        scheduled: false,
        finding,
        age_hours: None,
    });
}

/// The second column of a published table.
pub fn published(file: &str) -> Vec<f64> {
    let text = std::fs::read_to_string(format!("../../../examples/published/{file}")).unwrap();
    text.lines()
        .skip(1)
        .map(|row| row.split(',').nth(1).unwrap().parse().unwrap())
        .collect()
}
