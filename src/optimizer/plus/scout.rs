//! A local search that starts away from the front, to find another basin or a first feasible point.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::frame::Frame;
use super::front::{Front, Member};
use super::variation::log_uniform;
use crate::optimizer::Random;

/// The range from which its first radius is drawn, and the share of that at which it stops.
const FIRST_RADIUS: (f64, f64) = (0.03, 0.22);
const LEAST_RADIUS: f64 = 0.1;
const STEPS_PER_VARIABLE: usize = 5;
/// Its radius after a success, as a multiple of the step, and after a failure.
const EXPANSION: f64 = 1.3;
const CONTRACTION: f64 = 0.75;
/// Points closer than this many radii are taken to share a basin.
const CLEARANCE: f64 = 0.7;
/// The share of scouts that lower a single objective, to find further ends of the front.
const SPECIALIST_SHARE: f64 = 0.4;
/// The most points of each kind that are looked at to choose a start.
const SHORTLIST: usize = 300;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Scout {
    /// The archive's point where it began, which names it.
    pub origin: usize,
    /// Its best point so far.
    pub centre: usize,
    pub radius: f64,
    /// The one objective that it lowers; otherwise it heads for the front.
    pub objective: Option<usize>,
    least_radius: f64,
    steps_left: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Scouts {
    present: Option<Scout>,
    /// Where earlier ones began and ended.
    visited: Vec<usize>,
}

/// The landscape that scouts move in.
pub struct Terrain<'a> {
    pub archive: &'a Archive,
    pub front: &'a Front,
    pub frame: &'a Frame,
}

impl Terrain<'_> {
    /// Less is better: the violation, then the objective or the lag behind the front.
    fn standing(&self, index: usize, objective: Option<usize>) -> Option<(f64, f64)> {
        let measurement = self.archive.sound(index)?;
        let y = self.frame.normalise(&measurement.objectives);
        let level = objective.map_or_else(|| self.frame.lag(&y), |j| y[j]);
        Some((self.archive.violation(measurement), level))
    }

    fn is_within(&self, distance: f64, a: usize, b: usize) -> bool {
        self.archive.squared_distance(self.archive.point(a), self.archive.point(b))
            < distance * distance
    }
}

impl Scouts {
    /// The scout under way, or a new one; `None` if no point is left to start from.
    pub fn present(&mut self, terrain: &Terrain, random: &mut Random) -> Option<Scout> {
        if self.present.is_none() {
            let (n, has_front) = (terrain.archive.domain.dimension(), terrain.front.len() > 0);
            let is_specialist = has_front && random.random_bool(SPECIALIST_SHARE);
            let objective =
                is_specialist.then(|| random.random_range(0..terrain.archive.domain.objectives));
            let radius = log_uniform(FIRST_RADIUS, random);
            let clearance = CLEARANCE * radius * (n as f64).sqrt();
            let origin = self.choose_origin(terrain, objective, clearance, random)?;
            self.visited.push(origin);
            // With nothing feasible there is nothing better to do, so it is given longer.
            let stamina = if has_front { 1 } else { 5 };
            self.present = Some(Scout {
                origin,
                centre: origin,
                radius,
                objective,
                least_radius: LEAST_RADIUS * radius / (stamina * stamina) as f64,
                steps_left: stamina * STEPS_PER_VARIABLE * (n + 3),
            });
        }
        self.present
    }

    /// The best point with no better one, no member and no earlier scout within `clearance`: the
    /// rule of multi-level single linkage (Rinnooy Kan and Timmer, 1987).
    fn choose_origin(
        &self,
        terrain: &Terrain,
        objective: Option<usize>,
        clearance: f64,
        random: &mut Random,
    ) -> Option<usize> {
        let misses = terrain.archive.misses().sample(random, SHORTLIST).copied();
        let mut ranked: Vec<((f64, f64), usize)> =
            misses.filter_map(|index| Some((terrain.standing(index, objective)?, index))).collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut rivals = self.visited[self.visited.len().saturating_sub(SHORTLIST)..].to_vec();
        rivals.extend(terrain.front.members.sample(random, SHORTLIST).map(|member| member.index));
        ranked.into_iter().map(|(_, index)| index).find(|&index| {
            let is_clear = !rivals.iter().any(|&rival| terrain.is_within(clearance, index, rival));
            rivals.push(index);
            is_clear
        })
    }

    /// Takes in the archive's point `index`, a step of this `length` by the scout from `origin`.
    pub fn tell(&mut self, origin: usize, terrain: &Terrain, index: usize, length: f64) {
        let Some(scout) = self.present.as_mut().filter(|scout| scout.origin == origin) else {
            return;
        };
        let [new, old] =
            [index, scout.centre].map(|index| terrain.standing(index, scout.objective));
        scout.steps_left -= 1;
        if new.is_some() && (old.is_none() || new < old) {
            scout.centre = index;
            scout.radius = (EXPANSION * length).max(CONTRACTION * scout.radius).min(FIRST_RADIUS.1);
        } else {
            scout.radius *= CONTRACTION;
        }
        let meets = |member: &Member| {
            terrain.is_within(CLEARANCE * scout.radius, scout.centre, member.index)
        };
        let has_merged = terrain.front.members.iter().any(meets);
        if has_merged || scout.radius < scout.least_radius || scout.steps_left == 0 {
            self.abandon();
        }
    }

    pub fn abandon(&mut self) {
        self.visited.extend(self.present.take().map(|scout| scout.centre));
    }
}
