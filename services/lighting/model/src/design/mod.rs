//! Is a design reliable enough, and what does it cost?

mod approach;
pub mod assessment;
mod bar;
pub mod cost;
pub mod criterion;
pub mod economics;
pub mod landing;
pub mod layout;
pub mod minima;
pub mod risk;
pub mod specification;
pub mod subsystem;
