//! `frontseek problem`, and the specs in `configs/` that use it.

use std::fs::File;

use serde_json::{Value, json};

use crate::common::{Folder, Ran, Running, Table};

fn serve(name: &str, requests: &str) -> Ran {
    let folder = Folder::new();
    let stdin = File::open(folder.write("requests", requests).path("requests")).unwrap();
    Running::new(folder.command(&["problem", name]).stdin(stdin)).wait()
}

#[test]
fn each_request_gets_a_line() {
    let requests =
        "{\"id\": 1, \"x\": [0.25, 0, 0]}\r\n\n{\"x\": [2, 0]}\n{\"x\": [1]}\n{\"x\": [1, 0]}";
    let ran = serve("zdt1", requests).exits(0);
    let replies: Vec<Value> = ran.stdout.lines().map(|line| line.parse().unwrap()).collect();
    let expected = [
        json!({"objectives": [0.25, 0.5]}),
        json!({"error": "variable 1 of zdt1 must be in [0, 1]"}),
        json!({"error": "zdt1 needs at least 2 variables, not 1"}),
        json!({"objectives": [1.0, 0.0]}),
    ];
    assert_eq!(replies, expected);
}

#[test]
fn a_bad_request_or_name_is_refused() {
    for request in ["0.5 0.5", "{\"x\": [0.5, \"steel\"]}", "{}"] {
        serve("wfg4", request).exits(2).says("request 1 on stdin");
    }
    serve("zdt5", "").exits(2).says("zdt6");
}

/// The stored cases end, for each problem's usual size, with its lower and its upper corner.
#[test]
fn each_spec_has_the_bounds_and_values_of_pymoo() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../../data/problems.json")).unwrap();
    for own in cases.chunk_by(|a, b| a["problem"] == b["problem"]) {
        let (folder, name) = (Folder::new(), own[0]["problem"].as_str().unwrap());
        let spec = format!("{}/configs/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let corners_first = "\n[optimizer.parameters.dms]\nsample_size = 2\n";
        folder.write("spec.toml", std::fs::read_to_string(spec).unwrap() + corners_first);
        folder.run(&["run", "spec.toml", "--algorithm", "dms", "--max-evaluations", "2"]).exits(0);
        let table = Table::parse(&folder.run(&["export", "spec.toml", "--all"]).exits(0).stdout);
        assert_eq!(table.rows.len(), 2);
        for (row, case) in table.rows.iter().zip(&own[8..10]) {
            let expected =
                ["x", "objectives"].into_iter().flat_map(|key| case[key].as_array().unwrap());
            for (cell, value) in row[1..].iter().zip(expected) {
                let error = cell.parse::<f64>().unwrap() - value.as_f64().unwrap();
                assert!(error.abs() < 1e-10, "{name}: {row:?}");
            }
        }
    }
}
