//! From the spec's `command` to a process to start, or the reason why there can be none.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;
use nix::unistd::{AccessFlags, access};

use super::{Request, Simulator, placeholders};

/// Without these, a pipe makes the runtime hold output back: logs lag, and replies never come.
const UNBUFFERED: [(&str, &str); 2] =
    [("PYTHONUNBUFFERED", "1"), ("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")];
/// Linux reads this much of a script's first line.
const SHEBANG_BYTES: u64 = 256;

/// Where one evaluation runs.
pub struct Place<'a> {
    /// The running frontseek, which `frontseek` in a command stands for.
    pub executable: &'a Path,
    pub folder: &'a Path,
    pub worker: usize,
}

impl Simulator {
    /// The command for `request`, as one would type it into a shell.
    pub fn command_line(&self, request: &Request) -> String {
        let words = self.words.iter().map(|word| self.fill(word, request));
        let words = words.chain(self.protocol_files().map(OsString::from));
        let quote = |word: OsString| {
            let word = word.to_string_lossy();
            shlex::try_quote(&word).unwrap_or_else(|_| word.clone()).into_owned()
        };
        words.map(quote).join(" ")
    }

    pub(super) fn command(&self, request: &Request, place: &Place) -> Result<Command, String> {
        let in_workdir = self.settings.has_workdir();
        let program = self.fill(&self.words[0], request);
        let mut command = Command::new(match program.to_str() {
            Some(name) if self.lies_in_workdir(name) => {
                fit_to_run(place.folder.join(name), Path::new(name))?
            }
            _ => self.locate(&program, place.executable)?,
        });
        for word in &self.words[1..] {
            let word = self.fill(word, request);
            command.arg(word.to_str().and_then(|word| self.anchored(word)).unwrap_or(word));
        }
        let from_start = if in_workdir { Path::new("") } else { place.folder };
        command.args(self.protocol_files().map(|file| from_start.join(file)));

        let start = if in_workdir { place.folder } else { &self.spec_dir };
        command.current_dir(start).env("PWD", start);
        command.envs(UNBUFFERED.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
        for (name, value) in &self.settings.env {
            command.env(name, self.fill(&value.to_string(), request));
        }
        command.env("FRONTSEEK_SPEC_DIR", &self.spec_dir);
        command.env("FRONTSEEK_WORKER", place.worker.to_string());
        if self.settings.persistent {
            command.env_remove("FRONTSEEK_ID");
        } else {
            command.env("FRONTSEEK_ID", request.id.to_string());
        }
        Ok(command)
    }

    /// Finds what is wrong with the program, as far as that shows before any point is chosen.
    pub(super) fn check_program(&self, executable: &Path) -> Result<(), String> {
        let program = &self.words[0];
        if self.lies_in_workdir(program) || placeholders::has_any(program.as_bytes(), &self.names) {
            return Ok(());
        }
        self.locate(program.as_ref(), executable).map(drop)
    }

    /// Whether `path` means a file of the evaluation's own, rather than one beside the spec.
    pub(super) fn lies_in_workdir(&self, path: &str) -> bool {
        let plain = |path| Path::new(path).strip_prefix(".").unwrap_or(Path::new(path));
        let inputs = self.settings.inputs();
        let mut own = inputs.iter().map(|input| input.target).chain(self.settings.output_files());
        own.any(|file| plain(path).starts_with(plain(file)))
    }

    /// The files that NOMAD and Dakota name after the command's own arguments.
    fn protocol_files(&self) -> impl Iterator<Item = &str> {
        let protocol = self.settings.protocol;
        let results = self.format.reply_file().filter(|_| protocol.is_dakota());
        protocol.request_file().into_iter().chain(results)
    }

    fn fill(&self, word: &str, request: &Request) -> OsString {
        OsString::from_vec(placeholders::fill(word.as_bytes(), &self.names, request))
    }

    /// An argument `mesh.inp` or `--mesh=mesh.inp` that names a file beside the spec, rewritten to
    /// name it from the evaluation's folder.
    fn anchored(&self, word: &str) -> Option<OsString> {
        let value_at = word.find('=').filter(|_| word.starts_with('-')).map_or(0, |at| at + 1);
        let (option, value) = word.split_at(value_at);
        let path = self.spec_dir.join(value);
        (self.settings.has_workdir() && !self.lies_in_workdir(value) && path.is_file())
            .then(|| OsString::from_iter([option.as_ref(), path.as_os_str()]))
    }

    fn locate(&self, program: &OsStr, executable: &Path) -> Result<PathBuf, String> {
        let name = Path::new(program);
        if program == "frontseek" {
            return Ok(executable.to_owned());
        }
        if !program.as_encoded_bytes().contains(&b'/') {
            let search = self.settings.env.get("PATH").map(|path| path.to_string().into());
            let search = search.or_else(|| std::env::var_os("PATH"));
            if let Ok(path) = which::which_in(program, search, &self.spec_dir) {
                return fit_to_run(self.spec_dir.join(path), name);
            }
        }
        fit_to_run(self.spec_dir.join(name).components().collect(), name)
    }
}

/// `path`, if the system can be expected to run it. `name` is what the spec calls it.
fn fit_to_run(path: PathBuf, name: &Path) -> Result<PathBuf, String> {
    let (shown, whole) = (name.to_string_lossy(), path.display());
    let cause = if path.is_dir() {
        format!("{whole} is a folder; name the program in it")
    } else if path.exists() {
        match unfit_file(&path) {
            Some(cause) => cause,
            None => return Ok(path),
        }
    } else if shown.contains(['$', '~']) {
        "no shell expands `$` or `~` in the command; write the path out".into()
    } else if shown.contains('=') {
        "no shell reads the command; set environment variables with `env`".into()
    } else if shown.contains(' ') {
        "there is no such program; in a list, give each word as a string of its own".into()
    } else if shown.contains('/') {
        format!("there is no file {whole}; paths are relative to the spec's folder")
    } else {
        "it is neither on PATH nor in the spec's folder; install it, load its module, or give its path"
            .into()
    };
    Err(format!("cannot start `{shown}`: {cause}"))
}

fn unfit_file(path: &Path) -> Option<String> {
    let shown = path.display();
    if access(path, AccessFlags::X_OK).is_err() {
        return Some(format!(
            "it is not executable; run `chmod +x {shown}`, or put its interpreter first in the command"
        ));
    }
    let mut head = Vec::new();
    File::open(path).ok()?.take(SHEBANG_BYTES).read_to_end(&mut head).ok()?;
    let head = String::from_utf8_lossy(&head);
    let first_line = head.split('\n').next()?;
    let Some(shebang) = first_line.trim_start_matches('\u{feff}').strip_prefix("#!") else {
        // The system hands any other text to sh, as a shell would.
        let is_python = path.extension().is_some_and(|extension| extension == "py");
        return is_python
            .then(|| "it has no `#!` line; put `python3` first in the command".to_owned());
    };
    let interpreter = shebang.split_whitespace().next()?;
    if first_line.starts_with('\u{feff}') || shebang.ends_with('\r') {
        Some(format!("it has Windows line endings or a byte-order mark; run `dos2unix {shown}`"))
    } else if interpreter.starts_with('/') && !Path::new(interpreter).exists() {
        Some(format!("its `#!` line names {interpreter}, which does not exist; correct that line"))
    } else {
        None
    }
}
