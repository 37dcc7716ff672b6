//! Global searches along single axes, for the ripples that a local model cannot see past.
//!
//! Each axis has one `Line` at a time. A better value found on it is grafted onto a present member.
//! That pays only if the variable acts alone, so the lines' odds follow the share of grafts that
//! take. Their first samples also tell the other moves whether the problem is rugged.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::line::{Lead, Line, Purpose, Tally};
use super::scout::Terrain;
use super::variation::draw;
use crate::optimizer::Random;
use crate::pareto::covers;
use crate::space::Point;

/// Grafts in a row that may fail before a line is given up.
const GRAFT_FAILURES: u32 = 3;
/// The odds of the first survey, and the least that they halve to with each one done.
const SURVEY_ODDS: (f64, f64) = (0.3, 0.09);
/// The odds per unit of a line's appetite, and the most for all lines together.
const RUGGED_ODDS: f64 = 4.5;
const MOST_ODDS: f64 = 15.0;
/// The ruggedness that a line is suspected of, per unit of the scouts' share of hills.
const SUSPICION: f64 = 0.35;
/// The share of grafts expected to take, at first and at the least.
const FIRST_SEPARABILITY: f64 = 0.75;
const LEAST_SEPARABILITY: f64 = 0.4;
/// An axis is favoured by this power of the models' bending in it: before its first line, and after.
const BENDING_POWER: (f64, f64) = (1.5, 0.5);

/// What a point was proposed for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Probe {
    /// The archive's point from which it differs in one coordinate.
    pub parent: usize,
    purpose: Purpose,
    axis: usize,
    base: usize,
}

/// What a line leaves when it has nothing more to try.
pub struct Spent {
    pub lead: Option<Lead>,
}

/// What is known of one axis.
#[derive(Default, Serialize, Deserialize)]
struct Track {
    line: Option<Line>,
    /// Over all its lines.
    tally: Tally,
    /// The last coordinate that made a member better.
    graft: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Lines {
    tracks: Vec<Track>,
    /// The member that the last graft made, so that the gains of all axes add up in one point.
    pub stock: Option<usize>,
    surveys: u32,
    ruggedness: f64,
    /// The share of recent grafts that took.
    separability: f64,
}

impl Lines {
    pub fn new(dimension: usize) -> Self {
        let tracks = (0..dimension).map(|_| Track::default()).collect();
        Self { tracks, stock: None, surveys: 0, ruggedness: 0.0, separability: FIRST_SEPARABILITY }
    }

    /// The share of recent surveys that found a rugged line.
    pub fn ruggedness(&self) -> f64 {
        self.ruggedness
    }

    /// For each axis, the last coordinate that made a member better.
    pub fn grafts(&self) -> impl Iterator<Item = Option<f64>> {
        self.tracks.iter().map(|track| track.graft)
    }

    /// The odds of a step along some line, against one that refines the front.
    pub fn odds(&self, hilliness: f64) -> f64 {
        let appetite: f64 = self.appetites(hilliness).iter().sum();
        self.survey_odds() + (RUGGED_ODDS * appetite).min(MOST_ODDS) * self.separability.powi(3)
    }

    fn survey_odds(&self) -> f64 {
        (SURVEY_ODDS.0 * 0.5_f64.powf(f64::from(self.surveys))).max(SURVEY_ODDS.1)
    }

    /// What each axis has to offer. One that is not surveyed yet is judged by the others.
    fn appetites(&self, hilliness: f64) -> Vec<f64> {
        let suspected = SUSPICION * hilliness;
        let unknown = 0.5 * self.ruggedness.powi(2).max(suspected);
        let appetite = |track: &Track| {
            let surveyed = track.line.as_ref().filter(|line| line.is_surveyed());
            surveyed.map_or(unknown, |line| line.appetite(suspected))
        };
        self.tracks.iter().map(appetite).collect()
    }

    /// An urgent line's axis, or a rugged one's, or one that has had few samples. Of those, the
    /// first are the ones in which the models bend most.
    pub fn choose_axis(
        &self,
        hilliness: f64,
        bending: impl Fn(usize) -> f64,
        random: &mut Random,
    ) -> usize {
        let is_urgent = |track: &Track| track.line.as_ref().is_some_and(Line::is_urgent);
        if let Some(axis) = self.tracks.iter().position(is_urgent) {
            return axis;
        }
        if random.random::<f64>() * self.odds(hilliness) > self.survey_odds() {
            return draw(&self.appetites(hilliness), random);
        }
        let promise = |(axis, Track { tally, .. }): (usize, &Track)| {
            let power = if tally.samples == 0.0 { BENDING_POWER.0 } else { BENDING_POWER.1 };
            bending(axis).powf(power) * (tally.alignment() / (tally.samples + 1.0)).powi(2)
        };
        draw(&self.tracks.iter().enumerate().map(promise).collect::<Vec<f64>>(), random)
    }

    /// The next point on an axis. Grafts go onto the `stock` if there is one, and the axis's first
    /// line runs through it; otherwise the member `centre` serves.
    pub fn propose(
        &mut self,
        axis: usize,
        Terrain { archive, frame, .. }: &Terrain,
        centre: usize,
        stock: Option<usize>,
        random: &mut Random,
    ) -> Result<(Point, Probe), Spent> {
        let (track, stock) = (&mut self.tracks[axis], stock.unwrap_or(centre));
        let is_first = track.tally.samples == 0.0;
        let base = if is_first { stock } else { centre };
        let line = track
            .line
            .get_or_insert_with(|| Line::new(archive, base, axis, &frame.range, is_first));
        let Some((purpose, x)) = line.next(archive.domain.axes[axis], random) else {
            return Err(Spent { lead: track.line.take().and_then(|line| line.lead(archive)) });
        };
        let parent = if purpose == Purpose::Graft { stock } else { line.base };
        Ok((line.moved(archive, parent, x), Probe { parent, purpose, axis, base: line.base }))
    }

    /// Takes in the archive's point `index`.
    pub fn tell(&mut self, probe: Probe, archive: &Archive, index: usize) {
        let Probe { parent, purpose, axis, base } = probe;
        let track = &mut self.tracks[axis];
        let Some(line) = track.line.as_mut().filter(|line| line.base == base) else { return };
        let (x, merit) = (archive.point(index)[axis], line.merit(archive, parent, index));
        let has_taken = match purpose {
            Purpose::Graft if merit.is_some_and(|merit| merit < 0.0) => {
                (self.stock, track.graft) = (Some(index), Some(x));
                true
            }
            Purpose::Graft => {
                let own = archive.point(parent)[axis];
                if line.is_untried(own) {
                    line.errand = Some((Purpose::Audit, own));
                    return;
                }
                false
            }
            Purpose::Audit => line.record(x, merit),
            Purpose::Sample => {
                let is_trade_off = is_trade_off(archive, base, index);
                track.tally.add(is_trade_off);
                line.tally.add(is_trade_off);
                if line.record(x, merit) && !is_trade_off {
                    line.errand = Some((Purpose::Graft, x));
                }
                if merit.is_some() && line.has_just_been_surveyed() {
                    self.surveys += 1;
                    let surprise = f64::from(line.ruggedness() > 0.0) - self.ruggedness;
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
            track.line = None;
        }
    }
}

fn is_trade_off(archive: &Archive, a: usize, b: usize) -> bool {
    archive.sound(a).zip(archive.sound(b)).is_some_and(|(a, b)| {
        !covers(&a.objectives, &b.objectives) && !covers(&b.objectives, &a.objectives)
    })
}
