//! Positions on the WGS 84 ellipsoid, and on a plane that touches it.

use std::collections::BTreeMap;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

/// In degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    pub latitude: f64,
    pub longitude: f64,
}

/// In metres: x along a frame's bearing, and y to the right of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// A tangent plane, good to a few millimetres across an aerodrome.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    origin: [f64; 3],
    ahead: [f64; 3],
    right: [f64; 3],
}

impl Point {
    pub fn distance(self, other: Self) -> f64 {
        ((self.x - other.x).powi(2) + (self.y - other.y).powi(2)).sqrt()
    }
}

impl Frame {
    /// `bearing` is in degrees clockwise from true north.
    pub fn new(origin: Location, bearing: f64) -> Self {
        let (sin_lat, cos_lat) = origin.latitude.to_radians().sin_cos();
        let (sin_lon, cos_lon) = origin.longitude.to_radians().sin_cos();
        let (east, north) = (
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        );
        let (sin, cos) = bearing.to_radians().sin_cos();
        let ahead = [0, 1, 2].map(|i| north[i] * cos + east[i] * sin);
        Self {
            origin: geocentric(origin),
            ahead,
            right: [0, 1, 2].map(|i| east[i] * cos - north[i] * sin),
        }
    }

    /// A frame amid the locations, which a few wild ones do not move; `None` if there are none.
    pub(crate) fn amid(locations: impl Iterator<Item = Location> + Clone) -> Option<Self> {
        let origin = Location {
            latitude: median(locations.clone().map(|at| at.latitude))?,
            longitude: median(locations.map(|at| at.longitude))?,
        };
        Some(Self::new(origin, 0.0))
    }

    /// The straight distance from the origin, in metres.
    pub(crate) fn distance(&self, location: Location) -> f64 {
        let there = geocentric(location);
        let squares = (0..3).map(|i| (there[i] - self.origin[i]).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// The elementary projection onto the plane: x = (r − r₀) · ahead and y = (r − r₀) · right, where r and r₀ are the
    /// geocentric positions of the location and the origin on the ellipsoid, in metres.
    pub fn point(&self, location: Location) -> Point {
        let there = geocentric(location);
        let along = |axis: [f64; 3]| (0..3).map(|i| (there[i] - self.origin[i]) * axis[i]).sum();
        Point {
            x: along(self.ahead),
            y: along(self.right),
        }
    }

    /// The inverse of [`Frame::point`].
    pub fn location(&self, point: Point) -> Location {
        let [x, y, z] =
            [0, 1, 2].map(|i| self.origin[i] + point.x * self.ahead[i] + point.y * self.right[i]);
        let latitude = z.atan2((1.0 - ECCENTRICITY_SQUARED) * x.hypot(y));
        Location {
            latitude: latitude.to_degrees(),
            longitude: y.atan2(x).to_degrees(),
        }
    }
}

pub(crate) fn centroid(points: &[Point]) -> Point {
    let mean = |of: fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    Point {
        x: mean(|point| point.x),
        y: mean(|point| point.y),
    }
}

/// The middle value, or the lower of the two in the middle.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// For each point, the index of the first that stands within `radius` of it; its own if there is none before it.
pub(crate) fn first_at_each_spot(points: &[Point], radius: f64) -> Vec<usize> {
    let mut cells: BTreeMap<(i64, i64), Vec<usize>> = BTreeMap::new();
    let mut firsts = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let [x, y] = [point.x, point.y].map(|metres| (metres / radius).floor() as i64);
        let around = (x - 1..=x + 1).flat_map(|x| cells.range((x, y - 1)..=(x, y + 1)));
        let first = around
            .flat_map(|(_, earlier)| earlier.iter().copied())
            .filter(|&earlier| points[earlier].distance(*point) <= radius)
            .min();
        if first.is_none() {
            cells.entry((x, y)).or_default().push(index);
        }
        firsts.push(first.unwrap_or(index));
    }
    firsts
}

/// Orders points along the line or curve that they form, by adding the nearest to either end.
pub(crate) fn chain(points: &[Point]) -> Vec<usize> {
    let mut left: Vec<usize> = (1..points.len()).collect();
    let mut order: std::collections::VecDeque<usize> = (0..points.len().min(1)).collect();
    while let (Some(&front), Some(&back), false) = (order.front(), order.back(), left.is_empty()) {
        let nearest = |end: usize| {
            let distances = left
                .iter()
                .enumerate()
                .map(|(slot, &other)| (points[end].distance(points[other]), slot));
            distances.fold((f64::INFINITY, 0), |best, next| {
                if next.0 < best.0 { next } else { best }
            })
        };
        let (to_front, to_back) = (nearest(front), nearest(back));
        if to_front.0 < to_back.0 {
            order.push_front(left.swap_remove(to_front.1));
        } else {
            order.push_back(left.swap_remove(to_back.1));
        }
    }
    order.into()
}

fn geocentric(location: Location) -> [f64; 3] {
    let (sin_lat, cos_lat) = location.latitude.to_radians().sin_cos();
    let (sin_lon, cos_lon) = location.longitude.to_radians().sin_cos();
    let radius = EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    [
        radius * cos_lat * cos_lon,
        radius * cos_lat * sin_lon,
        radius * (1.0 - ECCENTRICITY_SQUARED) * sin_lat,
    ]
}

/// Whether enough of a system's lights are located for their coordinates to show which are neighbours.
pub(crate) fn is_most(located: usize, lights: usize) -> bool {
    4 * located >= 3 * lights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_has_its_tabulated_length() {
        // At latitude 45, a degree is 111,132 m northwards and 78,847 m eastwards.
        let frame = Frame::new(
            Location {
                latitude: 45.0,
                longitude: 179.995,
            },
            0.0,
        );
        let point = frame.point(Location {
            latitude: 45.01,
            longitude: -179.995,
        });
        assert!((point.x - 1111.32).abs() < 0.1, "{point:?}");
        assert!((point.y - 788.47).abs() < 0.2, "{point:?}");
        assert!(frame.point(frame.location(point)).distance(point) < 2e-3);
    }
}
