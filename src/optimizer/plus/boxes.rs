//! The part of objective space that a front does not dominate, as disjoint boxes.
//!
//! The boxes multiply quickly with the number of objectives, so only the most relevant are kept.
//! A volume is therefore exact while they are few, and otherwise an underestimate.

/// Each box is its m lower bounds, then its m upper bounds.
pub struct Boxes {
    objectives: usize,
    bounds: Vec<f64>,
}

/// Only this many points are cut out, the nearest first; the space that others reach is given up.
const NEAREST_POINTS: usize = 160;

impl Boxes {
    pub fn single(lower: &[f64], upper: &[f64]) -> Self {
        let is_empty = lower.iter().zip(upper).any(|(lower, upper)| lower >= upper);
        let bounds = if is_empty { Vec::new() } else { [lower, upper].concat() };
        Self { objectives: lower.len(), bounds }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() / (2 * self.objectives)
    }

    /// Each box's lower and upper corner.
    pub fn iter(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        self.bounds.chunks_exact(2 * self.objectives).map(|both| both.split_at(self.objectives))
    }

    pub fn volume(&self) -> f64 {
        self.iter().map(|(lower, upper)| volume(lower, upper)).sum()
    }

    pub fn shifted(mut self, distance: f64) -> Self {
        self.bounds.iter_mut().for_each(|bound| *bound += distance);
        self
    }

    /// Removes what `points` dominate, keeping about `limit` boxes: those of most `relevance`,
    /// which should lie near `focus`.
    pub fn without<'a>(
        mut self,
        points: impl Iterator<Item = &'a [f64]>,
        focus: &[f64],
        limit: usize,
        relevance: impl Fn(&[f64], &[f64]) -> f64,
    ) -> Self {
        let excess = |point: &[f64]| {
            point
                .iter()
                .zip(focus)
                .fold(0.0, |most: f64, (p, f)| if p - f > most { p - f } else { most })
        };
        let mut points: Vec<(f64, &[f64])> = points.map(|point| (excess(point), point)).collect();
        if points.len() > NEAREST_POINTS {
            let horizon =
                points.select_nth_unstable_by(NEAREST_POINTS, |a, b| a.0.total_cmp(&b.0)).1.0;
            points.truncate(NEAREST_POINTS);
            for (j, level) in focus.iter().enumerate() {
                let mut wall = vec![f64::NEG_INFINITY; focus.len()];
                wall[j] = level + horizon;
                self.cut(&wall);
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, point) in points {
            self.cut(point);
            if self.len() > limit + limit / 2 {
                self.keep_best(limit, &relevance);
            }
        }
        self
    }

    /// Replaces each box that `point` reaches into by the slabs of it that lie below the point.
    fn cut(&mut self, point: &[f64]) {
        // Compiled apart for the usual sizes, whose loops then unroll.
        match point.len() {
            2 => self.cut_any(&point[..2]),
            3 => self.cut_any(&point[..3]),
            _ => self.cut_any(point),
        }
    }

    #[inline(always)]
    fn cut_any(&mut self, point: &[f64]) {
        let m = point.len();
        for start in (0..self.bounds.len() / (2 * m)).rev().map(|index| 2 * m * index) {
            if !is_below(point, &self.bounds[start + m..start + 2 * m]) {
                continue;
            }
            for (j, &level) in point.iter().enumerate() {
                if level > self.bounds[start + j] {
                    let slab = self.bounds.len();
                    self.bounds.extend_from_within(start..start + 2 * m);
                    self.bounds[slab + m + j] = level;
                    self.bounds[start + j] = level;
                }
            }
            let last = self.bounds.len() - 2 * m;
            self.bounds.copy_within(last.., start);
            self.bounds.truncate(last);
        }
    }

    fn keep_best(&mut self, limit: usize, relevance: impl Fn(&[f64], &[f64]) -> f64) {
        let mut ranked: Vec<_> =
            self.iter().map(|(lower, upper)| (relevance(lower, upper), lower, upper)).collect();
        ranked.select_nth_unstable_by(limit, |a, b| b.0.total_cmp(&a.0));
        let mut bounds = Vec::with_capacity(self.bounds.capacity());
        for (_, lower, upper) in &ranked[..limit] {
            bounds.extend_from_slice(lower);
            bounds.extend_from_slice(upper);
        }
        self.bounds = bounds;
    }
}

pub fn volume(lower: &[f64], upper: &[f64]) -> f64 {
    lower.iter().zip(upper).map(|(lower, upper)| upper - lower).product()
}

fn is_below(point: &[f64], corner: &[f64]) -> bool {
    point.iter().zip(corner).fold(true, |below, (point, corner)| below & (point < corner))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::optimizer::Random;
    use crate::pareto::hypervolume;

    #[test]
    fn what_is_left_is_what_the_hypervolume_is_not() {
        let mut random = Random::seed_from_u64(1);
        for (m, _) in itertools::iproduct!(1..=5, 0..20) {
            // On a grid, so that there are ties.
            let mut point =
                |_| (0..m).map(|_| f64::from(random.random_range(0..9)) / 8.0).collect();
            let points: Vec<Vec<f64>> = (0..25).map(&mut point).collect();
            let (lower, upper) = (vec![0.0; m], vec![1.0; m]);
            let left = |limit| {
                let points = points.iter().map(Vec::as_slice);
                Boxes::single(&lower, &upper).without(points, &lower, limit, volume).volume()
            };
            let exact = 1.0 - hypervolume(&points, &upper).value;
            assert!((left(10_000) - exact).abs() < 1e-12);
            assert!(left(4) <= exact + 1e-12);
        }
    }
}
