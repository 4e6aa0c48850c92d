//! Closed forms for identical lights with constant failure rates (the Rivne report; Ilyenko 2013).
//! Circuits are repaired at once, and lights at the next inspection.

use super::landing::Unavailability;
use crate::aerodrome::Outage;
use crate::rules::failures_allowed;
use crate::wear::either;

/// A group of identical lights and the circuits that feed them. Rates are per hour.
#[derive(Clone, Debug)]
pub struct Subsystem {
    pub lights: u32,
    pub serviceable_percent: f64,
    /// Whether two failed neighbours fail the group, its lights being one row.
    pub no_failed_neighbours: bool,
    /// Of the lamp, optics and transformer together.
    pub light_rate: f64,
    /// `None` leaves the lights out of the mean repair time.
    pub light_repair_hours: Option<f64>,
    pub circuits: u32,
    pub regulator: Outage,
    pub cable: Cable,
    pub cable_repair_hours: f64,
    /// False in Ilyenko's variant, where a cable fault waits for the inspection.
    pub cable_repaired: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Cable {
    /// The failure rate of one circuit's whole cable.
    Whole(f64),
    /// The rate of one segment. A circuit of N lights has N + 1.
    Segment(f64),
}

/// A circuit's parts. A whole circuit's MTBF counts as the regulator's.
#[derive(Clone, Copy, Debug)]
pub struct CircuitParts {
    pub regulator: Outage,
    pub cable: Cable,
    pub cable_repair_hours: f64,
}

/// A subsystem some hours after an inspection.
#[derive(Clone, Copy, Debug)]
pub struct Indicators {
    /// p, of one light.
    pub light_survival: f64,
    /// Pl, that the lights meet their objective.
    pub lights_survival: f64,
    /// Ps, that no circuit has failed.
    pub supply_survival: f64,
    /// As, that every circuit works.
    pub supply_availability: f64,
    /// P.
    pub survival: f64,
    /// A.
    pub availability: f64,
    pub unavailability: Unavailability,
    /// `None` when failure is too unlikely for a finite figure.
    pub mtbf: Option<f64>,
}

impl Cable {
    /// The failure rate of the cable of a circuit of `lights`, per hour: the whole cable's, or (N + 1) times a
    /// segment's for N lights (Ilyenko 2013).
    pub fn rate(self, lights: u32) -> f64 {
        match self {
            Self::Whole(rate) => rate,
            Self::Segment(rate) => rate * f64::from(lights + 1),
        }
    }
}

impl Subsystem {
    pub fn failures_allowed(&self) -> usize {
        failures_allowed(self.lights as usize, self.serviceable_percent)
    }

    /// The indicators `t` hours after an inspection, by the Rivne report and Ilyenko (2013).
    ///
    /// ```text
    /// p  = exp(−λl t),  q = 1 − p
    /// Pl = Σ C(N, i) p^(N−i) q^i over i ≤ K;  C(N − i + 1, i) where no neighbours may fail
    /// Ps = exp(−t Σ λ)
    /// As = ∏ [μ / (λ + μ) + λ / (λ + μ) exp(−(λ + μ) t)]
    /// P  = Ps Pl,  A = As Pl,  Kf = 1 − As,  Ku = As (1 − Pl),  MTBF = t P / (1 − P)
    /// ```
    ///
    /// N is the number of lights, K the failures allowed and λl a light's failure rate. The sum and the product run over
    /// the circuits, each with its failure rate λ and repair rate μ. Rates are per hour. Where cables are not repaired,
    /// As is the regulators' availability times the cables' survival.
    pub fn at(&self, t: f64) -> Indicators {
        let (lights_survival, lights_loss) = self.lights_survival_and_loss(t);
        let ln_available: f64 = self
            .cable_rates()
            .map(|cable| self.ln_circuit_availability(cable, t))
            .sum();
        let ln_survives = -self.supply_rate() * t;
        let survival = ln_survives.exp() * lights_survival;
        Indicators {
            light_survival: (-self.light_rate * t).exp(),
            lights_survival,
            supply_survival: ln_survives.exp(),
            supply_availability: ln_available.exp(),
            survival,
            availability: ln_available.exp() * lights_survival,
            unavailability: Unavailability {
                forced_outage: ln_available.exp_m1().abs(),
                undetected_failure: ln_available.exp() * lights_loss,
            },
            mtbf: Some(t * survival / either(-ln_survives.exp_m1(), lights_loss))
                .filter(|mtbf| mtbf.is_finite()),
        }
    }

    /// In hours: the number of circuits over the sum of their failure rates.
    pub fn circuit_mtbf(&self) -> f64 {
        f64::from(self.circuits) / self.supply_rate()
    }

    /// The parts' repair times, weighted by their failure rates, as in [`in_series`].
    pub fn mean_repair_hours(&self) -> f64 {
        let regulators = (
            f64::from(self.circuits) * self.regulator.rate,
            self.regulator.repair_hours,
        );
        let cables = (self.cable_rates().sum(), self.cable_repair_hours);
        let lights = self.light_repair_hours.map_or((0.0, 0.0), |hours| {
            (f64::from(self.lights) * self.light_rate, hours)
        });
        in_series(&[regulators, cables, lights]).repair_hours
    }

    fn supply_rate(&self) -> f64 {
        self.cable_rates()
            .map(|cable| cable + self.regulator.rate)
            .sum()
    }

    /// One for each circuit, among which the lights are shared as evenly as they can be.
    fn cable_rates(&self) -> impl Iterator<Item = f64> {
        (0..self.circuits).map(|circuit| self.cable.rate((self.lights + circuit) / self.circuits))
    }

    fn ln_circuit_availability(&self, cable_rate: f64, t: f64) -> f64 {
        if !self.cable_repaired {
            return (-self.regulator.unavailability(t)).ln_1p() - cable_rate * t;
        }
        let circuit = in_series(&[
            (self.regulator.rate, self.regulator.repair_hours),
            (cable_rate, self.cable_repair_hours),
        ]);
        (-circuit.unavailability(t)).ln_1p()
    }

    /// Each is a sum of positive terms, so that neither loses digits when it is tiny.
    fn lights_survival_and_loss(&self, t: f64) -> (f64, f64) {
        if t == 0.0 {
            return (1.0, 0.0);
        }
        let n = f64::from(self.lights);
        let ln_p = -t * self.light_rate;
        let ln_q = (-ln_p.exp_m1()).ln();
        let (mut survival, mut loss) = (0.0, 0.0);
        // The logarithms of C(n, i) and of C(n - i + 1, i) / C(n, i).
        let (mut ln_ways, mut ln_apart) = (0.0, 0.0_f64);
        for failed in 0..=self.lights {
            let i = f64::from(failed);
            if failed > 0 {
                ln_ways += ((n - i + 1.0) / i).ln();
            }
            if failed > 1 && self.no_failed_neighbours {
                let room = (n - 2.0 * i + 2.0).max(0.0);
                ln_apart += (room * (room + 1.0) / ((n - i + 2.0) * (n - i + 1.0))).ln();
            }
            let term = (ln_ways + i * ln_q + (n - i) * ln_p).exp();
            if failed as usize <= self.failures_allowed() {
                survival += term * ln_apart.exp();
                loss -= term * ln_apart.exp_m1();
            } else {
                loss += term;
            }
        }
        (survival.min(1.0), loss.min(1.0))
    }
}

/// Parts in series, each given as its failure rate λᵢ per hour and its repair time rᵢ in hours, as one part:
/// λ = Σ λᵢ and r = Σ λᵢ rᵢ / λ (Ilyenko 2013).
pub fn in_series(parts: &[(f64, f64)]) -> Outage {
    let rate: f64 = parts.iter().map(|part| part.0).sum();
    Outage {
        rate,
        repair_hours: parts.iter().map(|part| part.0 * part.1).sum::<f64>() / rate,
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::design::landing::{Exposure, Share, longest_interval, subsystem_target};
    use crate::exact::{Exact, FailureProbabilities};
    use crate::pattern::samples::bars;
    use crate::rules::Adjacency;

    pub const RIVNE: Exposure = Exposure {
        poor_weather: Share {
            value: 0.01,
            bounds: None,
        },
        critical: Share {
            value: 0.05,
            bounds: None,
        },
        monitoring_failure: 1.0,
        visual_flight_failure: 0.0,
    };

    fn rivne(lights: u32, no_failed_neighbours: bool) -> Subsystem {
        Subsystem {
            lights,
            serviceable_percent: 85.0,
            no_failed_neighbours,
            light_rate: 1.0 / 4000.0,
            light_repair_hours: None,
            circuits: 2,
            regulator: Outage {
                rate: 1.0 / 42_000.0,
                repair_hours: 0.5,
            },
            cable: Cable::Whole(0.0),
            cable_repair_hours: 0.5,
            cable_repaired: true,
        }
    }

    #[test]
    fn the_rivne_figures() {
        for (group, expected, risk) in [
            (
                rivne(30, true),
                [0.999740547, 0.999976191, 0.999716745, 0.999169430],
                2.606368e-6,
            ),
            (
                rivne(60, false),
                [1.0, 0.999976191, 0.999976191, 0.999428735],
                1.190455e-8,
            ),
        ] {
            let at = group.at(12.0);
            for (found, expected) in [
                at.lights_survival,
                at.supply_availability,
                at.availability,
                at.survival,
            ]
            .into_iter()
            .zip(expected)
            {
                assert!((found - expected).abs() < 5e-10, "{found} {expected}");
            }
            assert!((RIVNE.risk(at.unavailability) / risk - 1.0).abs() < 5e-7);
            assert!(
                (at.mtbf.unwrap() * (1.0 - expected[3]) / (12.0 * expected[3]) - 1.0).abs() < 2e-6
            );
        }
        let interval = longest_interval(|t| Ok(rivne(30, true).at(t).availability >= 0.99))
            .unwrap()
            .unwrap();
        assert!((interval - 75.3595).abs() < 5e-5, "{interval}");
        assert!((subsystem_target(5e-4, 5) - 1.0002e-4).abs() < 5e-9);
    }

    #[test]
    fn parts_in_series_add_their_rates_and_weigh_their_repairs() {
        let regulator = Outage {
            rate: 1.0 / 60_000.0,
            repair_hours: 0.5,
        };
        let whole = Subsystem {
            regulator,
            cable: Cable::Whole(1.0 / 150_000.0),
            cable_repair_hours: 4.0,
            ..rivne(30, true)
        };
        assert_eq!(whole.circuit_mtbf().round(), 42_857.0);
        assert!((whole.mean_repair_hours() - (5.0 * 0.5 + 2.0 * 4.0) / 7.0).abs() < 1e-12);
        // Circuits of 15 and 16 lights have 33 segments.
        let segmented = Subsystem {
            lights: 31,
            cable: Cable::Segment(1e-6),
            ..whole
        };
        assert!(
            (segmented.at(10.0).supply_survival - (-10.0 * (2.0 / 60_000.0 + 33e-6_f64)).exp())
                .abs()
                < 1e-15
        );
    }

    #[test]
    fn an_unrepaired_cable_multiplies_availability_by_its_survival() {
        let group = Subsystem {
            cable: Cable::Whole(1.0 / 150_000.0),
            cable_repaired: false,
            ..rivne(30, true)
        };
        assert!(
            (group.at(12.0).supply_availability - 0.999976191 * (-24.0 / 150_000.0_f64).exp())
                .abs()
                < 1e-9
        );
    }

    #[test]
    fn the_closed_form_and_the_sweep_agree_down_to_tiny_losses() {
        for (lights, adjacency) in [
            (30, Adjacency::NoPair),
            (60, Adjacency::Ignored),
            (215, Adjacency::NoPair),
        ] {
            let pattern = bars(&vec![1; lights], 999, 85.0, adjacency);
            for t in [1e-5, 12.0, 900.0] {
                let probabilities = FailureProbabilities {
                    lights: &vec![-(-t / 4000.0_f64).exp_m1(); lights],
                    supplies: &[],
                };
                let swept = Exact::new(&pattern, &[])
                    .unwrap()
                    .loss(probabilities)
                    .total();
                let closed = rivne(lights as u32, adjacency == Adjacency::NoPair)
                    .lights_survival_and_loss(t)
                    .1;
                assert!(
                    (closed / swept - 1.0).abs() < 1e-11,
                    "{lights} {t}: {closed} {swept}"
                );
            }
        }
    }
}
