//! Interval arithmetic: all values that an expression can take while its arguments stay in ranges.
//!
//! A range may be too wide where an argument occurs twice. It narrows with the arguments' ranges.

use std::f64::consts::FRAC_PI_2;

use super::failure_models;
use super::program::apply;
use crate::model::Function;

/// A function is tried at every corner of its arguments' ranges, when at most this many move.
const MAX_MOVING: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    /// Whether the value may be discontinuous.
    pub may_jump: bool,
}

const ANYTHING: Range = Range::jumping(f64::NEG_INFINITY, f64::INFINITY);
const EITHER: Range = Range::jumping(0.0, 1.0);

impl Range {
    pub const fn new(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            may_jump: false,
        }
    }

    /// A step without a value may be anything.
    pub fn point(value: f64) -> Self {
        if value.is_finite() {
            Self::new(value, value)
        } else {
            ANYTHING
        }
    }

    const fn jumping(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            may_jump: true,
        }
    }

    fn is_point(self) -> bool {
        self.low == self.high
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            may_jump: self.may_jump || other.may_jump,
        }
    }

    /// As a condition: 1 where it is not 0.
    fn truth(self) -> Self {
        match (self.holds_zero(), self.is_point()) {
            (false, _) => Self::point(1.0),
            (true, true) => Self::point(0.0),
            (true, false) => EITHER,
        }
    }
}

/// The range of a function over the ranges of its arguments.
pub(super) fn enclose(function: Function, args: &[Range]) -> Range {
    use Function::*;
    let mut range = match (function, args) {
        (Ite | Switch, _) => return choice(args),
        (Add | Sub | Mul | Min | Max, _) => in_turn(args, |a, b| corners(function, &[a, b])),
        (Div, _) => in_turn(args, quotient),
        (Mean, _) => quotient(enclose(Add, args), Range::point(args.len() as f64)),
        (And, _) => in_turn(args, |a, b| corners(Min, &[a.truth(), b.truth()])).truth(),
        (Or, _) => in_turn(args, |a, b| corners(Max, &[a.truth(), b.truth()])).truth(),
        (Not, &[x]) => stepwise(corners(Not, &[x.truth()])),
        (Floor | Ceil | Lt | Gt | Leq | Geq, _) => stepwise(corners(function, args)),
        (Df, _) => enclose(Sub, args).truth(),
        (Eq, _) => enclose(Not, &[enclose(Sub, args)]),
        (Mod, &[x, y]) => remainder(x, y),
        (Abs | Cosh | Pow, &[x, ref rest @ ..]) if x.low < 0.0 && 0.0 < x.high => {
            let side = |low, high| corners(function, &[&[Range::new(low, high)], rest].concat());
            side(x.low, 0.0).hull(side(0.0, x.high))
        }
        (Sin | Cos | Tan, &[x]) => wave(function, x),
        (PeriodicTest, _) => tested(args),
        _ => corners(function, args),
    };
    range.may_jump |= args.iter().any(|arg| arg.may_jump);
    range.may_jump &= !range.is_point();
    range
}

fn in_turn(args: &[Range], step: impl Fn(Range, Range) -> Range) -> Range {
    args.iter().copied().reduce(step).unwrap_or(ANYTHING)
}

fn stepwise(range: Range) -> Range {
    Range {
        may_jump: !range.is_point(),
        ..range
    }
}

/// For a function that is monotone in each argument.
fn corners(function: Function, args: &[Range]) -> Range {
    over_corners(args, |corner| apply(function, corner).ok())
}

fn over_corners(args: &[Range], value: impl Fn(&[f64]) -> Option<f64>) -> Range {
    let moving = args.iter().filter(|arg| !arg.is_point()).count();
    if moving > MAX_MOVING || args.iter().any(|arg| !(arg.high - arg.low).is_finite()) {
        return ANYTHING;
    }
    let mut range = Range::new(f64::INFINITY, f64::NEG_INFINITY);
    let mut corner = vec![0.0; args.len()];
    for mut ends in 0..1_u32 << moving {
        for (given, arg) in corner.iter_mut().zip(args) {
            *given = if ends & 1 == 0 { arg.low } else { arg.high };
            ends >>= u32::from(!arg.is_point());
        }
        range = range.hull(value(&corner).map_or(ANYTHING, Range::point));
    }
    range
}

fn quotient(x: Range, y: Range) -> Range {
    if y.holds_zero() {
        ANYTHING
    } else {
        corners(Function::Div, &[x, y])
    }
}

fn remainder(x: Range, y: Range) -> Range {
    if y.holds_zero() {
        return ANYTHING;
    }
    let turns = quotient(x, y);
    let whole = turns.low.trunc();
    if whole != turns.high.trunc() {
        let size = y.low.abs().max(y.high.abs());
        return Range::jumping(if x.low < 0.0 { -size } else { 0.0 }, size);
    }
    // Rounding must not give the remainder another sign than x.
    over_corners(&[x, y], |at| {
        Some((at[0] - whole * at[1]).abs().copysign(at[0]))
    })
}

fn wave(function: Function, x: Range) -> Range {
    let (first, last) = ((x.low / FRAC_PI_2).ceil(), (x.high / FRAC_PI_2).floor());
    let mut range = corners(function, &[x]);
    // Four quarter turns hold every extreme, and every pole.
    for quarter in [0.0, 1.0, 2.0, 3.0].map(|later| first + later) {
        if quarter > last {
            break;
        }
        if function == Function::Tan && quarter % 2.0 != 0.0 {
            return ANYTHING;
        }
        range = range.hull(corners(function, &[Range::point(quarter * FRAC_PI_2)]));
    }
    range
}

/// `ite` and `switch`.
fn choice(args: &[Range]) -> Range {
    let (mut taken, mut is_undecided) = (None::<Range>, false);
    for case in args.chunks(2) {
        let (truth, value) = match *case {
            [condition, value] => (condition.truth(), value),
            _ => (Range::point(1.0), case[0]),
        };
        if truth.high == 0.0 {
            continue;
        }
        taken = Some(taken.map_or(value, |earlier| earlier.hull(value)));
        if truth.is_point() {
            break;
        }
        is_undecided = true;
    }
    let mut range = taken.unwrap_or(ANYTHING);
    range.may_jump = (range.may_jump || is_undecided) && !range.is_point();
    range
}

/// Between the start and the end of tests, repair can make the probability dip or peak. It never
/// rises faster than the failure rate, which limits how far.
fn tested(args: &[Range]) -> Range {
    let phase = over_corners(args, failure_models::test_phase);
    if !phase.is_point() {
        return EITHER;
    }
    let ends = corners(Function::PeriodicTest, args);
    let is_in_test = phase.low % 2.0 == 1.0;
    let (rate, time) = match *args {
        [_, rate_in_test, _, _, _, _, .., time] if is_in_test => (rate_in_test.high, time),
        [rate, _, _, _, .., time] => (rate.high, time),
        _ => return ends,
    };
    let rise = rate * (time.high - time.low);
    let at = |hours: f64| {
        let fixed = [&args[..args.len() - 1], &[Range::point(hours)]].concat();
        corners(Function::PeriodicTest, &fixed)
    };
    ends.hull(Range::new(
        (at(time.high).low - rise).max(0.0),
        (at(time.low).high + rise).min(1.0),
    ))
}
