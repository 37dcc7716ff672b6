//! Where scouts start, and what they tell of the landscape.
//!
//! A scout's first point lies halfway to the nearest better one. Unless that is a hill, or better
//! than both, the two share a basin and the scout stays home. So on a problem with one basin a
//! scout mostly costs one evaluation, and the share of hills tells whether there are more.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::line::Lead;
use super::scout::{Scout, Standing, Terrain};
use super::variation::log_uniform;
use crate::optimizer::Random;

/// The range from which a first radius is drawn, and the one for a scout that follows a lead.
const FIRST_RADIUS: (f64, f64) = (0.035, 0.25);
const LEAD_RADIUS: (f64, f64) = (0.01, 0.03);
/// The steps per variable in which the models learn a lead's surroundings, which its line has only
/// crossed.
const LEAD_GRACE: usize = 2;
/// Points closer than this many radii in every variable are taken to share a basin.
const CLEARANCE: f64 = 0.7;
/// So are the ends of a step shorter than this share of that distance.
const LEAST_STRIDE: f64 = 0.7;
/// The share of scouts that lower a single objective, to find further ends of the front, and how
/// far out their anchor lies in the others. The rest head for a member.
const SPECIALIST_SHARE: f64 = 0.55;
const ALLOWANCE: f64 = 8.0;
/// The most points of each kind that are looked at to choose a start.
const SHORTLIST: usize = 500;
/// The share of hills is a mean of about this many tests.
const HILL_MEMORY: f64 = 32.0;
/// Above this share of hills, a turn that would start a scout goes to a random point this often.
const SOME_HILLS: f64 = 0.08;
const RANDOM_SHARE: f64 = 0.4;

#[derive(Default, Serialize, Deserialize)]
pub struct Scouts {
    /// Each has at most one point in flight, so many workers make for many scouts.
    active: Vec<Scout>,
    /// The origin of the last one that followed a lead.
    lead: Option<usize>,
    /// Where all have begun, and where they ended.
    visited: Vec<usize>,
    tests: u32,
    hilliness: f64,
}

impl Scouts {
    /// The share of recent scouts that began behind a hill.
    pub fn hilliness(&self) -> f64 {
        self.hilliness
    }

    /// Whether to add a random point before the next scout starts. The misses that scouts start
    /// from crowd around what is known already.
    pub fn wants_random_point(&self, random: &mut Random) -> bool {
        self.active.is_empty() && self.hilliness > SOME_HILLS && random.random_bool(RANDOM_SHARE)
    }

    pub fn has_lead(&self) -> bool {
        self.active.iter().any(|scout| Some(scout.origin) == self.lead)
    }

    /// Takes out a scout that is not busy, or makes one; `None` if no point is left to start from.
    pub fn take(
        &mut self,
        terrain: &Terrain,
        is_busy: impl Fn(&Scout) -> bool,
        random: &mut Random,
    ) -> Option<Scout> {
        if let Some(place) = self.active.iter().position(|scout| !is_busy(scout)) {
            return Some(self.active.remove(place));
        }
        let (anchor, radius) = (draw_anchor(terrain, random), log_uniform(FIRST_RADIUS, random));
        let clearance = CLEARANCE * radius * (terrain.archive.domain.dimension() as f64).sqrt();
        let (origin, neighbour) = self.choose_origin(terrain, &anchor, clearance, random)?;
        self.visited.push(origin);
        let mut scout = Scout::new(terrain, origin, anchor, radius);
        scout.neighbour = neighbour.filter(|_| terrain.front.len() > 0);
        Some(scout)
    }

    pub fn give_back(&mut self, scout: Scout, goes_on: bool) {
        if goes_on {
            self.active.push(scout);
        } else if scout.centre != scout.origin {
            self.visited.push(scout.centre);
        }
    }

    /// Starts a scout in a line's other valley, to see whether the remaining variables can make it
    /// the better one. Leads are followed one at a time.
    pub fn follow(&mut self, lead: Lead, terrain: &Terrain, random: &mut Random) {
        let is_taken = self.has_lead() || self.visited.contains(&lead.bottom);
        let Some(rival) = terrain.archive.sound(lead.base).filter(|_| !is_taken) else { return };
        let mut anchor = terrain.frame.normalise(&rival.objectives);
        let lag = terrain.frame.lag(&anchor).max(0.0);
        anchor.iter_mut().for_each(|y| *y -= lag);
        let mut scout = Scout::new(terrain, lead.bottom, anchor, log_uniform(LEAD_RADIUS, random));
        scout.grace = LEAD_GRACE * terrain.archive.domain.dimension();
        self.lead = Some(lead.bottom);
        self.visited.push(lead.bottom);
        self.active.push(scout);
    }

    /// The best recent miss with no better one, no member and no earlier scout within `clearance`:
    /// the rule of multi-level single linkage (Rinnooy Kan and Timmer, 1987). With it comes the
    /// nearest point that is better.
    fn choose_origin(
        &self,
        terrain: &Terrain,
        anchor: &[f64],
        clearance: f64,
        random: &mut Random,
    ) -> Option<(usize, Option<usize>)> {
        let recent =
            |indices: &[usize]| indices[indices.len().saturating_sub(SHORTLIST)..].to_vec();
        let mut ranked: Vec<(Standing, usize)> = recent(terrain.archive.misses())
            .into_iter()
            .filter(|&index| terrain.archive.stride(index) >= LEAST_STRIDE * clearance)
            .filter_map(|index| Some((terrain.standing(index, anchor)?, index)))
            .collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut rivals = recent(&self.visited);
        rivals.extend(terrain.front.members.sample(random, SHORTLIST).map(|member| member.index));
        let origin = ranked.into_iter().map(|(_, index)| index).find(|&index| {
            let is_near =
                |&rival: &usize| terrain.squared_distance(index, rival) < clearance.powi(2);
            let is_clear = !rivals.iter().any(is_near);
            rivals.push(index);
            is_clear
        })?;
        let better = rivals.into_iter().filter(|&rival| terrain.is_better(rival, origin, anchor));
        let distances = better.map(|rival| (terrain.squared_distance(origin, rival), rival));
        Some((origin, distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, rival)| rival)))
    }

    /// Takes in the archive's point `index`, a step of this `length` by the scout from `origin`.
    pub fn tell(&mut self, origin: usize, terrain: &Terrain, index: usize, length: f64) {
        let Some(place) = self.active.iter().position(|scout| scout.origin == origin) else {
            return;
        };
        let mut scout = self.active.remove(place);
        let goes_on = match scout.neighbour.take() {
            Some(neighbour) => {
                let (is_hill, has_basin) = scout.test(terrain, index, neighbour);
                self.tests += 1;
                // As if a test that found no hill came first.
                let memory = f64::from(self.tests + 1).min(HILL_MEMORY);
                self.hilliness += (f64::from(is_hill) - self.hilliness) / memory;
                has_basin
            }
            None => scout.advance(terrain, index, length),
        };
        self.give_back(scout, goes_on);
    }
}

fn draw_anchor(terrain: &Terrain, random: &mut Random) -> Vec<f64> {
    let (m, members) = (terrain.archive.domain.objectives, terrain.front.len());
    if members > 0 && !random.random_bool(SPECIALIST_SHARE) {
        return terrain.frame.point(random.random_range(0..members)).to_vec();
    }
    let mut anchor = vec![ALLOWANCE; m];
    anchor[random.random_range(0..m)] = 0.0;
    anchor
}
