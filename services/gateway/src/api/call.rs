//! A gRPC call of any method, on messages that are already encoded.

use aerorel_runtime::{Channel, sized};
use bytes::{Buf, BufMut, Bytes};
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use http::HeaderMap;
use prost_reflect::MethodDescriptor;
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::metadata::MetadataMap;

use crate::failure::{Failure, Result};

/// Encoded response messages. It ends after a failure.
pub type Responses = BoxStream<'static, Result<Bytes>>;

/// The headers that mean the same in HTTP and gRPC. The channel adds the credential and the tenant.
pub fn metadata(headers: &HeaderMap) -> MetadataMap {
    let mut kept = HeaderMap::new();
    for name in ["grpc-timeout", "traceparent", "tracestate"] {
        for value in headers.get_all(name) {
            kept.append(name, value.clone());
        }
    }
    MetadataMap::from_headers(kept)
}

/// On the wire a unary call is a stream of one message each way, so one shape serves all four kinds.
pub async fn send(
    channel: Channel,
    method: &MethodDescriptor,
    messages: Vec<Bytes>,
    metadata: MetadataMap,
) -> Result<Responses> {
    let path = format!("/{}/{}", method.parent_service().full_name(), method.name());
    let mut request = tonic::Request::new(futures::stream::iter(messages));
    *request.metadata_mut() = metadata;
    let mut client = sized!(tonic::client::Grpc::new(channel));
    let response = client
        .streaming(request, path.parse().map_err(Failure::internal)?, Verbatim)
        .await?;
    Ok(response.into_inner().map_err(Failure).boxed())
}

struct Verbatim;

impl Codec for Verbatim {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put(message);
        Ok(())
    }
}

impl Decoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
