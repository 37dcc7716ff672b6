//! One line: samples of the summed normalised objectives along an axis, through a former centre.
//!
//! The line stays put while the front moves on, so that its samples stay comparable. `profile`
//! directs where they are taken.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::profile::{Profile, SURVEY, Sample};
use crate::optimizer::Random;
use crate::space::{Axis, Point};

/// The most samples of a line.
const LONGEST: usize = 120;
/// Samples without a new best after which a smooth line is spent: the first on its axis, and a
/// later one, which only looks for what is different at another part of the front.
const FIRST_STAMINA: f64 = 30.0;
const LATER_STAMINA: f64 = 8.0;
/// The share by which each unit of ruggedness adds to that.
const RUGGED_STAMINA: f64 = 5.0;
/// Samples without a new best that halve a line's appetite, and the least share that it keeps.
const PATIENCE: f64 = 10.0;
const LEAST_PATIENCE: f64 = 0.05;
/// Until it has this many samples, a line that looks smooth may only have missed fine ripples.
const CONVINCING: usize = 20;
/// The least distance between two samples.
const RESOLUTION: f64 = 1e-7;
/// The least share of its appetite that a line keeps for running along the front.
const LEAST_ALIGNMENT: f64 = 0.05;

#[derive(Serialize, Deserialize)]
pub struct Line {
    /// The archive's point that it runs through.
    pub base: usize,
    axis: usize,
    is_first: bool,
    /// The objectives' ranges when it began.
    range: Vec<f64>,
    /// Every coordinate proposed, and those that came back feasible, ascending, with their merit.
    tried: Vec<f64>,
    samples: Vec<Sample>,
    /// Samples since the last that was a new best.
    fruitless: u32,
    pub tally: Tally,
    /// What is to be tried at this coordinate before any further sample.
    pub errand: Option<(Purpose, f64)>,
    pub graft_failures: u32,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Purpose {
    Sample,
    /// The line's best coordinate, tried on a member of the front.
    Graft,
    /// The member's own coordinate, tried on the line after a graft has failed. If it is better
    /// there too, the variable may well act alone: the front had only found a better value.
    Audit,
}

/// Samples, and how many were better than their base in one objective and worse in another.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    pub samples: f64,
    trade_offs: f64,
}

/// Points of the archive: a line's base, and the bottom of its best valley besides the base's.
#[derive(Clone, Copy)]
pub struct Lead {
    pub base: usize,
    pub bottom: usize,
}

impl Tally {
    pub fn add(&mut self, is_trade_off: bool) {
        self.samples += 1.0;
        self.trade_offs += f64::from(is_trade_off);
    }

    /// Low on an axis that mostly trades one objective for another, and so has no best value.
    pub fn alignment(&self) -> f64 {
        (1.0 - self.trade_offs / (self.samples + 1.0)).powi(2).max(LEAST_ALIGNMENT)
    }
}

impl Line {
    pub fn new(archive: &Archive, base: usize, axis: usize, range: &[f64], is_first: bool) -> Self {
        let coordinate = archive.point(base)[axis];
        Self {
            base,
            axis,
            is_first,
            range: range.to_vec(),
            tried: vec![coordinate],
            samples: vec![(coordinate, 0.0)],
            fruitless: 0,
            tally: Tally::default(),
            errand: None,
            graft_failures: 0,
        }
    }

    pub fn is_surveyed(&self) -> bool {
        self.tried.len() >= SURVEY
    }

    pub fn has_just_been_surveyed(&self) -> bool {
        self.samples.len() == SURVEY
    }

    /// Whether it comes before any other line. A later one is short, and so is finished at once.
    pub fn is_urgent(&self) -> bool {
        let is_short = !self.is_first && self.tally.alignment() > 0.5;
        self.errand.is_some() || !self.is_surveyed() || is_short
    }

    pub fn is_untried(&self, x: f64) -> bool {
        self.tried.iter().all(|tried| (tried - x).abs() > RESOLUTION)
    }

    pub fn ruggedness(&self) -> f64 {
        Profile::new(&self.samples).ruggedness()
    }

    /// Grows with the line's ruggedness, seen or `suspected`, and fades while it finds nothing better.
    pub fn appetite(&self, suspected: f64) -> f64 {
        let suspected = if self.tried.len() < CONVINCING { suspected } else { 0.0 };
        let patience = 0.5_f64.powf(f64::from(self.fruitless) / PATIENCE).max(LEAST_PATIENCE);
        self.ruggedness().max(suspected) * patience * self.tally.alignment()
    }

    /// The archive's point `parent`, moved to `x` on the line's axis.
    pub fn moved(&self, archive: &Archive, parent: usize, x: f64) -> Point {
        let mut point = archive.point(parent).to_vec();
        point[self.axis] = x;
        point
    }

    /// The summed change in the normalised objectives between two points, if the second is usable.
    pub fn merit(&self, archive: &Archive, from: usize, to: usize) -> Option<f64> {
        let (from, to) = (archive.measurement(from)?, archive.feasible(to)?);
        let changes = to.objectives.iter().zip(&from.objectives).zip(&self.range);
        let merit: f64 = changes.map(|((to, from), range)| (to - from) / range).sum();
        merit.is_finite().then_some(merit)
    }

    /// Adds a sample, and says whether it is a new best.
    pub fn record(&mut self, x: f64, merit: Option<f64>) -> bool {
        let is_best = merit.is_some_and(|merit| self.samples.iter().all(|sample| merit < sample.1));
        self.fruitless = if is_best { 0 } else { self.fruitless + 1 };
        if let Some(merit) = merit {
            self.samples.insert(self.samples.partition_point(|sample| sample.0 < x), (x, merit));
        }
        is_best
    }

    /// Chooses and notes what to try next, or `None` when the line is spent.
    pub fn next(&mut self, axis: Axis, random: &mut Random) -> Option<(Purpose, f64)> {
        let stamina = if self.is_first { FIRST_STAMINA } else { LATER_STAMINA };
        let is_tired =
            f64::from(self.fruitless) >= stamina * (1.0 + RUGGED_STAMINA * self.ruggedness());
        if is_tired || self.tried.len() >= LONGEST {
            return None;
        }
        let (purpose, x) = self.errand.take().or_else(|| {
            let wishes = Profile::new(&self.samples).wishes(random);
            let anywhere = axis.quantile(random.random());
            let mut options = wishes.into_iter().map(|x| axis.snap(x)).chain([anywhere]);
            Some((Purpose::Sample, options.find(|&x| self.is_untried(x))?))
        })?;
        if purpose != Purpose::Graft {
            self.tried.push(x);
        }
        Some((purpose, x))
    }

    pub fn lead(&self, archive: &Archive) -> Option<Lead> {
        let x = Profile::new(&self.samples).other_valley(archive.point(self.base)[self.axis])?;
        Some(Lead { base: self.base, bottom: archive.find(&self.moved(archive, self.base, x))? })
    }
}
