//! Calls a scheduler's commands one at a time, and as seldom as will do: a cluster has one
//! controller for all its users.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{TICK, with_messages};

/// Slurm's commands retry a busy controller for about a minute before they give up.
const LONGEST_CALL: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct Scheduler {
    turn: Mutex<()>,
    listing: Mutex<Option<Listing>>,
}

struct Listing {
    asked: Instant,
    /// Ids by name, unless the scheduler did not answer.
    jobs: Option<HashMap<String, String>>,
}

#[derive(PartialEq)]
pub enum Presence {
    Listed { id: String },
    Gone,
    Unknown,
}

impl Scheduler {
    /// What the command printed, or why it failed.
    pub fn call(&self, mut command: Command, give_up: &dyn Fn() -> bool) -> Result<String, String> {
        let _turn = self.turn.lock();
        let program = command.get_program().to_string_lossy().into_owned();
        if give_up() {
            return Err(format!("{program} was not called"));
        }
        let mut run = || {
            let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
            command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
            // Out of reach of the terminal's Ctrl-C, which would leave its outcome unknown.
            let mut child = command.process_group(0).spawn()?;
            let status = wait(&mut child, LONGEST_CALL, give_up);
            if status.is_none() {
                child.kill().and_then(|()| child.wait())?;
            }
            std::io::Result::Ok((status, contents(stdout)?, contents(stderr)?))
        };
        match run() {
            Ok((Some(status), stdout, _)) if status.success() => {
                Ok(String::from_utf8_lossy(&stdout).into_owned())
            }
            Ok((_, _, stderr)) => Err(with_messages(&format!("{program} failed"), &stderr)),
            Err(cause) => Err(format!("cannot run {program}: {cause}")),
        }
    }

    /// Whether a job is in the queue, by a listing that was asked for after `since`.
    pub fn find(
        &self,
        name: &str,
        since: Instant,
        list: Command,
        give_up: &dyn Fn() -> bool,
    ) -> Presence {
        let mut listing = self.listing.lock().unwrap_or_else(PoisonError::into_inner);
        listing.take_if(|listing| listing.asked < since);
        let listing = listing.get_or_insert_with(|| {
            let asked = Instant::now();
            let jobs = self.call(list, give_up).ok().map(|printed| {
                let jobs = printed.lines().filter_map(|line| line.trim().split_once(' '));
                jobs.map(|(id, name)| (name.to_owned(), id.to_owned())).collect()
            });
            Listing { asked, jobs }
        });
        match listing.jobs.as_ref().map(|jobs| jobs.get(name)) {
            Some(Some(id)) => Presence::Listed { id: id.clone() },
            Some(None) => Presence::Gone,
            None => Presence::Unknown,
        }
    }
}

pub fn contents(mut file: File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
}

/// The child's status, unless `patience` runs out first.
pub fn wait(
    child: &mut Child,
    patience: Duration,
    give_up: &dyn Fn() -> bool,
) -> Option<ExitStatus> {
    let start = Instant::now();
    loop {
        match child.try_wait() {
            Ok(None) if start.elapsed() < patience && !give_up() => {
                std::thread::sleep((start.elapsed() / 4).clamp(Duration::from_micros(200), TICK));
            }
            status => return status.ok().flatten(),
        }
    }
}
