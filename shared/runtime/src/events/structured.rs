//! CloudEvents in structured mode: the attributes and the data in one JSON body.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Envelope, descriptor, full_name, short_name};
use crate::{Error, Result};

/// Further attributes are extensions, which a receiver may ignore.
#[derive(Deserialize)]
struct CloudEvent<'a> {
    specversion: String,
    id: String,
    source: String,
    r#type: String,
    #[serde(borrow)]
    data: Option<&'a RawValue>,
    data_base64: Option<String>,
}

#[derive(Deserialize)]
struct SpecVersion {
    specversion: Option<serde::de::IgnoredAny>,
}

/// The event within, if the body is a structured CloudEvent. No event of ours has a field `specversion`, so the body
/// shows that, and a stored message needs no content type. For the same reason such a body never decodes as a plain
/// event, so this is asked only of one that has failed to.
pub(super) fn unwrap(envelope: &Envelope) -> Result<Option<Envelope>> {
    let body = envelope
        .body
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(&envelope.body);
    if !envelope.is_json
        || !serde_json::from_slice(body).is_ok_and(|it: SpecVersion| it.specversion.is_some())
    {
        return Ok(None);
    }
    let event: CloudEvent =
        serde_json::from_slice(body).map_err(|error| Error::invalid("body", error))?;
    if event.specversion != "1.0" {
        return Err(Error::invalid("specversion", "must be 1.0"));
    }
    // A sender may have type names of its own, but not one of ours that contradicts the route.
    let named = full_name(&event.r#type);
    if named != envelope.kind && descriptor(&named).is_ok() {
        let why = format!(
            "differs from {}, as which it was sent",
            short_name(&envelope.kind)
        );
        return Err(Error::invalid("type", why));
    }
    let (is_json, body) = match (event.data, event.data_base64) {
        (Some(data), None) => (true, data.get().into()),
        (None, Some(encoded)) => {
            let bytes = BASE64_STANDARD.decode(encoded);
            let bytes = bytes.map_err(|error| Error::invalid("data_base64", error))?;
            (bytes.starts_with(b"{"), bytes)
        }
        _ => return Err(Error::invalid("data", "give either this or data_base64")),
    };
    Ok(Some(Envelope {
        tenant: envelope.tenant.clone(),
        id: event.id,
        source: envelope.source.clone(),
        origin: Some(event.source),
        kind: envelope.kind.clone(),
        is_json,
        body,
        trace: envelope.trace.clone(),
    }))
}
