//! What the cached results depend on, and how it differs from one run to the next.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::simulator::Identity;
use crate::spec::Spec;

/// Endings of programs that need no permission to execute, because an interpreter is named first.
const SCRIPTS: [&str; 10] = ["py", "sh", "bash", "m", "jl", "R", "pl", "rb", "js", "awk"];

type Described = IndexMap<String, String>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub simulator: Identity,
    /// The SHA-256 of each source, by its name in the spec.
    pub sources: Described,
    pub variables: Described,
    pub objectives: Described,
    pub constraints: Described,
}

impl Setup {
    /// Reads the sources. If they are guessed from the command, then only the `trusted` setup's
    /// count: a file that has appeared since is the simulator's own output.
    pub fn of(spec: &Spec, trusted: Option<&Self>) -> Result<Self> {
        let names: Vec<String> = match trusted.filter(|_| spec.simulator.guesses_sources()) {
            Some(earlier) => earlier.sources.keys().cloned().collect(),
            None => {
                spec.simulator.sources().iter().map(|path| path.display().to_string()).collect()
            }
        };
        let mut sources = Described::new();
        for name in names {
            let digest = match digest(&spec.dir.join(&name)) {
                Ok(digest) => digest,
                Err(_) if spec.simulator.guesses_sources() => "unreadable".into(),
                Err(cause) => {
                    let message = format!("cannot read {name}, one of the `sources`: {cause}");
                    return Err(Error::Input(message));
                }
            };
            sources.insert(name, digest);
        }
        let problem = &spec.problem;
        let variables = problem.space.variables.iter();
        let (objectives, constraints) = (problem.objectives.iter(), problem.constraints.iter());
        Ok(Self {
            simulator: spec.simulator.identity(),
            sources,
            variables: variables.map(|each| (each.name.clone(), each.range.to_string())).collect(),
            objectives: objectives.map(|each| (each.name.clone(), each.goal.to_string())).collect(),
            constraints: constraints.map(|each| (each.name.clone(), each.to_string())).collect(),
        })
    }

    /// The changes that make earlier results those of another simulator.
    pub fn simulator_changes(&self, earlier: &Self) -> Vec<String> {
        let settings = self.simulator.changes_since(&earlier.simulator);
        let settings = settings.into_iter().map(|key| format!("`{key}` has changed"));
        let differs = |name: &&String| {
            earlier.sources.get(*name).is_some_and(|then| *then != self.sources[*name])
        };
        let files = self.sources.keys().filter(differs).map(|name| format!("{name} has changed"));
        let only_in = |one: &Self, other: &Self, what: &str| -> Vec<String> {
            let names = one.variables.keys().filter(|name| !other.variables.contains_key(*name));
            names.map(|name| format!("variable `{name}` is {what}")).collect()
        };
        let variables = [only_in(self, earlier, "new"), only_in(earlier, self, "gone")];
        settings.chain(files).chain(variables.concat()).collect()
    }

    /// The changes under which earlier results still hold.
    pub fn problem_changes(&self, earlier: &Self) -> Vec<String> {
        let lists = [
            ("variable", &self.variables, &earlier.variables),
            ("objective", &self.objectives, &earlier.objectives),
            ("constraint", &self.constraints, &earlier.constraints),
        ];
        let mut changes = Vec::new();
        for (role, now, then) in lists {
            for name in now.keys().chain(then.keys()).unique() {
                let change = match (then.get(name), now.get(name)) {
                    (Some(then), Some(now)) if then == now => continue,
                    (Some(then), Some(now)) => format!("was {then}, now {now}"),
                    (None, Some(now)) => format!("new, {now}"),
                    (_, None) => "removed".into(),
                };
                changes.push(format!("{role} `{name}`: {change}"));
            }
            if now == then && !now.keys().eq(then.keys()) {
                changes.push(format!("the {role}s are in another order"));
            }
        }
        changes
    }

    /// Drops and names the guessed sources that have changed since they were read, and so are
    /// written by the simulator. A program is never one: it was edited.
    pub fn drop_outputs(&mut self, spec: &Spec) -> Vec<String> {
        let is_output = |name: &String, known: &mut String| {
            let path = spec.dir.join(name);
            !is_program(&path) && digest(&path).ok().as_ref() != Some(known)
        };
        self.sources.extract_if(.., is_output).map(|(name, _)| name).collect()
    }
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|ending| SCRIPTS.iter().any(|script| ending == *script))
        || fs::metadata(path).is_ok_and(|found| found.permissions().mode() & 0o111 != 0)
}

fn digest(path: &Path) -> io::Result<String> {
    let mut hasher = Sha256::new();
    absorb(path, &mut hasher)?;
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Takes in a file, or the names and contents of all that a folder holds.
fn absorb(path: &Path, hasher: &mut Sha256) -> io::Result<()> {
    let found = fs::metadata(path)?;
    if found.is_dir() {
        let entries = fs::read_dir(path)?.map_ok(|entry| entry.file_name());
        for name in entries.collect::<io::Result<Vec<_>>>()?.into_iter().sorted() {
            let inner = path.join(&name);
            // Python writes its caches beside the sources, and a linked folder may hold itself.
            if name != "__pycache__" && (inner.is_file() || !inner.is_symlink()) {
                hasher.update(name.as_encoded_bytes());
                absorb(&inner, hasher)?;
            }
        }
    } else if found.is_file() {
        let (mut file, mut block) = (File::open(path)?, vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut block)? {
            hasher.update(&block[..count]);
        }
    }
    Ok(())
}
