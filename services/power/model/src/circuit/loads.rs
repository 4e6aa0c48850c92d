//! The figures of a load and its transformer, where the maker's are not given.

use aerorel_checks::{Finding, Invalid, Remedy};

use super::min_efficiency;

/// Unverified.
const DEFAULT_POWER_FACTOR: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    Halogen,
    Led,
    Sign,
}

/// What is known of one load. It needs either `power_w` or `primary_va`.
#[derive(Clone, Copy, Debug, Default)]
pub struct LoadRating {
    pub power_w: Option<f64>,
    /// On the transformer's primary side, so with the losses of the transformer and the lead.
    pub primary_va: Option<f64>,
    pub efficiency: Option<f64>,
    /// The transformer's loss as a share of its load, in place of its efficiency.
    pub loss_share: Option<f64>,
    pub power_factor: Option<f64>,
    pub has_lead: bool,
}

impl LoadKind {
    /// The exponent k in P = P0 (I / I0)^k, where P0 is the power at the top current I0. The values are unverified.
    pub fn dimming_exponent(self) -> f64 {
        match self {
            Self::Halogen => 2.8,
            Self::Led => 1.0,
            Self::Sign => 0.0,
        }
    }
}

impl LoadRating {
    pub fn power_factor(&self) -> f64 {
        self.power_factor.unwrap_or(DEFAULT_POWER_FACTOR)
    }

    /// The load in watts, and its transformer's efficiency η. By definition, a loss share s gives η = 1 / (1 + s), and
    /// S primary VA give S cos φ watts with η = 1. The reason of a refusal reads on from the load's name.
    pub fn power_and_efficiency(&self) -> Result<(f64, f64), Invalid> {
        let efficiency = match (self.efficiency, self.loss_share) {
            (Some(_), Some(_)) => {
                return Err(Invalid::new(
                    "loss_share",
                    "has an efficiency too; give one of them",
                ));
            }
            (None, Some(loss)) => Some(1.0 / (1.0 + loss)),
            (efficiency, None) => efficiency,
        };
        match (self.power_w, self.primary_va) {
            (Some(watts), None) => Ok((watts, efficiency.unwrap_or(min_efficiency(watts)))),
            (None, Some(va)) if efficiency.is_none() && !self.has_lead => {
                Ok((va * self.power_factor(), 1.0))
            }
            (None, Some(_)) => Err(Invalid::new(
                "primary_va",
                "includes the transformer and lead already; leave their losses out",
            )),
            _ => Err(Invalid::new(
                "power_w",
                "needs one of power_w and primary_va",
            )),
        }
    }

    /// Whether its transformer's voltage rests on a default efficiency or power factor.
    pub fn takes_defaults(&self) -> bool {
        let has_efficiency = self.efficiency.is_some() || self.loss_share.is_some();
        self.power_w.is_some() && (!has_efficiency || self.power_factor.is_none())
    }
}

/// The finding for circuits in which some load [takes defaults](LoadRating::takes_defaults).
pub fn default_transformers() -> Finding {
    let message =
        "some transformers take a default efficiency or power factor, which is unverified";
    Finding::warning("transformer_defaults", message)
        .remedy(Remedy::advice("Give the maker's figures."))
}
