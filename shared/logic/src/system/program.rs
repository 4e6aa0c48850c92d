//! All expressions of a model as one list of steps, each after its arguments.
//!
//! A step outside its function's domain has the value NaN, which spreads to whatever needs it. So
//! the case that an `ite` does not take can do no harm, and a check at the end finds the cause.

use rand::Rng;
use rustc_hash::FxHashMap;

use super::ranges::{self, Range};
use super::{deviates, failure_models};
use crate::model::Function;

/// The index of a step.
pub(super) type Slot = usize;

pub(super) struct Program {
    steps: Vec<Step>,
    /// At the mission time, with deviates at their means.
    values: Vec<f64>,
    courses: Vec<Course>,
    /// Whether each step depends on a deviate.
    random: Vec<bool>,
    numbers: FxHashMap<u64, Slot>,
    uses_time: bool,
}

/// How a value changes with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Course {
    Steady,
    /// As failure models of the mission time do, and their sums and products.
    Lawful,
    Irregular,
}

enum Step {
    Given,
    Call(Function, Vec<Slot>),
}

impl Program {
    pub const ONE: Slot = 0;
    const TIME: Slot = 1;
    /// 1 while deviates are drawn, and 0 while they are at their means.
    pub const IN_TRIAL: Slot = 2;

    pub fn new(hours: f64) -> Self {
        Self {
            steps: vec![Step::Given, Step::Given, Step::Given],
            values: vec![1.0, hours, 0.0],
            courses: vec![Course::Steady, Course::Irregular, Course::Steady],
            random: vec![false; 3],
            numbers: FxHashMap::default(),
            uses_time: false,
        }
    }

    pub fn number(&mut self, value: f64) -> Slot {
        *self.numbers.entry(value.to_bits()).or_insert_with(|| {
            self.steps.push(Step::Given);
            self.values.push(value);
            self.courses.push(Course::Steady);
            self.random.push(false);
            self.steps.len() - 1
        })
    }

    pub fn time(&mut self) -> Slot {
        self.uses_time = true;
        Self::TIME
    }

    /// The caller has checked the number of arguments.
    pub fn call(&mut self, function: Function, args: Vec<Slot>) -> Slot {
        self.values
            .push(apply(function, &gather(&args, &self.values)).unwrap_or(f64::NAN));
        self.courses.push(self.course_of(function, &args));
        self.random
            .push(function.is_deviate() || args.iter().any(|&arg| self.random[arg]));
        self.steps.push(Step::Call(function, args));
        self.steps.len() - 1
    }

    fn course_of(&self, function: Function, args: &[Slot]) -> Course {
        let widest = |args: &[Slot]| {
            let courses = args.iter().map(|&arg| self.courses[arg]);
            courses.max().unwrap_or(Course::Steady)
        };
        match (function, args) {
            _ if widest(args) == Course::Steady => Course::Steady,
            (_, [fixed @ .., Self::TIME])
                if function.is_failure_model() && widest(fixed) == Course::Steady =>
            {
                Course::Lawful
            }
            (Function::Add | Function::Mul, _) => widest(args),
            (Function::Ite, [condition, ..]) if self.courses[*condition] == Course::Steady => {
                self.courses[args[chosen(&gather(args, &self.values))]]
            }
            _ => Course::Irregular,
        }
    }

    pub fn course(&self, slot: Slot) -> Course {
        self.courses[slot]
    }

    pub fn is_random(&self, slot: Slot) -> bool {
        self.random[slot]
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn mission_hours(&self) -> f64 {
        self.values[Self::TIME]
    }

    pub fn uses_time(&self) -> bool {
        self.uses_time
    }

    pub fn has_deviates(&self) -> bool {
        self.calls().any(|(_, function, _)| function.is_deviate())
    }

    /// The value of every step at another time.
    pub fn at(&self, hours: f64) -> Vec<f64> {
        self.run(hours, false, apply)
    }

    /// [`Program::at`], as if every component stayed available while it is tested.
    pub fn at_without_outages(&self, hours: f64) -> Vec<f64> {
        self.run(
            hours,
            false,
            |function, args| match failure_models::without_outage(function, args) {
                Some(available) => apply(function, &available),
                None => apply(function, args),
            },
        )
    }

    /// The value of every step at the mission time, with each deviate drawn once.
    pub fn sample(&self, rng: &mut impl Rng) -> Vec<f64> {
        self.run(self.mission_hours(), true, |function, args| {
            let mean = apply(function, args)?;
            if function.is_deviate() {
                deviates::draw(function, args, rng)
            } else {
                Ok(mean)
            }
        })
    }

    fn run(
        &self,
        hours: f64,
        in_trial: bool,
        mut apply: impl FnMut(Function, &[f64]) -> Result<f64, &'static str>,
    ) -> Vec<f64> {
        let (mut values, mut given) = (self.values.clone(), Vec::new());
        values[Self::TIME] = hours;
        values[Self::IN_TRIAL] = in_trial.into();
        for (slot, function, args) in self.calls() {
            if !in_trial && self.courses[slot] == Course::Steady {
                continue;
            }
            given.clear();
            given.extend(args.iter().map(|&arg| values[arg]));
            values[slot] = apply(function, &given).unwrap_or(f64::NAN);
        }
        values
    }

    /// For every step, how often per hour the event with that probability begins: 0 for a
    /// constant, and NaN where it changes with time by no known failure model.
    pub fn frequencies(&self, values: &[f64]) -> Vec<f64> {
        self.failures(values, |_, failure_model, args| {
            failure_models::evaluate(failure_model, args).map_or(f64::NAN, |state| state.frequency)
        })
    }

    /// Carries the failures of each failure model, as `of_model` counts them, through sums and products.
    pub fn failures(
        &self,
        values: &[f64],
        of_model: impl Fn(Slot, Function, &[f64]) -> f64,
    ) -> Vec<f64> {
        let mut failures = vec![0.0; values.len()];
        failures[Self::TIME] = f64::NAN;
        for (slot, function, args) in self.calls() {
            let others = |at: usize| {
                args.iter()
                    .enumerate()
                    .filter(|&(other, _)| other != at)
                    .map(|(_, &arg)| values[arg])
                    .product::<f64>()
            };
            failures[slot] = match (self.courses[slot], function) {
                (Course::Steady, _) => 0.0,
                (Course::Irregular, _) => f64::NAN,
                (_, Function::Add) => args.iter().map(|&arg| failures[arg]).sum(),
                (_, Function::Mul) => (0..args.len())
                    .filter(|&at| failures[args[at]] != 0.0)
                    .map(|at| failures[args[at]] * others(at))
                    .sum(),
                (_, Function::Ite) => failures[args[chosen(&gather(args, values))]],
                (_, failure_model) => of_model(slot, failure_model, &gather(args, values)),
            };
        }
        failures
    }

    /// The rising steps that change with time and that `slots` need.
    pub fn timed_steps(&self, slots: &[Slot]) -> Vec<Slot> {
        let mut is_needed = vec![false; self.steps.len()];
        for &slot in slots {
            is_needed[slot] = true;
        }
        let mut timed = Vec::new();
        for (slot, step) in self.steps.iter().enumerate().rev() {
            if let Step::Call(_, args) = step
                && is_needed[slot]
                && self.courses[slot] != Course::Steady
            {
                args.iter().for_each(|&arg| is_needed[arg] = true);
                timed.push(slot);
            }
        }
        timed.reverse();
        timed
    }

    /// Those of `steps` that are failure models of the mission time, each with its arguments at that time.
    pub fn failure_models(&self, steps: &[Slot]) -> Vec<(Slot, Function, Vec<f64>)> {
        let mut failure_models = Vec::new();
        for &slot in steps {
            if let Step::Call(function, args) = &self.steps[slot]
                && function.is_failure_model()
                && self.courses[slot] == Course::Lawful
                && !self.values[slot].is_nan()
            {
                failure_models.push((slot, *function, gather(args, &self.values)));
            }
        }
        failure_models
    }

    /// The times within the mission at which the failure models among `steps` jump or bend, or `None` if
    /// there are `max` or more.
    pub fn failure_model_breaks(&self, steps: &[Slot], max: usize) -> Option<Vec<f64>> {
        let mut breaks = Vec::new();
        for (_, failure_model, args) in self.failure_models(steps) {
            let within = failure_models::breaks(failure_model, &args)
                .take_while(|&time| time < self.mission_hours());
            let known = breaks.len();
            breaks.extend(within.take(max + 1).filter(|&time| time > 0.0));
            if breaks.len() - known >= max {
                return None;
            }
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
            if breaks.len() >= max {
                return None;
            }
        }
        Some(breaks)
    }

    /// Sets the range of each of `steps` over a stretch of time. `ranges` holds those of all others.
    pub fn enclose(&self, steps: &[Slot], hours: Range, ranges: &mut [Range]) {
        ranges[Self::TIME] = hours;
        let mut given = Vec::new();
        for &slot in steps {
            if let Step::Call(function, args) = &self.steps[slot] {
                given.clear();
                given.extend(args.iter().map(|&arg| ranges[arg]));
                ranges[slot] = ranges::enclose(*function, &given);
            }
        }
    }

    /// A step's value, or words that say why it has none.
    pub fn value(&self, mut slot: Slot, values: &[f64]) -> Result<f64, String> {
        if !values[slot].is_nan() {
            return Ok(values[slot]);
        }
        while let Step::Call(function, args) = &self.steps[slot] {
            let given = gather(args, values);
            let Some(at) = needed(*function, &given).find(|&at| given[at].is_nan()) else {
                let reason = apply(*function, &given)
                    .err()
                    .unwrap_or("gives no finite number");
                return Err(format!(
                    "cannot be computed: {}{given:?} {reason}",
                    function.name()
                ));
            };
            slot = args[at];
        }
        Err("cannot be computed".into())
    }

    pub fn probability(&self, slot: Slot, values: &[f64]) -> Result<f64, String> {
        let value = self.value(slot, values)?;
        if (0.0..=1.0).contains(&value) {
            Ok(value)
        } else {
            Err(format!("is {value}, outside 0..1"))
        }
    }

    fn calls(&self) -> impl Iterator<Item = (Slot, Function, &[Slot])> {
        self.steps
            .iter()
            .enumerate()
            .filter_map(|(slot, step)| match step {
                Step::Call(function, args) => Some((slot, *function, &args[..])),
                Step::Given => None,
            })
    }
}

fn gather(slots: &[Slot], values: &[f64]) -> Vec<f64> {
    slots.iter().map(|&slot| values[slot]).collect()
}

/// The position of the value that an `ite` or a `switch` takes.
fn chosen(args: &[f64]) -> usize {
    (0..args.len() - 1)
        .step_by(2)
        .find(|&at| args[at] != 0.0)
        .map_or(args.len() - 1, |at| at + 1)
}

/// The positions of the arguments on which the result depends.
fn needed(function: Function, args: &[f64]) -> impl Iterator<Item = usize> {
    let taken = matches!(function, Function::Ite | Function::Switch).then(|| chosen(args));
    (0..args.len())
        .filter(move |&at| taken.is_none_or(|taken| at == taken || (at < taken && at % 2 == 0)))
}

pub(super) fn apply(function: Function, args: &[f64]) -> Result<f64, &'static str> {
    use Function::*;
    if needed(function, args).any(|at| args[at].is_nan()) {
        return Err("has an argument without a value");
    }
    let arg = |at: usize| args.get(at).copied().unwrap_or(0.0);
    let (x, y) = (arg(0), arg(1));
    let fold = |step: fn(f64, f64) -> f64| args.iter().copied().reduce(step).unwrap_or(0.0);
    let value = match function {
        Neg => -x,
        Add => fold(|a, b| a + b),
        Sub => fold(|a, b| a - b),
        Mul => fold(|a, b| a * b),
        Div => fold(|a, b| a / b),
        Min => fold(f64::min),
        Max => fold(f64::max),
        Mean => fold(|a, b| a + b) / args.len() as f64,
        Pi => std::f64::consts::PI,
        Abs => x.abs(),
        Acos => x.acos(),
        Asin => x.asin(),
        Atan => x.atan(),
        Cos => x.cos(),
        Cosh => x.cosh(),
        Exp => x.exp(),
        Log => x.ln(),
        Log10 => x.log10(),
        Sin => x.sin(),
        Sinh => x.sinh(),
        Tan => x.tan(),
        Tanh => x.tanh(),
        Sqrt => x.sqrt(),
        Ceil => x.ceil(),
        Floor => x.floor(),
        Mod => x % y,
        Pow => x.powf(y),
        Not => (x == 0.0).into(),
        And => args.iter().all(|&arg| arg != 0.0).into(),
        Or => args.iter().any(|&arg| arg != 0.0).into(),
        Eq => (x == y).into(),
        Df => (x != y).into(),
        Lt => (x < y).into(),
        Gt => (x > y).into(),
        Leq => (x <= y).into(),
        Geq => (x >= y).into(),
        Ite | Switch => args[chosen(args)],
        Exponential | Glm | Weibull | PeriodicTest => {
            failure_models::evaluate(function, args)?.unavailability
        }
        UniformDeviate | NormalDeviate | LognormalDeviate | GammaDeviate | BetaDeviate
        | Histogram => deviates::mean(function, args)?,
    };
    if value.is_finite() {
        Ok(value)
    } else {
        Err("gives no finite number")
    }
}
