//! The replaceable data behind a condition, with unverified engineering defaults.

use std::collections::BTreeMap;

use crate::fuzzy::{Block, FuzzyModel, Quantity, Rule, Term};
use crate::likelihood::Relation;
use crate::{Curve, Invalid, Kind};

#[derive(Clone, Debug, PartialEq)]
pub struct Method {
    pub models: BTreeMap<Kind, FuzzyModel>,
    pub likelihoods: Relation,
    /// By name, how each aspect of the surroundings multiplies the failure intensity.
    pub environment: BTreeMap<String, Curve>,
}

/// A quantity's values when as new, when worth watching, and at the limit of acceptance.
struct Scale {
    name: &'static str,
    marks: [f64; 3],
    /// For a deviation that harms in both directions, the value about which the marks are mirrored.
    centre: Option<f64>,
    least: Option<f64>,
}

const fn one_sided(name: &'static str, marks: [f64; 3]) -> Scale {
    Scale {
        name,
        marks,
        centre: None,
        least: Some(0.0),
    }
}

const fn deviation(name: &'static str, marks: [f64; 3]) -> Scale {
    Scale {
        name,
        marks,
        centre: Some(0.0),
        least: None,
    }
}

/// The quantities of the periodic test, then those measured online.
const TRANSFORMER: [&[Scale]; 2] = [
    &[
        deviation("ratio_error_percent", [0.5, 3.0, 10.0]),
        one_sided("insulation_megohm", [100.0, 10.0, 1.0]),
        deviation("curve_drift_percent", [1.0, 5.0, 10.0]),
    ],
    &[
        deviation("core_current_difference_percent", [1.0, 5.0, 10.0]),
        one_sided("burden_percent", [50.0, 90.0, 120.0]),
    ],
];
const RELAY: [&[Scale]; 2] = [
    &[
        deviation("setting_drift_percent", [0.5, 2.5, 5.0]),
        one_sided("insulation_megohm", [100.0, 10.0, 1.0]),
    ],
    &[
        Scale {
            name: "supply_voltage_percent",
            marks: [102.0, 110.0, 120.0],
            centre: Some(100.0),
            least: Some(0.0),
        },
        deviation("supply_imbalance_percent", [5.0, 20.0, 50.0]),
        one_sided("supply_ripple_percent", [1.0, 6.0, 15.0]),
    ],
];

/// One quantity worth watching gives about the lowest condition that the study met in service.
const WORN: f64 = 0.35;
const POOR: f64 = 0.8;

/// The three inner points follow the published ones. The ends are engineering judgement.
const LIKELIHOODS: [[f64; 3]; 5] = [
    [0.0, 0.44, 0.54],
    [0.34, 0.462, 0.519],
    [0.48, 0.47, 0.519],
    [0.518, 0.509, 0.494],
    [1.0, 0.95, 0.05],
];

/// Each is 1 in a clean, dry, quiet room. The intensity doubles with every 15 degrees above 25.
const ENVIRONMENT: [(&str, &[(f64, f64)]); 4] = [
    (
        "temperature_celsius",
        &[(25.0, 1.0), (40.0, 2.0), (55.0, 4.0), (70.0, 8.0)],
    ),
    (
        "humidity_percent",
        &[(60.0, 1.0), (80.0, 1.5), (100.0, 3.0)],
    ),
    ("vibration_g", &[(0.1, 1.0), (0.5, 1.5), (2.0, 3.0)]),
    ("pollution_degree", &[(2.0, 1.0), (3.0, 1.5), (4.0, 2.5)]),
];

impl Method {
    pub fn defaults() -> Result<Self, Invalid> {
        Ok(Self {
            models: BTreeMap::from([
                (Kind::CurrentTransformer, model(TRANSFORMER)?),
                (Kind::Relay, model(RELAY)?),
            ]),
            likelihoods: Relation::new(&LIKELIHOODS)?,
            environment: ENVIRONMENT
                .iter()
                .map(|&(name, points)| (name.into(), Curve(points.to_vec())))
                .collect(),
        })
    }

    /// The product of the factors for these values of the surroundings.
    pub fn environment_factor(&self, values: &BTreeMap<String, f64>) -> Result<f64, Invalid> {
        let factor = |(name, &value): (&String, &f64)| {
            let known = || {
                self.environment
                    .keys()
                    .cloned()
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            let curve = self
                .environment
                .get(name)
                .ok_or_else(|| Invalid::new(name, format!("is none of {}", known())))?;
            Invalid::unless(value.is_finite(), name, "must be a finite number")
                .map(|()| curve.at(value))
        };
        let product: f64 = values.iter().map(factor).product::<Result<_, _>>()?;
        Invalid::unless(
            product.is_finite() && product > 0.0,
            "",
            "gives no finite factor above zero",
        )
        .map(|()| product)
    }
}

fn model([periodic, online]: [&[Scale]; 2]) -> Result<FuzzyModel, Invalid> {
    let rule = |when: &[(&str, &str)], severity| Rule {
        when: when
            .iter()
            .map(|&(name, term)| (name.into(), term.into()))
            .collect(),
        severity,
    };
    let ramp = |name: &str, from, to| Term {
        name: name.into(),
        membership: Curve(vec![(from, 0.0), (to, 1.0)]),
    };
    let sub_model = |name: &str, scales: &[Scale]| Block {
        name: name.into(),
        rules: scales
            .iter()
            .flat_map(|scale| {
                [
                    rule(&[(scale.name, "worn")], WORN),
                    rule(&[(scale.name, "poor")], POOR),
                ]
            })
            .collect(),
        terms: vec![ramp("degraded", 0.0, 1.0), ramp("poor", 0.5, 0.9)],
    };
    // A test sees the element itself; online data also move with the load and the supply.
    let rules = vec![
        rule(&[("periodic", "degraded")], 1.0),
        rule(&[("online", "degraded")], 0.9),
        rule(&[("periodic", "poor"), ("online", "poor")], 0.5),
    ];
    let condition = Block {
        name: "condition".into(),
        rules,
        terms: Vec::new(),
    };
    let quantities = periodic.iter().chain(online).map(Scale::quantity).collect();
    FuzzyModel::new(
        quantities,
        vec![
            sub_model("periodic", periodic),
            sub_model("online", online),
            condition,
        ],
    )
}

impl Scale {
    fn quantity(&self) -> Quantity {
        let term = |name: &str, from: f64, to: f64| {
            let mut points = vec![(from, 0.0), (to, 1.0)];
            points.extend(
                self.centre
                    .into_iter()
                    .flat_map(|centre| [(2.0 * centre - from, 0.0), (2.0 * centre - to, 1.0)]),
            );
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Term {
                name: name.into(),
                membership: Curve(points),
            }
        };
        let [new, watch, limit] = self.marks;
        Quantity {
            name: self.name.into(),
            least: self.least,
            terms: vec![term("worn", new, watch), term("poor", watch, limit)],
        }
    }
}
