//! The condition method from and to the wire.

use std::collections::BTreeSet;

use aerorel_contracts::common::v1::Point;
use aerorel_contracts::protection::v1 as wire;
use aerorel_protection_model::dead::{DeadLimit, DeadLimits};
use aerorel_protection_model::fuzzy::{Block, FuzzyModel, Quantity, Rule, Term};
use aerorel_protection_model::likelihood::Relation;
use aerorel_protection_model::method::Method;
use aerorel_protection_model::switchgear::OwnMethod;
use aerorel_protection_model::{Curve, Invalid, Within, check_names};

use crate::switchgear::{each, kind, wire_kind};

/// The defaults, with each part that is given in the place of its default.
pub fn read(given: Option<&wire::ConditionMethod>) -> Result<Method, Invalid> {
    let mut method = Method::defaults()?;
    let Some(given) = given else {
        return Ok(method);
    };
    let mut kinds = Vec::new();
    each("models", &given.models, |model| {
        let kind = kind(model.kind)?;
        Invalid::unless(!kinds.contains(&kind), "kind", "has a model already")?;
        kinds.push(kind);
        method.models.insert(kind, fuzzy_model(model)?);
        Ok(())
    })?;
    if !given.likelihoods.is_empty() {
        method.likelihoods = Relation::new(&Vec::from_iter(
            given
                .likelihoods
                .iter()
                .map(|point| [point.condition, point.if_failing, point.if_sound]),
        ))?;
    }
    check_names(
        "environment",
        given.environment.iter().map(|factor| factor.name.as_str()),
    )?;
    each("environment", &given.environment, |factor| {
        Invalid::unless(
            factor.points.iter().all(|point| point.y > 0.0),
            "points",
            "needs factors above zero",
        )?;
        method
            .environment
            .insert(factor.name.clone(), curve(&factor.points)?);
        Ok(())
    })?;
    Ok(method)
}

/// Every cell keeps a copy of the surroundings' names. A method that release 0.1.0 stored may be past this limit.
pub fn check_size(given: &wire::ConditionMethod) -> Result<(), Invalid> {
    let name_bytes: usize = given.environment.iter().map(|it| it.name.len()).sum();
    Invalid::unless(
        given.environment.len() <= 256 && name_bytes <= 65_536,
        "environment",
        "may hold at most 256 factors, with 64 KiB of names",
    )
}

/// The defaults, with each limit that is given in the place of its default.
pub fn dead_limits(given: Option<&wire::ConditionMethod>) -> Result<DeadLimits, Invalid> {
    let given = given.map_or(&[][..], |method| &method.dead_limits);
    Invalid::unless(given.len() <= 256, "dead_limits", "may hold at most 256")?;
    let (mut limits, mut seen) = (DeadLimits::default(), BTreeSet::new());
    each("dead_limits", given, |given| {
        let is_new = seen.insert((given.kind, given.quantity.clone()));
        Invalid::unless(is_new, "quantity", "has a limit already")?;
        let limit = DeadLimit {
            at_most: given.at_most,
            at_least: given.at_least,
        };
        limits.set(kind(given.kind)?, &given.quantity, limit)
    })?;
    Ok(limits)
}

pub fn own_parts(given: Option<&wire::ConditionMethod>) -> Result<OwnMethod, Invalid> {
    let Some(given) = given else {
        return Ok(OwnMethod::default());
    };
    let kinds = each("models", &given.models, |model| kind(model.kind))?;
    Ok(OwnMethod {
        models: kinds.into_iter().collect(),
        likelihoods: !given.likelihoods.is_empty(),
        environment: given.environment.iter().map(|it| it.name.clone()).collect(),
    })
}

fn fuzzy_model(model: &wire::FuzzyModel) -> Result<FuzzyModel, Invalid> {
    let terms = |terms: &[wire::FuzzyTerm]| {
        each("terms", terms, |term| {
            Ok(Term {
                name: term.name.clone(),
                membership: curve(&term.points)?,
            })
        })
    };
    let rule = |rule: &wire::FuzzyRule| Rule {
        when: rule.when.clone(),
        severity: rule.severity,
    };
    FuzzyModel::new(
        each("quantities", &model.quantities, |given| {
            Ok(Quantity {
                name: given.name.clone(),
                least: given.least,
                terms: terms(&given.terms)?,
            })
        })?,
        each("blocks", &model.blocks, |given| {
            Ok(Block {
                name: given.name.clone(),
                rules: given.rules.iter().map(rule).collect(),
                terms: terms(&given.terms)?,
            })
        })?,
    )
}

fn curve(points: &[Point]) -> Result<Curve, Invalid> {
    Curve::new(points.iter().map(|point| (point.x, point.y)).collect()).within("points")
}

pub fn to_wire(method: &Method, limits: &DeadLimits) -> wire::ConditionMethod {
    let points = |curve: &Curve| curve.points().iter().map(|&point| point.into()).collect();
    let terms = |terms: &[Term]| {
        terms
            .iter()
            .map(|term| wire::FuzzyTerm {
                name: term.name.clone(),
                points: points(&term.membership),
            })
            .collect()
    };
    let quantity = |quantity: &Quantity| wire::FuzzyQuantity {
        name: quantity.name.clone(),
        least: quantity.least,
        terms: terms(&quantity.terms),
    };
    let rule = |rule: &Rule| wire::FuzzyRule {
        when: rule.when.clone(),
        severity: rule.severity,
    };
    let block = |block: &Block| wire::FuzzyBlock {
        name: block.name.clone(),
        rules: block.rules.iter().map(rule).collect(),
        terms: terms(&block.terms),
    };
    let model = |(&kind, model): (_, &FuzzyModel)| wire::FuzzyModel {
        kind: wire_kind(kind),
        quantities: model.quantities().iter().map(quantity).collect(),
        blocks: model.blocks().iter().map(block).collect(),
    };
    wire::ConditionMethod {
        dead_limits: limits
            .iter()
            .map(|(kind, quantity, limit)| wire::DeadLimit {
                kind: wire_kind(kind),
                quantity: quantity.into(),
                at_most: limit.at_most,
                at_least: limit.at_least,
            })
            .collect(),
        models: method.models.iter().map(model).collect(),
        likelihoods: method
            .likelihoods
            .points()
            .map(|[condition, if_failing, if_sound]| wire::LikelihoodPoint {
                condition,
                if_failing,
                if_sound,
            })
            .collect(),
        environment: method
            .environment
            .iter()
            .map(|(name, curve)| wire::EnvironmentFactor {
                name: name.clone(),
                points: points(curve),
            })
            .collect(),
    }
}
