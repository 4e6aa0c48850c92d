//! Bounds the memory that a message takes once it is decoded. Two bytes on the wire can be hundreds in memory.

use std::collections::HashMap;
use std::marker::PhantomData;

use prost::bytes::Buf;
use prost::encoding::{WireType, decode_key, decode_varint};
use prost::{Message, Name};
use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor};
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf};
use tonic_prost::{ProstCodec, ProstEncoder};

/// The most memory that one request message, or one event, may take once it is decoded.
pub const MAX_DECODED_BYTES: usize = 256 << 20;
/// No message this small can pass the limit.
const ALWAYS_SAFE_BYTES: usize = 1 << 20;
/// prost refuses anything deeper.
const MAX_DEPTH: usize = 100;
/// A `String` or a `Vec`, less its content.
const HANDLE_BYTES: usize = 24;

/// prost's codec, with the check on requests. The generated servers and clients use it for streams.
pub struct Codec<T, U>(PhantomData<(T, U)>);

pub struct Decoder<U>(PhantomData<U>);

/// Refuses an encoded message, known by its full name, that would take too much memory.
pub fn check(name: &str, encoded: &[u8]) -> Result<(), Status> {
    if encoded.len() <= ALWAYS_SAFE_BYTES {
        return Ok(());
    }
    let Some(descriptor) = crate::json::bare_pool().get_message_by_name(name) else {
        return Ok(());
    };
    let mut estimate = Estimate::default();
    // A malformed message is left for the decoder to refuse.
    let _ = estimate.add(&descriptor, encoded, 0);
    within_limit(estimate.bytes)
}

/// The same for JSON, which is decoded by reflection: an object with fields is a tree node, and any value has a slot. The
/// items of a `list` are decoded one at a time, so of each only its handle counts once it has ended.
pub fn check_json(text: &[u8], is_list: bool) -> Result<(), Status> {
    const SLOT_BYTES: usize = 72;
    const NODE_BYTES: usize = 600;
    let (mut bytes, mut items, mut depth) = (0, 0, 0_usize);
    let (mut in_text, mut is_escaped, mut is_new_object) = (false, false, false);
    for &byte in text {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' if in_text => is_escaped = true,
            b'"' => in_text = !in_text,
            _ if in_text => {}
            b'{' | b'[' => (depth, is_new_object) = (depth + 1, byte == b'{'),
            b'}' | b']' => depth = depth.saturating_sub(1),
            b':' if is_new_object => (bytes, is_new_object) = (bytes + NODE_BYTES, false),
            b',' if is_list && depth == 1 => (bytes, items) = (0, items + 1),
            b',' => bytes += SLOT_BYTES,
            _ => {}
        }
        if bytes + items * SLOT_BYTES > MAX_DECODED_BYTES {
            break;
        }
    }
    within_limit(bytes + items * SLOT_BYTES)
}

fn within_limit(bytes: usize) -> Result<(), Status> {
    if bytes <= MAX_DECODED_BYTES {
        return Ok(());
    }
    Err(Status::out_of_range(format!(
        "the message holds too many items, and would take over {} MiB of memory; send bulk input as a stream of smaller messages",
        MAX_DECODED_BYTES >> 20
    )))
}

#[derive(Default)]
struct Estimate {
    bytes: usize,
    /// The size of each message's struct, by its name.
    sizes: HashMap<String, usize>,
}

impl Estimate {
    /// Adds what the fields take beyond their struct. `None` when the message is malformed, or the limit is passed.
    fn add(
        &mut self,
        descriptor: &MessageDescriptor,
        mut encoded: &[u8],
        depth: usize,
    ) -> Option<()> {
        while !encoded.is_empty() {
            let (number, wire_type) = decode_key(&mut encoded).ok()?;
            let length = match wire_type {
                WireType::Varint => decode_varint(&mut encoded).ok().map(|_| 0)?,
                WireType::SixtyFourBit => 8,
                WireType::ThirtyTwoBit => 4,
                WireType::LengthDelimited => {
                    usize::try_from(decode_varint(&mut encoded).ok()?).ok()?
                }
                // The fields of an unknown group are counted as if they were this message's own.
                WireType::StartGroup | WireType::EndGroup => 0,
            };
            let content;
            (content, encoded) = encoded.split_at_checked(length)?;
            let Some(field) = descriptor.get_field(number) else {
                continue;
            };
            let is_item = field.is_list() || field.is_map();
            match field.kind() {
                Kind::Message(inner) if depth < MAX_DEPTH => {
                    if is_item {
                        self.bytes += self.struct_size(&inner, 0);
                    }
                    self.add(&inner, content, depth + 1)?;
                }
                Kind::Message(_) => return None,
                Kind::String | Kind::Bytes => {
                    self.bytes += length + HANDLE_BYTES * usize::from(is_item)
                }
                Kind::Double | Kind::Float if is_item => self.bytes += length,
                _ if is_item => self.bytes += 8 * length.max(1),
                _ => {}
            }
            if self.bytes > MAX_DECODED_BYTES {
                return None;
            }
        }
        Some(())
    }

    fn struct_size(&mut self, descriptor: &MessageDescriptor, depth: usize) -> usize {
        if let Some(size) = self.sizes.get(descriptor.full_name()) {
            return *size;
        }
        let size = descriptor
            .fields()
            .map(|field| self.field_size(&field, depth))
            .sum();
        self.sizes.insert(descriptor.full_name().into(), size);
        size
    }

    fn field_size(&mut self, field: &FieldDescriptor, depth: usize) -> usize {
        match field.kind() {
            _ if field.is_list() || field.is_map() => HANDLE_BYTES,
            Kind::String | Kind::Bytes => HANDLE_BYTES,
            // A message that holds itself does so in a box.
            Kind::Message(inner) if depth < 6 => 8 + self.struct_size(&inner, depth + 1),
            _ if field.supports_presence() => 16,
            _ => 8,
        }
    }
}

impl<T, U> Default for Codec<T, U> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T, U> tonic::codec::Codec for Codec<T, U>
where
    T: Message + Send + 'static,
    U: Message + Name + Default + Send + 'static,
{
    type Encode = T;
    type Decode = U;
    type Encoder = ProstEncoder<T>;
    type Decoder = Decoder<U>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstCodec::<T, U>::raw_encoder(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Decoder(PhantomData)
    }
}

impl<U: Message + Name + Default> tonic::codec::Decoder for Decoder<U> {
    type Item = U;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<U>, Status> {
        decode(&buffer.copy_to_bytes(buffer.remaining())).map(Some)
    }
}

/// Decodes a message of a call, once a request has passed [`check`].
pub(crate) fn decode<M: Message + Name + Default>(encoded: &[u8]) -> Result<M, Status> {
    if M::NAME.ends_with("Request") && encoded.len() > ALWAYS_SAFE_BYTES {
        check(&M::full_name(), encoded)?;
    }
    M::decode(encoded).map_err(malformed)
}

/// gRPC's status for a message that cannot be parsed is INTERNAL.
fn malformed(error: prost::DecodeError) -> Status {
    Status::internal(error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::v1::Defect;
    use crate::fleet::v1::ImportRecordsRequest;

    #[test]
    fn the_estimate_of_empty_records_is_near_their_true_size() {
        let one = ImportRecordsRequest {
            defects: vec![Defect::default()],
            ..Default::default()
        };
        let fitting = MAX_DECODED_BYTES / size_of::<Defect>();
        let accepts = |count| {
            check(
                &ImportRecordsRequest::full_name(),
                &one.encode_to_vec().repeat(count),
            )
            .is_ok()
        };
        assert!(accepts(fitting * 3 / 4));
        assert!(!accepts(fitting + 1));
    }

    #[test]
    fn json_is_judged_by_its_items_and_not_by_its_text() {
        let list = |item: &str, count| format!("[{}{item}]", format!("{item},").repeat(count));
        assert!(check_json(list("{}", 4_000_000).as_bytes(), false).is_err());
        assert!(check_json(list(r#"{"a":1}"#, 500_000).as_bytes(), false).is_err());
        assert!(check_json(list(r#"{"a":1}"#, 500_000).as_bytes(), true).is_ok());
        assert!(
            check_json(
                format!(r#""\"{}""#, ",".repeat(4_000_000)).as_bytes(),
                false
            )
            .is_ok()
        );
    }
}
