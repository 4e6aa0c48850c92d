//! From what is known of a cell's elements to the probability that its protection fails on demand.

use std::collections::BTreeMap;

use aerorel_logic::{CutOffs, CutSet, Diagram, Limits};

use crate::dead::DeadLimits;
use crate::fuzzy::Inference;
use crate::intensity::Intensities;
use crate::likelihood::Likelihoods;
use crate::method::Method;
use crate::{Invalid, Kind, Within, check_names, scheme};

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub elements: Vec<Element>,
    pub consequence: f64,
    /// A formula over the elements' names; empty for the usual scheme.
    pub scheme: String,
    pub environment: BTreeMap<String, f64>,
}

/// Of measurements, condition and likelihoods, the last that is given counts, unless a measurement shows it dead.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub name: String,
    pub kind: Kind,
    pub prior: Option<f64>,
    pub age_hours: Option<f64>,
    pub measurements: BTreeMap<String, f64>,
    pub condition: Option<f64>,
    pub likelihoods: Option<Likelihoods>,
}

/// What the cells of a switchgear share.
#[derive(Clone, Debug)]
pub struct Basis {
    pub interval_hours: f64,
    /// The failure intensities.
    pub flows: Intensities,
    pub method: Method,
}

#[derive(Clone, Debug)]
pub struct Assessment {
    /// Of failure on demand, one interval after a test.
    pub probability: f64,
    /// The same without evidence or surroundings.
    pub prior_probability: f64,
    pub consequence: f64,
    pub environment_factor: f64,
    pub elements: Vec<ElementAssessment>,
    /// The most probable, with elements by position.
    pub cut_sets: Vec<CutSet>,
    /// For each element, the quantities whose readings show it dead.
    dead: Vec<Vec<String>>,
    interval_hours: f64,
    scheme: Diagram,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ElementAssessment {
    pub prior: f64,
    /// `None` unless the condition was sought from measurements.
    pub inference: Option<Inference>,
    pub condition: Option<f64>,
    pub likelihoods: Option<Likelihoods>,
    pub probability: f64,
    pub criticality: Option<f64>,
}

const LISTED_CUT_SETS: usize = 100;
/// A real scheme needs a few dozen nodes.
const MAX_NODES: usize = 50_000;

impl Cell {
    /// [`Cell::assess_with`] the default limits.
    pub fn assess(&self, basis: &Basis) -> Result<Assessment, Invalid> {
        self.assess_with(basis, &DeadLimits::default())
    }

    /// An element that a reading shows dead has the probability 1.
    pub fn assess_with(&self, basis: &Basis, limits: &DeadLimits) -> Result<Assessment, Invalid> {
        Invalid::unless(
            (1..=32).contains(&self.elements.len()),
            "elements",
            "needs 1 to 32 elements",
        )?;
        Invalid::unless(
            (0.0..=1e18).contains(&self.consequence),
            "consequence",
            "must be from 0 to 1e18",
        )?;
        check_names(
            "elements",
            self.elements.iter().map(|element| element.name.as_str()),
        )?;
        let environment_factor = basis
            .method
            .environment_factor(&self.environment)
            .within("environment")?;
        let assess = |(index, element): (usize, &Element)| {
            element
                .assess(basis, limits, environment_factor)
                .within(format_args!("elements[{index}]"))
        };
        let mut elements = self
            .elements
            .iter()
            .enumerate()
            .map(assess)
            .collect::<Result<Vec<_>, _>>()?;
        let mut dead = Vec::new();
        for (element, found) in self.elements.iter().zip(&mut elements) {
            let quantities = limits.reached(element.kind, &element.measurements);
            if !quantities.is_empty() {
                found.probability = 1.0;
            }
            dead.push(quantities);
        }

        let (graph, top) = scheme::logic(&self.scheme, &self.elements)?;
        let (priors, probabilities): (Vec<f64>, Vec<f64>) = elements
            .iter()
            .map(|element| (element.prior, element.probability))
            .unzip();
        let solve = || {
            let limits = Limits {
                nodes: MAX_NODES,
                ..Limits::default()
            };
            let scheme = Diagram::compile(&graph, top, &limits)?;
            for importance in scheme.importances(&probabilities)? {
                elements[importance.event].criticality = importance.criticality;
            }
            Ok(Assessment {
                probability: scheme.probability(&probabilities)?,
                prior_probability: scheme.probability(&priors)?,
                consequence: self.consequence,
                environment_factor,
                elements,
                cut_sets: scheme.cut_sets(&limits)?.most_probable(
                    &probabilities,
                    CutOffs::first(LISTED_CUT_SETS),
                    &limits,
                )?,
                dead,
                interval_hours: basis.interval_hours,
                scheme,
            })
        };
        solve().map_err(|error: aerorel_logic::Error| Invalid::new("scheme", error.to_string()))
    }

    /// The cell with each element at the age of its highest failure intensity, from `hours_back` before the present to
    /// `hours_ahead` after it. A steady rate taken there understates no part of that time.
    pub fn at_highest_intensity(&self, basis: &Basis, hours_back: f64, hours_ahead: f64) -> Self {
        let mut cell = self.clone();
        for element in &mut cell.elements {
            let (None, Some(age)) = (element.prior, element.age_hours) else {
                continue;
            };
            let prior_at = |age| {
                basis
                    .flows
                    .prior(element.kind, Some(age), basis.interval_hours)
            };
            let earliest = (age - hours_back).max(0.0);
            let mut ages = vec![earliest];
            for band in basis.flows.bands() {
                let is_met = (earliest..age + hours_ahead).contains(&band.age_hours);
                if band.kind == element.kind && is_met {
                    ages.push(band.age_hours);
                }
            }
            let mut highest = prior_at(age).unwrap_or(0.0);
            for other in ages {
                // The margin keeps rounding within one band from counting as a change.
                if let Some(prior) = prior_at(other).filter(|&it| it > highest * (1.0 + 1e-9)) {
                    (highest, element.age_hours) = (prior, Some(other));
                }
            }
        }
        cell
    }
}

impl Element {
    fn assess(
        &self,
        basis: &Basis,
        limits: &DeadLimits,
        environment_factor: f64,
    ) -> Result<ElementAssessment, Invalid> {
        for (field, value) in [
            ("prior_failure", self.prior),
            ("condition", self.condition),
            (
                "likelihood_if_failing",
                self.likelihoods.map(|given| given.if_failing),
            ),
            (
                "likelihood_if_sound",
                self.likelihoods.map(|given| given.if_sound),
            ),
        ] {
            Invalid::unless(
                value.is_none_or(|value| (0.0..=1.0).contains(&value)),
                field,
                "must be in 0..1",
            )?;
        }
        let prior = self.prior.or_else(|| {
            basis
                .flows
                .prior(self.kind, self.age_hours, basis.interval_hours)
        });
        let prior = prior.ok_or_else(|| {
            Invalid::new(
                "prior_failure",
                format!("{} needs one, or failure records of its kind", self.name),
            )
        })?;
        let readings = limits
            .fuzzy_readings(&basis.method, self.kind, &self.measurements)
            .within("measurements")?;
        let mut inference = None;
        let is_overruled = self.condition.is_some() || self.likelihoods.is_some();
        if !is_overruled
            && !readings.is_empty()
            && let Some(model) = basis.method.models.get(&self.kind)
        {
            inference = Some(model.infer(&readings)?);
        }
        let condition = self
            .condition
            .or(inference.as_ref().and_then(|inference| inference.condition));
        let likelihoods = self
            .likelihoods
            .or(condition.map(|condition| basis.method.likelihoods.at(condition)));
        let exposed = scaled(prior, environment_factor);
        let probability =
            likelihoods.map_or(Some(exposed), |likelihoods| likelihoods.update(exposed));
        let probability = probability.ok_or_else(|| {
            Invalid::new(
                "likelihood_if_failing",
                "with this prior, the likelihoods make the evidence impossible",
            )
        })?;
        Ok(ElementAssessment {
            prior,
            inference,
            condition,
            likelihoods,
            probability,
            criticality: None,
        })
    }
}

impl Assessment {
    /// The probability of failure on demand times the consequence, in the unit of the consequence.
    pub fn risk(&self) -> f64 {
        self.probability * self.consequence
    }

    /// [`Assessment::probability_after`], times the consequence.
    pub fn risk_after(&self, hours: f64) -> f64 {
        self.consequence * self.probability_after(hours)
    }

    /// The probability of failure on demand t hours after the last test.
    ///
    /// An element with the probability q at the end of an interval of T hours fails at a steady rate, so
    /// q(t) = 1 - (1 - q)^(t / T), by the exponential distribution. A dead one has q(t) = 1.
    pub fn probability_after(&self, hours: f64) -> f64 {
        self.of_scheme(|index, element| {
            if self.is_dead(index) {
                1.0
            } else {
                scaled(element.probability, hours / self.interval_hours)
            }
        })
    }

    /// The same after a later test, at which each dead element was replaced by one of which nothing is measured.
    pub fn probability_after_repair(&self, hours: f64) -> f64 {
        self.of_scheme(|index, element| {
            let per_interval = if self.is_dead(index) {
                scaled(element.prior, self.environment_factor)
            } else {
                element.probability
            };
            scaled(per_interval, hours / self.interval_hours)
        })
    }

    /// [`Assessment::probability_after`], without evidence or surroundings.
    pub fn prior_probability_after(&self, hours: f64) -> f64 {
        self.of_scheme(|_, element| scaled(element.prior, hours / self.interval_hours))
    }

    /// The quantities whose readings show the element at this position dead.
    pub fn dead_quantities(&self, element: usize) -> &[String] {
        self.dead.get(element).map_or(&[], Vec::as_slice)
    }

    pub fn has_dead_element(&self) -> bool {
        (0..self.dead.len()).any(|index| self.is_dead(index))
    }

    /// Whether the dead elements alone leave the protection unable to trip.
    pub fn is_failed(&self) -> bool {
        self.fails_without(|index| self.is_dead(index))
    }

    /// Whether the scheme fails when the elements at these positions do, and all others work.
    pub(crate) fn fails_without(&self, is_lost: impl Fn(usize) -> bool) -> bool {
        self.of_scheme(|index, _| f64::from(u8::from(is_lost(index)))) == 1.0
    }

    pub(crate) fn is_dead(&self, element: usize) -> bool {
        !self.dead_quantities(element).is_empty()
    }

    fn of_scheme(&self, probability: impl Fn(usize, &ElementAssessment) -> f64) -> f64 {
        let elements = self.elements.iter().enumerate();
        let probabilities: Vec<f64> = elements
            .map(|(index, element)| probability(index, element))
            .collect();
        self.scheme.probability(&probabilities).unwrap_or(1.0)
    }
}

/// The probability of failure when the intensity, or the time, is multiplied by `factor`: 1 - (1 - q)^factor.
fn scaled(probability: f64, factor: f64) -> f64 {
    match factor {
        0.0 => 0.0,
        1.0 => probability,
        _ => -(factor * (-probability).ln_1p()).exp_m1(),
    }
}
