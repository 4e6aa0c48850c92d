//! A host with ports, probes and telemetry.

mod checks;
mod grpc;
mod lifecycle;
mod probes;
mod socket;
mod telemetry;
mod tls;

pub use lifecycle::Server;
