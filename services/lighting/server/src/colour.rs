//! `CheckColour`

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::{Exactness, Point};
use aerorel_contracts::lighting::v1::{
    CheckColourRequest, CheckColourResponse, ColourRegion, Polygon,
};
use aerorel_lighting_model::colour::{Boundaries, Chromaticity, Colour, spectral_locus};
use aerorel_runtime::{Error, Result};

use crate::wire;

pub fn check(request: &CheckColourRequest) -> Result<CheckColourResponse> {
    let (spectrum, filter) = (pairs(&request.spectrum), pairs(&request.filter));
    let filter = Some(filter.as_slice()).filter(|filter| !filter.is_empty());
    let (found, mut findings) = match request.measured {
        None => Chromaticity::with_findings(&spectrum, filter)?,
        Some(Point { x, y }) if spectrum.is_empty() && filter.is_none() => {
            (Chromaticity::measured(x, y)?, Vec::new())
        }
        Some(_) => {
            let reason = "must be left out with a spectrum or a filter";
            return Err(Error::invalid("measured", reason));
        }
    };
    let mut boundaries = Boundaries::Filament;
    if request.led {
        boundaries = Boundaries::LedUnverified;
        let message = "The boundaries for LEDs are unverified.";
        let remedy = Remedy::advice("Check them against the standard in force.");
        findings.push(Finding::warning("boundaries_unverified", message).remedy(remedy));
    }
    let is_expected = |colour: &Colour| wire::colour(*colour) == request.expected();
    let conforms = match Colour::ALL.into_iter().find(is_expected) {
        None if request.expected == 0 => None,
        // No light is of a colour that this release does not know.
        None => Some(false),
        Some(colour) if request.measured.is_some() => Some(found.is(colour, boundaries)),
        Some(colour) => {
            let verdict = Chromaticity::conformity(&spectrum, filter, colour, boundaries)?;
            findings.extend(verdict.findings);
            verdict.value
        }
    };
    let mut by_margin = Colour::ALL;
    by_margin.sort_by(|&a, &b| {
        found
            .margin(b, boundaries)
            .total_cmp(&found.margin(a, boundaries))
    });
    let colours = by_margin
        .into_iter()
        .filter(|&colour| found.is(colour, boundaries));
    Ok(CheckColourResponse {
        x: found.x,
        y: found.y,
        conforms,
        colours: colours.map(|colour| wire::colour(colour).into()).collect(),
        regions: by_margin
            .map(|colour| region(found, colour, boundaries))
            .into(),
        boundaries_verified: !request.led,
        spectral_locus: outline(spectral_locus()),
        explanation: wire::explanation(
            method(boundaries),
            Exactness::Exact,
            spectrum.len() as u32,
            findings,
        ),
    })
}

fn pairs(curve: &[Point]) -> Vec<(f64, f64)> {
    curve.iter().map(|point| (point.x, point.y)).collect()
}

fn outline(corners: Vec<Chromaticity>) -> Vec<Point> {
    wire::points(corners.into_iter().map(|corner| (corner.x, corner.y)))
}

fn region(light: Chromaticity, colour: Colour, boundaries: Boundaries) -> ColourRegion {
    let polygon = |corners| Polygon {
        points: outline(corners),
    };
    ColourRegion {
        colour: wire::colour(colour).into(),
        margin: light.margin(colour, boundaries),
        polygons: colour
            .outline(boundaries)
            .into_iter()
            .map(polygon)
            .collect(),
    }
}

fn method(boundaries: Boundaries) -> &'static str {
    match boundaries {
        Boundaries::Filament => {
            "CIE 1931 2-degree observer, against the boundaries for filament lamps of EASA CS ADR-DSN.U.930."
        }
        Boundaries::LedUnverified => {
            "CIE 1931 2-degree observer, against unverified boundaries for LEDs."
        }
    }
}
