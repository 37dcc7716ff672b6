//! The front in units of its own extent: 0 at the ideal point and 1 at the nadir.

use super::archive::Archive;
use super::boxes::{Boxes, volume};
use super::front::Front;

/// How far the reference point lies beyond the nadir. The true front usually reaches further than
/// the one found so far, so this is more than the customary 0.1.
const MARGIN: f64 = 0.28;
/// An end is an outlier, and does not set the nadir, if giving it up saves this much in one
/// objective, at less than this cost per unit in any other.
const LEAST_SAVING: f64 = 0.05;
const LEAST_TRADE_OFF: f64 = 7e-4;
/// Boxes kept while a volume is measured.
const VOLUME_BOXES: usize = 48;
/// Passes that each take the worst outliers off the front's ends.
const TRIMMING_PASSES: usize = 8;

pub struct Frame {
    ideal: Vec<f64>,
    pub range: Vec<f64>,
    /// The corner that hypervolume is measured from.
    pub reference: Vec<f64>,
    /// The members' objectives, one after another.
    points: Vec<f64>,
}

impl Frame {
    pub fn new(front: &Front, archive: &Archive) -> Self {
        let m = archive.domain.objectives;
        let mut core: Vec<&[f64]> =
            front.objectives().filter(|y| !archive.is_penalised(y)).collect();
        // A front of a few points says little of the final one's extent.
        let trust = 0.5_f64.powi(core.len().min(30) as i32);
        let least_range: Vec<f64> = archive.scales[..m]
            .iter()
            .map(|s| (trust * s.typical()).max(f64::MIN_POSITIVE))
            .collect();
        let ideal: Vec<f64> = (0..m)
            .map(|j| core.iter().map(|y| y[j]).reduce(f64::min).unwrap_or_default())
            .collect();
        let mut range = least_range.clone();
        for pass in 0..=TRIMMING_PASSES {
            let worst =
                |j: usize| core.iter().copied().reduce(|a, b| if b[j] > a[j] { b } else { a });
            let Some(ends) = (0..m).map(worst).collect::<Option<Vec<_>>>() else { break };
            range = (0..m).map(|j| (ends[j][j] - ideal[j]).max(least_range[j])).collect();
            let outliers: Vec<&[f64]> = (0..m)
                .filter(|&j| pass < TRIMMING_PASSES && is_outlier(ends[j], j, &core, &range))
                .map(|j| ends[j])
                .collect();
            if outliers.is_empty() {
                break;
            }
            core.retain(|y| !outliers.iter().any(|outlier| std::ptr::eq(*outlier, *y)));
        }
        let mut points = Vec::with_capacity(front.len() * m);
        for y in front.objectives() {
            points.extend((0..m).map(|j| level(y[j], ideal[j], range[j])));
        }
        Self { ideal, range, reference: vec![1.0 + MARGIN; m], points }
    }

    pub fn normalise(&self, objectives: &[f64]) -> Vec<f64> {
        objectives
            .iter()
            .enumerate()
            .map(|(j, &y)| level(y, self.ideal[j], self.range[j]))
            .collect()
    }

    /// The inverse of `normalise`, for one objective.
    pub fn restore(&self, objective: usize, level: f64) -> f64 {
        self.ideal[objective] + level * self.range[objective]
    }

    /// The logarithm of a unit volume in the objectives' own units.
    pub fn log_unit(&self) -> f64 {
        self.range.iter().map(|range| range.ln()).sum()
    }

    /// The members, in the front's order.
    pub fn points(&self) -> std::slice::ChunksExact<'_, f64> {
        self.points.chunks_exact(self.ideal.len())
    }

    pub fn point(&self, member: usize) -> &[f64] {
        &self.points[member * self.ideal.len()..][..self.ideal.len()]
    }

    /// The volume that a member alone dominates.
    pub fn contribution(&self, member: usize) -> f64 {
        let others = self.points().enumerate().filter(|(i, _)| *i != member);
        self.uncovered(self.point(member), others.map(|(_, point)| point))
    }

    /// The volume that `point` dominates and none of `others` does.
    pub fn uncovered<'a>(&self, point: &[f64], others: impl Iterator<Item = &'a [f64]>) -> f64 {
        Boxes::single(point, &self.reference).without(others, point, VOLUME_BOXES, volume).volume()
    }

    /// How far `point` must move in every objective before no member dominates it.
    pub fn lag(&self, point: &[f64]) -> f64 {
        let lead = |member: &[f64]| {
            point.iter().zip(member).map(|(p, m)| p - m).fold(f64::INFINITY, f64::min)
        };
        self.points().map(lead).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Bounded, so that a penalty leaves sums and products of levels finite.
fn level(value: f64, ideal: f64, range: f64) -> f64 {
    ((value - ideal) / range).clamp(-1e12, 1e12)
}

/// Whether another point is far better in objective `j`, and hardly worse in any.
fn is_outlier(end: &[f64], j: usize, front: &[&[f64]], range: &[f64]) -> bool {
    front.iter().any(|other| {
        let saving = (end[j] - other[j]) / range[j];
        let tolerance = LEAST_TRADE_OFF * saving;
        saving > LEAST_SAVING && (0..end.len()).all(|k| other[k] - end[k] < tolerance * range[k])
    })
}
