//! Numbers for people.

/// Four significant digits, or the whole number with grouped thousands.
pub fn number(value: f64) -> String {
    let size = value.abs();
    if !value.is_finite() {
        return "-".into();
    } else if size != 0.0 && !(1e-5..1e12).contains(&size) {
        return format!("{value:.3e}");
    } else if size < 999.95 {
        let decimals = if size == 0.0 {
            1
        } else {
            (3 - size.log10().floor() as i32) as usize
        };
        return format!("{value:.decimals$}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .into();
    }
    let mut digits = format!("{size:.0}");
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    format!("{}{digits}", if value < 0.0 { "-" } else { "" })
}

/// [`number`], or a dash when absent.
pub fn optional(value: Option<f64>) -> String {
    number(value.unwrap_or(f64::NAN))
}

/// A share in 0..1 as a percentage, never rounded up to certainty.
pub fn percent(share: f64) -> String {
    if (0.9995..1.0).contains(&share) {
        ">99.9 %".into()
    } else {
        format!("{:.1} %", 100.0 * share)
    }
}

/// "1 to 2", or "1 or more".
pub fn range(lower: f64, upper: Option<f64>) -> String {
    match upper {
        Some(upper) => format!("{} to {}", number(lower), number(upper)),
        None => format!("{} or more", number(lower)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits() {
        let shown = [
            0.0, 100.0, 2.240795, 0.00346204, 999.99, 1234567.0, -1500.0, 2e-9,
        ]
        .map(number);
        assert_eq!(
            shown,
            [
                "0",
                "100",
                "2.241",
                "0.003462",
                "1,000",
                "1,234,567",
                "-1,500",
                "2.000e-9"
            ]
        );
    }
}
