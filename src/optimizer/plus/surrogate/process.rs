//! A Gaussian-process model of one output (Rasmussen and Williams, 2006).
//!
//! With K = LLᵀ the kernel between the p sites and z their warped values, the prediction at x has
//! mean kᵀK⁻¹z and variance σ²(k(x, x) − kᵀK⁻¹k) (their 2.25, 2.26), where σ² = zᵀK⁻¹z / p is the
//! scale of greatest likelihood. Points in flight are further sites, believed to come out as
//! predicted: they lower the variance and leave the mean alone.

use super::dense::{Matrix, Shape, dot};
use super::kernel::{Kernel, Row};
use super::settings::{Gradient, Settings};
use super::warp::Warp;

/// Added to the diagonal, relative to it, so that nearly equal sites can be factorised.
const JITTERS: [f64; 3] = [1e-12, 1e-9, 1e-5];

/// What one output is fitted to.
pub struct Data<'a> {
    /// The features of the measured points, then of those in flight.
    pub sites: Vec<&'a [f64]>,
    /// One for each measured point.
    pub values: Vec<f64>,
    /// The variable behind each feature.
    pub axes: &'a [usize],
    /// The maps of the values to choose from.
    pub warps: Vec<Warp>,
    /// The covariance of a part of the values that is to be left out of predictions.
    pub nuisance: Option<Matrix>,
}

/// A predicted value, in the warped and standardised units of `Process::standardise`.
#[derive(Clone, Copy, Default)]
pub struct Belief {
    pub mean: f64,
    pub deviation: f64,
}

pub struct Process {
    kernel: Kernel,
    size: usize,
    inverse_root: Matrix,
    inverse_root_transposed: Matrix,
    target: Target,
    /// K⁻¹z.
    coefficients: Vec<f64>,
    /// The last prediction's kernel row, L⁻¹k and deviation.
    row: Row,
    whitened: Vec<f64>,
    deviation: f64,
    scratch: Vec<f64>,
}

/// The values under one warp.
struct Target {
    warp: Warp,
    offset: f64,
    unit: f64,
    /// L⁻¹z.
    whitened: Vec<f64>,
    variance: f64,
    /// The log-likelihood of the unwarped values, less what all warps share.
    evidence: f64,
}

impl Target {
    fn new(warp: Warp, values: &[f64], inverse_root_transposed: &Matrix) -> Self {
        let count = values.len() as f64;
        let mut warped: Vec<f64> = values.iter().map(|&y| warp.apply(y)).collect();
        let jacobian: f64 = warped.iter().map(|&z| warp.log_slope(z)).sum();
        let offset = warped.iter().sum::<f64>() / count;
        let unit = warped.iter().fold(f64::MIN_POSITIVE, |most, z| most.max((z - offset).abs()));
        warped.iter_mut().for_each(|z| *z = (*z - offset) / unit);
        let mut whitened = vec![0.0; inverse_root_transposed.width()];
        inverse_root_transposed.combine(&warped, &mut whitened);
        whitened[values.len()..].fill(0.0);
        let variance = dot(&whitened, &whitened) / count;
        let evidence = jacobian - count * (0.5 * variance.ln() + unit.ln());
        Self { warp, offset, unit, whitened, variance, evidence }
    }
}

impl Process {
    /// `None` if the kernel cannot be factorised; the search then goes on without this model.
    pub fn fit(data: &Data, settings: &mut Settings) -> Option<Self> {
        let kernel = Kernel::new(&data.sites, data.axes, settings);
        let (size, mut row) = (data.sites.len(), kernel.empty_row());
        let (noise, amplitude) = (settings.noise(), settings.nuisance());
        let (inverse_root, inverse_root_transposed) = JITTERS.iter().find_map(|jitter| {
            let mut covariance = Matrix::zeros(Shape::Full, size, size);
            for (i, site) in data.sites.iter().enumerate() {
                kernel.evaluate(site, i, &mut row);
                let upper = &mut covariance.row_mut(i)[i..size];
                upper.copy_from_slice(&row.values[i..size]);
                upper[0] = upper[0] * (1.0 + jitter) + noise;
                if let Some(nuisance) = &data.nuisance {
                    let pairs = upper.iter_mut().zip(&nuisance.row(i)[i..]);
                    pairs.for_each(|(entry, part)| *entry += amplitude * part);
                }
            }
            covariance.inverse_root(size)
        })?;
        let warps = &data.warps;
        // The settings suit the present warp, so only its neighbours can be judged fairly.
        let nearby = settings.warp.saturating_sub(1).min(warps.len() - 1)
            ..(settings.warp + 2).min(warps.len());
        let (choice, target) = nearby
            .map(|i| (i, Target::new(warps[i], &data.values, &inverse_root_transposed)))
            .filter(|(_, target)| target.evidence.is_finite())
            .max_by(|a, b| a.1.evidence.total_cmp(&b.1.evidence))?;
        settings.warp = choice;
        let zeros = vec![0.0; inverse_root.width()];
        let mut coefficients = zeros.clone();
        inverse_root.combine(&target.whitened[..size], &mut coefficients);
        Some(Self {
            kernel,
            size,
            inverse_root,
            inverse_root_transposed,
            target,
            coefficients,
            row,
            whitened: zeros.clone(),
            deviation: 0.0,
            scratch: zeros,
        })
    }

    pub fn standardise(&self, value: f64) -> f64 {
        (self.target.warp.apply(value) - self.target.offset) / self.target.unit
    }

    /// The inverse of `standardise`.
    pub fn restore(&self, standard: f64) -> f64 {
        self.target.warp.invert(standard * self.target.unit + self.target.offset)
    }

    pub fn predict(&mut self, x: &[f64]) -> Belief {
        let own = self.kernel.variance(x);
        self.kernel.evaluate(x, 0, &mut self.row);
        self.inverse_root_transposed.combine(&self.row.values[..self.size], &mut self.whitened);
        let unexplained = (own - dot(&self.whitened, &self.whitened)).max(own * JITTERS[0]);
        self.deviation = (self.target.variance * unexplained).sqrt();
        Belief { mean: dot(&self.row.values, &self.coefficients), deviation: self.deviation }
    }

    /// Adds to `gradient` that of a function of the last prediction, made at `x`, whose
    /// derivatives in the mean and the deviation are `slopes`.
    pub fn add_gradient(&mut self, x: &[f64], slopes: Belief, gradient: &mut [f64]) {
        let own = slopes.deviation * self.target.variance / (2.0 * self.deviation);
        self.inverse_root.combine(&self.whitened[..self.size], &mut self.scratch);
        for (weight, coefficient) in self.scratch.iter_mut().zip(&self.coefficients) {
            *weight = slopes.mean * coefficient - 2.0 * own * *weight;
        }
        self.kernel.add_gradient(x, &self.row, (&self.scratch, own), gradient);
    }

    /// ½ tr((ααᵀ/σ² − K⁻¹) ∂K), with α = K⁻¹z (Rasmussen and Williams, 5.9). Both matrices are
    /// symmetric, so this sums the upper triangle and half the diagonal.
    pub fn likelihood_gradient(&mut self, data: &Data, settings: &Settings) -> Gradient {
        let (measured, weights) = (data.values.len(), &mut self.scratch);
        let (mut sums, mut noise, mut nuisance) = (self.kernel.no_sensitivities(), 0.0, 0.0);
        for (i, site) in data.sites[..measured].iter().enumerate() {
            let column = &self.inverse_root_transposed.row(i)[..measured];
            self.inverse_root.combine_from(i, column, weights);
            let own = self.coefficients[i] / self.target.variance;
            for (weight, coefficient) in weights[i..].iter_mut().zip(&self.coefficients[i..]) {
                *weight = own * coefficient - *weight;
            }
            weights[..i].fill(0.0);
            weights[i] *= 0.5;
            self.kernel.evaluate(site, i, &mut self.row);
            self.kernel.sense(site, &self.row, weights, &mut sums);
            noise += weights[i];
            nuisance += data.nuisance.as_ref().map_or(0.0, |part| dot(weights, part.row(i)));
        }
        let mut gradient = settings.zero_gradient();
        self.kernel.report(&sums, data.axes, &mut gradient);
        gradient.add_noise(settings.noise() * noise);
        gradient.add_nuisance(settings.nuisance() * nuisance);
        gradient
    }
}

#[cfg(test)]
mod tests;
