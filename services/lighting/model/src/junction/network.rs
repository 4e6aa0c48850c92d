//! The links between the points of a centre line that branches.

use std::collections::BTreeSet;

use crate::geo::{Point, first_at_each_spot};

/// In metres. Two lights closer than this are one spot.
pub(super) const SAME_SPOT: f64 = 0.3;
/// In metres. A closer light belongs to a merging line, and says nothing of the spacing.
const MIN_SPACING: f64 = 3.0;
const MAX_SPACING: f64 = 100.0;
/// A link may be this many times the local spacing.
pub(super) const MAX_STRETCH: f64 = 1.5;
const MAX_CANDIDATES: usize = 12;
/// The cosine of about 25 degrees, within which a line counts as going straight on.
pub(super) const STRAIGHT_ON: f64 = 0.9;

/// Points and their neighbours. Only the first point at each spot has links.
pub(crate) struct Network<'a> {
    pub(super) points: &'a [Point],
    pub(super) first: Vec<usize>,
    pub(super) links: Vec<BTreeSet<usize>>,
}

impl<'a> Network<'a> {
    pub fn new(points: &'a [Point]) -> Self {
        let first = first_at_each_spot(points, SAME_SPOT);
        let candidates: Vec<Vec<usize>> = (0..points.len())
            .map(|point| candidates(points, &first, point))
            .collect();
        let mut network = Self {
            points,
            first,
            links: vec![BTreeSet::new(); points.len()],
        };
        network.link_the_nearest(&candidates);
        network.unlink_parallel_lines();
        network.carry_lines_on(&candidates);
        network
    }

    pub fn branches(&self) -> bool {
        self.links.iter().any(|links| links.len() > 2)
    }

    pub fn are_neighbours(&self, a: usize, b: usize) -> bool {
        let (a, b) = (self.first[a], self.first[b]);
        a == b || self.links[a].contains(&b)
    }

    /// Each point at which a line ends, after its one neighbour.
    pub(super) fn ends(&self) -> impl Iterator<Item = (usize, usize)> {
        let ends = (0..self.links.len()).filter(|&point| self.links[point].len() == 1);
        ends.filter_map(|end| Some((*self.links[end].first()?, end)))
    }

    /// The point after `at` for one who comes from `from`; `None` where the line ends or branches.
    pub(super) fn onward(&self, from: usize, at: usize) -> Option<usize> {
        if self.links[at].len() != 2 {
            return None;
        }
        self.links[at].iter().copied().find(|&next| next != from)
    }

    /// The nearest point that is far enough away to show the spacing.
    pub(super) fn closest(&self, point: usize) -> Option<usize> {
        let at = self.points[point];
        let all = self.points.iter().copied().enumerate();
        nearest(at, all, |other| at.distance(other) >= MIN_SPACING)
    }

    /// Whether a line that comes to `via` goes straight on to `point`.
    pub(super) fn carries_on(&self, via: usize, point: usize) -> bool {
        let [at, to] = [via, point].map(|index| self.points[index]);
        let mut before = self.links[self.first[via]].iter();
        before.any(|&from| turn(self.points[from], at, to) > STRAIGHT_ON)
    }

    /// Whether the point stands beside a line, and no line of its own goes on from it.
    pub(super) fn is_spur(&self, point: usize) -> bool {
        let links = Vec::from_iter(self.links[point].iter().copied());
        let hangs_on_a_line = match links[..] {
            [only] => self.links[only].len() > 2,
            [a, b] => self.links[a].contains(&b),
            _ => false,
        };
        hangs_on_a_line && !links.iter().any(|&via| self.carries_on(via, point))
    }

    /// The point's two neighbours, if they are only as far apart as each is from its next light.
    pub(super) fn parted_by(&self, point: usize) -> Option<[usize; 2]> {
        let sides: [usize; 2] = Vec::from_iter(self.links[point].iter().copied())
            .try_into()
            .ok()?;
        let span = self.distance(sides[0], sides[1]);
        let mut next_steps = Vec::new();
        for side in sides {
            let onward = self.links[side].iter().filter(|&&next| next != point);
            next_steps.extend(onward.map(|&next| self.distance(side, next)));
        }
        let is_one_spacing = next_steps
            .iter()
            .all(|step| (step - span).abs() <= 0.1 * span);
        (is_one_spacing && !next_steps.is_empty()).then_some(sides)
    }

    pub(super) fn distance(&self, a: usize, b: usize) -> f64 {
        self.points[a].distance(self.points[b])
    }

    fn all_links(&self) -> Vec<(usize, usize)> {
        let from = |a: usize| self.links[a].iter().map(move |&b| (a, b));
        (0..self.links.len()).flat_map(from).collect()
    }

    fn link(&mut self, a: usize, b: usize) -> bool {
        self.links[b].insert(a);
        self.links[a].insert(b)
    }

    fn link_the_nearest(&mut self, candidates: &[Vec<usize>]) {
        for (a, near) in candidates.iter().enumerate() {
            let distances = near.iter().map(|&b| self.distance(a, b));
            let spacing = distances
                .filter(|&distance| distance >= MIN_SPACING)
                .fold(MAX_SPACING, f64::min);
            for &b in near {
                let length = self.distance(a, b);
                let is_between =
                    |&c: &usize| self.distance(a, c).max(self.distance(b, c)) < 0.9 * length;
                if length <= MAX_STRETCH * spacing && !near.iter().any(is_between) {
                    self.link(a, b);
                }
            }
        }
    }

    /// Lights abreast of each other in two lines are close, but not consecutive.
    fn unlink_parallel_lines(&mut self) {
        let passes_by = |a: usize, b: usize| {
            let [here, there] = [a, b].map(|point| self.points[point]);
            let others = || self.links[a].iter().map(|&other| self.points[other]);
            others().any(|from| {
                turn(from, here, there).abs() < STRAIGHT_ON
                    && others().any(|to| to != there && turn(from, here, to) > STRAIGHT_ON)
            })
        };
        let mut rungs = self.all_links();
        rungs.retain(|&(a, b)| passes_by(a, b) && passes_by(b, a));
        for (a, b) in rungs {
            self.links[a].remove(&b);
        }
    }

    fn carry_lines_on(&mut self, candidates: &[Vec<usize>]) {
        let mut open = self.all_links();
        while let Some((before, a)) = open.pop() {
            let (from, here) = (self.points[before], self.points[a]);
            let spacing = from.distance(here);
            let expected = Point {
                x: 2.0 * here.x - from.x,
                y: 2.0 * here.y - from.y,
            };
            let near = || candidates[a].iter().map(|&b| (b, self.points[b]));
            let Some(b) = nearest(expected, near(), |at| {
                at.distance(expected) <= 0.15 * spacing
            }) else {
                continue;
            };
            // A light within a twenty-fifth of the spacing from the line is a light of that line.
            let (there, length) = (self.points[b], self.distance(a, b));
            let is_between = |(_, at): (usize, Point)| {
                let across =
                    (there.x - here.x) * (at.y - here.y) - (there.y - here.y) * (at.x - here.x);
                here.distance(at).max(there.distance(at)) < 0.9 * length
                    && across.abs() / length < 0.04 * length
            };
            if !near().any(is_between) && self.link(a, b) {
                open.extend([(a, b), (b, a)]);
            }
        }
    }
}

/// The nearest other spots.
fn candidates(points: &[Point], first: &[usize], point: usize) -> Vec<usize> {
    if first[point] != point {
        return Vec::new();
    }
    let distance = |other: usize| points[point].distance(points[other]);
    let mut near: Vec<usize> = (0..points.len())
        .filter(|&other| other != point && first[other] == other && distance(other) <= MAX_SPACING)
        .collect();
    if near.len() > MAX_CANDIDATES {
        near.select_nth_unstable_by(MAX_CANDIDATES, |&a, &b| distance(a).total_cmp(&distance(b)));
        near.truncate(MAX_CANDIDATES);
        near.shrink_to_fit();
    }
    near
}

pub(super) fn nearest<T>(
    to: Point,
    among: impl Iterator<Item = (T, Point)>,
    suits: impl Fn(Point) -> bool,
) -> Option<T> {
    among
        .filter(|(_, point)| suits(*point))
        .min_by(|a, b| to.distance(a.1).total_cmp(&to.distance(b.1)))
        .map(|(index, _)| index)
}

/// The cosine of the change of heading at `at`: 1 for straight on, and -1 for straight back.
pub(super) fn turn(from: Point, at: Point, to: Point) -> f64 {
    let lengths = from.distance(at) * at.distance(to);
    if lengths == 0.0 {
        return 0.0;
    }
    ((at.x - from.x) * (to.x - at.x) + (at.y - from.y) * (to.y - at.y)) / lengths
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// `count` points after `start`, `step` metres apart, turning by `curve` radians at each.
    fn line(start: Point, mut heading: f64, curve: f64, step: f64, count: usize) -> Vec<Point> {
        let mut at = start;
        let mut next = || {
            heading += curve;
            at.x += step * heading.cos();
            at.y += step * heading.sin();
            at
        };
        (0..count).map(|_| next()).collect()
    }

    #[test]
    fn consecutive_lights_stay_neighbours_whatever_leaves_the_line() {
        let mut rng = aerorel_stats::rng::seeded(9);
        for _ in 0..400 {
            let main = line(Point::default(), 0.0, 0.0, 15.0, 14);
            let step = [7.5, 15.0][rng.random_range(0..2)];
            let (heading, curve) = if rng.random() {
                (rng.random_range(0.45..2.6), 0.0)
            } else {
                (0.0, step / rng.random_range(30.0..60.0))
            };
            let count = if curve > 0.0 {
                (1.5 / curve) as usize
            } else {
                6
            };
            let mut points = [main.clone(), line(main[5], heading, curve, step, count)].concat();
            for point in &mut points {
                point.x += rng.random_range(-0.05..0.05);
                point.y += rng.random_range(-0.05..0.05);
            }
            let network = Network::new(&points);
            let mut pairs = vec![(5, 14)];
            pairs.extend((1..points.len()).filter(|&b| b != 14).map(|b| (b - 1, b)));
            for (a, b) in pairs {
                assert!(
                    network.are_neighbours(a, b),
                    "{a} {b} {heading} {curve} {step}"
                );
            }
            assert!((2..14).all(|b| !network.are_neighbours(b - 2, b)));
        }
    }

    #[test]
    fn a_bend_with_closer_lights_has_no_junction() {
        let straight = line(Point::default(), 0.0, 0.0, 15.0, 6);
        for radius in [25.0, 60.0, 150.0, 400.0] {
            let bend = line(straight[5], 0.0, 7.5 / radius, 7.5, 8);
            let points = [straight.clone(), bend].concat();
            let network = Network::new(&points);
            assert!(!network.branches(), "{radius}");
            assert!(network.ends().count() == 2, "{radius}");
        }
    }
}
