//! Real `aerorel` processes on real PostgreSQL and RabbitMQ.
//!
//! `AEROREL_TEST_POSTGRES` and `AEROREL_TEST_RABBITMQ` name the servers. Each test has a database and
//! broker names of its own, and one that breaks a server starts its own, or a proxy.

#![cfg(test)]

mod access;
mod backup;
mod chains;
mod chaos;
mod deployment;
mod documentation;
mod events;
mod extremes;
mod lifecycle;
mod lighting;
mod memory;
mod memory_gateway;
mod outside;
mod protection;
mod soak;

mod stalls;
mod stores;
mod support;
mod tls;
mod tokens;
mod trace;
