//! A doubt about an inventory, and whether it could hide a miss.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Remedy, Severity};

use super::room::Room;
use crate::System;
use crate::aerodrome::{Light, Runway};
use crate::rules::{Adjacency, Objective};

/// Something in an inventory that contradicts the rest of it.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// Its kind, such as `doubled_point`.
    pub code: &'static str,
    /// Settles it. The key changes with the lights, so that settling one doubt never settles a new one.
    pub key: String,
    /// The inner approach stands for the outer too.
    pub system: System,
    /// The lights to look at.
    pub lights: Vec<usize>,
    pub message: String,
    /// The user has said that the inventory is right as written.
    pub settled: bool,
    /// Each of these could be the unseen neighbour of another, or of one of `partners`.
    pub(super) suspects: Vec<usize>,
    partners: Vec<usize>,
    /// How many lights the inventory may lack, whose state nobody reports.
    pub(super) missing: usize,
    /// Where those would stand.
    pub(super) room: Option<Room>,
    /// How many of the lights may not belong, and so earn no allowance.
    surplus: usize,
    /// Whether the room lies between its lights, and not beyond them.
    pub(super) is_between_its_lights: bool,
    /// Whether its lights have neighbours only to their sides, where an objective may tolerate a pair.
    pub(super) is_within_a_crossbar: bool,
}

impl Doubt {
    pub(super) fn new(
        code: &'static str,
        system: System,
        lights: &[usize],
        message: String,
    ) -> Self {
        Self {
            code,
            key: String::new(),
            system,
            lights: lights.to_vec(),
            message,
            settled: false,
            suspects: Vec::new(),
            partners: Vec::new(),
            missing: 0,
            room: None,
            surplus: 0,
            is_between_its_lights: false,
            is_within_a_crossbar: false,
        }
    }

    pub(super) fn suspecting(mut self, suspects: &[usize], partners: &[usize]) -> Self {
        (self.suspects, self.partners) = (suspects.to_vec(), partners.to_vec());
        self
    }

    pub(super) fn missing(mut self, lights: usize, room: Room) -> Self {
        (self.missing, self.room) = (lights, Some(room));
        self
    }

    pub(super) fn surplus(mut self, lights: usize) -> Self {
        self.surplus = lights;
        self
    }

    /// Stored aerodromes hold keys, so the hash (32-bit FNV-1a) and what goes into it must never change.
    pub(super) fn make_key(&mut self, lights: &[Light]) {
        let ids: BTreeSet<&str> = self
            .lights
            .iter()
            .map(|&light| lights[light].id.as_str())
            .collect();
        let text = format!("{}\n{}", Vec::from_iter(ids).join("\n"), self.missing);
        let hash = text.bytes().fold(0x811c_9dc5_u32, |hash, byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        });
        self.key = format!("{}-{hash:08x}", self.code.replace('_', "-"));
    }

    /// `severity` says whether the doubt bears on the result at hand.
    pub fn finding(&self, severity: Severity, lights: &[Light]) -> Finding {
        let message = format!(
            "{} Mend the inventory, or settle the doubt if it is right.",
            self.message
        );
        let subject = self.lights.first().map_or("", |&light| &lights[light].id);
        Finding::new(severity, self.code, message)
            .about(subject)
            .remedy(Remedy::option_to("settle", &self.key))
    }

    /// The number of references to lights that it holds, as a measure of its memory.
    pub(super) fn size(&self) -> usize {
        self.lights.len() + self.suspects.len() + self.partners.len()
    }

    /// Whether neighbours could be out unseen against `adjacency`, with `missing` lights in the system taken as out.
    fn could_hide_neighbours(
        &self,
        adjacency: Adjacency,
        missing: usize,
        is_out: impl Fn(usize) -> bool,
    ) -> bool {
        let needed = match (adjacency, self.is_within_a_crossbar) {
            (Adjacency::Ignored, _) | (Adjacency::Lengthwise, true) => return false,
            (Adjacency::PairInBarTolerated, true) => 3,
            _ => 2,
        };
        if self.missing >= needed {
            return true;
        }
        let near = self.suspects.iter().chain(&self.partners);
        let out: BTreeSet<&usize> = near.filter(|&&light| is_out(light)).collect();
        let is_a_suspect_out = self.suspects.iter().any(|light| out.contains(light));
        is_a_suspect_out && out.len() + missing >= needed
    }
}

pub(super) fn is_about(system: System, objective: &Objective) -> bool {
    objective.systems.contains(&system)
        || (system == System::InnerApproach && objective.systems.contains(&System::OuterApproach))
}

/// The doubts that could hide a miss of `objective`. A light is out when it is dark or lacks a fresh report.
pub(super) fn hiding_a_miss<'a>(
    open: &[&'a Doubt],
    objective: &Objective,
    runway: &Runway,
    is_out: impl Fn(usize) -> bool,
) -> Vec<&'a Doubt> {
    let mut doubts = open.to_vec();
    doubts.retain(|doubt| is_about(doubt.system, objective));
    if doubts.is_empty() {
        return doubts;
    }
    let counted = || {
        let lights = runway.lights.iter();
        lights.filter(|(_, place)| objective.systems.contains(&place.system))
    };
    let missing: usize = doubts.iter().map(|doubt| doubt.missing).sum();
    let surplus: usize = doubts.iter().map(|doubt| doubt.surplus).sum();
    let could_be_too_many = |lights: BTreeSet<usize>| {
        let out = lights.iter().filter(|&&light| is_out(light)).count();
        out + missing > objective.allowed((lights.len() + missing).saturating_sub(surplus))
    };
    // A doubt may bring in lights that the runway does not count, but not those of the approach's other part.
    let brought_in = doubts
        .iter()
        .filter(|doubt| doubt.system != System::InnerApproach);
    let brought_in = brought_in.flat_map(|doubt| doubt.lights.iter().copied());
    let too_many = could_be_too_many(counted().map(|placed| placed.0).chain(brought_in).collect());
    let too_many_in_its_rows = |doubt: &Doubt| {
        let touched = counted().filter(|(light, _)| doubt.lights.contains(light));
        let rows: BTreeSet<&String> = touched.map(|(_, place)| &place.row).collect();
        let in_rows = counted().filter(|(_, place)| rows.contains(&place.row));
        could_be_too_many(in_rows.map(|placed| placed.0).collect())
    };
    doubts.retain(|doubt| {
        if doubt.could_hide_neighbours(objective.adjacency, missing, &is_out) {
            true
        } else if doubt.missing + doubt.surplus == 0 {
            false
        } else if objective.per_row {
            too_many_in_its_rows(doubt)
        } else {
            too_many
        }
    });
    doubts
}
