//! Serviceability objectives as data.

use std::collections::BTreeSet;

use aerorel_checks::{CalculationError, Invalid, Within, within};

use crate::System;

/// The objectives of one authority or operator.
#[derive(Clone, Debug)]
pub struct RuleSet {
    pub name: String,
    /// A light under this percentage of its required intensity has failed.
    pub least_intensity_percent: f64,
    pub wrong_colour_fails: bool,
    pub operations: Vec<Operation>,
}

/// What one kind of operation asks of the lights.
#[derive(Clone, Debug)]
pub struct Operation {
    pub name: String,
    /// A runway without one of these is not equipped for the operation.
    pub needs: Vec<System>,
    pub objectives: Vec<Objective>,
    /// Whether every circuit must have a second working source.
    pub standby_power: bool,
}

/// The rule for lights that are counted together.
#[derive(Clone, Debug)]
pub struct Objective {
    pub systems: Vec<System>,
    pub serviceable_percent: f64,
    /// The greatest number that may fail, whatever the percentage allows.
    pub most_failed: Option<u32>,
    /// Counts each row apart, as for stop bars.
    pub per_row: bool,
    pub adjacency: Adjacency,
}

/// Which failed neighbours break an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjacency {
    Ignored,
    /// Two in a row lengthwise.
    Lengthwise,
    /// Two in a row lengthwise, or three side by side in a barrette or crossbar.
    PairInBarTolerated,
    /// Any two, lengthwise or side by side.
    NoPair,
}

/// How many of `lights` may fail while `serviceable_percent` of them work: ⌊N (100 − p) / 100⌋, with N the lights
/// and p the percentage. Rounding down is what keeps the objective of Annex 14 met.
pub fn failures_allowed(lights: usize, serviceable_percent: f64) -> usize {
    // The nudge keeps a share such as 99.9, which has no exact binary form, from costing a light.
    (lights as f64 * (100.0 - serviceable_percent) / 100.0 + 1e-9) as usize
}

/// Refuses a share in 0..1, which as a percentage would let nearly every light fail.
pub fn check_percent(serviceable_percent: f64) -> Result<f64, CalculationError> {
    let is_share = serviceable_percent > 0.0 && serviceable_percent <= 1.0;
    Invalid::unless(
        !is_share,
        "serviceable_percent",
        "is a percentage: write 95, not 0.95",
    )?;
    Ok(within(
        "serviceable_percent",
        serviceable_percent,
        0.0..=100.0,
    )?)
}

impl Objective {
    /// How many of `lights` may fail.
    pub fn allowed(&self, lights: usize) -> usize {
        let by_share = failures_allowed(lights, self.serviceable_percent);
        self.most_failed
            .map_or(by_share, |most| by_share.min(most as usize))
    }
}

impl RuleSet {
    /// "icao" and "eu".
    pub fn built_in() -> [Self; 2] {
        let icao = Self {
            name: "icao".into(),
            least_intensity_percent: 50.0,
            wrong_colour_fails: false,
            operations: operations("350"),
        };
        let mut eu = Self {
            name: "eu".into(),
            wrong_colour_fails: true,
            operations: operations("550"),
            ..icao.clone()
        };
        let all_units = objective(&[System::Papi], 100.0, Adjacency::Ignored);
        eu.operations
            .push(operation("papi", &[System::Papi], vec![all_units]));
        [icao, eu]
    }

    /// Whether a beam at this percentage of its required intensity has failed.
    pub fn is_dim(&self, percent: f64) -> bool {
        percent < self.least_intensity_percent || percent == 0.0
    }

    pub fn check(&self) -> Result<(), CalculationError> {
        within(
            "least_intensity_percent",
            self.least_intensity_percent,
            0.0..=100.0,
        )?;
        Invalid::unless(
            (1..=20).contains(&self.operations.len()),
            "operations",
            "must number 1 to 20",
        )?;
        let mut names = BTreeSet::new();
        for (index, operation) in self.operations.iter().enumerate() {
            let distinct = !operation.name.is_empty() && names.insert(&operation.name);
            let field = format!("operations[{index}]");
            Invalid::unless(
                distinct,
                "name",
                "must be given, and differ from the others",
            )
            .within(&field)?;
            operation.check().within(&field)?;
        }
        Ok(())
    }
}

impl Operation {
    fn check(&self) -> Result<(), CalculationError> {
        Invalid::unless(
            !self.objectives.is_empty(),
            "objectives",
            "must not be empty",
        )?;
        let mut counted = BTreeSet::new();
        for (index, objective) in self.objectives.iter().enumerate() {
            let field = |name| format!("objectives[{index}].{name}");
            check_percent(objective.serviceable_percent).within(format!("objectives[{index}]"))?;
            Invalid::unless(
                !objective.systems.is_empty(),
                &field("systems"),
                "must not be empty",
            )?;
            let fresh = objective
                .systems
                .iter()
                .all(|system| counted.insert(*system));
            Invalid::unless(
                fresh,
                &field("systems"),
                "a system may be in only one objective of an operation",
            )?;
        }
        Ok(())
    }
}

/// The authorities differ in the RVR under which taxiing has objectives.
fn operations(taxi_rvr: &str) -> Vec<Operation> {
    use Adjacency::{NoPair, PairInBarTolerated};
    use System::*;
    let with_standby = |operation| Operation {
        standby_power: true,
        ..operation
    };
    vec![
        operation(
            "cat-i",
            &[InnerApproach, Threshold, Edge, End],
            vec![
                // Side rows serve CAT II/III only; counting them would widen the white lights' allowance.
                objective(&[InnerApproach, OuterApproach], 85.0, PairInBarTolerated),
                objective(&[Threshold], 85.0, NoPair),
                objective(&[Edge], 85.0, NoPair),
                objective(&[End], 85.0, NoPair),
            ],
        ),
        with_standby(operation(
            "cat-ii-iii",
            &[
                InnerApproach,
                SideRow,
                Threshold,
                Edge,
                CentreLine,
                TouchdownZone,
                End,
            ],
            vec![
                objective(&[InnerApproach, SideRow], 95.0, PairInBarTolerated),
                objective(&[OuterApproach], 85.0, PairInBarTolerated),
                objective(&[Threshold], 95.0, NoPair),
                objective(&[Edge], 95.0, NoPair),
                objective(&[CentreLine], 95.0, NoPair),
                objective(&[TouchdownZone], 90.0, PairInBarTolerated),
                objective(&[End], 75.0, NoPair),
            ],
        )),
        operation(
            "take-off",
            &[Edge, End],
            vec![
                objective(&[Edge], 85.0, NoPair),
                objective(&[End], 85.0, NoPair),
            ],
        ),
        with_standby(operation(
            "take-off-below-550",
            &[Edge, End],
            vec![
                objective(&[Edge], 95.0, NoPair),
                objective(&[CentreLine], 95.0, NoPair),
                objective(&[End], 75.0, NoPair),
            ],
        )),
        with_standby(operation(
            &format!("stop-bar-below-{taxi_rvr}"),
            &[StopBar],
            vec![Objective {
                most_failed: Some(2),
                per_row: true,
                ..objective(&[StopBar], 0.0, NoPair)
            }],
        )),
        operation(
            &format!("taxi-below-{taxi_rvr}"),
            &[TaxiwayCentreLine],
            vec![objective(&[TaxiwayCentreLine], 0.0, NoPair)],
        ),
    ]
}

fn operation(name: &str, needs: &[System], objectives: Vec<Objective>) -> Operation {
    Operation {
        name: name.into(),
        needs: needs.to_vec(),
        objectives,
        standby_power: false,
    }
}

pub(crate) fn objective(
    systems: &[System],
    serviceable_percent: f64,
    adjacency: Adjacency,
) -> Objective {
    Objective {
        systems: systems.to_vec(),
        serviceable_percent,
        most_failed: None,
        per_row: false,
        adjacency,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allowances_round_down() {
        let cases = [
            (112, 95.0, 5),
            (16, 95.0, 0),
            (180, 90.0, 18),
            (10, 75.0, 2),
            (1000, 99.9, 1),
            (20, 85.0, 3),
        ];
        for (lights, percent, allowed) in cases {
            assert_eq!(
                failures_allowed(lights, percent),
                allowed,
                "{lights} at {percent}"
            );
        }
    }

    #[test]
    fn a_share_in_place_of_a_percentage_is_refused() {
        let [mut rules, eu] = RuleSet::built_in();
        assert_eq!((rules.check(), eu.check()), (Ok(()), Ok(())));
        rules.operations[1].objectives[2].serviceable_percent = 0.95;
        let message = rules.check().unwrap_err().to_string();
        assert!(
            message.starts_with("operations[1].objectives[2].serviceable_percent"),
            "{message}"
        );
    }
}
