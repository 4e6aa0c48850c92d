//! Limits on the size of an input, which bound the memory that its answer takes.

use crate::Invalid;

/// The names in one input, together. Findings repeat each name several times.
const MAX_NAME_BYTES: usize = 8 << 20;

/// Refuses the list `field` if it has over `most` entries.
pub fn check_count(field: &str, count: usize, most: usize) -> Result<(), Invalid> {
    if count > most {
        let reason = format!("must be at most {most}, not {count}");
        return Err(Invalid::new(field, reason));
    }
    Ok(())
}

/// Refuses the list `field` if its names, of `bytes` in all, pass [`MAX_NAME_BYTES`].
pub fn check_name_bytes(field: &str, bytes: usize) -> Result<(), Invalid> {
    let reason = "have names of over 8 MiB in all; shorten the names or split the list";
    Invalid::unless(bytes <= MAX_NAME_BYTES, field, reason)
}

/// A name of any length, as a refusal quotes it.
pub fn quoted(name: &str) -> String {
    let start: String = name.chars().take(500).collect();
    format!("{start:?}")
}
