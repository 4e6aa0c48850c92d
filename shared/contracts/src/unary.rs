//! Passes unary calls through tonic as bytes. tonic's code is then compiled once in a crate, and not once for each RPC.
//!
//! The build script points the generated servers and clients here.

use std::task::{Context, Poll};

use prost::bytes::{Buf, BufMut, Bytes};
use prost::{Message, Name};
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::codegen::{BoxFuture, Service};
use tonic::server::UnaryService;
use tonic::{Request, Response, Status};

use crate::decoded::decode;

/// Takes and gives messages that are already encoded.
pub struct BytesCodec;

/// A unary handler, whatever its messages.
pub struct Handler(Box<dyn FnMut(Request<Bytes>) -> Answer + Send>);

type Answer = BoxFuture<Response<Vec<u8>>, Status>;

pub fn encode_request<M: Message>(request: Request<M>) -> Request<Vec<u8>> {
    let (metadata, extensions, message) = request.into_parts();
    Request::from_parts(metadata, extensions, message.encode_to_vec())
}

pub fn decode_response<M>(response: Response<Bytes>) -> Result<Response<M>, Status>
where
    M: Message + Name + Default,
{
    let (metadata, encoded, extensions) = response.into_parts();
    Ok(Response::from_parts(
        metadata,
        decode(&encoded)?,
        extensions,
    ))
}

impl Handler {
    pub fn new<M, S>(mut typed: S) -> Self
    where
        M: Message + Name + Default,
        S: UnaryService<M, Future: Send + 'static, Response: Message> + Send + 'static,
    {
        Self(Box::new(move |request| {
            let (metadata, extensions, encoded) = request.into_parts();
            let message = match decode(&encoded) {
                Ok(message) => message,
                Err(status) => return Box::pin(std::future::ready(Err(status))),
            };
            let answer = typed.call(Request::from_parts(metadata, extensions, message));
            Box::pin(async move {
                let (metadata, message, extensions) = answer.await?.into_parts();
                Ok(Response::from_parts(
                    metadata,
                    message.encode_to_vec(),
                    extensions,
                ))
            })
        }))
    }
}

impl Service<Request<Bytes>> for Handler {
    type Response = Response<Vec<u8>>;
    type Error = Status;
    type Future = Answer;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Status>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Bytes>) -> Answer {
        self.0(request)
    }
}

impl Codec for BytesCodec {
    type Encode = Vec<u8>;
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

impl Encoder for BytesCodec {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, encoded: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&encoded);
        Ok(())
    }
}

impl Decoder for BytesCodec {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
