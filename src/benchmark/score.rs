//! How good one run is, measured against a reference front.

use serde::{Deserialize, Serialize};

use crate::pareto::{Frame, front_of};

/// Points on a curve of hypervolume against evaluations.
const CHECKPOINTS: u32 = 60;
/// IGD+ costs a pass over the run's front for each target, so a larger reference is thinned.
const MAX_TARGETS: usize = 1000;

/// What a run paid for, in order: the objectives of each feasible point, and `None` for the others.
pub struct Trace {
    pub rows: Vec<Option<Vec<f64>>>,
    pub seconds: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Score {
    /// As a share of the reference front's.
    pub hypervolume: f64,
    /// False if the hypervolume is an estimate.
    pub exact: bool,
    /// `None` without a feasible point.
    pub igd_plus: Option<f64>,
    /// The hypervolume at each of the budget's `checkpoints`.
    pub curve: Vec<f64>,
    pub front_size: usize,
    /// Fewer than the budget if the algorithm converged.
    pub evaluations: usize,
    pub seconds: f64,
}

/// Counts of evaluations up to the budget, evenly spread on a log scale.
pub fn checkpoints(budget: usize) -> Vec<usize> {
    let count = |at| (budget as f64).powf(f64::from(at) / f64::from(CHECKPOINTS)).round() as usize;
    let mut counts: Vec<usize> = (0..=CHECKPOINTS).map(count).collect();
    counts.dedup();
    counts
}

/// A reference front, ready to measure runs.
pub struct Yardstick {
    /// `None` if the reference front is empty, and so is every run's.
    frame: Option<Frame>,
    volume: f64,
    exact: bool,
    targets: Vec<Vec<f64>>,
}

impl Yardstick {
    pub fn new(front: Vec<Vec<f64>>) -> Self {
        let frame = Frame::around(&front);
        let whole = frame.as_ref().map(|frame| frame.hypervolume(&front));
        let (volume, exact) = whole.map_or((1.0, true), |whole| (whole.value, whole.exact));
        let stride = front.len().div_ceil(MAX_TARGETS).max(1);
        Self { frame, volume, exact, targets: front.into_iter().step_by(stride).collect() }
    }

    pub fn score(&self, trace: &Trace, budget: usize) -> Score {
        let rows: Vec<&Vec<f64>> = trace.rows.iter().flatten().collect();
        let front = front_of(&rows);
        let feasible_by = |count: usize| trace.rows.iter().take(count).flatten().count();
        let counts: Vec<usize> = checkpoints(budget).into_iter().map(feasible_by).collect();
        let mut score = Score {
            hypervolume: 0.0,
            exact: self.exact,
            igd_plus: None,
            curve: vec![0.0; counts.len()],
            front_size: front.len(),
            evaluations: trace.rows.len(),
            seconds: trace.seconds,
        };
        if let Some(frame) = &self.frame {
            let (volume, curve) = (frame.hypervolume(&front), frame.curve(&rows, &counts));
            score.hypervolume = volume.value / self.volume;
            score.exact &= volume.exact;
            score.igd_plus = Some(frame.igd_plus(&front, &self.targets)).filter(|d| d.is_finite());
            score.curve = curve.iter().map(|volume| volume.value / self.volume).collect();
        }
        score
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_scored_as_a_share_of_the_reference_and_failures_count_as_spent() {
        let yardstick = Yardstick::new(vec![vec![0.0, 10.0], vec![2.0, 0.0]]);
        let rows = vec![None, Some(vec![0.0, 10.0]), Some(vec![1.0, 12.0])];
        let score = yardstick.score(&Trace { rows, seconds: 0.0 }, 4);
        let share = 0.11 / 0.21;
        assert!((score.hypervolume - share).abs() < 1e-12);
        assert_eq!((score.igd_plus, score.front_size, score.evaluations), (Some(0.5), 1, 3));
        assert_eq!(checkpoints(4), [1, 2, 3, 4]);
        assert_eq!(score.curve, [0.0, score.hypervolume, score.hypervolume, score.hypervolume]);
    }
}
