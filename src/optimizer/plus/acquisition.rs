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
/// The share of a limit's uncertainty that counts, and a floor that keeps the edge of an exactly
/// known one smooth enough to climb along.
const LIMIT_DARING: f64 = 0.7;
const LEAST_LIMIT_WIDTH: f64 = 1e-4;
/// Where many points break a limit, its model is too hopeful. If all did, the chance of being
/// feasible would be raised to this power more.
const CAUTION: f64 = 6.0;
/// A gain is multiplied by this power of the candidate's softened lead in inefficiency.
const THRIFT_POWER: f64 = 1.5;

pub struct Acquisition {
    surrogate: Surrogate,
    /// Empty while the only aim is to become feasible.
    sides: Vec<Side>,
    weights: Vec<f64>,
    products: Vec<f64>,
    /// The share of the objectives' uncertainty that counts.
    daring: f64,
    /// The power to which the chance of being feasible is raised.
    caution: f64,
    /// The inefficiency to beat, and the margin that makes a difference.
    par: Belief,
}

/// One objective's side of every box, and how the last candidate's expected overlap with it changes.
struct Side {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The derivatives of the overlap's logarithm in the mean and the width.
    by_mean: Vec<f64>,
    by_width: Vec<f64>,
}

/// The predictions for the objectives, the limits, then any inefficiency.
pub struct Forecast(Vec<Belief>);

impl Acquisition {
    /// `violations` is the share of recent points that failed or broke a constraint.
    pub fn new(surrogate: Surrogate, daring: f64, violations: f64) -> Self {
        Self {
            surrogate,
            sides: Vec::new(),
            weights: Vec::new(),
            products: Vec::new(),
            daring,
            caution: 1.0 + CAUTION * violations * violations,
            par: Belief::default(),
        }
    }

    pub fn has_limits(&self) -> bool {
        !self.surrogate.limits.is_empty()
    }

    /// Favours candidates less inefficient than `centre`, on the scale of `margin`.
    pub fn set_par(&mut self, centre: &[f64], margin: f64) {
        if let Some(process) = &mut self.surrogate.inefficiency {
            let deviation = process.standardise(margin) - process.standardise(0.0);
            self.par = Belief {
                mean: process.predict(&self.surrogate.features.of(centre)).mean,
                deviation,
            };
        }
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
            self.sides.push(Side { lower, upper, by_mean: blank(), by_width: blank() });
        }
    }

    pub fn forecast(&mut self, point: &[f64]) -> Forecast {
        let Surrogate { features, objectives, limits, inefficiency } = &mut self.surrogate;
        let x = features.of(point);
        let objectives = objectives.iter_mut().map(|objective| objective.predict(&x));
        Forecast(
            objectives
                .chain(limits.iter_mut().chain(inefficiency).map(|limit| limit.predict(&x)))
                .collect(),
        )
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

    /// The value without the favour for low inefficiency.
    pub fn promise(&mut self, forecast: &Forecast) -> f64 {
        let inefficiency = self.surrogate.inefficiency.as_ref().and(forecast.0.last());
        let favour = inefficiency.map_or(0.0, |belief| self.lead(belief).shortfall().ln());
        (self.value(forecast) - THRIFT_POWER * favour).max(f64::MIN)
    }

    pub fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let forecast = self.forecast(point);
        let (value, slopes) = self.assess(&forecast);
        let Surrogate { features, objectives, limits, inefficiency } = &mut self.surrogate;
        let x = features.of(point);
        let mut by_feature = vec![0.0; x.len()];
        for (objective, &slopes) in objectives.iter_mut().zip(&slopes) {
            if let Objective::Modelled(process) = objective {
                process.add_gradient(&x, slopes, &mut by_feature);
            }
        }
        for (limit, &slopes) in
            limits.iter_mut().chain(inefficiency).zip(&slopes[objectives.len()..])
        {
            limit.add_gradient(&x, slopes, &mut by_feature);
        }
        features.pull_back(&by_feature, gradient);
        value
    }

    /// The value, and its derivatives in each prediction.
    fn assess(&mut self, Forecast(beliefs): &Forecast) -> (f64, Vec<Belief>) {
        let mut slopes = vec![Belief::default(); beliefs.len()];
        let mut value = self.log_gain(beliefs, &mut slopes);
        let mut rest = beliefs.iter().zip(&mut slopes).skip(self.surrogate.objectives.len());
        for (limit, (belief, slopes)) in self.surrogate.limits.iter().zip(&mut rest) {
            let spread = WIDTH_PER_DEVIATION * LIMIT_DARING;
            let margin = limit.standardise(0.0) - belief.mean;
            let width = spread * belief.deviation + LEAST_LIMIT_WIDTH;
            let tail = Tail::new(margin, width);
            let hazard = self.caution * tail.density() / tail.probability();
            value += self.caution * tail.probability().ln();
            *slopes = Belief { mean: -hazard, deviation: -spread * hazard * margin / width };
        }
        if let Some((inefficiency, slopes)) = rest.next() {
            let tail = self.lead(inefficiency);
            value += THRIFT_POWER * tail.shortfall().ln();
            slopes.mean = -THRIFT_POWER * tail.probability() / tail.shortfall();
        }
        (if value.is_nan() { f64::NEG_INFINITY } else { value }, slopes)
    }

    /// How far an inefficiency lies below the centre's.
    fn lead(&self, inefficiency: &Belief) -> Tail {
        Tail::new(self.par.mean - inefficiency.mean, self.par.deviation)
    }

    /// ln E gain; writes its derivatives in the objectives' predictions.
    fn log_gain(&mut self, beliefs: &[Belief], slopes: &mut [Belief]) -> f64 {
        let spread = WIDTH_PER_DEVIATION * self.daring;
        self.products.copy_from_slice(&self.weights);
        for (side, belief) in self.sides.iter_mut().zip(beliefs) {
            overlap(side, belief.mean, spread * belief.deviation + LEAST_WIDTH, &mut self.products);
        }
        let gain = self.products.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = |parts: &[f64]| {
            parts.iter().zip(&self.products).map(|(a, b)| a * b).sum::<f64>() / gain
        };
        for (side, slopes) in self.sides.iter().zip(slopes) {
            *slopes =
                Belief { mean: mean(&side.by_mean), deviation: spread * mean(&side.by_width) };
        }
        gain.ln()
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn overlap(side: &mut Side, mean: f64, width: f64, products: &mut [f64]) {
    let count = products.len();
    let (lower, upper) = (&side.lower[..count], &side.upper[..count]);
    let (by_mean, by_width) = (&mut side.by_mean[..count], &mut side.by_width[..count]);
    for i in 0..count {
        let (low, high) = (Tail::new(lower[i] - mean, width), Tail::new(upper[i] - mean, width));
        let overlap = (high.shortfall() - low.shortfall()).max(1e-100);
        let reciprocal = overlap.recip();
        by_mean[i] = (low.probability() - high.probability()) * reciprocal;
        by_width[i] = (high.widening() - low.widening()) * reciprocal;
        products[i] *= overlap;
    }
}
