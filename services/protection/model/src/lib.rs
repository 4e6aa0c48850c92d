//! The risk that relay protection fails on demand: failure intensity, fuzzy condition, Bayes' rule, the
//! scheme's fault tree and a schedule of tests. Times are in hours.

pub mod cell;
mod curve;
pub mod dead;
mod deprecated;
pub mod fuzzy;
pub mod intensity;
pub mod likelihood;
pub mod method;
pub mod review;
pub mod schedule;
mod scheme;
pub mod switchgear;
#[cfg(test)]
mod tests;

pub use aerorel_checks::{Invalid, Within, check_names};
pub use curve::Curve;
#[allow(deprecated)]
pub use deprecated::flow;

/// What an element of a cell's protection is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    CurrentTransformer,
    Relay,
    TripCoil,
    Breaker,
    Other,
}

/// The opening words of an element's name that tell its kind.
const NAMES: [(&str, Kind); 7] = [
    ("ct", Kind::CurrentTransformer),
    ("current transformer", Kind::CurrentTransformer),
    ("relay", Kind::Relay),
    ("trip coil", Kind::TripCoil),
    ("breaker", Kind::Breaker),
    ("circuit breaker", Kind::Breaker),
    ("cb", Kind::Breaker),
];

impl Kind {
    /// The kind that an element's name opens with, as in `ct_a` or `Relay 2`.
    pub fn by_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace(['_', '-'], " ");
        for (word, kind) in NAMES {
            if let Some(rest) = name.strip_prefix(word)
                && !rest.starts_with(char::is_alphabetic)
            {
                return Some(kind);
            }
        }
        None
    }

    /// What a sentence calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::CurrentTransformer => "current transformer",
            Self::Relay => "relay",
            Self::TripCoil => "trip coil",
            Self::Breaker => "breaker",
            Self::Other => "other part",
        }
    }
}
