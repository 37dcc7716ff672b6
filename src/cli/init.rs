//! `frontseek init`: a study that runs as it is, to be edited into the user's own.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueHint;

use crate::error::{Error, Result};
use crate::report::terminal::{say, shell_word};

const FILES: [(&str, &str); 2] = [
    ("study.toml", include_str!("starter/study.toml")),
    ("simulator.sh", include_str!("starter/simulator.sh")),
];

#[derive(clap::Args)]
pub struct Args {
    /// Where to write; created if need be [default: the current folder]
    #[arg(value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let folder = args.dir.unwrap_or_default();
    let paths = FILES.map(|(name, _)| folder.join(name));
    let is_no_folder = |path: &&Path| path.exists() && !path.is_dir();
    let taken = paths.iter().map(PathBuf::as_path).find(|path| path.symlink_metadata().is_ok());
    if let Some(path) = taken.or(folder.ancestors().find(is_no_folder)) {
        return Err(Error::Input(format!(
            "{} exists already, so nothing was written\n\
             Name a new folder, as in `frontseek init my-study`.",
            shell_word(path)
        )));
    }
    fs::create_dir_all(&folder).map_err(|cause| Error::file("create", &folder, cause))?;
    for (path, (_, text)) in paths.iter().zip(FILES) {
        File::create_new(path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|cause| Error::file("write", path, cause))?;
    }
    let [spec, simulator] = paths.map(|path| shell_word(&path));
    say(format_args!(
        "Wrote {spec} and {simulator}. They run as they are:\n\n  \
         frontseek check {spec}     # evaluate one design\n  \
         frontseek run {spec}       # find the front\n  \
         frontseek report {spec}    # explore it in a browser"
    ));
    Ok(ExitCode::SUCCESS)
}
