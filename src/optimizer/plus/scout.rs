//! A local search that starts away from the front, to find another basin or a first feasible point.
//!
//! It heads for an anchor in objective space, by lowering maxⱼ (yⱼ − anchorⱼ), and gives up as soon
//! as the models see no way to the front.

use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::frame::Frame;
use super::front::{Front, Member};
use super::search::Aim;
use crate::space::{Axis, Point};

/// Its largest radius, and the share of its first at which it stops.
const LARGEST_RADIUS: f64 = 0.25;
const LEAST_RADIUS: f64 = 0.08;
const STEPS_PER_VARIABLE: usize = 5;
/// With nothing feasible there is nothing better to do, so it is given this many times as long.
const INFEASIBLE_STAMINA: usize = 5;
/// Its radius after a success, as a multiple of the step; after a failure; and after one in which
/// the models were still learning the place.
const EXPANSION: f64 = 1.3;
const CONTRACTION: f64 = 0.74;
const MILD_CONTRACTION: f64 = 0.9;
/// It has joined a member that lies within this many radii.
const JOINING: f64 = 0.7;
/// It gives up when a step can hope to close no more than this share of its lag behind the front.
/// Once it has caught up, it goes on as if it lagged by the second figure.
const LEAST_HEADWAY: f64 = 0.3;
const NOMINAL_LAG: f64 = 0.01;

#[derive(Serialize, Deserialize)]
pub struct Scout {
    /// The archive's point where it began, which names it.
    pub origin: usize,
    /// Its best point so far.
    pub centre: usize,
    pub radius: f64,
    /// A better point near the origin, until the way there has been tested for a hill.
    pub neighbour: Option<usize>,
    /// Steps that it takes whatever the models expect.
    pub grace: usize,
    /// In the frame's units.
    anchor: Vec<f64>,
    least_radius: f64,
    steps_left: usize,
}

/// The landscape that scouts and lines move in.
pub struct Terrain<'a> {
    pub archive: &'a Archive,
    pub front: &'a Front,
    pub frame: &'a Frame,
}

/// Less is better: the violation, then the distance to the anchor.
pub type Standing = (f64, f64);

impl Terrain<'_> {
    pub fn standing(&self, index: usize, anchor: &[f64]) -> Option<Standing> {
        let measurement = self.archive.sound(index)?;
        Some((self.archive.violation(measurement), self.distance(&measurement.objectives, anchor)))
    }

    pub fn is_better(&self, a: usize, b: usize, anchor: &[f64]) -> bool {
        let [a, b] = [a, b].map(|index| self.standing(index, anchor));
        a.is_some() && (b.is_none() || a < b)
    }

    pub fn squared_distance(&self, a: usize, b: usize) -> f64 {
        self.archive.squared_distance(self.archive.point(a), self.archive.point(b))
    }

    fn distance(&self, objectives: &[f64], anchor: &[f64]) -> f64 {
        let y = self.frame.normalise(objectives);
        y.iter().zip(anchor).map(|(y, anchor)| y - anchor).fold(f64::MIN, f64::max)
    }
}

impl Scout {
    pub fn new(terrain: &Terrain, origin: usize, anchor: Vec<f64>, radius: f64) -> Self {
        let stamina = if terrain.front.len() > 0 { 1 } else { INFEASIBLE_STAMINA };
        Self {
            origin,
            centre: origin,
            radius,
            neighbour: None,
            grace: 0,
            anchor,
            least_radius: LEAST_RADIUS * radius / (stamina * stamina) as f64,
            steps_left: stamina * STEPS_PER_VARIABLE * (terrain.archive.domain.dimension() + 3),
        }
    }

    /// The point to test for a hill, if that is still to do.
    pub fn midpoint(&self, archive: &Archive) -> Option<Point> {
        let (own, other) = (archive.point(self.origin), archive.point(self.neighbour?));
        let coordinate = |(i, axis): (usize, &Axis)| match axis {
            Axis::Categorical { .. } => own[i],
            _ => axis.snap(0.5 * (own[i] + other[i])),
        };
        Some(archive.domain.axes.iter().enumerate().map(coordinate).collect())
    }

    /// To be feasible, and then nearer to the anchor.
    pub fn aim(&self, terrain: &Terrain) -> Aim {
        match terrain.standing(self.centre, &self.anchor) {
            Some((0.0, distance)) => {
                Aim::Corner(self.anchor.iter().map(|y| y + distance).collect())
            }
            _ => Aim::Feasibility,
        }
    }

    /// Whether a step that hopes for these objectives is worth taking.
    pub fn makes_headway(&self, terrain: &Terrain, hoped: &[f64]) -> bool {
        let here = terrain.archive.feasible(self.centre).filter(|_| self.grace == 0);
        let Some(here) = here else { return true };
        let lag = terrain.frame.lag(&terrain.frame.normalise(&here.objectives));
        let [from, to] = [&here.objectives, hoped].map(|y| terrain.distance(y, &self.anchor));
        from - to >= LEAST_HEADWAY * if lag > 0.0 { lag } else { NOMINAL_LAG }
    }

    /// Takes in the archive's point `index`, halfway to `neighbour`. Says whether it is a hill, and
    /// whether the scout has a basin of its own: behind a hill, or in a hollow between the two.
    pub fn test(&mut self, terrain: &Terrain, index: usize, neighbour: usize) -> (bool, bool) {
        let is_hill = terrain.is_better(self.origin, index, &self.anchor);
        let is_hollow = terrain.is_better(index, neighbour, &self.anchor);
        if is_hollow {
            self.centre = index;
        }
        (is_hill, is_hill || is_hollow)
    }

    /// Takes in the archive's point `index`, a step of this `length`, and says whether to go on.
    pub fn advance(&mut self, terrain: &Terrain, index: usize, length: f64) -> bool {
        if terrain.is_better(index, self.centre, &self.anchor) {
            self.centre = index;
            self.radius = (EXPANSION * length).max(CONTRACTION * self.radius).min(LARGEST_RADIUS);
        } else {
            self.radius *= if self.grace > 0 { MILD_CONTRACTION } else { CONTRACTION };
        }
        self.steps_left -= 1;
        self.grace = self.grace.saturating_sub(1);
        let has_joined = |member: &Member| {
            terrain.squared_distance(self.centre, member.index) < (JOINING * self.radius).powi(2)
                && terrain.is_better(member.index, self.centre, &self.anchor)
        };
        self.radius >= self.least_radius
            && self.steps_left > 0
            && !terrain.front.members.iter().any(has_joined)
    }
}
