//! The long-run risk of a whole runway under periodic inspection, by the exact calculation.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};

use super::landing::{Exposure, Unavailability, longest_interval};
use crate::aerodrome::{Aerodrome, Outage};
use crate::exact::{Exact, FailureProbabilities, Loss};
use crate::pattern::Pattern;

const CURVE_STEPS: u32 = 12;

/// An operation at the end of an inspection interval.
#[derive(Clone, Debug)]
pub struct Risk {
    pub unavailability: Unavailability,
    /// The probability of having missed the objectives at any time in the interval.
    pub loss: f64,
    /// As [`longest_interval`] gives it.
    pub longest_interval: Option<f64>,
    /// Hours since the inspection, up to twice the interval, and the risk per landing.
    pub curve: Vec<(f64, f64)>,
}

/// Each inspection leaves every light working, with lamps of mixed ages.
///
/// `interval` is in hours, and `target` is the target level of safety per landing. The risk is Q of [`Exposure::risk`],
/// with Kf and Ku from [`Exact::loss`]. Each light fails with the probability of
/// [`Wear::steady_failure`](crate::wear::Wear::steady_failure), and each supply is down with that of
/// [`Outage::unavailability`].
pub fn assess(
    aerodrome: &Aerodrome,
    pattern: &Pattern,
    interval: f64,
    exposure: &Exposure,
    target: f64,
    cancel: &AtomicBool,
) -> Result<Risk, CalculationError> {
    let (supplies, outages) = aerodrome.supplies();
    let exact = Exact::new(pattern, &supplies)?;
    let loss = |t: f64, of_supply: fn(&Outage, f64) -> f64| -> Result<Loss, CalculationError> {
        stop_if_cancelled(cancel)?;
        let mut lights = vec![0.0; aerodrome.lights.len()];
        for light in pattern.lights() {
            lights[light] = aerodrome
                .wear(light)?
                .steady_failure(t * aerodrome.burning_share);
        }
        let supplies: Vec<f64> = outages.iter().map(|outage| of_supply(outage, t)).collect();
        Ok(exact.loss(FailureProbabilities {
            lights: &lights,
            supplies: &supplies,
        }))
    };
    let unavailability = |t| {
        loss(t, Outage::unavailability).map(|loss| Unavailability {
            forced_outage: loss.by_supply,
            undetected_failure: loss.by_lights,
        })
    };
    let point = |step| {
        let t = 2.0 * interval * f64::from(step) / f64::from(CURVE_STEPS);
        Ok((t, exposure.risk(unavailability(t)?)))
    };
    Ok(Risk {
        unavailability: unavailability(interval)?,
        loss: loss(interval, Outage::failure)?.total(),
        longest_interval: longest_interval(|t| Ok(exposure.risk(unavailability(t)?) <= target))?,
        curve: (0..=CURVE_STEPS)
            .map(point)
            .collect::<Result<_, CalculationError>>()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::aerodrome::samples::strip;
    use crate::design::subsystem::tests::RIVNE;
    use crate::pattern::samples::bars;
    use crate::rules::Adjacency;

    #[test]
    fn reduces_to_the_published_closed_form() {
        let mut aerodrome = strip();
        for circuit in &mut aerodrome.circuits {
            circuit.outage = Some(Outage {
                rate: 1.0 / 42_000.0,
                repair_hours: 0.5,
            });
        }
        let pattern = bars(&[1; 30], 30, 85.0, Adjacency::NoPair);
        let found = assess(
            &aerodrome,
            &pattern,
            12.0,
            &RIVNE,
            2.606368e-6,
            &AtomicBool::new(false),
        )
        .unwrap();
        assert!((RIVNE.risk(found.unavailability) / 2.606368e-6 - 1.0).abs() < 5e-7);
        assert!((1.0 - found.loss - 0.999169430).abs() < 5e-10);
        assert!((found.longest_interval.unwrap() - 12.0).abs() < 1e-5);
    }
}
