//! The covariance of an output at two points x and y, taken relative to the centre:
//!
//! ```text
//! k(x, y) = a₀ + a₁·s + a₂·s² + a₃·Σᵢ (vᵢ² xᵢ yᵢ)² + a₄·M₅(r) + a₅·M₃(κ·r)
//! s = Σᵢ vᵢ² xᵢ yᵢ,    r² = Σᵢ wᵢ² (xᵢ − yᵢ)²
//! ```
//!
//! The first four terms are a prior on the coefficients ζ of the quadratic (6) of the paper. Where
//! the paper makes ζ sparse by the Dantzig selector (10), here the weights vᵢ of idle variables,
//! and the amplitudes of idle terms, go to zero as the likelihood is maximised. M₅ and M₃ are the
//! Matérn functions of order 5/2 and 3/2. They carry what a quadratic cannot: a smooth remainder,
//! and kinks or ripples.

use multiversion::multiversion;

use super::dense::{Matrix, Shape, dot};
use super::settings::{Settings, Term};

/// The kernel between any point and a fixed set of sites.
pub struct Kernel {
    /// A row for each feature, a column for each site.
    sites: Matrix,
    squares: Matrix,
    /// The same, transposed: a row for each site.
    by_site: Matrix,
    squares_by_site: Matrix,
    /// Σᵢ wᵢ² yᵢ² for each site y.
    norms: Vec<f64>,
    /// wᵢ² and vᵢ² for each feature.
    radial: Vec<f64>,
    polynomial: Vec<f64>,
    amplitudes: [f64; Term::COUNT],
    sharpness: f64,
}

/// The kernel between one point and every site, with the parts that its derivatives need.
pub struct Row {
    pub values: Vec<f64>,
    inner: Vec<f64>,
    diagonal: Vec<f64>,
    smooth: Vec<f64>,
    rough: Vec<f64>,
    /// ∂k/∂(r²).
    slope: Vec<f64>,
    /// ∂M₃/∂ln κ.
    sharpening: Vec<f64>,
    scratch: Vec<f64>,
    sums: [Vec<f64>; 3],
}

impl Kernel {
    /// `axes` gives the variable behind each feature.
    pub fn new(points: &[&[f64]], axes: &[usize], settings: &Settings) -> Self {
        let radial: Vec<f64> = axes.iter().map(|&axis| settings.radial(axis).powi(2)).collect();
        let by_feature = || Matrix::zeros(Shape::Full, axes.len(), points.len());
        let by_point = || Matrix::zeros(Shape::Full, points.len(), axes.len());
        let (mut sites, mut squares) = (by_feature(), by_feature());
        let (mut by_site, mut squares_by_site) = (by_point(), by_point());
        for (site, point) in points.iter().enumerate() {
            for (feature, &value) in point.iter().enumerate() {
                sites.row_mut(feature)[site] = value;
                squares.row_mut(feature)[site] = value * value;
                by_site.row_mut(site)[feature] = value;
                squares_by_site.row_mut(site)[feature] = value * value;
            }
        }
        let mut norms = vec![0.0; sites.width()];
        squares.combine(&radial, &mut norms);
        Self {
            sites,
            squares,
            by_site,
            squares_by_site,
            norms,
            radial,
            polynomial: axes.iter().map(|&axis| settings.polynomial(axis).powi(2)).collect(),
            amplitudes: Term::ALL.map(|term| settings.amplitude(term)),
            sharpness: settings.sharpness(),
        }
    }

    pub fn empty_row(&self) -> Row {
        let zeros = || vec![0.0; self.sites.width()];
        Row {
            values: zeros(),
            inner: zeros(),
            diagonal: zeros(),
            smooth: zeros(),
            rough: zeros(),
            slope: zeros(),
            sharpening: zeros(),
            scratch: Vec::new(),
            sums: std::array::from_fn(|_| vec![0.0; self.by_site.width()]),
        }
    }

    /// Fills `row` with k(x, ·) and returns k(x, x).
    pub fn evaluate(&self, x: &[f64], row: &mut Row) -> f64 {
        let times_x = |weights: &mut Vec<f64>, squares: &[f64]| {
            weights.clear();
            weights.extend(squares.iter().zip(x).map(|(square, x)| square * x));
            weights.iter().zip(x).map(|(weight, x)| weight * x).sum::<f64>()
        };
        let norm = times_x(&mut row.scratch, &self.radial);
        self.sites.combine(&row.scratch, &mut row.values);
        let inner = times_x(&mut row.scratch, &self.polynomial);
        self.sites.combine(&row.scratch, &mut row.inner);
        row.scratch.iter_mut().for_each(|weight| *weight *= *weight);
        self.squares.combine(&row.scratch, &mut row.diagonal);
        let diagonal: f64 = row.scratch.iter().zip(x).map(|(weight, x)| weight * x * x).sum();
        sum_terms(self, norm, row);
        let [constant, linear, square, separable, smooth, rough] = self.amplitudes;
        constant + (linear + square * inner) * inner + separable * diagonal + smooth + rough
    }

    /// The gradient in x of Σⱼ weights[j] · k(x, yⱼ) + own · k(x, x), for the x that filled `row`.
    /// `visit` gets each feature's radial and polynomial part.
    pub fn differentiate(
        &self,
        x: &[f64],
        row: &mut Row,
        (weights, own): (&[f64], f64),
        mut visit: impl FnMut(usize, f64, f64),
    ) {
        let [_, linear, square, separable, ..] = self.amplitudes;
        let [radial_sums, inner_sums, diagonal_sums] = &mut row.sums;
        row.scratch.clear();
        row.scratch.extend(weights.iter().zip(&row.slope).map(|(weight, slope)| weight * slope));
        let total_slope: f64 = row.scratch.iter().sum();
        self.by_site.combine(&row.scratch, radial_sums);
        for ((out, weight), inner) in row.scratch.iter_mut().zip(weights).zip(&row.inner) {
            *out = weight * (linear + 2.0 * square * inner);
        }
        self.by_site.combine(&row.scratch, inner_sums);
        self.squares_by_site.combine(weights, diagonal_sums);
        let inner: f64 = self.polynomial.iter().zip(x).map(|(weight, x)| weight * x * x).sum();
        let own_slope = 2.0 * own * (linear + 2.0 * square * inner);
        for (i, &x) in x.iter().enumerate() {
            let v = self.polynomial[i];
            let diagonal = 2.0 * separable * v * x * (diagonal_sums[i] + 2.0 * own * x * x);
            let radial = 2.0 * self.radial[i] * (x * total_slope - radial_sums[i]);
            visit(i, radial, v * (inner_sums[i] + own_slope * x + diagonal));
        }
    }

    /// The derivatives of Σⱼ weights[j] · k(x, yⱼ) in the logarithm of each amplitude, and of κ.
    pub fn sensitivities(&self, row: &mut Row, weights: &[f64]) -> ([f64; Term::COUNT], f64) {
        row.scratch.clear();
        row.scratch.extend(weights.iter().zip(&row.inner).map(|(weight, inner)| weight * inner));
        let sums = [
            weights.iter().sum(),
            dot(weights, &row.inner),
            dot(&row.scratch, &row.inner),
            dot(weights, &row.diagonal),
            dot(weights, &row.smooth),
            dot(weights, &row.rough),
        ];
        let sharpening = self.amplitudes[Term::Rough as usize] * dot(weights, &row.sharpening);
        (std::array::from_fn(|term| self.amplitudes[term] * sums[term]), sharpening)
    }
}

/// On entry `row.values` holds Σᵢ wᵢ² xᵢ yᵢ.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sum_terms(kernel: &Kernel, norm: f64, row: &mut Row) {
    let [constant, linear, square, separable, smooth, rough] = kernel.amplitudes;
    let (count, sharpness) = (kernel.norms.len(), kernel.sharpness);
    let (values, inner, diagonal) =
        (&mut row.values[..count], &row.inner[..count], &row.diagonal[..count]);
    let (smooths, roughs) = (&mut row.smooth[..count], &mut row.rough[..count]);
    let (slopes, sharpenings) = (&mut row.slope[..count], &mut row.sharpening[..count]);
    for j in 0..count {
        let r = (norm + kernel.norms[j] - 2.0 * values[j]).max(0.0).sqrt();
        let sharp = sharpness * r;
        let (far, near) = (decay(r), decay(sharp));
        smooths[j] = (1.0 + r + r * r * (1.0 / 3.0)) * far;
        roughs[j] = (1.0 + sharp) * near;
        sharpenings[j] = -sharp * sharp * near;
        slopes[j] =
            -(smooth / 6.0) * (1.0 + r) * far - (rough * sharpness * sharpness / 2.0) * near;
        values[j] = constant
            + (linear + square * inner[j]) * inner[j]
            + separable * diagonal[j]
            + smooth * smooths[j]
            + rough * roughs[j];
    }
}

/// e⁻ˣ for x ≥ 0, to within 1e-13, as (e^(−x/64))⁶⁴: unlike `exp`, this vectorises.
#[inline(always)]
fn decay(x: f64) -> f64 {
    let t = x.min(64.0) * (-1.0 / 64.0);
    let t2 = t * t;
    let t4 = t2 * t2;
    let low = (1.0 + t) + t2 * (1.0 / 2.0 + t * (1.0 / 6.0));
    let high = (1.0 / 24.0 + t * (1.0 / 120.0)) + t2 * (1.0 / 720.0 + t * (1.0 / 5040.0));
    let mut power = low + t4 * (high + t4 * (1.0 / 40320.0));
    for _ in 0..6 {
        power *= power;
    }
    power
}
