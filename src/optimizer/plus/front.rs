//! The list L of direct multisearch: the feasible non-dominated points, each with its own radius.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::poll::Poll;
use super::variation::draw;
use crate::optimizer::Random;
use crate::pareto::covers;

/// The radius of a member that no step led to: α₀ of the paper.
const FIRST_RADIUS: f64 = 0.3;
/// A member's chance to be the centre is its contribution to this power, over e to this power for
/// each failure.
const GREED: f64 = 1.8;
const SETBACK: f64 = 0.7;
/// Members that are asked what the front agrees on.
const ELITE: usize = 21;
/// Contributions brought up to date for one choice of a centre.
const REFRESHES: usize = 6;

#[derive(Serialize, Deserialize)]
pub struct Member {
    /// Its place in the archive.
    pub index: usize,
    pub radius: f64,
    /// How many members it displaced: (13) of the paper.
    pub mark: usize,
    /// Steps from here that gained nothing, since the last that did.
    pub failures: u32,
    pub poll: Option<Poll>,
    /// The logarithm of its contribution, in the objectives' own units, when last measured.
    worth: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Front {
    /// In the order of the archive.
    pub members: Vec<Member>,
    width: usize,
    /// The members' objectives, one after another.
    objectives: Vec<f64>,
}

impl Front {
    pub fn new(objectives: usize) -> Self {
        Self { members: Vec::new(), width: objectives, objectives: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn objectives(&self) -> std::slice::ChunksExact<'_, f64> {
        self.objectives.chunks_exact(self.width)
    }

    /// The place in the list of a point of the archive.
    pub fn find(&self, index: usize) -> Option<usize> {
        self.members.binary_search_by_key(&index, |member| member.index).ok()
    }

    /// Adds the archive's newest point, unless a member is as good. Returns the objectives of the
    /// members that it displaces.
    pub fn insert(&mut self, index: usize, objectives: &[f64]) -> Option<Vec<Vec<f64>>> {
        if self.objectives().any(|member| covers(member, objectives)) {
            return None;
        }
        let beaten = |(place, member)| covers(objectives, member).then_some(place);
        let places: Vec<usize> = self.objectives().enumerate().filter_map(beaten).collect();
        let mut displaced = Vec::new();
        for place in places.into_iter().rev() {
            self.members.remove(place);
            let start = place * self.width;
            displaced.push(self.objectives.drain(start..start + self.width).collect());
        }
        self.members.push(Member {
            index,
            mark: displaced.len(),
            radius: FIRST_RADIUS,
            failures: 0,
            poll: None,
            worth: None,
        });
        self.objectives.extend_from_slice(objectives);
        Some(displaced)
    }

    /// The newest members among those that displaced others, and then among the rest. As with the
    /// paper's comparison function (12), a higher mark is taken as the sign of a better design.
    pub fn elite(&self) -> Vec<&Member> {
        let newest =
            |marked: bool| self.members.iter().rev().filter(move |m| (m.mark > 0) == marked);
        newest(true).chain(newest(false)).take(ELITE).collect()
    }

    /// Draws a centre, favouring members that contribute much and have failed little. The
    /// steps in flight from the archive's points `busy` count as failures until they return.
    ///
    /// New neighbours only ever lower a contribution, so the stored ones serve as bounds, and only
    /// those that are drawn need measuring again.
    pub fn draw(&mut self, frame: &Frame, busy: &[usize], random: &mut Random) -> usize {
        let log_unit = frame.log_unit();
        let measure = |place: usize| frame.contribution(place).max(1e-30).ln() + log_unit;
        let unmeasured = (0..self.len()).rev().filter(|&place| self.members[place].worth.is_none());
        let mut stale: Vec<usize> = unmeasured.take(REFRESHES).collect();
        stale.push(random.random_range(0..self.len()));
        for place in stale {
            self.members[place].worth = Some(measure(place));
        }
        let score = |member: &Member| {
            member.worth.map_or(f64::NEG_INFINITY, |worth| {
                GREED * worth - SETBACK * f64::from(member.failures)
            })
        };
        let mut scores: Vec<f64> = self.members.iter().map(score).collect();
        for place in busy.iter().filter_map(|&index| self.find(index)) {
            scores[place] -= SETBACK;
        }
        let best = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut weights: Vec<f64> = scores.iter().map(|score| (score - best).exp()).collect();
        let mut place = 0;
        for _ in 0..REFRESHES {
            place = draw(&weights, random);
            let fresh = measure(place);
            let stored = self.members[place].worth.replace(fresh).unwrap_or(fresh);
            let kept = (GREED * (fresh - stored)).exp();
            if random.random::<f64>() < kept {
                break;
            }
            weights[place] *= kept;
        }
        place
    }
}
