//! Life distributions of a fleet's parts, fitted to the ages of their units.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Invalid, WithFindings, stop_if_cancelled};
use aerorel_stats::fit::Family;

use crate::component_ages::{self, ComponentAges, Selection};
use crate::life_fitting::{self, LifeAnalysis, Settings, Unit};
use crate::log::SettledLog;
use crate::{Missing, assumptions};

/// One part number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComponentFit {
    pub part: String,
    pub name: String,
    /// Its findings are those of the records, and then those of the fits.
    pub analysis: Result<WithFindings<LifeAnalysis>, Missing>,
    /// Empty unless this part alone was asked for. The same holds for the plots of the analysis.
    pub units: Vec<Unit<'static>>,
}

/// The fits of one part take up to 500 bytes for each life.
const MAX_LIVES_OF_A_PART: usize = 4_000_000;
/// The fits of each part take several kilobytes.
const MAX_PARTS: usize = 100_000;

/// The families to fit when none is named: all of them for one part, and the Weibull for every part.
pub fn default_families(selection: &Selection) -> &'static [Family] {
    if selection.part.is_some() {
        &Family::ALL
    } else {
        &[Family::Weibull]
    }
}

/// Fits the selected parts, and lists them with most failures first.
pub fn fit(
    log: SettledLog,
    selection: &Selection,
    settings: &Settings,
    cancel: &AtomicBool,
) -> Result<WithFindings<Vec<ComponentFit>>, CalculationError> {
    let mut findings: Vec<Finding> = log.findings.clone();
    findings.extend(assumptions::of_removals(
        &log,
        assumptions::utilisation_end(&log),
    ));
    findings.extend(assumptions::of_installations(&log, selection.unit));
    let components = component_ages::build(log, selection)?;
    check_size(&components, MAX_PARTS, MAX_LIVES_OF_A_PART)?;
    let mut fits = Vec::new();
    for component in components {
        stop_if_cancelled(cancel)?;
        fits.push(fit_one(
            component,
            selection.part.is_some(),
            settings,
            cancel,
        )?);
    }
    fits.sort_by(|a, b| {
        b.failures()
            .total_cmp(&a.failures())
            .then_with(|| a.part.cmp(&b.part))
    });
    Ok(WithFindings {
        value: fits,
        findings,
    })
}

impl ComponentFit {
    fn failures(&self) -> f64 {
        match &self.analysis {
            Ok(analysis) => analysis.value.failures,
            Err(_) => 0.0,
        }
    }
}

fn check_size(
    components: &[ComponentAges],
    max_parts: usize,
    max_lives: usize,
) -> Result<(), Invalid> {
    if components.len() > max_parts {
        let reason =
            format!("is needed, since the records are past the limit of {max_parts} part numbers");
        return Err(Invalid::new("options.part", reason));
    }
    for component in components {
        if component
            .ages
            .as_ref()
            .is_ok_and(|ages| ages.units.len() > max_lives)
        {
            let reason = format!(
                "the part {:?} is past the limit of {max_lives} lives; take the records of a shorter time",
                component.part
            );
            return Err(Invalid::new("input", reason));
        }
    }
    Ok(())
}

fn fit_one(
    ComponentAges { part, name, ages }: ComponentAges,
    is_in_full: bool,
    settings: &Settings,
    cancel: &AtomicBool,
) -> Result<ComponentFit, CalculationError> {
    let mut ages = match ages {
        Ok(ages) => ages,
        Err(why) => {
            return Ok(ComponentFit {
                part,
                name,
                analysis: Err(why),
                units: Vec::new(),
            });
        }
    };
    let mut analysis = life_fitting::analyse(&ages.units, settings, cancel)?;
    analysis.findings.splice(..0, ages.findings);
    if !is_in_full {
        ages.units = Vec::new();
        analysis.value.empirical = None;
        analysis.value.points = Vec::new();
        for fit in &mut analysis.value.fits {
            fit.line = Vec::new();
        }
    }
    Ok(ComponentFit {
        part,
        name,
        analysis: Ok(analysis),
        units: ages.units,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::component_ages::AgeUnit;
    use crate::log::{Log, Report};
    use crate::testing::defect;

    #[test]
    fn too_many_parts_or_lives_are_refused() {
        let mut log = Log::default();
        for part_number in ["A", "B", "B", "B"] {
            log.add_defect(Report {
                part_number,
                part_age_hours: Some(50.0),
                ..defect(1, "", "32")
            });
        }
        let selection = Selection {
            part: None,
            unit: AgeUnit::Hours,
            since: None,
        };
        let components = component_ages::build(log.settle(), &selection).unwrap();
        assert_eq!(check_size(&components, 2, 3), Ok(()));
        assert_eq!(
            check_size(&components, 1, 3).unwrap_err().field,
            "options.part"
        );
        let refusal = check_size(&components, 2, 2).unwrap_err();
        assert!(
            refusal.reason.starts_with("the part \"B\" is past"),
            "{refusal}"
        );
    }
}
