//! Limits on the size of an input, which bound the memory that its answer takes.

use crate::Invalid;

/// The names in one input, together. Findings repeat each name several times.
const MAX_NAME_BYTES: usize = 8 << 20;

/// Refuses the list `field` unless it has from 1 to `most` entries, with names of at most 8 MiB in all.
pub fn check_list(
    field: &str,
    count: usize,
    most: usize,
    name_bytes: usize,
) -> Result<(), Invalid> {
    if !(1..=most).contains(&count) {
        let reason = format!("must hold 1 to {most} entries, not {count}");
        return Err(Invalid::new(field, reason));
    }
    let reason = "have names of over 8 MiB in all; shorten the names or split the list";
    Invalid::unless(name_bytes <= MAX_NAME_BYTES, field, reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_may_reach_its_limits_and_not_pass_them() {
        assert_eq!(check_list("parts", 5, 5, 8 << 20), Ok(()));
        for (count, name_bytes) in [(0, 0), (6, 0), (5, (8 << 20) + 1)] {
            assert_eq!(
                check_list("parts", count, 5, name_bytes).unwrap_err().field,
                "parts"
            );
        }
    }
}
