//! MOIF's step after a failed poll (Cocchi, Liuzzi, Papini and Sciandrone 2018).
//!
//! The poll's points give a Jacobian J by finite differences. The linear program
//! θ = min over y in the box of maxᵢ Jᵢ·(y − x) gives the direction v = y − x. Unless θ ≥ −τh, the
//! step a starts at the poll's h, and doubles while every fᵢ(x + av) ≤ fᵢ(x) + γaθ.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use serde::{Deserialize, Serialize};

use super::list::List;
use crate::optimizer::ledger::Ledger;
use crate::optimizer::parameters::MoifParameters;
use crate::space::{Domain, Point};

#[derive(Serialize, Deserialize)]
pub struct LineSearch {
    /// x, and its scores.
    origin: Point,
    scores: Vec<f64>,
    /// v.
    direction: Vec<f64>,
    /// γθ.
    demanded_slope: f64,
    /// τh/|θ|: a result needs a longer step than this.
    least_step: f64,
    /// The step to try; `None` after one has failed.
    step: Option<f64>,
    /// The last trial that passed, and its step.
    passed: Option<(usize, f64)>,
}

impl LineSearch {
    /// `None` if the centre looks stationary, or the poll leaves a derivative unknown.
    pub fn after_poll(
        own: MoifParameters,
        ledger: &Ledger,
        list: &List,
        centre: usize,
        trials: &[Point],
        answers: &[usize],
    ) -> Option<Self> {
        let member = &list.members[centre];
        let origin = ledger.history.point(member.point);
        let derivatives = |axis: usize| {
            if ledger.domain.axes[axis].is_categorical() {
                return Some(vec![0.0; member.scores.len()]);
            }
            let on_axis =
                trials.iter().zip(answers).filter(|(trial, _)| trial[axis] != origin[axis]);
            let stencil = on_axis.map(|(_, &answer)| answer).chain([member.point]);
            widest_difference(ledger, list, stencil, axis)
        };
        let jacobian: Vec<Vec<f64>> = (0..origin.len()).map(derivatives).collect::<Option<_>>()?;
        let (direction, theta) = steepest_descent(&jacobian, origin)?;
        let threshold = own.stationarity * member.step;
        (theta < -threshold).then(|| Self {
            origin: origin.to_vec(),
            scores: member.scores.clone(),
            direction,
            demanded_slope: own.sufficient_decrease * theta,
            least_step: threshold / -theta,
            step: Some(member.step),
            passed: None,
        })
    }

    /// `None` when the search is over. A step beyond 1 would leave the box.
    pub fn next_trial(&self, domain: &Domain) -> Option<Point> {
        let step = self.step.filter(|&step| step <= 1.0)?;
        let parts = self.origin.iter().zip(&self.direction).zip(&domain.axes);
        Some(parts.map(|((at, part), axis)| axis.snap(at + step * part)).collect())
    }

    /// Takes the trial's index, and its scores unless it failed or is infeasible.
    pub fn judge(&mut self, trial: usize, scores: Option<&[f64]>) {
        let Some(step) = self.step.take() else { return };
        let is_lower = |(new, old): (&f64, &f64)| *new <= old + step * self.demanded_slope;
        if scores.is_some_and(|scores| scores.iter().zip(&self.scores).all(is_lower)) {
            (self.passed, self.step) = (Some((trial, step)), Some(2.0 * step));
        }
    }

    /// The point to add to the list, and its step.
    pub fn result(&self) -> Option<(usize, f64)> {
        self.passed.filter(|&(_, step)| step > self.least_step)
    }
}

/// The scores' derivatives along an axis: central differences, or one-sided if a side is unusable.
fn widest_difference(
    ledger: &Ledger,
    list: &List,
    stencil: impl Iterator<Item = usize>,
    axis: usize,
) -> Option<Vec<f64>> {
    let usable = |at| Some((ledger.history.point(at)[axis], list.admissible(ledger, at)?));
    let mut stencil: Vec<_> = stencil.filter_map(usable).collect();
    stencil.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (low, high) = (stencil.first()?, stencil.last()?);
    let slopes = high.1.iter().zip(low.1.iter()).map(|(a, b)| (a - b) / (high.0 - low.0));
    slopes.map(|slope| slope.is_finite().then_some(slope)).collect()
}

/// v and θ, from a Jacobian with a row for each axis.
fn steepest_descent(jacobian: &[Vec<f64>], origin: &[f64]) -> Option<(Vec<f64>, f64)> {
    let size = jacobian.iter().flatten().map(|slope| slope.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let theta = program.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
    let movement = |(slopes, &at): (&Vec<f64>, &f64)| {
        let matters = slopes.iter().any(|&slope| slope != 0.0);
        program.add_var(0.0, if matters { (-at, 1.0 - at) } else { (0.0, 0.0) })
    };
    let parts: Vec<_> = jacobian.iter().zip(origin).map(movement).collect();
    for score in 0..jacobian[0].len() {
        let terms = parts.iter().zip(jacobian).map(|(&part, slopes)| (part, slopes[score] / size));
        program.add_constraint(terms.chain([(theta, -1.0)]), ComparisonOp::Le, 0.0);
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    Some((parts.iter().map(|&part| solution[part]).collect(), solution[theta] * size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_direction_lowers_every_objective_as_far_as_the_box_allows() {
        // The gradients are (2, −1, 0) and (−1, 2, 0): no axis lowers both, but the diagonal does.
        let jacobian = [vec![2.0, -1.0], vec![-1.0, 2.0], vec![0.0, 0.0]];
        let (direction, theta) = steepest_descent(&jacobian, &[0.5, 0.5, 0.5]).unwrap();
        assert_eq!((direction, theta), (vec![-0.5, -0.5, 0.0], -0.5));
    }
}
