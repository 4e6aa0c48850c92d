//! RabbitMQ: the consumer, the publisher, and the topology that they declare.

pub(crate) mod asyncapi;
pub(crate) mod consumer;
pub(crate) mod publisher;
pub(crate) mod received;
pub(crate) mod refused;
mod topology;

pub(crate) use topology::{Broker, BrokerState};
