//! The lights that one check looks at, with the doubts found so far.

use std::collections::BTreeMap;

use super::Doubt;
use crate::System;
use crate::aerodrome::{Light, Runway};
use crate::pattern::Placed;

/// One system of a runway, while it is checked and mended.
#[derive(Clone)]
pub(super) struct Group<'a> {
    pub runway: &'a str,
    pub lights: &'a [Light],
    pub system: System,
    /// The likelier reading so far.
    pub placed: Vec<Placed>,
    pub doubts: Vec<Doubt>,
    /// Whether every light has coordinates, which then give the likelier reading.
    pub is_located: bool,
    /// Whether the coordinates could show that each bar is symmetrical about the centre line.
    pub is_symmetry_checked: bool,
}

impl<'a> Group<'a> {
    pub fn new(runway: &'a Runway, lights: &'a [Light], system: System) -> Self {
        let mut placed = runway.lights.clone();
        placed.retain(|(_, place)| place.row_key().0 == system);
        Self {
            runway: &runway.name,
            lights,
            system,
            placed,
            doubts: Vec::new(),
            is_located: false,
            is_symmetry_checked: false,
        }
    }

    /// Adds a doubt about missing lights, unless another check has found room for as many beside the same lights.
    pub fn add_gap(&mut self, gap: Doubt) {
        let is_the_same = |known: &Doubt| {
            known.missing >= gap.missing
                && gap
                    .suspects
                    .iter()
                    .all(|light| known.suspects.contains(light))
        };
        if !self.doubts.iter().any(is_the_same) {
            self.doubts.push(gap);
        }
    }

    pub fn all(&self) -> Vec<usize> {
        self.placed.iter().map(|(light, _)| *light).collect()
    }

    /// Each row by its name, with its lights in order.
    pub fn rows(&self) -> BTreeMap<String, Vec<Placed>> {
        let mut rows: BTreeMap<String, Vec<Placed>> = BTreeMap::new();
        for placed in &self.placed {
            rows.entry(placed.1.row.clone())
                .or_default()
                .push(placed.clone());
        }
        for row in rows.values_mut() {
            row.sort_by_key(|(_, place)| (place.station, place.position));
        }
        rows
    }

    /// Whether the system is one line across the runway or taxiway.
    pub fn is_bar(&self) -> bool {
        matches!(
            self.system,
            System::Threshold | System::End | System::StopBar
        )
    }

    /// A doubt that as yet cannot hide a miss. `what` follows "On 09, ".
    pub fn doubt(&self, code: &'static str, lights: &[usize], what: &str) -> Doubt {
        let message = format!("On {}, {what}.", self.runway);
        Doubt::new(code, self.system, lights, message)
    }

    /// The system in a sentence, before "lights".
    pub fn kind(&self) -> String {
        match self.system {
            System::InnerApproach => "approach".into(),
            system => system.to_string(),
        }
    }

    /// As "A", "A and B" or "A, B, C and 4 more".
    pub fn named(&self, lights: &[usize]) -> String {
        let id = |&light: &usize| self.lights[light].id.as_str();
        let mut names: Vec<&str> = lights.iter().take(4).map(id).collect();
        let more = format!("{} more", lights.len().saturating_sub(3));
        if lights.len() > 4 {
            names[3] = &more;
        }
        match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => names.concat(),
        }
    }
}
