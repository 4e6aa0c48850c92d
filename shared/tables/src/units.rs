//! The units that a heading may name.

/// A unit of a column's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    Seconds,
    Minutes,
    Hours,
    Days,
    Weeks,
    /// A twelfth of 365 days.
    Months,
    /// 365 days.
    Years,
    /// Hours in the air or running. Days on the calendar do not convert to them.
    FlightHours,
    Cycles,
    PerHour,
    PerThousandHours,
    PerMillionHours,
    /// Failures in 10^9 hours.
    Fit,
    PerDay,
    PerMonth,
    PerYear,
    Metres,
    Kilometres,
    Feet,
    SquareMillimetres,
    Candela,
    Kilocandela,
    Percent,
    Watts,
    Kilowatts,
    Megawatts,
    VoltAmperes,
    KilovoltAmperes,
    Milliamperes,
    Amperes,
    Kiloamperes,
    Volts,
    Kilovolts,
}

/// Units convert within one of these.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dimension {
    Time,
    Cycles,
    Rate,
    Length,
    Area,
    Intensity,
    Share,
    Power,
    ApparentPower,
    Current,
    Voltage,
}

/// A unit's dimension, its size within that dimension, and its spellings. The first spelling is its name.
type Definition = (Unit, Dimension, f64, &'static [&'static str]);

#[rustfmt::skip]
const UNITS: &[Definition] = &[
    (Unit::Seconds, Dimension::Time, 1.0, &["seconds", "sec", "secs", "s"]),
    (Unit::Minutes, Dimension::Time, 60.0, &["minutes", "minute", "mins", "min"]),
    (Unit::Hours, Dimension::Time, 3600.0, &["hours", "hour", "hrs", "hr", "h"]),
    (Unit::Days, Dimension::Time, 86_400.0, &["days", "day", "dy", "d"]),
    (Unit::Weeks, Dimension::Time, 604_800.0, &["weeks", "week", "wks", "wk"]),
    (Unit::Months, Dimension::Time, 2_628_000.0, &["months", "month", "mths", "mth", "mos", "mon", "mo"]),
    (Unit::Years, Dimension::Time, 31_536_000.0, &["years", "year", "yrs", "yr", "y"]),
    (Unit::FlightHours, Dimension::Time, 3600.0, &["flight hours", "flight hrs", "flying hours", "fh"]),
    (Unit::Cycles, Dimension::Cycles, 1.0, &["cycles", "flight cycles", "cycle", "cyc", "fc", "cy", "landings", "ldg"]),
    (Unit::PerHour, Dimension::Rate, 1.0, &["per hour", "per h", "per hr", "per fh", "per flight hour", "1 per h", "1 per hour"]),
    (Unit::PerThousandHours, Dimension::Rate, 1e-3, &["per 1000 hours", "per 1000 h", "per 1000h", "per 1000 hrs", "per 1000 fh", "per 1000fh", "per 1 000 hours", "per 1 000 fh", "per thousand hours"]),
    (Unit::PerMillionHours, Dimension::Rate, 1e-6, &["per million hours", "per million h", "per 1e6 h", "per 1e6 hours", "per 10 6 h", "per 10 6 hours", "fpmh"]),
    (Unit::Fit, Dimension::Rate, 1e-9, &["fit", "fits"]),
    (Unit::PerDay, Dimension::Rate, 1.0 / 24.0, &["per day", "per d"]),
    (Unit::PerMonth, Dimension::Rate, 1.0 / 730.0, &["per month", "per mo"]),
    (Unit::PerYear, Dimension::Rate, 1.0 / 8760.0, &["per year", "per yr", "per annum", "1 per year", "1 per yr"]),
    (Unit::Metres, Dimension::Length, 1.0, &["metres", "meters", "m"]),
    (Unit::Kilometres, Dimension::Length, 1000.0, &["kilometres", "kilometers", "km", "k m"]),
    (Unit::Feet, Dimension::Length, 0.3048, &["feet", "ft"]),
    (Unit::SquareMillimetres, Dimension::Area, 1.0, &["mm2", "sq mm", "sqmm"]),
    (Unit::Candela, Dimension::Intensity, 1.0, &["candela", "candelas", "cd"]),
    (Unit::Kilocandela, Dimension::Intensity, 1000.0, &["kilocandela", "kcd"]),
    (Unit::Percent, Dimension::Share, 1.0, &["percent", "per cent", "percentage", "pct"]),
    (Unit::Watts, Dimension::Power, 1.0, &["watts", "w"]),
    (Unit::Kilowatts, Dimension::Power, 1e3, &["kilowatts", "kw", "k w"]),
    (Unit::Megawatts, Dimension::Power, 1e6, &["megawatts", "mw", "m w"]),
    (Unit::VoltAmperes, Dimension::ApparentPower, 1.0, &["va"]),
    (Unit::KilovoltAmperes, Dimension::ApparentPower, 1e3, &["kva", "k va"]),
    (Unit::Milliamperes, Dimension::Current, 1e-3, &["milliamperes", "ma", "m a"]),
    (Unit::Amperes, Dimension::Current, 1.0, &["amperes", "amps", "amp", "a"]),
    (Unit::Kiloamperes, Dimension::Current, 1e3, &["kiloamperes", "ka", "k a"]),
    (Unit::Volts, Dimension::Voltage, 1.0, &["volts", "v"]),
    (Unit::Kilovolts, Dimension::Voltage, 1e3, &["kilovolts", "kv", "k v"]),
];
/// These have other meanings too ("Min Qty"), so they count only at the end of a heading, and only as the wanted kind of unit.
#[rustfmt::skip]
const SHORT_SPELLINGS: &[&str] = &[
    "s", "sec", "min", "d", "mo", "mon", "y", "m", "w", "a", "v", "fit", "ma", "m a", "k a", "k v", "k m", "k w", "m w",
];

impl Unit {
    pub fn name(self) -> &'static str {
        self.definition().map_or("", |(.., spellings)| spellings[0])
    }

    /// The unit that a cell names, such as "MO" or "Flight Hours".
    pub fn parse(text: &str) -> Option<Self> {
        let spelt = crate::words::words(text).join(" ");
        let known = UNITS.iter().find(|it| it.3.contains(&spelt.as_str()));
        known.map(|it| it.0)
    }

    /// `value` of this unit in the unit `to`; `None` when one does not convert to the other.
    pub fn convert(self, value: f64, to: Self) -> Option<f64> {
        let (_, dimension, size, _) = self.definition()?;
        let (_, wanted_dimension, wanted_size, _) = to.definition()?;
        let mixes_clocks =
            [self, to].contains(&Self::FlightHours) && size.max(*wanted_size) > 3600.0;
        if dimension != wanted_dimension || mixes_clocks {
            return None;
        }
        Some(if size == wanted_size {
            value
        } else {
            value * size / wanted_size
        })
    }

    pub(crate) fn converts_to(self, wanted: Self) -> bool {
        self.convert(1.0, wanted).is_some()
    }

    fn definition(self) -> Option<&'static Definition> {
        UNITS.iter().find(|it| it.0 == self)
    }
}

/// Takes the unit out of a heading's words. The longest spelling wins, then the wanted unit, then one that converts to it.
pub(crate) fn split_unit(words: &[String], wanted: Option<Unit>) -> (Option<Unit>, Vec<String>) {
    let Some(wanted) = wanted else {
        return (None, words.into());
    };
    let mut best = None;
    for (unit, _, _, spellings) in UNITS {
        for spelling in *spellings {
            if !words.iter().any(|word| spelling.starts_with(word.as_str())) {
                continue;
            }
            let spelt: Vec<&str> = spelling.split(' ').collect();
            let Some(start) = words.windows(spelt.len()).rposition(|run| run == spelt) else {
                continue;
            };
            let (end, converts) = (start + spelt.len(), unit.converts_to(wanted));
            if SHORT_SPELLINGS.contains(spelling) && !(converts && end == words.len()) {
                continue;
            }
            let rank = (spelt.len(), *unit == wanted, converts, end);
            if best.as_ref().is_none_or(|(best, _, _)| rank > *best) {
                best = Some((rank, *unit, start..end));
            }
        }
    }
    match best {
        None => (None, words.into()),
        Some((_, unit, run)) => (
            Some(unit),
            [&words[..run.start], &words[run.end..]].concat(),
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::words::words;

    #[test]
    fn conversions_agree_with_the_definitions_of_the_units() {
        assert_eq!(Unit::Months.convert(24.0, Unit::Days), Some(730.0));
        assert_eq!(Unit::Hours.convert(1.5, Unit::Minutes), Some(90.0));
        assert_eq!(Unit::Minutes.convert(90.0, Unit::FlightHours), Some(1.5));
        assert_eq!(Unit::Feet.convert(1000.0, Unit::Metres), Some(304.8));
        assert_eq!(Unit::Days.convert(1.0, Unit::FlightHours), None);
        assert_eq!(Unit::Cycles.convert(1.0, Unit::Hours), None);
    }

    #[test]
    fn a_short_unit_counts_only_at_the_end() {
        let unit = |heading, wanted| split_unit(&words(heading), Some(wanted)).0;
        assert_eq!(unit("Delay (min)", Unit::Hours), Some(Unit::Minutes));
        assert_eq!(unit("Min delay", Unit::Hours), None);
        assert_eq!(
            unit("Rate /1000 FH", Unit::PerHour),
            Some(Unit::PerThousandHours)
        );
        assert_eq!(unit("TBO cycles", Unit::Hours), Some(Unit::Cycles));
    }

    #[test]
    fn a_prefix_that_stands_apart_belongs_to_its_unit() {
        for (heading, wanted, unit) in [
            ("load_k_w", Unit::Watts, Unit::Kilowatts),
            ("load_k_va", Unit::VoltAmperes, Unit::KilovoltAmperes),
            ("Length (k m)", Unit::Metres, Unit::Kilometres),
            ("current_m_a", Unit::Amperes, Unit::Milliamperes),
        ] {
            assert_eq!(
                split_unit(&words(heading), Some(wanted)).0,
                Some(unit),
                "{heading}"
            );
        }
    }
}
