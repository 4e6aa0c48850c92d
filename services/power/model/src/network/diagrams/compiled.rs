//! One load's diagrams, and the figures that follow from them.

use std::collections::BTreeMap;

use aerorel_logic::{CutOffs, Diagram};

use super::events::{Event, EventFigures, Events, Owner};
use super::faults::{Faults, Repairs};
use super::logic::{Ages, Logic};
use super::manual_times;
use crate::network::{AssessmentMethod, CutSet, Network, Supply, Weakness};
use crate::{HOURS_PER_YEAR, Limits, Result};

/// The sum over single failures counts overlapping outages twice. It stands while it is within this factor of the
/// exact figure.
const MAX_OVERCOUNT: f64 = 1.01;
/// Switching shortens some cut sets, so more are weighed than are listed.
const SPARE_CUT_SETS: usize = 50;

/// The logic that all loads of a network share.
pub struct Compiler<'a, 'f> {
    faults: &'f Faults<'a>,
    timed: Logic<'a, 'f>,
    /// `None` when nothing is switched by hand, so that `timed` serves.
    untimed: Option<Logic<'a, 'f>>,
}

/// One load's logic, compiled.
pub struct Compiled<'a> {
    spread: bool,
    repairs: Repairs,
    events: Events<'a>,
    /// The load is without supply.
    dark: Diagram,
    /// For the exact method with manual transfers: the outage, even once they have ended it.
    unswitched: Option<Diagram>,
    /// The outage as it begins, over whole failures; `None` when that is `dark`.
    untimed: Option<(Events<'a>, Diagram)>,
}

impl<'a, 'f> Compiler<'a, 'f> {
    pub fn new(faults: &'f Faults<'a>) -> Self {
        let is_switched = |element| faults.switching_times(element).next().is_some();
        let has_ages =
            !manual_times(faults.network).is_empty() || (0..faults.zones.len()).any(is_switched);
        Self {
            faults,
            timed: Logic::new(faults, Ages::Switching),
            untimed: has_ages.then(|| Logic::new(faults, Ages::Ignored)),
        }
    }

    pub fn compile(&mut self, bus: usize, limits: &Limits) -> Result<Compiled<'a>> {
        let (dark, outage) = (self.timed.dark(bus)?, self.timed.outage(bus)?);
        let mut compiled = Compiled {
            spread: self.faults.spread,
            repairs: self.faults.repairs(bus),
            events: self.timed.events.clone(),
            dark: Diagram::compile(&self.timed.graph, dark, limits)?,
            unswitched: None,
            untimed: None,
        };
        if !self.faults.spread && outage != dark {
            compiled.unswitched = Some(Diagram::compile(&self.timed.graph, outage, limits)?);
        }
        if let Some(logic) = &mut self.untimed {
            let outage = logic.outage(bus)?;
            let diagram = Diagram::compile(&logic.graph, outage, limits)?;
            compiled.untimed = Some((logic.events.clone(), diagram));
        }
        Ok(compiled)
    }

    /// Breaks of any length.
    pub fn interruptions_per_year(&mut self, bus: usize, limits: &Limits) -> Result<f64> {
        let top = self.timed.interruption(bus)?;
        let diagram = Diagram::compile(&self.timed.graph, top, limits)?;
        let repairs = self.faults.repairs(bus);
        per_year(&diagram, &self.timed.events.as_built(repairs), repairs)
    }
}

impl<'a> Compiled<'a> {
    pub fn new(
        network: &'a Network,
        method: AssessmentMethod,
        bus: usize,
        limits: &Limits,
    ) -> Result<Self> {
        Compiler::new(&Faults::new(network, method, limits)?).compile(bus, limits)
    }

    pub fn supply(&self) -> Result<Supply> {
        let figures = self.events.as_built(self.repairs);
        let counted = self.unswitched.as_ref().unwrap_or(&self.dark);
        let (events, outage) = self.at_onset();
        Ok(Supply {
            unavailability: share_of_time(&self.dark, &figures, self.repairs)?,
            outages_per_year: per_year(counted, &figures, self.repairs)?,
            survival: 1.0 - outage.probability(&events.without_repair())?,
        })
    }

    /// Takes outages for a Poisson process in the time with supply.
    pub fn survival_with_repair(&self, supply: Supply, mission_hours: f64) -> f64 {
        let outages = supply.outages_per_year / HOURS_PER_YEAR * mission_hours;
        let available = 1.0 - supply.unavailability;
        if available > 0.0 {
            (-outages / available).exp()
        } else {
            0.0
        }
    }

    /// The unavailability with fewer units than were compiled. The faults that protection must clear are
    /// those of `exposed` units, which lets a search bound what more units can give.
    pub fn unavailability(&self, units: &[u32], exposed: &[u32]) -> Result<f64> {
        let figures = self.events.with_units(units, exposed, self.repairs);
        share_of_time(&self.dark, &figures, self.repairs)
    }

    /// The elements that cost the load most, worst first.
    pub fn weakest_elements(&self, limits: &Limits) -> Result<Vec<usize>> {
        let shares = self.shares(limits)?;
        Ok(shares.iter().filter_map(|it| it.0.element()).collect())
    }

    pub fn weakest(&self, listed: usize, limits: &Limits) -> Result<Vec<Weakness>> {
        let weakness = |(owner, share)| Weakness {
            name: self.events.name(owner),
            share,
        };
        let shares = self.shares(limits)?;
        Ok(shares.into_iter().take(listed).map(weakness).collect())
    }

    /// The number of minimal cut sets, and those that weigh most.
    pub fn cut_sets(&self, listed: usize, limits: &Limits) -> Result<(f64, Vec<CutSet>)> {
        let (events, outage) = self.at_onset();
        let all = outage.cut_sets(limits)?;
        let figures = events.as_built(self.repairs);
        let is_reweighed = self.spread && listed > 0;
        let weighed = listed + if is_reweighed { SPARE_CUT_SETS } else { 0 };
        let likeliest =
            all.most_probable(&probabilities(&figures), CutOffs::first(weighed), limits)?;
        let members = |set: &aerorel_logic::CutSet| -> Vec<Event> {
            set.events.iter().map(|&it| events.all()[it]).collect()
        };
        let sets = if is_reweighed {
            self.heaviest(likeliest.iter().map(members), listed, limits)?
        } else {
            let unswitched = |set: &aerorel_logic::CutSet| {
                let present = set.events.iter().map(|&event| figures[event]);
                let ending: f64 = (present.filter(|it| it.probability > 0.0))
                    .map(|it| it.onset / it.probability)
                    .sum();
                CutSet {
                    failures: self.describe(&members(set)),
                    per_year: set.probability * ending * HOURS_PER_YEAR,
                    hours_per_year: set.probability * HOURS_PER_YEAR,
                }
            };
            likeliest.iter().map(unswitched).collect()
        };
        Ok((all.count().unwrap_or(u128::MAX) as f64, sets))
    }

    fn at_onset(&self) -> (&Events<'a>, &Diagram) {
        match &self.untimed {
            Some((events, diagram)) => (events, diagram),
            None => (&self.events, &self.dark),
        }
    }

    /// Weighs each set by the load's figures if nothing else failed. A single failure keeps its risk on demand.
    fn heaviest(
        &self,
        sets: impl Iterator<Item = Vec<Event>>,
        listed: usize,
        limits: &Limits,
    ) -> Result<Vec<CutSet>> {
        let as_built = self.events.as_built(self.repairs);
        let alone = |set: &[Event]| {
            let mut figures = as_built.clone();
            let drains = set.iter().any(Event::drains_battery);
            for (event_figures, event) in figures.iter_mut().zip(self.events.all()) {
                let stays = set.contains(&event.whole())
                    || (drains && event.drains_battery())
                    || (set.len() == 1 && event.is_on_demand());
                if !stays {
                    *event_figures = EventFigures::default();
                }
            }
            figures
        };
        let mut weighed = Vec::new();
        for set in sets {
            limits.stop_if_spent()?;
            weighed.push((self.dark.probability(&probabilities(&alone(&set)))?, set));
        }
        weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut heaviest = Vec::new();
        for (_, set) in weighed.into_iter().take(listed) {
            let figures = alone(&set);
            heaviest.push(CutSet {
                failures: self.describe(&set),
                per_year: per_year(&self.dark, &figures, self.repairs)?,
                hours_per_year: share_of_time(&self.dark, &figures, self.repairs)? * HOURS_PER_YEAR,
            });
        }
        Ok(heaviest)
    }

    fn describe(&self, set: &[Event]) -> Vec<String> {
        let mut failures: Vec<String> = (set.iter())
            .filter_map(|&event| self.events.describe(event))
            .collect();
        failures.sort();
        if set.iter().any(Event::drains_battery) {
            failures.push("battery runs down".into());
        }
        failures
    }

    /// The share of the outage time that would go if each owner never failed, greatest first.
    fn shares(&self, limits: &Limits) -> Result<Vec<(Owner, f64)>> {
        let (events, figures) = (self.events.all(), self.events.as_built(self.repairs));
        let probabilities = probabilities(&figures);
        let total = self.dark.probability(&probabilities)?;
        let mut owned: BTreeMap<Owner, Vec<_>> = BTreeMap::new();
        for importance in self.dark.importances(&probabilities)? {
            if let Some(owner) = events[importance.event].owner() {
                owned.entry(owner).or_default().push(importance);
            }
        }
        let mut shares = Vec::new();
        for (owner, own) in owned {
            limits.stop_if_spent()?;
            let first = events[own[0].event].whole();
            let saved = if own.iter().all(|it| events[it.event].whole() == first) {
                (own.iter())
                    .map(|it| it.birnbaum * figures[it.event].removal)
                    .sum()
            } else {
                let mut perfect = probabilities.clone();
                own.iter().for_each(|it| perfect[it.event] = 0.0);
                total - self.dark.probability(&perfect)?
            };
            if saved > 0.0 && total > 0.0 {
                shares.push((owner, (saved / total).min(1.0)));
            }
        }
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(shares)
    }
}

pub fn probabilities(figures: &[EventFigures]) -> Vec<f64> {
    figures
        .iter()
        .map(|event_figures| event_figures.probability)
        .collect()
}

/// The long-run probability of the top event.
fn share_of_time(diagram: &Diagram, figures: &[EventFigures], repairs: Repairs) -> Result<f64> {
    let exact = diagram.probability(&probabilities(figures))?;
    let summed = at_least_the_sum(exact, diagram, figures, repairs, |it| it.time_alone)?;
    Ok(summed.min(1.0))
}

/// How often a failure brings the top event about. No repair does, so the logic need not be coherent.
fn per_year(diagram: &Diagram, figures: &[EventFigures], repairs: Repairs) -> Result<f64> {
    let exact = weighted_slopes(diagram, &probabilities(figures), |it| figures[it].onset)?;
    let per_hour = at_least_the_sum(exact, diagram, figures, repairs, |it| it.rate_alone)?;
    Ok(per_hour * HOURS_PER_YEAR)
}

/// Published feeder studies add up single failures. A network with switches is never shown as better than that.
fn at_least_the_sum(
    exact: f64,
    diagram: &Diagram,
    figures: &[EventFigures],
    repairs: Repairs,
    weight: fn(&EventFigures) -> f64,
) -> Result<f64> {
    if repairs == Repairs::Exponential {
        return Ok(exact);
    }
    let at_rest: Vec<f64> = figures
        .iter()
        .map(|event_figures| event_figures.at_rest)
        .collect();
    let sum = weighted_slopes(diagram, &at_rest, |event| weight(&figures[event]))?;
    Ok(exact.max(sum.min(MAX_OVERCOUNT * exact)))
}

/// The sum over the events of weight times Birnbaum importance.
fn weighted_slopes(
    diagram: &Diagram,
    probabilities: &[f64],
    weight: impl Fn(usize) -> f64,
) -> Result<f64> {
    let importances = diagram.importances(probabilities)?;
    let parts = importances.iter().map(|it| it.birnbaum * weight(it.event));
    let sum: f64 = parts.sum();
    Ok(if sum > 0.0 { sum } else { 0.0 })
}
