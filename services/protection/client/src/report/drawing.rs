//! A fault tree as SVG. It grows downwards by rows and to the right by depth, so that names have
//! room and a wide tree still fits the page.

use aerorel_charts::Chart;
use aerorel_charts::format::number;
use aerorel_charts::svg::{INK, WIDTH};
use aerorel_contracts::protection::v1::OutlineNode;
use maud::{Markup, html};

const ROW: f64 = 28.0;
const INDENT: f64 = 34.0;
const MARGIN: f64 = 18.0;
/// Roughly, in the drawing's units.
const CHARACTER_WIDTH: f64 = 6.4;

/// The symbols of IEC 61025, about their centres.
const AND: &str = "M-10 10V0a10 10 0 0 1 20 0V10z";
const OR: &str = "M-10 10Q-10 -4 0 -11Q10 -4 10 10Q0 3 -10 10z";
const CIRCLE: &str = "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0 -16 0z";
const HOUSE: &str = "M-8 8V-2L0 -9L8 -2V8z";
const TRIANGLE: &str = "M-10 8L0 -9L10 8z";
const BOX: &str = "M-10 -9H10V9H-10z";

pub fn tree(nodes: &[OutlineNode]) -> Option<Chart> {
    if nodes.is_empty() {
        return None;
    }
    let mut children = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        // A parent comes before its children, which also rules out a cycle.
        if let Some(parent) = node.parent.map(|parent| parent as usize)
            && parent < index
        {
            children[parent].push(index);
        }
    }
    let (mut links, mut symbols, mut y) = (String::new(), Vec::new(), MARGIN);
    let mut pending = vec![(0, MARGIN, None)];
    while let Some((index, x, parent_y)) = pending.pop() {
        if let Some(parent_y) = parent_y {
            links += &format!("M{} {parent_y}V{y}H{x}", x - INDENT);
        }
        symbols.push(symbol(&nodes[index], children[index].len(), x, y));
        pending.extend(
            children[index]
                .iter()
                .rev()
                .map(|&child| (child, x + INDENT, Some(y))),
        );
        y += ROW;
    }
    let body = html! {
        path d=(links) fill="none" stroke="#7a8694" {}
        @for symbol in symbols { (symbol) }
    };
    Some(Chart::svg("The fault tree", y, body))
}

fn symbol(node: &OutlineNode, shown: usize, x: f64, y: f64) -> Markup {
    const GATE: &str = "#dce8f6";
    let (shape, fill, mut note) = match node.kind.as_str() {
        "and" => (AND, GATE, "AND".into()),
        "or" => (OR, GATE, "OR".into()),
        "atleast" => (
            OR,
            GATE,
            format!("at least {} of {}", node.min, node.arguments),
        ),
        "cardinality" => (
            BOX,
            GATE,
            format!("{} to {} of {}", node.min, node.max, node.arguments),
        ),
        "basic-event" => (
            CIRCLE,
            "#fbe6d8",
            node.probability
                .map_or("no probability of its own".into(), number),
        ),
        "house-event" => (
            HOUSE,
            "#e3f2ea",
            (node.probability == Some(1.0)).to_string(),
        ),
        "transfer" => (TRIANGLE, "#fff", "not opened here".into()),
        other => (BOX, GATE, other.to_uppercase()),
    };
    if shown < node.arguments as usize {
        note += &format!(", first {shown} of {} arguments", node.arguments);
    }
    let room = (((WIDTH - x - MARGIN) / CHARACTER_WIDTH) as usize).saturating_sub(note.len() + 6);
    let name = clipped(&node.name, room);
    let label = clipped(&node.label, room.saturating_sub(name.chars().count()));
    html! {
        g transform=(format!("translate({x} {y})")) {
            path d=(shape) fill=(fill) stroke=(INK) {}
            text x="16" y="4" {
                tspan font-weight="600" { (name) }
                tspan dx="6" fill="#1f5fa8" { (note) }
                tspan dx="8" { (label) }
            }
        }
    }
}

fn clipped(text: &str, limit: usize) -> String {
    if text.chars().count() <= limit {
        text.into()
    } else {
        text.chars().take(limit).chain(['…']).collect()
    }
}
