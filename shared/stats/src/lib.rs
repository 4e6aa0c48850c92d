//! Life distributions, fitting, renewal theory and seeded simulation.

mod deprecated;
pub mod fit;
pub mod inference;
pub mod life;
pub mod renewal;
pub mod rng;
pub mod solve;
