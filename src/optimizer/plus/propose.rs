//! Draws a move and a centre, and turns them into a point.

use rand::RngExt;

use super::frame::Frame;
use super::plans::Planner;
use super::poll::Poll;
use super::portfolio::Move;
use super::scout::Terrain;
use super::search::{Plan, Search};
use super::{Flight, Origin, Plus, Step, variation};
use crate::space::Point;

/// While a centre keeps failing, the last of every this many turns goes to its poll.
const POLL_PERIOD: u32 = 4;
/// The share of the steps that extend the front which leap past its end without a model.
const LEAP_SHARE: f64 = 0.2;
/// Proposals in a row that may be vetoed for promising little.
const VETOES: usize = 2;
/// From this many evaluations on, one more is no longer worth the further fits of a veto.
const LAST_VETO: usize = 2000;

impl Flight {
    fn unmodelled(point: Point, centre: usize, origin: Origin) -> Self {
        Self { point, expected: None, step: Some(Step { centre, origin }) }
    }
}

impl Plus {
    /// `None` if the move finds nothing, or is vetoed. The point may be one that is taken.
    pub(super) fn propose(&mut self, frame: &Frame, attempt: usize) -> Option<Flight> {
        let kind = match self.front.len() {
            0 => Move::Scout,
            // A vetoed move is replaced by one of its own sort, so that exploring keeps its share.
            _ if (1..=VETOES).contains(&attempt) => {
                self.portfolio.draw_refinement(&mut self.random)
            }
            _ => self.portfolio.draw(self.archive.len(), &self.lines, &mut self.random),
        };
        let place = match kind {
            Move::Scout => return self.scout(frame),
            Move::Extend => self.planner(frame).end(),
            _ => self.draw_centre(frame),
        };
        let member = &self.front.members[place];
        let (centre, is_stuck) = (member.index, member.failures % POLL_PERIOD == POLL_PERIOD - 1);
        let unmodelled =
            |point| Flight::unmodelled(point, centre, Origin::Search { kind, thrifty: false });
        let leaps = self.random.random_bool(LEAP_SHARE);
        let stock = self.lines.stock.filter(|&index| self.front.find(index).is_some());
        let mut planner = self.planner(frame);
        let plan = match kind {
            Move::Line => return self.line(frame, stock.unwrap_or(centre)),
            _ if is_stuck => return Some(self.poll(place)),
            Move::Extend if leaps => return Some(unmodelled(planner.leap(place))),
            Move::Extend => planner.extend(place),
            Move::Local => planner.local(place),
            Move::Sparse => planner.sparse(place),
            Move::Consensus => planner.consensus(place, stock),
            Move::Blend => planner.blend(place),
            Move::Wide => planner.wide(place),
            Move::Trend => planner.trend(place),
            Move::Mutate | Move::Scout => {
                let (domain, point) = (&self.archive.domain, self.archive.point(centre));
                return Some(unmodelled(variation::mutate(domain, point, &mut self.random)));
            }
        };
        let may_veto = self.parts.veto && attempt < VETOES && self.archive.len() < LAST_VETO;
        self.search(frame, kind, plan, may_veto.then_some(place))
    }

    fn planner<'a>(&'a mut self, frame: &'a Frame) -> Planner<'a> {
        Planner { archive: &self.archive, front: &self.front, frame, random: &mut self.random }
    }

    fn draw_centre(&mut self, frame: &Frame) -> usize {
        let busy = self.in_flight.iter().filter_map(|flight| Some(flight.step?.centre));
        self.front.draw(frame, &busy.collect::<Vec<usize>>(), &mut self.random)
    }

    /// A proposal that promises little is vetoed, as a failure of the member at `vetoable`.
    fn search(
        &mut self,
        frame: &Frame,
        kind: Move,
        mut plan: Plan,
        vetoable: Option<usize>,
    ) -> Option<Flight> {
        plan.thrifty = self.archive.domain.objectives > 1
            && self.portfolio.draw_thrift(kind, &mut self.random);
        let step =
            Step { centre: plan.centre, origin: Origin::Search { kind, thrifty: plan.thrifty } };
        let search = Search { archive: &self.archive, frame, in_flight: &self.in_flight };
        let found = search.run(plan, &mut self.learners)?;
        if let (false, Some(place)) = (self.portfolio.is_promising(kind, found.promise), vetoable) {
            self.front.members[place].failures += 1;
            return None;
        }
        Some(Flight { point: found.point, expected: found.expected, step: Some(step) })
    }

    fn poll(&mut self, place: usize) -> Flight {
        let (domain, member) = (&self.archive.domain, &mut self.front.members[place]);
        let poll = member.poll.get_or_insert_with(|| Poll::new(member.radius, domain.dimension()));
        let point = poll.next(domain, self.archive.point(member.index), &mut self.random);
        // A poll point that is known has failed already.
        member.failures += u32::from(self.archive.contains(&point));
        Flight::unmodelled(point, member.index, Origin::Poll)
    }

    fn line(&mut self, frame: &Frame, centre: usize) -> Option<Flight> {
        let bending = |axis| self.learners.bending(self.archive.domain.objectives, axis);
        let (point, probe) =
            self.lines.propose(&self.archive, centre, &frame.range, bending, &mut self.random)?;
        Some(Flight::unmodelled(point, centre, Origin::Line(probe)))
    }

    fn scout(&mut self, frame: &Frame) -> Option<Flight> {
        let terrain = Terrain { archive: &self.archive, front: &self.front, frame };
        let scout = self.scouts.present(&terrain, &mut self.random)?;
        let step = Step { centre: scout.centre, origin: Origin::Scout(scout.origin) };
        let (aim, radius) = (scout.aim(&terrain), scout.radius);
        let plan = self.planner(frame).within(step.centre, aim, |_| radius);
        let search = Search { archive: &self.archive, frame, in_flight: &self.in_flight };
        let Some(found) = search.run(plan, &mut self.learners) else {
            self.scouts.abandon();
            return None;
        };
        Some(Flight { point: found.point, expected: found.expected, step: Some(step) })
    }
}
