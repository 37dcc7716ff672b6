//! Failures in a row: the sign of a broken simulator rather than of bad points.

use crate::cache::{Evaluation, Origin, Study};
use crate::spec::Spec;

/// Before the first success. If even half the space fails, 8 in a row happen once in 256 studies.
const EARLY_LIMIT: usize = 8;
/// Afterwards. A search that probes the edge of a failing region may well see ten or so.
const LATE_LIMIT: usize = 20;
/// A study in which most points fail gets a longer limit: the streak that has this chance.
const BY_CHANCE: f64 = 1e-6;

pub struct Streak {
    /// The failures since the last success.
    pub ids: Vec<u64>,
    /// Whether this run has added to them. One that has not must first get its chance.
    is_current: bool,
    successes: usize,
    earlier_failures: usize,
    fixed_limit: Option<usize>,
    workers: usize,
}

impl Streak {
    pub fn new(spec: &Spec, study: &Study, workers: usize) -> Self {
        let mut streak = Self {
            ids: Vec::new(),
            is_current: false,
            successes: 0,
            earlier_failures: 0,
            fixed_limit: spec.search.max_failure_streak,
            workers,
        };
        study.evaluations().filter(|each| each.origin == Origin::Run).for_each(|e| streak.add(e));
        Self { is_current: false, ..streak }
    }

    pub fn add(&mut self, evaluation: &Evaluation) {
        if evaluation.failure.is_some() {
            self.ids.push(evaluation.id);
            self.is_current = true;
        } else if evaluation.measurement.is_some() {
            self.successes += 1;
            self.earlier_failures += self.ids.len();
            self.ids.clear();
        }
    }

    /// Whether nothing has answered the current spec yet.
    pub fn is_early(&self) -> bool {
        self.successes == 0
    }

    pub fn is_too_long(&self) -> bool {
        self.is_current && self.ids.len() >= self.fixed_limit.unwrap_or_else(|| self.limit())
    }

    fn limit(&self) -> usize {
        // Laplace's estimate of the share of points that fail.
        let share = (self.earlier_failures + 1) as f64
            / (self.earlier_failures + self.successes + 2) as f64;
        let unlikely = (BY_CHANCE.ln() / share.ln()) as usize;
        // Failures tend to be quick, so with many workers they come in ahead of the successes.
        (if self.is_early() { EARLY_LIMIT } else { LATE_LIMIT.max(unlikely) }) + self.workers - 1
    }
}
