//! MOEA/D with differential evolution (Li and Zhang 2009).
//!
//! Each member is the best point for its own weights w, by the score maxᵢ wᵢ|fᵢ − zᵢ| with z the
//! best value seen in each objective. A smaller violation of the constraints goes before the score.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::{SliceRandom, index};
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use super::Population;
use super::variation::mutate;
use crate::optimizer::ledger::Ledger;
use crate::optimizer::parameters::MoeadParameters;
use crate::optimizer::{Measurement, Random};
use crate::space::Point;

/// Stands in for a weight of zero, so that no objective is wholly ignored; as in jMetal.
const LEAST_WEIGHT: f64 = 1e-4;

#[derive(Serialize, Deserialize)]
pub struct Moead {
    own: MoeadParameters,
    weights: Vec<Vec<f64>>,
    /// For each subproblem its point, as an index into the history.
    members: Vec<usize>,
    /// z.
    ideal: Vec<f64>,
    /// The subproblems still to be visited in this generation.
    waiting: Vec<usize>,
}

impl Moead {
    pub fn new(own: MoeadParameters, ledger: &mut Ledger) -> Self {
        let objectives = ledger.domain.objectives;
        let weights = spread_weights(objectives, own.population, &mut ledger.random);
        let ideal = vec![f64::INFINITY; objectives];
        Self { own, weights, members: Vec::new(), ideal, waiting: Vec::new() }
    }

    /// The subproblems with the nearest weights, or all of them for `None`.
    fn pool(&self, neighbourhood: Option<usize>) -> Vec<usize> {
        let all = 0..self.weights.len();
        let Some(centre) = neighbourhood else { return all.collect() };
        let remoteness = |other: usize| {
            let pairs = self.weights[centre].iter().zip(&self.weights[other]);
            let squared: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
            (squared.to_bits(), centre.abs_diff(other), other)
        };
        all.map(remoteness).k_smallest(self.own.neighbors).map(|(.., other)| other).collect()
    }

    /// Lower is better.
    fn standing(&self, subproblem: usize, measurement: &Measurement) -> (f64, f64) {
        let terms = measurement.objectives.iter().zip(&self.ideal).zip(&self.weights[subproblem]);
        let terms = terms.map(|((value, ideal), w)| w.max(LEAST_WEIGHT) * (value - ideal).abs());
        (measurement.violation(), terms.fold(0.0, f64::max))
    }
}

impl Population for Moead {
    /// The subproblem in whose neighbourhood the child was bred, if it was bred in one.
    type Origin = Option<usize>;

    fn breed(&mut self, ledger: &mut Ledger) -> Option<(Point, Option<usize>)> {
        if self.members.len() < self.weights.len() {
            return None;
        }
        let (own, Ledger { domain, history, random, .. }) = (self.own, ledger);
        if self.waiting.is_empty() {
            self.waiting = self.pool(None);
            self.waiting.shuffle(random);
        }
        let subproblem = self.waiting.pop()?;
        let neighbourhood = random.random_bool(own.neighbor_probability).then_some(subproblem);
        let pool = self.pool(neighbourhood);
        let mates = index::sample(random, pool.len(), 2);
        let [a, b] = [0, 1].map(|mate| history.point(self.members[pool[mates.index(mate)]]));
        let mut child = history.point(self.members[subproblem]).to_vec();
        let certain = random.random_range(0..child.len());
        for (at, axis) in domain.axes.iter().enumerate() {
            if at != certain && !random.random_bool(own.crossover_rate) {
                continue;
            }
            if !axis.is_categorical() {
                child[at] = axis.snap(child[at] + own.differential_weight * (a[at] - b[at]));
            } else if a[at] != b[at] && random.random::<f64>() < own.differential_weight {
                child[at] = a[at];
            }
        }
        mutate(&domain.axes, &mut child, own.mutation_probability, own.mutation_index, random);
        Some((child, neighbourhood))
    }

    fn admit(&mut self, ledger: &mut Ledger, point: usize, origin: Option<Option<usize>>) {
        let mut pool = self.pool(origin.flatten());
        pool.shuffle(&mut ledger.random);
        let Some(child) = ledger.measurement(point) else { return };
        for (ideal, &value) in self.ideal.iter_mut().zip(&child.objectives) {
            *ideal = if child.is_feasible() { ideal.min(value) } else { *ideal };
        }
        if self.members.len() < self.weights.len() {
            return self.members.push(point);
        }
        let is_beaten = |&subproblem: &usize| {
            let member = ledger.measurement(self.members[subproblem]);
            member
                .is_none_or(|old| self.standing(subproblem, child) < self.standing(subproblem, old))
        };
        for beaten in pool.into_iter().filter(is_beaten).take(self.own.replacements).collect_vec() {
            self.members[beaten] = point;
        }
    }
}

/// The finest even lattice on the simplex (Das and Dennis 1998) that has at most `count` points,
/// and random points for the rest. With 2 or 3 objectives, 300 points are a whole lattice.
fn spread_weights(objectives: usize, count: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let mut size = 1;
    let fits = |&divisions: &usize| {
        size = size * (divisions + objectives - 1) / divisions;
        size <= count
    };
    let lattice = (1..count).take_while(fits).last().into_iter().flat_map(|divisions| {
        // Each way to cut the divisions into as many runs as there are objectives.
        (0..=divisions).combinations_with_replacement(objectives - 1).map(move |cuts| {
            let ends = [0].into_iter().chain(cuts).chain([divisions]);
            ends.tuple_windows().map(|(from, to)| (to - from) as f64 / divisions as f64).collect()
        })
    });
    let drawn = std::iter::repeat_with(|| {
        let parts: Vec<f64> = (0..objectives).map(|_| random.sample(Exp1)).collect();
        parts.iter().map(|part| part / parts.iter().sum::<f64>()).collect()
    });
    lattice.chain(drawn).take(count).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn weights_lie_on_the_simplex_and_include_its_corners() {
        for objectives in [1, 2, 3, 5, 10] {
            let weights = spread_weights(objectives, 300, &mut Random::seed_from_u64(1));
            assert_eq!(weights.len(), 300);
            assert!(weights.iter().all(|w| (w.iter().sum::<f64>() - 1.0).abs() < 1e-12));
            assert!((0..objectives).all(|corner| weights.iter().any(|w| w[corner] == 1.0)));
        }
        let weights = spread_weights(3, 300, &mut Random::seed_from_u64(1));
        assert!(weights.iter().flatten().all(|w| (w * 23.0 - (w * 23.0).round()).abs() < 1e-12));
    }
}
