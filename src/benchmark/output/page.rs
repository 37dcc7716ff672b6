//! The results as one HTML page.

use super::plot::{Axis, Chart, series};
use super::{notes, setting, sign};
use crate::benchmark::results::Results;
use crate::benchmark::score::checkpoints;
use crate::benchmark::statistics::{RankSum, deviation, five_numbers, mean};
use crate::report::html::{self, escape};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
/// Charts' sizes in pixels, before the page scales them.
const SMALL: [f64; 2] = [340.0, 220.0];
const LARGE: [f64; 2] = [1100.0, 320.0];
/// The profile's axis is log₁₀(τ − 1), since most ratios lie very near 1. It begins at this power,
/// and one decade to the left of that stands τ = 1 itself.
const FINEST_POWER: i32 = -4;
const COARSEST_POWER: i32 = 1;

pub fn page(results: &Results, title: &str) -> String {
    let notes = escape(&notes(results).join(" "));
    let explained = format!(
        "As a share of the reference front's: mean and deviation over the seeds. \
         The best is shaded. {notes}"
    );
    let profile_note = "The share of the problems on which the best mean hypervolume is at most \
                        τ times the algorithm's own. Higher is better.";
    let pairs_note = "Problems on which the row is significantly better than the column, worse, \
                      and neither.";
    let boxes_note =
        "The least value, the quartiles and the greatest. Each problem has its own scale.";
    let body = [
        format!("<header><h1>{}</h1><p>{}</p></header>", escape(title), setting(results)),
        legend(results),
        card("Hypervolume", &explained, &hypervolumes(results)),
        card("Performance profiles", profile_note, &profiles(results)),
        card("Rank-sum tests", pairs_note, &pairs(results)),
        card("Hypervolume over the seeds", boxes_note, &figures(results, boxes)),
        card(
            "Hypervolume against evaluations",
            "The mean over the seeds.",
            &figures(results, curves),
        ),
        card("IGD+", "The distance from the reference front. Lower is better.", &igd_plus(results)),
    ];
    html::page(title, STYLE, &body.join("\n"), SCRIPT)
}

fn card(heading: &str, note: &str, content: &str) -> String {
    format!(
        r#"<section class="card"><h2>{heading}</h2><p class="note">{note}</p>{content}</section>"#
    )
}

fn name<'a>(results: &Results<'a>, entrant: usize) -> &'a str {
    &results.plan.entrants[entrant].name
}

fn legend(results: &Results) -> String {
    let key =
        |at| format!("<span {}><i></i><b>{}</b></span>", series(at), escape(name(results, at)));
    format!("<nav>{}</nav>", results.entrants().map(key).collect::<String>())
}

/// A table with a column for each entrant.
fn table(results: &Results, rows: impl Iterator<Item = String>) -> String {
    let head = |at| format!(r#"<th class="number">{}</th>"#, escape(name(results, at)));
    let (head, rows): (String, String) = (results.entrants().map(head).collect(), rows.collect());
    format!(r#"<div class="scroll"><table><tr><th></th>{head}</tr>{rows}</table></div>"#)
}

/// `cell` gives each entrant's HTML, and whether to shade it.
fn row(results: &Results, label: &str, cell: impl Fn(usize) -> (String, bool)) -> String {
    let tagged = |(content, is_shaded)| {
        format!(r#"<td class="number{}">{content}</td>"#, if is_shaded { " best" } else { "" })
    };
    let cells: String = results.entrants().map(cell).map(tagged).collect();
    format!("<tr><th>{}</th>{cells}</tr>\n", escape(label))
}

/// The mean over the deviation, and the sign of a test if there is one.
fn summary(sample: &[f64], test: Option<RankSum>) -> String {
    let mark = test.map_or("<abbr></abbr>".into(), |RankSum { p, verdict }| {
        format!(r#"<abbr title="p = {p:.2e}">{}</abbr>"#, sign(verdict))
    });
    format!("{:.4}{mark}<small>±{:.4}</small>", mean(sample), deviation(sample))
}

fn tally(results: &Results, entrant: usize, rival: usize) -> (String, bool) {
    let [better, worse, neither] = results.tally(entrant, rival);
    let text = if entrant == rival { String::new() } else { format!("{better}/{worse}/{neither}") };
    (text, better > worse)
}

fn hypervolumes(results: &Results) -> String {
    let volumes = |subject: usize| {
        row(results, &results.plan.subjects[subject].name, |entrant| {
            let test = (entrant > 0).then(|| results.test(subject, 0, entrant));
            let text = summary(&results.hypervolumes(subject, entrant), test);
            (text, results.ratio(subject, entrant) == 1.0)
        })
    };
    let totals = row(results, "+/−/=", |rival| (tally(results, 0, rival).0, false));
    table(results, results.subjects().map(volumes).chain([totals]))
}

fn igd_plus(results: &Results) -> String {
    let distances = |subject: usize| {
        let means = results.entrants().filter_map(|at| results.igd_plus(subject, at));
        let least = means.map(|sample| mean(&sample)).fold(f64::INFINITY, f64::min);
        row(results, &results.plan.subjects[subject].name, |entrant| {
            let sample = results.igd_plus(subject, entrant);
            sample.map_or(("none".into(), false), |sample| {
                (summary(&sample, None), mean(&sample) == least)
            })
        })
    };
    table(results, results.subjects().map(distances))
}

fn pairs(results: &Results) -> String {
    let against = |at| row(results, name(results, at), |rival| tally(results, at, rival));
    table(results, results.entrants().map(against))
}

fn profiles(results: &Results) -> String {
    let (low, high) = (f64::from(FINEST_POWER - 1), f64::from(COARSEST_POWER));
    let tick = |power: i32| {
        let digits = (-power).max(0) as usize;
        (f64::from(power), format!("{:.digits$}", 1.0 + 10_f64.powi(power)))
    };
    let ticks = [(low, "1".into())].into_iter().chain((FINEST_POWER..=COARSEST_POWER).map(tick));
    let stairs = |entrant: usize| {
        let rises =
            results.profile(entrant).into_iter().map(|(tau, rho)| ((tau - 1.0).log10(), rho));
        let rises: Vec<(f64, f64)> = rises.filter(|&(x, _)| x <= high).collect();
        let ends = rises.iter().skip(1).map(|rise| rise.0).chain([high]);
        let treads = rises.iter().zip(ends).flat_map(|(&(x, rho), end)| [(x, rho), (end, rho)]);
        (name(results, entrant), treads.collect())
    };
    let axes = [Axis { low, high, ticks: ticks.collect() }, Axis::linear(0.0, 1.0)];
    Chart::lines(
        LARGE,
        axes,
        "τ, on a log scale of τ − 1",
        &results.entrants().map(stairs).collect::<Vec<_>>(),
    )
}

/// A chart for each subject.
fn figures(results: &Results, chart: fn(&Results, usize) -> String) -> String {
    let figure = |subject: usize| {
        let caption = escape(&results.plan.subjects[subject].name);
        format!("<figure><figcaption>{caption}</figcaption>{}</figure>\n", chart(results, subject))
    };
    format!(r#"<div class="figures">{}</div>"#, results.subjects().map(figure).collect::<String>())
}

fn boxes(results: &Results, subject: usize) -> String {
    let row = |at| (name(results, at), five_numbers(&results.hypervolumes(subject, at)));
    Chart::boxes(SMALL[0], "hypervolume", &results.entrants().map(row).collect::<Vec<_>>())
}

fn curves(results: &Results, subject: usize) -> String {
    let budget = results.plan.budget;
    // Hardly anything happens within the first ten evaluations.
    let first = if budget >= 100 { 10 } else { 1 };
    let place = |count: usize| (count as f64).log10();
    let line = |entrant| {
        let points = checkpoints(budget).into_iter().zip(results.curve(subject, entrant));
        let shown = points.filter(|&(count, _)| count >= first);
        (name(results, entrant), shown.map(|(count, volume)| (place(count), volume)).collect())
    };
    let lines: Vec<(&str, Vec<(f64, f64)>)> = results.entrants().map(line).collect();
    let top = lines.iter().flat_map(|line| &line.1).map(|point| point.1).fold(1.0, f64::max);
    let decades = (0..).map(|power| first * 10_usize.pow(power));
    let counts = decades.take_while(|count| 2 * count <= budget).chain([budget]);
    let ticks = counts.map(|count| (place(count), count.to_string())).collect();
    let x = Axis { low: place(first), high: place(budget.max(2)), ticks };
    Chart::lines(SMALL, [x, Axis { high: top, ..Axis::linear(0.0, 1.0) }], "evaluations", &lines)
}
