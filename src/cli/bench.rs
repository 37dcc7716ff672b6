//! `frontseek bench`.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::benchmark::{self, Halt, Overrides, Plan, output};
use crate::driver::{Options, Stop};
use crate::error::{Error, Result};
use crate::file;
use crate::report::terminal::{print, say};

#[derive(clap::Args)]
pub struct Args {
    /// The benchmark's TOML file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    config: PathBuf,
    /// The folder of the results and their cache [default: quick.bench beside quick.toml]
    #[arg(long, short, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Runs on built-in problems at a time [default: one for each processor]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Accept a spec's cached runs although its simulator has changed
    #[arg(long)]
    keep_cache: bool,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let plan = Plan::load(&args.config, &args.overrides)?;
    let folder = args.output.unwrap_or_else(|| args.config.with_extension("bench"));
    let cache = folder.join("cache");
    fs::create_dir_all(&cache).map_err(|cause| {
        Error::Input(format!("cannot create {}: {cause}; choose another --output", cache.display()))
    })?;
    let options = Options { keep_cache: args.keep_cache, quiet: args.quiet, ..Options::default() };
    let results = match benchmark::run(&plan, &cache, args.jobs.map_or(0, usize::from), options) {
        Ok(results) => results,
        Err(Halt::Failed(error)) => return Err(error),
        Err(Halt::Stopped(stop)) => return stopped(stop),
    };
    for (name, content) in output::csv_files(&results) {
        file::replace(&folder.join(name), &content)?;
    }
    let title = args.config.file_stem().unwrap_or_default().to_string_lossy();
    let page = folder.join("report.html");
    file::replace(&page, output::page(&results, &title).as_bytes())?;
    print(output::tables(&results))?;
    if !args.quiet {
        say(format_args!("\nWrote {}, and CSV files beside it", page.display()));
    }
    Ok(ExitCode::SUCCESS)
}

fn stopped(stop: Stop) -> Result<ExitCode> {
    match stop {
        Stop::SimulatorBroken(why) => Err(Error::Simulator(why)),
        Stop::ToolBroken(why) => Err(Error::Tool(why)),
        _ => {
            say(format_args!("Stopped: {stop}. The same command goes on from here."));
            Ok(stop.exit_code().into())
        }
    }
}
