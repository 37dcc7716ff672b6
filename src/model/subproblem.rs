//! The subproblem (14): minimise the largest of several quadratics over a ball and a box.
//!
//! The maximum is smoothed by the method of multipliers,
//! φ(s) = max over weights λ of Σ λᵢmᵢ(s) − (μ/2)‖λ − λ₀‖², and φ is minimised by the spectral
//! projected gradient method (Birgin, Martínez and Raydan 2000). That solves convex problems.
//! Indefinite ones are NP-hard, so the descent is repeated from the best of a set of points on the
//! region's edge, among them those along each direction of negative curvature.

use super::quadratic::Quadratic;
use super::region::Region;
use super::vector::{add_scaled, short_dot};

/// Differences in value below this are none; the models are scaled to change by about 1.
const VALUE_TOLERANCE: f64 = 1e-9;
/// μ in each round of the multipliers' update.
const SMOOTHING: [f64; 8] = [3e-2, 1e-2, 3e-3, 1e-3, 1e-3, 3e-4, 1e-4, 1e-4];
/// Gradient steps in one round.
const STEPS: usize = 100;
/// Limits on the spectral step. A longer one would follow the round-off in a linear model.
const STEP_LENGTHS: (f64, f64) = (1e-9, 1e4);
/// The line search: the values it remembers, the share of the slope it asks for, and its halvings.
const MEMORY: usize = 8;
const SUFFICIENT_DECREASE: f64 = 1e-4;
const HALVINGS: i32 = 30;
/// Further descents, times the dimension: many where they are cheap, and never fewer than two.
const RESTART_EFFORT: usize = 24;

/// The point of the region at which the largest of the models is least. It is the origin unless
/// another point is better.
pub fn minimise_largest(models: &[Quadratic], region: &Region) -> Vec<f64> {
    let n = region.lower.len();
    let top = models.iter().map(|model| model.constant).fold(f64::NEG_INFINITY, f64::max);
    let on_top = models.iter().filter(|model| model.constant == top);
    let size = on_top.map(Quadratic::size).fold(f64::INFINITY, f64::min);
    if !size.is_normal() {
        return vec![0.0; n];
    }
    let scaled = |model: &Quadratic| model.rescaled(size.recip(), (model.constant - top) / size);
    let models: Vec<Quadratic> = models.iter().map(scaled).collect();
    let mut descent = Descent::new(&models, region);
    descent.run_from(&vec![0.0; n]);
    let mut starts: Vec<(f64, Vec<f64>)> =
        edge_points(&models, region).into_iter().map(|s| (descent.move_to(&s), s)).collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    starts.dedup_by(|a, b| a.1 == b.1);
    for (_, start) in starts.iter().take((RESTART_EFFORT / n).max(2)) {
        descent.run_from(start);
    }
    descent.best.1
}

/// Where further descents may start: none if every model is convex.
fn edge_points(models: &[Quadratic], region: &Region) -> Vec<Vec<f64>> {
    let n = region.lower.len();
    let mut directions: Vec<Vec<f64>> =
        models.iter().flat_map(|model| model.directions_curving_below(-VALUE_TOLERANCE)).collect();
    if !directions.is_empty() {
        directions.extend((0..n).map(|axis| (0..n).map(|i| f64::from(i == axis)).collect()));
        directions.extend(models.iter().map(|model| model.gradient.clone()));
    }
    let towards = |direction: &[f64], sign: f64| {
        let length = short_dot(direction, direction).sqrt().max(f64::MIN_POSITIVE);
        let mut point: Vec<f64> = direction.iter().map(|part| 2.0 * sign * part / length).collect();
        region.project(&mut point);
        point
    };
    directions
        .iter()
        .flat_map(|direction| [1.0, -1.0].map(|sign| towards(direction, sign)))
        .collect()
}

struct Descent<'a> {
    models: &'a [Quadratic],
    region: &'a Region,
    point: Vec<f64>,
    /// Each model's value and gradient at the point.
    values: Vec<f64>,
    slopes: Vec<Vec<f64>>,
    /// λ₀.
    anchor: Vec<f64>,
    /// The least maximum so far, and its point.
    best: (f64, Vec<f64>),
}

impl<'a> Descent<'a> {
    fn new(models: &'a [Quadratic], region: &'a Region) -> Self {
        let (origin, values) = (vec![0.0; region.lower.len()], vec![0.0; models.len()]);
        let (slopes, anchor) = (vec![origin.clone(); models.len()], values.clone());
        Self { models, region, point: origin.clone(), values, slopes, anchor, best: (0.0, origin) }
    }

    /// Returns the largest model's value there.
    fn move_to(&mut self, point: &[f64]) -> f64 {
        self.point.copy_from_slice(point);
        for ((model, value), slope) in
            self.models.iter().zip(&mut self.values).zip(&mut self.slopes)
        {
            *value = model.value_and_slope(point, slope);
        }
        self.largest()
    }

    fn largest(&self) -> f64 {
        self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn run_from(&mut self, start: &[f64]) {
        self.move_to(start);
        self.anchor.fill((self.models.len() as f64).recip());
        for smoothing in SMOOTHING {
            let (weights, settled) = self.minimise_smoothed(smoothing);
            self.anchor = weights;
            let largest = self.largest();
            if largest < self.best.0 - VALUE_TOLERANCE {
                self.best = (largest, self.point.clone());
            }
            if settled && largest - short_dot(&self.anchor, &self.values) < VALUE_TOLERANCE {
                break;
            }
        }
    }

    /// Descends on φ. Returns the last weights, and whether the point is stationary.
    fn minimise_smoothed(&mut self, smoothing: f64) -> (Vec<f64>, bool) {
        let n = self.point.len();
        let (mut weights, mut trial) = (self.anchor.clone(), self.values.clone());
        let mut recent = [smoothed(&self.values, &self.anchor, smoothing, &mut weights); MEMORY];
        let (mut gradient, mut direction) = (vec![0.0; n], vec![0.0; n]);
        let (mut bends, mut lines) = (self.slopes.clone(), vec![(0.0, 0.0); self.models.len()]);
        let mut length = 1.0;
        for step in 0..STEPS {
            gradient.fill(0.0);
            for (slope, &weight) in self.slopes.iter().zip(&weights) {
                add_scaled(&mut gradient, weight, slope);
            }
            self.aim(&gradient, length, &mut direction);
            let descent = short_dot(&gradient, &direction);
            if -descent <= 1e-3 * VALUE_TOLERANCE * length.min(1.0) {
                return (weights, true);
            }
            // Along the direction each model is a parabola, so the line search needs no matrix.
            for (i, model) in self.models.iter().enumerate() {
                model.curve(&direction, &mut bends[i]);
                lines[i] =
                    (short_dot(&self.slopes[i], &direction), short_dot(&bends[i], &direction));
            }
            let ceiling = recent.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let accepted = (0..HALVINGS).map(|halving| 0.5_f64.powi(halving)).find(|&t| {
                for ((trial, value), (rate, bend)) in trial.iter_mut().zip(&self.values).zip(&lines)
                {
                    *trial = value + t * (rate + 0.5 * t * bend);
                }
                recent[step % MEMORY] = smoothed(&trial, &self.anchor, smoothing, &mut weights);
                recent[step % MEMORY] <= ceiling + SUFFICIENT_DECREASE * t * descent
            });
            let Some(t) = accepted else { return (weights, true) };
            add_scaled(&mut self.point, t, &direction);
            self.values.copy_from_slice(&trial);
            self.slopes.iter_mut().zip(&bends).for_each(|(slope, bend)| add_scaled(slope, t, bend));
            let rates = weights.iter().zip(&lines).map(|(w, (rate, bend))| w * (rate + t * bend));
            let curvature =
                (rates.sum::<f64>() - descent) / (t * short_dot(&direction, &direction));
            length = curvature.max(STEP_LENGTHS.1.recip()).recip().max(STEP_LENGTHS.0);
        }
        (weights, false)
    }

    /// Writes the way from the point to the projection of a gradient step.
    fn aim(&self, gradient: &[f64], length: f64, direction: &mut [f64]) {
        direction.copy_from_slice(&self.point);
        add_scaled(direction, -length, gradient);
        self.region.project(direction);
        add_scaled(direction, -1.0, &self.point);
    }
}

/// Returns φ, and writes its weights: the projection of λ₀ + m/μ onto the simplex (Michelot 1986).
fn smoothed(values: &[f64], anchor: &[f64], smoothing: f64, weights: &mut [f64]) -> f64 {
    let largest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for ((weight, value), anchor) in weights.iter_mut().zip(values).zip(anchor) {
        *weight = anchor + (value - largest) / smoothing;
    }
    let mut level = f64::NEG_INFINITY;
    loop {
        let above = weights.iter().filter(|&&weight| weight > level);
        let (sum, count) = above.fold((0.0, 0.0), |(sum, count), w| (sum + w, count + 1.0));
        let next = (sum - 1.0) / count;
        if next > level {
            level = next;
        } else {
            break;
        }
    }
    let mut value = 0.0;
    for ((weight, model), anchor) in weights.iter_mut().zip(values).zip(anchor) {
        *weight = (*weight - level).max(0.0);
        value += *weight * model - 0.5 * smoothing * (*weight - anchor).powi(2);
    }
    value
}

#[cfg(test)]
mod tests;
