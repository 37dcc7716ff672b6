//! Global searches along single axes, for the ripples that a local model cannot see past.
//!
//! Each axis keeps one line through a former centre, and samples the sum of the normalised
//! objectives along it by Brent-STEP (Baudiš and Pošík, 2015): a parabola where one promises a
//! new best, and otherwise the interval where a new best would need the least curvature. The line
//! stays put while the front moves on; a better value found on it is grafted onto a present member.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::portfolio::draw;
use crate::optimizer::Random;
use crate::space::{Axis, Point};

/// Samples after which a line is given up for one through a newer centre.
const LONGEST_LINE: usize = 120;
/// Grafts in a row that may fail before the variable is taken to depend on the others.
const GRAFT_FAILURES: u32 = 3;
/// Samples that are enough to tell that a line is smooth.
const SURVEY: usize = 7;
/// The shortest interval that is split.
const RESOLUTION: f64 = 1e-7;

#[derive(Serialize, Deserialize)]
struct Line {
    /// The archive's point that it runs through.
    base: usize,
    /// The objectives' ranges when it began.
    range: Vec<f64>,
    /// Coordinates, ascending, with their merit; `None` is in flight or unusable.
    samples: Vec<(f64, Option<f64>)>,
    /// A new best coordinate that has not been tried on the front.
    graft: Option<f64>,
    graft_failures: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Lines {
    lines: Vec<Option<Line>>,
    /// The member that the last graft made, so that the gains of all axes add up in one point.
    pub stock: Option<usize>,
}

/// What a point was proposed for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Probe {
    Sample { axis: usize, base: usize },
    Graft { axis: usize },
}

impl Lines {
    pub fn new(dimension: usize) -> Self {
        Self { lines: (0..dimension).map(|_| None).collect(), stock: None }
    }

    fn appetites(&self) -> Vec<f64> {
        self.lines.iter().map(|line| line.as_ref().map_or(0.2_f64, Line::appetite)).collect()
    }

    /// How much the lines have left to offer: well under 1 once they all look smooth.
    pub fn ruggedness(&self) -> f64 {
        self.appetites().iter().sum::<f64>() / self.lines.len() as f64
    }

    /// The next graft onto the archive's point `centre`, or else the next sample.
    pub fn propose(
        &mut self,
        archive: &Archive,
        centre: usize,
        range: &[f64],
        random: &mut Random,
    ) -> Option<(Point, Probe)> {
        let with = |index: usize, axis: usize, coordinate: f64| {
            let mut point = archive.point(index).to_vec();
            point[axis] = coordinate;
            point
        };
        for (axis, line) in self.lines.iter_mut().enumerate() {
            if let Some(coordinate) = line.as_mut().and_then(|line| line.graft.take()) {
                return Some((with(centre, axis, coordinate), Probe::Graft { axis }));
            }
        }
        let axis = draw(&self.appetites(), random);
        let line = self.lines[axis].get_or_insert_with(|| Line {
            base: centre,
            range: range.to_vec(),
            samples: vec![(archive.point(centre)[axis], Some(0.0))],
            graft: None,
            graft_failures: 0,
        });
        let base = line.base;
        let next = line.sample(archive.domain.axes[axis], random);
        if next.is_none() {
            self.lines[axis] = None;
        }
        Some((with(base, axis, next?), Probe::Sample { axis, base }))
    }

    /// Takes in the archive's point `index`, which did or did not enter the front.
    pub fn tell(&mut self, probe: Probe, archive: &Archive, index: usize, entered: bool) {
        let (Probe::Sample { axis, .. } | Probe::Graft { axis }) = probe;
        let Some(line) = &mut self.lines[axis] else { return };
        match probe {
            Probe::Graft { .. } if entered => (line.graft_failures, self.stock) = (0, Some(index)),
            Probe::Graft { .. } => line.graft_failures += 1,
            Probe::Sample { base, .. } if base == line.base => line.record(archive, index, axis),
            Probe::Sample { .. } => {}
        }
        if line.graft_failures >= GRAFT_FAILURES {
            self.lines[axis] = None;
        }
    }
}

impl Line {
    fn known(&self) -> impl Iterator<Item = (f64, f64)> {
        self.samples.iter().filter_map(|&(x, merit)| Some((x, merit?)))
    }

    fn best(&self) -> f64 {
        self.known().map(|(_, merit)| merit).fold(0.0, f64::min)
    }

    /// Grows with the share of samples at which the line turns, beyond the turns of a smooth one.
    fn appetite(&self) -> f64 {
        let merits: Vec<f64> = self.known().map(|(_, merit)| merit).collect();
        let turns = merits.windows(3).filter(|w| (w[1] - w[0]) * (w[2] - w[1]) < 0.0).count();
        let doubt = 0.2_f64 * (SURVEY as f64 / self.samples.len().max(SURVEY) as f64).powi(2);
        doubt
            + 6.0_f64 * turns.saturating_sub(1) as f64 / self.samples.len() as f64
                * (0.5f64).powf(self.samples.len() as f64 / 60.0_f64)
    }

    fn record(&mut self, archive: &Archive, index: usize, axis: usize) {
        let (Some(base), Some(new)) = (archive.measurement(self.base), archive.sound(index)) else {
            return;
        };
        let changes = new.objectives.iter().zip(&base.objectives).zip(&self.range);
        let merit: f64 = changes.map(|((new, base), range)| (new - base) / range).sum();
        let (x, best) = (archive.point(index)[axis], self.best());
        let sample = self.samples.iter_mut().find(|sample| sample.0 == x);
        if let Some(sample) = sample.filter(|_| new.is_feasible() && merit.is_finite()) {
            sample.1 = Some(merit);
            if merit < best {
                self.graft = Some(x);
            }
        }
    }

    /// Chooses and notes the next coordinate, or `None` when the line is spent.
    fn sample(&mut self, axis: Axis, random: &mut Random) -> Option<f64> {
        if self.samples.len() >= LONGEST_LINE {
            return None;
        }
        let known: Vec<(f64, f64)> = self.known().collect();
        let best = self.best();
        let spread = known.iter().map(|(_, merit)| merit - best).sum::<f64>() / known.len() as f64;
        let goal = best - 1e-3_f64 * spread - f64::MIN_POSITIVE;
        let mut options: Vec<(f64, f64)> = Vec::new();
        if self.samples.len() >= SURVEY {
            let vertices = known.windows(3).filter_map(vertex);
            let slack = 0.0_f64;
            options.extend(
                vertices
                    .filter(|(_, merit)| *merit < goal + slack * spread)
                    .map(|(x, merit)| (merit - goal - slack * spread, x)),
            );
        }
        let lift = 0.05_f64 * spread;
        let height = |merit: Option<f64>| {
            let surveying = self.samples.len() < SURVEY;
            if surveying { 1.0 } else { (merit.unwrap_or(best + spread) - goal + lift).sqrt() }
        };
        for pair in self.samples.windows(2) {
            let ((left, a), (right, b)) = (pair[0], pair[1]);
            // Off the middle, so that the samples cannot keep step with a period.
            let split = left + (right - left) * random.random_range(0.4..0.6);
            options.push(((height(a) + height(b)) / (right - left), split));
        }
        options.extend([(0.0, 0.0), (0.0, 1.0)]);
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_new = |x: &f64| self.samples.iter().all(|sample| (sample.0 - x).abs() > RESOLUTION);
        let x = options.into_iter().map(|(_, x)| axis.snap(x)).find(is_new)?;
        self.samples.insert(self.samples.partition_point(|sample| sample.0 < x), (x, None));
        Some(x)
    }
}

/// The bottom of the parabola through three samples whose middle one is lowest.
fn vertex(samples: &[(f64, f64)]) -> Option<(f64, f64)> {
    let &[(x0, y0), (x1, y1), (x2, y2)] = samples else { return None };
    let (falling, rising) = ((y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1));
    let curvature = (rising - falling) / (x2 - x0);
    let slope = falling + curvature * (x1 - x0);
    let step = -slope / (2.0 * curvature);
    (falling < 0.0 && rising > 0.0).then_some((x1 + step, y1 + 0.5 * slope * step))
}
