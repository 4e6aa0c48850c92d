//! What a layout is to hold. x runs along the runway from the first threshold, and y to the right of it.

use aerorel_checks::{Invalid, Within, within};

use crate::geo::Point;

#[derive(Clone, Debug)]
pub struct Specification {
    /// The names of the one or two directions that are lit.
    pub directions: Vec<String>,
    pub length: f64,
    pub width: f64,
    pub approach: Option<Approach>,
    /// `None` for no centre line lights.
    pub centre_line_spacing: Option<f64>,
    /// `None` for no touchdown zone lights.
    pub touchdown_zone_spacing: Option<f64>,
    pub wing_bars: bool,
    pub taxiways: Vec<Taxiway>,
    /// The number of interleaved circuits of each system.
    pub circuits: u32,
    pub scheme: Scheme,
    /// From the regulators to the nearest light, one way.
    pub feeder: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    /// One, two, then three lights at each station, and five crossbars.
    Calvert,
    /// Five-light barrettes and one crossbar (ALPA-ATA).
    Barrette,
    /// Single lights and Calvert's crossbars.
    SimplifiedCalvert,
    CatIiIiiBarrette,
    CatIiIiiCalvert,
}

/// How regulators serve the lights that only one landing direction uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Each direction has its own working regulators and a spare.
    PerDirection,
    /// One such set is switched to the direction in use.
    Switched,
}

#[derive(Clone, Debug)]
pub struct Taxiway {
    pub name: String,
    pub path: Vec<Point>,
    pub spacing: f64,
    pub width: f64,
    /// The distances along the path at which stop bars stand.
    pub stop_bars: Vec<f64>,
}

impl Approach {
    pub fn has_side_rows(self) -> bool {
        matches!(self, Self::CatIiIiiBarrette | Self::CatIiIiiCalvert)
    }

    /// The usual spacing of the centre line lights that go with this approach, in metres; `None` if it needs none.
    pub fn centre_line_spacing(self) -> Option<f64> {
        self.has_side_rows().then_some(15.0)
    }

    /// The same for the touchdown zone's barrettes.
    pub fn touchdown_zone_spacing(self) -> Option<f64> {
        self.has_side_rows().then_some(30.0)
    }
}

impl Specification {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        Invalid::unless(
            (1..=2).contains(&self.directions.len()),
            "directions",
            "must number 1 or 2",
        )?;
        within("length_m", self.length, 300.0..=6000.0)?;
        within("width_m", self.width, 18.0..=80.0)?;
        within("feeder_m", self.feeder, 0.0..=20_000.0)?;
        Invalid::unless(
            (1..=6).contains(&self.circuits),
            "circuits_per_system",
            "must be 1 to 6",
        )?;
        let one_of = |spacing: Option<f64>, allowed: [f64; 2]| {
            spacing.is_none_or(|spacing| allowed.contains(&spacing))
        };
        Invalid::unless(
            one_of(self.centre_line_spacing, [15.0, 30.0]),
            "centre_line_spacing_m",
            "must be 15 or 30",
        )?;
        Invalid::unless(
            one_of(self.touchdown_zone_spacing, [30.0, 60.0]),
            "touchdown_zone_spacing_m",
            "must be 30 or 60",
        )?;
        Invalid::unless(
            self.taxiways.len() <= 20,
            "taxiways",
            "may number 20 at most",
        )?;
        for (index, taxiway) in self.taxiways.iter().enumerate() {
            let mut others = self
                .directions
                .iter()
                .chain(self.taxiways[..index].iter().map(|other| &other.name));
            let distinct = !taxiway.name.is_empty() && others.all(|other| *other != taxiway.name);
            let field = format!("taxiways[{index}]");
            let reason = "must be given, and differ from the other taxiways and the runway";
            Invalid::unless(distinct, "name", reason).within(&field)?;
            taxiway.check().within(&field)?;
        }
        Ok(())
    }
}

impl Taxiway {
    fn check(&self) -> Result<(), Invalid> {
        within("spacing_m", self.spacing, 7.5..=60.0)?;
        within("width_m", self.width, 7.5..=60.0)?;
        let near = self
            .path
            .iter()
            .all(|point| point.distance(Point::default()) <= 20_000.0);
        Invalid::unless(
            near && self.path.len() <= 1000,
            "path",
            "must have 1,000 points at most, within 20 km of the threshold",
        )?;
        Invalid::unless(
            (self.spacing..=6000.0).contains(&self.length()),
            "path",
            "must be at least one spacing long, and 6 km at most",
        )?;
        Invalid::unless(
            self.stop_bars.len() <= 10,
            "stop_bars_at_m",
            "may number 10 at most",
        )?;
        for &at in &self.stop_bars {
            within("stop_bars_at_m", at, 0.0..=self.length())?;
        }
        Ok(())
    }

    pub(super) fn length(&self) -> f64 {
        self.path
            .windows(2)
            .map(|leg| leg[0].distance(leg[1]))
            .sum()
    }

    /// The point `offset` to the right of the path, `distance` along it.
    pub(super) fn point(&self, mut distance: f64, offset: f64) -> Point {
        let mut found = Point::default();
        for leg in self
            .path
            .windows(2)
            .filter(|leg| leg[0].distance(leg[1]) > 0.0)
        {
            let length = leg[0].distance(leg[1]);
            let (dx, dy) = (
                (leg[1].x - leg[0].x) / length,
                (leg[1].y - leg[0].y) / length,
            );
            found = Point {
                x: leg[0].x + distance * dx - offset * dy,
                y: leg[0].y + distance * dy + offset * dx,
            };
            distance -= length;
            if distance <= 0.0 {
                break;
            }
        }
        found
    }
}
