//! What a candidate is expected to be worth: the logarithm of its expected gain in hypervolume,
//! times its chance of being feasible.
//!
//! With independent predictions Yⱼ and disjoint boxes [l, u] that nothing dominates yet,
//!
//! ```text
//! E gain = Σ_boxes Πⱼ (E max(uⱼ − Yⱼ, 0) − E max(lⱼ − Yⱼ, 0))
//! ```
//!
//! The models predict warped values, so the boxes are warped too, and each is weighted by the
//! ratio of its true volume to its warped one.

use multiversion::multiversion;

use super::boxes::Boxes;
use super::frame::Frame;
use super::student::{Tail, WIDTH_PER_DEVIATION};
use super::surrogate::{Belief, Objective, Surrogate};

/// Keeps a certain prediction from dividing by zero.
const LEAST_WIDTH: f64 = 1e-12;

pub struct Acquisition {
    surrogate: Surrogate,
    /// Empty while the only aim is to become feasible.
    sides: Vec<Side>,
    weights: Vec<f64>,
    products: Vec<f64>,
    /// The share of the objectives' uncertainty that counts.
    daring: f64,
}

/// One objective's side of every box, and the last candidate's expected overlap with it.
struct Side {
    lower: Vec<f64>,
    upper: Vec<f64>,
    overlap: Vec<f64>,
    /// The derivatives of the overlap's logarithm in the mean and the width.
    by_mean: Vec<f64>,
    by_width: Vec<f64>,
}

/// The predictions for the objectives, then the limits.
pub struct Forecast(Vec<Belief>);

impl Acquisition {
    pub fn new(surrogate: Surrogate, daring: f64) -> Self {
        Self { surrogate, sides: Vec::new(), weights: Vec::new(), products: Vec::new(), daring }
    }

    /// Sets the boxes to gain, in the frame's units; `reach` is how far a step moves each objective.
    pub fn aim_at(&mut self, boxes: &Boxes, frame: &Frame, reach: &[f64]) {
        self.weights = vec![1.0; boxes.len()];
        self.products = self.weights.clone();
        for (j, objective) in self.surrogate.objectives.iter().enumerate() {
            let warped =
                |level: f64| objective.standardise(frame.restore(j, level), frame.range[j]);
            let (mut lower, mut upper) = (Vec::new(), Vec::new());
            for ((low, high), weight) in boxes.iter().zip(&mut self.weights) {
                let (top, reachable) = (warped(high[j]), low[j].max(high[j] - 2.0 * reach[j]));
                let ratio = (high[j] - reachable) / (top - warped(reachable));
                *weight *= if ratio.is_finite() { ratio } else { 0.0 };
                lower.push(warped(low[j]));
                upper.push(top);
            }
            let blank = || vec![0.0; boxes.len()];
            let (overlap, by_mean, by_width) = (blank(), blank(), blank());
            self.sides.push(Side { lower, upper, overlap, by_mean, by_width });
        }
    }

    pub fn forecast(&mut self, point: &[f64]) -> Forecast {
        let Surrogate { features, objectives, limits } = &mut self.surrogate;
        let x = features.of(point);
        let objectives = objectives.iter_mut().map(|objective| objective.predict(&x));
        Forecast(objectives.chain(limits.iter_mut().map(|limit| limit.predict(&x))).collect())
    }

    /// The objectives in their own units, `deviations` away from the forecast's mean.
    pub fn objectives(&self, forecast: &Forecast, deviations: f64) -> Vec<f64> {
        let restore = |(objective, belief): (&Objective, &Belief)| {
            objective.restore(belief.mean + deviations * belief.deviation)
        };
        self.surrogate.objectives.iter().zip(&forecast.0).map(restore).collect()
    }

    pub fn value(&mut self, forecast: &Forecast) -> f64 {
        self.assess(forecast).0
    }

    pub fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let forecast = self.forecast(point);
        let (value, slopes) = self.assess(&forecast);
        let Surrogate { features, objectives, limits } = &mut self.surrogate;
        let x = features.of(point);
        let mut by_feature = vec![0.0; x.len()];
        for (objective, &slopes) in objectives.iter_mut().zip(&slopes) {
            if let Objective::Modelled(process) = objective {
                process.add_gradient(&x, slopes, &mut by_feature);
            }
        }
        for (limit, &slopes) in limits.iter_mut().zip(&slopes[objectives.len()..]) {
            limit.add_gradient(&x, slopes, &mut by_feature);
        }
        features.pull_back(&by_feature, gradient);
        value
    }

    /// The value, and its derivatives in each prediction.
    fn assess(&mut self, Forecast(beliefs): &Forecast) -> (f64, Vec<Belief>) {
        let mut slopes = vec![Belief::default(); beliefs.len()];
        let mut value = 0.0;
        let spread = WIDTH_PER_DEVIATION * self.daring;
        self.products.copy_from_slice(&self.weights);
        for (side, belief) in self.sides.iter_mut().zip(beliefs) {
            overlap(side, belief.mean, spread * belief.deviation + LEAST_WIDTH, &mut self.products);
        }
        let gain: f64 = self.products.iter().sum();
        if gain > 0.0 {
            value = gain.ln();
            let mean = |parts: &[f64]| {
                parts.iter().zip(&self.products).map(|(a, b)| a * b).sum::<f64>() / gain
            };
            for (side, slopes) in self.sides.iter().zip(&mut slopes) {
                *slopes =
                    Belief { mean: mean(&side.by_mean), deviation: spread * mean(&side.by_width) };
            }
        } else if !self.weights.is_empty() {
            value = f64::MIN_POSITIVE.ln();
        }
        let first = self.surrogate.objectives.len();
        for (k, limit) in self.surrogate.limits.iter().enumerate() {
            let belief = beliefs[first + k];
            let spread = WIDTH_PER_DEVIATION * 1.0_f64;
            let margin = limit.standardise(0.0) - belief.mean;
            let width = spread * belief.deviation + 1e-4_f64;
            let tail = Tail::new(margin, width);
            let caution = 1.0_f64;
            let hazard = caution * tail.density() / tail.probability();
            value += caution * tail.probability().ln();
            slopes[first + k] =
                Belief { mean: -hazard, deviation: -spread * hazard * margin / width };
        }
        (if value.is_nan() { f64::NEG_INFINITY } else { value }, slopes)
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn overlap(side: &mut Side, mean: f64, width: f64, products: &mut [f64]) {
    let count = products.len();
    let (lower, upper) = (&side.lower[..count], &side.upper[..count]);
    let (overlaps, by_mean) = (&mut side.overlap[..count], &mut side.by_mean[..count]);
    let by_width = &mut side.by_width[..count];
    for i in 0..count {
        let (low, high) = (Tail::new(lower[i] - mean, width), Tail::new(upper[i] - mean, width));
        overlaps[i] = (high.shortfall() - low.shortfall()).max(1e-100);
        let reciprocal = overlaps[i].recip();
        by_mean[i] = (low.probability() - high.probability()) * reciprocal;
        by_width[i] = (high.widening() - low.widening()) * reciprocal;
        products[i] *= overlaps[i];
    }
}
