//! What a runway's coordinates show of its centre line, its threshold and its end.

use std::collections::BTreeMap;

use super::line::Points;
use crate::geo::{Point, median};
use crate::{Place, System};

/// A straight line along the runway, y = offset + slope x, in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    offset: f64,
    slope: f64,
}

/// Each is `None` when its lights are not located. Distances are values of x, in metres.
pub(super) struct Landmarks {
    /// Midway between the edge rows, or else through the centre line lights.
    pub centre: Option<Axis>,
    pub threshold: Option<f64>,
    pub end: Option<f64>,
    /// The least and the greatest x of the edge lights.
    pub edge_reach: Option<[f64; 2]>,
    pub centre_line_reach: Option<[f64; 2]>,
    /// The greatest distance of an edge light from the x axis.
    pub half_width: Option<f64>,
    pub has_side_rows: bool,
    pub taxiway: Vec<Point>,
}

impl Axis {
    /// The line through points that are in order along it. Medians keep a few stray points from moving it.
    pub fn through(points: &[Point]) -> Option<Self> {
        let chords = points.iter().zip(&points[points.len() / 2..]);
        let chords = chords.filter(|(a, b)| a.x != b.x);
        let slope = median(chords.map(|(a, b)| (b.y - a.y) / (b.x - a.x))).unwrap_or(0.0);
        let offset = median(points.iter().map(|point| point.y - slope * point.x))?;
        Some(Self { offset, slope })
    }

    /// How far the point lies to the right of the line.
    pub fn side_of(self, point: Point) -> f64 {
        point.y - self.offset - self.slope * point.x
    }
}

impl Landmarks {
    /// `places` are those that the coordinates give, and `taxiway` the points of a taxi route's centre line.
    pub fn new(places: &BTreeMap<usize, Place>, points: &Points, taxiway: Vec<Point>) -> Self {
        let located = |system: System, row: Option<&str>| {
            let mut found = Vec::new();
            for (light, place) in places {
                if place.system == system && row.is_none_or(|row| place.row == row) {
                    found.push(points[light]);
                }
            }
            found.sort_by(|a, b| a.x.total_cmp(&b.x));
            found
        };
        let reach = |sorted: &[Point]| Some([sorted.first()?.x, sorted.last()?.x]);
        let bar = |system| median(located(system, None).iter().map(|point| point.x));
        let (edge, centre_line) = (
            located(System::Edge, None),
            located(System::CentreLine, None),
        );
        let sides = ["left", "right"].map(|row| Axis::through(&located(System::Edge, Some(row))));
        let centre = match sides {
            [Some(left), Some(right)] => Some(Axis {
                offset: f64::midpoint(left.offset, right.offset),
                slope: f64::midpoint(left.slope, right.slope),
            }),
            _ => Axis::through(&centre_line),
        };
        Self {
            centre,
            threshold: bar(System::Threshold),
            end: bar(System::End),
            edge_reach: reach(&edge),
            centre_line_reach: reach(&centre_line),
            half_width: edge.iter().map(|point| point.y.abs()).reduce(f64::max),
            has_side_rows: !located(System::SideRow, None).is_empty(),
            taxiway,
        }
    }
}
