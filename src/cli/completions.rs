//! `frontseek completions`.

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::error::Result;
use crate::report::terminal::print;

#[derive(clap::Args)]
pub struct Args {
    /// The shell to complete in
    shell: Shell,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    // The generators offer hidden commands too, and panic on a closed pipe: hence a copy of the
    // command line without them, and a buffer.
    let whole = super::Cli::command();
    let visible = whole.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let mut offered =
        clap::Command::new("frontseek").version(env!("CARGO_PKG_VERSION")).subcommands(visible);
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut offered, whole.get_name(), &mut script);
    print(script)?;
    Ok(ExitCode::SUCCESS)
}
