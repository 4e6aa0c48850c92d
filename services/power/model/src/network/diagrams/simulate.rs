//! Failures and repairs in time order, with real timers for batteries and switching.
//! It finds supply by searching the network, and uses no decision diagram.

use std::collections::HashMap;

use aerorel_stats::rng::{self, Rng};
use rand::RngExt;

use super::events::Events;
use super::faults::{Faults, Repairs};
use crate::network::flow::{Flow, Hold};
use crate::network::tally::{Tally, draw, waiting_time};
use crate::network::{AssessmentMethod, Network, Onset, SECONDS_PER_HOUR, SimulatedLoad};
use crate::{Limits, Result};

/// Something that fails and is repaired.
struct Part {
    role: Role,
    per_hour: f64,
    repair_hours: f64,
    down: bool,
    /// The end of a repair of fixed length; otherwise infinite.
    repaired_at: f64,
    /// The probability that it fails a demand, and whether it would now.
    on_demand: f64,
    fails_on_demand: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Unit { element: usize },
    Common { cause: usize },
    Uncleared { bus: usize },
}

struct State<'a> {
    network: &'a Network,
    repairs: Repairs,
    parts: Vec<Part>,
    /// By element.
    working_units: Vec<u32>,
}

/// A fault that is under repair, with the buses that it took out.
struct Fault {
    since: f64,
    holds: Vec<Hold>,
}

/// What a load is going through.
#[derive(Clone, Copy, Default)]
struct LoadState {
    /// When it lost all that takes over by itself.
    out_since: Option<f64>,
    is_dark: bool,
}

/// By the exact or the combined method. Each distribution of repair times that some load needs has its own history.
pub fn simulate(
    network: &Network,
    method: AssessmentMethod,
    years: u32,
    seed: u64,
    limits: &Limits,
) -> Result<Vec<SimulatedLoad>> {
    let faults = Faults::new(network, method, limits)?;
    let mut found = vec![None; network.loads.len()];
    for repairs in [Repairs::Exponential, Repairs::Fixed] {
        let needs_it = |&index: &usize| faults.repairs(network.loads[index].bus) == repairs;
        let loads: Vec<usize> = (0..found.len()).filter(needs_it).collect();
        if !loads.is_empty() {
            let history = history(&faults, repairs, years, seed, limits)?;
            for index in loads {
                found[index] = Some(history[index]);
            }
        }
    }
    Ok(found.into_iter().flatten().collect())
}

fn history(
    faults: &Faults,
    repairs: Repairs,
    years: u32,
    seed: u64,
    limits: &Limits,
) -> Result<Vec<SimulatedLoad>> {
    let network = faults.network;
    let mut state = State::new(faults, repairs);
    let failures_per_hour: f64 = state.parts.iter().map(|part| part.per_hour).sum();
    let mut tally = Tally::new(
        network.loads.len(),
        years,
        failures_per_hour * (state.parts.len() + network.loads.len()) as f64,
    )?;
    let (flow, mut rng) = (Flow::new(network), rng::seeded(seed));
    let mut flat_at = vec![f64::INFINITY; network.elements.len()];
    let mut open_faults: Vec<Option<Fault>> = network.elements.iter().map(|_| None).collect();
    let mut load_states = vec![LoadState::default(); network.loads.len()];
    let mut now = 0.0;
    while now < tally.horizon_hours {
        limits.stop_if_spent()?;
        let (works, mut holds) = state.survey();
        let mut timers = vec![tally.horizon_hours];
        for (element, fault) in open_faults.iter_mut().enumerate() {
            if works[element] {
                *fault = None;
            } else {
                let fault = fault.get_or_insert_with(|| Fault::new(faults, element, now, &mut rng));
                fault.add_holds(now, network.momentary_seconds, &mut holds, &mut timers);
            }
        }
        let delays_with = |charged: &dyn Fn(usize) -> bool| {
            network.delays_after(
                |it| works[it],
                &holds,
                |allows, held| flow.delays(allows, held, charged),
            )
        };
        let unaided = delays_with(&|_| false);
        for (index, ups) in network.batteries() {
            let draining = ups
                .from
                .is_some_and(|input| unaided[input] > ups.autonomy_hours * SECONDS_PER_HOUR);
            flat_at[index] = if draining {
                flat_at[index].min(now + ups.autonomy_hours)
            } else {
                f64::INFINITY
            };
            if flat_at[index] > now {
                timers.push(flat_at[index]);
            }
        }
        let all_normal = network.loads.iter().all(|load| unaided[load.bus] == 0.0);
        let delays = if all_normal || network.batteries().next().is_none() {
            unaided
        } else {
            delays_with(&|ups| now < flat_at[ups])
        };

        // Waiting times are memoryless, so one that a timer cuts short is simply drawn again.
        let rates = state.rates();
        let change_at = now + waiting_time(&mut rng, rates.iter().sum());
        let repairs_due = state.parts.iter().map(|part| part.repaired_at);
        let next = timers
            .into_iter()
            .chain(repairs_due)
            .fold(change_at, f64::min);
        for (index, load) in network.loads.iter().enumerate() {
            let load_state = &mut load_states[index];
            if delays[load.bus] <= network.momentary_seconds {
                *load_state = LoadState::default();
                continue;
            }
            // The exact method does not count the loss of a manual transfer as a further outage.
            let begins = load_state.out_since.is_none() || (faults.spread && !load_state.is_dark);
            let back_at =
                *load_state.out_since.get_or_insert(now) + delays[load.bus] / SECONDS_PER_HOUR;
            if back_at > now {
                tally.add(index, now, begins, back_at.min(next) - now);
            }
            load_state.is_dark = back_at >= next;
        }
        if all_normal {
            state.end_demand(&mut rng);
        }
        if next == change_at {
            state.toggle(draw(&mut rng, &rates), next, &mut rng);
        } else if let Some(part) = state.parts.iter().position(|it| it.repaired_at == next) {
            state.toggle(part, next, &mut rng);
        }
        now = next;
    }
    Ok(tally.finish())
}

impl Fault {
    /// Draws which breakers fail to clear it.
    fn new(faults: &Faults, element: usize, now: f64, rng: &mut Rng) -> Self {
        let mut has_failed = HashMap::new();
        let mut holds = Vec::new();
        for zone in &faults.zones[element] {
            let fails = |&breaker: &usize| {
                let probability = faults.network.elements[breaker].protection_failure;
                *has_failed
                    .entry(breaker)
                    .or_insert_with(|| rng.random_bool(probability))
            };
            if zone.stuck.iter().all(fails) {
                holds.extend(&zone.holds);
            }
        }
        Self { since: now, holds }
    }

    /// Adds the buses that it still keeps dead, and the times at which they are freed.
    fn add_holds(
        &self,
        now: f64,
        momentary_seconds: f64,
        holds: &mut Vec<Hold>,
        timers: &mut Vec<f64>,
    ) {
        let mut in_force = |seconds: f64| {
            let freed_at = self.since + seconds / SECONDS_PER_HOUR;
            if seconds <= momentary_seconds || freed_at <= now {
                return 0.0;
            }
            timers.push(freed_at);
            f64::INFINITY
        };
        for hold in &self.holds {
            holds.push(Hold {
                bus: hold.bus,
                seconds: in_force(hold.seconds),
                manual_seconds: in_force(hold.manual_seconds),
            });
        }
    }
}

impl<'a> State<'a> {
    fn new(faults: &Faults<'a>, repairs: Repairs) -> Self {
        let network = faults.network;
        let part = |role, per_hour, repair_hours, on_demand| Part {
            role,
            per_hour,
            repair_hours,
            down: false,
            repaired_at: f64::INFINITY,
            on_demand,
            fails_on_demand: false,
        };
        let events = Events::new(network, Vec::new());
        let mut parts = Vec::new();
        for (element, own) in network.elements.iter().enumerate() {
            let on_demand = if own.cold_spares {
                0.0
            } else {
                own.start_failure
            };
            parts.extend((0..own.units).map(|_| {
                part(
                    Role::Unit { element },
                    own.failures_per_hour,
                    own.repair_hours,
                    on_demand,
                )
            }));
            if let Some(bus) = own
                .from
                .filter(|_| !faults.spread && events.protection_can_fail(element))
            {
                let rate = events.uncleared_rate(element, |index| network.elements[index].units);
                parts.push(part(
                    Role::Uncleared { bus },
                    rate,
                    own.switching_hours,
                    0.0,
                ));
            }
        }
        parts.extend(
            network
                .common_causes
                .iter()
                .enumerate()
                .map(|(cause, common)| match common.onset {
                    Onset::Random {
                        per_hour,
                        repair_hours,
                    } => part(Role::Common { cause }, per_hour, repair_hours, 0.0),
                    Onset::OnDemand(probability) => {
                        part(Role::Common { cause }, 0.0, 1.0, probability)
                    }
                }),
        );
        Self {
            network,
            repairs,
            parts,
            working_units: network
                .elements
                .iter()
                .map(|element| element.units)
                .collect(),
        }
    }

    /// Which elements work, and which buses an uncleared fault has taken out.
    fn survey(&self) -> (Vec<bool>, Vec<Hold>) {
        let mut ready = self.working_units.clone();
        let mut dead_buses = Vec::new();
        for part in self
            .parts
            .iter()
            .filter(|part| part.down || part.fails_on_demand)
        {
            match part.role {
                Role::Unit { element } => {
                    ready[element] = ready[element].saturating_sub(u32::from(!part.down))
                }
                Role::Common { cause } => self.network.common_causes[cause]
                    .elements
                    .iter()
                    .for_each(|&element| ready[element] = 0),
                Role::Uncleared { bus } => dead_buses.push(Hold {
                    bus,
                    seconds: f64::INFINITY,
                    manual_seconds: f64::INFINITY,
                }),
            }
        }
        (
            ready
                .iter()
                .zip(&self.network.elements)
                .map(|(ready, element)| *ready >= element.units_needed)
                .collect(),
            dead_buses,
        )
    }

    /// How fast each part leaves its present state.
    fn rates(&self) -> Vec<f64> {
        let rate = |part: &Part| match part.role {
            _ if part.repaired_at.is_finite() => 0.0,
            _ if part.down => 1.0 / part.repair_hours,
            Role::Unit { element } if self.network.elements[element].cold_spares => {
                // The units are alike, so the wear of those that run is spread over all that work.
                let working = self.working_units[element];
                part.per_hour * f64::from(working.min(self.network.elements[element].units_needed))
                    / f64::from(working)
            }
            _ => part.per_hour,
        };
        self.parts.iter().map(rate).collect()
    }

    /// With every load on its normal supply, the next demand on the standby elements is a new trial.
    fn end_demand(&mut self, rng: &mut Rng) {
        for part in self.parts.iter_mut().filter(|part| part.on_demand > 0.0) {
            part.fails_on_demand = rng.random_bool(part.on_demand);
        }
    }

    fn toggle(&mut self, index: usize, now: f64, rng: &mut Rng) {
        let part = &mut self.parts[index];
        part.down = !part.down;
        // Cold spares are a Markov chain, whatever the other repairs are.
        let is_markov = self.repairs == Repairs::Exponential
            || matches!(part.role, Role::Unit { element } if self.network.elements[element].cold_spares);
        part.repaired_at = if part.down && !is_markov {
            now + part.repair_hours
        } else {
            f64::INFINITY
        };
        let role @ Role::Unit { element } = part.role else {
            return;
        };
        if !part.down {
            self.working_units[element] += 1;
            return;
        }
        self.working_units[element] -= 1;
        let own = &self.network.elements[element];
        if own.cold_spares
            && self.working_units[element] >= own.units_needed
            && rng.random_bool(own.start_failure)
            && let Some(spare) = self
                .parts
                .iter()
                .position(|part| part.role == role && !part.down)
        {
            self.toggle(spare, now, rng);
        }
    }
}
