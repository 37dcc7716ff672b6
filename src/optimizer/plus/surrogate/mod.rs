//! Local models of every objective and constraint, and of where the simulator fails.

mod dense;
mod features;
mod kernel;
mod process;
mod settings;
mod warp;

use serde::{Deserialize, Serialize};

use self::features::Features;
use self::process::Data;
use self::settings::Settings;
use super::archive::Archive;

pub use self::features::CHOICE_SIZE;
pub use self::process::{Belief, Process};

/// What is kept from one fit to the next, for the objectives, the constraints, then failure.
#[derive(Serialize, Deserialize)]
pub struct Learner {
    settings: Vec<Settings>,
    fits: u64,
}

/// The models around one centre.
pub struct Surrogate {
    pub features: Features,
    pub objectives: Vec<Objective>,
    /// The models of whatever must not exceed zero, and might.
    pub limits: Vec<Process>,
}

pub enum Objective {
    Modelled(Box<Process>),
    /// The sample shows no variation.
    Flat(f64),
}

impl Learner {
    pub fn new(dimension: usize, outputs: usize) -> Self {
        Self { settings: vec![Settings::new(dimension); outputs + 1], fits: 0 }
    }

    /// Fits the archive's points `sample`, in the knowledge of the points `in_flight`.
    pub fn fit(
        &mut self,
        archive: &Archive,
        centre: &[f64],
        sample: &[usize],
        in_flight: &[&[f64]],
    ) -> Surrogate {
        let domain = &archive.domain;
        let points: Vec<&[f64]> = sample.iter().map(|&index| archive.point(index)).collect();
        let features = Features::new(domain, centre, &points);
        let sites: Vec<_> = points.iter().chain(in_flight).map(|x| features.of(x)).collect();
        let (mut objectives, mut limits) = (Vec::new(), Vec::new());
        self.fits += 1;
        for (output, settings) in self.settings.iter_mut().enumerate() {
            let is_constraint = output >= domain.objectives;
            let value =
                |(&index, site): (&usize, _)| Some((site, archive.modelled(index, output)?));
            let (mut known, values): (Vec<&[f64]>, Vec<f64>) =
                sample.iter().zip(sites.iter().map(Vec::as_slice)).filter_map(value).unzip();
            known.extend(sites[sample.len()..].iter().map(Vec::as_slice));
            let least = values.iter().copied().fold(f64::INFINITY, f64::min);
            let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let is_slack = is_constraint && most + 1.0_f64 * (most - least) < 0.0;
            let data = Data { sites: known, values, axes: &features.axes, is_constraint };
            let process =
                (least < most && !is_slack).then(|| learn(&data, settings, self.fits)).flatten();
            match process {
                _ if is_constraint => limits.extend(process),
                Some(process) => objectives.push(Objective::Modelled(Box::new(process))),
                None => {
                    objectives.push(Objective::Flat(if least.is_finite() { least } else { 0.0 }))
                }
            }
        }
        Surrogate { features, objectives, limits }
    }
}

/// Fits one output, and improves its settings: often at first, and more rarely as they settle.
fn learn(data: &Data, settings: &mut Settings, fits: u64) -> Option<Process> {
    let lessons = match settings.steps() {
        0..30 => 5,
        steps if (steps as f64) < 200.0_f64 => 1.0_f64 as usize,
        _ => usize::from(fits.is_multiple_of(3)),
    };
    let mut process = Process::fit(data, settings)?;
    for lesson in 0..lessons {
        if lesson > 0 {
            process = Process::fit(data, settings)?;
        }
        let gradient = process.likelihood_gradient(data, settings);
        settings.ascend(gradient);
    }
    Some(process)
}

impl Objective {
    pub fn predict(&mut self, features: &[f64]) -> Belief {
        match self {
            Self::Modelled(process) => process.predict(features),
            Self::Flat(_) => Belief::default(),
        }
    }

    /// A value in the units of a `Belief`; `range` is the objective's typical extent.
    pub fn standardise(&self, value: f64, range: f64) -> f64 {
        match self {
            Self::Modelled(process) => process.standardise(value),
            Self::Flat(level) => (value - level) / range,
        }
    }

    pub fn restore(&self, standard: f64) -> f64 {
        match self {
            Self::Modelled(process) => process.restore(standard),
            Self::Flat(level) => *level,
        }
    }
}
