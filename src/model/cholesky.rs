//! Cholesky's factorisation with diagonal pivoting, PᵀGP = RᵀR, of a Gram matrix G = AᵀA that may
//! be singular. It stops at the numerical rank r, so R = [R₁ R₂] has r rows, and R₁ is triangular.

use nalgebra::DMatrix;

use super::vector::{add_scaled, dot};

/// A pivot below this share of the largest is round-off: the usual q·ε of a pseudo-inverse, for
/// the few hundred coefficients of a typical model.
const RANK_TOLERANCE: f64 = 1e-13;
/// Columns of G for each matrix product; only the blocks on one side of the diagonal are computed.
const BLOCK: usize = 64;
/// A matrix product is about this many times as fast as single dot products.
const WIDE: usize = 8;
/// The largest matrix that a fit may build: 512 MiB, which holds M for 2q points in 100 variables.
pub const MAX_ENTRIES: usize = 1 << 26;

pub struct Cholesky {
    /// The columns of A: the r independent ones, then the others.
    order: Vec<usize>,
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Factorises AᵀA, with `ridge` added to its diagonal.
    pub fn of_gram(a: &DMatrix<f64>, ridge: &[f64]) -> Self {
        let (height, width) = a.shape();
        let columns: Vec<&[f64]> = a.as_slice().chunks_exact(height).collect();
        let diagonal = columns.iter().zip(ridge).map(|(c, ridge)| dot(c, c) + ridge).collect();
        // Only r rows of G are ever read, so a wide A is cheaper without G.
        if WIDE * height < width || width * width > MAX_ENTRIES {
            return Self::new(diagonal, |i, j| dot(columns[i], columns[j]));
        }
        let gram = upper_gram(a);
        Self::new(diagonal, |i, j| gram[(i.min(j), i.max(j))])
    }

    fn new(mut diagonal: Vec<f64>, entry: impl Fn(usize, usize) -> f64) -> Self {
        let size = diagonal.len();
        let floor = RANK_TOLERANCE * diagonal.iter().copied().fold(0.0, f64::max);
        let mut order: Vec<usize> = (0..size).collect();
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for k in 0..size {
            let pivot = (k..size).fold(k, |a, b| if diagonal[b] > diagonal[a] { b } else { a });
            if diagonal[pivot] <= floor {
                break;
            }
            order.swap(k, pivot);
            diagonal.swap(k, pivot);
            let mut row = vec![0.0; size];
            for j in k + 1..size {
                row[j] = entry(order[k], order[j]);
            }
            for earlier in &mut rows {
                earlier.swap(k, pivot);
                add_scaled(&mut row[k + 1..], -earlier[k], &earlier[k + 1..]);
            }
            row[k] = diagonal[k].sqrt();
            let inverse = row[k].recip();
            for (entry, remaining) in row[k + 1..].iter_mut().zip(&mut diagonal[k + 1..]) {
                *entry *= inverse;
                *remaining -= *entry * *entry;
            }
            rows.push(row);
        }
        Self { order, rows }
    }

    /// The independent columns of A, and the others.
    pub fn columns(&self) -> (&[usize], &[usize]) {
        self.order.split_at(self.rows.len())
    }

    /// Solves Gx = b with x zero at the dependent columns; returns x at the independent ones.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let rank = self.rows.len();
        let mut x: Vec<f64> = self.order[..rank].iter().map(|&column| b[column]).collect();
        for (k, row) in self.rows.iter().enumerate() {
            x[k] /= row[k];
            let known = x[k];
            add_scaled(&mut x[k + 1..], -known, &row[k + 1..rank]);
        }
        for (k, row) in self.rows.iter().enumerate().rev() {
            x[k] = (x[k] - dot(&row[k + 1..rank], &x[k + 1..])) / row[k];
        }
        x
    }

    /// R₁⁻¹R₂: each dependent column of A as a combination of the independent ones.
    pub fn dependence(&self) -> DMatrix<f64> {
        let rank = self.rows.len();
        let mut solved: Vec<Vec<f64>> = self.rows.iter().map(|row| row[rank..].to_vec()).collect();
        for (k, row) in self.rows.iter().enumerate().rev() {
            let (head, later) = solved.split_at_mut(k + 1);
            for (factor, later) in row[k + 1..rank].iter().zip(later) {
                add_scaled(&mut head[k], -factor, later);
            }
            head[k].iter_mut().for_each(|entry| *entry /= row[k]);
        }
        DMatrix::from_fn(rank, self.order.len() - rank, |i, j| solved[i][j])
    }
}

/// AᵀA on and above the diagonal.
fn upper_gram(a: &DMatrix<f64>) -> DMatrix<f64> {
    // A copy, because nalgebra's product of small matrices overruns a view with swapped strides.
    let (transposed, width) = (a.transpose(), a.ncols());
    let mut gram = DMatrix::zeros(width, width);
    for start in (0..width).step_by(BLOCK) {
        let count = BLOCK.min(width - start);
        let (left, right) = (transposed.rows(0, start + count), a.columns(start, count));
        gram.view_mut((0, start), (start + count, count)).gemm(1.0, &left, &right, 0.0);
    }
    gram
}
