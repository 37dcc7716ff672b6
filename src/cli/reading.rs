//! The first step of the commands that only read a study.

use crate::cache::{self, Inspection};
use crate::error::Result;
use crate::report::terminal::{shell_word, warn};
use crate::spec::Spec;

/// Reads the run folder, and says on stderr whatever casts doubt on its results.
pub fn read(spec: &Spec) -> Result<Inspection> {
    let inspection = cache::inspect(spec)?;
    inspection.warnings.iter().for_each(warn);
    if inspection.study.last_run.is_none() && inspection.study.evaluations().len() == 0 {
        warn(format_args!(
            "there are no results in {}; start with `frontseek run {}`, or give the --run-dir that the run had",
            shell_word(&spec.run_dir),
            shell_word(&spec.path)
        ));
    }
    Ok(inspection)
}
