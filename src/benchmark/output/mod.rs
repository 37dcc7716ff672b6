//! A benchmark's results as CSV files, tables for a terminal, and a page.

mod files;
mod page;
mod plot;
mod tables;

use std::cmp::Ordering;

use super::results::Results;
use super::statistics::SIGNIFICANCE;

pub use files::csv_files;
pub use page::page;
pub use tables::tables;

/// With fewer seeds than this, p can fall below 0.05 only through the correction for ties.
const SEEDS_FOR_SIGNIFICANCE: usize = 4;

/// The paper's sign for how one algorithm compares with another.
fn sign(verdict: Ordering) -> &'static str {
    match verdict {
        Ordering::Greater => "+",
        Ordering::Less => "−",
        Ordering::Equal => "=",
    }
}

/// One sentence on what was run.
fn setting(results: &Results) -> String {
    let plan = results.plan;
    let start = if plan.shared_start { ", from shared starting samples" } else { "" };
    let seeds = match (plan.seeds.start, plan.seeds.end - 1) {
        (first, last) if first == last => format!("Seed {first}"),
        (first, last) => format!("Seeds {first} to {last}"),
    };
    format!("{seeds}, up to {} evaluations each{start}.", plan.budget)
}

/// Plain sentences that explain the hypervolume table.
fn notes(results: &Results) -> Vec<String> {
    let plan = results.plan;
    let mut notes = Vec::new();
    if plan.entrants.len() > 1 {
        notes.push(format!(
            "{} is significantly better than the column (+), worse (−) or neither (=): \
             rank-sum test at {SIGNIFICANCE}.",
            plan.entrants[0].name
        ));
        if plan.seeds.clone().count() < SEEDS_FOR_SIGNIFICANCE {
            notes.push(format!("Trust the test only with {SEEDS_FOR_SIGNIFICANCE} seeds or more."));
        }
    }
    let estimated = results.subjects().filter(|&subject| !results.is_exact(subject));
    let note = |at: usize| {
        format!("The hypervolumes of {} are estimates, good to about 1%.", plan.subjects[at].name)
    };
    notes.extend(estimated.map(note));
    notes
}
