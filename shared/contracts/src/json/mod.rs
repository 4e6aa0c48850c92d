//! The proto3 JSON form of any message.

mod sorted;

use std::sync::LazyLock;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage};
use serde_json::Error;

use self::sorted::SortedMessage;
use crate::{BARE_DESCRIPTORS, DESCRIPTORS};

/// Every message and service, by name, with their comments.
pub fn pool() -> &'static DescriptorPool {
    // The build has checked the descriptors.
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(DESCRIPTORS).unwrap_or_default());
    &POOL
}

/// The same without comments, which is much quicker to load. Descriptors of the two pools do not mix.
pub fn bare_pool() -> &'static DescriptorPool {
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(BARE_DESCRIPTORS).unwrap_or_default());
    &POOL
}

/// Writes indented JSON with sorted keys, so that equal messages give equal text. Zeros and empty
/// lists are written out: only an `optional` field or a message can be absent.
pub fn to_string<M: Message + Name>(message: &M) -> Result<String, Error> {
    encoded_to_string(&M::full_name(), &message.encode_to_vec())
}

/// [`to_string`] for an encoded message, which is known by its full name.
pub fn encoded_to_string(name: &str, encoded: &[u8]) -> Result<String, Error> {
    let descriptor = bare_pool()
        .get_message_by_name(name)
        .ok_or_else(|| other(format!("no descriptor for {name}")))?;
    let message = DynamicMessage::decode(descriptor, encoded).map_err(other)?;
    serde_json::to_string_pretty(&SortedMessage(&message))
}

/// The JSON of [`to_string`], on one line.
pub fn to_line(message: &DynamicMessage) -> Result<String, Error> {
    serde_json::to_string(&SortedMessage(message))
}

fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
    Error::io(std::io::Error::other(cause))
}
