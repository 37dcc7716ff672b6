//! The folder of one evaluation: filled before it starts, and removed or kept when it ends.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use super::settings::{InputKind, Keep};
use super::{Request, Simulator, Verdict, placeholders};
use crate::error::{Error, Result};

/// The owner's write permission.
const WRITABLE: u32 = 0o200;

pub fn path(run_dir: &Path, id: u64) -> PathBuf {
    run_dir.join("work").join(id.to_string())
}

/// Makes the folders of a run's evaluations.
pub struct Folders {
    run_dir: PathBuf,
    /// Read once, so that an edit during the run cannot mix two simulators in one cache.
    templates: Vec<Template>,
    in_use: bool,
}

struct Template {
    target: PathBuf,
    text: Vec<u8>,
    permissions: fs::Permissions,
}

impl Folders {
    pub fn new(simulator: &Simulator, run_dir: &Path) -> Result<Self> {
        let settings = &simulator.settings;
        let mut templates = Vec::new();
        for input in settings.inputs() {
            let source = simulator.spec_dir.join(input.source);
            let wrong = |cause: String| {
                Error::Input(format!("`{}` names {}: {cause}", input.kind.key(), source.display()))
            };
            let unreadable =
                |cause| wrong(format!("{cause}; paths are relative to the spec's folder"));
            let mode = fs::metadata(&source).map_err(unreadable)?.permissions().mode();
            if input.kind == InputKind::Copy && holds(&source, run_dir) {
                return Err(wrong("it holds the run folder; name the files in it".into()));
            }
            if input.kind == InputKind::Template {
                let text = fs::read(&source).map_err(unreadable)?;
                if !placeholders::has_any(&text, &simulator.names) {
                    return Err(wrong(
                        "it has no placeholder; write {name} where a variable's value goes, or move it to `copy`"
                            .into(),
                    ));
                }
                let permissions = fs::Permissions::from_mode(mode | WRITABLE);
                templates.push(Template { target: input.target.into(), text, permissions });
            }
        }
        check_spelling(simulator, &templates)?;
        let in_use = settings.has_workdir() || settings.protocol.request_file().is_some();
        Ok(Self { run_dir: run_dir.to_owned(), templates, in_use })
    }

    /// Leaves nothing of an earlier attempt at the same point.
    pub fn prepare(&self, simulator: &Simulator, request: &Request) -> Result<(), Verdict> {
        if !self.in_use {
            return Ok(());
        }
        let folder = path(&self.run_dir, request.id);
        self.fill(&folder, simulator, request).map_err(|cause| {
            Verdict::ToolError(format!("cannot prepare {}: {cause}", folder.display()))
        })
    }

    pub fn clear_away(&self, keep: Keep, id: u64, is_failed: bool) {
        let kept = match keep {
            Keep::All => true,
            Keep::Failed => is_failed,
            Keep::None => false,
        };
        if self.in_use && !kept {
            // A folder left behind costs only space; the verdict must still get through.
            let _ = fs::remove_dir_all(path(&self.run_dir, id));
        }
    }

    fn fill(&self, folder: &Path, simulator: &Simulator, request: &Request) -> io::Result<()> {
        // What cannot be removed, such as a file that is still open on NFS, is set aside.
        let aside = || folder.with_extension(format!("{:08x}", rand::random::<u32>()));
        unless_absent(fs::remove_dir_all(folder)).or_else(|_| fs::rename(folder, aside()))?;
        fs::create_dir_all(folder)?;
        for input in simulator.settings.inputs() {
            let (source, target) =
                (simulator.spec_dir.join(input.source), folder.join(input.target));
            match input.kind {
                InputKind::Copy => copy_tree(&source, &target)?,
                InputKind::Link => symlink(&source, &target)?,
                InputKind::Template => {}
            }
        }
        // A copied folder may hold the results of a run by hand.
        for file in simulator.settings.output_files() {
            unless_absent(fs::remove_file(folder.join(file)))?;
        }
        for template in &self.templates {
            let target = folder.join(&template.target);
            fs::create_dir_all(target.parent().unwrap_or(folder))?;
            // Writing through a copied link would change the user's own file.
            unless_absent(fs::remove_file(&target))?;
            fs::write(&target, placeholders::fill(&template.text, &simulator.names, request))?;
            fs::set_permissions(&target, template.permissions.clone())?;
        }
        match simulator.settings.protocol.request_file() {
            Some(file) => fs::write(folder.join(file), simulator.request_text(request)),
            None => Ok(()),
        }
    }
}

fn check_spelling(simulator: &Simulator, templates: &[Template]) -> Result<()> {
    let env = simulator.settings.env.values().map(ToString::to_string);
    let words = simulator.words.iter().cloned().chain(env).map(String::into_bytes);
    let texts: Vec<_> = words.chain(templates.iter().map(|file| file.text.clone())).collect();
    match placeholders::misspelt(&texts, &simulator.names) {
        Some((found, variable)) => Err(Error::Input(format!(
            "the placeholder {{{found}}} in the command or a template names no variable; did you mean {{{variable}}}?"
        ))),
        None => Ok(()),
    }
}

fn holds(outer: &Path, inner: &Path) -> bool {
    let inner = inner.ancestors().find_map(|path| path.canonicalize().ok());
    outer.canonicalize().ok().zip(inner).is_some_and(|(outer, inner)| inner.starts_with(outer))
}

fn unless_absent(removal: io::Result<()>) -> io::Result<()> {
    removal.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Links within a folder stay links, to the same files.
fn copy_tree(source: &Path, target: &Path) -> io::Result<()> {
    if !source.is_dir() {
        return fs::copy(source, target).map(drop).map_err(|cause| {
            io::Error::new(cause.kind(), format!("copying {}: {cause}", source.display()))
        });
    }
    fs::create_dir(target)?;
    for entry in fs::read_dir(source)? {
        let entry = entry?;
        let target = target.join(entry.file_name());
        if entry.file_type()?.is_symlink() {
            symlink(source.join(fs::read_link(entry.path())?), target)?;
        } else {
            copy_tree(&entry.path(), &target)?;
        }
    }
    Ok(())
}
