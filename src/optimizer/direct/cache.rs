//! DMS's rule for when a trial counts as a point that is known: every coordinate and the 1-norm
//! differ by less than a tolerance. Here discrete coordinates must also be equal.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::optimizer::ledger::Ledger;
use crate::space::{Axis, Point};

#[derive(Serialize, Deserialize)]
pub struct Cache {
    tolerance: f64,
    /// Indices into the history, after the bits of their 1-norms, which sort as the norms do.
    by_norm: BTreeSet<(u64, usize)>,
}

impl Cache {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, by_norm: BTreeSet::new() }
    }

    pub fn add(&mut self, point: &[f64], index: usize) {
        self.by_norm.insert((norm(point).to_bits(), index));
    }

    /// Replaces each trial that matches a known point, or an earlier trial, by that point.
    pub fn substitute(&self, ledger: &Ledger, trials: Vec<Point>) -> Vec<Point> {
        let mut batch: Vec<Point> = Vec::with_capacity(trials.len());
        for trial in trials {
            let bits = |offset: f64| (norm(&trial) + offset).max(0.0).to_bits();
            let near = self.by_norm.range((bits(-self.tolerance), 0)..(bits(self.tolerance), 0));
            let known = ledger.history.find(&trial).into_iter().chain(near.map(|&(_, at)| at));
            let twin = (known.map(|index| ledger.history.point(index)))
                .chain(batch.iter().map(Vec::as_slice))
                .find(|other| self.matches(&ledger.domain.axes, &trial, other));
            batch.push(twin.map_or(trial, <[f64]>::to_vec));
        }
        batch
    }

    fn matches(&self, axes: &[Axis], a: &[f64], b: &[f64]) -> bool {
        let near = |a: f64, b: f64| (a - b).abs() < self.tolerance;
        let alike = |((&a, &b), &axis)| a == b || (axis == Axis::Continuous && near(a, b));
        a.iter().zip(b).zip(axes).all(alike) && near(norm(a), norm(b))
    }
}

fn norm(point: &[f64]) -> f64 {
    point.iter().sum()
}
