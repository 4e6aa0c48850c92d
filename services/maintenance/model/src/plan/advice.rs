//! Step 3 of the plan: what each fitted life says about an interval.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Hours, stop_if_cancelled};
use aerorel_stats::life::Life;

use super::settings::Cost;
use super::{DecisionState, FittedLife, Fleet, Item, Settings};
use crate::interval::{self, IntervalInput, IntervalResult};
use crate::sizes::check_name_bytes;
use crate::{Analysis, Binding, Invalid, Policy, Problem, Terms};

/// What to do about one part, or about one system of one aircraft.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Advice {
    pub item: Item,
    pub origin: Origin,
    pub life: Arc<FittedLife>,
    /// Age replacement for a part, and block replacement for a system.
    pub policy: Policy,
    /// `None` if no interval can be computed.
    pub verdict: Option<Verdict>,
    /// Why, in a sentence.
    pub reason: String,
    /// Present when costs are known, and wear-out is shown or a limit is given.
    pub input: Option<IntervalInput>,
    /// What `input` gave.
    pub optimum: Option<IntervalResult>,
    /// For [`Verdict::NeedsCosts`].
    pub by_cost_ratio: Vec<RatioInterval>,
}

/// An item's place in the [`Fleet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Part(usize),
    System(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Replace,
    RunToFailure,
    /// It wears out, but no costs were given.
    NeedsCosts,
}

/// The best interval if a failure costs `cost_ratio` times a planned replacement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RatioInterval {
    pub cost_ratio: f64,
    /// `None` to run to failure.
    pub interval: Option<Hours>,
    /// The share of the cost of running to failure that it saves.
    pub saving: f64,
}

type FittedItem<'a> = (Origin, &'a Item, &'a Arc<FittedLife>);

/// The most parts and systems with a fitted life that a plan may have. With their cost curves, so many nearly fill the
/// largest message that a client accepts.
pub const MAX_LIVES: usize = 15_000;
const COST_RATIOS: [f64; 6] = [2.0, 3.0, 5.0, 10.0, 20.0, 50.0];
/// A smaller saving is well within the uncertainty of any fitted life.
const MIN_SAVING: f64 = 0.01;

/// Advice for every part, and then every system, that has a life. An interval that was accepted in `decisions` is the one
/// in use, whatever the costs say.
pub fn advise(
    fleet: &Fleet,
    settings: &Settings,
    decisions: &DecisionState,
    seed: Option<u64>,
    cancel: &AtomicBool,
) -> Result<Vec<Advice>, CalculationError> {
    let mut all = Vec::new();
    for (origin, item, life) in items_with_lives(fleet) {
        stop_if_cancelled(cancel)?;
        let mut cost = settings.cost_of(item).copied();
        if let Some(cost) = &mut cost {
            cost.current = decisions.interval_in_use(item, cost.current);
        }
        let mut advice = Advice::undecided(origin, item, life);
        match advice.judge(cost, seed) {
            Ok((verdict, reason)) => {
                advice.verdict = Some(verdict);
                advice.reason = reason.into();
            }
            // One absurd fit must not take the rest of the plan with it.
            Err(error) => advice.reason = format!("No interval can be computed: {error}."),
        }
        all.push(advice);
    }
    Ok(all)
}

fn items_with_lives(fleet: &Fleet) -> Vec<FittedItem<'_>> {
    let mut items = Vec::new();
    for (index, part) in fleet.parts.iter().enumerate() {
        if let Some(life) = &part.life {
            items.push((Origin::Part(index), &part.item, life));
        }
    }
    for (index, system) in fleet.systems.iter().enumerate() {
        if let Some(life) = &system.life {
            items.push((Origin::System(index), &system.item, life));
        }
    }
    items
}

/// Refuses a fleet whose advice would not fit in one plan.
pub fn check_advice_size(fleet: &Fleet) -> Result<(), Invalid> {
    let items = items_with_lives(fleet);
    if items.len() > MAX_LIVES {
        let reason = format!(
            "has {} parts and systems with a fitted life, and a plan can hold {MAX_LIVES}; split the log",
            items.len()
        );
        return Err(Invalid::new("input", reason));
    }
    let name_bytes = items.iter().map(|(_, item, _)| item.title().len()).sum();
    check_name_bytes("parts", name_bytes)
}

impl Advice {
    /// `None` unless the verdict is to replace.
    pub fn interval(&self) -> Option<Hours> {
        if self.verdict != Some(Verdict::Replace) {
            return None;
        }
        self.optimum.as_ref()?.interval
    }

    /// Whether it is for a part without suspensions. Failures alone understate a life.
    pub fn is_provisional(&self) -> bool {
        self.item.part.is_some() && self.life.suspensions == 0
    }

    /// The mandatory limit, in hours.
    pub(super) fn limit(&self) -> Option<f64> {
        self.input.as_ref()?.terms.limit
    }

    fn undecided(origin: Origin, item: &Item, life: &Arc<FittedLife>) -> Self {
        Self {
            item: item.clone(),
            origin,
            life: Arc::clone(life),
            policy: match origin {
                Origin::Part(_) => Policy::Age,
                Origin::System(_) => Policy::Block,
            },
            verdict: None,
            reason: String::new(),
            input: None,
            optimum: None,
            by_cost_ratio: Vec::new(),
        }
    }

    /// Gives the verdict and its reason, and keeps the figures behind them.
    fn judge(
        &mut self,
        cost: Option<Cost>,
        seed: Option<u64>,
    ) -> Result<(Verdict, &'static str), Invalid> {
        let wears_out = self.life.wears_out();
        let is_limited = cost.is_some_and(|cost| cost.terms.limit.is_some());
        if !wears_out && !is_limited {
            let reason = "Wear-out is not shown: the shape may be 1 or less.";
            return Ok((Verdict::RunToFailure, reason));
        }
        let life = self.life.distribution.clone()?;
        let Some(cost) = cost else {
            self.by_cost_ratio = by_cost_ratio(life.life(), self.policy)?;
            let reason = "The interval depends on the costs of a planned change and of a failure.";
            return Ok((Verdict::NeedsCosts, reason));
        };
        let input = self.input.insert(IntervalInput {
            life,
            parameter_bounds: finite_bounds(&self.life),
            policy: self.policy,
            terms: cost.terms,
            current: cost.current,
            seed,
        });
        let optimum = if wears_out {
            interval::optimise(input)?
        } else {
            interval::longest_allowed(input)?
        };
        let verdict = replace_or_run(&self.life, is_limited, &optimum);
        self.optimum = Some(optimum);
        Ok(verdict)
    }
}

/// The verdict on an item that wears out or has a mandatory limit.
fn replace_or_run(
    life: &FittedLife,
    is_limited: bool,
    optimum: &IntervalResult,
) -> (Verdict, &'static str) {
    let saves_enough = optimum
        .saving_against_run_to_failure
        .is_some_and(|saving| saving >= MIN_SAVING);
    if optimum.interval.is_none() || !(is_limited || saves_enough) {
        let reason = "It wears out, but planned replacement would save under 1 %.";
        return (Verdict::RunToFailure, reason);
    }
    let reason = if !life.wears_out() {
        "Wear-out is not shown, so the interval is the mandatory limit."
    } else if optimum.binding == Some(Binding::Limit) {
        "The mandatory limit comes before the cheapest interval."
    } else if optimum.interval > Some(life.oldest) {
        "The interval is past the oldest age seen, so it is an extrapolation."
    } else {
        "It wears out, and planned replacement is cheaper."
    };
    (Verdict::Replace, reason)
}

fn finite_bounds(life: &FittedLife) -> BTreeMap<String, (f64, f64)> {
    let mut finite = BTreeMap::new();
    for (name, bounds) in [("shape", life.shape_bounds), ("scale", life.scale_bounds)] {
        if let Some(bounds) = bounds
            && bounds.upper.is_finite()
        {
            finite.insert(name.into(), (bounds.lower, bounds.upper));
        }
    }
    finite
}

fn by_cost_ratio(life: Life, policy: Policy) -> Result<Vec<RatioInterval>, Invalid> {
    let analysis = Analysis::new(life, policy)?;
    let mut rows = Vec::new();
    for cost_ratio in COST_RATIOS {
        let terms = Terms::costing(1.0, cost_ratio);
        let best = Problem::new(&analysis, terms)?.decide();
        let saving = 1.0 - terms.loss(&best.rates) / terms.loss(&analysis.run_to_failure());
        rows.push(match best.hours {
            Some(hours) if saving >= MIN_SAVING => RatioInterval {
                cost_ratio,
                interval: Some(Hours::new("life", hours)?),
                saving,
            },
            _ => RatioInterval {
                cost_ratio,
                interval: None,
                saving: 0.0,
            },
        });
    }
    Ok(rows)
}
