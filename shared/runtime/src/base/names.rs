//! What a tenant or a stored name may be, and the making of IDs and digests.

use sha2::{Digest, Sha256};

use crate::{Error, Result};

/// The tenant of a caller that names none, where there is no authentication.
pub(crate) const DEFAULT_TENANT: &str = "default";
/// Stands for every tenant in a key or a publisher's rule.
pub(crate) const ANY_TENANT: &str = "*";

/// Accepts one part of a name, such as a user gives to a fleet or a runway.
pub fn check_name(field: &str, name: &str) -> Result<()> {
    check_text(field, name, 200)?;
    if name.contains('/') {
        Err(Error::invalid(field, "must not contain a slash"))
    } else {
        Ok(())
    }
}

/// One part of a name for any text, such as a part number: the text itself if it can be, else its digest.
pub fn name_for(text: &str) -> String {
    match check_name("", text) {
        Ok(()) if !text.starts_with('#') => text.to_owned(),
        _ => format!("#{}", hex::encode(fingerprint(text.as_bytes()))),
    }
}

pub(crate) fn check_text(field: &str, text: &str, max_bytes: usize) -> Result<()> {
    if text.is_empty() {
        Err(Error::invalid(field, "is required"))
    } else if text.len() > max_bytes {
        Err(Error::invalid(
            field,
            format!("must be at most {max_bytes} bytes long"),
        ))
    } else if text.contains(|c: char| c.is_control() || c == char::MAX) {
        Err(Error::invalid(field, "must not contain control characters"))
    } else {
        Ok(())
    }
}

/// A tenant is one word of a routing key, so it can hold no dot or wildcard.
pub(crate) fn check_tenant(tenant: &str) -> Result<()> {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_';
    if (1..=64).contains(&tenant.len()) && tenant.bytes().all(allowed) {
        return Ok(());
    }
    Err(Error::invalid(
        "tenant",
        "must be 1 to 64 ASCII letters, digits, hyphens or underscores",
    ))
}

pub(crate) fn fingerprint(bytes: &[u8]) -> Vec<u8> {
    Sha256::digest(bytes).to_vec()
}

/// A unique ID that sorts by the time of its making.
pub(crate) fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}
