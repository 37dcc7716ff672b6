//! `dmscfsm-plus`: direct multisearch with a stronger search step.

mod acquisition;
mod archive;
mod ascent;
mod boxes;
mod frame;
mod front;
mod line;
mod plans;
mod poll;
mod portfolio;
mod scale;
mod scout;
mod search;
mod student;
mod surrogate;
mod variation;

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use self::archive::Archive;
use self::frame::Frame;
use self::front::Front;
use self::line::{Lines, Probe};
use self::plans::Planner;
use self::poll::Poll;
use self::portfolio::{Move, Portfolio};
use self::scout::Scouts;
use self::search::Search;
use self::surrogate::Learner;
use super::sampling::{latin_hypercube, untried_point};
use super::{Optimizer, Outcome, Proposal, Random};
use crate::space::{Domain, Point};

/// Moves that may each find nothing new before a random point is taken.
const ATTEMPTS: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct Plus {
    archive: Archive,
    /// The starting points that have not been proposed.
    design: Vec<Point>,
    design_size: usize,
    front: Front,
    learner: Learner,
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
    /// The objectives that the models predict.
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
    Search(Move),
    Line(Probe),
    /// The scout that began at this point of the archive.
    Scout(usize),
    Poll,
}

impl Plus {
    pub fn new(domain: Domain, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let n = domain.dimension();
        let design_size = (6.0_f64 + 1.0_f64 * n as f64) as usize;
        let mut design = latin_hypercube(&domain, design_size, &mut random);
        if 0.0_f64 > 0.0 {
            let mut centre = vec![0.5; n];
            domain.snap(&mut centre);
            design.push(centre);
        }
        Self {
            design,
            design_size,
            front: Front::new(domain.objectives),
            learner: Learner::new(n, domain.objectives + domain.constraints),
            portfolio: Portfolio::new(),
            lines: Lines::new(n),
            scouts: Scouts::default(),
            in_flight: Vec::new(),
            archive: Archive::new(domain, design_size),
            random,
            frame: None,
        }
    }

    fn is_new(&self, point: &[f64]) -> bool {
        !self.archive.contains(point) && self.in_flight.iter().all(|flight| flight.point != point)
    }

    fn take_frame(&mut self) -> Frame {
        self.frame.take().unwrap_or_else(|| Frame::new(&self.front, &self.archive))
    }

    fn next_flight(&mut self) -> Option<Flight> {
        let unguided = |point| Flight { point, expected: None, step: None };
        // Cached points stand in for the design, one for one.
        while self.archive.len() + self.in_flight.len() <= self.design_size {
            let Some(point) = self.design.pop() else { break };
            if self.is_new(&point) {
                return Some(unguided(point));
            }
        }
        if 2 * self.archive.len() >= self.design_size {
            let frame = self.take_frame();
            let flight =
                (0..ATTEMPTS).find_map(|_| self.step(&frame).filter(|f| self.is_new(&f.point)));
            self.frame = Some(frame);
            if flight.is_some() {
                return flight;
            }
        }
        let mut random = self.random.clone();
        let point = untried_point(&self.archive.domain, &mut random, |point| !self.is_new(point));
        self.random = random;
        point.map(unguided)
    }

    /// Draws a move and a centre, and makes the move.
    fn step(&mut self, frame: &Frame) -> Option<Flight> {
        let Self { archive, front, random, in_flight, .. } = self;
        let domain = &archive.domain;
        let age = archive.len() as f64 / (30.0_f64 * domain.dimension() as f64);
        let kind = match front.len() {
            0 => Move::Scout,
            _ => self.portfolio.draw((age * age).min(1.0), self.lines.ruggedness(), random),
        };
        let mut place = 0;
        if !matches!(kind, Move::Scout | Move::Extend) {
            let busy: Vec<usize> = in_flight.iter().filter_map(|f| Some(f.step?.centre)).collect();
            place = front.draw(frame, &busy, random);
            let member = &mut front.members[place];
            let every = 4.0_f64 as u32;
            if kind != Move::Line && member.failures % every == every - 1 {
                let poll =
                    member.poll.get_or_insert_with(|| Poll::new(member.radius, domain.dimension()));
                let point = poll.next(domain, archive.point(member.index), random);
                let step = Some(Step { centre: member.index, origin: Origin::Poll });
                if archive.contains(&point) {
                    member.failures += 1;
                }
                return Some(Flight { point, expected: None, step });
            }
        }
        let mut origin = Origin::Search(kind);
        let mut planner = Planner { archive, front, frame, random };
        let plan = match kind {
            Move::Local => planner.local(place),
            Move::Sparse => planner.sparse(place),
            Move::Blend => planner.blend(place),
            Move::Wide => planner.wide(place),
            Move::Extend => planner.extend().1,
            Move::Scout => {
                let scout = self.scouts.present(archive, frame, planner.random)?;
                origin = Origin::Scout(scout.origin);
                planner.scout(scout)
            }
            Move::Mutate => {
                let centre = front.members[place].index;
                let point = variation::mutate(domain, archive.point(centre), random);
                return Some(Flight { point, expected: None, step: Some(Step { centre, origin }) });
            }
            Move::Line => {
                let stock = self.lines.stock.filter(|&index| front.find(index).is_some());
                let centre = stock.unwrap_or(front.members[place].index);
                let (point, probe) = self.lines.propose(archive, centre, &frame.range, random)?;
                let step = Some(Step { centre, origin: Origin::Line(probe) });
                return Some(Flight { point, expected: None, step });
            }
        };
        let step = Some(Step { centre: plan.centre, origin });
        let found = Search { archive, frame, in_flight }.run(plan, &mut self.learner);
        if found.is_none() && kind == Move::Scout {
            self.scouts.abandon();
        }
        found.map(|(point, expected)| Flight { point, expected: Some(expected), step })
    }

    /// Learns from a step that led to the archive's point `index`.
    fn judge(&mut self, step: Step, index: usize, displaced: Option<Vec<Vec<f64>>>) {
        let frame = self.take_frame();
        let entered = displaced.is_some();
        let gain = displaced.map_or(0.0, |displaced| {
            let displaced: Vec<Vec<f64>> = displaced.iter().map(|y| frame.normalise(y)).collect();
            let newest = self.front.len() - 1;
            let others = frame.points().take(newest).chain(displaced.iter().map(Vec::as_slice));
            frame.uncovered(frame.point(newest), others)
        });
        let (from, to) = (self.archive.point(step.centre), self.archive.point(index));
        let moved = (0..from.len()).filter(|&i| !self.archive.domain.axes[i].is_categorical());
        let length = moved.map(|i| (from[i] - to[i]).abs()).fold(0.0, f64::max);
        match step.origin {
            Origin::Search(kind) => self.portfolio.reward(kind, gain),
            Origin::Line(probe) => {
                self.portfolio.reward(Move::Line, gain);
                self.lines.tell(probe, &self.archive, index, entered);
            }
            Origin::Scout(origin) => {
                self.portfolio.reward(Move::Scout, gain);
                self.scouts.tell(origin, &self.archive, &frame, index, length);
            }
            Origin::Poll => {}
        }
        let is_local =
            matches!(step.origin, Origin::Search(Move::Local | Move::Extend) | Origin::Poll);
        let mut radius = (1.6_f64 * length).min(0.5_f64);
        if let Some(place) = self.front.find(step.centre) {
            let centre = &mut self.front.members[place];
            radius = radius.max(0.5_f64 * centre.radius);
            if gain > 0.0 {
                centre.failures = 0;
            } else if !matches!(step.origin, Origin::Line(_) | Origin::Scout(_)) {
                centre.failures += 1;
                if is_local {
                    centre.radius = (0.6_f64 * centre.radius).max(1e-7);
                }
            }
        }
        if let Some(place) = self.front.find(index) {
            self.front.members[place].radius = radius.max(1e-3_f64);
        }
        self.frame = Some(frame);
    }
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
        let Some(index) = self.archive.add(point, outcome) else { return };
        self.frame = None;
        let feasible = self.archive.measurement(index).filter(|m| m.is_feasible());
        let displaced = feasible.and_then(|m| self.front.insert(index, &m.objectives, 0.3_f64));
        if let Some(step) = step {
            self.judge(step, index, displaced);
        }
    }

    fn snapshot(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_stdvec(self)
    }
}
