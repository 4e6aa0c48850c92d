//! Released names and signatures that have been replaced.
#![allow(deprecated)]

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Hours, Invalid};

use crate::analysis::{Check, Depth, Options, SystemAnalysis, analyse_fleet};
use crate::ata::Ata;
use crate::exposure::Exposure;
use crate::forecast::Forecast;
use crate::indices::Indices;
// A type alias would not let a caller import the variants.
#[deprecated(note = "use `ShopFinding`")]
pub use crate::log::ShopFinding as Finding;
use crate::log::{Log, UtilisationPeriod};
use crate::programme::{self, Programme};
use crate::repairable::{History, LogHistory};
use crate::trend::Laplace;
use crate::{Missing, plain, records, utilisation};

#[deprecated(note = "use `UtilisationPeriod`")]
pub type Flying = UtilisationPeriod;

#[deprecated(note = "use `Options`")]
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub flight_hours: Option<f64>,
    pub confidence: f64,
    pub seed: u64,
}

#[deprecated(note = "use `FleetAnalysis`")]
#[derive(Clone, Debug)]
pub struct Analysis {
    pub exposure: Exposure,
    pub aircraft: u32,
    pub total: System,
    pub systems: Vec<(Ata, System)>,
    pub parts: Vec<lives::Part>,
    pub failures_by_code: BTreeMap<Ata, u32>,
    pub failures_by_operator: BTreeMap<String, u32>,
    pub without_tail: u32,
    pub warnings: Vec<String>,
}

#[deprecated(note = "use `SystemAnalysis`")]
#[derive(Clone, Debug)]
pub struct System {
    pub indices: Indices,
    pub in_flight_failures: Option<u32>,
    pub availability: Option<f64>,
    pub check: Result<Check, Missing>,
    pub trend: Option<Laplace>,
    pub months: Vec<(i64, Indices)>,
    pub recent: Indices,
    pub next_failure: Result<Forecast, Missing>,
    pub life: Result<lives::Estimate, Missing>,
}

#[deprecated(note = "use `analyse_fleet`")]
pub fn analyse(log: Log, settings: Settings, cancelled: &AtomicBool) -> Result<Analysis, String> {
    let options = settings.options().map_err(|refusal| refusal.to_string())?;
    let analysis = analyse_fleet(log.settle(), options, Depth::Whole, cancelled).map_err(reason)?;
    let systems = analysis.systems.into_iter();
    Ok(Analysis {
        exposure: analysis.exposure,
        aircraft: analysis.aircraft,
        total: analysis.total.into(),
        systems: systems.map(|(ata, system)| (ata, system.into())).collect(),
        parts: analysis.parts.into_iter().map(Into::into).collect(),
        failures_by_code: analysis.failures_by_code,
        failures_by_operator: analysis.failures_by_operator,
        without_tail: analysis.without_tail,
        warnings: plain(&analysis.findings),
    })
}

#[deprecated(note = "use `repairable::analyse_trend`")]
pub fn history(
    log: Log,
    ata: Option<Ata>,
    settings: Settings,
) -> Result<(History, Exposure, Vec<String>), String> {
    let options = settings.options().map_err(|refusal| refusal.to_string())?;
    let found = LogHistory::of(log.settle(), ata, options).map_err(|refusal| refusal.reason)?;
    Ok((found.history, found.exposure, plain(&found.findings)))
}

#[deprecated(note = "use `utilisation::check_no_overlap`")]
pub fn check_no_overlap(flying: &[Flying]) -> Result<(), String> {
    utilisation::check_no_overlap(flying).map_err(|refusal| refusal.reason)
}

#[deprecated(note = "use `report`")]
pub fn review(
    log: Log,
    options: &programme::Options,
    cancelled: &AtomicBool,
) -> Result<Programme, String> {
    let report = programme::report_with_any_options(&log.settle(), options, cancelled);
    Ok(report.map_err(reason)?.programme)
}

impl Log {
    #[deprecated(note = "use `add_utilisation`")]
    pub fn add_flying(&mut self, flying: Flying) {
        self.add_utilisation(flying);
    }

    #[deprecated(note = "use `add_suspensions`")]
    pub fn add_survivors(
        &mut self,
        tail: &str,
        part_number: &str,
        part_name: &str,
        age_hours: f64,
        quantity: u32,
    ) {
        self.add_suspensions(tail, part_number, part_name, age_hours, quantity);
    }
}

impl History {
    #[deprecated(note = "use `checked`")]
    pub fn new(start: f64, repairs: Vec<f64>, end: Option<f64>) -> Result<Self, &'static str> {
        Self::in_order(start, repairs, end)
    }
}

impl Settings {
    fn options(self) -> Result<Options, Invalid> {
        let flight_hours = self
            .flight_hours
            .map(|hours| Hours::new("flight_hours", hours));
        Ok(Options {
            flight_hours: flight_hours.transpose()?,
            confidence: records::confidence(Some(self.confidence))?,
            seed: self.seed,
        })
    }
}

impl From<SystemAnalysis> for System {
    fn from(system: SystemAnalysis) -> Self {
        let months = system.months.into_iter();
        Self {
            indices: system.indices,
            in_flight_failures: system.in_flight_failures,
            availability: system.availability,
            check: system.check,
            trend: system.trend,
            months: months
                .map(|(start, month)| (start.timestamp(), month))
                .collect(),
            recent: system.recent,
            next_failure: system.next_failure,
            life: system.life.map(Into::into),
        }
    }
}

fn reason(error: CalculationError) -> String {
    match error {
        CalculationError::Invalid { problem, .. } => problem,
        CalculationError::Cancelled => error.to_string(),
    }
}

#[deprecated(note = "use `plan_estimates`")]
pub mod lives {
    use aerorel_stats::inference::Interval;
    use aerorel_stats::life::Life;

    use crate::ata::Ata;
    use crate::plan_estimates::{LifeEstimate, PartAnalysis};
    use crate::{Missing, plain};

    #[derive(Clone, Debug)]
    pub struct Estimate {
        pub life: Life,
        pub shape_bounds: Interval,
        pub scale_bounds: Interval,
        pub failures: u32,
        pub survivors: u32,
        pub is_truncated: bool,
        pub in_flight_hours: bool,
        pub oldest_hours: f64,
        pub warnings: Vec<String>,
    }

    #[derive(Clone, Debug)]
    pub struct Part {
        pub key: String,
        pub name: String,
        pub ata: Ata,
        pub failures: u32,
        pub recent_failures: u32,
        pub installed_units: u32,
        pub life: Result<Estimate, Missing>,
    }

    impl From<LifeEstimate> for Estimate {
        fn from(estimate: LifeEstimate) -> Self {
            Self {
                life: estimate.life,
                shape_bounds: estimate.shape_bounds,
                scale_bounds: estimate.scale_bounds,
                failures: estimate.failures,
                survivors: estimate.suspensions,
                is_truncated: estimate.is_truncated,
                in_flight_hours: estimate.in_flight_hours,
                oldest_hours: estimate.oldest_hours,
                warnings: plain(&estimate.findings),
            }
        }
    }

    impl From<PartAnalysis> for Part {
        fn from(part: PartAnalysis) -> Self {
            Self {
                key: part.key,
                name: part.name,
                ata: part.ata,
                failures: part.failures,
                recent_failures: part.recent_failures,
                installed_units: part.installed_units,
                life: part.life.map(Into::into),
            }
        }
    }
}

#[deprecated(note = "use `component_ages`")]
pub mod part_lives {
    pub use crate::component_ages::AgeUnit;
    use crate::component_ages::{self, ComponentAges, Selection};
    use crate::life_fitting::Unit;
    use crate::log::Log;
    use crate::time::instant;
    use crate::{Missing, plain};

    #[derive(Clone, Debug)]
    pub struct PartLives {
        pub part: String,
        pub name: String,
        pub lives: Result<Lives, Missing>,
    }

    #[derive(Clone, Debug, Default)]
    pub struct Lives {
        pub units: Vec<Unit<'static>>,
        pub warnings: Vec<String>,
    }

    pub fn build(
        log: &Log,
        part: &str,
        unit: AgeUnit,
        since: Option<i64>,
    ) -> Result<Vec<PartLives>, String> {
        let selection = Selection {
            part: if part.is_empty() {
                None
            } else {
                Some(part.into())
            },
            unit,
            since: since.map(instant),
        };
        let components = component_ages::build(log.clone().settle(), &selection)
            .map_err(|refusal| refusal.reason)?;
        let convert = |ComponentAges { part, name, ages }| PartLives {
            part,
            name,
            lives: ages.map(|ages| Lives {
                units: ages.units,
                warnings: plain(&ages.findings),
            }),
        };
        Ok(components.into_iter().map(convert).collect())
    }
}

#[deprecated(note = "use `life_fitting`")]
pub mod life_data {
    use std::sync::atomic::AtomicBool;

    use aerorel_stats::fit::SampleError;

    use crate::life_fitting::{self, WeibayesEstimate};
    pub use crate::life_fitting::{
        BLife, Expected, Fitted, LifeAnalysis, MAX_MODES, Mode, Settings, Unit,
    };

    pub type Assumed = WeibayesEstimate;

    /// A cancelled analysis is an error at index 0.
    pub fn analyse(
        units: &[Unit],
        settings: &Settings,
        cancelled: &AtomicBool,
    ) -> Result<LifeAnalysis, SampleError> {
        life_fitting::check_units(units)?;
        // Once the units have passed, only a cancellation can end the analysis.
        match life_fitting::analyse_checked(units, settings, cancelled) {
            Ok(analysis) => Ok(analysis.value),
            Err(_) => Err(SampleError {
                index: 0,
                reason: "the calculation was cancelled",
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::fit::{BoundsMethod, Family, Observation};

    use super::*;
    use crate::log::Report;
    use crate::testing::defect;

    const CANCELLED: &str = "the calculation was cancelled";

    #[test]
    fn the_released_calls_count_a_repeated_report_once_and_give_no_partial_result() {
        let mut log = Log::default();
        for (id, day) in [("D1", 1), ("D2", 5), ("D1", 1)] {
            log.add_defect(Report {
                id,
                ..defect(day, "A", "32")
            });
        }
        let settings = Settings {
            flight_hours: Some(40.0),
            confidence: 0.95,
            seed: 1,
        };
        let analysis = analyse(log.clone(), settings, &false.into()).unwrap();
        assert_eq!(analysis.total.indices.mtbf(), Some(20.0));
        assert!(analysis.warnings[0].starts_with("1 reports repeat"));
        assert_eq!(
            analyse(log.clone(), settings, &true.into()).unwrap_err(),
            CANCELLED
        );
        let options = programme::Options::default();
        assert_eq!(review(log, &options, &true.into()).unwrap_err(), CANCELLED);
    }

    #[test]
    fn the_released_life_analysis_gives_no_partial_result() {
        let unit = |age| life_data::Unit {
            observation: Observation::failed(age),
            mode: "",
            in_service: false,
        };
        let settings = life_data::Settings {
            families: vec![Family::Weibull],
            rank_regression: false,
            bounds: BoundsMethod::Fisher,
            confidence: Default::default(),
            shares: vec![0.1],
            known_shape: None,
            horizon: None,
        };
        let run = |ages: [f64; 2], is_cancelled: bool| {
            life_data::analyse(&ages.map(unit), &settings, &is_cancelled.into())
        };
        assert_eq!(run([3.0, 5.0], false).unwrap().fits.len(), 1);
        assert_eq!(run([3.0, 5.0], true).unwrap_err().reason, CANCELLED);
        assert_eq!(run([3.0, -5.0], false).unwrap_err().index, 1);
    }
}
