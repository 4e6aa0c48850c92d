//! CIE 1931 chromaticity, and the colour boundaries of aeronautical ground lights.

mod spectrum;

use aerorel_checks::{CalculationError, Invalid};
use spectrum::observer;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chromaticity {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Red,
    Yellow,
    Green,
    Blue,
    White,
    VariableWhite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundaries {
    /// EASA CS ADR-DSN.U.930.
    Filament,
    /// No source has confirmed these lines.
    LedUnverified,
}

/// Wavelengths in nm, in any order, each with a value.
pub type Curve = [(f64, f64)];

/// The half-plane a x + b y + c >= 0, with (a, b) of unit length.
#[derive(Clone, Copy)]
struct Side([f64; 3]);

impl Colour {
    pub const ALL: [Self; 6] = [
        Self::Red,
        Self::Yellow,
        Self::Green,
        Self::Blue,
        Self::White,
        Self::VariableWhite,
    ];

    /// The convex polygons that make up the colour's region, cut to the colours that exist.
    pub fn outline(self, boundaries: Boundaries) -> Vec<Vec<Chromaticity>> {
        self.pieces(boundaries)
            .iter()
            .map(|sides| {
                sides
                    .iter()
                    .fold(spectral_locus(), |polygon, side| side.clip(&polygon))
            })
            .collect()
    }

    /// The region is the union of these convex pieces.
    fn pieces(self, boundaries: Boundaries) -> Vec<Vec<Side>> {
        use Boundaries::{Filament, LedUnverified as Led};
        // Of the line y = c + m x, or x = c + m y.
        let above = |c: f64, m: f64| Side::new(-m, 1.0, -c);
        let below = |c: f64, m: f64| Side::new(m, -1.0, c);
        let right_of = |c: f64, m: f64| Side::new(1.0, -m, -c);
        let left_of = |c: f64, m: f64| Side::new(-1.0, m, c);
        let white = |yellow: &[Side]| {
            let piece = |purple| {
                [
                    &[
                        right_of(0.285, 0.0),
                        below(0.440, 0.0),
                        below(0.150, 0.640),
                        purple,
                    ],
                    yellow,
                ]
                .concat()
            };
            vec![piece(above(0.382, 0.0)), piece(above(0.050, 0.750))]
        };
        vec![match (self, boundaries) {
            (Self::Red, _) => vec![below(0.335, 0.0), above(0.980, -1.0)],
            (Self::Yellow, Filament) => {
                vec![above(0.382, 0.0), above(0.790, -0.667), below(-0.120, 1.0)]
            }
            (Self::Yellow, Led) => vec![above(0.387, 0.0), above(0.980, -1.0), below(0.054, 0.727)],
            (Self::Green, Filament) => vec![
                left_of(0.360, -0.080),
                left_of(0.0, 0.650),
                above(0.390, -0.171),
            ],
            (Self::Green, Led) => vec![
                left_of(0.310, 0.0),
                left_of(-0.041, 0.625),
                above(0.400, 0.0),
            ],
            (Self::Blue, Filament) => vec![
                below(0.065, 0.805),
                below(0.400, -1.0),
                left_of(0.133, 0.600),
            ],
            (Self::Blue, Led) => vec![
                below(-0.037, 1.141),
                below(0.400, -1.0),
                left_of(0.134, 0.590),
            ],
            (Self::White, Filament) => return white(&[left_of(0.500, 0.0)]),
            (Self::VariableWhite, Filament) => {
                return white(&[left_of(0.255, 0.750), below(0.790, -0.667)]);
            }
            (Self::White | Self::VariableWhite, Led) => {
                vec![
                    right_of(0.320, 0.0),
                    left_of(0.440, 0.0),
                    below(0.150, 0.643),
                    above(0.050, 0.757),
                ]
            }
        }]
    }
}

/// The pure colours from 380 to 700 nm, beyond which they hardly move.
pub fn spectral_locus() -> Vec<Chromaticity> {
    (380..=700)
        .step_by(2)
        .map(|nm| Chromaticity::of_sums(observer(f64::from(nm))))
        .collect()
}

impl Chromaticity {
    /// Refuses a point that no light can have, allowing 0.02 for the instrument.
    pub fn measured(x: f64, y: f64) -> Result<Self, CalculationError> {
        let (point, locus) = (Self { x, y }, spectral_locus());
        // Every fifth point keeps the polygon convex despite the table's rounding, and it runs clockwise.
        let corners: Vec<&Self> = locus.iter().step_by(5).collect();
        let edges = corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .filter(|(a, b)| (a.x - b.x).hypot(a.y - b.y) > 0.01);
        let mut sides = edges.map(|(a, b)| Side::new(b.y - a.y, a.x - b.x, a.y * b.x - a.x * b.y));
        Invalid::unless(
            sides.all(|side| side.distance(point) >= -0.02),
            "x, y",
            "are not the chromaticity of any light",
        )?;
        Ok(point)
    }

    /// Whether the point lies within the colour's boundaries, or on one.
    pub fn is(self, colour: Colour, boundaries: Boundaries) -> bool {
        self.margin(colour, boundaries) >= 0.0
    }

    /// The distance in the x, y plane to the colour's nearest boundary line. Outside the colour it is
    /// negative: the distance to the line that is overstepped most.
    ///
    /// For a line a x + b y + c = 0, that is the elementary (a x + b y + c) / √(a² + b²).
    pub fn margin(self, colour: Colour, boundaries: Boundaries) -> f64 {
        let of_piece = |sides: &Vec<Side>| {
            sides
                .iter()
                .map(|side| side.distance(self))
                .fold(f64::INFINITY, f64::min)
        };
        let margin = colour
            .pieces(boundaries)
            .iter()
            .map(of_piece)
            .fold(f64::NEG_INFINITY, f64::max);
        // A point on a boundary is inside, whichever way its decimals were rounded to binary.
        if margin.abs() < 1e-12 { 0.0 } else { margin }
    }

    fn of_sums([x, y, z]: [f64; 3]) -> Self {
        Self {
            x: x / (x + y + z),
            y: y / (x + y + z),
        }
    }
}

impl Side {
    fn new(a: f64, b: f64, c: f64) -> Self {
        Self([a, b, c].map(|term| term / a.hypot(b)))
    }

    fn distance(&self, point: Chromaticity) -> f64 {
        self.0[0] * point.x + self.0[1] * point.y + self.0[2]
    }

    fn clip(&self, polygon: &[Chromaticity]) -> Vec<Chromaticity> {
        let mut inside = Vec::new();
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (here, there) = (self.distance(from), self.distance(to));
            if here >= 0.0 {
                inside.push(from);
            }
            if here * there < 0.0 {
                let share = here / (here - there);
                inside.push(Chromaticity {
                    x: from.x + share * (to.x - from.x),
                    y: from.y + share * (to.y - from.y),
                });
            }
        }
        inside
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(step: f64, power: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        (0..=(400.0 / step) as u32)
            .map(|i| 380.0 + step * f64::from(i))
            .map(|nm| (nm, power(nm)))
            .collect()
    }

    fn gaussian(peak: f64, width: f64) -> impl Fn(f64) -> f64 {
        move |nm| (-4.0 * 2_f64.ln() * ((nm - peak) / width).powi(2)).exp()
    }

    fn planck(kelvin: f64) -> impl Fn(f64) -> f64 {
        move |nm| nm.powi(-5) / (1.4388e7 / (nm * kelvin)).exp_m1()
    }

    #[test]
    fn illuminants_a_and_e_have_their_published_chromaticity() {
        let (a, warnings) = Chromaticity::of_spectrum(&sampled(5.0, planck(2855.5)), None).unwrap();
        assert!((a.x - 0.44757).abs() < 2e-5, "{a:?}");
        assert!((a.y - 0.40745).abs() < 2e-5, "{a:?}");
        assert!(warnings.is_empty(), "{a:?}");
        let (e, warnings) = Chromaticity::of_spectrum(&[(780.0, 1.0), (380.0, 1.0)], None).unwrap();
        assert!((e.x - 1.0 / 3.0).abs() < 1e-4);
        assert!((e.y - 1.0 / 3.0).abs() < 1e-4);
        assert!(warnings.len() == 1);
    }

    #[test]
    fn a_narrow_led_is_not_broadened_by_its_sampling() {
        let at = |step| {
            Chromaticity::of_spectrum(&sampled(step, gaussian(505.0, 30.0)), None)
                .unwrap()
                .0
        };
        for step in [0.37, 5.0] {
            assert!((at(step).x - at(1.0).x).abs() < 1e-4, "{step}");
            assert!((at(step).y - at(1.0).y).abs() < 1e-4, "{step}");
        }
    }

    #[test]
    fn the_margin_changes_sign_at_the_boundary() {
        for (y, expected) in [(0.333, 0.002), (0.335, 0.0), (0.337, -0.002)] {
            let margin = Chromaticity::measured(0.66, y)
                .unwrap()
                .margin(Colour::Red, Boundaries::Filament);
            assert!((margin - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn what_is_no_light_is_refused() {
        assert!(
            spectral_locus()
                .iter()
                .all(|pure| Chromaticity::measured(pure.x, pure.y).is_ok())
        );
        for (x, y) in [
            (0.7, 0.4),
            (0.6, 0.1),
            (0.0, 0.1),
            (f64::NAN, 0.3),
            (f64::INFINITY, 0.3),
        ] {
            assert!(Chromaticity::measured(x, y).is_err(), "{x} {y}");
        }
        assert!(Chromaticity::of_spectrum(&[(0.38, 1.0), (0.78, 1.0)], None).is_err());
        assert!(
            Chromaticity::of_spectrum(&sampled(5.0, |_| 1.0), Some(&[(500.0, 1.0), (600.0, 1.0)]))
                .is_err()
        );
        assert!(
            Chromaticity::of_spectrum(&sampled(5.0, |_| 1.0), Some(&sampled(5.0, |_| 0.0)))
                .is_err()
        );
    }

    fn reference(name: &str) -> Vec<Vec<String>> {
        let folder =
            std::env::var("AEROREL_REFERENCE_DATA").expect("AEROREL_REFERENCE_DATA must be set");
        let text = std::fs::read_to_string(format!("{folder}/lighting/{name}")).unwrap();
        text.lines()
            .skip(1)
            .map(|line| line.split(',').map(String::from).collect())
            .collect()
    }

    #[test]
    fn conformance_of_the_fourteen_spectra() {
        let cases = reference("chromaticity_expected.csv");
        assert_eq!(cases.len(), 14);
        for case in cases {
            let number = |column: usize| case[column].parse::<f64>().unwrap();
            let source = if case[0] == "gaussian" {
                sampled(1.0, gaussian(number(3), number(4)))
            } else {
                sampled(1.0, planck(number(1)))
            };
            let filter = (case[0] == "planck_longpass")
                .then(|| sampled(1.0, |nm| f64::from(nm >= number(2))));
            let (found, _) = Chromaticity::of_spectrum(&source, filter.as_deref()).unwrap();
            assert!((found.x - number(5)).abs() < 1e-5, "{case:?} {found:?}");
            assert!((found.y - number(6)).abs() < 1e-5, "{case:?} {found:?}");
            let names = Colour::ALL.into_iter().zip([
                "red",
                "yellow",
                "green",
                "blue",
                "white",
                "variable_white",
            ]);
            let inside: Vec<&str> = names
                .filter(|(colour, _)| found.margin(*colour, Boundaries::Filament) >= 0.0)
                .map(|named| named.1)
                .collect();
            assert_eq!(inside.join("+"), case[7].replace("none", ""));
        }
    }
}
