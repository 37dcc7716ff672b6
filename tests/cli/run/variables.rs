//! Each kind of variable, as the simulator gets it.

use std::collections::BTreeSet;

use itertools::iproduct;

use super::{ALGORITHMS, FRONT, Study};

fn points(study: &Study) -> BTreeSet<String> {
    study.calls().into_iter().map(|call| call.1).collect()
}

#[test]
fn a_small_space_is_tried_once_and_ends_as_exhausted() {
    let study = Study::new();
    study
        .ranges("type = 'integer'\nlower = 1\nupper = 3", "lower = 0.1\nupper = 0.22\nstep = 0.05");
    let ran = study.go("--workers 4 --json").exits(0).says("no untried point is left");
    assert_eq!(ran.json()["stop"], "exhausted");
    let all = iproduct!(["1", "2", "3"], ["0.1", "0.15", "0.2"]).map(|(x, y)| format!("{x} {y}"));
    assert_eq!(points(&study), all.collect());
    study.go("").exits(0).says("exhausted");
    study.assert_paid_once_for(9);
    assert!(study.read(FRONT).contains(",1,0.1,"));
}

#[test]
fn every_algorithm_keeps_to_what_each_variable_allows() {
    for algorithm in ALGORITHMS {
        let study = Study::new();
        study.ranges("lower = 0.001\nupper = 1\nscale = 'log'", "values = [8, 0.5, 2]");
        study.change("\"{y}\"", "'{y}', '{alloy}', '{ribs}', '{load}'").declare(
            "[[variables]]\nname = 'alloy'\nvalues = ['steel', 'tin']\n\
             [[variables]]\nname = 'ribs'\ntype = 'integer'\nlower = -2\nupper = 4\nstep = 3\n\
             [[variables]]\nname = 'load'\nlower = 2.5\nupper = 2.5\n",
        );
        study.go(&format!("--algorithm {algorithm} --workers 3")).exits(0);
        study.assert_paid_once_for(20);
        for point in points(&study) {
            let words: Vec<&str> = point.split(' ').collect();
            assert!((0.001..=1.0).contains(&words[0].parse::<f64>().unwrap()), "{point}");
            let allowed =
                matches!(words[1..], ["8" | "0.5" | "2", "steel" | "tin", "-2" | "1" | "4", "2.5"]);
            assert!(allowed, "{algorithm}: {point}");
        }
    }
}

#[test]
fn a_log_scale_gives_each_decade_its_share() {
    let study = Study::new();
    study.ranges("lower = 1e-8\nupper = 1\nscale = 'log'", "lower = 0\nupper = 1");
    study.go("--algorithm nsga2").exits(0);
    let is_small =
        |point: &&String| point.split(' ').next().unwrap().parse::<f64>().unwrap() < 1e-4;
    assert!((5..=15).contains(&points(&study).iter().filter(is_small).count()));
}

#[test]
fn count_declares_like_variables() {
    let study = Study::new();
    study.declare("[[variables]]\nname = 't'\ncount = 50\nlower = 0\nupper = 1\n");
    study.go("--max-evaluations 2").exits(0);
    let expected: Vec<String> = (1..=50).map(|number| format!("t{number}")).collect();
    assert_eq!(study.csv(FRONT).header[3..53], expected);
}

#[test]
fn the_initial_point_comes_first_and_only_once() {
    let study = Study::new();
    study.ranges("lower = 0\nupper = 1\ninitial = 0.3", "lower = 0\nupper = 4");
    study.go("--max-evaluations 2").exits(0);
    study.go("--max-evaluations 4").exits(0);
    assert_eq!(study.calls()[0], (1, "0.3 2.0".into()));
    study.assert_paid_once_for(4);
}

#[test]
fn with_every_variable_fixed_there_is_one_point() {
    let study = Study::new();
    study.ranges("lower = 0.5\nupper = 0.5", "values = [3]");
    study.go("").exits(0).says("exhausted");
    assert_eq!(study.read(FRONT), "id,x,y,f1,f2,g\n1,0.5,3,0.5,3.25,3.5\n");
}

#[test]
fn proposals_that_round_to_one_value_are_paid_for_once() {
    let study = Study::new();
    study.ranges("lower = 1\nupper = 1.0000000000000004", "values = [0]");
    study.go("--algorithm nsga2 --workers 2").exits(0).says("exhausted");
    study.assert_paid_once_for(3);
}
