//! `frontseek status`.

use std::process::ExitCode;

use super::reading::read;
use crate::error::Result;
use crate::report::insight::Insight;
use crate::report::terminal::{print, status};
use crate::spec::Location;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    location: Location,
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let spec = args.location.load()?;
    let inspection = read(&spec)?;
    let insight = Insight::new(&spec, &inspection);
    print(if args.json { format!("{:#}\n", insight.json()) } else { status(&insight) })?;
    Ok(ExitCode::SUCCESS)
}
