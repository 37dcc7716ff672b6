//! `dmscfsm-plus`: direct multisearch with a stronger search step.
//!
//! Direct multisearch allows any finite search before the poll. Here each evaluation is one step:
//! `portfolio` draws a move and `front` a centre, `propose` makes the move, most often through the
//! models of `surrogate` and the `search` on them, and `judge` learns from what comes back. A
//! centre whose steps keep failing is polled. `docs/dmscfsm-plus.md` describes the method.
//!
//! Where a constant's comment names no other origin, it was set by perturbing all of them at once
//! on about a hundred problems of pymoo, COCO and jMetalPy. Few matter within a factor of two.

mod acquisition;
mod archive;
mod ascent;
mod boxes;
mod frame;
mod front;
mod judge;
mod line;
mod lines;
mod moves;
mod odds;
mod plans;
mod poll;
mod portfolio;
mod profile;
mod propose;
mod scale;
mod scout;
mod scouts;
mod search;
mod student;
mod surrogate;
mod variation;

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use self::archive::Archive;
use self::frame::Frame;
use self::front::Front;
use self::lines::{Lines, Probe};
use self::moves::Move;
use self::portfolio::Portfolio;
use self::scouts::Scouts;
use self::surrogate::Learners;
use super::parameters::DmscfsmPlusParameters as Parts;
use super::sampling::{latin_hypercube, untried_point};
use super::{Optimizer, Outcome, Proposal, Random};
use crate::space::{Domain, Point};

/// The Latin hypercube has this many points more than there are variables.
const DESIGN_SURPLUS: usize = 18;
/// Moves that may each find nothing new before a random point is taken.
const ATTEMPTS: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct Plus {
    parts: Parts,
    archive: Archive,
    /// The starting points that have not been proposed.
    design: Vec<Point>,
    front: Front,
    learners: Learners,
    portfolio: Portfolio,
    lines: Lines,
    scouts: Scouts,
    in_flight: Vec<Flight>,
    random: Random,
    /// Derived from the front and the archive, and dropped when either changes.
    #[serde(skip)]
    frame: Option<Frame>,
}

/// A point that has been proposed and not yet told.
#[derive(Serialize, Deserialize)]
struct Flight {
    point: Point,
    /// The objectives that the models predict, if it is expected to gain.
    expected: Option<Vec<f64>>,
    step: Option<Step>,
}

/// How a point came from a centre.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Step {
    /// A point of the archive.
    centre: usize,
    origin: Origin,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Origin {
    /// A move from a member of the front; `thrifty` if the model of inefficiency had a say.
    Search {
        kind: Move,
        thrifty: bool,
    },
    Line(Probe),
    /// The scout that began at this point of the archive.
    Scout(usize),
    Poll,
}

impl Plus {
    pub fn new(domain: Domain, parts: Parts, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        Self {
            design: latin_hypercube(&domain, design_size(&domain), &mut random),
            front: Front::new(domain.objectives),
            learners: Learners::new(&domain, parts),
            portfolio: Portfolio::new(parts),
            lines: Lines::new(domain.dimension()),
            scouts: Scouts::default(),
            in_flight: Vec::new(),
            archive: Archive::new(domain.clone(), design_size(&domain)),
            frame: None,
            parts,
            random,
        }
    }

    fn take_frame(&mut self) -> Frame {
        self.frame.take().unwrap_or_else(|| Frame::new(&self.front, &self.archive))
    }

    fn next_flight(&mut self) -> Option<Flight> {
        let design_size = design_size(&self.archive.domain);
        // Cached points stand in for the design, one for one.
        while self.archive.len() + self.in_flight.len() < design_size {
            let Some(point) = self.design.pop() else { break };
            if is_new(&point, &self.archive, &self.in_flight) {
                return Some(Flight::unguided(point));
            }
        }
        // Many workers may be ready before there is enough to model.
        if 2 * self.archive.len() >= design_size {
            let frame = self.take_frame();
            let flight = (0..ATTEMPTS).find_map(|attempt| {
                let flight = self.propose(&frame, attempt)?;
                is_new(&flight.point, &self.archive, &self.in_flight).then_some(flight)
            });
            self.frame = Some(frame);
            if flight.is_some() {
                return flight;
            }
        }
        let is_taken = |point: &[f64]| !is_new(point, &self.archive, &self.in_flight);
        untried_point(&self.archive.domain, &mut self.random, is_taken).map(Flight::unguided)
    }
}

fn design_size(domain: &Domain) -> usize {
    domain.dimension() + DESIGN_SURPLUS
}

fn is_new(point: &[f64], archive: &Archive, in_flight: &[Flight]) -> bool {
    !archive.contains(point) && in_flight.iter().all(|flight| flight.point != point)
}

impl Optimizer for Plus {
    fn ask(&mut self) -> Proposal {
        let taken = (self.archive.len() + self.in_flight.len()) as u64;
        let has_room = self.archive.domain.size().is_none_or(|size| taken < size);
        match has_room.then(|| self.next_flight()).flatten() {
            Some(flight) => {
                let point = flight.point.clone();
                self.in_flight.push(flight);
                Proposal::Evaluate(point)
            }
            None if self.in_flight.is_empty() => Proposal::Finished,
            None => Proposal::Wait,
        }
    }

    fn tell(&mut self, point: &[f64], outcome: &Outcome) {
        let flight = self.in_flight.iter().position(|flight| flight.point == point);
        let step = flight.and_then(|place| self.in_flight.remove(place).step);
        let Some(index) = self.archive.add(point, outcome, step.map(|step| step.centre)) else {
            return;
        };
        self.frame = None;
        let feasible = self.archive.measurement(index).filter(|found| found.is_feasible());
        let displaced = feasible.and_then(|found| self.front.insert(index, &found.objectives));
        if displaced.is_none() {
            self.archive.mark_miss();
        }
        if let Some(step) = step {
            self.judge(step, index, displaced);
        }
    }

    fn snapshot(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_stdvec(self)
    }
}

#[cfg(test)]
mod tests;
