//! Failures in a row: the sign of a broken simulator, or of a signal, rather than of bad points.

use std::time::{Duration, Instant};

use crate::cache::{Evaluation, Origin, Study};
use crate::simulator::FailureKind;
use crate::spec::Spec;

/// Before the first success. If even half the space fails, 8 in a row happen once in 256 studies.
const EARLY_LIMIT: usize = 8;
/// Afterwards. A search that probes the edge of a failing region may well see ten or so.
const LATE_LIMIT: usize = 20;
/// A study in which most points fail gets a longer limit: the streak that has this chance.
const BY_CHANCE: f64 = 1e-6;
/// A scheduler signals all of a job's processes, in no fixed order. A failure this shortly before
/// our own signal may be a simulator that caught it and exited.
const SIGNAL_SPREAD: Duration = Duration::from_secs(2);

struct Member {
    id: u64,
    /// When it ended, if that was in this run.
    time: Option<Instant>,
    is_timeout: bool,
}

pub struct Streak {
    /// The failures since the last success.
    members: Vec<Member>,
    successes: usize,
    earlier_failures: usize,
    fixed_limit: Option<usize>,
    workers: usize,
}

impl Streak {
    pub fn new(spec: &Spec, study: &Study, workers: usize) -> Self {
        let fixed_limit = spec.search.max_failure_streak;
        let mut streak =
            Self { members: Vec::new(), successes: 0, earlier_failures: 0, fixed_limit, workers };
        for evaluation in study.evaluations().filter(|each| each.origin == Origin::Run) {
            streak.add(evaluation, None);
        }
        streak
    }

    pub fn add(&mut self, evaluation: &Evaluation, time: Option<Instant>) {
        if let Some(failure) = &evaluation.failure {
            let is_timeout = matches!(failure.kind, FailureKind::Timeout(_));
            self.members.push(Member { id: evaluation.id, time, is_timeout });
        } else {
            self.successes += usize::from(evaluation.measurement.is_some());
            self.earlier_failures += self.members.len();
            self.members.clear();
        }
    }

    pub fn ids(&self) -> Vec<u64> {
        self.members.iter().map(|member| member.id).collect()
    }

    /// The failures that a signal which reaches us now may have caused: one for each worker.
    pub fn suspects(&self) -> Vec<u64> {
        let is_suspect = |member: &&Member| {
            !member.is_timeout && member.time.is_some_and(|time| time.elapsed() < SIGNAL_SPREAD)
        };
        let latest = self.members.iter().rev().take(self.workers);
        latest.take_while(is_suspect).map(|member| member.id).collect()
    }

    /// Whether nothing has answered the current spec yet.
    pub fn is_early(&self) -> bool {
        self.successes == 0
    }

    /// Whether this run has added to it. One that has not must first get its chance.
    pub fn is_current(&self) -> bool {
        self.members.last().is_some_and(|member| member.time.is_some())
    }

    pub fn is_too_long(&self) -> bool {
        self.is_current() && self.members.len() >= self.fixed_limit.unwrap_or_else(|| self.limit())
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
