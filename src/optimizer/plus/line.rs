//! Global searches along single axes, for the ripples that a local model cannot see past.
//!
//! Each axis keeps one line through a former centre, and samples the sum of the normalised
//! objectives along it as `profile` directs. The line stays put while the front moves on, so its
//! samples stay comparable; a better value found on it is grafted onto a present member. That pays
//! only if the variable acts alone, so the lines' odds follow the share of grafts that take.
//! Their first samples also tell the other moves whether the problem is rugged.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::profile::{Profile, SURVEY, Sample};
use super::variation::draw;
use crate::optimizer::Random;
use crate::pareto::covers;
use crate::space::{Axis, Point};

/// Samples after which a line is given up for one through a newer centre.
const LONGEST_LINE: usize = 120;
/// Grafts in a row that may fail before a line is given up.
const GRAFT_FAILURES: u32 = 3;
/// The least distance between two samples.
const RESOLUTION: f64 = 1e-7;
/// The odds of the first survey. They halve with each one done, down to a twentieth.
const SURVEY_ODDS: f64 = 0.3;
/// The odds per unit of a line's ruggedness, and the most for all lines together.
const RUGGED_ODDS: f64 = 4.5;
const MOST_ODDS: f64 = 9.0;
/// Samples without a new best that halve a line's odds, and the least share that they keep.
const PATIENCE: f64 = 16.0;
const LEAST_PATIENCE: f64 = 0.2;
/// The least share of its odds that a line keeps for running along the front.
const LEAST_ALIGNMENT: f64 = 0.05;
/// The share of grafts expected to take, at first and at the least.
const FIRST_SEPARABILITY: f64 = 0.6;
const LEAST_SEPARABILITY: f64 = 0.4;

#[derive(Serialize, Deserialize)]
struct Line {
    /// The archive's point that it runs through.
    base: usize,
    /// The objectives' ranges when it began.
    range: Vec<f64>,
    /// Every coordinate proposed, and those that came back feasible, ascending, with their merit.
    tried: Vec<f64>,
    samples: Vec<Sample>,
    /// Samples since the last that was a new best.
    fruitless: u32,
    /// Samples that were better than the base in one objective and worse in another.
    trade_offs: usize,
    /// What is to be tried at this coordinate before any further sample.
    errand: Option<(Purpose, f64)>,
    graft_failures: u32,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Purpose {
    Sample,
    /// The line's best coordinate, tried on a member of the front.
    Graft,
    /// The member's own coordinate, tried on the line after a graft has failed. If it is better
    /// there too, the variable may well act alone: the front had only found a better value.
    Audit,
}

/// What a point was proposed for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Probe {
    purpose: Purpose,
    axis: usize,
    base: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Lines {
    lines: Vec<Option<Line>>,
    /// The member that the last graft made, so that the gains of all axes add up in one point.
    pub stock: Option<usize>,
    surveys: u32,
    ruggedness: f64,
    /// The share of recent grafts that took.
    separability: f64,
}

impl Lines {
    pub fn new(dimension: usize) -> Self {
        let lines = (0..dimension).map(|_| None).collect();
        Self { lines, stock: None, surveys: 0, ruggedness: 0.0, separability: FIRST_SEPARABILITY }
    }

    /// The share of recent surveys that found a rugged line.
    pub fn ruggedness(&self) -> f64 {
        self.ruggedness
    }

    /// The odds of a step along some line, against one that refines the front.
    pub fn odds(&self) -> f64 {
        self.survey_odds() + self.rugged_odds()
    }

    fn survey_odds(&self) -> f64 {
        SURVEY_ODDS * 0.5_f64.powf(f64::from(self.surveys)).max(0.05)
    }

    fn rugged_odds(&self) -> f64 {
        (RUGGED_ODDS * self.appetites().iter().sum::<f64>()).min(MOST_ODDS)
            * self.separability.powi(3)
    }

    /// What each axis has to offer. One that is not surveyed yet is judged by the others.
    fn appetites(&self) -> Vec<f64> {
        let unknown = 0.5 * self.ruggedness * self.ruggedness;
        let surveyed =
            self.lines.iter().map(|line| line.as_ref().filter(|line| line.is_surveyed()));
        surveyed.map(|line| line.map_or(unknown, Line::appetite)).collect()
    }

    /// Finishes a survey before it starts another, and starts where the models bend most.
    fn choose_axis(&self, bending: impl Fn(usize) -> f64, random: &mut Random) -> usize {
        let is_urgent = |line: &Line| line.errand.is_some() || !line.is_surveyed();
        if let Some(axis) = self.lines.iter().position(|line| line.as_ref().is_some_and(is_urgent))
        {
            return axis;
        }
        if random.random::<f64>() * self.odds() > self.survey_odds() {
            return draw(&self.appetites(), random);
        }
        let promise = |(axis, line): (usize, &Option<Line>)| {
            let novelty = |line: &Line| line.alignment() / (line.tried.len() as f64).powi(2);
            bending(axis).powf(1.5) * line.as_ref().map_or(1.0, novelty)
        };
        draw(&self.lines.iter().enumerate().map(promise).collect::<Vec<f64>>(), random)
    }

    /// The next point. New lines run through, and grafts go onto, the archive's point `centre`.
    pub fn propose(
        &mut self,
        archive: &Archive,
        centre: usize,
        range: &[f64],
        bending: impl Fn(usize) -> f64,
        random: &mut Random,
    ) -> Option<(Point, Probe)> {
        let axis = self.choose_axis(bending, random);
        let line = self.lines[axis]
            .get_or_insert_with(|| Line::through(centre, archive.point(centre)[axis], range));
        let Some((purpose, coordinate)) = line.next(archive.domain.axes[axis], random) else {
            self.lines[axis] = None;
            return None;
        };
        let mut point =
            archive.point(if purpose == Purpose::Graft { centre } else { line.base }).to_vec();
        point[axis] = coordinate;
        Some((point, Probe { purpose, axis, base: line.base }))
    }

    /// Takes in the archive's point `index`, which was proposed from its point `centre`.
    pub fn tell(&mut self, probe: Probe, archive: &Archive, centre: usize, index: usize) {
        let Probe { purpose, axis, base } = probe;
        let Some(line) = self.lines[axis].as_mut().filter(|line| line.base == base) else { return };
        let x = archive.point(index)[axis];
        let merit =
            line.merit(archive, if purpose == Purpose::Graft { centre } else { base }, index);
        let has_taken = match purpose {
            Purpose::Graft if merit.is_some_and(|merit| merit < 0.0) => {
                self.stock = Some(index);
                true
            }
            Purpose::Graft => {
                let own = archive.point(centre)[axis];
                if line.is_untried(own) {
                    line.errand = Some((Purpose::Audit, own));
                    return;
                }
                false
            }
            Purpose::Audit => line.record(x, merit),
            Purpose::Sample => {
                let ends = archive.sound(base).zip(archive.sound(index));
                let is_trade_off = ends.is_some_and(|(from, to)| {
                    !covers(&from.objectives, &to.objectives)
                        && !covers(&to.objectives, &from.objectives)
                });
                line.trade_offs += usize::from(is_trade_off);
                if line.record(x, merit) && !is_trade_off {
                    line.errand = Some((Purpose::Graft, x));
                }
                if merit.is_some() && line.samples.len() == SURVEY {
                    self.surveys += 1;
                    let surprise = f64::from(line.appetite() > 0.0) - self.ruggedness;
                    // As if a smooth survey came first; a mean of about the last eight.
                    self.ruggedness += surprise / f64::from(self.surveys + 1).min(8.0);
                }
                return;
            }
        };
        self.separability += 0.2 * (f64::from(has_taken) - self.separability);
        self.separability = self.separability.max(LEAST_SEPARABILITY);
        line.graft_failures = if has_taken { 0 } else { line.graft_failures + 1 };
        if line.graft_failures >= GRAFT_FAILURES {
            self.lines[axis] = None;
        }
    }
}

impl Line {
    fn through(base: usize, coordinate: f64, range: &[f64]) -> Self {
        Self {
            base,
            range: range.to_vec(),
            tried: vec![coordinate],
            samples: vec![(coordinate, 0.0)],
            fruitless: 0,
            trade_offs: 0,
            errand: None,
            graft_failures: 0,
        }
    }

    fn is_surveyed(&self) -> bool {
        self.tried.len() >= SURVEY
    }

    fn is_untried(&self, x: f64) -> bool {
        self.tried.iter().all(|tried| (tried - x).abs() > RESOLUTION)
    }

    /// Low on an axis that mostly trades one objective for another, and so has no best value.
    fn alignment(&self) -> f64 {
        (1.0 - self.trade_offs as f64 / self.tried.len() as f64).powi(2).max(LEAST_ALIGNMENT)
    }

    /// Grows with the line's ruggedness, and fades while it finds nothing better.
    fn appetite(&self) -> f64 {
        let patience = 0.5_f64.powf(f64::from(self.fruitless) / PATIENCE).max(LEAST_PATIENCE);
        Profile::new(&self.samples).ruggedness() * patience * self.alignment()
    }

    /// The summed change in the normalised objectives between two points, if the second is usable.
    fn merit(&self, archive: &Archive, from: usize, to: usize) -> Option<f64> {
        let (from, to) = (archive.measurement(from)?, archive.sound(to)?);
        let changes = to.objectives.iter().zip(&from.objectives).zip(&self.range);
        let merit: f64 = changes.map(|((to, from), range)| (to - from) / range).sum();
        (to.is_feasible() && merit.is_finite()).then_some(merit)
    }

    /// Adds a sample, and says whether it is a new best.
    fn record(&mut self, x: f64, merit: Option<f64>) -> bool {
        let is_best = merit.is_some_and(|merit| self.samples.iter().all(|sample| merit < sample.1));
        self.fruitless = if is_best { 0 } else { self.fruitless + 1 };
        if let Some(merit) = merit {
            self.samples.insert(self.samples.partition_point(|sample| sample.0 < x), (x, merit));
        }
        is_best
    }

    /// Chooses and notes what to try next, or `None` when the line is spent.
    fn next(&mut self, axis: Axis, random: &mut Random) -> Option<(Purpose, f64)> {
        let (purpose, x) = self.errand.take().or_else(|| {
            let wishes = Profile::new(&self.samples).wishes(random);
            let anywhere = axis.quantile(random.random());
            let mut options = wishes.into_iter().map(|x| axis.snap(x)).chain([anywhere]);
            Some((Purpose::Sample, options.find(|&x| self.is_untried(x))?))
        })?;
        if purpose != Purpose::Graft {
            self.tried.push(x);
        }
        (self.tried.len() <= LONGEST_LINE).then_some((purpose, x))
    }
}
