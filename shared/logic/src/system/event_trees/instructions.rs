//! What the instructions along a path do to it.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::*;

/// The settings of house events met, times the definitions. Each setting has its own copy of the logic.
const MAX_VARIANT_DEFINITIONS: usize = if cfg!(test) { 50_000 } else { 50_000_000 };

impl<'m> Walker<'m, '_, '_> {
    pub(super) fn run(
        &mut self,
        user: &'m Definition,
        instructions: &'m [Instruction],
        path: &mut Path<'m>,
    ) -> Result<(), Failure> {
        let model_error =
            |reason: String| Failure::from(user.place.error(format!("in {}, {reason}", user.name)));
        self.steps += 1 + instructions.len();
        self.linker.limits.check_gates(
            self.linker.system.graph.gates.len()
                + self.variants.len() * self.linker.order.len() / 16,
        )?;
        if path.depth > MAX_NESTING {
            return Err(model_error(format!(
                "branches, rules or links form a cycle, or nest more than {MAX_NESTING} deep"
            )));
        } else if self.steps > MAX_STEPS {
            return Err(model_error(format!(
                "the paths take more than {MAX_STEPS} steps in all"
            )));
        }
        path.depth += 1;
        for instruction in instructions {
            match instruction {
                Instruction::CollectFormula(formula) => {
                    let lits = self.variant(&path.houses)?;
                    path.logic.push(self.linker.formula(user, formula, &lits)?);
                }
                Instruction::CollectExpression(value) => {
                    let slot = self.linker.expression(user, value, Some(path))?;
                    let program = &self.linker.system.program;
                    program
                        .probability(slot, program.values())
                        .map_err(|reason| {
                            model_error(format!("a collected probability {reason}"))
                        })?;
                    path.factors.push(slot);
                    self.collections += 1;
                    path.last_collection = self.collections;
                }
                Instruction::SetHouseEvent(name, state) => {
                    let house = Reference {
                        name: name.clone(),
                        kind: Kind::HouseEvent,
                        line: 0,
                    };
                    path.houses.insert(
                        self.linker.system.names.resolve(user, &house)?.definition,
                        *state,
                    );
                }
                Instruction::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let slot = self.linker.expression(user, condition, Some(path))?;
                    let program = &self.linker.system.program;
                    let value = program
                        .value(slot, program.values())
                        .map_err(|reason| model_error(format!("a condition {reason}")))?;
                    if program.course(slot) != Course::Steady {
                        self.found.timed_condition = Some(user.place.clone());
                    }
                    if program.is_random(slot) {
                        let what = "has a condition on a random deviate, which is decided at its mean in every trial";
                        self.linker.warn("random_condition", user, what.into());
                    }
                    self.run(user, if value == 0.0 { otherwise } else { then }, path)?;
                }
                Instruction::Rule(name) => {
                    if let (
                        _,
                        rule @ Definition {
                            body: Body::Rule(steps),
                            ..
                        },
                    ) = self.find(user, Space::Rule, "rule", name)?
                    {
                        self.run(rule, steps, path)?;
                    }
                }
                Instruction::Link(name) if path.link.is_none() => path.link = Some(name),
                Instruction::Link(_) => {
                    return Err(model_error("a sequence links to two event trees".into()));
                }
            }
        }
        path.depth -= 1;
        Ok(())
    }

    fn variant(&mut self, houses: &BTreeMap<usize, bool>) -> Result<Rc<[Lit]>, ModelError> {
        if let Some(known) = self.variants.get(houses) {
            return Ok(known.clone());
        }
        let definitions = &self.linker.system.model.definitions;
        if self.variants.len() * definitions.len() > MAX_VARIANT_DEFINITIONS
            && let Some(&house) = houses.keys().next()
        {
            let reason =
                "the event trees set house events in too many ways for a model of this size";
            return Err(definitions[house].place.error(reason));
        }
        let mut lits = self.linker.system.lits.clone();
        houses
            .iter()
            .for_each(|(&house, &state)| lits[house] = Lit::constant(state));
        for step in 0..self.linker.order.len() {
            let index = self.linker.order[step];
            let definition = &self.linker.system.model.definitions[index];
            if let Body::Gate(formula) = &definition.body {
                lits[index] = self.linker.formula(definition, formula, &lits)?;
            }
        }
        Ok(self
            .variants
            .entry(houses.clone())
            .or_insert(lits.into())
            .clone())
    }
}
