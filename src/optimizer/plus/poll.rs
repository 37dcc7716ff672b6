//! The poll of direct multisearch, one direction at a time.
//!
//! A round tries ± each column of an orthogonal matrix, which is a positive spanning set. The
//! first round uses the axes. Each later one halves the step and takes the Householder reflection
//! I − 2vvᵀ of a new random unit vector v, so that the directions grow dense (as in OrthoMADS).

use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::optimizer::Random;
use crate::space::{Axis, Domain, Point};

/// β of the paper.
const CONTRACTION: f64 = 0.5;

#[derive(Serialize, Deserialize)]
pub struct Poll {
    step: f64,
    /// v; empty in the first round.
    normal: Vec<f64>,
    /// The directions left in this round: column k has the numbers 2k and 2k + 1.
    untried: Vec<usize>,
}

impl Poll {
    pub fn new(step: f64, dimension: usize) -> Self {
        Self { step, normal: Vec::new(), untried: (0..2 * dimension).collect() }
    }

    /// The next poll point, projected onto the domain.
    pub fn next(&mut self, domain: &Domain, centre: &[f64], random: &mut Random) -> Point {
        let n = centre.len();
        if self.untried.is_empty() {
            *self = Self::new(CONTRACTION * self.step, n);
            self.normal = (0..n).map(|_| random.sample(StandardNormal)).collect();
            let length = self.normal.iter().map(|v| v * v).sum::<f64>().sqrt();
            self.normal.iter_mut().for_each(|v| *v /= length);
        }
        let direction = self.untried.swap_remove(random.random_range(0..self.untried.len()));
        let column = direction / 2;
        let step = if direction.is_multiple_of(2) { self.step } else { -self.step };
        let reflection =
            |i: usize| self.normal.get(i).map_or(0.0, |v| 2.0 * v * self.normal[column]);
        let coordinate = |(i, axis): (usize, &Axis)| {
            let change = step * (f64::from(i == column) - reflection(i));
            match (axis.is_categorical(), i == column) {
                (true, true) => axis.other_level(centre[i], random),
                (true, false) => centre[i],
                (false, true) => {
                    axis.moved(centre[i], change).unwrap_or(axis.snap(centre[i] + change))
                }
                (false, false) => axis.snap(centre[i] + change),
            }
        };
        domain.axes.iter().enumerate().map(coordinate).collect()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn each_round_spans_the_space_with_new_directions_and_half_the_step() {
        let (domain, mut random) = (Domain::continuous(3, 1, 0), Random::seed_from_u64(1));
        let (mut poll, mut seen) = (Poll::new(0.4, 3), Vec::<Vec<f64>>::new());
        let cosine = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for step in [0.4, 0.2, 0.1] {
            let unit = |point: Point| point.iter().map(|x| (x - 0.5) / step).collect::<Vec<f64>>();
            let round: Vec<_> =
                (0..6).map(|_| unit(poll.next(&domain, &[0.5; 3], &mut random))).collect();
            for a in &round {
                let cosines = round.iter().map(|b| (1e6 * cosine(a, b)).round() as i64).sorted();
                assert_eq!(cosines.collect_vec(), [-1_000_000, 0, 0, 0, 0, 1_000_000]);
                assert!(seen.iter().all(|old| cosine(a, old) < 1.0 - 1e-9));
            }
            seen.extend(round);
        }
    }
}
