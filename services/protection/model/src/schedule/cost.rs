//! What leaving one cell untested costs.

use super::{Capacity, ScheduledCell};

/// A cell's risk until its first test, and after each.
pub(super) struct Cost {
    pub untested: f64,
    renewed: Table,
    /// `None` unless the first test puts something right.
    found: Option<Table>,
}

/// The integral of a cell's risk since a test, tabulated at times that crowd towards zero.
pub(super) struct Table {
    span: f64,
    /// Risk and its integral at `span (i / KNOTS)^2`. The risk is straight in between.
    knots: Vec<(f64, f64)>,
    /// The hours after a test at which the tolerable probability is passed; infinite when that is beyond the span.
    pub limit_hours: f64,
}

const KNOTS: usize = 512;

impl Cost {
    pub fn new(cell: &ScheduledCell, capacity: &Capacity, limit: Option<f64>) -> Self {
        let span = cell.untested_hours + capacity.horizon_hours();
        let table = |probability| Table::new(probability, cell.consequence, span, limit);
        Self {
            untested: cell.untested_hours,
            renewed: table(cell.probability_after),
            found: cell.probability_until_repair.map(table),
        }
    }

    /// The table that holds after a test of this plan, or before the first.
    pub fn table(&self, is_tested: bool) -> &Table {
        match &self.found {
            Some(found) if !is_tested => found,
            _ => &self.renewed,
        }
    }

    /// Its risk when the schedule starts, at its real time since test.
    pub fn risk_at_start(&self) -> f64 {
        self.table(false).at(self.untested).0
    }

    /// The hours from the start at which it passes the limit if it is not tested; negative if it has.
    pub fn first_limit(&self) -> f64 {
        self.table(false).limit_hours - self.untested
    }

    /// The time of the first of `tests` best placed tests, and the gap after each.
    pub fn ideal(&self, tests: usize) -> (f64, f64) {
        let span = self.renewed.span;
        let gap = span / (tests + 1) as f64;
        if gap >= self.untested {
            (gap - self.untested, gap)
        } else {
            (0.0, (span - self.untested) / tests as f64)
        }
    }

    /// The integral over the horizon with that many best placed tests, had nothing needed repair.
    pub fn least(&self, tests: usize) -> f64 {
        let (first, gap) = self.ideal(tests);
        let table = &self.renewed;
        table.integral(self.untested, self.untested + first) + tests as f64 * table.at(gap).1
    }
}

impl Table {
    fn new(
        probability: &dyn Fn(f64) -> f64,
        consequence: f64,
        span: f64,
        limit: Option<f64>,
    ) -> Self {
        let mut table = Self {
            span,
            knots: vec![(consequence * probability(0.0), 0.0)],
            limit_hours: limit.map_or(f64::INFINITY, |limit| {
                hours_within(probability, limit, span)
            }),
        };
        for knot in 1..=KNOTS {
            let (before, integral) = table.knots[knot - 1];
            let risk = consequence * probability(table.time(knot));
            let step = table.time(knot) - table.time(knot - 1);
            table
                .knots
                .push((risk, integral + before.midpoint(risk) * step));
        }
        table
    }

    fn time(&self, knot: usize) -> f64 {
        self.span * (knot as f64 / KNOTS as f64).powi(2)
    }

    /// The risk at `hours` after a test, and its integral until then.
    pub fn at(&self, hours: f64) -> (f64, f64) {
        let knot = (((hours / self.span).sqrt() * KNOTS as f64) as usize).min(KNOTS - 1);
        let (start, (from, integral), (to, _)) =
            (self.time(knot), self.knots[knot], self.knots[knot + 1]);
        let risk = from + (to - from) * (hours - start) / (self.time(knot + 1) - start);
        (risk, integral + from.midpoint(risk) * (hours - start))
    }

    pub fn highest_risk(&self) -> f64 {
        self.knots[KNOTS].0
    }

    /// Of the risk, between two times after a test.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let before = if from > 0.0 { self.at(from).1 } else { 0.0 };
        self.at(to).1 - before
    }
}

/// The last time within `span` at which a probability that never falls is at most `limit`, by bisection.
fn hours_within(probability: &dyn Fn(f64) -> f64, limit: f64, span: f64) -> f64 {
    if probability(span) <= limit {
        return f64::INFINITY;
    }
    let (mut within, mut beyond) = (0.0_f64, span);
    for _ in 0..50 {
        let middle = within.midpoint(beyond);
        if probability(middle) <= limit {
            within = middle;
        } else {
            beyond = middle;
        }
    }
    within
}
