//! The size of an output, judged from the first points, which are spread over the whole space.

use serde::{Deserialize, Serialize};

/// A value this many times further out than all the others is a penalty, not a measurement.
const CLIFF: f64 = 1e5;
/// The fewest values below a cliff from which it can be judged.
const FEWEST_SOUND: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Scale {
    /// Distinct and ascending.
    values: Vec<f64>,
    capacity: usize,
    /// How many of them are not penalties.
    sound: usize,
}

impl Scale {
    pub fn new(capacity: usize) -> Self {
        Self { values: Vec::new(), capacity: capacity.max(2 * FEWEST_SOUND), sound: 0 }
    }

    pub fn observe(&mut self, value: f64) {
        if self.values.len() == self.capacity {
            return;
        }
        if let Err(place) = self.values.binary_search_by(|known| known.total_cmp(&value)) {
            self.values.insert(place, value);
            self.sound = (FEWEST_SOUND..self.values.len())
                .find(|&count| self.values[count] > self.ceiling(count))
                .unwrap_or(self.values.len());
        }
    }

    fn ceiling(&self, sound: usize) -> f64 {
        self.values[0] + CLIFF * (self.values[sound - 1] - self.values[0])
    }

    /// Whether this is a huge number that the simulator gives in place of a failure.
    pub fn is_penalty(&self, value: f64) -> bool {
        self.sound >= FEWEST_SOUND && value > self.ceiling(self.sound)
    }

    /// The distance from the least value to the median; positive even for a flat output.
    pub fn typical(&self) -> f64 {
        let spread = match self.values[..self.sound] {
            [] => 0.0,
            [only] => only.abs(),
            [least, ..] => self.values[self.sound / 2] - least,
        };
        if spread > 0.0 { spread } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn observed(values: &[f64]) -> Scale {
        let mut scale = Scale::new(10);
        values.iter().for_each(|&value| scale.observe(value));
        scale
    }

    #[test]
    fn a_penalty_is_told_from_a_heavy_tail_even_when_it_is_the_commonest_value() {
        let penalised = observed(&[1e10, 3.0, 1e10, 1.0, 1e10, 2.0, 1e10]);
        assert!(penalised.is_penalty(1e10) && !penalised.is_penalty(500.0));
        assert_eq!(penalised.typical(), 1.0);
        assert!(!observed(&[1.0, 2.0, 3.0, 1e2, 1e4, 1e7, 1e10]).is_penalty(1e10));
    }
}
