//! A paid evaluation is never lost, and never paid for twice.

use std::collections::HashSet;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{ALGORITHMS, FRONT, Study};
use crate::common::{BINARY, Folder, Running};

#[test]
fn killed_at_40_of_100_it_pays_60_more_and_then_none() {
    let study = Study::new();
    drop(study.begin_until(41, "--max-evaluations 100"));
    assert_eq!(study.results().len(), 40);
    let summary = study.go("--max-evaluations 100 --json").exits(0).json();
    assert_eq!(summary["new_evaluations"], 60);
    study.go("--max-evaluations 100").exits(0);
    assert_eq!((study.calls().len(), study.calls_of(41)), (101, 2));
    study.assert_ids_kept_their_points();
    assert_eq!(study.read(FRONT), study.unbroken_front("--max-evaluations 100"));
}

#[test]
fn a_raised_budget_goes_on_as_one_run_would_have() {
    for algorithm in ["dmscfsm-plus", "dmscfsm", "moead"] {
        let study = Study::new();
        study.set("optimizer", &format!("algorithm = '{algorithm}'"));
        study.hook("above $1+$2 1.6 && exit 1");
        for budget in [15, 10, 40] {
            study.go(&format!("--max-evaluations {budget}")).exits(0);
        }
        study.assert_paid_once_for(40);
        assert_eq!(study.read(FRONT), study.unbroken_front("--max-evaluations 40"), "{algorithm}");
    }
}

#[test]
fn the_checkpoint_is_disposable() {
    let study = Study::new();
    let checkpoint = study.path("s.run/checkpoint.bin");
    study.go("--algorithm dms --max-evaluations 8").exits(0);
    let stale = std::fs::read(&checkpoint).unwrap();
    let mut damaged = stale.clone();
    damaged[stale.len() / 2] ^= 1;
    for (budget, content) in [(12, None), (16, Some(damaged)), (20, Some(stale))] {
        std::fs::remove_file(&checkpoint).unwrap();
        content.inspect(|content| std::fs::write(&checkpoint, content).unwrap());
        study.go(&format!("--algorithm dms --max-evaluations {budget}")).exits(0);
    }
    assert_eq!(study.read(FRONT), study.unbroken_front("--algorithm dms"));
}

#[test]
fn another_seed_or_algorithm_is_told_the_whole_cache_before_it_proposes() {
    let study = Study::new();
    study.go("--max-evaluations 10").exits(0);
    for (flags, cached) in [("--seed 2", 10), ("--seed 2 --algorithm dms", 15), ("--seed 1", 20)] {
        let flags = format!("{flags} --max-evaluations {}", cached + 5);
        study.go(&flags).exits(0).says("cannot be retraced");
        let journal = study.lines(super::JOURNAL);
        let restart = journal.iter().rposition(|line| line.contains("\"restarted\"")).unwrap();
        let turn: serde_json::Value = serde_json::from_str(&journal[restart + 1]).unwrap();
        assert_eq!(turn["told"].as_array().unwrap().len(), cached);
    }
    study.assert_paid_once_for(25);
}

/// Kills runs at random moments, from their start-up on, and checks the journal after each.
fn kill_repeatedly(study: &Study, flags: &str, kills: u64) {
    let mut random = Pcg64Mcg::seed_from_u64(kills);
    let mut journalled = vec![Vec::new()];
    for round in 0..kills {
        let arguments = format!("run s.toml {flags}");
        let mut command = study.command(&arguments.split(' ').collect::<Vec<_>>());
        let mut run = Running::new(command.env("ROUND", round.to_string()));
        // Half the time it is made sure that the run is at work, however slow the machine.
        let calls = study.calls().len();
        if random.random() {
            crate::common::wait_until("a call", || study.calls().len() > calls || run.has_ended());
        }
        std::thread::sleep(Duration::from_micros(random.random_range(0..30_000)));
        drop(run);
        let now = study.results();
        assert!(now.starts_with(journalled.last().unwrap()), "a result was lost");
        journalled.push(now);
    }
    for line in study.lines("rounds.log") {
        let (round, id) = line.split_once(' ').unwrap();
        let known = &journalled[round.parse::<usize>().unwrap()];
        assert!(
            known.iter().all(|result| result["id"] != id.parse::<u64>().unwrap()),
            "{id} again"
        );
    }
    let ids: HashSet<_> = study.results().iter().map(|result| result["id"].as_u64()).collect();
    assert_eq!(ids.len(), study.results().len());
    assert!(!ids.is_empty());
    study.assert_ids_kept_their_points();
}

#[test]
fn two_hundred_kills_of_four_workers_lose_and_repeat_nothing() {
    let study = Study::new();
    study.hook("echo \"$ROUND $id\" >> rounds.log");
    kill_repeatedly(&study, "--workers 4 --max-evaluations 100000 --algorithm nsga2", 200);
    let budget = study.results().len() + 10;
    let flags = format!("--max-evaluations {budget} --algorithm nsga2 --json");
    let ran = study.hook("").go(&flags).exits(0);
    assert_eq!(ran.json()["new_evaluations"], 10);
    assert!(!ran.stderr.contains("warning") && !ran.stderr.contains("retraced"), "{ran:?}");
}

#[test]
fn with_one_worker_any_number_of_kills_ends_in_the_same_bytes() {
    let study = Study::new();
    study.ranges("lower = 0\nupper = 1\ninitial = 0.9", "lower = 0\nupper = 1");
    study.hook("[ -n \"$ROUND\" ] && echo \"$ROUND $id\" >> rounds.log; above $2 0.8 && exit 1");
    kill_repeatedly(&study, "--max-evaluations 80", 40);
    study.go("--max-evaluations 80").exits(0);
    assert_eq!(study.read(FRONT), study.unbroken_front("--max-evaluations 80"));
}

#[test]
fn every_algorithm_goes_on_from_where_it_stopped() {
    for algorithm in ALGORITHMS {
        let folder = Folder::new();
        let spec = format!(
            "simulator = {{ command = [{BINARY:?}, 'problem', 'zdt1'], persistent = true }}\n\
             optimizer = {{ algorithm = '{algorithm}' }}\n\
             variables = [{{ name = 'x', count = 4, lower = 0, upper = 0.9 }}]\n\
             objectives = [{{ name = 'f1' }}, {{ name = 'f2' }}]\n"
        );
        folder.write("a.toml", &spec).write("b.toml", &spec);
        for (spec, budget) in
            [("a.toml", "150"), ("b.toml", "70"), ("b.toml", "120"), ("b.toml", "150")]
        {
            folder.run(&["run", spec, "--max-evaluations", budget]).exits(0);
        }
        assert_eq!(folder.read("a-front.csv"), folder.read("b-front.csv"), "{algorithm}");
    }
}
