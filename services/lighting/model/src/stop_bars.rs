//! Tells stop bars apart by where their lights stand.

use crate::geo::{Point, centroid};

/// A bar of fewer lights is a piece of another.
pub(crate) const MIN_BAR_LIGHTS: usize = 3;
/// In metres. Stop bar lights this close stand in one bar, even with three between them missing.
const MAX_STEP: f64 = 13.0;
/// In metres. Two pieces may be one bar that lacks its middle, if the middle of one is this close to the other's
/// middle and this close to the other's line.
const MAX_BAR_LENGTH: f64 = 60.0;
const MAX_SETBACK: f64 = 3.0;

/// The indices of the points of each piece. A piece is a run of lights with no long step, and starts with its lowest
/// index.
pub(crate) fn pieces(points: &[Point]) -> Vec<Vec<usize>> {
    let mut is_taken = vec![false; points.len()];
    let mut pieces = Vec::new();
    for start in 0..points.len() {
        if std::mem::replace(&mut is_taken[start], true) {
            continue;
        }
        let (mut piece, mut open) = (vec![start], vec![start]);
        while let Some(light) = open.pop() {
            for (other, point) in points.iter().enumerate() {
                if !is_taken[other] && points[light].distance(*point) <= MAX_STEP {
                    is_taken[other] = true;
                    piece.push(other);
                    open.push(other);
                }
            }
        }
        pieces.push(piece);
    }
    pieces
}

/// The indices of the points of each bar. To part one bar would double its allowance, so a piece that may belong to
/// another stays with it, and a piece too small to be a bar goes with the nearest.
pub(crate) fn bars(points: &[Point]) -> Vec<Vec<usize>> {
    let middle = |piece: &[usize]| centroid(&Vec::from_iter(piece.iter().map(|&it| points[it])));
    let (whole, small): (Vec<_>, Vec<_>) = pieces(points)
        .into_iter()
        .partition(|piece| piece.len() >= MIN_BAR_LIGHTS);
    let mut bars: Vec<Vec<usize>> = Vec::new();
    for piece in whole {
        let at = middle(&piece);
        let is_carried_on = |bar: &&mut Vec<usize>| {
            let centre = middle(bar);
            centre.distance(at) <= MAX_BAR_LENGTH && setback(points, bar, centre, at) <= MAX_SETBACK
        };
        match bars.iter_mut().find(is_carried_on) {
            Some(bar) => bar.extend(piece),
            None => bars.push(piece),
        }
    }
    let middles = Vec::from_iter(bars.iter().map(|bar| middle(bar)));
    for piece in small {
        let distance = |bar: usize| middles[bar].distance(points[piece[0]]);
        match (0..middles.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
            Some(nearest) => bars[nearest].extend(piece),
            None => return vec![Vec::from_iter(0..points.len())],
        }
    }
    bars
}

/// How far `at` lies from the line through a bar's `centre` and its outermost light.
fn setback(points: &[Point], bar: &[usize], centre: Point, at: Point) -> f64 {
    let lights = bar.iter().map(|&light| points[light]);
    let outermost = lights.max_by(|a, b| centre.distance(*a).total_cmp(&centre.distance(*b)));
    let Some(end) = outermost.filter(|&end| centre.distance(end) > 0.0) else {
        return 0.0;
    };
    let cross = (end.x - centre.x) * (at.y - centre.y) - (end.y - centre.y) * (at.x - centre.x);
    cross.abs() / centre.distance(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_cannot_be_one_bar_is_parted() {
        let bar = |x: f64, y: f64, lights: u8| {
            let at = |light| Point {
                x,
                y: y + 3.0 * f64::from(light),
            };
            Vec::from_iter((0..lights).map(at))
        };
        for (what, other, sizes) in [
            ("further along", bar(45.0, 0.0, 8), vec![7, 8]),
            ("on a parallel taxiway", bar(0.0, 90.0, 8), vec![7, 8]),
            ("beyond a hole", bar(0.0, 33.0, 4), vec![11]),
            ("strays", bar(45.0, 0.0, 2), vec![9]),
        ] {
            let found = bars(&[bar(0.0, 0.0, 7), other].concat());
            assert_eq!(Vec::from_iter(found.iter().map(Vec::len)), sizes, "{what}");
        }
    }
}
