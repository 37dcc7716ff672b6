//! The ZDT problems (Zitzler, Deb and Thiele 2000): f₂ = g·h(f₁, g), with the front at g = 1.

use std::f64::consts::PI;

use super::Problem;
use crate::benchmark::statistics::mean;

/// Enough that the sample's hypervolume is within 0.02% of the whole front's.
const CURVE_POINTS: usize = 10_000;

pub fn evaluate(problem: Problem, x: &[f64]) -> Vec<f64> {
    let rest = &x[1..];
    let rastrigin = |x: &f64| 10.0 + x * x - 10.0 * (4.0 * PI * x).cos();
    let g = match problem {
        Problem::Zdt4 => 1.0 + rest.iter().map(rastrigin).sum::<f64>(),
        Problem::Zdt6 => 1.0 + 9.0 * mean(rest).powf(0.25),
        _ => 1.0 + 9.0 * mean(rest),
    };
    objectives(problem, x[0], g)
}

/// The objectives along g = 1. In ZDT3 parts of this curve are dominated.
pub fn optimal_curve(problem: Problem) -> Vec<Vec<f64>> {
    (0..=CURVE_POINTS).map(|at| objectives(problem, at as f64 / CURVE_POINTS as f64, 1.0)).collect()
}

fn objectives(problem: Problem, position: f64, g: f64) -> Vec<f64> {
    let first = match problem {
        Problem::Zdt6 => 1.0 - (-4.0 * position).exp() * (6.0 * PI * position).sin().powi(6),
        _ => position,
    };
    let ratio = first / g;
    let h = match problem {
        Problem::Zdt2 | Problem::Zdt6 => 1.0 - ratio * ratio,
        Problem::Zdt3 => 1.0 - ratio.sqrt() - ratio * (10.0 * PI * first).sin(),
        _ => 1.0 - ratio.sqrt(),
    };
    vec![first, g * h]
}
