//! A hierarchical fuzzy model that turns measurements into a condition, from 0 (as new) to 1 (unfit).
//!
//! Rules are joined by the algebraic sum. Unlike a weighted mean, that lets no good reading hide a
//! bad one, is monotone when the memberships are, and needs no value for a missing measurement.

use std::collections::BTreeMap;

use crate::{Curve, Invalid, Within, check_names};

#[derive(Clone, Debug, PartialEq)]
pub struct FuzzyModel {
    pub(crate) quantities: Vec<Quantity>,
    pub(crate) blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub name: String,
    /// A measurement below this is refused.
    pub least: Option<f64>,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub name: String,
    pub membership: Curve,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub name: String,
    pub rules: Vec<Rule>,
    /// For the rules of later blocks.
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// A term for each of some quantities or earlier blocks.
    pub when: BTreeMap<String, String>,
    pub severity: f64,
}

/// What the model made of one element's measurements.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inference {
    /// `None` when no rule of the last block had all its premises.
    pub condition: Option<f64>,
    pub blocks: BTreeMap<String, f64>,
    pub fired: Vec<Fired>,
    pub missing: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fired {
    pub block: String,
    pub when: String,
    pub strength: f64,
    pub severity: f64,
}

impl FuzzyModel {
    /// The last block gives the condition.
    pub fn new(quantities: Vec<Quantity>, blocks: Vec<Block>) -> Result<Self, Invalid> {
        Invalid::unless(quantities.len() <= 64, "quantities", "may hold at most 64")?;
        Invalid::unless((1..=64).contains(&blocks.len()), "blocks", "needs 1 to 64")?;
        check_names(
            "quantities",
            quantities.iter().map(|quantity| quantity.name.as_str()),
        )?;
        let mut known: BTreeMap<&str, &[Term]> = BTreeMap::new();
        for (index, quantity) in quantities.iter().enumerate() {
            Invalid::unless(
                quantity.least.is_none_or(f64::is_finite),
                "least",
                "must be finite",
            )
            .and(check_terms(&quantity.terms))
            .within(format_args!("quantities[{index}]"))?;
            known.insert(&quantity.name, &quantity.terms);
        }
        for (index, block) in blocks.iter().enumerate() {
            block
                .check(&known)
                .within(format_args!("blocks[{index}]"))?;
            known.insert(&block.name, &block.terms);
        }
        // A measurement that cannot reach the condition would be ignored without a word.
        let is_used = |name: &String| {
            blocks
                .iter()
                .flat_map(|block| &block.rules)
                .any(|rule| rule.when.contains_key(name))
        };
        let mut inputs = quantities
            .iter()
            .map(|quantity| &quantity.name)
            .chain(blocks[..blocks.len() - 1].iter().map(|block| &block.name));
        match inputs.find(|name| !is_used(name)) {
            Some(unused) => Err(Invalid::new("blocks", format!("no rule uses {unused}"))),
            None => Ok(Self { quantities, blocks }),
        }
    }

    pub fn quantities(&self) -> &[Quantity] {
        &self.quantities
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Roughly the memory of an [`Inference`] in which every rule fires.
    pub(crate) fn max_inference_bytes(&self) -> usize {
        const PER_ENTRY: usize = 128;
        let mut bytes: usize = self
            .quantities
            .iter()
            .map(|it| PER_ENTRY + it.name.len())
            .sum();
        for block in &self.blocks {
            for rule in &block.rules {
                bytes += PER_ENTRY + block.name.len() + rule.words().len();
            }
        }
        bytes
    }

    /// Refuses an unknown quantity or an impossible value.
    pub fn check(&self, measurements: &BTreeMap<String, f64>) -> Result<(), Invalid> {
        for (name, &value) in measurements {
            let Some(quantity) = self
                .quantities
                .iter()
                .find(|quantity| quantity.name == *name)
            else {
                let known: Vec<&str> = self
                    .quantities
                    .iter()
                    .map(|quantity| quantity.name.as_str())
                    .collect();
                return Err(Invalid::new(
                    name,
                    format!(
                        "is not a quantity of this element, which has {}",
                        known.join(", ")
                    ),
                ));
            };
            Invalid::unless(value.is_finite(), name, "must be a finite number")?;
            if let Some(least) = quantity.least
                && value < least
            {
                return Err(Invalid::new(
                    name,
                    format!("is {value}, but cannot be below {least}"),
                ));
            }
        }
        Ok(())
    }

    /// A rule's strength s is the least membership among its premises. A block's value is 1 - Π (1 - s v) over its rules,
    /// where v is a rule's severity. All lie in 0..1. This way of joining the rules is our own choice.
    pub fn infer(&self, measurements: &BTreeMap<String, f64>) -> Result<Inference, Invalid> {
        self.check(measurements)?;
        let mut inference = Inference::default();
        let mut values: BTreeMap<&str, (f64, &[Term])> = BTreeMap::new();
        for quantity in &self.quantities {
            match measurements.get(&quantity.name) {
                Some(&value) => drop(values.insert(&quantity.name, (value, &quantity.terms))),
                None => inference.missing.push(quantity.name.clone()),
            }
        }
        for block in &self.blocks {
            let mut soundness = None;
            for rule in &block.rules {
                let Some(strength) = rule.strength(&values) else {
                    continue;
                };
                *soundness.get_or_insert(1.0) *= 1.0 - strength * rule.severity;
                if strength > 0.0 {
                    inference.fired.push(Fired {
                        block: block.name.clone(),
                        when: rule.words(),
                        strength,
                        severity: rule.severity,
                    });
                }
            }
            inference.condition = soundness.map(|soundness: f64| 1.0 - soundness);
            if let Some(value) = inference.condition {
                values.insert(&block.name, (value, &block.terms));
                inference.blocks.insert(block.name.clone(), value);
            }
        }
        Ok(inference)
    }
}

impl Block {
    fn check(&self, known: &BTreeMap<&str, &[Term]>) -> Result<(), Invalid> {
        Invalid::unless(
            !self.name.is_empty() && !known.contains_key(self.name.as_str()),
            "name",
            "must differ from every quantity's and block's",
        )?;
        Invalid::unless(
            (1..=256).contains(&self.rules.len()),
            "rules",
            "needs 1 to 256",
        )?;
        for (index, rule) in self.rules.iter().enumerate() {
            let refuse = |reason: String| Err(Invalid::new(format!("rules[{index}]"), reason));
            if rule.when.is_empty() || !(0.0..=1.0).contains(&rule.severity) {
                return refuse("needs a premise, and a severity in 0..1".into());
            }
            for (name, term) in &rule.when {
                match known.get(name.as_str()) {
                    None => {
                        return refuse(format!(
                            "{name} is neither a quantity nor an earlier block"
                        ));
                    }
                    Some(terms) if terms.iter().all(|known| known.name != *term) => {
                        return refuse(format!("{name} has no term {term:?}"));
                    }
                    Some(_) => {}
                }
            }
        }
        check_terms(&self.terms)
    }
}

impl Rule {
    fn strength(&self, values: &BTreeMap<&str, (f64, &[Term])>) -> Option<f64> {
        self.when.iter().try_fold(1.0_f64, |least, (name, term)| {
            let (value, terms) = values.get(name.as_str())?;
            Some(
                least.min(
                    terms
                        .iter()
                        .find(|known| known.name == *term)?
                        .membership
                        .at(*value),
                ),
            )
        })
    }

    fn words(&self) -> String {
        self.when
            .iter()
            .map(|(name, term)| format!("{name} is {term}"))
            .collect::<Vec<_>>()
            .join(" and ")
    }
}

fn check_terms(terms: &[Term]) -> Result<(), Invalid> {
    Invalid::unless(terms.len() <= 64, "terms", "may hold at most 64")?;
    check_names("terms", terms.iter().map(|term| term.name.as_str()))?;
    let outside = terms.iter().position(|term| {
        term.membership
            .points()
            .iter()
            .any(|point| !(0.0..=1.0).contains(&point.1))
    });
    outside.map_or(Ok(()), |index| {
        Err(Invalid::new(
            format!("terms[{index}].points"),
            "needs memberships in 0..1",
        ))
    })
}
