//! Learns from a step's outcome: credits its move, and updates radii as direct search does steps.

use super::frame::Frame;
use super::moves::{Exploration, Move, Refinement};
use super::scout::Terrain;
use super::{Origin, Plus, Step};

/// A new member's radius, as a multiple of the step that found it: γ of the paper.
const EXPANSION: f64 = 1.25;
/// A centre's radius after a failure within it: β of the paper.
const CONTRACTION: f64 = 0.6;
/// The least share of its centre's radius that a new member inherits.
const INHERITANCE: f64 = 0.5;
/// The bounds on a new member's radius.
const NEW_RADIUS: (f64, f64) = (1e-3, 0.5);
/// Below this, the models could no longer tell candidates apart.
const LEAST_RADIUS: f64 = 1e-7;

impl Plus {
    /// The step led to the archive's point `index`. If that entered the front, `displaced` holds
    /// the objectives of the members that it dominates.
    pub(super) fn judge(&mut self, step: Step, index: usize, displaced: Option<Vec<Vec<f64>>>) {
        let frame = self.take_frame();
        let gain = displaced.map_or(0.0, |displaced| self.gain_of_newest(&frame, &displaced));
        let length = self.archive.longest_change(step.centre, index);
        let mut reward = |kind, thrifty| self.portfolio.reward(kind, thrifty, gain, index + 1);
        match step.origin {
            Origin::Search { kind, thrifty } => reward(kind, thrifty),
            Origin::Line(probe) => {
                reward(Move::Explore(Exploration::Line), false);
                self.lines.tell(probe, &self.archive, index);
            }
            Origin::Scout(origin) => {
                reward(Move::Explore(Exploration::Scout), false);
                let terrain = Terrain { archive: &self.archive, front: &self.front, frame: &frame };
                self.scouts.tell(origin, &terrain, index, length);
            }
            Origin::Poll => {}
        }
        self.update_radii(step, index, length, gain > 0.0);
        self.frame = Some(frame);
    }

    fn gain_of_newest(&self, frame: &Frame, displaced: &[Vec<f64>]) -> f64 {
        let displaced: Vec<Vec<f64>> = displaced.iter().map(|y| frame.normalise(y)).collect();
        let newest = self.front.len() - 1;
        let others = frame.points().take(newest).chain(displaced.iter().map(Vec::as_slice));
        frame.uncovered(frame.point(newest), others)
    }

    fn update_radii(&mut self, step: Step, index: usize, length: f64, has_gained: bool) {
        let mut radius = (EXPANSION * length).clamp(NEW_RADIUS.0, NEW_RADIUS.1);
        if let Some(place) = self.front.find(step.centre) {
            let centre = &mut self.front.members[place];
            radius = radius.max(INHERITANCE * centre.radius);
            match step.origin {
                _ if has_gained => centre.failures = 0,
                Origin::Poll
                | Origin::Search {
                    kind: Move::Refine(Refinement::Local | Refinement::Extend),
                    ..
                } => {
                    centre.failures += 1;
                    centre.radius = (CONTRACTION * centre.radius).max(LEAST_RADIUS);
                }
                Origin::Search { kind: Move::Refine(_), .. } => centre.failures += 1,
                // Exploring says nothing about the centre's own neighbourhood.
                Origin::Search { .. } | Origin::Line(_) | Origin::Scout(_) => {}
            }
        }
        if let Some(place) = self.front.find(index) {
            self.front.members[place].radius = radius;
        }
    }
}
