//! A model of how far a design falls short of the front, wherever along the front it lands.
//!
//! Many variables only waste: set wrongly, they worsen every objective. The objectives' own models
//! see that faintly, behind the large trade-offs. So with y the normalised objectives, measured
//! from a little below the ideal point, we fit
//!
//! ```text
//! ln ‖y‖ = h(x) + shape(y / ‖y‖)
//! ```
//!
//! The second term, a Gaussian process on directions, absorbs the shape of the front. What is
//! left, h, is the inefficiency.

use super::dense::{Matrix, Shape};
use super::neighbourhood::Neighbourhood;
use super::process::Data;
use super::warp::Warp;
use crate::optimizer::plus::frame::Frame;

/// How far below the ideal point y is measured from.
const OFFSET: f64 = 0.06;
/// The covariance of `shape` is 1 / (1 + this × the squared distance between two directions).
const SHAPE_DECAY: f64 = 2.0;

/// ln ‖y‖ at the feasible points, with `shape` as a nuisance. The infeasible ones would teach that
/// efficiency lies beyond the constraints.
pub fn data<'a>(around: &'a Neighbourhood, frame: &Frame) -> Data<'a> {
    let polar = |index| {
        let found = around.archive.feasible(index)?;
        let mut y = frame.normalise(&found.objectives);
        y.iter_mut().for_each(|y| *y = y.clamp(0.0, 1e100) + OFFSET);
        let length = y.iter().map(|y| y * y).sum::<f64>().sqrt();
        y.iter_mut().for_each(|y| *y /= length);
        Some((length.ln(), y))
    };
    let (sites, polars) = around.gather(polar);
    let (values, directions): (Vec<f64>, Vec<Vec<f64>>) = polars.into_iter().unzip();
    let mut shape = Matrix::zeros(Shape::Full, values.len(), values.len());
    for (i, a) in directions.iter().enumerate() {
        for (entry, b) in shape.row_mut(i).iter_mut().zip(&directions) {
            let square: f64 = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
            *entry = 1.0 / (1.0 + SHAPE_DECAY * square);
        }
    }
    let (warps, nuisance) = (vec![Warp::IDENTITY], Some(shape));
    Data { sites, values, axes: &around.features.axes, warps, nuisance }
}
