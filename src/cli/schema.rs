//! `frontseek schema`.

use std::process::ExitCode;

use crate::error::Result;
use crate::report::terminal::print;

pub fn execute() -> Result<ExitCode> {
    print(format!("{:#}\n", crate::spec::schema().as_value()))?;
    Ok(ExitCode::SUCCESS)
}
