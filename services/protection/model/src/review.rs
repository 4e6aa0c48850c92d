//! Where a cell's own data break an assumption of the method.

use aerorel_checks::{Finding, Remedy};

use crate::cell::{Assessment, Basis, Cell, Element};
use crate::{Curve, Kind};

/// The kinds that every working scheme has.
const TRIP_PATH: [Kind; 4] = [
    Kind::CurrentTransformer,
    Kind::Relay,
    Kind::TripCoil,
    Kind::Breaker,
];
/// From this condition on, an element is nearer to unfit than to new.
const DEGRADED: f64 = 0.5;
const PHASES: usize = 3;

/// What the user should know of the cell `name`, which was assessed as `found`. It has one finding of each code at most.
pub fn findings(name: &str, cell: &Cell, found: &Assessment, basis: &Basis) -> Vec<Finding> {
    let review = Review {
        name,
        cell,
        found,
        basis,
    };
    let findings = [
        review.dead_elements(),
        review.absent_kinds(),
        review.doubled_elements(),
        review.scheme_without_its_only_element(),
        review.common_cause(),
        review.elements_that_cannot_fail(),
        review.overruled_readings(),
        review.reassuring_likelihoods(),
        review.readings_beyond_scale(),
        review.surroundings_beyond_scale(),
        review.unknown_ages(),
        review.ages_beyond_records(),
    ];
    findings
        .into_iter()
        .flatten()
        .map(|finding| finding.about(name))
        .collect()
}

struct Review<'a> {
    name: &'a str,
    cell: &'a Cell,
    found: &'a Assessment,
    basis: &'a Basis,
}

impl Review<'_> {
    /// The names of the elements of which this holds, as a list; `None` when there is none.
    fn elements(&self, holds: impl Fn(usize, &Element) -> bool) -> Option<String> {
        let mut names = Vec::new();
        for (index, element) in self.cell.elements.iter().enumerate() {
            if holds(index, element) {
                names.push(element.name.clone());
            }
        }
        listed(&names)
    }

    fn count(&self, kind: Kind) -> usize {
        let elements = self.cell.elements.iter();
        elements.filter(|element| element.kind == kind).count()
    }

    fn dead_elements(&self) -> Option<Finding> {
        let mut readings = Vec::new();
        for (index, element) in self.cell.elements.iter().enumerate() {
            for quantity in self.found.dead_quantities(index) {
                let value = element.measurements.get(quantity)?;
                readings.push(format!("{} has {quantity} {value}", element.name));
            }
        }
        let (name, readings) = (self.name, listed(&readings)?);
        let finding = if self.found.is_failed() {
            let message = format!("Cell {name} has failed, and cannot trip: {readings}.");
            Finding::warning("cell_failed", message)
        } else {
            let message =
                format!("Cell {name} has a dead element, and rests on the others: {readings}.");
            Finding::warning("element_dead", message)
        };
        Some(finding.remedy(Remedy::advice("Repair it, and record a later reading.")))
    }

    fn absent_kinds(&self) -> Option<Finding> {
        let absent = TRIP_PATH.iter().filter(|&&kind| self.count(kind) == 0);
        let absent: Vec<&str> = absent.map(|kind| kind.name()).collect();
        if absent.is_empty() {
            return None;
        }
        let message = format!(
            "Cell {} lists no {}, so such failures are not counted.",
            self.name,
            absent.join(" or ")
        );
        Some(Finding::warning("cell_incomplete", message))
    }

    /// The usual scheme takes each further current transformer for a spare.
    fn doubled_elements(&self) -> Option<Finding> {
        let transformers = self.count(Kind::CurrentTransformer);
        if !self.cell.scheme.trim().is_empty() || transformers <= PHASES {
            return None;
        }
        let message = format!(
            "Cell {} has {transformers} current transformers and no scheme, so any one of them is taken to be enough.",
            self.name
        );
        let remedy = Remedy::advice("Give the cell's scheme.");
        Some(Finding::assumption("many_transformers", message).remedy(remedy))
    }

    fn scheme_without_its_only_element(&self) -> Option<Finding> {
        let kind_of = |index: usize| self.cell.elements[index].kind;
        let spared = self.elements(|_, element| {
            TRIP_PATH.contains(&element.kind)
                && !self
                    .found
                    .fails_without(|other| kind_of(other) == element.kind)
        })?;
        let message = format!(
            "The scheme of cell {} trips without {spared}, though no other element is of the same kind.",
            self.name
        );
        let remedy =
            Remedy::advice("Check each \"and\" in it: the scheme says when the protection fails.");
        Some(Finding::assumption("scheme_spares_element", message).remedy(remedy))
    }

    fn common_cause(&self) -> Option<Finding> {
        let is_degraded = |&index: &usize| {
            let condition = self.found.elements[index].condition;
            self.found.is_dead(index) || condition.is_some_and(|it| it >= DEGRADED)
        };
        if self.found.is_failed() {
            return None;
        }
        let mut cut_sets = self.found.cut_sets.iter();
        let together =
            cut_sets.find(|set| set.events.iter().filter(|it| is_degraded(it)).count() > 1)?;
        let names =
            self.elements(|index, _| together.events.contains(&index) && is_degraded(&index))?;
        let message = format!(
            "In cell {}, elements that back each other up are degraded together: {names}. They are taken to fail independently, which understates the probability if one cause harms them.",
            self.name
        );
        Some(Finding::assumption("common_cause", message))
    }

    fn elements_that_cannot_fail(&self) -> Option<Finding> {
        let names = self.elements(|index, _| self.found.elements[index].probability == 0.0)?;
        let message = format!(
            "In cell {}, a prior or a likelihood of 0 says that these can never fail: {names}.",
            self.name
        );
        Some(Finding::assumption("element_cannot_fail", message))
    }

    fn overruled_readings(&self) -> Option<Finding> {
        let names = self.elements(|index, element| {
            let is_given = element.condition.is_some() || element.likelihoods.is_some();
            is_given && !element.measurements.is_empty() && !self.found.is_dead(index)
        })?;
        let message = format!(
            "In cell {}, the measurements of {names} are not used, because a condition or likelihoods are given.",
            self.name
        );
        let remedy = Remedy::advice("Leave out the condition and the likelihoods to use them.");
        Some(Finding::assumption("measurements_unused", message).remedy(remedy))
    }

    /// Swapped likelihoods make a worn element look better than a new one.
    fn reassuring_likelihoods(&self) -> Option<Finding> {
        /// The study's own likelihoods stand up to 3 % from the default relation.
        const MARGIN: f64 = 0.95;
        let relation = &self.basis.method.likelihoods;
        let names = self.elements(|_, element| {
            let usual = relation.at(element.condition.unwrap_or(0.0));
            element.likelihoods.is_some_and(|given| {
                given.if_failing * usual.if_sound < MARGIN * usual.if_failing * given.if_sound
            })
        })?;
        let message = format!(
            "In cell {}, the likelihoods given for {names} lower the probability further than the method would for that condition, or for a new element. They are taken as given.",
            self.name
        );
        let remedy = Remedy::advice("Check that the two are not swapped.");
        Some(Finding::assumption("likelihoods_reassuring", message).remedy(remedy))
    }

    fn readings_beyond_scale(&self) -> Option<Finding> {
        let mut readings = Vec::new();
        for (index, element) in self.cell.elements.iter().enumerate() {
            let is_judged =
                self.found.elements[index].inference.is_some() && !self.found.is_dead(index);
            let Some(model) = self.basis.method.models.get(&element.kind) else {
                continue;
            };
            if !is_judged {
                continue;
            }
            for quantity in model.quantities() {
                let Some(&value) = element.measurements.get(&quantity.name) else {
                    continue;
                };
                let mut curves = quantity.terms.iter().map(|term| &term.membership);
                if curves.all(|curve| is_beyond(curve, value) && curve.at(value) > 0.0) {
                    readings.push(format!("{} has {} {value}", element.name, quantity.name));
                }
            }
        }
        let message = format!(
            "In cell {}, a reading lies past the end of its fuzzy scale, and counts as no worse than that end: {}.",
            self.name,
            listed(&readings)?
        );
        Some(Finding::warning("reading_beyond_scale", message))
    }

    fn surroundings_beyond_scale(&self) -> Option<Finding> {
        let mut values = Vec::new();
        for (name, &value) in &self.cell.environment {
            let curve = self.basis.method.environment.get(name)?;
            let is_share = name.ends_with("_percent") && value > 0.0 && value <= 1.0;
            if is_beyond(curve, value) && (curve.at(value) > 1.0 || is_share) {
                values.push(format!("{name} {value}"));
            }
        }
        let message = format!(
            "The surroundings of cell {} lie outside their factor's points, and count as the nearest point: {}.",
            self.name,
            listed(&values)?
        );
        Some(Finding::warning("surroundings_beyond_scale", message))
    }

    /// The age from which the kind's last band of failure intensity holds; `None` unless the intensity is given by age.
    fn last_band_age(&self, element: &Element) -> Option<f64> {
        let bands = self.basis.flows.bands().iter();
        let last = bands.rev().find(|band| band.kind == element.kind)?;
        (element.prior.is_none() && last.age_hours > 0.0).then_some(last.age_hours)
    }

    fn unknown_ages(&self) -> Option<Finding> {
        let names = self.elements(|_, element| {
            element.age_hours.is_none() && self.last_band_age(element).is_some()
        })?;
        let message = format!(
            "In cell {}, the age of {names} is not given, though the failure records go by age. All ages are pooled.",
            self.name
        );
        let remedy = Remedy::advice("Give the date on which it entered service.");
        Some(Finding::warning("age_unknown", message).remedy(remedy))
    }

    fn ages_beyond_records(&self) -> Option<Finding> {
        let names = self.elements(|_, element| {
            self.last_band_age(element).is_some()
                && element.age_hours > self.basis.flows.oldest_age_hours(element.kind)
        })?;
        let message = format!(
            "In cell {}, {names} is older than any unit in the failure records. The intensity of the oldest is taken to go on unchanged.",
            self.name
        );
        Some(Finding::warning("age_beyond_records", message))
    }
}

fn listed(items: &[String]) -> Option<String> {
    (!items.is_empty()).then(|| items.join(", "))
}

fn is_beyond(curve: &Curve, value: f64) -> bool {
    let points = curve.points();
    points.iter().all(|point| value < point.0) || points.iter().all(|point| value > point.0)
}
