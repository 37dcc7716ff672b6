//! The WFG problems (Huband, Barone, While and Hingston 2005), with three objectives.
//!
//! The variables, scaled to [0, 1], are shifted and biased, then reduced to two positions along the
//! front and one distance from it. The constants are those of the problems' definitions.

use std::f64::consts::{FRAC_PI_2, PI};

use itertools::iproduct;

use super::Problem::{self, Wfg1, Wfg2, Wfg3, Wfg4, Wfg5, Wfg6, Wfg7, Wfg8, Wfg9};
use crate::benchmark::statistics::mean;

pub const OBJECTIVES: usize = 3;
/// k: the leading variables, which set the position. The others set the distance.
pub const POSITIONS: usize = 4;
/// Where every shift puts its optimum.
const OPTIMUM: f64 = 0.35;
/// Steps along each position; the sample's hypervolume is within 1% of the whole front's.
const SURFACE_STEPS: usize = 120;

pub fn evaluate(problem: Problem, x: &[f64]) -> Vec<f64> {
    let scaled: Vec<f64> = x.iter().enumerate().map(|(i, x)| x / problem.bounds(i).1).collect();
    let y: Vec<f64> = (0..x.len()).map(|index| transform(problem, &scaled, index)).collect();
    let groups = [0..POSITIONS / 2, POSITIONS / 2..POSITIONS, POSITIONS..x.len()];
    objectives(problem, groups.map(|group| reduce(problem, &y[group.clone()], group.start)))
}

/// The objectives at distance zero. In WFG2 parts of this surface are dominated.
pub fn optimal_surface(problem: Problem) -> Vec<Vec<f64>> {
    // WFG3 has one position at distance zero, so it spends all its points on that.
    let (along, across) = if problem == Wfg3 {
        (SURFACE_STEPS.pow(2) / 4, 1)
    } else {
        (SURFACE_STEPS, SURFACE_STEPS)
    };
    let at = |(a, b)| objectives(problem, [a as f64 / along as f64, b as f64 / across as f64, 0.0]);
    iproduct!(0..=along, 0..=across).map(at).collect()
}

fn transform(problem: Problem, scaled: &[f64], index: usize) -> f64 {
    let (y, before, after) = (scaled[index], &scaled[..index], &scaled[index + 1..]);
    let is_position = index < POSITIONS;
    let y = match problem {
        Wfg7 if is_position => bias_by(y, mean(after)),
        Wfg8 if !is_position => bias_by(y, mean(before)),
        Wfg9 if !after.is_empty() => bias_by(y, mean(after)),
        _ => y,
    };
    let y = match (problem, is_position) {
        (Wfg1, true) => y.powf(0.02),
        (Wfg1, false) => bias_flat(shift_linear(y)).powf(0.02),
        (Wfg4, _) => shift_multimodal(y, 10.0),
        (Wfg5, _) | (Wfg9, true) => shift_deceptive(y),
        (Wfg9, false) => shift_multimodal(y, 95.0),
        (_, true) => y,
        (_, false) => shift_linear(y),
    };
    y.clamp(0.0, 1.0)
}

/// One number from the group of variables that begins at `start`.
fn reduce(problem: Problem, group: &[f64], start: usize) -> f64 {
    match problem {
        Wfg1 => {
            let weights = || (start + 1..=start + group.len()).map(|weight| weight as f64);
            weights().zip(group).map(|(w, y)| w * y).sum::<f64>() / weights().sum::<f64>()
        }
        Wfg2 | Wfg3 if start == POSITIONS => {
            mean(&group.chunks(2).map(non_separable).collect::<Vec<_>>())
        }
        Wfg6 | Wfg9 => non_separable(group),
        _ => mean(group),
    }
}

fn objectives(problem: Problem, [a, b, distance]: [f64; 3]) -> Vec<f64> {
    let convex = |t: f64| 1.0 - (t * FRAC_PI_2).cos();
    let concave = |t: f64| (t * FRAC_PI_2).sin();
    let shape = match problem {
        Wfg1 | Wfg2 => {
            let mixed = 1.0 - a + (10.0 * PI * a).sin() / (10.0 * PI);
            let disconnected = 1.0 - a * (5.0 * PI * a).cos().powi(2);
            let last = if problem == Wfg1 { mixed } else { disconnected };
            [convex(a) * convex(b), convex(a) * (1.0 - concave(b)), last]
        }
        Wfg3 => {
            let b = distance * (b - 0.5) + 0.5;
            [a * b, a * (1.0 - b), 1.0 - a]
        }
        _ => [concave(a) * concave(b), concave(a) * concave(1.0 - b), concave(1.0 - a)],
    };
    shape.iter().zip([2.0, 4.0, 6.0]).map(|(h, size)| distance + size * h.clamp(0.0, 1.0)).collect()
}

/// r_nonsep, with every variable of the group tied to every other.
fn non_separable(group: &[f64]) -> f64 {
    let size = group.len() as f64;
    let half = (size / 2.0).ceil();
    let spread: f64 = iproduct!(group, group).map(|(a, b)| (a - b).abs()).sum();
    (group.iter().sum::<f64>() + spread) / (half * (1.0 + 2.0 * size - 2.0 * half))
}

/// s_linear.
fn shift_linear(y: f64) -> f64 {
    ((y - OPTIMUM) / ((OPTIMUM - y).floor() + OPTIMUM)).abs()
}

/// s_decept: a well of half-width 0.001 at the optimum, and false minima of 0.05 at the ends.
fn shift_deceptive(y: f64) -> f64 {
    let (a, b, c) = (OPTIMUM, 0.001, 0.05);
    let below = (y - a + b).floor() * (1.0 - c + (a - b) / b) / (a - b);
    let above = (a + b - y).floor() * (1.0 - c + (1.0 - a - b) / b) / (1.0 - a - b);
    1.0 + ((y - a).abs() - b) * (below + above + 1.0 / b)
}

/// s_multi with A = 30; a larger `funnel` makes the hills between the minima smaller.
fn shift_multimodal(y: f64, funnel: f64) -> f64 {
    let offset = (y - OPTIMUM).abs() / (2.0 * ((OPTIMUM - y).floor() + OPTIMUM));
    let waves = ((4.0 * 30.0 + 2.0) * PI * (0.5 - offset)).cos();
    (1.0 + waves + 4.0 * funnel * offset * offset) / (funnel + 2.0)
}

/// b_flat: 0.8 all the way from 0.75 to 0.85.
fn bias_flat(y: f64) -> f64 {
    let (a, b, c) = (0.8, 0.75, 0.85);
    (a - a * (b - y).max(0.0) / b + (1.0 - a) * (y - c).max(0.0) / (1.0 - c)).clamp(0.0, 1.0)
}

/// b_param: a power between 0.02 and 50, set by other variables.
fn bias_by(y: f64, others: f64) -> f64 {
    let (a, b, c) = (0.98 / 49.98, 0.02, 50.0);
    y.powf(b + (c - b) * (a - (1.0 - 2.0 * others) * ((0.5 - others).floor() + a).abs()))
}
