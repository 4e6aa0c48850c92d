//! The JSON bodies of an RPC's request and response.

use aerorel_contracts::decoded;
use aerorel_contracts::runtime::v1::{GetOperationResponse, OperationState};
use bytes::Bytes;
use prost::{Message, Name};
use prost_reflect::{MessageDescriptor, MethodDescriptor};

use crate::failure::{Failure, Result};
use crate::messages::{self, BadJson};

pub const JSON: &str = "application/json";
pub const JSON_LINES: &str = "application/x-ndjson";

const MAX_LINES: usize = 2_000_000;

/// The messages of a body: one object or, for a streamed request, also an array or a line for each.
pub fn requests(method: &MethodDescriptor, body: &[u8], is_lines: bool) -> Result<Vec<Bytes>> {
    let input = method.input();
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let is_stream = method.is_client_streaming();
    match body.trim_ascii_start().first() {
        None => Ok(vec![Bytes::new()]),
        Some(_) if is_stream && is_lines => parse_lines(&input, body),
        Some(first) => parse(&input, body, is_stream && *first == b'[', None),
    }
}

/// The response as one line of JSON.
pub fn response(descriptor: &MessageDescriptor, encoded: &[u8]) -> Result<String> {
    let text = messages::to_json(descriptor, encoded)?;
    if descriptor.full_name() != GetOperationResponse::full_name() {
        return Ok(text);
    }
    let polled = GetOperationResponse::decode(encoded).map_err(Failure::internal)?;
    let operation = polled.operation.unwrap_or_default();
    if operation.state() != OperationState::Succeeded {
        return Ok(text);
    }
    // An operation's response is encoded protobuf, which a client of JSON cannot read.
    let result = named(&operation.response_type, &operation.response)?;
    Ok(with_member(text, "result", &result))
}

/// The JSON of a message that is known by its full name.
pub fn named(name: &str, encoded: &[u8]) -> Result<String> {
    messages::to_json(&messages::descriptor(name)?, encoded)
}

/// Adds a member to the text of an object that has others. Parsing either would take many times its size in memory.
pub fn with_member(mut object: String, key: &str, value: &str) -> String {
    object.pop();
    object.extend([",\"", key, "\":", value, "}"]);
    object
}

fn parse_lines(descriptor: &MessageDescriptor, body: &[u8]) -> Result<Vec<Bytes>> {
    if body.iter().filter(|byte| **byte == b'\n').count() > MAX_LINES {
        let why =
            format!("the body has over {MAX_LINES} lines; put several records in each message");
        return Err(tonic::Status::out_of_range(why).into());
    }
    let mut messages = Vec::new();
    for (index, line) in body.split(|byte| *byte == b'\n').enumerate() {
        if !line.trim_ascii().is_empty() {
            messages.append(&mut parse(descriptor, line, false, Some(index + 1))?);
        }
    }
    Ok(messages)
}

/// `line` is the number of the text's line, in a body of lines.
fn parse(
    descriptor: &MessageDescriptor,
    text: &[u8],
    is_array: bool,
    line: Option<usize>,
) -> Result<Vec<Bytes>> {
    decoded::check_json(text, is_array)?;
    messages::from_json(descriptor, text, is_array).map_err(|BadJson { path, error }| {
        let place = match (line, path.as_str()) {
            (None, "") => "body".into(),
            (None, path) => path.into(),
            (Some(line), "") => format!("line {line}"),
            (Some(line), path) => format!("line {line}: {path}"),
        };
        Failure::invalid(place, error)
    })
}
