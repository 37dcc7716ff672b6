//! The command line: parse, dispatch, report an error once.

mod bench;
mod check;
mod completions;
mod export;
mod init;
mod problem;
mod report;
mod run;
mod schema;
mod shim;
mod status;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Finds the Pareto front of an expensive simulation, and never loses a paid evaluation.
#[derive(Parser)]
#[command(name = "frontseek", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Check(check::Args),
    Status(status::Args),
    Export(export::Args),
    Report(report::Args),
    Init(init::Args),
    Problem(problem::Args),
    Bench(bench::Args),
    Completions(completions::Args),
    Schema(schema::Args),
    #[command(hide = true)]
    Shim(shim::Args),
}

/// Runs the command that the process's arguments name, and returns its exit code.
pub fn main() -> ExitCode {
    let done = match Cli::parse().command {
        Command::Run(args) => run::execute(args),
        Command::Check(args) => check::execute(args),
        Command::Status(args) => status::execute(args),
        Command::Export(args) => export::execute(args),
        Command::Report(args) => report::execute(args),
        Command::Init(args) => init::execute(args),
        Command::Problem(args) => problem::execute(args),
        Command::Bench(args) => bench::execute(args),
        Command::Completions(args) => completions::execute(args),
        Command::Schema(args) => schema::execute(args),
        Command::Shim(args) => shim::execute(args),
    };
    done.unwrap_or_else(|error| {
        // With stderr gone there is nowhere left to report to.
        let _ = writeln!(std::io::stderr(), "error: {error}");
        ExitCode::from(error.exit_code())
    })
}
