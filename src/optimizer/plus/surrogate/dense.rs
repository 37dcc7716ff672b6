//! The small dense linear algebra that the models spend their time in.
//!
//! Everything is built on one operation, a weighted sum of rows, which is compiled for each width
//! of vector unit. The order of the additions is the same in all, and so are the results.

use std::ops::Range;

use multiversion::multiversion;

/// Rows are padded with zeros to a multiple of this, so that no loop has a scalar tail.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];
/// Columns summed at once: as many as the vector registers hold.
const BLOCK: usize = 32;

/// Where a matrix is known to be zero.
#[derive(Clone, Copy)]
pub enum Shape {
    Full,
    Lower,
    Upper,
}

/// A row-major matrix with padded rows.
pub struct Matrix {
    shape: Shape,
    width: usize,
    /// Where the first row starts: on a cache line, which doubles the speed of wide loads.
    start: usize,
    entries: Vec<f64>,
}

pub fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

impl Matrix {
    pub fn zeros(shape: Shape, rows: usize, columns: usize) -> Self {
        let width = padded(columns);
        let entries = vec![0.0; rows * width + LANES];
        let start = entries.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        Self { shape, width, start, entries }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[self.start + row * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[self.start + row * self.width..][..self.width]
    }

    /// The entries of a row in one group of `LANES` columns.
    #[inline(always)]
    pub fn lanes(&self, row: usize, group: usize) -> &Lanes {
        let start = self.start + row * self.width + group * LANES;
        &self.entries[start..start + LANES].as_chunks().0[0]
    }

    /// Sets `sum` to Σₖ weights[k] · row k.
    pub fn combine(&self, weights: &[f64], sum: &mut [f64]) {
        combine(self, weights, 0..self.width, sum);
    }

    /// The same, for the columns from about `first` on.
    pub fn combine_from(&self, first: usize, weights: &[f64], sum: &mut [f64]) {
        combine(self, weights, first - first % LANES..self.width, sum);
    }

    /// For this symmetric matrix K = LLᵀ, the inverse of L and its transpose. Only the upper
    /// triangle is read. `None` if K is not positive definite to working precision.
    pub fn inverse_root(mut self, size: usize) -> Option<(Self, Self)> {
        let mut inverse = Self::zeros(Shape::Lower, size, size);
        let (mut column, mut sum) = (Vec::with_capacity(size), vec![0.0; self.width]);
        for i in 0..size {
            column.clear();
            column.extend(self.entries[self.start + i..].iter().step_by(self.width).take(i));
            self.combine_from(i, &column, &mut sum);
            let pivot = self.row(i)[i] - sum[i];
            if !(pivot > 0.0 && pivot.is_finite()) {
                return None;
            }
            let scale = pivot.sqrt().recip();
            for (entry, sum) in self.row_mut(i)[i..].iter_mut().zip(&sum[i..]) {
                *entry = (*entry - sum) * scale;
            }
            combine(&inverse, &column, 0..padded(i), &mut sum);
            for (entry, sum) in inverse.row_mut(i)[..i].iter_mut().zip(&sum) {
                *entry = -sum * scale;
            }
            inverse.row_mut(i)[i] = scale;
        }
        let mut transpose = Self { shape: Shape::Upper, ..self };
        transpose.entries.fill(0.0);
        for i in 0..size {
            let column = transpose.entries[transpose.start + i..].iter_mut().step_by(self.width);
            column.zip(&inverse.row(i)[..=i]).for_each(|(to, from)| *to = *from);
        }
        Some((inverse, transpose))
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn combine(matrix: &Matrix, weights: &[f64], columns: Range<usize>, sum: &mut [f64]) {
    let mut start = columns.start;
    while start < columns.end {
        start += match columns.end - start {
            BLOCK.. => combine_block::<BLOCK>(matrix, weights, start, sum),
            24.. => combine_block::<24>(matrix, weights, start, sum),
            16.. => combine_block::<16>(matrix, weights, start, sum),
            _ => combine_block::<LANES>(matrix, weights, start, sum),
        };
    }
}

#[inline(always)]
fn combine_block<const WIDTH: usize>(
    matrix: &Matrix,
    weights: &[f64],
    start: usize,
    sum: &mut [f64],
) -> usize {
    let rows = match matrix.shape {
        Shape::Full => 0..weights.len(),
        Shape::Lower => start.min(weights.len())..weights.len(),
        Shape::Upper => 0..weights.len().min(start + WIDTH),
    };
    let mut block = [0.0; WIDTH];
    let mut place = matrix.start + rows.start * matrix.width + start;
    for weight in &weights[rows] {
        let entries = &matrix.entries[place..place + WIDTH];
        for lane in 0..WIDTH {
            block[lane] += weight * entries[lane];
        }
        place += matrix.width;
    }
    sum[start..start + WIDTH].copy_from_slice(&block);
    WIDTH
}

/// The inner product of two padded rows.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut lanes = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum()
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::optimizer::Random;

    #[test]
    fn the_inverse_root_agrees_with_nalgebra_at_every_size() {
        let mut random = Random::seed_from_u64(1);
        for size in 1..70 {
            let root = DMatrix::from_fn(size, size + 3, |_, _| random.random_range(-1.0..1.0));
            let square = &root * root.transpose();
            let mut ours = Matrix::zeros(Shape::Full, size, size);
            for i in 0..size {
                ours.row_mut(i)[..size].copy_from_slice(square.column(i).as_slice());
            }
            let (inverse, transpose) = ours.inverse_root(size).unwrap();
            let expected = square.cholesky().unwrap().l().try_inverse().unwrap();
            for (i, k) in itertools::iproduct!(0..size, 0..size) {
                assert!((inverse.row(i)[k] - expected[(i, k)]).abs() < 1e-9);
                assert_eq!(inverse.row(i)[k], transpose.row(k)[i]);
            }
        }
    }

    #[test]
    fn a_singular_matrix_is_refused() {
        assert!(Matrix::zeros(Shape::Full, 2, 2).inverse_root(2).is_none());
    }
}
