//! The parts that drawings share.

use maud::{Markup, html};

/// Every drawing is this many units wide.
pub const WIDTH: f64 = 860.0;
/// The colour of text and outlines.
pub const INK: &str = "#1c2733";

/// A coordinate, to a tenth of a unit.
pub fn tenths(coordinate: f64) -> String {
    format!("{coordinate:.1}")
}

/// `anchor` is "start", "middle" or "end".
pub fn text(x: f64, y: f64, anchor: &str, content: &str) -> Markup {
    html! { text x=(tenths(x)) y=(tenths(y)) text-anchor=(anchor) { (content) } }
}

/// A line of a grid.
pub fn rule(x1: f64, y1: f64, x2: f64, y2: f64) -> Markup {
    html! { path d=(format!("M{x1:.1},{y1:.1}L{x2:.1},{y2:.1}")) stroke="#e1e6ec" {} }
}

/// At most `limit` characters, of which the last is an ellipsis if any were cut.
pub fn shorten(label: &str, limit: usize) -> String {
    if label.chars().count() <= limit {
        return label.into();
    }
    let kept = label.chars().take(limit.saturating_sub(1));
    kept.chain(['…']).collect()
}
