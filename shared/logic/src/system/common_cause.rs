//! Expands a common-cause group into independent events, one for each set of members that fail together.
//!
//! The formulas are those of the Open-PSA MEF. The alpha-factor model is the non-staggered one.

use super::Failure;
use super::link::Linker;
use super::names::Named;
use super::program::{Program, Slot};
use crate::model::{CommonCause, CommonCauseModel, Function, path};

/// The most events that one group may expand into: all sets of 14 members.
const MAX_EVENTS: f64 = 16_384.0;
/// The memory that all groups together may take for their events: that of about 60 of the largest.
const MAX_EXPANDED_MIB: f64 = 512.0;
/// Of an event, without its name.
const BYTES_PER_EVENT: f64 = 400.0;
/// Published factors are rounded, so their sum may miss 1 by this much.
const ROUNDING: f64 = 1e-3;

impl Linker<'_, '_> {
    pub fn expand(&mut self, index: usize, group: &CommonCause) -> Result<(), Failure> {
        let definition = &self.system.model.definitions[index];
        let model_error = |reason: &str| {
            definition.place.error(format!(
                "the common-cause group {} {reason}",
                definition.name
            ))
        };
        let size = group.members.len();
        let most_factors = (size + 1).saturating_sub(group.model.first_level(size));
        if size < 2 {
            return Err(model_error("needs two or more members").into());
        } else if !(1..=most_factors).contains(&group.factors.len()) {
            return Err(model_error(&format!(
                "has {} factors, and takes 1 to {most_factors}",
                group.factors.len()
            ))
            .into());
        }
        let total = self.expression(definition, &group.probability, None)?;
        let factors = group
            .factors
            .iter()
            .map(|factor| self.expression(definition, factor, None))
            .collect::<Result<Vec<_>, _>>()?;
        let program = &self.system.program;
        let value = |slot, what: &str| {
            program
                .probability(slot, program.values())
                .map_err(|reason| model_error(&format!("has a {what} that {reason}")))
        };
        value(total, "probability")?;
        let sum = factors
            .iter()
            .map(|&factor| value(factor, "factor"))
            .sum::<Result<f64, _>>()?;
        match group.model {
            CommonCauseModel::Phi if (sum - 1.0).abs() > ROUNDING => {
                return Err(
                    model_error(&format!("has factors that add up to {sum}, not 1")).into(),
                );
            }
            CommonCauseModel::Alpha if (sum - 1.0).abs() > ROUNDING => self.warn(
                "alpha_factors_not_one",
                definition,
                format!(
                    "has alpha factors that add up to {sum}, not 1; they are used in proportion"
                ),
            ),
            _ => {}
        }

        let shares = shares(&mut self.system.program, group.model, size, &factors);
        if shares
            .iter()
            .map(|&(level, _)| choose(size, level))
            .sum::<f64>()
            > MAX_EVENTS
        {
            return Err(model_error(&format!(
                "would expand into more than {MAX_EVENTS} events; give fewer levels"
            ))
            .into());
        }
        let scope = if definition.private {
            definition.scope.as_str()
        } else {
            ""
        };
        let name_bytes: usize = group.members.iter().map(|it| scope.len() + it.len()).sum();
        for &(level, _) in &shares {
            self.expanded_bytes += BYTES_PER_EVENT * choose(size, level)
                + name_bytes as f64 * choose(size - 1, level - 1);
        }
        if self.expanded_bytes > MAX_EXPANDED_MIB * f64::from(1 << 20) {
            return Err(model_error(&format!(
"makes the groups expand into more than {MAX_EXPANDED_MIB} MiB of events; give fewer levels"
)).into());
        }
        let mut causes = vec![Vec::new(); size];
        for (level, share) in shares {
            let slot = self.system.program.call(Function::Mul, vec![share, total]);
            let mut set: Vec<usize> = (0..level).collect();
            loop {
                let names: Vec<String> = set
                    .iter()
                    .map(|&member| path(scope, &group.members[member]))
                    .collect();
                let event = self.event(format!("[{}]", names.join(" ")), slot, &definition.place);
                set.iter().for_each(|&member| causes[member].push(event));
                if !advance(&mut set, size) {
                    break;
                }
            }
        }
        for (member, causes) in causes.into_iter().enumerate() {
            self.members.insert(
                Named {
                    definition: index,
                    member,
                },
                self.system.graph.or(causes),
            );
        }
        Ok(self.limits.check_gates(self.system.events.len())?)
    }
}

/// For each level k, the share of a member's total probability that one particular set of k has.
fn shares(
    program: &mut Program,
    model: CommonCauseModel,
    size: usize,
    factors: &[Slot],
) -> Vec<(usize, Slot)> {
    let complement =
        |program: &mut Program, factor| program.call(Function::Sub, vec![Program::ONE, factor]);
    let sets_with_one_member = |level: usize| choose(size - 1, level - 1);
    match model {
        CommonCauseModel::Beta => vec![(1, complement(program, factors[0])), (size, factors[0])],
        CommonCauseModel::Phi => (1..).zip(factors.iter().copied()).collect(),
        CommonCauseModel::MultipleGreekLetters => (1..=factors.len() + 1)
            .map(|level| {
                let mut parts = factors[..level - 1].to_vec();
                parts.extend(
                    factors
                        .get(level - 1)
                        .map(|&next| complement(program, next)),
                );
                parts.push(program.number(1.0 / sets_with_one_member(level)));
                (level, program.call(Function::Mul, parts))
            })
            .collect(),
        CommonCauseModel::Alpha => {
            let weighted: Vec<Slot> = (1_u32..)
                .zip(factors)
                .map(|(level, &alpha)| {
                    let level = program.number(level.into());
                    program.call(Function::Mul, vec![level, alpha])
                })
                .collect();
            let sum = program.call(Function::Add, weighted.clone());
            (1..)
                .zip(weighted)
                .map(|(level, weight)| {
                    let sets = program.number(sets_with_one_member(level));
                    (level, program.call(Function::Div, vec![weight, sum, sets]))
                })
                .collect()
        }
    }
}

fn choose(n: usize, k: usize) -> f64 {
    statrs::function::factorial::binomial(n as u64, k as u64)
}

/// Steps to the next rising selection out of `size`, if there is one.
fn advance(set: &mut [usize], size: usize) -> bool {
    let Some(at) = (0..set.len()).rfind(|&at| set[at] < size - set.len() + at) else {
        return false;
    };
    let start = set[at] + 1;
    set[at..]
        .iter_mut()
        .zip(start..)
        .for_each(|(member, next)| *member = next);
    true
}
