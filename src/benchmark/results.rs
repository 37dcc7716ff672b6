//! The scores of a whole plan, and the comparisons drawn from them. Subjects and entrants are
//! named by their places in the plan.

use std::cmp::Ordering;
use std::ops::Range;

use super::Plan;
use super::score::Score;
use super::statistics::{RankSum, mean, rank_sum};

pub struct Results<'a> {
    pub plan: &'a Plan,
    /// By subject, then entrant, then seed.
    pub scores: Vec<Vec<Vec<Score>>>,
}

impl Results<'_> {
    pub fn subjects(&self) -> Range<usize> {
        0..self.plan.subjects.len()
    }

    pub fn entrants(&self) -> Range<usize> {
        0..self.plan.entrants.len()
    }

    pub fn hypervolumes(&self, subject: usize, entrant: usize) -> Vec<f64> {
        self.scores[subject][entrant].iter().map(|score| score.hypervolume).collect()
    }

    /// `None` if some run found no feasible point.
    pub fn igd_plus(&self, subject: usize, entrant: usize) -> Option<Vec<f64>> {
        self.scores[subject][entrant].iter().map(|score| score.igd_plus).collect()
    }

    pub fn is_exact(&self, subject: usize) -> bool {
        self.scores[subject].iter().flatten().all(|score| score.exact)
    }

    /// The mean hypervolume at each checkpoint.
    pub fn curve(&self, subject: usize, entrant: usize) -> Vec<f64> {
        let runs = &self.scores[subject][entrant];
        let at = |point: usize| mean(&runs.iter().map(|run| run.curve[point]).collect::<Vec<_>>());
        (0..runs[0].curve.len()).map(at).collect()
    }

    pub fn test(&self, subject: usize, entrant: usize, rival: usize) -> RankSum {
        rank_sum(&self.hypervolumes(subject, entrant), &self.hypervolumes(subject, rival))
    }

    /// The subjects on which an entrant is significantly better than a rival, worse, and neither.
    pub fn tally(&self, entrant: usize, rival: usize) -> [usize; 3] {
        let verdicts: Vec<_> =
            self.subjects().map(|at| self.test(at, entrant, rival).verdict).collect();
        [Ordering::Greater, Ordering::Less, Ordering::Equal]
            .map(|kind| verdicts.iter().filter(|&&verdict| verdict == kind).count())
    }

    /// The performance ratio π of (17): the best mean hypervolume over this entrant's. Infinite if
    /// the entrant has none.
    pub fn ratio(&self, subject: usize, entrant: usize) -> f64 {
        let volume = |entrant| mean(&self.hypervolumes(subject, entrant));
        let best = self.entrants().map(volume).fold(0.0, f64::max);
        if volume(entrant) > 0.0 { best / volume(entrant) } else { f64::INFINITY }
    }

    /// The performance profile (17): each τ at which it rises, and from there on the share ρ of the
    /// subjects whose ratio is at most τ.
    pub fn profile(&self, entrant: usize) -> Vec<(f64, f64)> {
        let ratios: Vec<f64> = self.subjects().map(|at| self.ratio(at, entrant)).collect();
        let mut rises: Vec<f64> =
            ratios.iter().copied().filter(|r| r.is_finite()).chain([1.0]).collect();
        rises.sort_by(f64::total_cmp);
        rises.dedup();
        let within = |tau: f64| ratios.iter().filter(|&&ratio| ratio <= tau).count() as f64;
        rises.into_iter().map(|tau| (tau, within(tau) / ratios.len() as f64)).collect()
    }
}
