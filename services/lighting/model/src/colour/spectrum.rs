//! The chromaticity of a spectrum, through a filter if there is one.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use aerorel_checks::{CalculationError, Finding, Invalid, Probability, Remedy, WithFindings};

use super::{Boundaries, Chromaticity, Colour, Curve};

const VISIBLE: RangeInclusive<f64> = 380.0..=780.0;
/// The widest step, in nm, at which a sum over a curve's own samples is accepted practice.
const MAX_STEP: f64 = 10.0;

/// x-bar, y-bar and z-bar at each nanometre.
static OBSERVER: LazyLock<[Vec<(f64, f64)>; 3]> = LazyLock::new(|| {
    let row = |line: &str| {
        <[f64; 4]>::try_from(
            line.split(' ')
                .map(|cell| cell.parse().ok())
                .collect::<Option<Vec<_>>>()?,
        )
        .ok()
    };
    let rows: Vec<[f64; 4]> = include_str!("../../data/cie1931.txt")
        .lines()
        .filter_map(row)
        .collect();
    [1, 2, 3].map(|column| rows.iter().map(|row| (row[0], row[column])).collect())
});

impl Chromaticity {
    /// [`Chromaticity::with_findings`], with the findings as plain text.
    pub fn of_spectrum(
        source: &Curve,
        filter: Option<&Curve>,
    ) -> Result<(Self, Vec<String>), CalculationError> {
        let (found, findings) = Self::with_findings(source, filter)?;
        Ok((found, findings.iter().map(Finding::to_string).collect()))
    }

    /// The chromaticity if a spectrum that is cut off while bright went on at that level; `None` when it is not cut
    /// off. A filter goes on likewise.
    fn if_continued(
        source: &Curve,
        filter: Option<&Curve>,
    ) -> Result<Option<Self>, CalculationError> {
        let source = sorted(source, "spectrum")?;
        if !is_cut_off(&source) {
            return Ok(None);
        }
        let filter = filter.map(|filter| sorted(filter, "filter")).transpose()?;
        let filter = filter.as_deref().map(continued);
        let (found, _) = Self::with_findings(&continued(&source), filter.as_deref())?;
        Ok(Some(found))
    }

    /// Sums over the samples of the finer curve. The source is dark outside its samples; the filter must cover the rest.
    ///
    /// X = Σ S(λ) τ(λ) x̄(λ) Δλ from 380 to 780 nm, and likewise Y and Z; then x = X / (X + Y + Z) and y = Y / (X + Y + Z).
    /// S is the source's power in any linear unit, τ the filter's transmittance, and x̄, ȳ and z̄ the CIE 1931 2-degree observer.
    pub fn with_findings(
        source: &Curve,
        filter: Option<&Curve>,
    ) -> Result<(Self, Vec<Finding>), CalculationError> {
        let source = sorted(source, "spectrum")?;
        let filter = filter.map(|filter| sorted(filter, "filter")).transpose()?;
        for &(_, transmittance) in filter.iter().flatten() {
            Probability::new("filter transmittance", transmittance)?;
        }
        let visible = |curve: &Curve| -> Vec<f64> {
            curve
                .iter()
                .map(|sample| sample.0)
                .filter(|nm| VISIBLE.contains(nm))
                .collect()
        };
        let peak = peak(&source);
        Invalid::unless(
            peak > 0.0,
            "spectrum",
            "has no power between 380 and 780 nm; wavelengths are in nanometres",
        )?;
        let beyond_noise = source
            .iter()
            .any(|sample| VISIBLE.contains(&sample.0) && sample.1 < -0.05 * peak);
        Invalid::unless(
            !beyond_noise,
            "spectrum",
            "has negative power beyond noise; it must be linear, not in decibels",
        )?;

        let mut findings = Vec::new();
        let (first, last) = (source[0], source[source.len() - 1]);
        if is_cut_off(&source) {
            let message = format!(
                "The spectrum is cut off while still bright; it is taken as dark outside {} to {} nm.",
                first.0, last.0
            );
            findings.push(Finding::assumption("spectrum_cut_off", message));
        }
        let mut nodes = visible(&source);
        let covered = nodes[0]..=nodes[nodes.len() - 1];
        let mut of_filter = filter.as_deref().map(visible).unwrap_or_default();
        of_filter.retain(|nm| covered.contains(nm));
        if of_filter.len() > nodes.len() {
            nodes.extend(of_filter);
        }
        if steps(&mut nodes).any(|step| step > MAX_STEP + 1e-9) {
            let message = "Some samples are over 10 nm apart, and were joined by straight lines.";
            findings.push(Finding::warning("spectrum_coarse", message));
            nodes.extend((380..=780).map(f64::from).filter(|nm| covered.contains(nm)));
        }
        let steps: Vec<f64> = steps(&mut nodes).collect();
        let mut sums = [0.0; 3];
        for (index, &nm) in nodes.iter().enumerate() {
            // A sample stands for half the step to each side; at an end, for its one step whole.
            let around = &steps[index.saturating_sub(1)..steps.len().min(index + 1)];
            let width = if around.is_empty() {
                1.0
            } else {
                around.iter().sum::<f64>() / around.len() as f64
            };
            let power = interpolate(&source, nm).unwrap_or(0.0) / peak;
            let passed = filter
                .as_deref()
                .map_or(Some(1.0), |filter| interpolate(filter, nm));
            let weights = observer(nm);
            let matters = power * weights.iter().sum::<f64>() > 1e-3;
            Invalid::unless(
                passed.is_some() || !matters,
                "filter",
                &format!("must cover the spectrum, which has power at {nm} nm"),
            )?;
            for (sum, weight) in sums.iter_mut().zip(weights) {
                *sum += width * power * passed.unwrap_or(0.0) * weight;
            }
        }
        let lit = sums[1] > 1e-100 && sums.iter().all(|sum| sum.is_finite());
        Invalid::unless(lit, "spectrum", "leaves no visible light")?;
        Ok((Self::of_sums(sums.map(|sum| sum.max(0.0))), findings))
    }

    /// Whether the light of a spectrum is of `colour`. There is no verdict, but a finding that says why, when the part of
    /// the spectrum that is cut off could take the light out of that colour.
    pub fn conformity(
        source: &Curve,
        filter: Option<&Curve>,
        colour: Colour,
        boundaries: Boundaries,
    ) -> Result<WithFindings<Option<bool>>, CalculationError> {
        let (found, _) = Self::with_findings(source, filter)?;
        let mut verdict = WithFindings {
            value: Some(found.is(colour, boundaries)),
            findings: Vec::new(),
        };
        if verdict.value == Some(true)
            && let Some(continued) = Self::if_continued(source, filter)?
            && !continued.is(colour, boundaries)
        {
            let message = "The part of the spectrum that is cut off could take the light out of the expected colour, so there is no verdict.";
            let remedy = Remedy::advice("Measure from 380 to 780 nm.");
            verdict
                .findings
                .push(Finding::doubt("colour_undecided", message).remedy(remedy));
            verdict.value = None;
        }
        Ok(verdict)
    }
}

fn peak(source: &Curve) -> f64 {
    let visible = source.iter().filter(|sample| VISIBLE.contains(&sample.0));
    visible.map(|sample| sample.1).fold(0.0, f64::max)
}

/// Whether a sorted spectrum stops inside 400 to 700 nm with over a hundredth of its peak.
fn is_cut_off(source: &Curve) -> bool {
    let bright = 0.01 * peak(source);
    source
        .first()
        .is_some_and(|&(nm, power)| nm > 400.0 && power > bright)
        || source
            .last()
            .is_some_and(|&(nm, power)| nm < 700.0 && power > bright)
}

/// A sorted curve that keeps its first and last values out to the ends of the visible range.
fn continued(curve: &Curve) -> Vec<(f64, f64)> {
    let (violet, red) = VISIBLE.into_inner();
    let before = curve.first().filter(|first| first.0 > violet);
    let after = curve.last().filter(|last| last.0 < red);
    let mut whole = Vec::from_iter(before.map(|first| (violet, first.1)));
    whole.extend(curve);
    whole.extend(after.map(|last| (red, last.1)));
    whole
}

pub(super) fn observer(nm: f64) -> [f64; 3] {
    [0, 1, 2].map(|i| interpolate(&OBSERVER[i], nm).unwrap_or(0.0))
}

/// Sorts the nodes, drops repeats, and gives the steps between them.
fn steps(nodes: &mut Vec<f64>) -> impl Iterator<Item = f64> {
    nodes.sort_by(f64::total_cmp);
    nodes.dedup();
    nodes.windows(2).map(|pair| pair[1] - pair[0])
}

fn sorted(curve: &Curve, field: &str) -> Result<Vec<(f64, f64)>, CalculationError> {
    Invalid::unless(
        (2..=100_000).contains(&curve.len()),
        field,
        "needs 2 to 100,000 samples",
    )?;
    let sound = curve
        .iter()
        .all(|(nm, value)| (0.0..1e6).contains(nm) && value.abs() < 1e100);
    Invalid::unless(
        sound,
        field,
        "needs finite values at wavelengths of zero or more",
    )?;
    let mut curve = curve.to_vec();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    match curve.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(CalculationError::invalid(
            field,
            format!("has two samples at {} nm", pair[0].0),
        )),
        None => Ok(curve),
    }
}

fn interpolate(curve: &Curve, nm: f64) -> Option<f64> {
    let next = curve.partition_point(|sample| sample.0 < nm);
    let &(to, high) = curve.get(next)?;
    if to == nm {
        return Some(high);
    }
    let (from, low) = curve[next.checked_sub(1)?];
    Some(low + (high - low) * (nm - from) / (to - from))
}
