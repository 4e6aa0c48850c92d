//! The best interval of one task, with the comparisons and checks that come with it.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Hours, Probability};
use aerorel_stats::life::Life;
use aerorel_stats::renewal::Simulated;
use aerorel_stats::rng::DEFAULT_SEED;

use crate::erlang::Erlang2;
use crate::uncertainty::{self, Spread};
use crate::{
    Analysis, Binding, Decision, Invalid, Objective, Policy, Problem, Rates, Terms, Weights, within,
};

/// A life distribution in the parameters that its user chose, such as `k` and `rate`. Bounds refer to those names.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedLife {
    life: Life,
    distribution: String,
    parameters: BTreeMap<String, f64>,
}

/// What an interval is chosen from.
#[derive(Clone, Debug, PartialEq)]
pub struct IntervalInput {
    pub life: NamedLife,
    /// The lower and upper confidence bounds of the life's parameters. Empty if they are taken as exact.
    pub parameter_bounds: BTreeMap<String, (f64, f64)>,
    pub policy: Policy,
    pub terms: Terms,
    /// The interval in use, for comparison.
    pub current: Option<Hours>,
    /// Of the Monte Carlo check.
    pub seed: Option<u64>,
}

/// The chosen interval. A saving is 1 - L / L', where L is its loss (see [`Terms::loss`]) and L' that of the alternative.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IntervalResult {
    /// `None` to run to failure.
    pub interval: Option<Hours>,
    /// `None` at a free optimum.
    pub binding: Option<Binding>,
    pub policy: Policy,
    pub objective: Objective,
    pub rates: Rates,
    pub cost_per_hour: f64,
    /// `None` when no downtime is known.
    pub availability: Option<Probability>,
    /// [`Rates::reliability`] at the interval; `None` to run to failure.
    pub reliability: Option<Probability>,
    /// `None` when it grows without bound.
    pub run_to_failure_cost_per_hour: Option<f64>,
    pub saving_against_run_to_failure: Option<f64>,
    pub current: Option<CurrentInterval>,
    /// The allowed intervals whose loss is within 1 % of the least. The upper end is `None` if all longer ones are.
    pub near_optimal: Option<(Hours, Option<Hours>)>,
    /// The loss against the interval in hours.
    pub curve: Vec<(f64, f64)>,
    /// The Monte Carlo estimate of the cost per hour, and its seed.
    pub simulated: Option<(Simulated, u64)>,
    /// See [`Erlang2::shortcut`].
    pub shortcut: Option<(f64, f64)>,
    pub uncertainty: Option<Spread>,
    pub findings: Vec<Finding>,
}

/// The interval in use, beside the chosen one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CurrentInterval {
    pub interval: Hours,
    pub cost_per_hour: f64,
    pub availability: Option<Probability>,
    pub reliability: Probability,
    /// What the chosen interval saves against it.
    pub saving: f64,
}

const SIMULATED_CYCLES: u32 = 20_000;
/// The share of the least loss by which a near-optimal interval may exceed it.
const NEAR_OPTIMAL: f64 = 0.01;
/// Of a distribution's name and those of its parameters together. Real ones take about 30.
const MAX_LIFE_NAME_BYTES: usize = 1000;

impl NamedLife {
    /// `field` names the life in a refusal.
    pub fn new(
        field: &str,
        distribution: &str,
        parameters: &BTreeMap<String, f64>,
    ) -> Result<Self, Invalid> {
        let name_bytes = distribution.len() + parameters.keys().map(String::len).sum::<usize>();
        let reason = "has names too long to be those of a distribution and its parameters";
        Invalid::unless(name_bytes <= MAX_LIFE_NAME_BYTES, field, reason)?;
        let life = Life::named(distribution, parameters)
            .map_err(|why| Invalid::new(field, why.to_string()))?;
        Ok(Self {
            life,
            distribution: distribution.into(),
            parameters: parameters.clone(),
        })
    }

    pub fn life(&self) -> Life {
        self.life
    }
}

/// An interval that a user gave as `field`.
pub fn checked_interval(field: &str, hours: f64) -> Result<Hours, Invalid> {
    Hours::new(field, within(field, hours, 1e-9..=1e15)?)
}

/// The interval with the least loss that the constraints allow.
pub fn optimise(input: &IntervalInput) -> Result<IntervalResult, Invalid> {
    let analysis = Analysis::new(input.life.life, input.policy)?;
    let problem = Problem::new(&analysis, input.terms)?;
    evaluate(input, &problem, &problem.decide())
}

/// The least maintenance that the constraints allow.
pub fn longest_allowed(input: &IntervalInput) -> Result<IntervalResult, Invalid> {
    let analysis = Analysis::new(input.life.life, input.policy)?;
    let problem = Problem::new(&analysis, input.terms)?;
    evaluate(input, &problem, &problem.longest())
}

fn evaluate(
    input: &IntervalInput,
    problem: &Problem,
    decision: &Decision,
) -> Result<IntervalResult, Invalid> {
    let (terms, rates) = (&input.terms, &decision.rates);
    let mut findings = findings_of_method(problem, decision);
    let current = compare_with_current(input, problem, decision, &mut findings)?;
    let uncertainty = spread_over_bounds(input, decision, &mut findings)?;
    let unplanned = problem.analysis.run_to_failure();
    let curve = problem.curve(decision.hours).into_iter();
    let mut result = IntervalResult {
        interval: None,
        binding: decision.binding,
        policy: input.policy,
        objective: terms.objective,
        rates: *rates,
        cost_per_hour: terms.cost_per_hour(rates),
        availability: availability(input, rates)?,
        reliability: None,
        run_to_failure_cost_per_hour: None,
        saving_against_run_to_failure: saving(terms, rates, &unplanned),
        current,
        near_optimal: None,
        curve: curve.map(|(hours, at)| (hours, terms.loss(&at))).collect(),
        simulated: None,
        shortcut: shortcut(input),
        uncertainty,
        findings,
    };
    if unplanned.failures.is_finite() {
        result.run_to_failure_cost_per_hour = Some(terms.cost_per_hour(&unplanned));
    }
    if let Some(hours) = decision.hours {
        let (lower, upper) = problem.near(hours, NEAR_OPTIMAL);
        result.interval = Some(computed_hours(hours)?);
        result.reliability = Some(computed_probability(rates.reliability)?);
        result.near_optimal = Some((
            computed_hours(lower)?,
            upper.map(computed_hours).transpose()?,
        ));
        result.simulated = simulate(input, problem, hours);
    }
    Ok(result)
}

fn computed_hours(hours: f64) -> Result<Hours, Invalid> {
    Hours::new("life", hours)
}

/// Rounding can take a computed probability just out of its range.
fn computed_probability(value: f64) -> Result<Probability, Invalid> {
    Probability::new("life", value.clamp(0.0, 1.0))
}

fn availability(input: &IntervalInput, rates: &Rates) -> Result<Option<Probability>, Invalid> {
    if input.terms.downtimes == Weights::default() && input.policy != Policy::FailureFinding {
        return Ok(None);
    }
    computed_probability(1.0 - input.terms.unavailability(rates)).map(Some)
}

/// `None` if the alternative loses nothing, or loses without bound.
fn saving(terms: &Terms, chosen: &Rates, alternative: &Rates) -> Option<f64> {
    let saving = 1.0 - terms.loss(chosen) / terms.loss(alternative);
    if saving.is_finite() && alternative.failures.is_finite() {
        Some(saving)
    } else {
        None
    }
}

fn simulate(input: &IntervalInput, problem: &Problem, hours: f64) -> Option<(Simulated, u64)> {
    if input.terms.costs == Weights::default() {
        return None;
    }
    let seed = input.seed.unwrap_or(DEFAULT_SEED);
    Some((problem.simulate(hours, SIMULATED_CYCLES, seed)?, seed))
}

fn shortcut(input: &IntervalInput) -> Option<(f64, f64)> {
    if input.policy != Policy::Block || input.terms.objective != Objective::Cost {
        return None;
    }
    Some(Erlang2::of(&input.life.life)?.shortcut(input.terms.costs))
}

fn findings_of_method(problem: &Problem, decision: &Decision) -> Vec<Finding> {
    let mut findings = Vec::new();
    if decision.binding == Some(Binding::Horizon) {
        let message = "A longer interval may be better still, but cannot be computed.";
        findings.push(Finding::warning("optimum_past_horizon", message));
    }
    if let Some(hours) = problem.analysis.levelled_from() {
        let message = format!(
            "This distribution's failure rate would fall to zero at great ages, so it is held level from {hours:.0} h."
        );
        findings.push(Finding::warning("hazard_held_level", message));
    }
    if decision.hours.is_none() && problem.terms.loss(&decision.rates) == 0.0 {
        let message = "The failure rate keeps falling with age, so failures cost nothing in the long run. They still occur: see the curve.";
        findings.push(Finding::warning("falling_hazard", message));
    }
    findings
}

fn compare_with_current(
    input: &IntervalInput,
    problem: &Problem,
    decision: &Decision,
    findings: &mut Vec<Finding>,
) -> Result<Option<CurrentInterval>, Invalid> {
    const FIELD: &str = "current_interval_hours";
    let Some(interval) = input.current else {
        return Ok(None);
    };
    let (terms, hours) = (&input.terms, checked_interval(FIELD, interval.get())?.get());
    let rates = problem.analysis.rates(hours);
    let Some(saving) = saving(terms, &decision.rates, &rates) else {
        return Err(Invalid::new(
            FIELD,
            "is too long to be priced under this life",
        ));
    };
    if terms.limit.is_some_and(|limit| hours > limit) {
        let message = "The current interval exceeds the mandatory limit.";
        findings.push(Finding::warning("current_interval_past_limit", message));
    }
    if misses_floor(terms, rates.reliability) {
        let message = "The current interval misses the reliability floor.";
        findings.push(Finding::warning("current_interval_below_floor", message));
    }
    Ok(Some(CurrentInterval {
        interval,
        cost_per_hour: terms.cost_per_hour(&rates),
        availability: availability(input, &rates)?,
        reliability: computed_probability(rates.reliability)?,
        saving,
    }))
}

/// Bounds so wide that they reach an unusable life cost only this part of the answer.
fn spread_over_bounds(
    input: &IntervalInput,
    decision: &Decision,
    findings: &mut Vec<Finding>,
) -> Result<Option<Spread>, Invalid> {
    if input.parameter_bounds.is_empty() {
        return Ok(None);
    }
    let life = &input.life;
    let lives = uncertainty::corners(
        &life.distribution,
        &life.parameters,
        &input.parameter_bounds,
    )?;
    match uncertainty::spread(decision, &lives, input.policy, input.terms) {
        Ok(spread) => {
            if misses_floor(&input.terms, spread.reliability) {
                let message =
                    "Within the bounds of the fit, the interval may miss the reliability floor.";
                findings.push(Finding::warning("floor_uncertain", message));
            }
            Ok(Some(spread))
        }
        Err(error) => {
            let message = format!("The effect of uncertainty is unknown: the {error}.");
            findings.push(Finding::warning("uncertainty_unknown", message));
            Ok(None)
        }
    }
}

fn misses_floor(terms: &Terms, reliability: f64) -> bool {
    terms
        .min_reliability
        .is_some_and(|floor| reliability < floor)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weibull() -> IntervalInput {
        let parameters = [("shape".to_owned(), 2.5), ("scale".to_owned(), 1000.0)];
        IntervalInput {
            life: NamedLife::new("life", "weibull", &parameters.into()).unwrap(),
            parameter_bounds: BTreeMap::new(),
            policy: Policy::Age,
            terms: Terms::costing(1.0, 5.0),
            current: checked_interval("current", 1000.0).ok(),
            seed: None,
        }
    }

    #[test]
    fn the_optimum_is_compared_with_the_current_interval() {
        let result = optimise(&weibull()).unwrap();
        assert!((result.interval.unwrap().get() - 493.04696).abs() < 1e-5);
        // At 1,000 h: (R + 5 F) over the integral of R, by scipy's quad.
        let saving = 1.0 - 0.003_462_04 / 0.004_516_41;
        assert!((result.current.unwrap().saving - saving).abs() < 1e-5);
        assert_eq!(result.availability, None);
        assert_eq!(result.findings, []);
    }

    #[test]
    fn a_current_interval_or_a_plausible_life_that_breaks_a_constraint_is_reported() {
        let mut input = weibull();
        input.terms.limit = Some(900.0);
        input.terms.min_reliability = Some(0.9);
        input
            .parameter_bounds
            .insert("scale".into(), (800.0, 1300.0));
        let findings = optimise(&input).unwrap().findings;
        assert_eq!(
            Vec::from_iter(findings.iter().map(|finding| finding.code.as_str())),
            [
                "current_interval_past_limit",
                "current_interval_below_floor",
                "floor_uncertain"
            ]
        );
    }

    #[test]
    fn an_outsize_name_is_refused_without_being_repeated() {
        let refusal = NamedLife::new("life", &"x".repeat(5000), &BTreeMap::new()).unwrap_err();
        assert!(refusal.reason.starts_with("has names too long"));
    }
}
