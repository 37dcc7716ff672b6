//! Runs evaluations side by side: a thread for each worker, which waits on that worker's shim.

mod attached;
mod queued;
mod room;
mod scheduler;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use attached::Station;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use room::{Room, STARVATION};
use scheduler::Scheduler;

use super::folder::Folders;
use super::launcher::Route;
use super::shim::wire::{Plan, Record};
use super::{Event, Request, Simulator, Verdict};
use crate::error::{Error, Result};

/// How often a waiting worker looks whether it was cancelled. Results never wait for this.
const TICK: Duration = Duration::from_millis(50);
/// Open files that the rest of frontseek may need.
const SPARE_FILES: usize = 32;

type Sink = Box<dyn Fn(Event) + Send + Sync>;

/// Dropping it ends all processes and waits for them. Queued jobs stay, for the next run to adopt.
pub struct Engine {
    shared: Arc<Shared>,
    workers: HashMap<usize, (Sender<Assignment>, JoinHandle<()>)>,
}

struct Shared {
    simulator: Simulator,
    run_dir: PathBuf,
    executable: PathBuf,
    folders: Folders,
    scheduler: Scheduler,
    sink: Sink,
    /// How many times `cancel_all` was called.
    cancellations: AtomicU64,
    closing: AtomicBool,
    room: Room,
}

struct Assignment {
    request: Request,
    /// The job that an earlier run submitted for this point.
    job: Option<String>,
    earlier_cancellations: u64,
}

/// One point in the hands of one worker.
struct Attempt<'a> {
    shared: &'a Shared,
    slot: usize,
    assignment: Assignment,
}

impl Engine {
    pub(super) fn new(
        simulator: Simulator,
        run_dir: PathBuf,
        workers: usize,
        sink: Sink,
    ) -> Result<Self> {
        let executable = std::env::current_exe()
            .map_err(|cause| Error::Tool(format!("cannot find frontseek's own file: {cause}")))?;
        let folders = Folders::new(&simulator, &run_dir)?;
        let route = simulator.settings.launcher.route();
        // A job may find programs on its node that a login node lacks.
        let program = &simulator.words[0];
        let is_beside_spec = program.contains('/') && !program.starts_with('/');
        if is_beside_spec || !matches!(route, Route::Queue(_)) {
            simulator.check_program(&executable).map_err(Error::Simulator)?;
        }
        match route {
            Route::Local => allow_open_files(workers, 1)?,
            Route::Step(steps) => {
                steps.check().map_err(Error::Input)?;
                allow_open_files(workers, 2)?;
            }
            Route::Queue(queue) => queue.check().map_err(Error::Input)?,
        }
        let (scheduler, cancellations, closing, room) = Default::default();
        let shared = Shared {
            simulator,
            run_dir,
            executable,
            folders,
            scheduler,
            sink,
            cancellations,
            closing,
            room,
        };
        Ok(Self { shared: Arc::new(shared), workers: HashMap::new() })
    }

    /// Returns at once. If a killed run left a job for this very point, that job is taken over.
    pub fn start(&mut self, request: Request, slot: usize) {
        self.assign(request, slot, None);
    }

    /// Takes over the job of an `Event::Submitted`, or starts the point anew if that job is gone.
    pub fn adopt(&mut self, request: Request, slot: usize, job: String) {
        self.assign(request, slot, Some(job));
    }

    /// Stops the points in flight. Each still gets its `Event::Finished`.
    pub fn cancel_all(&self) {
        self.shared.cancellations.fetch_add(1, Ordering::SeqCst);
    }

    /// Whether the allocation has lost a node, and has started no step since although none runs.
    /// Only a new job can go on.
    pub fn allocation_is_spent(&self) -> bool {
        self.shared.room.is_spent()
    }

    fn assign(&mut self, request: Request, slot: usize, job: Option<String>) {
        let id = request.id;
        let earlier_cancellations = self.shared.cancellations.load(Ordering::SeqCst);
        let worker = match self.workers.entry(slot) {
            Entry::Occupied(worker) => Ok(worker.into_mut()),
            Entry::Vacant(place) => {
                let (sender, assignments) = mpsc::channel();
                let shared = Arc::clone(&self.shared);
                let thread = thread::Builder::new().spawn(move || work(&shared, slot, assignments));
                thread.map(|thread| place.insert((sender, thread))).map_err(|e| e.to_string())
            }
        };
        let assignment = Assignment { request, job, earlier_cancellations };
        if let Err(cause) =
            worker.and_then(|(to, _)| to.send(assignment).map_err(|e| e.to_string()))
        {
            let verdict = Verdict::ToolError(format!("cannot start worker {slot}: {cause}"));
            (self.shared.sink)(Event::Finished { id, verdict, seconds: 0.0 });
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.shared.closing.store(true, Ordering::SeqCst);
        // All are told first, so that they wind down side by side.
        let threads: Vec<_> = self.workers.drain().map(|(_, (_, thread))| thread).collect();
        for thread in threads {
            let _ = thread.join();
        }
    }
}

fn work(shared: &Shared, slot: usize, assignments: Receiver<Assignment>) {
    let settings = &shared.simulator.settings;
    let route = settings.launcher.route();
    let mut station = Station::default();
    let mut delivered_job = None;
    loop {
        let assignment = match assignments.recv_timeout(STARVATION) {
            Ok(assignment) => assignment,
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {
                station.make_room(&shared.room);
                continue;
            }
        };
        // The driver journals a result before it reuses the worker.
        delivered_job.take().inspect(queued::Job::remove);
        let attempt = Attempt { shared, slot, assignment };
        let id = attempt.assignment.request.id;
        let record = match route {
            Route::Queue(queue) => match queued::evaluate(queue, &attempt, &mut delivered_job) {
                Some(record) => record,
                None => return,
            },
            _ => queued::collect(&attempt).unwrap_or_else(|| station.evaluate(route, &attempt)),
        };
        let Record { verdict, seconds } = record;
        let is_failed = matches!(verdict, Verdict::Failed(_));
        let clear_away = || shared.folders.clear_away(settings.keep, id, is_failed);
        // An answer must not wait for a large folder to be removed. After any other verdict the
        // point may start again at once, in the same folder.
        let is_answered = matches!(verdict, Verdict::Answered(_));
        // A job that was refused or cancelled may be in the queue for all that, and need its folder.
        if is_failed || !(is_answered || matches!(route, Route::Queue(_))) {
            clear_away();
        }
        (shared.sink)(Event::Finished { id, verdict, seconds });
        if is_answered {
            clear_away();
        }
    }
}

impl Attempt<'_> {
    fn is_cancelled(&self) -> bool {
        self.shared.cancellations.load(Ordering::SeqCst) > self.assignment.earlier_cancellations
    }

    fn is_closing(&self) -> bool {
        self.shared.closing.load(Ordering::SeqCst)
    }

    fn must_stop(&self) -> bool {
        self.is_cancelled() || self.is_closing()
    }

    fn prepare_folder(&self) -> Result<(), Verdict> {
        self.shared.folders.prepare(&self.shared.simulator, &self.assignment.request)
    }

    fn plan(&self) -> Plan {
        let Shared { simulator, run_dir, executable, .. } = self.shared;
        Plan {
            settings: simulator.settings.clone(),
            names: simulator.names.clone(),
            spec_dir: simulator.spec_dir.clone().into(),
            run_dir: run_dir.into(),
            executable: executable.into(),
            worker: self.slot,
            logs_replies: simulator.logs_replies,
        }
    }
}

fn cancelled() -> Verdict {
    Verdict::Interrupted("cancelled".into())
}

/// A shim went away without a record. If it had begun, that may have cost as much as a result.
fn unfinished(had_begun: bool, why: String) -> Verdict {
    if had_begun { Verdict::Interrupted(why) } else { Verdict::Postponed(why) }
}

/// `what`, with the last lines of what the launcher had to say about it.
fn with_messages(what: &str, messages: &[u8]) -> String {
    const LINES: usize = 3;
    let messages = String::from_utf8_lossy(messages);
    let lines: Vec<_> = messages.lines().filter(|line| !line.trim().is_empty()).collect();
    match lines[lines.len().saturating_sub(LINES)..].join("; ") {
        said if said.is_empty() => what.to_owned(),
        said => format!("{what} ({})", super::evaluation::one_line(&said)),
    }
}

/// Raises our limit on open files, if the workers need that.
fn allow_open_files(workers: usize, per_worker: usize) -> Result<()> {
    let needed = (workers * per_worker + SPARE_FILES) as nix::libc::rlim_t;
    match getrlimit(Resource::RLIMIT_NOFILE) {
        Ok((soft, hard)) if soft < needed => {
            setrlimit(Resource::RLIMIT_NOFILE, needed, hard).map_err(|_| {
                Error::Input(format!(
                    "{workers} workers need {needed} open files, but the limit is {hard}; lower `workers`, or raise `ulimit -n`"
                ))
            })
        }
        _ => Ok(()),
    }
}
