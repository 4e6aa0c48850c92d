//! The user's own names for systems, in a log that is not classed by ATA code.

use std::collections::HashMap;

use aerorel_checks::Invalid;

use crate::ata::Ata;

/// Each system takes its own tests and backtest.
pub const MAX_GROUPS: usize = 1000;
/// Further spellings are still understood, but are not remembered.
const MAX_SPELLINGS: usize = 10 * MAX_GROUPS;

/// The groups of one log.
#[derive(Clone, Debug, Default)]
pub struct Groups {
    keys: Vec<String>,
    /// By each spelling that was met, and by each key.
    systems: HashMap<String, Ata>,
}

/// Whether a system's [key](Groups::key) is an ATA code.
pub fn is_ata_code(key: &str) -> bool {
    key.starts_with(|c: char| c.is_ascii_digit())
}

impl Groups {
    /// The system of a defect: its group, which is added if it is new, or else its code.
    pub fn system(&mut self, code: Ata, group: &str) -> Result<Ata, Invalid> {
        if group.trim().is_empty() {
            return Ok(code);
        } else if let Some(known) = self.systems.get(group) {
            return Ok(*known);
        }
        let key = key_of(group);
        let system = match self.systems.get(&key) {
            Some(known) => *known,
            None if self.keys.len() == MAX_GROUPS => {
                let reason = format!(
                    "is past the limit of {MAX_GROUPS} groups; group by a column with fewer values"
                );
                return Err(Invalid::new("group", reason));
            }
            None => {
                let system = Ata::of_group(self.keys.len() as u16);
                self.keys.push(key.clone());
                self.systems.insert(key, system);
                system
            }
        };
        if self.systems.len() < MAX_SPELLINGS {
            self.systems.insert(group.into(), system);
        }
        Ok(system)
    }

    /// The system that a user means by a group's name, a code, or "uncoded".
    pub fn find(&self, text: &str) -> Option<Ata> {
        if let Some(group) = self.systems.get(&key_of(text)) {
            return Some(*group);
        }
        if text.eq_ignore_ascii_case(&Ata::UNCODED.to_string()) {
            return Some(Ata::UNCODED);
        }
        Ata::parse(text)
    }

    /// What identifies a system in a result: its code, its group's name in capitals, or "uncoded".
    pub fn key(&self, system: Ata) -> String {
        let group = system.group_index().and_then(|index| self.keys.get(index));
        group.cloned().unwrap_or_else(|| system.to_string())
    }

    /// A system as a sentence names it.
    pub fn label(&self, system: Ata) -> String {
        match self.key(system) {
            key if is_ata_code(&key) => format!("ATA {key}"),
            key => key,
        }
    }

    /// Renumbers the groups by name, and gives the new system for each old index.
    pub(crate) fn sort(&mut self) -> Vec<Ata> {
        let unsorted = self.keys.clone();
        self.keys.sort_unstable();
        let systems = (0..).map(Ata::of_group);
        self.systems = self.keys.iter().cloned().zip(systems).collect();
        unsorted.iter().map(|key| self.systems[key]).collect()
    }
}

/// No key starts with a digit, so that none is taken for an ATA code.
fn key_of(group: &str) -> String {
    let words: Vec<&str> = group.split_whitespace().collect();
    match words.join(" ").to_uppercase() {
        name if is_ata_code(&name) => format!("GROUP {name}"),
        name => name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::Log;
    use crate::testing::{analyse, defect};

    #[test]
    fn an_analysis_by_group_does_not_depend_on_the_order_or_case_of_the_records() {
        let analysed = |days: Vec<i64>| {
            let mut log = Log::default();
            for day in days {
                let group = ["Pumps", "32", "pumps "][day as usize % 3];
                log.add_grouped_defect(&defect(day * 5, "", "21"), group)
                    .unwrap();
            }
            let crate::analysis::FleetAnalysis {
                systems, groups, ..
            } = analyse(log, 0.95);
            let brief = systems
                .iter()
                .map(|(ata, it)| (groups.key(*ata), it.indices.failures, it.trend));
            brief.collect::<Vec<_>>()
        };
        let systems = analysed((0..17).collect());
        assert_eq!(systems, analysed((0..17).rev().collect()));
        let counts: Vec<_> = systems.iter().map(|it| (it.0.as_str(), it.1)).collect();
        assert_eq!(counts, [("PUMPS", 11), ("GROUP 32", 6)]);
    }

    #[test]
    fn the_group_past_the_limit_is_refused() {
        let mut groups = Groups::default();
        let mut add = |number: usize| groups.system(Ata::UNCODED, &number.to_string());
        assert!((0..MAX_GROUPS).all(|number| add(number).is_ok()));
        assert_eq!(add(MAX_GROUPS).unwrap_err().field, "group");
        assert!(add(7).is_ok());
    }
}
