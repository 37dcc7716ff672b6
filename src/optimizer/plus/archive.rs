//! Every evaluation so far, arranged for the models: by distance, and with penalties set aside.

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::scale::Scale;
use super::surrogate::CHOICE_SIZE;
use crate::optimizer::history::History;
use crate::optimizer::{Measurement, Outcome};
use crate::space::{Axis, Domain};

/// Outputs are held within this, so that their squares and differences stay finite.
const LARGEST_OUTPUT: f64 = 1e150;
/// The points that count as recent.
const RECENT: usize = 40;

#[derive(Serialize, Deserialize)]
pub struct Archive {
    pub domain: Domain,
    history: History,
    /// The points again, an axis at a time, for a quick scan of distances.
    columns: Vec<Vec<f32>>,
    /// The points that did not enter the front.
    misses: Vec<usize>,
    /// How far each point lay from the centre that it came from.
    strides: Vec<f64>,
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
            misses: Vec::new(),
            strides: Vec::new(),
            domain,
        }
    }

    pub fn len(&self) -> usize {
        self.history.len()
    }

    pub fn find(&self, point: &[f64]) -> Option<usize> {
        self.history.find(point)
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        self.find(point).is_some()
    }

    /// Adds a point, found from the point `centre` if from any. Returns its index, or `None` if it
    /// is known already.
    pub fn add(
        &mut self,
        point: &[f64],
        outcome: &Outcome,
        centre: Option<usize>,
    ) -> Option<usize> {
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
        let stride = centre.map(|centre| self.squared_distance(self.point(centre), point).sqrt());
        self.strides.push(stride.unwrap_or(f64::INFINITY));
        Some(index)
    }

    /// Notes that the newest point did not enter the front.
    pub fn mark_miss(&mut self) {
        self.misses.push(self.len() - 1);
    }

    pub fn misses(&self) -> &[usize] {
        &self.misses
    }

    pub fn stride(&self, index: usize) -> f64 {
        self.strides[index]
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

    /// The measurement, if it is sound and keeps every constraint.
    pub fn feasible(&self, index: usize) -> Option<&Measurement> {
        self.sound(index).filter(|measurement| measurement.is_feasible())
    }

    pub fn is_penalised(&self, objectives: &[f64]) -> bool {
        objectives.iter().zip(&self.scales).any(|(&value, scale)| scale.is_penalty(value))
    }

    /// The share of the latest points that failed or broke a constraint.
    pub fn recent_violations(&self) -> f64 {
        let recent = self.len().saturating_sub(RECENT)..self.len();
        let violations = recent.clone().filter(|&index| self.feasible(index).is_none());
        violations.count() as f64 / recent.len().max(1) as f64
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
        let term = |((a, b), axis): ((&f64, &f64), &Axis)| {
            if axis.is_categorical() {
                CHOICE_DISTANCE * f64::from(a != b)
            } else {
                (a - b).powi(2)
            }
        };
        a.iter().zip(b).zip(&self.domain.axes).map(term).sum()
    }

    /// The same from every point, to single precision.
    pub fn squared_distances(&self, centre: &[f64]) -> Vec<f32> {
        let mut distances = vec![0.0; self.len()];
        for ((column, &x), axis) in self.columns.iter().zip(centre).zip(&self.domain.axes) {
            add_distances(&mut distances, column, x as f32, axis.is_categorical());
        }
        distances
    }

    /// The most that an ordered coordinate differs between two points.
    pub fn longest_change(&self, from: usize, to: usize) -> f64 {
        let changes = self.point(from).iter().zip(self.point(to)).map(|(a, b)| (a - b).abs());
        let ordered = changes.zip(&self.domain.axes).filter(|(_, axis)| !axis.is_categorical());
        ordered.fold(0.0, |longest, (change, _)| longest.max(change))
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
