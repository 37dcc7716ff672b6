//! Small SVG charts. An entrant's number picks its colour and dashes in the stylesheet.

use itertools::Itertools;

use crate::report::html::escape;

/// Colours in the base stylesheet; further entrants repeat them, dashed.
const COLOURS: usize = 8;
/// Room for the ticks' labels and an axis title, in pixels.
const BOTTOM: f64 = 36.0;
const LEFT: f64 = 40.0;
const EDGE: f64 = 18.0;
/// A row of a box plot, and a character of its label.
const ROW: f64 = 19.0;
const CHARACTER: f64 = 6.2;
const LABEL_CHARACTERS: usize = 24;
/// The least range of a box plot's axis, so that round-off is not blown up into a spread.
const LEAST_RANGE: f64 = 1e-3;

/// The attributes that give an element an entrant's look.
pub fn series(entrant: usize) -> String {
    let dashed = if entrant >= COLOURS { " dashed" } else { "" };
    let colour = entrant % COLOURS + 1;
    format!(
        r#"class="series{dashed}" data-entrant="{entrant}" style="color:var(--series-{colour})""#
    )
}

pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// From one round number to another, around the given ones.
    pub fn linear(low: f64, high: f64) -> Self {
        let rough = (high - low).max(LEAST_RANGE) / 5.0;
        let decade = 10_f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
        let step = steps.into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
        let first = (low / step).floor() as i64;
        let last = ((high / step).ceil() as i64).max(first + 1);
        let digits = (-step.log10()).ceil().max(0.0) as usize;
        let ticks =
            (first..=last).map(|at| at as f64 * step).map(|at| (at, format!("{at:.digits$}")));
        Self { low: first as f64 * step, high: last as f64 * step, ticks: ticks.collect() }
    }

    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

pub struct Chart {
    width: f64,
    height: f64,
    left: f64,
    x: Axis,
    body: String,
}

impl Chart {
    /// An empty chart with its horizontal axis.
    fn new(width: f64, height: f64, left: f64, x: Axis, title: &str) -> Self {
        let mut chart = Self { width, height, left, x, body: String::new() };
        let (floor, middle) = (height - BOTTOM, (left + width - EDGE) / 2.0);
        let tick = |(at, label): &(f64, String)| {
            let (x, y) = (chart.across(*at), floor + 14.0);
            format!(
                r#"<path class="grid" d="M{x:.1} 6V{floor}"/><text x="{x:.1}" y="{y}">{label}</text>"#
            )
        };
        chart.body = chart.x.ticks.iter().map(tick).collect();
        chart.body += &format!(r#"<text x="{middle}" y="{}">{title}</text>"#, height - 5.0);
        chart
    }

    fn across(&self, value: f64) -> f64 {
        self.left + self.x.share(value) * (self.width - self.left - EDGE)
    }

    fn finish(self) -> String {
        let Self { width, height, body, .. } = self;
        format!(r#"<svg viewBox="0 0 {width} {height}" role="img">{body}</svg>"#)
    }

    /// A line for each entrant, with the first on top.
    pub fn lines(
        [width, height]: [f64; 2],
        [x, y]: [Axis; 2],
        title: &str,
        lines: &[(&str, Vec<(f64, f64)>)],
    ) -> String {
        let mut chart = Self::new(width, height, LEFT, x, title);
        let up = |value: f64| 6.0 + (1.0 - y.share(value)) * (height - BOTTOM - 6.0);
        for (at, label) in &y.ticks {
            let (y, right, x) = (up(*at), width - EDGE, LEFT - 6.0);
            chart.body += &format!(
                r#"<path class="grid" d="M{LEFT} {y:.1}H{right}"/><text class="left" x="{x}" y="{y:.1}">{label}</text>"#
            );
        }
        for (entrant, (name, points)) in lines.iter().enumerate().rev() {
            let mut points =
                points.iter().map(|&(x, y)| format!("{:.1},{:.1}", chart.across(x), up(y)));
            let (look, points, name) = (series(entrant), points.join(" "), escape(name));
            chart.body +=
                &format!(r#"<polyline {look} points="{points}"><title>{name}</title></polyline>"#);
        }
        chart.finish()
    }

    /// A row for each entrant, from its five numbers.
    pub fn boxes(width: f64, title: &str, rows: &[(&str, [f64; 5])]) -> String {
        let low = rows.iter().map(|(_, numbers)| numbers[0]).fold(f64::INFINITY, f64::min);
        let high = rows.iter().map(|(_, numbers)| numbers[4]).fold(0.0, f64::max);
        let longest = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let left = 16.0 + CHARACTER * longest.min(LABEL_CHARACTERS) as f64;
        let height = 8.0 + ROW * rows.len() as f64 + BOTTOM;
        let mut chart = Self::new(width, height, left, Axis::linear(low, high), title);
        for (entrant, (name, numbers)) in rows.iter().enumerate() {
            let [least, lower, median, upper, most] = numbers.map(|value| chart.across(value));
            let (y, x, look) = (6.0 + ROW * (entrant as f64 + 0.5), left - 10.0, series(entrant));
            let label = escape(&console::truncate_str(name, LABEL_CHARACTERS, "…"));
            let tip = numbers.iter().map(|value| format!("{value:.4}")).join(", ");
            chart.body += &format!(
                r#"<g {look}><title>{}: {tip}</title><text class="left" x="{x:.1}" y="{y}">{label}</text>
<path d="M{least:.1} {y}H{lower:.1}M{upper:.1} {y}H{most:.1}"/>
<path class="box" d="M{lower:.1} {y}v-5H{upper:.1}v10H{lower:.1}z"/>
<path class="median" d="M{median:.1} {}v14"/></g>"#,
                escape(name),
                y - 7.0,
            );
        }
        chart.finish()
    }
}
