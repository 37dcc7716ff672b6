//! A local search that starts away from the front, to find another basin or a first feasible point.
//!
//! It heads for an anchor in objective space, by lowering maxⱼ (yⱼ − anchorⱼ). The anchor is a
//! member of the front, or lies far out in all objectives but one.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::frame::Frame;
use super::front::{Front, Member};
use super::search::Aim;
use super::variation::log_uniform;
use crate::optimizer::Random;

/// The range from which its first radius is drawn, and the share of that at which it stops.
const FIRST_RADIUS: (f64, f64) = (0.04, 0.22);
const LEAST_RADIUS: f64 = 0.2;
const STEPS_PER_VARIABLE: usize = 5;
/// Its radius after a success, as a multiple of the step, and after a failure.
const EXPANSION: f64 = 1.3;
const CONTRACTION: f64 = 0.68;
/// Points closer than this many radii are taken to share a basin.
const CLEARANCE: f64 = 0.7;
/// The share of scouts that lower a single objective, to find further ends of the front, and how
/// far out their anchor lies in the others.
const SPECIALIST_SHARE: f64 = 0.3;
const ALLOWANCE: f64 = 5.0;
/// The most points of each kind that are looked at to choose a start.
const SHORTLIST: usize = 300;

#[derive(Clone, Serialize, Deserialize)]
pub struct Scout {
    /// The archive's point where it began, which names it.
    pub origin: usize,
    /// Its best point so far.
    pub centre: usize,
    pub radius: f64,
    /// In the frame's units.
    anchor: Vec<f64>,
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
    /// Less is better: the violation, then the distance to the anchor.
    fn standing(&self, index: usize, anchor: &[f64]) -> Option<(f64, f64)> {
        let measurement = self.archive.sound(index)?;
        let y = self.frame.normalise(&measurement.objectives);
        let distance = y.iter().zip(anchor).map(|(y, anchor)| y - anchor).reduce(f64::max)?;
        Some((self.archive.violation(measurement), distance))
    }

    fn is_within(&self, distance: f64, a: usize, b: usize) -> bool {
        self.archive.squared_distance(self.archive.point(a), self.archive.point(b))
            < distance * distance
    }

    fn draw_anchor(&self, random: &mut Random) -> Vec<f64> {
        let m = self.archive.domain.objectives;
        if self.front.len() > 0 && !random.random_bool(SPECIALIST_SHARE) {
            return self.frame.point(random.random_range(0..self.front.len())).to_vec();
        }
        let mut anchor = vec![ALLOWANCE; m];
        anchor[random.random_range(0..m)] = 0.0;
        anchor
    }
}

impl Scout {
    /// To be feasible, and then nearer to the anchor.
    pub fn aim(&self, terrain: &Terrain) -> Aim {
        match terrain.standing(self.centre, &self.anchor) {
            Some((0.0, distance)) => {
                Aim::Corner(self.anchor.iter().map(|y| y + distance).collect())
            }
            _ => Aim::Feasibility,
        }
    }
}

impl Scouts {
    /// The scout under way, or a new one; `None` if no point is left to start from.
    pub fn present(&mut self, terrain: &Terrain, random: &mut Random) -> Option<&Scout> {
        if self.present.is_none() {
            let n = terrain.archive.domain.dimension();
            let (anchor, radius) = (terrain.draw_anchor(random), log_uniform(FIRST_RADIUS, random));
            let clearance = CLEARANCE * radius * (n as f64).sqrt();
            let origin = self.choose_origin(terrain, &anchor, clearance, random)?;
            self.visited.push(origin);
            // With nothing feasible there is nothing better to do, so it is given longer.
            let stamina = if terrain.front.len() > 0 { 1 } else { 5 };
            self.present = Some(Scout {
                origin,
                centre: origin,
                radius,
                anchor,
                least_radius: LEAST_RADIUS * radius / (stamina * stamina) as f64,
                steps_left: stamina * STEPS_PER_VARIABLE * (n + 3),
            });
        }
        self.present.as_ref()
    }

    /// The best point with no better one, no member and no earlier scout within `clearance`: the
    /// rule of multi-level single linkage (Rinnooy Kan and Timmer, 1987).
    fn choose_origin(
        &self,
        terrain: &Terrain,
        anchor: &[f64],
        clearance: f64,
        random: &mut Random,
    ) -> Option<usize> {
        let misses = terrain.archive.misses().sample(random, SHORTLIST).copied();
        let mut ranked: Vec<((f64, f64), usize)> =
            misses.filter_map(|index| Some((terrain.standing(index, anchor)?, index))).collect();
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
        let [new, old] = [index, scout.centre].map(|index| terrain.standing(index, &scout.anchor));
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
