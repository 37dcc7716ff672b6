//! The seam to schedulers. A new one is a file that implements `Steps` or `Queue`, and a variant
//! of `Launcher`: it only builds commands, and the engine does the rest.

mod allocation;
mod options;
mod slurm;

use std::path::Path;
use std::process::Command;

pub use allocation::allocation_end;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Launcher {
    /// On the machine where frontseek runs.
    #[default]
    Local,
    /// As job steps within the Slurm allocation in which frontseek runs.
    Srun,
    /// As Slurm jobs, one for each evaluation.
    Sbatch,
}

/// How a shim gets to where it runs.
#[derive(Clone, Copy)]
pub enum Route {
    Local,
    Step(&'static dyn Steps),
    Queue(&'static dyn Queue),
}

impl Launcher {
    pub fn route(self) -> Route {
        match self {
            Self::Local => Route::Local,
            Self::Srun => Route::Step(&slurm::Srun),
            Self::Sbatch => Route::Queue(&slurm::Sbatch),
        }
    }

    /// What `workers = "auto"` comes to.
    pub fn capacity(self, options: &[String]) -> usize {
        match self.route() {
            Route::Step(steps) => steps.capacity(options),
            Route::Local | Route::Queue(_) => allocation::cpus_here(),
        }
    }
}

/// One of the copies of a program that a launcher starts together.
#[derive(Clone, Copy)]
pub struct Task {
    /// From 0.
    pub number: usize,
    pub of: usize,
}

impl Task {
    pub const ONLY: Self = Self { number: 0, of: 1 };
}

/// A launcher that stays attached, and carries stdin and stdout. `options` are `launcher_args`.
pub trait Steps: Sync {
    /// Why it cannot be used here, with the remedy.
    fn check(&self) -> Result<(), String>;
    /// How many steps fit side by side; at least 1.
    fn capacity(&self, options: &[String]) -> usize;
    /// The launcher with its options, to which the command to run is appended.
    fn command(&self, options: &[String], avoided_nodes: &[String]) -> Command;
    /// The node that the launcher's messages blame for a lost step.
    fn lost_node(&self, messages: &str) -> Option<String>;
    /// Called within a step.
    fn own_task(&self) -> Task;
}

/// A launcher whose jobs outlive us. They are known by names of our choosing, since a name can be
/// written down before the job exists.
pub trait Queue: Sync {
    /// Why it cannot be used here, with the remedy.
    fn check(&self) -> Result<(), String>;
    /// Submits a shell script. The scheduler's own messages about the job go to `log`.
    fn submit(&self, options: &[String], name: &str, script: &Path, log: &Path) -> Command;
    /// The job's id, from what `submit` printed.
    fn job_id(&self, printed: &str) -> Option<String>;
    /// Prints a line with the id and the name of each of the user's unfinished jobs.
    fn list(&self, options: &[String]) -> Command;
    fn cancel(&self, options: &[String], name: &str) -> Command;
}
