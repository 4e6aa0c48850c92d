//! Line and bar charts as SVG.

use maud::{Markup, html};

use crate::axis::Axis;
use crate::format::number;
use crate::svg::{INK, WIDTH, rule, shorten, tenths, text};

/// A drawn chart.
#[derive(Clone, Debug)]
pub struct Chart {
    pub(crate) title: String,
    pub(crate) svg: Markup,
}

/// Named points, joined by a line or not.
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    points: Vec<(f64, f64)>,
    joined: bool,
}

/// One horizontal bar.
#[derive(Clone, Debug)]
pub struct Bar {
    pub label: String,
    pub value: f64,
    /// Drawn as a whisker.
    pub range: Option<(f64, f64)>,
    /// Written after the bar.
    pub note: String,
}

/// The pixels at the start and end of each axis of a line chart.
const PLOT_X: (f64, f64) = (76.0, 620.0);
const PLOT_Y: (f64, f64) = (250.0, 12.0);
/// Colour and dash pattern, so that no series is told apart by colour alone.
const STYLES: [(&str, &str); 6] = [
    ("#1f5fa8", "none"),
    ("#c4501b", "8 4"),
    ("#1b7f5c", "2 3"),
    ("#7b4aa8", "10 3 2 3"),
    ("#8a6d00", "4 4"),
    ("#444c56", "14 4"),
];

impl Series {
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points
            .into_iter()
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect();
        Self {
            name: name.into(),
            points,
            joined: true,
        }
    }

    pub fn points(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            joined: false,
            ..Self::line(name, points)
        }
    }
}

impl Chart {
    /// Series on linear axes; the vertical one includes zero.
    pub fn lines(title: &str, x_label: &str, y_label: &str, series: &[Series]) -> Self {
        Self::labelled_lines(title, x_label, y_label, series, number)
    }

    /// [`Chart::lines`], with `x_tick` naming the horizontal ticks.
    pub fn labelled_lines(
        title: &str,
        x_label: &str,
        y_label: &str,
        series: &[Series],
        x_tick: impl Fn(f64) -> String,
    ) -> Self {
        let all = || series.iter().flat_map(|series| &series.points);
        let x = Axis::new(all().map(|point| point.0), PLOT_X);
        let y = Axis::new(all().map(|point| point.1).chain([0.0]), PLOT_Y);
        let x_ticks: Vec<_> = x.ticks().map(|tick| (tick, x_tick(tick))).collect();
        let y_ticks: Vec<_> = y.ticks().map(|tick| (tick, number(tick))).collect();
        Self::ruled(title, (x_label, &x_ticks), (y_label, &y_ticks), series)
    }

    /// Series on axes that the caller rules, such as those of probability paper. Each axis is a
    /// label and named ticks, and runs from its first tick to its last, which must span the points.
    pub fn ruled(
        title: &str,
        (x_label, x_ticks): (&str, &[(f64, String)]),
        (y_label, y_ticks): (&str, &[(f64, String)]),
        series: &[Series],
    ) -> Self {
        let ((left, right), (bottom, top)) = (PLOT_X, PLOT_Y);
        let (x, y) = (
            Axis::through(x_ticks, PLOT_X),
            Axis::through(y_ticks, PLOT_Y),
        );
        let styled = series.iter().zip(STYLES.iter().cycle());
        let body = html! {
            (text((left + right) / 2.0, 292.0, "middle", x_label))
            g transform=(format!("translate(14 {}) rotate(-90)", (top + bottom) / 2.0)) {
                (text(0.0, 0.0, "middle", y_label))
            }
            @for (tick, name) in x_ticks {
                @let at = x.place(*tick);
                (rule(at, top, at, bottom))
                (text(at, 268.0, "middle", name))
            }
            @for (tick, name) in y_ticks {
                @let at = y.place(*tick);
                (rule(left, at, right, at))
                (text(left - 8.0, at + 4.0, "end", name))
            }
            @for (index, (series, style)) in styled.enumerate() {
                @let key_y = 24.0 + 22.0 * index as f64;
                (plotted(series, (&x, &y), *style, key_y))
                (text(670.0, key_y + 4.0, "start", &shorten(&series.name, 24)))
            }
        };
        Self::svg(title, 300.0, body)
    }

    /// Horizontal bars from zero, in the order given.
    pub fn bars(title: &str, x_label: &str, bars: &[Bar]) -> Self {
        let bottom = 24.0 * bars.len() as f64 + 4.0;
        let x = Axis::new(bars.iter().map(Bar::reach).chain([0.0]), (240.0, 700.0));
        let body = html! {
            (text(470.0, bottom + 38.0, "middle", x_label))
            @for tick in x.ticks() {
                (rule(x.place(tick), 0.0, x.place(tick), bottom))
                (text(x.place(tick), bottom + 16.0, "middle", &number(tick)))
            }
            @for (index, bar) in bars.iter().enumerate() {
                (bar.drawn(&x, 14.0 + 24.0 * index as f64))
            }
        };
        Self::svg(title, bottom + 46.0, body)
    }

    /// Any SVG content, [`WIDTH`] units wide.
    pub fn svg(title: &str, height: f64, body: Markup) -> Self {
        let svg = html! {
            svg viewBox=(format!("0 0 {WIDTH} {height}")) role="img" aria-label=(title) font-size="12" fill=(INK) {
                (body)
            }
        };
        Self {
            title: title.into(),
            svg,
        }
    }
}

impl Bar {
    /// The end of the bar or of its whisker, whichever is further.
    fn reach(&self) -> f64 {
        match self.range {
            Some((_, upper)) => upper.max(self.value),
            None => self.value,
        }
    }

    fn drawn(&self, x: &Axis, middle: f64) -> Markup {
        html! {
            rect x="240" y=(middle - 8.0) width=(tenths(x.place(self.value) - 240.0)) height="16" fill="#7aa7d9" {}
            @if let Some((from, to)) = self.range {
                @let whisker = format!("M{:.1},{}v8v-4H{:.1}v-4v8", x.place(from), middle - 4.0, x.place(to));
                path d=(whisker) fill="none" stroke=(INK) {}
            }
            (text(232.0, middle + 4.0, "end", &shorten(&self.label, 32)))
            (text(x.place(self.reach()) + 6.0, middle + 4.0, "start", &self.note))
        }
    }
}

/// A series, with its sample in the key at the height `key_y`.
fn plotted(series: &Series, axes: (&Axis, &Axis), style: (&str, &str), key_y: f64) -> Markup {
    let (colour, dashes) = style;
    let place = |&(x, y): &(f64, f64)| (axes.0.place(x), axes.1.place(y));
    let mut placed: Vec<(f64, f64)> = series.points.iter().map(place).collect();
    if !series.joined {
        let radius = if placed.len() == 1 { 5 } else { 3 };
        placed.push((650.0, key_y));
        return html! {
            @for (x, y) in placed { circle cx=(tenths(x)) cy=(tenths(y)) r=(radius) fill=(colour) {} }
        };
    }
    let mut path = format!("M636,{key_y}h28");
    if !placed.is_empty() {
        path.push('M');
    }
    for (x, y) in placed {
        path += &format!(" {x:.1},{y:.1}");
    }
    html! { path d=(path) fill="none" stroke=(colour) stroke-width="2" stroke-dasharray=(dashes) {} }
}
