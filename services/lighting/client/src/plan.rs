//! Drawings of where the lights stand.

use std::collections::{HashMap, HashSet};

use aerorel_charts::Chart;
use aerorel_charts::format::number;
use aerorel_charts::svg::tenths;
use aerorel_contracts::lighting::v1::{
    Aerodrome, Colour, InventoryDoubt, Light, Location, Place, RunwayStatus,
};
use maud::{Markup, html};

use crate::names;

const METRES_PER_DEGREE: f64 = 111_320.0;
const NIGHT: &str = "#10161d";
const FAILED: &str = "#ff5cf0";
const DOUBT: &str = "#ff9f1c";
const DOUBT_KEY: &str = ". Diamond: in doubt";

/// A light at metres to the right of, and below, some origin.
struct Dot<'a> {
    x: f64,
    y: f64,
    light: &'a Light,
    place: &'a Place,
}

/// The whole aerodrome as an SVG file, to scale, with north up and a metre to the unit. `None` without locations.
pub fn svg(aerodrome: &Aerodrome) -> Option<String> {
    svg_with_doubts(aerodrome, &[])
}

/// [`svg`], with a diamond round each light of an open doubt.
pub fn svg_with_doubts(aerodrome: &Aerodrome, doubts: &[InventoryDoubt]) -> Option<String> {
    let dots = project(
        aerodrome
            .lights
            .iter()
            .filter_map(|light| Some((light, light.places.first()?))),
    )?;
    let ((left, right), (top, bottom)) = (span(&dots, |dot| dot.x), span(&dots, |dot| dot.y));
    let (x, y, width, height) = (
        left - 50.0,
        top - 50.0,
        (right - left + 100.0).max(300.0),
        bottom - top + 150.0,
    );
    let doubted = doubted(doubts.iter());
    let key = if doubted.is_empty() { "" } else { DOUBT_KEY };
    let view = format!("{x:.1} {y:.1} {width:.1} {height:.1}");
    let file = html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox=(view) width=(format!("{width:.0}")) height=(format!("{height:.0}")) {
            title { "Lights " (aerodrome.name) }
            rect x=(tenths(x)) y=(tenths(y)) width=(tenths(width)) height=(tenths(height)) fill=(NIGHT) {}
            @for dot in &dots {
                (circle(dot, dot.x, dot.y, 0.7))
                @if let Some(doubt) = doubted.get(&dot.light.id) { (diamond(doubt, dot.x, dot.y, 4.0)) }
            }
            g transform=(format!("translate({left:.1} {:.1})", bottom + 50.0)) {
                path d="M0,0h100" stroke="#fff" stroke-width="2" {}
                text y="22" fill="#fff" font-size="16" font-family="sans-serif" { "100 m; north is up" (key) }
            }
        }
        "\n"
    };
    Some(file.into_string())
}

/// One runway's lights from left to right, stretched sideways so that barrettes show. With its status, a failed
/// light is ringed and an unknown one is a hollow square. `None` without locations.
pub fn runway(
    aerodrome: &Aerodrome,
    runway: &str,
    status: Option<&RunwayStatus>,
    title: &str,
) -> Option<Chart> {
    let doubts = status.map_or(&[][..], |status| &status.doubts);
    runway_with_doubts(aerodrome, runway, status, doubts, title)
}

/// [`runway`], with a diamond round each light of the runway's open doubts.
pub(crate) fn runway_with_doubts(
    aerodrome: &Aerodrome,
    runway: &str,
    status: Option<&RunwayStatus>,
    doubts: &[InventoryDoubt],
    title: &str,
) -> Option<Chart> {
    const WIDTH: f64 = 820.0;
    const HEIGHT: f64 = 190.0;
    let doubted = doubted(doubts.iter().filter(|doubt| doubt.runway == runway));
    let mut dots = project(aerodrome.lights.iter().filter_map(|light| {
        let own = light.places.iter().find(|place| place.runway == runway);
        // A doubt may be that a light of another runway belongs here.
        let other = light
            .places
            .first()
            .filter(|_| doubted.contains_key(&light.id));
        Some((light, own.or(other)?))
    }))?;
    turn_level(&mut dots);
    let ((left, right), (top, bottom)) = (span(&dots, |dot| dot.x), span(&dots, |dot| dot.y));
    let (length, width) = ((right - left).max(1.0), (bottom - top).max(40.0));
    let failed: HashSet<&String> = status
        .iter()
        .flat_map(|status| &status.failed_lights)
        .collect();
    let unknown: HashSet<&String> = status
        .iter()
        .flat_map(|status| &status.unknown_lights)
        .collect();
    let mut marks = Vec::new();
    for dot in &dots {
        let (x, y) = (
            20.0 + WIDTH * (dot.x - left) / length,
            15.0 + HEIGHT * (0.5 + (dot.y - f64::midpoint(top, bottom)) / width),
        );
        let is_unsupplied =
            status.is_some_and(|status| status.failed_circuits.contains(&dot.light.circuit));
        let id = &dot.light.id;
        marks.push(html! {
            @if is_unsupplied || failed.contains(id) {
                path d=(format!("M{x:.1},{y:.1}m-2.5,-2.5l5,5m-5,0l5,-5")) stroke=(FAILED) stroke-width="1.3" { title { (id) } }
            } @else if unknown.contains(id) {
                path d=(format!("M{x:.1},{y:.1}m-2,-2h4v4h-4z")) fill=(NIGHT) stroke="#9aa5b1" { title { (id) } }
            } @else {
                (circle(dot, x, y, 1.5))
            }
            @if failed.contains(id) {
                circle cx=(tenths(x)) cy=(tenths(y)) r="6" fill="none" stroke=(FAILED) stroke-width="2" {}
            }
            @if let Some(doubt) = doubted.get(id) { (diamond(doubt, x, y, 9.0)) }
        });
    }
    let mut key = String::new();
    if status.is_some() {
        key += ". Ring: failed. Bare cross: its circuit has failed. Square: unknown";
    }
    if !doubted.is_empty() {
        key += DOUBT_KEY;
    }
    let caption = format!(
        "{} m long and {} m wide; west is to the left{key}",
        number(length.round()),
        number(width.round())
    );
    let body = html! {
        rect width="860" height=(HEIGHT + 30.0) fill=(NIGHT) {}
        @for mark in marks { (mark) }
        text x="430" y=(HEIGHT + 46.0) text-anchor="middle" { (caption) }
    };
    Some(Chart::svg(title, HEIGHT + 52.0, body))
}

pub(crate) fn paint(colour: Colour) -> &'static str {
    match colour {
        Colour::Red => "#ff4d4d",
        Colour::Yellow => "#ffd23f",
        Colour::Green => "#3ddc84",
        Colour::Blue => "#5b9dff",
        Colour::White | Colour::VariableWhite => "#ffffff",
        Colour::Unspecified => "#9aa5b1",
    }
}

/// An open doubt about each light that has one, by the light's ID.
fn doubted<'a>(
    doubts: impl Iterator<Item = &'a InventoryDoubt>,
) -> HashMap<&'a String, &'a InventoryDoubt> {
    let open = doubts.filter(|doubt| !doubt.settled);
    open.flat_map(|doubt| doubt.lights.iter().map(move |light| (light, doubt)))
        .collect()
}

fn diamond(doubt: &InventoryDoubt, x: f64, y: f64, radius: f64) -> Markup {
    let outline = format!(
        "M{x:.1},{y:.1}m0,-{radius}l{radius},{radius} -{radius},{radius} -{radius},-{radius}z"
    );
    html! {
        path d=(outline) fill="none" stroke=(DOUBT) stroke-width=(tenths(radius / 6.0)) {
            title { (doubt.key) ": " (doubt.message) }
        }
        "\n"
    }
}

fn circle(dot: &Dot, x: f64, y: f64, radius: f64) -> Markup {
    html! {
        circle cx=(format!("{x:.2}")) cy=(format!("{y:.2}")) r=(radius) fill=(paint(dot.place.colour())) {
            title { (dot.light.id) ", " (names::system(dot.place.system)) " " (dot.light.circuit) }
        }
        "\n"
    }
}

/// On a sphere, which is within 0.7 % of the ellipsoid: enough for a drawing.
fn project<'a>(lights: impl Iterator<Item = (&'a Light, &'a Place)>) -> Option<Vec<Dot<'a>>> {
    let located: Vec<(Location, _)> = lights
        .filter_map(|entry| Some((entry.0.location?, entry)))
        .collect();
    let origin = located.first()?.0;
    let dot = |(location, (light, place)): (Location, _)| {
        let east = (location.longitude - origin.longitude + 180.0).rem_euclid(360.0) - 180.0;
        let x = METRES_PER_DEGREE * east * origin.latitude.to_radians().cos();
        Dot {
            x,
            y: METRES_PER_DEGREE * (origin.latitude - location.latitude),
            light,
            place,
        }
    };
    Some(located.into_iter().map(dot).collect())
}

/// Turns the dots so that their longest extent is level.
fn turn_level(dots: &mut [Dot]) {
    let mean = |of: &dyn Fn(&Dot) -> f64| dots.iter().map(of).sum::<f64>() / dots.len() as f64;
    let (x, y) = (mean(&|dot| dot.x), mean(&|dot| dot.y));
    let angle = mean(&|dot| 2.0 * (dot.x - x) * (dot.y - y))
        .atan2(mean(&|dot| (dot.x - x).powi(2) - (dot.y - y).powi(2)))
        / 2.0;
    let (sin, cos) = angle.sin_cos();
    for dot in dots {
        (dot.x, dot.y) = (dot.x * cos + dot.y * sin, dot.y * cos - dot.x * sin);
    }
}

fn span(dots: &[Dot], of: fn(&Dot) -> f64) -> (f64, f64) {
    dots.iter()
        .map(of)
        .fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_light_s_name_stays_text_in_every_export() {
        let light = Light {
            id: "=<script>".into(),
            places: vec![Place::default()],
            location: Some(Location::default()),
            ..Default::default()
        };
        let aerodrome = Aerodrome {
            name: "<script>".into(),
            lights: vec![light],
            ..Default::default()
        };
        let drawn = svg(&aerodrome).unwrap();
        assert!(!drawn.contains("<script"));
        assert!(!drawn.contains("NaN"));
        assert!(drawn.contains("=&lt;script"));
        assert!(
            crate::export::csv(&aerodrome)
                .unwrap()
                .contains("\n'=<script>,")
        );
    }
}
