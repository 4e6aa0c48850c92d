//! A life distribution and its bounds, as one line of text.

use std::collections::BTreeMap;

use aerorel_contracts::common::v1::{Bounds, Life};

/// Reads `weibull:shape=2.5,scale=1000`.
pub fn life(text: &str) -> Result<Life, &'static str> {
    let parse = || {
        let (distribution, parameters) = text.split_once(':')?;
        Some(Life {
            distribution: distribution.trim().into(),
            parameters: pairs(parameters, number)?,
        })
    };
    parse().ok_or("write it as NAME:PARAMETER=VALUE,..., each parameter once, such as weibull:shape=2.5,scale=1000")
}

/// Reads `shape=2.1..2.9,scale=900..1100`.
pub fn parameter_bounds(text: &str) -> Result<BTreeMap<String, Bounds>, &'static str> {
    let bounds = |range: &str| {
        let (lower, upper) = range.split_once("..")?;
        Some(Bounds {
            lower: number(lower)?,
            upper: Some(number(upper)?),
            ..Bounds::default()
        })
    };
    pairs(text, bounds).ok_or("write it as PARAMETER=LOWER..UPPER,..., each parameter once, such as shape=2.1..2.9,scale=900..1100")
}

fn pairs<T>(text: &str, value: impl Fn(&str) -> Option<T>) -> Option<BTreeMap<String, T>> {
    let pair = |pair: &str| {
        pair.split_once('=')
            .and_then(|(name, text)| Some((name.trim().to_lowercase(), value(text)?)))
    };
    let pairs: BTreeMap<String, T> = text.split(',').map(pair).collect::<Option<_>>()?;
    let has_repeats = pairs.len() < text.split(',').count();
    if has_repeats {
        return None;
    }
    Some(pairs)
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok()
}
