//! Written by `scripts/freeze-rust-api.py`. Never edit it.

#[rustfmt::skip]
mod charts;
#[rustfmt::skip]
mod checks;
#[rustfmt::skip]
mod contracts;
#[rustfmt::skip]
mod documents;
#[rustfmt::skip]
mod fleet_client;
#[rustfmt::skip]
mod fleet_model;
#[rustfmt::skip]
mod fleet_server;
#[rustfmt::skip]
mod gateway;
#[rustfmt::skip]
mod lighting_client;
#[rustfmt::skip]
mod lighting_model;
#[rustfmt::skip]
mod lighting_server;
#[rustfmt::skip]
mod logic;
#[rustfmt::skip]
mod maintenance_client;
#[rustfmt::skip]
mod maintenance_model;
#[rustfmt::skip]
mod maintenance_server;
#[rustfmt::skip]
mod power_client;
#[rustfmt::skip]
mod power_model;
#[rustfmt::skip]
mod power_server;
#[rustfmt::skip]
mod protection_client;
#[rustfmt::skip]
mod protection_model;
#[rustfmt::skip]
mod protection_server;
#[rustfmt::skip]
mod reports;
#[rustfmt::skip]
mod runtime;
#[rustfmt::skip]
mod spares_client;
#[rustfmt::skip]
mod spares_model;
#[rustfmt::skip]
mod spares_server;
#[rustfmt::skip]
mod stats;
#[rustfmt::skip]
mod tables;
