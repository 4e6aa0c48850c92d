//! Generated protobuf types, gRPC clients and descriptors.
//!
//! The package `aerorel.fleet.v1` is the module `fleet::v1`, and so on.

pub mod decoded;
pub mod defects;
mod deprecated;
mod explanation;
pub mod json;
mod life;
pub mod time;
mod unary;

pub use generated::aerorel::*;

/// The encoded `FileDescriptorSet` of every package, with comments.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.binpb"));

/// The same without comments.
pub const BARE_DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/bare.binpb"));

#[allow(clippy::all)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/packages.rs"));
}

/// The largest message that clients and servers accept. tonic's own limit is 4 MiB.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

impl From<(f64, f64)> for common::v1::Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y }
    }
}
