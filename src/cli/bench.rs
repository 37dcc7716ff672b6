//! `frontseek bench`.

use std::process::ExitCode;

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {}

pub fn execute(_: Args) -> Result<ExitCode> {
    Err(Error::Input("`bench` is not built yet".into()))
}
