//! Draws a move and a centre, and turns them into a point.

use super::frame::Frame;
use super::moves::{Exploration, Move, Refinement};
use super::odds::Evidence;
use super::plans::Planner;
use super::poll::Poll;
use super::scout::{Scout, Terrain};
use super::search::{Found, Plan, Search};
use super::{Flight, Origin, Plus, Step, is_new, variation};
use crate::space::Point;

/// While a centre keeps failing, the last of every this many turns goes to its poll.
const POLL_PERIOD: u32 = 4;
/// Proposals in a row that may be vetoed for promising little.
const VETOES: usize = 2;
/// From this many evaluations on, one more is no longer worth the further fits of a veto.
const LAST_VETO: usize = 2000;
/// Scouts in a row that may give up before the turn goes to another move.
const SCOUT_TRIES: usize = 3;

impl Flight {
    pub(super) fn unguided(point: Point) -> Self {
        Self { point, expected: None, step: None }
    }

    fn unmodelled(point: Point, centre: usize, origin: Origin) -> Self {
        Self { point, expected: None, step: Some(Step { centre, origin }) }
    }

    fn modelled(found: Found, centre: usize, origin: Origin) -> Self {
        Self { point: found.point, expected: found.expected, step: Some(Step { centre, origin }) }
    }
}

impl Plus {
    /// `None` if the move finds nothing, or is vetoed. The point may be one that is taken.
    pub(super) fn propose(&mut self, frame: &Frame, attempt: usize) -> Option<Flight> {
        let evidence = self.evidence();
        let kind = match self.front.len() {
            0 => Move::Explore(Exploration::Scout),
            // A vetoed move is replaced by one of its own sort, so that exploring keeps its share.
            _ if (1..=VETOES).contains(&attempt) => {
                Move::Refine(self.portfolio.draw_refinement(&evidence, &mut self.random))
            }
            _ => self.portfolio.draw(&evidence, &mut self.random),
        };
        let may_veto = self.parts.veto && attempt < VETOES && self.archive.len() < LAST_VETO;
        match kind {
            Move::Refine(kind) => self.refine(frame, kind, may_veto),
            Move::Explore(kind) => self.explore(frame, kind),
        }
    }

    fn evidence(&self) -> Evidence {
        Evidence {
            evaluations: self.archive.len(),
            ruggedness: self.lines.ruggedness(),
            line_odds: self.lines.odds(self.scouts.hilliness()),
            hilliness: self.scouts.hilliness(),
            has_lead: self.scouts.has_lead(),
            has_grafts: self.lines.grafts().any(|graft| graft.is_some()),
        }
    }

    /// A proposal that promises little is vetoed, as a failure of its centre.
    fn refine(&mut self, frame: &Frame, kind: Refinement, may_veto: bool) -> Option<Flight> {
        let end = (kind == Refinement::Extend).then(|| self.planner(frame).end());
        let place = end.map_or_else(|| self.draw_centre(frame), |end| end.place);
        if self.front.members[place].failures % POLL_PERIOD == POLL_PERIOD - 1 {
            return Some(self.poll(place));
        }
        let (stock, grafts) = (self.stock(), self.lines.grafts().collect::<Vec<_>>());
        let mut planner = self.planner(frame);
        let mut plan = match kind {
            Refinement::Local => planner.local(place),
            Refinement::Sparse => planner.sparse(place),
            Refinement::Consensus => planner.consensus(place, stock),
            Refinement::Graft => planner.holding(place, &grafts),
            Refinement::Blend => planner.blend(place),
            Refinement::Extend => planner.extend(end?),
            Refinement::Wide => planner.wide(place),
        };
        let thrifty = self.archive.domain.objectives > 1
            && self.portfolio.draw_thrift(kind, &mut self.random);
        plan.thrifty = thrifty;
        let centre = plan.centre;
        let found = self.search(frame, plan)?;
        if !self.portfolio.is_promising(kind, found.promise) && may_veto {
            self.front.members[place].failures += 1;
            return None;
        }
        Some(Flight::modelled(found, centre, Origin::Search { kind: Move::Refine(kind), thrifty }))
    }

    fn explore(&mut self, frame: &Frame, kind: Exploration) -> Option<Flight> {
        let origin = Origin::Search { kind: Move::Explore(kind), thrifty: false };
        let plan = match kind {
            Exploration::Line => return self.line(frame),
            Exploration::Scout if self.scouts.wants_random_point(&mut self.random) => {
                return Some(Flight::unguided(self.archive.domain.random_point(&mut self.random)));
            }
            Exploration::Scout => return (0..SCOUT_TRIES).find_map(|_| self.scout(frame)),
            Exploration::Mutate => {
                let place = self.draw_centre(frame);
                let (domain, centre) = (&self.archive.domain, self.front.members[place].index);
                let point = variation::mutate(domain, self.archive.point(centre), &mut self.random);
                return Some(Flight::unmodelled(point, centre, origin));
            }
            Exploration::Leap => {
                let place = self.planner(frame).end().place;
                let point = self.planner(frame).leap(place);
                return Some(Flight::unmodelled(point, self.front.members[place].index, origin));
            }
            Exploration::Reach => self.planner(frame).reach(),
            Exploration::Trend => {
                let place = self.draw_centre(frame);
                self.planner(frame).trend(place)
            }
        };
        let centre = plan.centre;
        Some(Flight::modelled(self.search(frame, plan)?, centre, origin))
    }

    fn planner<'a>(&'a mut self, frame: &'a Frame) -> Planner<'a> {
        Planner { archive: &self.archive, front: &self.front, frame, random: &mut self.random }
    }

    fn search(&mut self, frame: &Frame, plan: Plan) -> Option<Found> {
        let search = Search { archive: &self.archive, frame, in_flight: &self.in_flight };
        search.run(plan, &mut self.learners)
    }

    fn draw_centre(&mut self, frame: &Frame) -> usize {
        let busy = self.in_flight.iter().filter_map(|flight| Some(flight.step?.centre));
        self.front.draw(frame, &busy.collect::<Vec<usize>>(), &mut self.random)
    }

    /// The lines' stock, while it is on the front.
    fn stock(&self) -> Option<usize> {
        self.lines.stock.filter(|&index| self.front.find(index).is_some())
    }

    fn poll(&mut self, place: usize) -> Flight {
        let (domain, member) = (&self.archive.domain, &mut self.front.members[place]);
        let poll = member.poll.get_or_insert_with(|| Poll::new(member.radius, domain.dimension()));
        let point = poll.next(domain, self.archive.point(member.index), &mut self.random);
        // A poll point that is known has failed already.
        member.failures += u32::from(self.archive.contains(&point));
        Flight::unmodelled(point, member.index, Origin::Poll)
    }

    fn line(&mut self, frame: &Frame) -> Option<Flight> {
        let place = self.draw_centre(frame);
        let (centre, stock) = (self.front.members[place].index, self.stock());
        let terrain = Terrain { archive: &self.archive, front: &self.front, frame };
        let bending = |axis| self.learners.bending(self.archive.domain.objectives, axis);
        let axis = self.lines.choose_axis(self.scouts.hilliness(), bending, &mut self.random);
        match self.lines.propose(axis, &terrain, centre, stock, &mut self.random) {
            Ok((point, probe)) => {
                Some(Flight::unmodelled(point, probe.parent, Origin::Line(probe)))
            }
            Err(spent) => {
                if let Some(lead) = spent.lead.filter(|_| self.parts.scouts) {
                    self.scouts.follow(lead, &terrain, &mut self.random);
                }
                None
            }
        }
    }

    fn scout(&mut self, frame: &Frame) -> Option<Flight> {
        let terrain = Terrain { archive: &self.archive, front: &self.front, frame };
        let is_busy = |scout: &Scout| {
            let mut origins = self.in_flight.iter().filter_map(|flight| Some(flight.step?.origin));
            origins.any(|origin| matches!(origin, Origin::Scout(sent) if sent == scout.origin))
        };
        let scout = self.scouts.take(&terrain, is_busy, &mut self.random)?;
        let flight = self.step_of(&scout, frame);
        self.scouts.give_back(scout, flight.is_some());
        flight
    }

    /// `None` if the scout gives up.
    fn step_of(&mut self, scout: &Scout, frame: &Frame) -> Option<Flight> {
        let origin = Origin::Scout(scout.origin);
        let midpoint = scout.midpoint(&self.archive);
        if let Some(point) = midpoint {
            let is_new = is_new(&point, &self.archive, &self.in_flight);
            return is_new.then(|| Flight::unmodelled(point, scout.centre, origin));
        }
        let aim = scout.aim(&Terrain { archive: &self.archive, front: &self.front, frame });
        let plan = self.planner(frame).scout(scout.centre, aim, scout.radius);
        let found = self.search(frame, plan)?;
        let terrain = Terrain { archive: &self.archive, front: &self.front, frame };
        scout
            .makes_headway(&terrain, &found.hoped)
            .then(|| Flight::modelled(found, scout.centre, origin))
    }
}
