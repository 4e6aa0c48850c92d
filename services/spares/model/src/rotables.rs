//! Repairable parts at a depot and its bases, resupplied one for one (Sherbrooke 2004, chapters 3 and 5).

use crate::counts::{Counts, convolve};
use crate::frontier::{self, Item};
use crate::{Invalid, MONEY, Work, within};

/// How the number of units due in at a base is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Poisson with the right mean. It understates backorders.
    Metric,
    /// Negative binomial with the right mean and variance.
    VariMetric,
    /// The depot's backorders shared binomially among the bases, first come first served.
    Exact,
}

/// A part. Times are years, and rates per year.
#[derive(Clone, Debug)]
pub struct Rotable {
    pub price: f64,
    pub depot_repair: f64,
    /// The share of removals that are scrapped. The shop that scraps a unit buys its replacement.
    pub scrap: f64,
    /// The lead time of that purchase.
    pub purchase: f64,
    pub sites: Vec<Site>,
}

/// A part at one base.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub demand: f64,
    /// The share of removals that are dealt with at the base; the rest go to the depot.
    pub local_share: f64,
    pub local_repair: f64,
    /// From ordering a unit that the depot has, to receiving it.
    pub order_ship: f64,
}

/// What the stock must achieve.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// The fewest expected backorders at the bases for this money.
    Budget(f64),
    /// The least cost with no more expected backorders than this.
    Backorders(f64),
}

/// A checked part, with its best split for every total stock.
#[derive(Clone, Debug)]
pub struct Pool {
    part: Rotable,
    method: Method,
    /// Units in repair at the depot, or on order by it.
    depot: Counts,
    /// Minus the expected backorders, by total stock.
    values: Vec<f64>,
    /// The depot's share of each total stock.
    depot_stock: Vec<u32>,
}

/// The stock of one part.
#[derive(Clone, Debug)]
pub struct Holding {
    pub depot_stock: u32,
    pub depot_backorders: f64,
    /// In the order of the sites.
    pub bases: Vec<BaseStock>,
}

#[derive(Clone, Copy, Debug)]
pub struct BaseStock {
    pub stock: u32,
    /// The mean number of units due in.
    pub pipeline: f64,
    pub backorders: f64,
    /// The share of removals that find a spare on the shelf.
    pub fill_rate: f64,
}

/// The stock of every part.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub holdings: Vec<Holding>,
    pub cost: f64,
    pub backorders: f64,
    /// The most money that another allocation could save at these backorders; zero when this one is proven best.
    pub gap: f64,
    /// The fewest backorders against cost.
    pub curve: Vec<(f64, f64)>,
}

/// Fewer expected backorders than this are not worth a unit.
const MIN_BACKORDERS: f64 = 1e-6;
/// A part's stocks are tabulated until one more unit gains less than this.
const MIN_GAIN: f64 = 1e-12;
const MAX_PIPELINE: f64 = 2000.0;

impl Pool {
    /// Tries every split of each total stock between the depot and the bases (Sherbrooke 2004, chapter 3).
    ///
    /// The units X0 due in at the depot are Poisson, with the mean L0 T0: its demand a year times its turnaround in years. With
    /// the stock s0 it owes B0 = max(X0 - s0, 0). The units due in at base j have the mean and variance
    ///
    /// ```text
    /// m_j = L_j (r_j T_j + (1 - r_j) O_j) + f_j E(B0)
    /// v_j = m_j + f_j^2 (Var(B0) - E(B0))
    /// ```
    ///
    /// L_j is the base's demand, r_j the share that it repairs in the time T_j, O_j its order and ship time, and f_j its share
    /// of the depot's demand. [`Method`] says which distribution they are given.
    pub fn new(part: Rotable, method: Method, work: &mut Work) -> Result<Self, Invalid> {
        part.check()?;
        let in_depot = part.depot_demand() * part.turnaround(part.depot_repair);
        let at_bases: f64 = part.sites.iter().map(|site| part.own_pipeline(site)).sum();
        if in_depot + at_bases > MAX_PIPELINE {
            return Err(Invalid::new(
                "sites",
                format!(
                    "keep over {MAX_PIPELINE} units in repair or transit; check the units of time"
                ),
            ));
        }
        let depot = Counts::with_moments(in_depot, in_depot, work)?;
        let mut pool = Self {
            part,
            method,
            depot,
            values: Vec::new(),
            depot_stock: Vec::new(),
        };
        for depot_stock in 0..=pool.depot.quantile(1.0 - MIN_GAIN) {
            let pipelines = pool.pipelines(depot_stock, work)?;
            let gains = gains(&pipelines);
            work.spend(30 * gains.len())?;
            // The backorders that remain are the gains not yet taken, added from the small end.
            let mut values: Vec<f64> = gains
                .iter()
                .rev()
                .scan(0.0, |left, (gain, _)| {
                    *left -= gain;
                    Some(*left)
                })
                .collect();
            values.reverse();
            values.push(0.0);
            for (total, value) in (depot_stock as usize..).zip(values) {
                if total == pool.values.len() {
                    pool.values.push(value);
                    pool.depot_stock.push(depot_stock);
                } else if value > pool.values[total] + MIN_GAIN {
                    (pool.values[total], pool.depot_stock[total]) = (value, depot_stock);
                }
            }
        }
        let useful = pool
            .values
            .iter()
            .position(|value| *value > -100.0 * MIN_GAIN);
        pool.values
            .truncate(useful.map_or(pool.values.len(), |last| last + 1));
        Ok(pool)
    }

    /// How many total stocks it has a best split for.
    pub(crate) fn levels(&self) -> usize {
        self.values.len()
    }

    /// The best split of `total` units.
    fn holding(&self, total: u32, work: &mut Work) -> Result<Holding, Invalid> {
        let depot_stock = self.depot_stock[total as usize];
        let pipelines = self.pipelines(depot_stock, work)?;
        let mut stocks = vec![0; pipelines.len()];
        gains(&pipelines)
            .iter()
            .take((total - depot_stock) as usize)
            .for_each(|(_, base)| stocks[*base] += 1);
        let base = |(pipeline, stock): (&Counts, u32)| BaseStock {
            stock,
            pipeline: pipeline.mean(),
            backorders: pipeline.loss().at(stock),
            fill_rate: pipeline
                .terms()
                .take_while(|(due, _)| *due < stock)
                .fold(0.0, |sum, (_, p)| sum + p),
        };
        Ok(Holding {
            depot_stock,
            depot_backorders: self.depot.loss().at(depot_stock),
            bases: pipelines.iter().zip(stocks).map(base).collect(),
        })
    }

    /// The units due in at each base.
    pub(crate) fn pipelines(
        &self,
        depot_stock: u32,
        work: &mut Work,
    ) -> Result<Vec<Counts>, Invalid> {
        let owed = || {
            self.depot
                .terms()
                .map(|(due, p)| (due.saturating_sub(depot_stock), p))
        };
        let mean: f64 = owed().map(|(owed, p)| f64::from(owed) * p).sum();
        let variance: f64 = owed()
            .map(|(owed, p)| (f64::from(owed) - mean).powi(2) * p)
            .sum();
        let depot_demand = self.part.depot_demand().max(f64::MIN_POSITIVE);
        let pipeline = |site: &Site| {
            let (own, share) = (
                self.part.own_pipeline(site),
                site.demand * (1.0 - site.local_share) / depot_demand,
            );
            let due = own + share * mean;
            match self.method {
                Method::Metric => Counts::with_moments(due, due, work),
                Method::VariMetric => {
                    Counts::with_moments(due, due + share * share * (variance - mean), work)
                }
                Method::Exact => {
                    let mut weights =
                        vec![0.0; owed().last().map_or(0, |(most, _)| most as usize) + 1];
                    owed().for_each(|(owed, p)| weights[owed as usize] += p);
                    work.spend(4 * weights.len() * weights.len())?;
                    // Horner's rule on the generating function, in which each backorder is this base's or not.
                    let pmf = weights.iter().rev().fold(vec![0.0], |sum, weight| {
                        let mut sum = convolve(&[1.0 - share, share], &sum);
                        sum[0] += weight;
                        sum
                    });
                    Counts::with_moments(own, own, work)?
                        .plus(&Counts { first: 0, pmf }.trimmed(), work)
                }
            }
        };
        self.part.sites.iter().map(pipeline).collect()
    }
}

/// The stock of each part that meets the goal.
///
/// The expected backorders are the sum over parts and bases of E(max(X - s, 0)), for X units due in and a stock of s
/// (Sherbrooke 2004, chapter 3).
pub fn allocate(pools: &[Pool], goal: Goal, work: &mut Work) -> Result<Allocation, Invalid> {
    let goal = match goal {
        Goal::Budget(budget) => frontier::Goal::Budget {
            budget: within("budget", budget, 0.0..=*MONEY.end())?,
            ample: -MIN_BACKORDERS,
        },
        Goal::Backorders(most) => frontier::Goal::Value(-within("backorders", most, 1e-4..=1e9)?),
    };
    let items: Vec<Item> = pools
        .iter()
        .map(|pool| Item {
            price: pool.part.price,
            first: 0,
            values: &pool.values,
        })
        .collect();
    let unstocked: f64 = pools.iter().map(|pool| pool.values[0]).sum();
    let choice = frontier::optimise(&items, goal, unstocked / 200.0)
        .ok_or_else(|| Invalid::new("backorders", "cannot be brought so low"))?;
    let held = || pools.iter().zip(choice.stock.iter().copied());
    let holdings = held()
        .map(|(pool, total)| pool.holding(total, work))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(Allocation {
        cost: held()
            .map(|(pool, total)| pool.part.price * f64::from(total))
            .sum(),
        backorders: holdings.iter().map(Holding::backorders).sum(),
        gap: choice.gap,
        curve: frontier::thinned(&choice.frontier, f64::MIN, 0.0)
            .map(|(cost, value)| (cost, value.abs()))
            .collect(),
        holdings,
    })
}

impl Holding {
    /// The units at the depot and the bases together.
    pub fn quantity(&self) -> u32 {
        self.depot_stock + self.bases.iter().map(|base| base.stock).sum::<u32>()
    }

    /// The expected backorders at all bases.
    pub fn backorders(&self) -> f64 {
        self.bases.iter().map(|base| base.backorders).sum()
    }
}

impl Allocation {
    /// The share of `aircraft` that lack no part, with one unit of each part fitted and no cannibalisation.
    ///
    /// It is the product over the parts of 1 - B / N, for B expected backorders and N aircraft (Sherbrooke 2004).
    pub fn availability(&self, aircraft: u32) -> f64 {
        self.holdings
            .iter()
            .map(|holding| (1.0 - holding.backorders() / f64::from(aircraft)).max(0.0))
            .product()
    }
}

impl Rotable {
    fn check(&self) -> Result<(), Invalid> {
        let years = |field, value| within(field, value, 0.0..=100.0);
        within("price", self.price, MONEY)?;
        within("scrap_probability", self.scrap, 0.0..=1.0)?;
        years("depot_repair_years", self.depot_repair)?;
        years("purchase_years", self.purchase)?;
        within("sites", self.sites.len() as f64, 1.0..=1000.0)?;
        if self.scrap > 0.0 && self.purchase == 0.0 {
            return Err(Invalid::new(
                "purchase_years",
                "is needed for a part that is scrapped",
            ));
        }
        for site in &self.sites {
            within("demand_per_year", site.demand, 0.0..=1e7)?;
            within("base_repair_probability", site.local_share, 0.0..=1.0)?;
            years("base_repair_years", site.local_repair)?;
            years("order_ship_years", site.order_ship)?;
        }
        Ok(())
    }

    /// The mean time until a shop has a serviceable unit again. By Palm's theorem only the mean matters.
    fn turnaround(&self, repair: f64) -> f64 {
        (1.0 - self.scrap) * repair + self.scrap * self.purchase
    }

    fn depot_demand(&self) -> f64 {
        self.sites
            .iter()
            .map(|site| site.demand * (1.0 - site.local_share))
            .sum()
    }

    /// A base's mean pipeline if the depot never ran out.
    fn own_pipeline(&self, site: &Site) -> f64 {
        site.demand
            * (site.local_share * self.turnaround(site.local_repair)
                + (1.0 - site.local_share) * site.order_ship)
    }
}

/// The fall in backorders from each further unit, with its base, greatest first.
fn gains(pipelines: &[Counts]) -> Vec<(f64, usize)> {
    let mut gains = Vec::new();
    for (base, pipeline) in pipelines.iter().enumerate() {
        let above = std::iter::repeat_n(1.0, pipeline.first as usize).chain(pipeline.above());
        gains.extend(
            above
                .take_while(|gain| *gain > MIN_GAIN)
                .map(|gain| (gain, base)),
        );
    }
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    gains
}

#[cfg(test)]
mod tests {
    use super::*;

    fn site(demand: f64, local_share: f64) -> Site {
        Site {
            demand,
            local_share,
            local_repair: 0.05,
            order_ship: 0.02,
        }
    }

    #[test]
    fn one_site_with_scrap_is_a_poisson_pipeline() {
        let part = Rotable {
            price: 10.0,
            depot_repair: 0.0,
            scrap: 0.1,
            purchase: 0.55,
            sites: vec![site(20.0, 1.0)],
        };
        let pools = [Pool::new(part, Method::VariMetric, &mut Work::default()).unwrap()];
        // The pipeline is 20 x (0.9 x 0.05 + 0.1 x 0.55) = 2, and E(X - 2)+ = 4 / e^2.
        let allocation = allocate(&pools, Goal::Budget(29.0), &mut Work::default()).unwrap();
        assert!((allocation.backorders - 4.0 * (-2.0f64).exp()).abs() < 1e-12);
        assert_eq!(allocation.cost, 20.0);
        assert!((allocation.holdings[0].bases[0].fill_rate - 3.0 * (-2.0f64).exp()).abs() < 1e-12);
        assert!((allocation.availability(10) - (1.0 - 0.4 * (-2.0f64).exp())).abs() < 1e-12);
        assert_eq!(
            allocate(&pools, Goal::Backorders(0.55), &mut Work::default())
                .unwrap()
                .cost,
            20.0
        );
    }

    #[test]
    fn unlike_parts_and_bases_match_brute_force() {
        let work = &mut Work::default();
        let parts = [(3.0, 0.08, 9.0), (5.0, 0.03, 30.0)];
        for method in [Method::Metric, Method::VariMetric, Method::Exact] {
            let pools = parts.map(|(price, depot_repair, demand)| {
                let sites = vec![site(demand, 0.3), site(12.0, 0.0)];
                Pool::new(
                    Rotable {
                        price,
                        depot_repair,
                        scrap: 0.0,
                        purchase: 0.0,
                        sites,
                    },
                    method,
                    work,
                )
                .unwrap()
            });
            let [first, second] = pools.each_ref().map(|pool| {
                let outcome = |code: u32| {
                    let (depot, one, other) = (code % 6, code / 6 % 6, code / 36);
                    let due = pool.pipelines(depot, work).unwrap();
                    (
                        pool.part.price * f64::from(depot + one + other),
                        due[0].loss().at(one) + due[1].loss().at(other),
                    )
                };
                (0..216).map(outcome).collect::<Vec<_>>()
            });
            for budget in [0.0, 7.0, 16.0, 23.0, 38.0] {
                let pairs = first
                    .iter()
                    .flat_map(|a| second.iter().map(move |b| (a.0 + b.0, a.1 + b.1)));
                let best = pairs
                    .filter(|pair| pair.0 <= budget)
                    .map(|pair| pair.1)
                    .fold(f64::INFINITY, f64::min);
                assert!(
                    (allocate(&pools, Goal::Budget(budget), work)
                        .unwrap()
                        .backorders
                        - best)
                        .abs()
                        < 1e-9,
                    "{method:?} {budget}"
                );
            }
        }
    }
}
