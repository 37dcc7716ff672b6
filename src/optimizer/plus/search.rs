//! One model-guided step: fit the models around a centre, then find the candidate worth most.

use super::Flight;
use super::acquisition::{Acquisition, Forecast};
use super::archive::Archive;
use super::ascent::{Region, ascend};
use super::boxes::Boxes;
use super::frame::Frame;
use super::student::Tail;
use super::surrogate::Learner;
use crate::space::{Axis, Point};

/// The nearest points in flight are the only ones that the models take into account.
const NEAREST_IN_FLIGHT: usize = 24;

/// What counts as a gain.
pub enum Aim {
    /// Hypervolume, as if the front lay this much further back in every objective.
    Front { handicap: f64 },
    /// Volume below this corner.
    Corner(Vec<f64>),
    /// Only being feasible.
    Feasibility,
}

/// Where to look, and for what.
pub struct Plan {
    /// The archive's point to build the models around.
    pub centre: usize,
    pub aim: Aim,
    pub candidates: Vec<Point>,
    /// Where the best candidate may be refined; `None` takes it as it is.
    pub region: Option<Region>,
    /// The share of the models' uncertainty that counts.
    pub daring: f64,
}

pub struct Search<'a> {
    pub archive: &'a Archive,
    pub frame: &'a Frame,
    pub in_flight: &'a [Flight],
}

impl Search<'_> {
    pub fn is_new(&self, point: &[f64]) -> bool {
        !self.archive.contains(point) && self.in_flight.iter().all(|flight| flight.point != point)
    }

    /// The best new point, with its predicted objectives.
    pub fn run(&self, mut plan: Plan, learner: &mut Learner) -> Option<(Point, Vec<f64>)> {
        plan.candidates.retain(|point| self.is_new(point));
        let mut acquisition = self.fit(&plan, learner)?;
        let forecasts: Vec<Forecast> =
            plan.candidates.iter().map(|x| acquisition.forecast(x)).collect();
        self.aim(&plan, &forecasts, &mut acquisition);
        let values = forecasts.iter().map(|forecast| acquisition.value(forecast));
        let mut ranked: Vec<(f64, &Point)> = values.zip(&plan.candidates).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = (ranked[0].0, ranked[0].1.clone());
        if let Some(region) = &plan.region {
            for (_, start) in ranked.iter().take(1.0_f64 as usize) {
                let refined = self.refine(start, region, &mut acquisition);
                let forecast = acquisition.forecast(&refined);
                let value = acquisition.value(&forecast);
                if value > best.0 && self.is_new(&refined) {
                    best = (value, refined);
                }
            }
        }
        let forecast = acquisition.forecast(&best.1);
        Some((best.1, acquisition.objectives(&forecast, 0.0)))
    }

    /// `None` if there is no candidate to judge.
    fn fit(&self, plan: &Plan, learner: &mut Learner) -> Option<Acquisition> {
        let (archive, centre) = (self.archive, self.archive.point(plan.centre));
        let distance = |point: &[f64]| archive.squared_distance(centre, point);
        let reach = plan.candidates.iter().map(|point| distance(point)).reduce(f64::max)?.sqrt();
        let size = (40.0_f64 + 6.0_f64 * centre.len() as f64).min(128.0_f64) as usize;
        let sample = archive.sample(centre, size, 1.0_f64 * reach);
        let mut in_flight: Vec<(f64, &[f64])> = self
            .in_flight
            .iter()
            .map(|flight| (distance(&flight.point), &flight.point[..]))
            .collect();
        in_flight.sort_by(|a, b| a.0.total_cmp(&b.0));
        let nearest: Vec<&[f64]> = in_flight.iter().take(NEAREST_IN_FLIGHT).map(|x| x.1).collect();
        Some(Acquisition::new(learner.fit(archive, centre, &sample, &nearest), plan.daring))
    }

    fn aim(&self, plan: &Plan, forecasts: &[Forecast], acquisition: &mut Acquisition) {
        let Some(measurement) = self.archive.measurement(plan.centre) else { return };
        let focus = self.frame.normalise(&measurement.objectives);
        // How far the candidates might hope to move each objective.
        let mut reach = vec![1e-6_f64; focus.len()];
        for forecast in forecasts {
            let hope = self.frame.normalise(&acquisition.objectives(forecast, -1.0));
            for ((reach, hope), focus) in reach.iter_mut().zip(hope).zip(&focus) {
                *reach = reach.max((focus - hope).min(1e3));
            }
        }
        let floor: Vec<f64> =
            focus.iter().zip(&reach).map(|(y, reach)| y.min(0.0) - 1.0 - 10.0 * reach).collect();
        let boxes = match &plan.aim {
            Aim::Feasibility => return,
            Aim::Corner(corner) => Boxes::single(&floor, corner),
            Aim::Front { handicap } => {
                let focus: Vec<f64> = focus.iter().map(|y| y - handicap).collect();
                self.open_boxes(&floor, &focus, &reach).shifted(*handicap)
            }
        };
        acquisition.aim_at(&boxes, self.frame, &reach);
    }

    /// What neither the front nor the points in flight are expected to dominate, near `focus`.
    fn open_boxes(&self, floor: &[f64], focus: &[f64], reach: &[f64]) -> Boxes {
        let expected = self.in_flight.iter().filter_map(|flight| flight.expected.as_deref());
        let expected: Vec<Vec<f64>> = expected.map(|y| self.frame.normalise(y)).collect();
        let overlap = |lower: &[f64], upper: &[f64]| {
            let below = |j: usize, level: f64| Tail::new(level - focus[j], reach[j]).shortfall();
            (0..focus.len()).map(|j| below(j, upper[j]) - below(j, lower[j])).product()
        };
        let points = self.frame.points().chain(expected.iter().map(Vec::as_slice));
        Boxes::single(floor, &self.frame.reference).without(
            points,
            focus,
            100.0_f64 as usize,
            overlap,
        )
    }

    /// Climbs with the ordered variables relaxed, then again with them rounded and held.
    fn refine(&self, start: &[f64], region: &Region, acquisition: &mut Acquisition) -> Point {
        let domain = &self.archive.domain;
        let (mut point, mut region) = (start.to_vec(), region.clone());
        let has_grid = domain.axes.iter().any(|axis| matches!(axis, Axis::Ordered { .. }));
        for hold_grid in [false, true].into_iter().take(1 + usize::from(has_grid)) {
            for (i, &axis) in domain.axes.iter().enumerate() {
                let is_outside = region.clamp(i, point[i]) != point[i];
                if axis.is_categorical() || is_outside || (hold_grid && axis != Axis::Continuous) {
                    region.pin(i, point[i]);
                }
            }
            let climb =
                |x: &[f64], gradient: &mut [f64]| acquisition.value_and_gradient(x, gradient);
            point = ascend(&point, &region, 30.0_f64 as usize, climb);
            domain.snap(&mut point);
        }
        point
    }
}
