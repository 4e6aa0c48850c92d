//! The bars that a layout is made of.

use crate::System;
use crate::colour::Colour;

/// A light, or a line of lights across the runway.
#[derive(Clone, Debug)]
pub(super) struct Bar {
    pub system: System,
    pub row: String,
    pub station: u32,
    pub x: f64,
    pub offsets: Vec<f64>,
    pub colour: Colour,
    /// Whether circuits alternate from bar to bar, and not from light to light.
    pub one_circuit: bool,
}

impl Bar {
    pub fn new(
        system: System,
        row: impl Into<String>,
        station: u32,
        x: f64,
        offsets: Vec<f64>,
        colour: Colour,
    ) -> Self {
        Self {
            system,
            row: row.into(),
            station,
            x,
            offsets,
            colour,
            one_circuit: false,
        }
    }

    pub fn on_one_circuit(self) -> Self {
        Self {
            one_circuit: true,
            ..self
        }
    }

    /// This bar on the right, and its mirror image on the left.
    pub fn on_both_sides(self) -> [Self; 2] {
        [("left", -1.0), ("right", 1.0)].map(|(side, sign)| Self {
            row: format!("{} {side}", self.row).trim_start().into(),
            offsets: self.offsets.iter().map(|offset| sign * offset).collect(),
            ..self.clone()
        })
    }
}

/// `count` evenly spaced values, at least two, from `first` to `last`.
pub(super) fn evenly_spaced(first: f64, last: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|index| first + (last - first) * f64::from(index) / f64::from(count - 1))
        .collect()
}
