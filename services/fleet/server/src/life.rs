//! Life fits, from observations or from a fleet's installations and removals.

use aerorel_checks::{Invalid, WithFindings, Within};
use aerorel_contracts::common::v1::MissingData;
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::component_ages::{self, Selection};
use aerorel_fleet_model::component_fits::{self, ComponentFit};
use aerorel_fleet_model::life_fitting::{
    self as model, Expected, Fitted, LifeAnalysis, Settings, Unit, WeibayesEstimate,
};
use aerorel_fleet_model::records;
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::fit::{self, Family, FitError, Observation};
use aerorel_stats::inference::Confidence;

use crate::input::{Input, choice};
use crate::wire::{estimated, interval, missing, thinned};

const MAX_PLOT_POINTS: usize = 500;
const MAX_STEPS: usize = 2000;
const PARTS_METHOD: &str = "A unit's age runs from its installation, and an unscheduled removal is a failure unless no fault was found.";

pub fn fit(request: &FitLifeRequest, cancel: &Cancel) -> Result<FitLifeResponse> {
    let settings = settings(&request.options.clone().unwrap_or_default(), &Family::ALL)?;
    let mut units = Vec::new();
    for (index, given) in request.observations.iter().enumerate() {
        units.push(unit(given).within(format_args!("observations[{index}]"))?);
    }
    let analysis = model::analyse(&units, &settings, cancel.flag())?;
    Ok(describe(analysis, &settings))
}

pub fn fit_parts(
    input: Input,
    options: &PartLifeOptions,
    cancel: &Cancel,
) -> Result<FitPartLivesResponse> {
    let (unit, age_unit) = match choice("options.unit", options.unit)? {
        AgeUnit::Unspecified | AgeUnit::Hours => (AgeUnit::Hours, component_ages::AgeUnit::Hours),
        AgeUnit::Cycles => (AgeUnit::Cycles, component_ages::AgeUnit::Cycles),
        AgeUnit::Days => (AgeUnit::Days, component_ages::AgeUnit::Days),
    };
    let mut selection = Selection {
        part: None,
        unit: age_unit,
        since: None,
    };
    if !options.part.is_empty() {
        selection.part = Some(options.part.clone());
    }
    if let Some(since) = options.since_time {
        selection.since = Some(records::time("options.since_time", since.seconds)?);
    }
    let settings = settings(
        &options.fit.clone().unwrap_or_default(),
        component_fits::default_families(&selection),
    )?;
    let records = input.log.records();
    let fits = component_fits::fit(input.log.settle(), &selection, &settings, cancel.flag())?;
    Ok(FitPartLivesResponse {
        explanation: Some(estimated(PARTS_METHOD, records, fits.findings)),
        parts: fits
            .value
            .into_iter()
            .map(|fit| part_life(fit, &settings))
            .collect(),
        unit: unit.into(),
    })
}

fn settings(options: &FitOptions, default_families: &[Family]) -> Result<Settings> {
    let settings = Settings {
        families: model::families_named(&options.distributions, default_families)?,
        rank_regression: choice::<FitMethod>("method", options.method)?
            == FitMethod::RankRegression,
        bounds: match choice("bounds", options.bounds)? {
            BoundsMethod::LikelihoodRatio => fit::BoundsMethod::LikelihoodRatio,
            BoundsMethod::Unspecified | BoundsMethod::Fisher => fit::BoundsMethod::Fisher,
        },
        confidence: records::confidence(options.confidence)?,
        shares: model::b_life_shares(&options.b_life_percents)?,
        known_shape: options.known_shape,
        horizon: options.horizon,
    };
    settings.check()?;
    Ok(settings)
}

/// The model takes an infinite age for a suspension, so none may come from the wire.
fn unit(given: &LifeObservation) -> std::result::Result<Unit<'_>, Invalid> {
    let observation = match (given.censored, given.found_time) {
        (true, None) => Observation::survived(given.time),
        (false, None) => Observation::failed(given.time),
        (false, Some(found)) if found.is_finite() => Observation::between(given.time, found),
        _ => {
            return Err(Invalid::new(
                "found_time",
                "must be finite, and absent for a suspension (survivor)",
            ));
        }
    };
    Invalid::unless(given.time.is_finite(), "time", "must be finite")?;
    Ok(Unit {
        observation: observation
            .times(given.count.max(1))
            .entered_at(given.entry_time),
        mode: given.mode.trim(),
        in_service: !given.retired,
    })
}

fn part_life(fit: ComponentFit, settings: &Settings) -> PartLife {
    PartLife {
        part: fit.part,
        name: fit.name,
        life: Some(match fit.analysis {
            Ok(analysis) => describe(analysis, settings),
            Err(why) => FitLifeResponse {
                missing: Some(missing(&why)),
                ..Default::default()
            },
        }),
        observations: fit.units.iter().map(observation).collect(),
    }
}

fn observation(
    Unit {
        observation,
        in_service,
        ..
    }: &Unit,
) -> LifeObservation {
    LifeObservation {
        time: observation.lower,
        censored: !observation.is_failure(),
        count: observation.count,
        entry_time: observation.entry,
        retired: !observation.is_failure() && !in_service,
        ..Default::default()
    }
}

fn describe(found: WithFindings<LifeAnalysis>, settings: &Settings) -> FitLifeResponse {
    let (analysis, confidence) = (found.value, settings.confidence);
    let method = match (settings.rank_regression, settings.bounds) {
        (true, _) if analysis.has_intervals => {
            "Rank regression of age on Turnbull's estimate of the share failed."
        }
        (true, _) => {
            "Rank regression of age on Benard's median ranks, with Johnson's adjustment for suspensions."
        }
        (_, fit::BoundsMethod::Fisher) => "Maximum likelihood, with Fisher bounds.",
        (_, fit::BoundsMethod::LikelihoodRatio) => {
            "Maximum likelihood, with likelihood-ratio bounds."
        }
    };
    let why_none = if analysis.fits.is_empty() {
        analysis.not_fitted.first()
    } else {
        None
    };
    let offer = if analysis.weibayes.is_empty() {
        ""
    } else {
        " Weibayes needs no fit: it takes the shape as known."
    };
    let units = (analysis.failures + analysis.survivors) as usize;
    FitLifeResponse {
        fits: analysis
            .fits
            .iter()
            .map(|fit| life_fit(fit, confidence))
            .collect(),
        missing: why_none.map(|(_, why)| no_fit(*why, offer)),
        failures: analysis.failures as u32,
        survivors: analysis.survivors as u32,
        not_fitted: analysis
            .not_fitted
            .iter()
            .map(|(family, why)| (family.name().into(), why.to_string()))
            .collect(),
        empirical: empirical(&analysis, confidence),
        plot_points: thinned(&analysis.points, MAX_PLOT_POINTS)
            .map(|point| (point.age, point.failed).into())
            .collect(),
        weibayes: analysis
            .weibayes
            .iter()
            .map(|estimate| weibayes(estimate, confidence))
            .collect(),
        modes: modes(&analysis, confidence),
        explanation: Some(estimated(method, units, found.findings)),
    }
}

fn no_fit(why: FitError, offer: &str) -> MissingData {
    MissingData {
        columns: Vec::new(),
        reason: format!("No life can be fitted: {why}.{offer}"),
    }
}

fn life_fit(fit: &Fitted, confidence: Confidence) -> LifeFit {
    LifeFit {
        distribution: fit.family.name().into(),
        parameters: fit.life.parameters(),
        log_likelihood: fit.log_likelihood,
        bounds: fit
            .bounds
            .iter()
            .filter_map(|(name, bounds)| Some((name.clone(), interval(*bounds, confidence)?)))
            .collect(),
        aicc: fit.aicc,
        weight: fit.weight,
        goodness: Some(GoodnessOfFit {
            kolmogorov_distance: fit.distance,
            plot_correlation: fit.correlation,
            p_value: fit.p_value,
        }),
        b_lives: b_lives(&fit.b_lives, confidence),
        line: b_lives(&fit.line, confidence),
        mean_life: Some(fit.life.mean()).filter(|mean| mean.is_finite()),
        expected_failures: fit.expected.map(|due| expected(due, confidence)),
    }
}

fn b_lives(lives: &[model::BLife], confidence: Confidence) -> Vec<BLife> {
    let b_life = |life: &model::BLife| BLife {
        percent: 100.0 * life.share,
        age: life.age,
        bounds: life.bounds.and_then(|bounds| interval(bounds, confidence)),
    };
    lives.iter().map(b_life).collect()
}

fn expected(
    Expected {
        horizon,
        units,
        failures,
        bounds,
    }: Expected,
    confidence: Confidence,
) -> ExpectedFailures {
    ExpectedFailures {
        horizon,
        units: units as u32,
        failures,
        bounds: bounds.and_then(|bounds| interval(bounds, confidence)),
    }
}

fn weibayes(estimate: &WeibayesEstimate, confidence: Confidence) -> WeibayesFit {
    WeibayesFit {
        shape: estimate.shape,
        scale: estimate.scale.scale,
        scale_bounds: interval(estimate.scale.bounds, confidence),
        b_lives: b_lives(&estimate.b_lives, confidence),
        expected_failures: estimate.expected.map(|due| expected(due, confidence)),
    }
}

fn empirical(analysis: &LifeAnalysis, confidence: Confidence) -> Option<EmpiricalLife> {
    let step = |step: &fit::Step| EmpiricalStep {
        from_age: step.from,
        age: step.age,
        failed: step.failed,
        bounds: step.bounds.and_then(|bounds| interval(bounds, confidence)),
    };
    analysis.empirical.as_ref().map(|empirical| EmpiricalLife {
        method: if analysis.has_intervals {
            "Turnbull"
        } else {
            "Kaplan-Meier"
        }
        .into(),
        steps: thinned(&empirical.steps, MAX_STEPS).map(step).collect(),
        from_age: empirical.from_age,
    })
}

fn modes(analysis: &LifeAnalysis, confidence: Confidence) -> Option<CompetingModes> {
    let mode = |mode: &model::Mode| ModeFit {
        mode: mode.name.clone(),
        failures: mode.failures as u32,
        outcome: Some(match &mode.fit {
            Ok(fit) => mode_fit::Outcome::Fit(life_fit(fit, confidence)),
            Err(why) => mode_fit::Outcome::Missing(no_fit(*why, "")),
        }),
    };
    if analysis.modes.is_empty() {
        return None;
    }
    Some(CompetingModes {
        modes: analysis.modes.iter().map(mode).collect(),
        b_lives: b_lives(&analysis.b_lives_of_modes, confidence),
        expected_failures: analysis
            .expected_of_modes
            .map(|due| expected(due, confidence)),
    })
}
