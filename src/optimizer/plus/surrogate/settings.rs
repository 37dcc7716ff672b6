//! What has been learnt about one output: the kernel's weights and amplitudes.
//!
//! They outlive each fit and take one step of Adam (Kingma and Ba, 2015) up the posterior with
//! it, so that learning costs little more than the fit.

use serde::{Deserialize, Serialize};

/// The terms of the kernel, in the order of their amplitudes a₀ … a₅.
#[derive(Clone, Copy)]
pub enum Term {
    Constant,
    Linear,
    Square,
    Separable,
    Smooth,
    Rough,
}

impl Term {
    pub const COUNT: usize = 6;
    pub const ALL: [Self; Self::COUNT] =
        [Self::Constant, Self::Linear, Self::Square, Self::Separable, Self::Smooth, Self::Rough];
}

/// Where the logarithms stand in `Settings::logs`, after the amplitudes.
const SHARPNESS: usize = Term::COUNT;
const NOISE: usize = Term::COUNT + 1;
const WEIGHTS: usize = Term::COUNT + 2;

/// The mean and deviation of the normal prior on each logarithm before `WEIGHTS`.
const PRIORS: [(f64, f64); WEIGHTS] = [
    (0.0, 3.0),
    (0.0, 3.0),
    (-1.0, 3.0),
    (-1.0, 3.0),
    (0.0, 3.0),
    (-4.0, 3.0),
    (1.5, 1.0),
    (-10.0, 4.0),
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    logs: Vec<f64>,
    momentum: Vec<f64>,
    energy: Vec<f64>,
    steps: u32,
    /// Which of the output's warps fitted best last time.
    pub warp: usize,
}

/// The gradient of the log-likelihood, laid out as `Settings` is.
pub struct Gradient(Vec<f64>);

impl Gradient {
    pub fn add_terms(&mut self, amplitudes: [f64; Term::COUNT], sharpness: f64, noise: f64) {
        for (sum, part) in self.0.iter_mut().zip(amplitudes.into_iter().chain([sharpness, noise])) {
            *sum += part;
        }
    }

    pub fn add_weights(&mut self, axis: usize, radial: f64, polynomial: f64) {
        self.0[WEIGHTS + 2 * axis] += radial;
        self.0[WEIGHTS + 2 * axis + 1] += polynomial;
    }
}

impl Settings {
    pub fn new(dimension: usize) -> Self {
        let mut logs: Vec<f64> = PRIORS.iter().map(|prior| prior.0).collect();
        logs.resize(WEIGHTS + 2 * dimension, 0.0);
        let zeros = vec![0.0; logs.len()];
        Self { logs, momentum: zeros.clone(), energy: zeros, steps: 0, warp: 0 }
    }

    pub fn amplitude(&self, term: Term) -> f64 {
        self.logs[term as usize].exp()
    }

    pub fn sharpness(&self) -> f64 {
        self.logs[SHARPNESS].exp()
    }

    pub fn noise(&self) -> f64 {
        self.logs[NOISE].exp()
    }

    /// ln wᵢ.
    pub fn radial(&self, axis: usize) -> f64 {
        self.logs[WEIGHTS + 2 * axis]
    }

    /// ln vᵢ.
    pub fn polynomial(&self, axis: usize) -> f64 {
        self.logs[WEIGHTS + 2 * axis + 1]
    }

    pub fn steps(&self) -> u32 {
        self.steps
    }

    pub fn zero_gradient(&self) -> Gradient {
        Gradient(vec![0.0; self.logs.len()])
    }

    /// One step up the posterior, given the gradient of the likelihood.
    pub fn ascend(&mut self, Gradient(mut slopes): Gradient) {
        if !slopes.iter().all(|slope| slope.is_finite()) {
            return;
        }
        self.add_prior(&mut slopes);
        self.steps += 1;
        let (memory, energy_memory) = (0.5_f64, 0.9_f64);
        let warmed = 1.0 - energy_memory.powi(self.steps.min(1000) as i32);
        for (i, slope) in slopes.into_iter().enumerate() {
            self.momentum[i] += (1.0 - memory) * (slope - self.momentum[i]);
            self.energy[i] += (1.0 - energy_memory) * (slope * slope - self.energy[i]);
            let rate = if i < WEIGHTS { 0.4_f64 } else { 0.2_f64 };
            let step = rate * self.momentum[i] / ((self.energy[i] / warmed).sqrt() + 0.1_f64);
            let limit = if i < WEIGHTS && i != SHARPNESS { 24.0 } else { 7.0 };
            self.logs[i] = (self.logs[i] + step).clamp(-limit, limit);
        }
    }

    fn add_prior(&self, slopes: &mut [f64]) {
        for ((slope, log), (mean, deviation)) in slopes.iter_mut().zip(&self.logs).zip(PRIORS) {
            *slope -= (log - mean) / (deviation * deviation);
        }
        // Variables are taken to be alike, and to matter alike in both parts of the kernel, until
        // the data say otherwise.
        let pairs = self.logs[WEIGHTS..].as_chunks::<2>().0;
        let count = pairs.len() as f64;
        let means = [0, 1].map(|part| pairs.iter().map(|pair| pair[part]).sum::<f64>() / count);
        for (slopes, pair) in slopes[WEIGHTS..].as_chunks_mut::<2>().0.iter_mut().zip(pairs) {
            let offsets = [pair[0] - means[0], pair[1] - means[1]];
            for part in 0..2 {
                let offset = offsets[part];
                slopes[part] -= 1.0_f64 * offset / (1.0 + 0.5_f64 * offset * offset)
                    + 0.2_f64 * (offset - offsets[1 - part])
                    + 0.5_f64 * means[part] / count;
            }
        }
    }
}
