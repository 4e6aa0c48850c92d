//! A light's colour, and the CIE diagram.

use aerorel_charts::svg::{self, INK, tenths};
use aerorel_charts::{Block, Chart, Report, cell};
use aerorel_contracts::common::v1::Point;
use aerorel_contracts::lighting::v1::{CheckColourResponse, Colour, ColourRegion};
use maud::{Markup, html};

use super::explained;
use crate::{names, plan};

/// Pixels to a unit of x or y, and where the origin is drawn.
const SCALE: f64 = 520.0;
const ORIGIN: (f64, f64) = (200.0, 480.0);

/// The report of `lighting colour`.
pub fn colour(found: &CheckColourResponse) -> Report {
    let colours: Vec<&str> = found.colours.iter().copied().map(names::colour).collect();
    let inside = if colours.is_empty() {
        "outside every colour's boundaries".into()
    } else {
        format!("within {}", colours.join(" and "))
    };
    let conforms = match found.conforms {
        Some(true) => " It is the expected colour.",
        Some(false) => " It is NOT the expected colour.",
        None => "",
    };
    let row = |region: &ColourRegion| {
        [
            cell::text(names::colour(region.colour)),
            cell::fixed(region.margin, 5),
        ]
    };
    let blocks = vec![
        Block::Paragraph(format!(
            "x = {:.5}, y = {:.5}: {inside}.{conforms}",
            found.x, found.y
        )),
        Block::cells(["Colour", "Margin in x, y"], found.regions.iter().map(row)),
        Block::Chart(diagram(found)),
    ];
    explained("Colour", blocks, &found.explanation)
}

fn diagram(found: &CheckColourResponse) -> Chart {
    // Variable white goes first, as white lies on top of it.
    let mut regions: Vec<&ColourRegion> = found.regions.iter().collect();
    regions.sort_by_key(|region| std::cmp::Reverse(region.colour));
    let body = html! {
        (grid())
        polygon points=(corners(&found.spectral_locus)) fill="#56616e" stroke=(INK) {}
        @for (index, region) in regions.into_iter().enumerate() { (region_with_key(region, 30 + 22 * index)) }
        @for (x, y) in [place(found.x, found.y), (647.0, 169.0)] {
            circle cx=(tenths(x)) cy=(tenths(y)) r="4" fill="#000" stroke="#ff5cf0" stroke-width="2" {}
        }
        text x="662" y="173" { "this light" }
    };
    let title = if found.boundaries_verified {
        "CIE 1931 diagram"
    } else {
        "CIE 1931 diagram, with unverified boundaries"
    };
    Chart::svg(title, 520.0, body)
}

fn grid() -> Markup {
    let (right, top) = place(0.8, 0.9);
    let (left, bottom) = ORIGIN;
    html! {
        @for tick in (0..=9).map(|step| f64::from(step) / 10.0) {
            @let (x, y) = place(tick, tick);
            (svg::rule(left, y, right, y))
            (svg::text(left - 6.0, y + 4.0, "end", &tick.to_string()))
            @if x <= right {
                (svg::rule(x, bottom, x, top))
                (svg::text(x, bottom + 16.0, "middle", &tick.to_string()))
            }
        }
        text x="408" y="514" { "x" }
        text x="156" y="250" { "y" }
    }
}

fn region_with_key(region: &ColourRegion, key_y: usize) -> Markup {
    let fill = match region.colour() {
        Colour::VariableWhite => "#f3dfc1",
        other => plan::paint(other),
    };
    html! {
        @for piece in &region.polygons { polygon points=(corners(&piece.points)) fill=(fill) {} }
        rect x="640" y=(key_y) width="14" height="14" fill=(fill) stroke=(INK) {}
        text x="662" y=(key_y + 11) { (names::colour(region.colour)) }
    }
}

fn corners(points: &[Point]) -> String {
    let mut corners = String::new();
    for point in points {
        let (x, y) = place(point.x, point.y);
        corners += &format!("{x:.1},{y:.1} ");
    }
    corners
}

/// Where a chromaticity is drawn.
fn place(x: f64, y: f64) -> (f64, f64) {
    (ORIGIN.0 + SCALE * x, ORIGIN.1 - SCALE * y)
}
