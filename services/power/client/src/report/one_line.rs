//! A one-line diagram, from left to right.
//!
//! Each running source heads a tree, and each branch has a row to itself, so nothing crosses. A link that would
//! close a loop ends in an arrow that names its far bus.

use std::collections::{HashMap, VecDeque};

use aerorel_charts::Chart;
use aerorel_contracts::power::v1::{Element, ElementKind, LoadAssessment, Network, Switch};
use html_escape::encode_text as escape;

const MAX_PARTS: usize = 400;
const MAX_COLUMNS: usize = 16;
const WIDTH: f64 = 860.0;
const ROW: f64 = 46.0;
const FONT: f64 = 10.0;
const LETTER_WIDTH: f64 = 5.6;
const WEAK_SHARE: f64 = 0.25;
const WEAK_COLOUR: &str = "#b3410e";
const INK: &str = "#1c2733";
const BUS_COLOUR: &str = "#1f5fa8";

/// An element, with what its type adds.
#[derive(Clone, Copy)]
struct Part<'a> {
    name: &'a str,
    kind: ElementKind,
    switch: Switch,
    units: u32,
    standby: bool,
    from: &'a str,
    to: &'a str,
}

/// What leaves a bus to the right.
#[derive(Clone, Copy)]
enum Branch<'a> {
    /// To a bus further out.
    Onward(Part<'a>, &'a str),
    /// To a bus that is drawn elsewhere.
    Across(Part<'a>, &'a str),
    Source(Part<'a>),
    Load(&'a str),
}

struct Drawing<'a> {
    branches: HashMap<&'a str, Vec<Branch<'a>>>,
    /// By element and by bus.
    weak: HashMap<&'a str, f64>,
    weak_buses: HashMap<&'a str, f64>,
    column: f64,
    rows: usize,
    wires: String,
    symbols: String,
}

/// With its weak points ringed. `None` when the network is too large to read on a page.
pub fn one_line(network: &Network, loads: &[LoadAssessment]) -> Option<Chart> {
    if network.elements.len() + network.loads.len() > MAX_PARTS {
        return None;
    }
    let mut parts: Vec<Part> = network
        .elements
        .iter()
        .map(|element| Part::new(element, network))
        .filter(|part| part.kind != ElementKind::Busbar)
        .collect();
    parts.sort_by_key(|part| part.standby);
    let (sources, mut links): (Vec<Part>, Vec<Part>) =
        parts.into_iter().partition(|part| part.from.is_empty());
    let mut branches: HashMap<&str, Vec<Branch>> = HashMap::new();
    let (mut roots, mut depths) = (Vec::new(), HashMap::new());
    // Buses on the normal supply are placed first, so that a tie never becomes a trunk.
    for standby in [false, true] {
        let mut open: VecDeque<&str> = VecDeque::new();
        for &source in sources.iter().filter(|source| source.standby == standby) {
            if depths.contains_key(source.to) {
                branches
                    .entry(source.to)
                    .or_default()
                    .push(Branch::Source(source));
            } else {
                depths.insert(source.to, 1);
                roots.push(source);
                open.push_back(source.to);
            }
        }
        open.extend(
            links
                .iter()
                .flat_map(|link| [link.from, link.to])
                .filter(|bus| standby && depths.contains_key(bus)),
        );
        while let Some(bus) = open.pop_front() {
            links.retain(|&link| {
                let far = if link.from == bus { link.to } else { link.from };
                let is_onward = (link.from == bus || link.to == bus)
                    && (standby || !link.standby)
                    && !depths.contains_key(far);
                if is_onward {
                    depths.insert(far, depths[bus] + 1);
                    branches
                        .entry(bus)
                        .or_default()
                        .push(Branch::Onward(link, far));
                    open.push_back(far);
                }
                !is_onward
            });
        }
    }
    for link in links {
        branches
            .entry(link.from)
            .or_default()
            .push(Branch::Across(link, link.to));
    }
    for load in &network.loads {
        branches
            .entry(if load.bus.is_empty() {
                &load.name
            } else {
                &load.bus
            })
            .or_default()
            .push(Branch::Load(&load.name));
    }
    let columns = depths
        .into_values()
        .max()
        .filter(|&depth| depth < MAX_COLUMNS)?
        + 1;
    let weak = weak_points(network, loads);
    let busbars = network
        .elements
        .iter()
        .map(|element| Part::new(element, network))
        .filter(|part| part.kind == ElementKind::Busbar);
    let mut drawing = Drawing {
        branches,
        weak_buses: busbars
            .filter_map(|part| Some((part.to, *weak.get(part.name)?)))
            .collect(),
        weak,
        column: (WIDTH - 50.0) / columns.max(4) as f64,
        rows: 0,
        wires: String::new(),
        symbols: String::new(),
    };
    for source in roots {
        let (x, y) = (drawing.column, drawing.y());
        drawing.wire(x / 2.0, x, y, source.standby);
        drawing.part(source, x / 2.0, y);
        drawing.bus(source.to, x);
    }
    let body = format!(
        "<g font-size='{FONT}'>{}{}</g>",
        drawing.wires, drawing.symbols
    );
    let title = "One-line diagram (square: breaker; slim box: fuse; blade: disconnector or tie; dashed: standby). A ring is a weak point, with the largest share of a load's outage time that it has a part in";
    Some(Chart::drawing(
        title,
        ROW * drawing.rows as f64 + 20.0,
        &body,
    ))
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
        for name in cause.map_or(std::slice::from_ref(&weakness.name), |cause| {
            &cause.elements[..]
        }) {
            let share = shares.entry(name.as_str()).or_default();
            *share = share.max(weakness.share);
        }
    }
    shares
}

impl<'a> Part<'a> {
    fn new(own: &'a Element, network: &'a Network) -> Self {
        let shared = network.types.get(&own.r#type).unwrap_or(own);
        let bus = |own: &'a String, shared: &'a String| if own.is_empty() { shared } else { own };
        Self {
            name: &own.name,
            kind: if own.kind() == ElementKind::Unspecified {
                shared.kind()
            } else {
                own.kind()
            },
            switch: if own.switch() == Switch::Unspecified {
                shared.switch()
            } else {
                own.switch()
            },
            units: own.units.or(shared.units).unwrap_or(1),
            standby: own.transfer_seconds.or(shared.transfer_seconds).is_some(),
            from: bus(&own.from_bus, &shared.from_bus),
            to: bus(&own.to_bus, &shared.to_bus),
        }
    }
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
                    self.symbols += &format!(
                        "<path d='M{:.1},{:.1}l7,4l-7,4' fill='none' stroke='{BUS_COLOUR}' stroke-width='2'/>",
                        end - 15.0,
                        y - 4.0
                    );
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
                    self.symbols +=
                        &format!("<path d='M{:.1},{:.1}l9,5l-9,5z'/>", x + 12.0, y - 5.0);
                    self.label(x + 25.0, y + 3.5, "start", name, WIDTH - x - 25.0, INK);
                }
            }
            self.rows += 1;
        }
        self.symbols += &format!(
            "<path d='M{x:.1},{:.1}V{:.1}' stroke='{BUS_COLOUR}' stroke-width='3.5'/>",
            top - 10.0,
            bottom + 8.0
        );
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
        self.wires += &format!(
            "<path d='M{start:.1},{y:.1}H{end:.1}' stroke='{INK}' stroke-dasharray='{dashes}'/>"
        );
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
            self.symbols += &format!(
                "<circle cx='{x:.1}' cy='{y:.1}' r='11' fill='none' stroke='{WEAK_COLOUR}' stroke-width='2'/>"
            );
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
        let lettered = |shape: &str, letters: &str| {
            format!(
                "{shape}<text y='3.5' text-anchor='middle' stroke='none' fill='{INK}'>{letters}</text>"
            )
        };
        let shape = match kind {
            ElementKind::Source => lettered("<circle r='9'/>", "~"),
            ElementKind::Generator => lettered("<circle r='9'/>", "G"),
            ElementKind::Ups => lettered("<rect x='-13' y='-8' width='26' height='16'/>", "UPS"),
            ElementKind::Transformer => {
                "<circle cx='-4' r='7'/><circle cx='4' r='7'/><circle cx='-4' r='7' fill='none'/>"
                    .into()
            }
            ElementKind::Switchgear => "<path d='M-7,-7h14v14h-14zl14,14'/>".into(),
            ElementKind::Breaker => {
                format!("<rect x='-4' y='-4' width='8' height='8' fill='{INK}'/>")
            }
            ElementKind::Fuse => "<path d='M-7,-3h14v6h-14zv3h14'/>".into(),
            ElementKind::Disconnector | ElementKind::Tie => {
                "<rect x='-6' y='-2' width='12' height='4' stroke='none'/><path d='M-6,0l12,-7'/>"
                    .into()
            }
            ElementKind::Line | ElementKind::Busbar | ElementKind::Unspecified => return,
        };
        self.symbols += &format!(
            "<g transform='translate({x:.1} {y:.1})' fill='#fff' stroke='{INK}'>{shape}</g>"
        );
    }

    /// Shortened to `room`, with the whole text as a tooltip.
    fn label(&mut self, x: f64, y: f64, anchor: &str, text: &str, room: f64, colour: &str) {
        let most = ((room / LETTER_WIDTH) as usize).max(2);
        let shown: String = if text.chars().count() > most {
            text.chars().take(most - 1).chain(['…']).collect()
        } else {
            text.into()
        };
        self.symbols += &format!(
            "<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}' fill='{colour}'><title>{}</title>{}</text>",
            escape(text),
            escape(&shown)
        );
    }
}
