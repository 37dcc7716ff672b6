//! Where each model-guided move looks, and what it looks for. A `place` is one in the front's list.

use rand::RngExt;

use super::archive::Archive;
use super::ascent::Region;
use super::frame::Frame;
use super::front::Front;
use super::search::{Aim, Plan};
use super::surrogate::View;
use super::variation::{blend, draw, log_uniform, perturb, redraw};
use crate::optimizer::Random;
use crate::space::{Axis, Point};

/// Random candidates that the models rank before the best is refined.
const CANDIDATES: usize = 24;
/// The share of the models' uncertainty that counts, in a local step and in a bolder one.
const LOCAL_DARING: f64 = 0.6;
const BOLD_DARING: f64 = 0.9;
/// Far from every sample, the models think that they know more than they do.
const REACH_DARING: f64 = 2.0;
/// Members from anywhere on the front that join a centre's neighbours as mates in a blend.
const STRANGERS: usize = 4;

// Each of these is a range, from which a step draws a value with a uniform logarithm.
/// The radius of a local step, as a multiple of its centre's.
const LOCAL_RADIUS: (f64, f64) = (0.5, 2.0);
const TREND_RADIUS: (f64, f64) = (0.035, 0.4);
/// The spread below which members agree on a variable, as a share of the widest spread.
const AGREEMENT: (f64, f64) = (0.05, 0.6);
/// What the other objectives weigh when an end is chosen, so that a near tie goes to the better.
const TILT: (f64, f64) = (1e-4, 5e-3);
/// How far the other objectives may worsen while one is pushed, in units of the front's extent.
const ALLOWANCE: (f64, f64) = (0.3, 10.0);
/// The length of a leap, as a multiple of the distance from the member that it leads away from.
const LEAP: (f64, f64) = (0.15, 2.0);

/// The place of the member that is best in an objective.
#[derive(Clone, Copy)]
pub struct End {
    pub place: usize,
    objective: usize,
}

pub struct Planner<'a> {
    pub archive: &'a Archive,
    pub front: &'a Front,
    pub frame: &'a Frame,
    pub random: &'a mut Random,
}

impl<'a> Planner<'a> {
    pub fn local(&mut self, place: usize) -> Plan {
        let member = &self.front.members[place];
        let radius = member.radius * log_uniform(LOCAL_RADIUS, self.random);
        let mut plan = self.within(member.index, Aim::Front, |_| radius);
        plan.candidates.extend(self.blends(place, CANDIDATES / 4, 0));
        plan
    }

    pub fn sparse(&mut self, place: usize) -> Plan {
        let member = &self.front.members[place];
        let n = self.archive.domain.dimension();
        let count = log_uniform((1.0, 1.0 + 0.5 * n as f64), self.random) as usize;
        let chosen = rand::seq::index::sample(self.random, n, count.min(n)).into_vec();
        let radius = log_uniform((member.radius, 2.0), self.random);
        self.within(member.index, Aim::Front, |i| if chosen.contains(&i) { radius } else { 0.0 })
    }

    /// A variable on which good members from all over the front agree has probably converged. It is
    /// held at their median, which is free of their scatter, or at the value of a member that may
    /// know better: one with a high mark, or the lines' `stock`.
    pub fn consensus(&mut self, place: usize, stock: Option<usize>) -> Plan {
        let elite = self.front.elite();
        let marks: Vec<f64> =
            elite.iter().map(|member| (0.1 + member.mark as f64).powi(2)).collect();
        let donors = [None, Some(elite[draw(&marks, self.random)].index), stock];
        let donor = donors[self.random.random_range(0..donors.len())];
        let summary = |axis: usize| {
            let values = elite.iter().map(|member| self.archive.point(member.index)[axis]);
            let common = median(values.clone());
            (common, median(values.map(|x| (x - common).abs())))
        };
        let summaries: Vec<(f64, f64)> =
            (0..self.archive.domain.dimension()).map(summary).collect();
        let widest = summaries.iter().fold(0.0, |widest: f64, (_, spread)| widest.max(*spread));
        let agreement = widest * log_uniform(AGREEMENT, self.random);
        let held = |(axis, (common, spread)): (usize, (f64, f64))| {
            let value = donor.map_or(common, |index| self.archive.point(index)[axis]);
            (spread < agreement).then_some(value)
        };
        self.holding(place, &summaries.into_iter().enumerate().map(held).collect::<Vec<_>>())
    }

    /// A step from a member with some variables `held` at other values.
    pub fn holding(&mut self, place: usize, held: &[Option<f64>]) -> Plan {
        let (member, domain) = (&self.front.members[place], &self.archive.domain);
        let radius = log_uniform((0.5 * member.radius, 1.0), self.random);
        let mut start = self.point(place).to_vec();
        let mut region = Region::around(&start, |_| radius);
        for (axis, value) in held.iter().enumerate().filter_map(|(axis, x)| Some((axis, (*x)?))) {
            start[axis] = value;
            region.pin(axis, value);
        }
        let candidates = (0..CANDIDATES).map(|_| perturb(domain, &start, &region, self.random));
        plan(member.index, Aim::Front, candidates.collect(), Some(region))
    }

    pub fn blend(&mut self, place: usize) -> Plan {
        let candidates = self.blends(place, CANDIDATES * 3 / 2, STRANGERS);
        plan(self.front.members[place].index, Aim::Front, candidates, None)
    }

    pub fn wide(&mut self, place: usize) -> Plan {
        let mut plan = self.within(self.front.members[place].index, Aim::Front, |_| 1.0);
        let domain = &self.archive.domain;
        plan.candidates.extend((0..CANDIDATES / 2).map(|_| domain.random_point(self.random)));
        Plan { daring: BOLD_DARING, view: View::Wide, ..plan }
    }

    pub fn trend(&mut self, place: usize) -> Plan {
        let radius = log_uniform(TREND_RADIUS, self.random);
        let plan = self.within(self.front.members[place].index, Aim::CatchUp, |_| radius);
        // The quadratics' own optimum moves little between fits, so half the steps stay random.
        let region = plan.region.filter(|_| self.random.random());
        Plan { daring: BOLD_DARING, view: View::Trend { spacing: 0.5 * radius }, region, ..plan }
    }

    pub fn scout(&mut self, centre: usize, aim: Aim, radius: f64) -> Plan {
        Plan { daring: BOLD_DARING, view: View::Scout, ..self.within(centre, aim, |_| radius) }
    }

    /// The end in a random objective.
    pub fn end(&mut self) -> End {
        let objective = self.random.random_range(0..self.archive.domain.objectives);
        let tilt = log_uniform(TILT, self.random);
        let levels = self.frame.points().map(|y| y[objective] + tilt * y.iter().sum::<f64>());
        let place = levels.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, i)| i);
        End { place, objective }
    }

    /// Pushes an end further out, by a step near it.
    pub fn extend(&mut self, end: End) -> Plan {
        let (member, aim) = (&self.front.members[end.place], self.beyond(end));
        let radius = log_uniform((member.radius, member.radius.max(0.5)), self.random);
        self.within(member.index, aim, |_| radius)
    }

    /// Pushes an end further out, by a step to anywhere.
    pub fn reach(&mut self) -> Plan {
        let end = self.end();
        let (domain, point, aim) = (&self.archive.domain, self.point(end.place), self.beyond(end));
        let candidates = (0..CANDIDATES).map(|_| redraw(domain, point, self.random)).collect();
        let region = Some(Region::around(point, |_| 1.0));
        let plan = plan(self.front.members[end.place].index, aim, candidates, region);
        Plan { daring: REACH_DARING, view: View::Wide, ..plan }
    }

    fn beyond(&mut self, End { place, objective }: End) -> Aim {
        let (y, allowance) = (self.frame.point(place), log_uniform(ALLOWANCE, self.random));
        let limit = |j: usize| if j == objective { y[j] } else { y[j].max(1.0) + allowance };
        Aim::Corner((0..y.len()).map(limit).collect())
    }

    /// Carries on past a member, away from another, to cross a gap in the front.
    pub fn leap(&mut self, place: usize) -> Point {
        let other = self.random.random_range(0..self.front.len());
        let (end, other) = (self.point(place), self.point(other));
        let stretch = log_uniform(LEAP, self.random);
        let coordinate = |(i, axis): (usize, &Axis)| match axis {
            Axis::Categorical { .. } => end[i],
            _ => axis.snap(end[i] + stretch * (end[i] - other[i])),
        };
        self.archive.domain.axes.iter().enumerate().map(coordinate).collect()
    }

    fn point(&self, place: usize) -> &'a [f64] {
        self.archive.point(self.front.members[place].index)
    }

    fn within(&mut self, centre: usize, aim: Aim, radius: impl Fn(usize) -> f64) -> Plan {
        let (domain, point) = (&self.archive.domain, self.archive.point(centre));
        let region = Region::around(point, radius);
        let candidates = (0..CANDIDATES).map(|_| perturb(domain, point, &region, self.random));
        plan(centre, aim, candidates.collect(), Some(region))
    }

    /// Blends with the member's neighbours on the front, and with some `strangers`.
    fn blends(&mut self, place: usize, count: usize, strangers: usize) -> Vec<Point> {
        let own = self.frame.point(place);
        let distance = |y: &[f64]| y.iter().zip(own).map(|(a, b)| (a - b) * (a - b)).sum();
        let mut others: Vec<(f64, usize)> = self.frame.points().map(distance).zip(0..).collect();
        others.swap_remove(place);
        let neighbours = 3 * own.len();
        if others.len() > neighbours {
            others.select_nth_unstable_by(neighbours, |a, b| a.0.total_cmp(&b.0));
        }
        let mut mates: Vec<usize> = others.iter().take(neighbours).map(|other| other.1).collect();
        mates.extend((0..strangers).map(|_| self.random.random_range(0..self.front.len())));
        let mates: Vec<&[f64]> = mates.into_iter().map(|mate| self.point(mate)).collect();
        let (domain, centre) = (&self.archive.domain, self.point(place));
        (0..count).map(|_| blend(domain, centre, &mates, self.random)).collect()
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn plan(centre: usize, aim: Aim, candidates: Vec<Point>, region: Option<Region>) -> Plan {
    Plan { centre, aim, candidates, region, view: View::Near, daring: LOCAL_DARING, thrifty: false }
}
