//! The failure intensity w = m / (N dt) of each kind of element, and the prior probability it gives.

use std::collections::BTreeMap;

use aerorel_stats::inference::{Confidence, Interval, poisson_bounds};

use crate::{Invalid, Kind, Within};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub kind: Kind,
    pub units: u32,
    pub failures: u32,
    pub period_hours: f64,
    /// The units' age when the period began.
    pub age_hours: f64,
}

/// The pooled records of one kind, from one age until the next band's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub kind: Kind,
    pub age_hours: f64,
    pub failures: f64,
    pub unit_hours: f64,
}

/// Bands by kind and rising age. A kind's first band reaches back to age 0, and its last has no end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Intensities {
    bands: Vec<Band>,
    /// By kind, the greatest age that a unit reached while it was watched.
    oldest: BTreeMap<Kind, f64>,
}

impl Band {
    /// w = m / (N Δt) per hour, for m failures among N units in Δt hours, as in the study of the Dnipro hydro plant.
    ///
    /// No failures do not prove that there can be none, so half of one is assumed: the mean under Jeffreys' prior.
    pub fn per_hour(&self) -> f64 {
        self.failures.max(0.5) / self.unit_hours
    }

    /// The exact [`poisson_bounds`] on m, over the unit-hours.
    pub fn per_hour_bounds(&self, confidence: Confidence) -> Interval {
        poisson_bounds(self.failures, confidence).map(|count| count / self.unit_hours)
    }
}

impl Intensities {
    pub fn new(records: &[Record]) -> Result<Self, Invalid> {
        Invalid::unless(
            records.len() <= 10_000,
            "failures",
            "may hold at most 10,000 records",
        )?;
        let (mut bands, mut oldest) = (Vec::new(), BTreeMap::new());
        for (
            index,
            &Record {
                kind,
                units,
                failures,
                period_hours,
                age_hours,
            },
        ) in records.iter().enumerate()
        {
            Invalid::unless(units > 0, "units", "must be at least 1")
                .and(Invalid::unless(
                    (1e-3..=1e9).contains(&period_hours),
                    "period_hours",
                    "must be from 0.001 to 1e9",
                ))
                .and(Invalid::unless(
                    (0.0..=1e9).contains(&age_hours),
                    "age_hours",
                    "must be from 0 to 1e9",
                ))
                .within(format_args!("failures[{index}]"))?;
            let reached: &mut f64 = oldest.entry(kind).or_default();
            *reached = reached.max(age_hours + period_hours);
            bands.push(Band {
                kind,
                age_hours,
                failures: failures.into(),
                unit_hours: f64::from(units) * period_hours,
            });
        }
        bands.sort_by(|a, b| {
            a.kind
                .cmp(&b.kind)
                .then(a.age_hours.total_cmp(&b.age_hours))
        });
        Ok(Self {
            bands: bands
                .chunk_by(|a, b| (a.kind, a.age_hours) == (b.kind, b.age_hours))
                .map(pooled)
                .collect(),
            oldest,
        })
    }

    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    pub(crate) fn oldest_age_hours(&self, kind: Kind) -> Option<f64> {
        self.oldest.get(&kind).copied()
    }

    /// The probability of failing within `interval` from `age`, when sound at that age. Without an
    /// age, all bands are pooled. `None` when the kind has no records.
    ///
    /// q = 1 - exp(-∫ w dt), over the interval, with ages and the interval in hours and w per hour.
    pub fn prior(&self, kind: Kind, age: Option<f64>, interval: f64) -> Option<f64> {
        let bands = self
            .bands
            .chunk_by(|a, b| a.kind == b.kind)
            .find(|bands| bands[0].kind == kind)?;
        let in_band = |index: usize, age: f64| {
            let from = if index == 0 {
                age
            } else {
                bands[index].age_hours.max(age)
            };
            let to = bands
                .get(index + 1)
                .map_or(f64::INFINITY, |next| next.age_hours)
                .min(age + interval);
            bands[index].per_hour() * (to - from).max(0.0)
        };
        let integral: f64 = age.map_or(pooled(bands).per_hour() * interval, |age| {
            (0..bands.len()).map(|index| in_band(index, age)).sum()
        });
        Some(-(-integral).exp_m1())
    }
}

fn pooled(bands: &[Band]) -> Band {
    Band {
        failures: bands.iter().map(|band| band.failures).sum(),
        unit_hours: bands.iter().map(|band| band.unit_hours).sum(),
        ..bands[0]
    }
}
