use serde_json::{Value, json};

use super::{finished_study, study, study_of};
use crate::common::{Folder, wait_until};

fn status(folder: &Folder) -> Value {
    folder.run(&["status", "a.toml", "--json"]).exits(0).json()
}

#[test]
fn the_counts_are_those_of_what_the_simulator_was_asked() {
    let folder = finished_study();
    let point = |call: &String| call.split(' ').map(|word| word.parse().unwrap()).collect();
    let calls: Vec<Vec<f64>> = folder.lines("calls").iter().map(point).collect();
    let failed = calls.iter().filter(|call| call[1] > 0.7).count();
    let infeasible = calls.iter().filter(|call| call[1] <= 0.7 && call[0] > 0.9).count();
    let front = folder.csv("a-front.csv");

    let status = status(&folder);
    let expected = json!({
        "state": "stopped", "stop": "budget", "evaluations": 60, "max_evaluations": 60,
        "failed": failed, "infeasible": infeasible, "front_size": front.rows.len(),
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&status[key], value, "{key}");
    }
    assert_eq!(status["objectives"][1]["best"], *front.numbers("worth").last().unwrap());
    let cause = &status["failures"][0];
    assert_eq!((&cause["reason"], &cause["count"]), (&json!("exit code 7"), &json!(failed)));
    assert!(cause["region"].as_str().unwrap().starts_with("all at y from 0.7"), "{cause}");

    let text = folder.run(&["status", "a.toml"]).exits(0).stdout;
    for part in
        ["60 of 60", "Hypervolume", "knee", "exit code 7", "the mesh is tangled", "a.run/logs/"]
    {
        assert!(text.contains(part), "no {part:?} in\n{text}");
    }
}

#[test]
fn the_hypervolume_is_that_of_a_worked_case() {
    // Scaled, the front is (0, 1), (½, ½), (1, 0): 0.46 of a box 1.1 by 1.1.
    let status = status(&study_of([[10.0, 1.0], [20.0, 2.0], [30.0, 3.0], [25.0, 1.5]]));
    assert!((status["hypervolume"].as_f64().unwrap() - 0.46 / 1.21).abs() < 1e-12);
    assert_eq!(status["knee"]["outputs"]["cost"].as_f64(), Some(20.0));
    assert_eq!(status["trend"]["verdict"], "too_early");
}

#[test]
fn the_trend_follows_what_the_last_evaluations_added() {
    for (last, verdict) in [(0.4, "stalled"), (0.505, "slowing"), (0.9, "improving")] {
        let front = [[0.0, 0.0], [0.5, 0.5], [1.0, 1.0]];
        let results = front.into_iter().chain([[0.9, 0.1]; 95]).chain([[0.5, last]]);
        let trend = &status(&study_of(results))["trend"];
        assert_eq!((&trend["verdict"], &trend["window"]), (&json!(verdict), &json!(20)));
        let gain = 0.5 * (last - 0.5).max(0.0);
        assert!((trend["gain"].as_f64().unwrap() - gain / (0.46 + gain)).abs() < 1e-12);
    }
}

#[test]
fn scattered_failures_get_no_region_and_numbered_reasons_count_together() {
    let folder = study();
    let flaky = r#"[ $((FRONTSEEK_ID % 4)) = 0 ] && echo "{\"error\": \"stuck at step $FRONTSEEK_ID\"}" && exit"#;
    folder.edit("sim.sh", "echo", &format!("{flaky}\necho")).edit("sim.sh", "y > 0.7", "0");
    folder.run(&["run", "a.toml"]).exits(0);
    let failures = &status(&folder)["failures"];
    assert_eq!(failures.as_array().unwrap().len(), 1);
    assert_eq!(
        (&failures[0]["reason"], &failures[0]["count"]),
        (&json!("stuck at step #"), &json!(15))
    );
    assert!(failures[0]["region"].is_null());
}

#[test]
fn reading_is_safe_while_a_run_is_going_and_after_it_is_killed() {
    let folder = study();
    folder.edit("sim.sh", "echo", "[ $FRONTSEEK_ID = 12 ] && touch stuck && sleep 600\necho");
    let mut run = folder.start(&["run", "a.toml", "--max-evaluations", "40"]);
    wait_until("the run is stuck", || folder.path("stuck").exists());
    let going = status(&folder);
    let seen =
        ["state", "evaluations", "max_evaluations", "in_flight"].map(|key| going[key].clone());
    assert_eq!(seen, [json!("running"), json!(11), json!(40), json!(1)]);
    assert!(folder.run(&["status", "a.toml"]).exits(0).stdout.contains("last result"));
    assert_eq!(folder.run(&["export", "a.toml", "--all"]).exits(0).stdout.lines().count(), 12);
    folder.run(&["report", "a.toml"]).exits(0);
    folder.run(&["check", "a.toml"]).exits(0).says("another run holds");
    assert!(!run.has_ended());

    drop(run);
    wait_until("the kill shows", || status(&folder)["state"] == "killed");
    assert_eq!(status(&folder)["in_flight"], 0);
}

#[test]
fn a_study_that_never_ran_says_so_and_stays_untouched() {
    let folder = study();
    assert_eq!(status(&folder)["state"], "not_started");
    for command in ["status", "export", "report"] {
        folder.run(&[command, "a.toml"]).exits(0).says("no results in a.run");
    }
    assert!(!folder.path("a.run").exists());
}

#[test]
fn without_a_feasible_design_the_closest_is_shown() {
    let folder = finished_study();
    folder.edit("a.toml", "upper = 0.9", "upper = -1");
    let coolest = folder.csv("a-front.csv").numbers("heat")[0];
    let status = status(&folder);
    assert_eq!(status["closest_to_feasible"]["outputs"]["heat"], coolest);
    assert!(status["knee"].is_null() && status["trend"].is_null());
    assert!(folder.run(&["status", "a.toml"]).exits(0).stdout.contains("Closest to feasible"));
}

#[test]
fn one_objective_shows_its_best_value() {
    let folder = study_of([[3.0, 1.0], [2.0, 7.5], [4.0, 2.0], [5.0, 7.5]]);
    folder.edit("a.toml", "[[objectives]]\nname = \"cost\"", "");
    let text = folder.run(&["status", "a.toml"]).exits(0).stdout;
    let line = text.lines().find(|line| line.starts_with("Best worth")).unwrap();
    assert!(line.contains("7.5") && line.ends_with("found 3 evaluations ago"), "{text}");
}
