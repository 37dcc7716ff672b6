//! Where each model-guided move looks, and what it looks for.

use rand::RngExt;

use super::archive::Archive;
use super::ascent::Region;
use super::frame::Frame;
use super::front::Front;
use super::scout::Scout;
use super::search::{Aim, Plan};
use super::variation::{blend, log_uniform, perturb};
use crate::optimizer::Random;
use crate::space::Point;

pub struct Planner<'a> {
    pub archive: &'a Archive,
    pub front: &'a Front,
    pub frame: &'a Frame,
    pub random: &'a mut Random,
}

const HYPERVOLUME: Aim = Aim::Front { handicap: 0.0 };

impl<'a> Planner<'a> {
    pub fn local(&mut self, place: usize) -> Plan {
        let member = &self.front.members[place];
        let radius = member.radius * log_uniform(0.5, 2.0, self.random);
        let mut plan = self.within(member.index, HYPERVOLUME, |_| radius);
        if 1.0_f64 > 0.0 {
            plan.candidates.extend(self.blends(place, 1.0_f64 as usize * 8, 0));
        }
        plan
    }

    pub fn sparse(&mut self, place: usize) -> Plan {
        let member = &self.front.members[place];
        let n = self.archive.domain.dimension();
        let count = log_uniform(1.0, 1.0 + 0.5 * n as f64, self.random) as usize;
        let chosen = rand::seq::index::sample(self.random, n, count.min(n)).into_vec();
        let radius = log_uniform(member.radius, 2.0_f64, self.random);
        self.within(member.index, HYPERVOLUME, |i| if chosen.contains(&i) { radius } else { 0.0 })
    }

    pub fn blend(&mut self, place: usize) -> Plan {
        let candidates = self.blends(place, 32.0_f64 as usize * 3 / 2, 4);
        let centre = self.front.members[place].index;
        Plan { centre, aim: HYPERVOLUME, candidates, region: None, daring: 0.5_f64 }
    }

    pub fn wide(&mut self, place: usize) -> Plan {
        let mut plan = self.within(self.front.members[place].index, HYPERVOLUME, |_| 1.0);
        let domain = &self.archive.domain;
        plan.candidates.extend((0..16).map(|_| domain.random_point(self.random)));
        Plan { daring: 1.0_f64, ..plan }
    }

    /// The member that is best in a random objective, and the plan to better it.
    pub fn extend(&mut self) -> (usize, Plan) {
        let j = self.random.random_range(0..self.archive.domain.objectives);
        // The others weigh a little, so that a near tie goes to the better point.
        let tilt = log_uniform(1e-4_f64, 1e-2_f64, self.random);
        let level = |place: &usize| {
            let y = self.frame.point(*place);
            y[j] + tilt * y.iter().sum::<f64>()
        };
        let place = (0..self.front.len()).min_by(|a, b| level(a).total_cmp(&level(b))).unwrap_or(0);
        let allowance = log_uniform(0.3, 10.0_f64, self.random);
        let end = self.frame.point(place);
        let corner =
            (0..end.len()).map(|k| if k == j { end[k] } else { end[k].max(1.0) + allowance });
        let member = &self.front.members[place];
        let radius = log_uniform(member.radius, member.radius.max(0.5_f64), self.random);
        (place, self.within(member.index, Aim::Corner(corner.collect()), |_| radius))
    }

    pub fn scout(&mut self, scout: Scout) -> Plan {
        let aim = match self.archive.measurement(scout.centre) {
            Some(measurement) if measurement.is_feasible() && self.front.len() > 0 => Aim::Front {
                handicap: self.frame.lag(&self.frame.normalise(&measurement.objectives)),
            },
            _ => Aim::Feasibility,
        };
        self.within(scout.centre, aim, |_| scout.radius)
    }

    fn within(&mut self, centre: usize, aim: Aim, radius: impl Fn(usize) -> f64) -> Plan {
        let (domain, point) = (&self.archive.domain, self.archive.point(centre));
        let region = Region::around(point, radius);
        let candidates =
            (0..32.0_f64 as usize).map(|_| perturb(domain, point, &region, self.random)).collect();
        Plan { centre, aim, candidates, region: Some(region), daring: 0.5_f64 }
    }

    /// Blends with the member's neighbours on the front, and with some `strangers` from anywhere on it.
    fn blends(&mut self, place: usize, count: usize, strangers: usize) -> Vec<Point> {
        let own = self.frame.point(place);
        let distance = |y: &[f64]| y.iter().zip(own).map(|(a, b)| (a - b) * (a - b)).sum();
        let mut others: Vec<(f64, usize)> = self.frame.points().map(distance).zip(0..).collect();
        others.swap_remove(place);
        let neighbours = 3 * own.len();
        if others.len() > neighbours {
            others.select_nth_unstable_by(neighbours, |a, b| a.0.total_cmp(&b.0));
        }
        let point = |place: usize| self.archive.point(self.front.members[place].index);
        let mut mates: Vec<&[f64]> = others.iter().take(neighbours).map(|x| point(x.1)).collect();
        mates.extend((0..strangers).map(|_| point(self.random.random_range(0..self.front.len()))));
        (0..count).map(|_| blend(&self.archive.domain, point(place), &mates, self.random)).collect()
    }
}
