//! What sets each direct search apart from plain polling.

use crate::optimizer::Algorithm::{self, Boostdms, Dms, Dmscfsm, Moif, Multiglods};
use crate::optimizer::{Measurement, Outcome, Proposal};
use crate::space::{Domain, Point};

/// The points that an algorithm asks for in three variables, until it converges.
fn path(
    algorithm: Algorithm,
    settings: &str,
    budget: usize,
    f: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<Point> {
    let parameters = toml::from_str(&format!("{algorithm} = {{ {settings} }}")).unwrap();
    let domain = Domain::continuous(3, f(&[0.0; 3]).len(), 0);
    let mut optimizer = algorithm.start(domain, &parameters, 1);
    let step = || {
        let Proposal::Evaluate(point) = optimizer.ask() else { return None };
        let measurement = Measurement { objectives: f(&point), constraints: Vec::new() };
        optimizer.tell(&point, &Outcome::Measured(measurement));
        Some(point)
    };
    std::iter::from_fn(step).take(budget).collect()
}

fn least(points: &[Point], f: impl Fn(&[f64]) -> Vec<f64>) -> f64 {
    points.iter().map(|point| f(point)[0]).fold(f64::INFINITY, f64::min)
}

/// A quadratic with a narrow valley across the axes, and its minimum of 0 at (0.8, 0.8, 0.3).
fn slanted(x: &[f64]) -> Vec<f64> {
    vec![100.0 * (x[0] - x[1]).powi(2) + (x[0] + x[1] - 1.6).powi(2) + (x[2] - 0.3).powi(2)]
}

fn two_bowls(x: &[f64]) -> Vec<f64> {
    [0.2, 0.7].map(|at| x.iter().map(|x| (x - at).powi(2)).sum()).to_vec()
}

#[test]
fn after_one_poll_a_model_search_hits_the_minimum_of_a_separable_quadratic() {
    let bowl = |x: &[f64]| {
        vec![9.0 * (x[0] - 0.61).powi(2) + (x[1] - 0.43).powi(2) + (x[2] - 0.3).powi(2)]
    };
    let best = |algorithm| least(&path(algorithm, "start = 'center'", 8, bowl), bowl);
    assert!(best(Dms) > 1e-2);
    assert!(best(Dmscfsm) < 1e-10, "{}", best(Dmscfsm));
    assert!(best(Boostdms) < 1e-10, "{}", best(Boostdms));
}

#[test]
fn moif_is_dms_with_a_line_search_that_follows_a_valley() {
    let polls = path(Dms, "start = 'center'", 150, slanted);
    assert_eq!(path(Moif, "purity = 0", 150, slanted), polls);
    let (with, without) = (least(&path(Moif, "", 150, slanted), slanted), least(&polls, slanted));
    assert!(with < without / 10.0, "{with} and {without}");
}

#[test]
fn multiglods_leaves_the_basin_in_which_dms_ends() {
    let basins = |x: &[f64]| {
        let depth = |at: [f64; 3]| x.iter().zip(at).map(|(x, at)| (x - at).powi(2)).sum::<f64>();
        vec![(depth([0.5; 3]) + 0.2).min(3.0 * depth([0.85, 0.15, 0.85]))]
    };
    assert_eq!(least(&path(Dms, "", 1000, basins), basins), 0.2);
    assert!(least(&path(Multiglods, "search_size = 10", 1000, basins), basins) < 1e-4);
}

#[test]
fn units_change_nothing_in_dmscfsm_unless_it_is_told_not_to_normalize() {
    let in_other_units = |x: &[f64]| vec![two_bowls(x)[0] * 4096.0, two_bowls(x)[1] / 64.0];
    for (settings, is_same) in [("", true), ("normalize = false", false)] {
        let paths =
            [path(Dmscfsm, settings, 150, two_bowls), path(Dmscfsm, settings, 150, in_other_units)];
        assert_eq!(paths[0] == paths[1], is_same);
    }
}

#[test]
fn every_switch_of_dmscfsm_changes_its_path() {
    let kinked =
        |x: &[f64]| vec![x[0] + (x[1] - 0.4).abs(), (1.0 - x[0].sqrt()) * (1.0 + x[2] * x[1])];
    let usual = path(Dmscfsm, "", 200, kinked);
    for switch in [
        "sparse_model = false",
        "dantzig_tolerance = 0.1",
        "comparison_function = false",
        "ties = 'first'",
        "search_center = 'lower-bounds'",
        "directions = 'dense'",
    ] {
        assert!(path(Dmscfsm, switch, 200, kinked) != usual, "{switch}");
    }
}
