//! `frontseek shim`: the hidden command that runs the simulator for `run` and `check`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::error::Result;
use crate::simulator;

/// Runs the simulator on behalf of another frontseek process
#[derive(clap::Args)]
pub struct Args {
    /// Evaluate the point in this job's folder, instead of those on stdin
    #[arg(long, value_name = "FOLDER")]
    job: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    match args.job {
        Some(folder) => simulator::serve_job(&folder)?,
        None => simulator::serve_worker()?,
    }
    Ok(ExitCode::SUCCESS)
}
