//! A one-line diagram, from left to right.
//!
//! Each running source heads a tree, and each branch has a row to itself, so nothing crosses. A link that would
//! close a loop ends in an arrow that names its far bus.

mod layout;

use std::collections::HashMap;

use aerorel_charts::Chart;
use aerorel_charts::svg::{INK, WIDTH, shorten, tenths};
use aerorel_contracts::power::v1::{ElementKind, LoadAssessment, Network, Switch};
use layout::{Branch, Layout, Part};
use maud::{Markup, html};

const MAX_PARTS: usize = 400;
const MAX_COLUMNS: usize = 16;

const ROW: f64 = 46.0;
const FONT: f64 = 10.0;
const LETTER_WIDTH: f64 = 5.6;
const WEAK_SHARE: f64 = 0.25;
const WEAK_COLOUR: &str = "#b3410e";

const BUS_COLOUR: &str = "#1f5fa8";

struct Drawing<'a> {
    branches: HashMap<&'a str, Vec<Branch<'a>>>,
    /// By element and by bus.
    weak: HashMap<&'a str, f64>,
    weak_buses: HashMap<&'a str, f64>,
    column: f64,
    rows: usize,
    wires: Vec<Markup>,
    symbols: Vec<Markup>,
}

/// With its weak points ringed. `None` when the network is too large to read on a page.
pub fn one_line(network: &Network, loads: &[LoadAssessment]) -> Option<Chart> {
    if network.elements.len() + network.loads.len() > MAX_PARTS {
        return None;
    }
    let Layout {
        roots,
        branches,
        depths,
        busbars,
    } = Layout::new(network);
    let columns = depths.into_values().max()? + 1;
    if columns > MAX_COLUMNS {
        return None;
    }
    let weak = weak_points(network, loads);
    let mut drawing = Drawing {
        branches,
        weak_buses: busbars
            .iter()
            .filter_map(|part| Some((part.to, *weak.get(part.name)?)))
            .collect(),
        weak,
        column: (WIDTH - 50.0) / columns.max(4) as f64,
        rows: 0,
        wires: Vec::new(),
        symbols: Vec::new(),
    };
    for source in roots {
        let (x, y) = (drawing.column, drawing.y());
        drawing.wire(x / 2.0, x, y, source.standby);
        drawing.part(source, x / 2.0, y);
        drawing.bus(source.to, x);
    }
    let body = html! {
        g font-size=(FONT) { @for shape in drawing.wires.iter().chain(&drawing.symbols) { (shape) } }
    };
    let title = "One-line diagram (square: breaker; slim box: fuse; blade: disconnector or tie; dashed: standby). A ring is a weak point, with the largest share of a load's outage time that it has a part in";
    Some(Chart::svg(title, ROW * drawing.rows as f64 + 20.0, body))
}

/// Each element's largest share of any load's outage time, where that is large. A common cause counts for each of its elements.
fn weak_points<'a>(network: &'a Network, loads: &'a [LoadAssessment]) -> HashMap<&'a str, f64> {
    let mut shares = HashMap::<&str, f64>::new();
    for weakness in loads
        .iter()
        .flat_map(|load| &load.weakest)
        .filter(|it| it.share >= WEAK_SHARE)
    {
        let cause = network
            .common_causes
            .iter()
            .find(|cause| cause.name == weakness.name);
        let names = match cause {
            Some(cause) => &cause.elements[..],
            None => std::slice::from_ref(&weakness.name),
        };
        for name in names {
            let share = shares.entry(name.as_str()).or_default();
            *share = share.max(weakness.share);
        }
    }
    shares
}

impl Drawing<'_> {
    /// The height of the row being drawn.
    fn y(&self) -> f64 {
        ROW * (self.rows as f64 + 0.75)
    }

    fn bus(&mut self, bus: &str, x: f64) {
        let branches = self.branches.remove(bus).unwrap_or_default();
        let (top, mut bottom) = (self.y(), self.y());
        // A bus that is named after its one load needs no second label.
        if !matches!(branches[..], [Branch::Load(name)] if name == bus) {
            self.label(x, top - 18.0, "middle", bus, self.column, BUS_COLOUR);
        }
        self.ring(self.weak_buses.get(bus).copied(), x, top);
        self.rows += usize::from(branches.is_empty());
        for branch in branches {
            let (y, end) = (self.y(), x + self.column);
            bottom = y;
            match branch {
                Branch::Onward(part, far) => {
                    self.link(part, bus, x, end, y);
                    self.bus(far, end);
                    continue;
                }
                Branch::Across(part, far) => {
                    self.link(part, bus, x, end - 8.0, y);
                    let arrow = format!("M{:.1},{:.1}l7,4l-7,4", end - 15.0, y - 4.0);
                    self.symbols.push(html! { path d=(arrow) fill="none" stroke=(BUS_COLOUR) stroke-width="2" {} });
                    self.label(
                        end - 4.0,
                        y + 3.5,
                        "start",
                        &format!("to {far}"),
                        WIDTH - end,
                        BUS_COLOUR,
                    );
                }
                Branch::Source(part) => {
                    self.wire(x, x + self.column / 2.0, y, part.standby);
                    self.part(part, x + self.column / 2.0, y);
                }
                Branch::Load(name) => {
                    self.wire(x, x + 14.0, y, false);
                    let arrow = format!("M{:.1},{:.1}l9,5l-9,5z", x + 12.0, y - 5.0);
                    self.symbols.push(html! { path d=(arrow) {} });
                    self.label(x + 25.0, y + 3.5, "start", name, WIDTH - x - 25.0, INK);
                }
            }
            self.rows += 1;
        }
        let bar = format!("M{x:.1},{:.1}V{:.1}", top - 10.0, bottom + 8.0);
        self.symbols
            .push(html! { path d=(bar) stroke=(BUS_COLOUR) stroke-width="3.5" {} });
    }

    fn link(&mut self, part: Part, bus: &str, start: f64, end: f64, y: f64) {
        self.wire(start, end, y, part.standby);
        let switch = match part.switch {
            Switch::Unspecified => ElementKind::Unspecified,
            Switch::Breaker => ElementKind::Breaker,
            Switch::Fuse => ElementKind::Fuse,
            Switch::Disconnector => ElementKind::Disconnector,
        };
        self.symbol(
            switch,
            if part.from == bus {
                start + 14.0
            } else {
                end - 14.0
            },
            y,
        );
        self.part(part, (start + end) / 2.0, y);
    }

    fn wire(&mut self, start: f64, end: f64, y: f64, standby: bool) {
        let dashes = if standby { "4 3" } else { "none" };
        let line = format!("M{start:.1},{y:.1}H{end:.1}");
        self.wires
            .push(html! { path d=(line) stroke=(INK) stroke-dasharray=(dashes) {} });
    }

    fn part(&mut self, part: Part, x: f64, y: f64) {
        self.symbol(part.kind, x, y);
        self.ring(self.weak.get(part.name).copied(), x, y);
        let name = if part.units > 1 {
            format!("{} x {}", part.units, part.name)
        } else {
            part.name.into()
        };
        self.label(x, y + 19.0, "middle", &name, self.column - 4.0, INK);
    }

    fn ring(&mut self, share: Option<f64>, x: f64, y: f64) {
        if let Some(share) = share {
            self.symbols.push(html! {
                circle cx=(tenths(x)) cy=(tenths(y)) r="11" fill="none" stroke=(WEAK_COLOUR) stroke-width="2" {}
            });
            self.label(
                x + 13.0,
                y - 7.0,
                "start",
                &format!("{:.0} %", 100.0 * share),
                self.column,
                WEAK_COLOUR,
            );
        }
    }

    fn symbol(&mut self, kind: ElementKind, x: f64, y: f64) {
        if let Some(shape) = shape(kind) {
            self.symbols.push(html! {
                g transform=(format!("translate({x:.1} {y:.1})")) fill="#fff" stroke=(INK) { (shape) }
            });
        }
    }

    /// Shortened to `room`, with the whole text as a tooltip.
    fn label(&mut self, x: f64, y: f64, anchor: &str, text: &str, room: f64, colour: &str) {
        let shown = shorten(text, ((room / LETTER_WIDTH) as usize).max(2));
        self.symbols.push(html! {
            text x=(tenths(x)) y=(tenths(y)) text-anchor=(anchor) fill=(colour) { title { (text) } (shown) }
        });
    }
}

/// An element's symbol, about its centre. A line has none.
fn shape(kind: ElementKind) -> Option<Markup> {
    let letters = |letters: &str| {
        html! { text y="3.5" text-anchor="middle" stroke="none" fill=(INK) { (letters) } }
    };
    Some(match kind {
        ElementKind::Source => html! { circle r="9" {} (letters("~")) },
        ElementKind::Generator => html! { circle r="9" {} (letters("G")) },
        ElementKind::Ups => {
            html! { rect x="-13" y="-8" width="26" height="16" {} (letters("UPS")) }
        }
        ElementKind::Transformer => html! {
            circle cx="-4" r="7" {}
            circle cx="4" r="7" {}
            circle cx="-4" r="7" fill="none" {}
        },
        ElementKind::Switchgear => html! { path d="M-7,-7h14v14h-14zl14,14" {} },
        ElementKind::Breaker => html! { rect x="-4" y="-4" width="8" height="8" fill=(INK) {} },
        ElementKind::Fuse => html! { path d="M-7,-3h14v6h-14zv3h14" {} },
        ElementKind::Disconnector | ElementKind::Tie => html! {
            rect x="-6" y="-2" width="12" height="4" stroke="none" {}
            path d="M-6,0l12,-7" {}
        },
        ElementKind::Line | ElementKind::Busbar | ElementKind::Unspecified => return None,
    })
}
