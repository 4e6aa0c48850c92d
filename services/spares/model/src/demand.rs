//! What one part draws from a kit over the stocking period.

use aerorel_stats::rng::Rng;
use rand::RngExt;
use rand_distr::{Distribution, Gamma, Geometric, Poisson};

use crate::ageing::Installed;
use crate::counts::Counts;
use crate::{Invalid, Work, within};

/// The greatest mean demand that is accepted for one part.
pub const MAX_MEAN_DEMAND: f64 = 1e6;

/// Where a part's unplanned removals come from.
#[derive(Clone, Debug)]
pub enum Source {
    /// A known rate: Poisson, with this mean over the period.
    Known(f64),
    /// A rate estimated from `failures`, in an exposure that the period is `ratio` times. Under Jeffreys' prior
    /// the rate is gamma with shape `failures` + 1/2, and the demand negative binomial.
    Estimated { failures: u32, ratio: f64 },
    /// Installed units that wear out.
    Ageing(Installed),
}

/// What depends on the calendar. All are in days.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calendar {
    /// The length of the stocking period; needed with any of the others.
    pub period: Option<f64>,
    /// How long the minimum equipment list lets the aircraft fly with the part failed.
    pub deferral: Option<f64>,
    /// How long a new spare may be stored.
    pub shelf_life: Option<f64>,
    /// The mean time to failure of a spare in storage.
    pub storage_life: Option<f64>,
}

/// The units that a part draws, tabulated.
#[derive(Clone, Debug)]
pub struct Demand {
    source: Source,
    /// Planned replacements from each lot.
    planned: u32,
    /// How many times the stock is bought in the period: more than once if it expires.
    lots: u32,
    /// The share of a lot's time in which a failure cannot wait for the next delivery.
    urgent: f64,
    /// Storage failure rate times the length of a lot's time.
    decay: f64,
    /// Of one lot.
    mean: f64,
    pub(crate) first: u32,
    /// For each stock from `first`, ln of the probability that every lot is enough.
    pub(crate) ln_confidence: Vec<f64>,
}

impl Demand {
    /// `planned` replacements come on top of the source's, and cannot be deferred.
    ///
    /// The calendar's effects are this project's own model. A period of P days with a shelf life of S has n = ceil(P / S) lots
    /// of d = P / n days. With a deferral of D days, only the failures in the first 1 - D / d of a lot need a spare. With a mean
    /// storage life of L days, a spare is still sound on day t with the probability exp(-t / L).
    pub fn new(
        source: Source,
        planned: u32,
        calendar: Calendar,
        work: &mut Work,
    ) -> Result<Self, Invalid> {
        within(
            "planned_replacements",
            planned.into(),
            0.0..=MAX_MEAN_DEMAND,
        )?;
        let (lots, urgent, decay) = calendar.effects()?;
        if lots > 1 && matches!(source, Source::Ageing(_)) {
            return Err(Invalid::new(
                "shelf_life_days",
                "is shorter than the period, and the part ages; size for a period within the shelf life",
            ));
        }
        let planned = planned.div_ceil(lots);
        let mut demand = Self {
            source,
            planned,
            lots,
            urgent,
            decay,
            mean: 0.0,
            first: 0,
            ln_confidence: Vec::new(),
        };
        let counts = demand.tabulate(work)?;
        demand.mean = counts.mean();
        demand.first = counts.first;
        demand.ln_confidence = counts.ln_cdf();
        demand
            .ln_confidence
            .iter_mut()
            .for_each(|ln| *ln *= f64::from(lots));
        Ok(demand)
    }

    /// The units drawn over the whole period, on average.
    pub fn mean(&self) -> f64 {
        self.mean * f64::from(self.lots)
    }

    /// How many times the stock is bought in the period.
    pub fn lots(&self) -> u32 {
        self.lots
    }

    /// The probability that `stock` units are enough: F(stock)^n, where F is the distribution function of one of n lots' demand.
    pub fn confidence(&self, stock: u32) -> f64 {
        self.ln_confidence(stock).exp()
    }

    /// Confidence against stock, where it goes from 0.1 % to 99.99 %, in about 60 rows at most. It includes `stock`.
    pub fn table(&self, stock: u32) -> Vec<(u32, f64)> {
        let (first, last) = (
            self.least_stock(1e-3f64.ln()),
            self.least_stock(0.9999f64.ln()),
        );
        let mut stocks: Vec<u32> = (first..=last)
            .step_by((last - first) as usize / 60 + 1)
            .collect();
        if let Err(place) = stocks.binary_search(&stock) {
            stocks.insert(place, stock);
        }
        stocks
            .into_iter()
            .map(|stock| (stock, self.confidence(stock)))
            .collect()
    }

    pub(crate) fn ln_confidence(&self, stock: u32) -> f64 {
        let listed = |place: u32| {
            self.ln_confidence
                .get(place as usize)
                .copied()
                .unwrap_or(0.0)
        };
        stock
            .checked_sub(self.first)
            .map_or(f64::NEG_INFINITY, listed)
    }

    pub(crate) fn least_stock(&self, ln_confidence: f64) -> u32 {
        self.first + self.ln_confidence.partition_point(|ln| *ln < ln_confidence) as u32
    }

    /// About how many random numbers [`Demand::is_enough`] draws.
    pub(crate) fn draws(&self) -> f64 {
        let each = match &self.source {
            Source::Ageing(installed) => installed.units() + self.mean,
            _ if self.decay > 0.0 => 1.0 + self.mean,
            _ => 1.0,
        };
        each * f64::from(self.lots)
    }

    /// Simulates one period from the rates and lives, without the table.
    pub(crate) fn is_enough(&self, stock: u32, rng: &mut Rng) -> bool {
        // The distributions refuse only a parameter of zero, which means no demand.
        let mean = match self.source {
            Source::Known(mean) => mean,
            Source::Estimated { failures, ratio } => {
                Gamma::new(f64::from(failures) + 0.5, ratio).map_or(0.0, |rates| rates.sample(rng))
            }
            Source::Ageing(_) => 0.0,
        };
        let failures = Poisson::new(mean * self.urgent / f64::from(self.lots)).ok();
        // A removal takes spares from the shelf until it finds one that has survived until then.
        let taken = |time: f64, rng: &mut Rng| {
            1 + Geometric::new((-self.decay * time).exp()).map_or(0, |duds| duds.sample(rng))
        };
        let drawn_by = |removals: u64, until: f64, rng: &mut Rng| {
            if self.decay == 0.0 {
                return removals;
            }
            (0..removals)
                .map(|_| taken(until * rng.random::<f64>(), rng))
                .sum()
        };
        (0..self.lots).all(|_| {
            let count = failures.map_or(0.0, |counts| counts.sample(rng)) as u64;
            let mut drawn =
                drawn_by(count, self.urgent, rng) + drawn_by(self.planned.into(), 1.0, rng);
            if let Source::Ageing(installed) = &self.source {
                installed.sample(self.urgent, rng, |time, rng| drawn += taken(time, rng));
            }
            drawn <= stock.into()
        })
    }

    fn tabulate(&self, work: &mut Work) -> Result<Counts, Invalid> {
        let share = self.urgent / f64::from(self.lots);
        let checked =
            |mean: f64| within("demand", mean, 0.0..=MAX_MEAN_DEMAND).map(|mean| mean * share);
        let decay = self.decay * self.urgent;
        let unplanned = match &self.source {
            // A Poisson number of logarithmic draws is negative binomial.
            Source::Known(mean) if decay > 0.0 => {
                let mean = checked(*mean)? * decay.exp_m1() / decay;
                Counts::with_moments(mean, mean * decay.exp(), work)?
            }
            Source::Known(mean) => Counts::with_moments(checked(*mean)?, 0.0, work)?,
            Source::Estimated { failures, ratio } => {
                let mean = checked((f64::from(*failures) + 0.5) * ratio)?;
                with_duds(
                    Counts::with_moments(mean, mean * (1.0 + ratio * share), work)?,
                    decay,
                    work,
                )?
            }
            Source::Ageing(installed) => with_duds(installed.removals(share, work)?, decay, work)?,
        };
        unplanned.plus(
            &with_duds(Counts::certain(self.planned), self.decay, work)?,
            work,
        )
    }
}

impl Calendar {
    /// The lots, the urgent share and the decay of [`Demand`].
    fn effects(self) -> Result<(u32, f64, f64), Invalid> {
        if self
            .deferral
            .or(self.shelf_life)
            .or(self.storage_life)
            .is_none()
        {
            return Ok((1, 1.0, 0.0));
        }
        let needed = || {
            Invalid::new(
                "period_days",
                "is needed for a deferral, a shelf life or decay in storage",
            )
        };
        let period = within(
            "period_days",
            self.period.ok_or_else(needed)?,
            0.01..=36_500.0,
        )?;
        let shelf_life = within(
            "shelf_life_days",
            self.shelf_life.unwrap_or(period),
            period / 1000.0..=1e9,
        )?;
        let lots = (period / shelf_life).ceil();
        let days = period / lots;
        let deferral = within("deferral_days", self.deferral.unwrap_or(0.0), 0.0..=1e9)?;
        // With a life under a third of the time, over 95 % of the stock dies unused.
        let storage_life = self.storage_life.map_or(Ok(f64::INFINITY), |life| {
            within("storage_life_days", life, days / 3.0..=1e12)
        })?;
        Ok((
            lots as u32,
            (1.0 - deferral / days).max(0.0),
            days / storage_life,
        ))
    }
}

/// Adds the spares that are found dead. A removal at a uniform time takes a logarithmic number of them.
fn with_duds(removals: Counts, decay: f64, work: &mut Work) -> Result<Counts, Invalid> {
    if decay == 0.0 {
        return Ok(removals);
    }
    let dead = -(-decay).exp_m1();
    let terms = (1..).map(|taken| dead.powi(taken) / (f64::from(taken) * decay));
    removals.compound(
        &Counts {
            first: 1,
            pmf: terms.take_while(|p| *p > 1e-20).collect(),
        },
        work,
    )
}

#[cfg(test)]
mod tests {
    use aerorel_stats::life::Life;
    use aerorel_stats::rng::seeded;

    use super::*;

    const QUARTER: Calendar = Calendar {
        period: Some(90.0),
        deferral: None,
        shelf_life: None,
        storage_life: None,
    };

    fn demand(source: Source, planned: u32, calendar: Calendar) -> Demand {
        Demand::new(source, planned, calendar, &mut Work::default()).unwrap()
    }

    fn known(mean: f64) -> Demand {
        demand(Source::Known(mean), 0, QUARTER)
    }

    #[test]
    fn an_estimated_rate_gives_the_gamma_poisson_terms() {
        // Shape 2.5 and success probability 1/4.
        let estimated = demand(
            Source::Estimated {
                failures: 2,
                ratio: 3.0,
            },
            0,
            QUARTER,
        );
        assert!((estimated.confidence(1) - 0.25f64.powf(2.5) * (1.0 + 2.5 * 0.75)).abs() < 1e-14);
        assert!(estimated.least_stock(0.95f64.ln()) > known(7.5).least_stock(0.95f64.ln()));
    }

    #[test]
    fn planned_replacements_shift_the_stock() {
        let shifted = demand(Source::Known(2.0), 5, QUARTER);
        assert_eq!(
            (shifted.confidence(4), shifted.confidence(8)),
            (0.0, known(2.0).confidence(3))
        );
    }

    #[test]
    fn a_deferral_shortens_the_time_at_risk() {
        let deferred = |days| {
            demand(
                Source::Known(9.0),
                0,
                Calendar {
                    deferral: Some(days),
                    ..QUARTER
                },
            )
        };
        assert!((deferred(10.0).confidence(9) - known(8.0).confidence(9)).abs() < 1e-14);
        assert_eq!(deferred(120.0).confidence(0), 1.0);
    }

    #[test]
    fn stock_that_expires_is_bought_in_lots() {
        let expiring = demand(
            Source::Known(9.0),
            0,
            Calendar {
                shelf_life: Some(40.0),
                ..QUARTER
            },
        );
        assert_eq!(expiring.lots(), 3);
        assert!((expiring.confidence(6) - known(3.0).confidence(6).powi(3)).abs() < 1e-14);
    }

    #[test]
    fn decay_matches_the_death_process_of_a_shelf() {
        // The forward equations of a shelf of 8, which loses units to a demand of 3 and to decay of 0.6 each.
        let (mut shelf, steps) = ([0.0; 9], 20_000);
        shelf[8] = 1.0;
        for _ in 0..steps {
            for units in 0..9 {
                let leaving = shelf[units] * (3.0 + 0.6 * units as f64) / f64::from(steps);
                shelf[units] -= leaving;
                if units > 0 {
                    shelf[units - 1] += leaving;
                }
            }
        }
        let calendar = Calendar {
            storage_life: Some(150.0),
            ..QUARTER
        };
        let nearly_known = Source::Estimated {
            failures: 3_000_000,
            ratio: 1e-6,
        };
        for source in [Source::Known(3.0), nearly_known] {
            assert!(
                (demand(source, 0, calendar).confidence(8) - shelf.iter().sum::<f64>()).abs()
                    < 1e-4
            );
        }
    }

    #[test]
    fn simulation_confirms_the_tables() {
        let life = Life::weibull(2.5, 1000.0).unwrap();
        let ageing =
            Installed::new(life, vec![(100.0, 3), (700.0, 4)], Some(900.0), 1500.0).unwrap();
        let mixed = Calendar {
            deferral: Some(10.0),
            storage_life: Some(400.0),
            ..QUARTER
        };
        let mut rng = seeded(5);
        for part in [
            demand(Source::Ageing(ageing), 1, QUARTER),
            demand(
                Source::Estimated {
                    failures: 3,
                    ratio: 2.0,
                },
                2,
                mixed,
            ),
        ] {
            let stock = part.least_stock(0.7f64.ln());
            let enough = (0..20_000)
                .filter(|_| part.is_enough(stock, &mut rng))
                .count() as f64
                / 20_000.0;
            assert!(
                (enough - part.confidence(stock)).abs() < 0.012,
                "{enough} {}",
                part.confidence(stock)
            );
        }
    }

    #[test]
    fn senseless_input_is_refused() {
        let field = |mean, calendar| {
            Demand::new(Source::Known(mean), 0, calendar, &mut Work::default())
                .unwrap_err()
                .field
        };
        assert!(
            [-1.0, f64::NAN, 2e6]
                .iter()
                .all(|mean| field(*mean, QUARTER) == "demand")
        );
        assert_eq!(
            field(
                1.0,
                Calendar {
                    deferral: Some(3.0),
                    ..Calendar::default()
                }
            ),
            "period_days"
        );
        assert_eq!(
            field(
                1.0,
                Calendar {
                    shelf_life: Some(0.0),
                    ..QUARTER
                }
            ),
            "shelf_life_days"
        );
    }
}
