//! The two readings of `histogram(x0, x1, E1, ... xn, En)`.

use aerorel_checks::{Finding, Remedy};

use super::link::Linker;
use super::program::{Program, Slot};
use crate::model::{Definition, Function, ModelError};

/// Weights add up to 1 or are counts. Numbers that add up to less than this are rates or probabilities.
const MIN_SUM_OF_WEIGHTS: f64 = 0.5;

/// What the bounds xᵢ and the expressions Eᵢ of a histogram stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HistogramReading {
    /// Eᵢ is a value, and its bin's width is its weight. The mean is Σ (xᵢ − xᵢ₋₁) Eᵢ / (xₙ − x₀),
    /// as in the Open-PSA MEF's chapter on the stochastic layer.
    Mef,
    /// The value is uniform between xᵢ₋₁ and xᵢ, and Eᵢ is that bin's weight. The mean is
    /// Σ Eᵢ (xᵢ₋₁ + xᵢ) / 2 / Σ Eᵢ, as in SCRAM.
    Scram,
}

impl HistogramReading {
    fn option(self) -> &'static str {
        match self {
            Self::Mef => "mef",
            Self::Scram => "scram",
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Mef => {
                "as the MEF text has it, with the bins' expressions as values and their widths as weights"
            }
            Self::Scram => {
                "as SCRAM has it, with the bins' bounds as values and their expressions as weights"
            }
        }
    }
}

impl Linker<'_, '_> {
    /// The caller has checked the number of arguments.
    pub(super) fn histogram(
        &mut self,
        user: &Definition,
        args: Vec<Slot>,
    ) -> Result<Slot, ModelError> {
        let program = &mut self.system.program;
        let bounds: Vec<Slot> = args[..1]
            .iter()
            .chain(args[1..].iter().step_by(2))
            .copied()
            .collect();
        let expressions: Vec<Slot> = args[2..].iter().step_by(2).copied().collect();
        let edges: Vec<f64> = bounds.iter().map(|&slot| program.values()[slot]).collect();
        if !edges.is_sorted_by(|lower, upper| lower < upper) {
            return Err(user.place.error(format!(
                "in {}, the bounds of a histogram must rise, and are {edges:?}",
                user.name
            )));
        }
        let sum: f64 = expressions.iter().map(|&slot| program.values()[slot]).sum();
        let are_values = (edges[edges.len() - 1] >= 1.0 && sum < MIN_SUM_OF_WEIGHTS)
            || expressions.iter().any(|&slot| program.is_random(slot));
        let likelier = if are_values {
            HistogramReading::Mef
        } else {
            HistogramReading::Scram
        };
        let by_mef = mixture(program, &bounds, &expressions);
        let by_scram = program.call(Function::Histogram, args);
        let reading = self.options.histogram_reading.unwrap_or(likelier);
        let (slot, other_slot, other) = match reading {
            HistogramReading::Mef => (by_mef, by_scram, HistogramReading::Scram),
            HistogramReading::Scram => (by_scram, by_mef, HistogramReading::Mef),
        };

        let mut message = format!(
            "{}: the histogram in {} is read {}, so its mean is {:.4e}.",
            user.place,
            user.name,
            reading.description(),
            program.values()[slot]
        );
        let other_mean = program.values()[other_slot];
        if other_mean.is_finite() {
            message += &format!(" Read the other way, it would be {other_mean:.4e}.");
        }
        let finding = if self.options.histogram_reading.is_some() {
            Finding::note("histogram_reading", message)
        } else {
            Finding::assumption("histogram_reading", message)
                .remedy(Remedy::option_to("histogram_reading", other.option()))
        };
        self.report(finding.about(user.id()));
        Ok(slot)
    }
}

/// A trial draws a point between the outer bounds, and takes the expression of its bin.
fn mixture(program: &mut Program, bounds: &[Slot], expressions: &[Slot]) -> Slot {
    let (first, last) = (bounds[0], bounds[bounds.len() - 1]);
    let point = program.call(Function::UniformDeviate, vec![first, last]);
    let whole = program.call(Function::Sub, vec![last, first]);
    let (mut cases, mut shares) = (Vec::new(), Vec::new());
    for (bin, &expression) in bounds.windows(2).zip(expressions) {
        cases.extend([program.call(Function::Leq, vec![point, bin[1]]), expression]);
        let width = program.call(Function::Sub, vec![bin[1], bin[0]]);
        let weight = program.call(Function::Div, vec![width, whole]);
        shares.push(program.call(Function::Mul, vec![weight, expression]));
    }
    cases.push(expressions[expressions.len() - 1]);
    let drawn = program.call(Function::Switch, cases);
    let mean = program.call(Function::Add, shares);
    program.call(Function::Ite, vec![Program::IN_TRIAL, drawn, mean])
}
