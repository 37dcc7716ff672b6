//! The results as CSV. `docs/bench.md` lists the columns.

use itertools::iproduct;

use crate::benchmark::results::Results;
use crate::benchmark::score::checkpoints;
use crate::benchmark::statistics::{deviation, mean};
use crate::report::csv::{encode, text_cell};

/// Each file's name and content.
pub fn csv_files(results: &Results) -> [(&'static str, Vec<u8>); 5] {
    let file = |header: &str, rows: Vec<Vec<String>>| {
        encode([header.split(',').map(String::from).collect()].into_iter().chain(rows))
    };
    let run = "seed,hypervolume,hypervolume_exact,igd_plus,front_size,evaluations,seconds";
    let summary = "hypervolume_mean,hypervolume_deviation,igd_plus_mean,igd_plus_deviation,ratio";
    [
        ("runs.csv", file(&format!("problem,algorithm,{run}"), runs(results))),
        ("summary.csv", file(&format!("problem,algorithm,{summary}"), summaries(results))),
        ("tests.csv", file("problem,algorithm,rival,p,verdict", tests(results))),
        ("curves.csv", file("problem,algorithm,evaluations,hypervolume_mean", curves(results))),
        ("profiles.csv", file("algorithm,ratio,share", profiles(results))),
    ]
}

/// In the shortest form that reads back to the same bits; empty if there is no finite number.
fn cell(number: impl Into<Option<f64>>) -> String {
    number.into().filter(|number| number.is_finite()).map_or(String::new(), |n| format!("{n:?}"))
}

fn entrant_cell(results: &Results, entrant: usize) -> String {
    text_cell(&results.plan.entrants[entrant].name).into()
}

/// The rows that `rest` gives for each subject and entrant, after their names.
fn for_each_pair(
    results: &Results,
    rest: impl Fn(usize, usize) -> Vec<Vec<String>>,
) -> Vec<Vec<String>> {
    let rows = |(subject, entrant): (usize, usize)| {
        let problem = text_cell(&results.plan.subjects[subject].name).into();
        let names = [problem, entrant_cell(results, entrant)];
        rest(subject, entrant).into_iter().map(move |rest| [&names[..], &rest].concat())
    };
    iproduct!(results.subjects(), results.entrants()).flat_map(rows).collect()
}

fn runs(results: &Results) -> Vec<Vec<String>> {
    for_each_pair(results, |subject, entrant| {
        let scores = results.plan.seeds.clone().zip(&results.scores[subject][entrant]);
        let rows = scores.map(|(seed, score)| {
            vec![
                seed.to_string(),
                cell(score.hypervolume),
                score.exact.to_string(),
                cell(score.igd_plus),
                score.front_size.to_string(),
                score.evaluations.to_string(),
                format!("{:.3}", score.seconds),
            ]
        });
        rows.collect()
    })
}

fn summaries(results: &Results) -> Vec<Vec<String>> {
    for_each_pair(results, |subject, entrant| {
        let volumes = results.hypervolumes(subject, entrant);
        let distances = results.igd_plus(subject, entrant);
        vec![vec![
            cell(mean(&volumes)),
            cell(deviation(&volumes)),
            cell(distances.as_deref().map(mean)),
            cell(distances.as_deref().map(deviation)),
            cell(results.ratio(subject, entrant)),
        ]]
    })
}

fn tests(results: &Results) -> Vec<Vec<String>> {
    for_each_pair(results, |subject, entrant| {
        let row = |rival| {
            let test = results.test(subject, entrant, rival);
            // Words, since a spreadsheet takes a lone sign for a formula.
            let verdict = ["worse", "neither", "better"][(test.verdict as i8 + 1) as usize];
            vec![entrant_cell(results, rival), cell(test.p), verdict.into()]
        };
        results.entrants().filter(|&rival| rival != entrant).map(row).collect()
    })
}

fn curves(results: &Results) -> Vec<Vec<String>> {
    for_each_pair(results, |subject, entrant| {
        let points =
            checkpoints(results.plan.budget).into_iter().zip(results.curve(subject, entrant));
        points.map(|(count, volume)| vec![count.to_string(), cell(volume)]).collect()
    })
}

fn profiles(results: &Results) -> Vec<Vec<String>> {
    let rows = |entrant| {
        let row =
            move |(ratio, share)| vec![entrant_cell(results, entrant), cell(ratio), cell(share)];
        results.profile(entrant).into_iter().map(row)
    };
    results.entrants().flat_map(rows).collect()
}
