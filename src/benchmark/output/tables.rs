//! The results for a terminal.

use super::{notes, setting, sign};
use crate::benchmark::results::Results;
use crate::benchmark::statistics::{deviation, mean};
use crate::report::terminal::{printable, table};

/// IGD+ first, so that the main table is the one left on the screen.
pub fn tables(results: &Results) -> String {
    let notes: String = notes(results).iter().map(|note| printable(note) + "\n").collect();
    format!(
        "{}\n\nIGD+, mean (lower is better)\n{}\n\
         Hypervolume as a share of the reference front's, mean and deviation (* is best)\n{}{notes}",
        setting(results),
        table(&igd_plus(results)),
        table(&hypervolume(results)),
    )
}

fn row(results: &Results, label: &str, cell: impl Fn(usize) -> String) -> Vec<String> {
    [printable(label)].into_iter().chain(results.entrants().map(cell)).collect()
}

fn header(results: &Results) -> Vec<String> {
    row(results, "", |entrant| printable(&results.plan.entrants[entrant].name))
}

fn igd_plus(results: &Results) -> Vec<Vec<String>> {
    let distances = |subject: usize| {
        row(results, &results.plan.subjects[subject].name, |entrant| {
            results
                .igd_plus(subject, entrant)
                .map_or("none".into(), |all| format!("{:.4}", mean(&all)))
        })
    };
    [header(results)].into_iter().chain(results.subjects().map(distances)).collect()
}

fn hypervolume(results: &Results) -> Vec<Vec<String>> {
    let mut rows = vec![header(results)];
    for subject in results.subjects() {
        let volumes = |entrant| results.hypervolumes(subject, entrant);
        rows.push(row(results, &results.plan.subjects[subject].name, |entrant| {
            let star = if results.ratio(subject, entrant) == 1.0 { "*" } else { "" };
            let verdict =
                if entrant == 0 { " " } else { sign(results.test(subject, 0, entrant).verdict) };
            format!("{star}{:.4} {verdict}", mean(&volumes(entrant)))
        }));
        rows.push(row(results, "", |entrant| format!("±{:.4}  ", deviation(&volumes(entrant)))));
    }
    if results.plan.entrants.len() > 1 {
        rows.push(row(results, "+/−/=", |rival| match results.tally(0, rival) {
            _ if rival == 0 => String::new(),
            [better, worse, neither] => format!("{better}/{worse}/{neither}"),
        }));
    }
    rows
}
