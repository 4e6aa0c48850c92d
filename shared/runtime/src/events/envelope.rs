//! An event on its way to a handler, and the forms of its body.

use aerorel_contracts::decoded;
use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor};

use crate::base::names::fingerprint;
use crate::base::trace::Trace;
use crate::{Error, Result};

pub(super) const MAX_ORIGIN_BYTES: usize = 1000;

#[derive(Debug, Clone)]
pub(crate) struct Envelope {
    pub tenant: String,
    pub id: String,
    /// The service or the caller that sent it. With `origin`, `id` and `kind`, it identifies the event.
    pub source: String,
    /// The CloudEvents source of an event from outside, which may be empty. `None` matches any.
    pub origin: Option<String>,
    /// The message's full name.
    pub kind: String,
    pub is_json: bool,
    pub body: Vec<u8>,
    pub trace: Trace,
}

impl Envelope {
    /// Identifies the event within its tenant, together with any further `content`.
    pub(super) fn digest(&self, content: &[u8]) -> String {
        let parts = [
            self.source.as_bytes(),
            self.kind.as_bytes(),
            self.id.as_bytes(),
            content,
        ];
        hex::encode(&fingerprint(&parts.join(&0))[..16])
    }
}

/// `aerorel.events.v1.DefectReported` for any name that ends in `DefectReported`.
pub(crate) fn full_name(name: &str) -> String {
    format!("aerorel.events.v1.{}", short_name(name))
}

/// `DefectReported` for `aerorel.events.v1.DefectReported`.
pub(crate) fn short_name(kind: &str) -> &str {
    kind.rsplit('.').next().unwrap_or(kind)
}

pub(crate) fn descriptor(kind: &str) -> Result<MessageDescriptor> {
    let found = aerorel_contracts::json::pool().get_message_by_name(kind);
    found.ok_or_else(|| Error::Internal(format!("no descriptor for {kind}")))
}

/// The event as protobuf, if it is not too large to decode.
pub(super) fn encoded_body(envelope: &Envelope) -> Result<Vec<u8>> {
    let body = if envelope.is_json {
        from_json(&envelope.kind, &envelope.body)?
    } else {
        envelope.body.clone()
    };
    decoded::check(&envelope.kind, &body).map_err(too_large)?;
    Ok(body)
}

fn too_large(status: tonic::Status) -> Error {
    Error::invalid("body", status.message())
}

/// An unknown field is an error: it is usually a misspelt one, whose value would be lost.
fn from_json(kind: &str, json: &[u8]) -> Result<Vec<u8>> {
    decoded::check_json(json, false).map_err(too_large)?;
    let mut reader =
        serde_json::Deserializer::from_slice(json.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(json));
    let message = DynamicMessage::deserialize(descriptor(kind)?, &mut reader);
    let message = message.and_then(|message| reader.end().map(|()| message));
    Ok(message
        .map_err(|error| Error::invalid("body", error))?
        .encode_to_vec())
}

pub(crate) fn to_json(kind: &str, body: &[u8]) -> Result<String> {
    serde_json::to_string(&DynamicMessage::decode(descriptor(kind)?, body)?)
        .map_err(Error::internal)
}
