//! Random draws, and random candidates near a centre. Every candidate is one that the domain allows.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;

use super::ascent::Region;
use crate::optimizer::Random;
use crate::space::{Axis, Domain, Point};

/// The ranges of a perturbation's size, as a share of the region, and of a mutation's.
const PERTURBATION: (f64, f64) = (0.15, 0.7);
const MUTATION: (f64, f64) = (3e-4, 0.5);
/// A discrete variable cannot change a little, so it changes with at most this chance.
const DISCRETE_CHANCE: f64 = 0.3;
/// How far a blend goes towards its first mate and its second; below zero it goes away.
const FIRST_PULL: Range<f64> = -0.5..1.0;
const SECOND_PULL: Range<f64> = -0.3..0.6;
/// The distance that a mutation puts between a bound and a value on it, and the power to which it
/// raises that distance.
const FIRST_GAP: (f64, f64) = (1e-12, 0.1);
const GAP_POWER: (f64, f64) = (0.3, 3.0);

/// An index, in proportion to its weight.
pub fn draw(weights: &[f64], random: &mut Random) -> usize {
    let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
    let is_reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(is_reached).unwrap_or(weights.len() - 1)
}

/// A number between `low` and `high` whose logarithm is uniform.
pub fn log_uniform((low, high): (f64, f64), random: &mut Random) -> f64 {
    low * (high / low).powf(random.random())
}

/// A normal step of this size; on a discrete axis, to another level.
fn nudge(axis: Axis, coordinate: f64, size: f64, random: &mut Random) -> f64 {
    if axis.is_categorical() {
        return axis.other_level(coordinate, random);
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
    let share = log_uniform((0.5 / free.len() as f64, 2.0), random);
    let size = log_uniform(PERTURBATION, random);
    for i in free {
        let axis = domain.axes[i];
        let extent = (region.upper[i] - centre[i]).max(centre[i] - region.lower[i]);
        let chance = if axis == Axis::Continuous { share } else { share.min(DISCRETE_CHANCE) };
        if i == surely || random.random::<f64>() < chance {
            point[i] = nudge(axis, centre[i], size * extent, random);
            if axis == Axis::Continuous {
                point[i] = region.clamp(i, point[i]);
            }
        }
    }
    point
}

/// Draws one, some or all of the coordinates anew.
pub fn redraw(domain: &Domain, centre: &[f64], random: &mut Random) -> Point {
    let surely = random.random_range(0..centre.len());
    let share = log_uniform((0.5 / centre.len() as f64, 2.0), random);
    let coordinate = |(i, axis): (usize, &Axis)| {
        let changes = i == surely || random.random::<f64>() < share;
        if changes { axis.quantile(random.random()) } else { centre[i] }
    };
    domain.axes.iter().enumerate().map(coordinate).collect()
}

/// Combines the centre with other members of the front. Whatever they agree on is kept, so
/// variables that have converged stay converged.
pub fn blend(domain: &Domain, centre: &[f64], mates: &[&[f64]], random: &mut Random) -> Point {
    let mut mate = || mates.choose(random).copied().unwrap_or(centre);
    let (a, b) = (mate(), mate());
    let share = log_uniform((0.5 / centre.len() as f64, 1.0), random);
    let (s, t): (f64, f64) = (random.random_range(FIRST_PULL), random.random_range(SECOND_PULL));
    let kind =
        [Blend::Cross, Blend::Line, Blend::Plane, Blend::Difference][random.random_range(0..4)];
    let coordinate = |(i, axis): (usize, &Axis)| {
        let (x, luck) = (centre[i], random.random::<f64>());
        axis.snap(match if axis.is_categorical() { Blend::Cross } else { kind } {
            Blend::Cross if luck < share.min(0.5) => a[i],
            Blend::Line => x + s * (a[i] - x),
            Blend::Plane => x + s * (a[i] - x) + t * (b[i] - x),
            Blend::Difference if luck < share.max(0.3) => x + s * (a[i] - b[i]),
            Blend::Cross | Blend::Difference => x,
        })
    };
    domain.axes.iter().enumerate().map(coordinate).collect()
}

#[derive(Clone, Copy)]
enum Blend {
    /// Some coordinates of one mate.
    Cross,
    /// A point on the line to one mate, or in the plane through two.
    Line,
    Plane,
    /// Some coordinates moved by the difference of two mates, as in differential evolution.
    Difference,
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
            let gap = if x == bound { log_uniform(FIRST_GAP, random) } else { (x - bound).abs() };
            axis.snap((bound - gap.powf(log_uniform(GAP_POWER, random))).abs())
        }
        0..=2 => axis.quantile(random.random()),
        _ => nudge(axis, x, log_uniform(MUTATION, random), random),
    };
    point
}
