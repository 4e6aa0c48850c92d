//! Exact analysis of fault trees and event trees with decision diagrams.
//!
//! Build the logic in a [`Graph`], compile one of its literals into a [`Diagram`], then evaluate
//! that for any number of probability vectors. Basic events are independent. Logic that is
//! written down, with names and failure models, is a [`model::Model`], which links into a
//! [`system::System`].

mod batch;
mod bdd;
mod bounds;
mod build;
mod circuit;
mod cut_sets;
mod deprecated;
mod diagram;
mod graph;
mod implicants;
mod importance;
mod limits;
pub mod model;
mod modules;
mod order;
mod plan;
mod sweep;
pub mod system;
mod table;
#[cfg(test)]
mod tests;
mod zdd;

pub use bounds::Bounds;
pub use cut_sets::{CutOffs, CutSet, CutSets};
pub use diagram::Diagram;
pub use graph::{Graph, Lit};
pub use importance::Importance;
pub use limits::{Error, Limits};
