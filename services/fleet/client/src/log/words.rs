//! The words and codes of a defect report.

use aerorel_contracts::common::v1::Reporter;

/// The FAA's stages of operation that are airborne or on the take-off or landing roll, then its kinds of flying.
#[rustfmt::skip]
const IN_FLIGHT: &[&str] = &[
    "TO", "CL", "CR", "DE", "AP", "LD", "HO", "AA", "AB", "AG", "EX", "FF", "MS",
    "takeoff", "take off", "take-off", "climb", "cruise", "descent", "approach", "landing", "hover", "hovering",
    "air ambulance", "aerobatic", "agriculture", "external load", "fire fighting", "mapping/survey", "in flight",
];
#[rustfmt::skip]
const ON_THE_GROUND: &[&str] = &[
    "IN", "TX", "UM", "SM", "GR", "ST", "SV", "OH", "CI", "SR", "SI",
    "insp/maint", "inspection", "maintenance", "scheduled maintenance", "unscheduled maintenance", "taxi",
    "taxi/grnd hdl", "ground", "ground handling", "parked", "engine start", "servicing", "overhaul",
    "corrosion inspection", "structural inspection", "special instruction",
];
const PILOTS: &[&str] = &[
    "pilot",
    "pirep",
    "crew",
    "flight crew",
    "p",
    "pilot report",
    "crew report",
    "flight crew report",
];
#[rustfmt::skip]
const MAINTAINERS: &[&str] = &[
    "maintenance", "marep", "maint", "mx", "engineer", "mechanic", "m", "maintenance report", "maint report",
    "mx report", "engineer report", "mechanic report",
];

/// `None` for a stage that is not given or not known, such as 00, NR, UK and SO.
pub(super) fn is_in_flight(stage: &str) -> Option<bool> {
    if is_among(stage, IN_FLIGHT) {
        Some(true)
    } else if is_among(stage, ON_THE_GROUND) {
        Some(false)
    } else {
        None
    }
}

/// Other text, such as a person's name, says nothing of the kind of report.
pub(super) fn reporter(text: &str) -> Reporter {
    if is_among(text, PILOTS) {
        Reporter::Pilot
    } else if is_among(text, MAINTAINERS) {
        Reporter::Maintenance
    } else {
        Reporter::Unspecified
    }
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}
