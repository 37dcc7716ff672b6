//! Monotone maps of an output, under which a heavy-tailed one is easier to model.

/// z = sign(d) · ln(1 + |d| / knee) with d = y − origin, or z = d where there is no knee.
#[derive(Clone, Copy)]
pub struct Warp {
    origin: f64,
    knee: Option<f64>,
    /// Whether values below the origin are compressed too. An objective's are not, or its model
    /// would extrapolate exponentially.
    two_sided: bool,
}

/// The knees to choose from, as multiples of the median distance from the origin.
const KNEES: [f64; 4] = [8.0, 2.0, 0.4, 0.05];

impl Warp {
    /// The identity, then ever stronger compressions: about zero for a constraint, and above the
    /// least value for an objective. The values must not all be equal.
    pub fn choices(values: &[f64], is_constraint: bool) -> Vec<Self> {
        let origin =
            if is_constraint { 0.0 } else { values.iter().copied().fold(f64::INFINITY, f64::min) };
        let mut distances: Vec<f64> =
            values.iter().map(|y| (y - origin).abs()).filter(|&d| d > 0.0).collect();
        let middle = distances.len() / 2;
        let median = *distances.select_nth_unstable_by(middle, f64::total_cmp).1;
        std::iter::once(None)
            .chain(KNEES.map(|knee| Some(knee * median)))
            .map(|knee| Self { origin, knee, two_sided: is_constraint })
            .collect()
    }

    fn knee_at(&self, distance: f64) -> Option<f64> {
        self.knee.filter(|_| distance > 0.0 || self.two_sided)
    }

    /// Scaled so that the slope at the origin is 1.
    pub fn apply(&self, y: f64) -> f64 {
        let distance = y - self.origin;
        match self.knee_at(distance) {
            Some(knee) => (knee * (distance.abs() / knee).ln_1p()).copysign(distance),
            None => distance,
        }
    }

    pub fn invert(&self, z: f64) -> f64 {
        self.origin
            + match self.knee_at(z) {
                Some(knee) => (knee * (z.abs() / knee).min(200.0).exp_m1()).copysign(z),
                None => z,
            }
    }

    /// ln dz/dy where the warped value is `z`.
    pub fn log_slope(&self, z: f64) -> f64 {
        self.knee_at(z).map_or(0.0, |knee| -z.abs() / knee)
    }
}
