//! What to fit, and the limits of each choice.

use aerorel_checks::Invalid;
use aerorel_stats::fit::{BoundsMethod, Family};
use aerorel_stats::inference::Confidence;

/// What to fit and to report.
#[derive(Clone, Debug)]
pub struct Settings {
    pub families: Vec<Family>,
    pub rank_regression: bool,
    pub bounds: BoundsMethod,
    pub confidence: Confidence,
    /// The shares failed of the B-lives.
    pub shares: Vec<f64>,
    pub known_shape: Option<f64>,
    pub horizon: Option<f64>,
}

const MAX_B_LIVES: usize = 20;
const DEFAULT_B_LIFE_PERCENTS: [f64; 3] = [1.0, 10.0, 50.0];

/// The families with these names, each once; `defaults` if there are no names.
pub fn families_named(names: &[String], defaults: &[Family]) -> Result<Vec<Family>, Invalid> {
    if names.is_empty() {
        return Ok(defaults.into());
    }
    let mut families = Vec::new();
    for name in names {
        let Some(family) = Family::named(name) else {
            let known = Family::ALL.map(Family::name).join(", ");
            return Err(Invalid::new(
                "distributions",
                format!("must each be one of {known}"),
            ));
        };
        if !families.contains(&family) {
            families.push(family);
        }
    }
    Ok(families)
}

/// The shares failed of the B-lives with these percentages; of B1, B10 and B50 if there are none.
pub fn b_life_shares(percents: &[f64]) -> Result<Vec<f64>, Invalid> {
    let percents = if percents.is_empty() {
        &DEFAULT_B_LIFE_PERCENTS
    } else {
        percents
    };
    let are_in_range = percents
        .iter()
        .all(|percent| (0.0001..=99.9999).contains(percent));
    if percents.len() > MAX_B_LIVES || !are_in_range {
        let reason = format!("must be at most {MAX_B_LIVES} percentages from 0.0001 to 99.9999");
        return Err(Invalid::new("b_life_percents", reason));
    }
    Ok(percents.iter().map(|percent| percent / 100.0).collect())
}

impl Settings {
    /// Refuses a shape or a horizon outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        if let Some(shape) = self.known_shape {
            Invalid::unless(
                (0.05..=50.0).contains(&shape),
                "known_shape",
                "must be from 0.05 to 50",
            )?;
        }
        if let Some(horizon) = self.horizon {
            Invalid::unless(
                (1e-30..=1e30).contains(&horizon),
                "horizon",
                "must be from 1e-30 to 1e30",
            )?;
        }
        Ok(())
    }
}
