//! Local models of every objective and constraint, and of where the simulator fails.

mod dense;
mod features;
mod inefficiency;
mod kernel;
mod neighbourhood;
mod process;
mod settings;
mod warp;

use serde::{Deserialize, Serialize};

use self::features::Features;
use self::process::Data;
use self::settings::{Form, Settings};
use self::warp::Warp;
use super::Parts;
use super::frame::Frame;
use crate::space::Domain;

pub use self::features::CHOICE_SIZE;
pub use self::neighbourhood::{Neighbourhood, View};
pub use self::process::{Belief, Process};

/// Until this many evaluations a near sample spans the whole space too, so a wide view shares its
/// settings.
const VIEWS_PART: usize = 100;

/// What is kept from one fit to the next. An output looks different at each scale, so each view
/// has its own.
#[derive(Serialize, Deserialize)]
pub struct Learners {
    near: Learner,
    wide: Option<Learner>,
    trend: Learner,
    has_warps: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Learner {
    /// For the objectives, the constraints, then failure.
    outputs: Vec<Settings>,
    inefficiency: Settings,
}

/// The models around one centre.
pub struct Surrogate {
    pub features: Features,
    pub objectives: Vec<Objective>,
    /// The models of whatever must not exceed zero, and might.
    pub limits: Vec<Process>,
    pub inefficiency: Option<Process>,
}

pub enum Objective {
    Modelled(Box<Process>),
    /// The sample shows no variation.
    Flat(f64),
}

impl Learners {
    pub fn new(domain: &Domain, parts: Parts) -> Self {
        let learner = |form| {
            let settings = Settings::new(domain.dimension(), form);
            let outputs = vec![settings.clone(); domain.objectives + domain.constraints + 1];
            Learner { outputs, inefficiency: settings }
        };
        let near = learner(if parts.kernel { Form::Full } else { Form::Quadratic });
        Self { near, wide: None, trend: learner(Form::Quadratic), has_warps: parts.warps }
    }

    /// With a `frame`, the inefficiency is modelled too.
    pub fn fit(&mut self, around: Neighbourhood, view: View, frame: Option<&Frame>) -> Surrogate {
        let learner = match view {
            View::Trend { .. } => &mut self.trend,
            View::Wide if around.archive.len() > VIEWS_PART => {
                self.wide.get_or_insert_with(|| self.near.clone())
            }
            _ => &mut self.near,
        };
        let (mut objectives, mut limits) = (Vec::new(), Vec::new());
        for (output, settings) in learner.outputs.iter_mut().enumerate() {
            let is_limit = output >= around.archive.domain.objectives;
            let (mut sites, values) = around.gather(|index| around.archive.modelled(index, output));
            sites.extend(around.in_flight.iter().map(Vec::as_slice));
            let least = values.iter().copied().reduce(f64::min).unwrap_or_default();
            let most = values.iter().copied().reduce(f64::max).unwrap_or_default();
            // A limit that is further off than the whole sample varies is no concern here.
            let is_slack = is_limit && most + (most - least) < 0.0;
            let fit = || {
                let warps = if self.has_warps {
                    Warp::choices(&values, is_limit)
                } else {
                    vec![Warp::IDENTITY]
                };
                learn(
                    &Data { sites, values, axes: &around.features.axes, warps, nuisance: None },
                    settings,
                )
            };
            match (least < most && !is_slack).then(fit).flatten() {
                process if is_limit => limits.extend(process),
                Some(process) => objectives.push(Objective::Modelled(Box::new(process))),
                None => objectives.push(Objective::Flat(least)),
            }
        }
        let inefficiency = frame.and_then(|frame| {
            learn(&inefficiency::data(&around, frame), &mut learner.inefficiency)
        });
        Surrogate { features: around.features, objectives, limits, inefficiency }
    }

    /// The quickest rate at which one of the first `objectives` outputs bends with a variable.
    pub fn bending(&self, objectives: usize, axis: usize) -> f64 {
        self.near.outputs[..objectives]
            .iter()
            .map(|settings| settings.radial(axis))
            .fold(0.0, f64::max)
    }
}

/// Fits one output, and improves its settings for the next fit.
fn learn(data: &Data, settings: &mut Settings) -> Option<Process> {
    let mut process = Process::fit(data, settings)?;
    for lesson in 0..settings.lessons_due() {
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
