//! A local search that starts away from the front, to find another basin or a first feasible point.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::frame::Frame;
use crate::optimizer::Random;

/// Points among which a start is chosen.
const SHORTLIST: usize = 150;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Scout {
    /// The archive's point where it began, which names it.
    pub origin: usize,
    /// Its best point so far.
    pub centre: usize,
    pub radius: f64,
    steps: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Scouts {
    present: Option<Scout>,
    /// Where earlier ones began and ended.
    visited: Vec<usize>,
}

/// Less is better: the violation, then the lag behind the front.
fn standing(archive: &Archive, frame: &Frame, index: usize) -> Option<(f64, f64)> {
    let measurement = archive.sound(index)?;
    Some((archive.violation(measurement), frame.lag(&frame.normalise(&measurement.objectives))))
}

impl Scouts {
    /// The scout under way, or a new one; `None` if no point is left to start from.
    pub fn present(
        &mut self,
        archive: &Archive,
        frame: &Frame,
        random: &mut Random,
    ) -> Option<Scout> {
        if self.present.is_none() {
            let origin = self.choose_origin(archive, frame, random)?;
            self.visited.push(origin);
            self.present = Some(Scout { origin, centre: origin, radius: 0.15_f64, steps: 0 });
        }
        self.present
    }

    /// The point furthest from any better one is likeliest to lie in a basin of its own
    /// (nearest-better clustering; Preuss, 2010).
    fn choose_origin(
        &self,
        archive: &Archive,
        frame: &Frame,
        random: &mut Random,
    ) -> Option<usize> {
        let mut shortlist: Vec<usize> = if archive.len() <= SHORTLIST {
            (0..archive.len()).collect()
        } else {
            (0..SHORTLIST).map(|_| random.random_range(0..archive.len())).collect()
        };
        shortlist.retain(|index| !self.visited.contains(index));
        let mut ranked: Vec<((f64, f64), usize)> =
            shortlist.into_iter().filter_map(|i| Some((standing(archive, frame, i)?, i))).collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let recent = &self.visited[self.visited.len().saturating_sub(SHORTLIST)..];
        let isolation = |rank: usize| {
            let ((violation, lag), index) = ranked[rank];
            if violation == 0.0 && lag <= 0.0 {
                return 0.0;
            }
            let rivals = ranked[..rank].iter().map(|(_, rival)| rival).chain(recent);
            let distance =
                |&rival| archive.squared_distance(archive.point(index), archive.point(rival));
            rivals.map(distance).fold(f64::INFINITY, f64::min)
                * (1.0 - 0.7_f64 * rank as f64 / ranked.len() as f64)
        };
        let best = (0..ranked.len())
            .map(|rank| (isolation(rank), rank))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|(isolation, _)| *isolation > 0.0).map(|(_, rank)| ranked[rank].1)
    }

    /// Takes in the archive's point `index`, proposed by the scout that began at `origin`.
    pub fn tell(
        &mut self,
        origin: usize,
        archive: &Archive,
        frame: &Frame,
        index: usize,
        step: f64,
    ) {
        let Some(scout) = self.present.as_mut().filter(|scout| scout.origin == origin) else {
            return;
        };
        let (new, old) = (standing(archive, frame, index), standing(archive, frame, scout.centre));
        scout.steps += 1;
        if new.is_some() && (old.is_none() || new < old) {
            scout.centre = index;
            scout.radius = (1.6 * step).max(0.7 * scout.radius).min(0.25_f64);
        } else {
            scout.radius *= 0.75_f64;
        }
        let has_arrived = new.is_some_and(|(violation, lag)| violation == 0.0 && lag <= 0.0);
        let is_spent = scout.radius < 0.01_f64 || scout.steps > 20 + 8 * archive.domain.dimension();
        if has_arrived || is_spent {
            self.abandon();
        }
    }

    pub fn abandon(&mut self) {
        self.visited.extend(self.present.take().map(|scout| scout.centre));
    }
}
