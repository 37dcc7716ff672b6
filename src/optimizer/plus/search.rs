//! One model-guided step: fit the models around a centre, then find the candidate worth most.
//!
//! This takes the place of subproblem (14) of the paper, with a box for its ball.

use super::acquisition::{Acquisition, Forecast};
use super::archive::Archive;
use super::ascent::{Region, ascend};
use super::boxes::Boxes;
use super::frame::Frame;
use super::student::Tail;
use super::surrogate::{Learners, Neighbourhood, View};
use super::{Flight, is_new};
use crate::space::{Axis, Point};

/// The nearest points in flight are the only ones that the models take into account.
const NEAREST_IN_FLIGHT: usize = 24;
/// Boxes of objective space that a gain is summed over.
const BOXES: usize = 100;
/// Evaluations of the models in which the best candidate is refined.
const CLIMB: usize = 16;
/// The same where there are limits, whose edges are narrow ridges to climb along.
const EDGE_CLIMB: usize = 100;
/// The difference in inefficiency that matters, as a share of the spacing of the front.
const THRIFT_MARGIN: f64 = 0.2;

/// What counts as a gain.
pub enum Aim {
    /// Hypervolume.
    Front,
    /// The same, as if the front were set back to the level that the models give the centre.
    CatchUp,
    /// Volume below this corner, in the frame's units.
    Corner(Vec<f64>),
    /// Only being feasible.
    Feasibility,
}

/// Where to look, and for what.
pub struct Plan {
    /// The archive's point to build the models around.
    pub centre: usize,
    pub view: View,
    pub aim: Aim,
    pub candidates: Vec<Point>,
    /// Where the best candidate may be refined; `None` takes it as it is.
    pub region: Option<Region>,
    /// The share of the models' uncertainty that counts.
    pub daring: f64,
    /// Whether to favour candidates whose modelled inefficiency is low.
    pub thrifty: bool,
}

pub struct Found {
    pub point: Point,
    /// Its predicted objectives, unless only its feasibility was sought.
    pub expected: Option<Vec<f64>>,
    /// The logarithm of its expected gain.
    pub promise: f64,
    /// The objectives if each comes out one deviation better than predicted.
    pub hoped: Vec<f64>,
}

pub struct Search<'a> {
    pub archive: &'a Archive,
    pub frame: &'a Frame,
    pub in_flight: &'a [Flight],
}

impl Search<'_> {
    /// The best point that is not taken, or `None` if every candidate is.
    pub fn run(&self, mut plan: Plan, learners: &mut Learners) -> Option<Found> {
        plan.candidates.retain(|point| is_new(point, self.archive, self.in_flight));
        let mut acquisition = self.fit(&plan, learners)?;
        let forecasts: Vec<Forecast> =
            plan.candidates.iter().map(|x| acquisition.forecast(x)).collect();
        self.aim(&plan, &forecasts, &mut acquisition);
        let values: Vec<f64> =
            forecasts.iter().map(|forecast| acquisition.value(forecast)).collect();
        let (value, (mut point, mut forecast)) = values
            .into_iter()
            .zip(plan.candidates.into_iter().zip(forecasts))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        if let Some(region) = plan.region {
            let refined = self.refine(&point, region, &mut acquisition);
            let its_forecast = acquisition.forecast(&refined);
            if acquisition.value(&its_forecast) > value
                && is_new(&refined, self.archive, self.in_flight)
            {
                (point, forecast) = (refined, its_forecast);
            }
        }
        let is_meant_to_gain = !matches!(plan.aim, Aim::Feasibility);
        let expected = is_meant_to_gain.then(|| acquisition.objectives(&forecast, 0.0));
        Some(Found {
            point,
            expected,
            hoped: acquisition.objectives(&forecast, -1.0),
            promise: acquisition.promise(&forecast),
        })
    }

    /// `None` if there is no candidate to judge.
    fn fit(&self, plan: &Plan, learners: &mut Learners) -> Option<Acquisition> {
        let (archive, centre) = (self.archive, self.archive.point(plan.centre));
        let distance = |point: &[f64]| archive.squared_distance(centre, point);
        let reach = plan.candidates.iter().map(|point| distance(point)).reduce(f64::max)?.sqrt();
        let mut in_flight: Vec<(f64, &[f64])> = self
            .in_flight
            .iter()
            .map(|flight| (distance(&flight.point), &flight.point[..]))
            .collect();
        in_flight.sort_by(|a, b| a.0.total_cmp(&b.0));
        let in_flight: Vec<&[f64]> =
            in_flight.iter().take(NEAREST_IN_FLIGHT).map(|x| x.1).collect();
        let neighbourhood = Neighbourhood::new(archive, centre, plan.view, reach, &in_flight);
        let surrogate = learners.fit(neighbourhood, plan.view, plan.thrifty.then_some(self.frame));
        let mut acquisition = Acquisition::new(surrogate, plan.daring, archive.recent_violations());
        let front_dimension = (archive.domain.objectives - 1).max(1) as f64;
        let spacing = (self.frame.points().len() as f64).powf(-front_dimension.recip());
        acquisition.set_par(centre, THRIFT_MARGIN * spacing);
        Some(acquisition)
    }

    fn aim(&self, plan: &Plan, forecasts: &[Forecast], acquisition: &mut Acquisition) {
        let at_centre = acquisition.forecast(self.archive.point(plan.centre));
        let focus = self.frame.normalise(&acquisition.objectives(&at_centre, 0.0));
        // How far the candidates might hope to move each objective.
        let mut reach = vec![1e-6_f64; focus.len()];
        for forecast in forecasts {
            let hope = self.frame.normalise(&acquisition.objectives(forecast, -1.0));
            for ((reach, hope), focus) in reach.iter_mut().zip(hope).zip(&focus) {
                *reach = reach.max((focus - hope).min(1e3));
            }
        }
        // Far enough down that no step gets there.
        let floor: Vec<f64> =
            focus.iter().zip(&reach).map(|(y, reach)| y.min(0.0) - 1.0 - 10.0 * reach).collect();
        let boxes = match &plan.aim {
            Aim::Feasibility => return,
            Aim::Corner(corner) => Boxes::single(&floor, corner),
            Aim::Front => self.open_boxes(&floor, &focus, &reach),
            Aim::CatchUp => {
                let lag = self.frame.lag(&focus).max(0.0);
                let focus: Vec<f64> = focus.iter().map(|y| y - lag).collect();
                self.open_boxes(&floor, &focus, &reach).shifted(lag)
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
        Boxes::single(floor, &self.frame.reference).without(points, focus, BOXES, overlap)
    }

    /// Climbs with the ordered variables relaxed, then again with them rounded and held.
    fn refine(&self, start: &[f64], mut region: Region, acquisition: &mut Acquisition) -> Point {
        let (domain, mut point) = (&self.archive.domain, start.to_vec());
        let has_grid = domain.axes.iter().any(|axis| matches!(axis, Axis::Ordered { .. }));
        for holds_grid in [false, true].into_iter().take(1 + usize::from(has_grid)) {
            for (i, &axis) in domain.axes.iter().enumerate() {
                let is_outside = region.clamp(i, point[i]) != point[i];
                if axis.is_categorical() || is_outside || (holds_grid && axis != Axis::Continuous) {
                    region.pin(i, point[i]);
                }
            }
            let evaluations = if acquisition.has_limits() { EDGE_CLIMB } else { CLIMB };
            let climb =
                |x: &[f64], gradient: &mut [f64]| acquisition.value_and_gradient(x, gradient);
            point = ascend(&point, &region, evaluations, climb);
            domain.snap(&mut point);
        }
        point
    }
}
