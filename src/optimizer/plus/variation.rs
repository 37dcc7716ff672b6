//! Random candidates near a centre. Every result is a point that the domain allows.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;

use super::ascent::Region;
use crate::optimizer::Random;
use crate::space::{Axis, Domain, Point};

/// Any level of a discrete axis but the present one.
pub fn other_choice(axis: Axis, coordinate: f64, random: &mut Random) -> f64 {
    let levels = axis.levels().unwrap_or(2);
    axis.position((axis.level(coordinate) + random.random_range(1..levels)) % levels)
}

/// A number between `low` and `high` whose logarithm is uniform.
pub fn log_uniform(low: f64, high: f64, random: &mut Random) -> f64 {
    low * (high / low).powf(random.random())
}

/// A normal step of this size; on a discrete axis, to another level.
fn nudge(axis: Axis, coordinate: f64, size: f64, random: &mut Random) -> f64 {
    if axis.is_categorical() {
        return other_choice(axis, coordinate, random);
    }
    let step = size * random.sample::<f64, _>(StandardNormal);
    axis.moved(coordinate, step).unwrap_or(axis.snap(coordinate + step))
}

/// Changes one, some or all of the coordinates that `region` leaves free.
pub fn perturb(domain: &Domain, centre: &[f64], region: &Region, random: &mut Random) -> Point {
    let free: Vec<usize> =
        (0..centre.len()).filter(|&i| region.lower[i] < region.upper[i]).collect();
    let mut point = centre.to_vec();
    let Some(&surely) = free.choose(random) else { return point };
    let share = log_uniform(0.5 / free.len() as f64, 2.0, random);
    let size = log_uniform(0.15, 0.7, random);
    for i in free {
        let axis = domain.axes[i];
        let extent = (region.upper[i] - centre[i]).max(centre[i] - region.lower[i]);
        // A discrete variable cannot change a little, so it changes less often.
        let chance = if axis == Axis::Continuous { share } else { share.min(0.3) };
        if i == surely || random.random::<f64>() < chance {
            point[i] = nudge(axis, centre[i], size * extent, random);
            if axis == Axis::Continuous {
                point[i] = region.clamp(i, point[i]);
            }
        }
    }
    point
}

/// Combines the centre with other members of the front. Whatever they agree on is kept, so
/// variables that have converged stay converged.
pub fn blend(domain: &Domain, centre: &[f64], mates: &[&[f64]], random: &mut Random) -> Point {
    let mut mate = || mates.choose(random).copied().unwrap_or(centre);
    let (a, b) = (mate(), mate());
    let (kind, share) =
        (random.random_range(0..4), log_uniform(0.5 / centre.len() as f64, 1.0, random));
    let (s, t): (f64, f64) = (random.random_range(-0.5..1.0), random.random_range(-0.3..0.6));
    let coordinate =
        |(i, axis): (usize, &Axis)| {
            let x = centre[i];
            axis.snap(match kind {
                _ if kind == 0 || axis.is_categorical() => {
                    if random.random::<f64>() < share.min(0.5) { a[i] } else { x }
                }
                1 => x + s * (a[i] - x),
                2 => x + s * (a[i] - x) + t * (b[i] - x),
                _ => {
                    if random.random::<f64>() < share.max(0.3) {
                        x + s * (a[i] - b[i])
                    } else {
                        x
                    }
                }
            })
        };
    domain.axes.iter().enumerate().map(coordinate).collect()
}

/// Changes one variable: anywhere, by a step of any size, or by orders of magnitude in its
/// distance from a bound.
pub fn mutate(domain: &Domain, centre: &[f64], random: &mut Random) -> Point {
    let mut point = centre.to_vec();
    let i = random.random_range(0..point.len());
    let (axis, x) = (domain.axes[i], point[i]);
    point[i] = match random.random_range(0..5) {
        0 if axis == Axis::Continuous => {
            let bound = x.round();
            let gap = if x == bound { log_uniform(1e-12, 0.1, random) } else { (x - bound).abs() };
            axis.snap((bound - gap.powf(log_uniform(0.3, 3.0, random))).abs())
        }
        0 | 1 | 2 => axis.quantile(random.random()),
        _ => nudge(axis, x, log_uniform(1e-3, 0.5, random), random),
    };
    point
}
