//! Every evaluation so far, arranged for the models: by distance, and with penalties set aside.

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::scale::Scale;
use super::surrogate::CHOICE_SIZE;
use crate::optimizer::history::History;
use crate::optimizer::{Measurement, Outcome};
use crate::space::Domain;

/// Outputs are held within this, so that their squares and differences stay finite.
const LARGEST_OUTPUT: f64 = 1e150;

#[derive(Serialize, Deserialize)]
pub struct Archive {
    pub domain: Domain,
    history: History,
    /// The points again, an axis at a time, for a quick scan of distances.
    columns: Vec<Vec<f32>>,
    /// One for each objective, then each constraint.
    pub scales: Vec<Scale>,
}

impl Archive {
    /// The first `design` distinct values of each output set its scale.
    pub fn new(domain: Domain, design: usize) -> Self {
        Self {
            columns: vec![Vec::new(); domain.dimension()],
            scales: vec![Scale::new(design); domain.objectives + domain.constraints],
            history: History::default(),
            domain,
        }
    }

    pub fn len(&self) -> usize {
        self.history.len()
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        self.history.find(point).is_some()
    }

    /// The new point's index, or `None` if it is known already.
    pub fn add(&mut self, point: &[f64], outcome: &Outcome) -> Option<usize> {
        let mut outcome = outcome.clone();
        if let Outcome::Measured(Measurement { objectives, constraints }) = &mut outcome
            && !self.contains(point)
        {
            for (value, scale) in objectives.iter_mut().chain(constraints).zip(&mut self.scales) {
                *value = value.clamp(-LARGEST_OUTPUT, LARGEST_OUTPUT);
                scale.observe(*value);
            }
        }
        let index = self.history.add(point, &outcome)?;
        self.columns.iter_mut().zip(point).for_each(|(column, &x)| column.push(x as f32));
        Some(index)
    }

    pub fn point(&self, index: usize) -> &[f64] {
        self.history.point(index)
    }

    pub fn measurement(&self, index: usize) -> Option<&Measurement> {
        self.history.outcome(index).measurement()
    }

    /// The measurement, unless it holds a penalty in place of some objective.
    pub fn sound(&self, index: usize) -> Option<&Measurement> {
        self.measurement(index).filter(|measurement| !self.is_penalised(&measurement.objectives))
    }

    pub fn is_penalised(&self, objectives: &[f64]) -> bool {
        objectives.iter().zip(&self.scales).any(|(&value, scale)| scale.is_penalty(value))
    }

    /// What the model of an output learns from a point. After the objectives and the constraints
    /// comes one more output: 1 for a failure or a penalty, and otherwise −1.
    pub fn modelled(&self, index: usize, output: usize) -> Option<f64> {
        let sound = self.sound(index);
        if output == self.scales.len() {
            return Some(if sound.is_some() { -1.0 } else { 1.0 });
        }
        let Measurement { objectives, constraints } = sound?;
        objectives.iter().chain(constraints).nth(output).copied()
    }

    /// The summed excess over the constraints, each in units of its own spread.
    pub fn violation(&self, measurement: &Measurement) -> f64 {
        let scales = &self.scales[self.domain.objectives..];
        let excess = |(value, scale): (&f64, &Scale)| value.max(0.0) / scale.typical();
        measurement.constraints.iter().zip(scales).map(excess).sum()
    }

    pub fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let term = |((a, b), axis): ((&f64, &f64), &crate::space::Axis)| {
            if axis.is_categorical() {
                CHOICE_DISTANCE * f64::from(a != b)
            } else {
                (a - b).powi(2)
            }
        };
        a.iter().zip(b).zip(&self.domain.axes).map(term).sum()
    }

    /// At most `count` points to fit a model on: the nearest to `centre`, and an ever thinner
    /// selection of the others out to `reach`. The nearest alone would often lie along the front,
    /// and say nothing of the directions that leave it.
    pub fn sample(&self, centre: &[f64], count: usize, reach: f64) -> Vec<usize> {
        if self.len() <= count {
            return (0..self.len()).collect();
        }
        let mut distances = vec![0.0; self.len()];
        for ((column, &x), axis) in self.columns.iter().zip(centre).zip(&self.domain.axes) {
            add_distances(&mut distances, column, x as f32, axis.is_categorical());
        }
        let within =
            distances.iter().filter(|&&distance| distance <= (reach * reach) as f32).count();
        let pool = within.max((2.0_f64 * count as f64) as usize).min(self.len());
        // Non-negative floats order as their bits do, and the index settles ties.
        let key =
            |(index, distance): (usize, &f32)| u64::from(distance.to_bits()) << 32 | index as u64;
        let mut keys: Vec<u64> = distances.iter().enumerate().map(key).collect();
        let nearest = (0.6_f64 * count as f64) as usize;
        let growth = (pool as f64 / nearest as f64).powf(1.0 / (count - nearest) as f64);
        let (mut chosen, mut end) = (Vec::with_capacity(count), keys.len());
        for slot in (nearest..count).rev() {
            let rank = nearest as f64 * growth.powi((slot - nearest) as i32);
            end = (rank as usize).max(slot).min(end - 1);
            let unsettled = chosen.last().map_or(keys.len(), |&(rank, _)| rank);
            chosen.push((end, *keys[..unsettled].select_nth_unstable(end).1));
        }
        keys[..end].sort_unstable();
        let keys = keys[..nearest].iter().copied().chain(chosen.into_iter().map(|(_, key)| key));
        keys.map(|key| key as u32 as usize).collect()
    }
}

/// The squared distance between two choices of a categorical variable.
const CHOICE_DISTANCE: f64 = 2.0 * CHOICE_SIZE * CHOICE_SIZE;

#[multiversion(targets("x86_64+avx2"))]
fn add_distances(distances: &mut [f32], column: &[f32], centre: f32, is_categorical: bool) {
    for (distance, &x) in distances.iter_mut().zip(column) {
        let square = (x - centre) * (x - centre);
        *distance += if is_categorical && square > 0.0 { CHOICE_DISTANCE as f32 } else { square };
    }
}
