//! The part of objective space that a front does not dominate, as disjoint boxes.
//!
//! The boxes multiply quickly with the number of objectives, so only the most relevant are kept.
//! A volume is therefore exact while they are few, and otherwise an underestimate.

/// Each box is its m lower bounds, then its m upper bounds.
pub struct Boxes {
    objectives: usize,
    bounds: Vec<f64>,
}

/// Points cut out in order of nearness; the order of the rest matters little.
const SORTED_POINTS: usize = 64;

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
        let excess = |point: &[f64]| point.iter().zip(focus).map(|(p, f)| (p - f).max(0.0)).sum();
        let mut points: Vec<(f64, &[f64])> = points.map(|point| (excess(point), point)).collect();
        let sorted = points.len().min(SORTED_POINTS);
        if sorted < points.len() {
            points.select_nth_unstable_by(sorted, |a, b| a.0.total_cmp(&b.0));
        }
        points[..sorted].sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ceiling = self.ceiling();
        for (rank, (_, point)) in points.into_iter().enumerate() {
            if is_below(point, &ceiling) {
                self.cut(point);
            }
            let is_crowded = self.len() > limit + limit / 2;
            if is_crowded {
                self.keep_best(limit, &relevance);
            }
            if is_crowded || rank.is_power_of_two() {
                ceiling = self.ceiling();
            }
        }
        self
    }

    fn ceiling(&self) -> Vec<f64> {
        let highest =
            |j| self.iter().fold(f64::NEG_INFINITY, |most, (_, upper)| most.max(upper[j]));
        (0..self.objectives).map(highest).collect()
    }

    /// Replaces each box that `point` reaches into by the slabs of it that lie below the point.
    fn cut(&mut self, point: &[f64]) {
        let m = self.objectives;
        for start in (0..self.len()).rev().map(|index| 2 * m * index) {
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
