//! The resistance of conductors.

use std::f64::consts::PI;

use aerorel_checks::Invalid;

/// The standard sections in mm2, with the greatest resistance of plain copper at 20 C in ohm/km (IEC 60228).
pub const COPPER: [(f64, f64); 16] = [
    (1.5, 12.1),
    (2.5, 7.41),
    (4.0, 4.61),
    (6.0, 3.08),
    (10.0, 1.83),
    (16.0, 1.15),
    (25.0, 0.727),
    (35.0, 0.524),
    (50.0, 0.387),
    (70.0, 0.268),
    (95.0, 0.193),
    (120.0, 0.153),
    (150.0, 0.124),
    (185.0, 0.0991),
    (240.0, 0.0754),
    (300.0, 0.0601),
];

/// Resistance times section, in ohm mm2/km, of the table's sections from 2.5 to 16 mm2.
const SMALL_COPPER_RESISTIVITY: f64 = 18.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Material {
    Copper,
    Aluminium,
}

impl Material {
    /// Ohm/km at 20 C: as given, or that of a standard copper section. It refuses a resistance that no conductor of this
    /// metal and section has. The reason reads on from the conductor's name.
    pub fn checked_resistance(
        self,
        section_mm2: f64,
        ohm_per_km: Option<f64>,
    ) -> Result<f64, Invalid> {
        // Resistance times section lies a little above the metal's resistivity, in ohm mm2/km.
        let (metal, standard, plausible) = match self {
            Self::Copper => ("copper", standard_copper(section_mm2), 15.0..=23.0),
            Self::Aluminium => ("aluminium", None, 25.0..=38.0),
        };
        let Some(ohm_per_km) = ohm_per_km.or(standard) else {
            return Err(Invalid::new("ohm_per_km", "needs its resistance"));
        };
        if !plausible.contains(&(ohm_per_km * section_mm2)) {
            let reason = format!(
                "has {ohm_per_km} ohm/km, which no {metal} conductor of that section has; check the unit and the material"
            );
            return Err(Invalid::new("ohm_per_km", reason));
        }
        Ok(ohm_per_km)
    }

    /// R = R20 (1 + α (T - 20)), the usual linear rule: the resistance at T degrees Celsius of a conductor that has R20 at
    /// 20 C, in the same unit. α is 0.00393 per kelvin for copper, and an unverified 0.00403 for aluminium.
    pub fn resistance_at(self, at_20: f64, celsius: f64) -> f64 {
        let per_kelvin = match self {
            Self::Copper => 0.00393,
            Self::Aluminium => 0.00403,
        };
        at_20 * (1.0 + per_kelvin * (celsius - 20.0))
    }
}

/// Ohm/km at 20 C, for a standard section.
pub fn standard_copper(section_mm2: f64) -> Option<f64> {
    COPPER
        .iter()
        .find(|(section, _)| *section == section_mm2)
        .map(|(_, ohm)| *ohm)
}

/// Ohm/km at 20 C, for any small section, such as an American wire gauge. Outside the table it is 18.5 / S, with S
/// in mm2, which is our own fit to the table.
pub fn copper(section_mm2: f64) -> f64 {
    standard_copper(section_mm2).unwrap_or(SMALL_COPPER_RESISTIVITY / section_mm2)
}

/// The AC resistance over the DC resistance, after IEC 60287-1-1, 2.1, as second-hand copies give it:
///
/// R / R' = 1 + ys + yp, with x² = 8 π f 10⁻⁷ / R' and F = x⁴ / (192 + 0.8 x⁴)
///
/// R' is the DC resistance at the working temperature in ohm/m, and f is in hertz. The skin effect ys is F up to
/// x = 2.8, then -0.136 - 0.0177 x + 0.0563 x² up to 3.8, then 0.354 x - 0.733. The proximity effect yp is 2.9 F for two
/// loaded conductors, and F (0.312 + 1.18 / (F + 0.27)) for three. That is its limit for conductors that touch, so it errs
/// high for any real spacing.
pub fn ac_factor(dc_ohm_per_km: f64, frequency_hz: f64, loaded_conductors: u32) -> f64 {
    let x_squared = 8.0 * PI * frequency_hz * 1e-7 / (dc_ohm_per_km / 1000.0);
    let x = x_squared.sqrt();
    let eddy = x_squared.powi(2) / (192.0 + 0.8 * x_squared.powi(2));
    let skin = match x {
        ..=2.8 => eddy,
        ..=3.8 => -0.136 - 0.0177 * x + 0.0563 * x_squared,
        _ => 0.354 * x - 0.733,
    };
    let proximity = if loaded_conductors == 2 {
        2.9 * eddy
    } else {
        eddy * (0.312 + 1.18 / (eddy + 0.27))
    };
    1.0 + skin + proximity
}
