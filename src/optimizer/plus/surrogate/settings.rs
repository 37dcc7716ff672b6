//! What has been learnt about one output: the kernel's weights and amplitudes.
//!
//! They outlive each fit and take a step of Adam (Kingma and Ba, 2015) up the posterior with it,
//! so that learning costs little more than the fit. All are held as logarithms.

use serde::{Deserialize, Serialize};

use super::warp::Warp;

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

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Form {
    Full,
    /// Without the Matérn terms: whatever a quadratic cannot follow is noise.
    Quadratic,
}

/// Where the logarithms stand in `Settings::logs`, after the amplitudes.
const SHARPNESS: usize = Term::COUNT;
const NOISE: usize = Term::COUNT + 1;
const NUISANCE: usize = Term::COUNT + 2;
/// From here on, ln wᵢ and ln vᵢ for each variable in turn.
const WEIGHTS: usize = Term::COUNT + 3;

/// The mean and deviation of the normal prior on each logarithm before `WEIGHTS`. They are vague,
/// but for expecting a simulator to be smooth and free of noise.
const PRIORS: [(f64, f64); WEIGHTS] = [
    (0.0, 3.0),
    (0.0, 3.0),
    (-1.0, 3.0),
    (-1.0, 3.0),
    (0.0, 3.0),
    (-4.0, 3.0),
    (1.5, 1.0),
    (-10.0, 4.0),
    (2.0, 3.0),
];
/// The precision of the priors that tie a variable's two weights together, and their mean to 1.
const COUPLING: f64 = 0.2;
const ANCHORING: f64 = 0.35;
/// The step of Adam and the bound on the logarithm, for an amplitude and for a weight.
const AMPLITUDE_STEP: (f64, f64) = (0.5, 24.0);
const WEIGHT_STEP: (f64, f64) = (0.3, 7.0);
/// How much of the past Adam keeps, in the gradient and in its square. The sample changes with
/// every fit, so both are short.
const MEMORY: (f64, f64) = (0.5, 0.9);
/// The first fits take several steps each, those until the settings settle take one, and after
/// that only one fit in a period does.
const FIRST_FITS: u64 = 6;
const FIRST_LESSONS: usize = 3;
const SETTLING_FITS: u64 = 50;
const SETTLED_PERIOD: u64 = 3;
/// A gradient below this is hardly evidence, and moves its setting less than a whole step.
const FAINT_SLOPE: f64 = 0.1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    form: Form,
    logs: Vec<f64>,
    momentum: Vec<f64>,
    energy: Vec<f64>,
    steps: u32,
    fits: u64,
    /// Which of the output's warps fitted best last time.
    pub warp: usize,
}

/// The gradient of the log-likelihood, laid out as `Settings` is.
pub struct Gradient(pub(super) Vec<f64>);

impl Gradient {
    pub fn add_terms(&mut self, amplitudes: [f64; Term::COUNT], sharpness: f64) {
        for (sum, part) in self.0.iter_mut().zip(amplitudes.into_iter().chain([sharpness])) {
            *sum += part;
        }
    }

    pub fn add_noise(&mut self, slope: f64) {
        self.0[NOISE] += slope;
    }

    pub fn add_nuisance(&mut self, slope: f64) {
        self.0[NUISANCE] += slope;
    }

    pub fn add_weights(&mut self, axis: usize, radial: f64, polynomial: f64) {
        self.0[WEIGHTS + 2 * axis] += radial;
        self.0[WEIGHTS + 2 * axis + 1] += polynomial;
    }
}

impl Settings {
    pub fn new(dimension: usize, form: Form) -> Self {
        let mut logs: Vec<f64> = PRIORS.iter().map(|prior| prior.0).collect();
        logs.resize(WEIGHTS + 2 * dimension, 0.0);
        if form == Form::Quadratic {
            logs[NOISE] = -2.0;
        }
        let (momentum, energy) = (vec![0.0; logs.len()], vec![0.0; logs.len()]);
        Self { form, logs, momentum, energy, steps: 0, fits: 0, warp: Warp::NEUTRAL }
    }

    pub fn amplitude(&self, term: Term) -> f64 {
        match (self.form, term) {
            (Form::Quadratic, Term::Smooth | Term::Rough) => 0.0,
            _ => self.logs[term as usize].exp(),
        }
    }

    /// κ.
    pub fn sharpness(&self) -> f64 {
        self.logs[SHARPNESS].exp()
    }

    pub fn noise(&self) -> f64 {
        self.logs[NOISE].exp()
    }

    pub fn nuisance(&self) -> f64 {
        self.logs[NUISANCE].exp()
    }

    /// wᵢ.
    pub fn radial(&self, axis: usize) -> f64 {
        self.logs[WEIGHTS + 2 * axis].exp()
    }

    /// vᵢ.
    pub fn polynomial(&self, axis: usize) -> f64 {
        self.logs[WEIGHTS + 2 * axis + 1].exp()
    }

    /// Counts a fit, and says how many steps go with it.
    pub fn lessons_due(&mut self) -> usize {
        self.fits += 1;
        match self.fits {
            fits if fits <= FIRST_FITS => FIRST_LESSONS,
            fits => usize::from(fits <= SETTLING_FITS || fits.is_multiple_of(SETTLED_PERIOD)),
        }
    }

    pub fn zero_gradient(&self) -> Gradient {
        Gradient(vec![0.0; self.logs.len()])
    }

    /// One step up the posterior, given the gradient of the likelihood.
    pub fn ascend(&mut self, Gradient(mut slopes): Gradient) {
        if !slopes.iter().all(|slope| (slope * slope).is_finite()) {
            return;
        }
        self.add_prior(&mut slopes);
        self.steps = self.steps.saturating_add(1);
        let warmed = 1.0 - MEMORY.1.powf(f64::from(self.steps));
        for (i, slope) in slopes.into_iter().enumerate() {
            self.momentum[i] += (1.0 - MEMORY.0) * (slope - self.momentum[i]);
            self.energy[i] += (1.0 - MEMORY.1) * (slope * slope - self.energy[i]);
            let (rate, bound) =
                if i < WEIGHTS && i != SHARPNESS { AMPLITUDE_STEP } else { WEIGHT_STEP };
            let step = rate * self.momentum[i] / ((self.energy[i] / warmed).sqrt() + FAINT_SLOPE);
            self.logs[i] = (self.logs[i] + step).clamp(-bound, bound);
        }
    }

    fn add_prior(&self, slopes: &mut [f64]) {
        for ((slope, log), (mean, deviation)) in slopes.iter_mut().zip(&self.logs).zip(PRIORS) {
            *slope -= (log - mean) / (deviation * deviation);
        }
        // Variables are taken to be alike until the data say otherwise. The prior is Cauchy's, so
        // that it lets go of one that is truly idle, or dominant.
        let pairs = self.logs[WEIGHTS..].as_chunks::<2>().0;
        let count = pairs.len() as f64;
        let means = [0, 1].map(|part| pairs.iter().map(|pair| pair[part]).sum::<f64>() / count);
        for (slopes, pair) in slopes[WEIGHTS..].as_chunks_mut::<2>().0.iter_mut().zip(pairs) {
            let offsets = [pair[0] - means[0], pair[1] - means[1]];
            for (part, offset) in offsets.into_iter().enumerate() {
                slopes[part] -= offset / (1.0 + 0.5 * offset * offset)
                    + COUPLING * (offset - offsets[1 - part])
                    + ANCHORING * means[part] / count;
            }
        }
    }

    #[cfg(test)]
    pub fn nudged(&self, index: usize, step: f64) -> Self {
        let mut nudged = self.clone();
        nudged.logs[index] += step;
        nudged
    }
}
