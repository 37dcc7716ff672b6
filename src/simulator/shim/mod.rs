//! The process between frontseek and the user's program, on the node where the program runs.
//!
//! It exists because no launcher's exit code says what the program did, because a timeout must
//! count from the real start, and because someone has to end the program when frontseek is killed.

mod descendants;
mod ending;
mod inbox;
mod once;
mod persistent;
mod process;
pub mod wire;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

pub use descendants::kill_session;
use inbox::Inbox;
use persistent::Resident;
use process::Process;
use wire::{JobFiles, Order, Plan, Record, Report};

use super::command::Place;
use super::launcher::{Route, Task};
use super::logs::{Log, task_log_paths};
use super::{Request, Simulator, Verdict, folder};
use crate::error::{Error, Result};

/// Evaluates the points that arrive on stdin, and reports on stdout, until stdin ends.
pub fn serve_worker() -> Result<()> {
    let mut inbox = Inbox::from_stdin().map_err(cannot_serve)?;
    let Some(Order::Plan(plan)) = inbox.next_order(|inbox| inbox.wait(&mut Vec::new(), None))
    else {
        return Err(Error::Input("`shim` is for frontseek's own use".into()));
    };
    let shim = Shim::new(*plan)?;
    if matches!(shim.simulator.settings.launcher.route(), Route::Local) {
        // Out of the terminal's reach, and in a session that marks all that we start.
        let _ = nix::unistd::setsid();
    }
    let report = |report: &Report| io::stdout().write_all(&wire::report_line(report));
    let mut resident = Resident::new(&shim);
    let mut connected = report(&Report::Ready { tasks: shim.task.of });
    while connected.is_ok()
        && let Some(Order::Evaluate(request)) = inbox.next_order(|inbox| resident.idle(inbox))
    {
        let record = if shim.simulator.settings.persistent {
            resident.evaluate(&mut inbox, &request)
        } else {
            once::evaluate(&shim, &mut inbox, &request)
        };
        connected = report(&Report::Done { task: shim.task.number, record });
    }
    resident.dismiss(&mut inbox);
    Ok(())
}

/// Evaluates the point of one queued job, and leaves the record in the job's folder.
pub fn serve_job(folder: &Path) -> Result<()> {
    let files = JobFiles(folder.to_owned());
    let mut inbox = Inbox::signals_only().map_err(cannot_serve)?;
    let ticket = files.read_ticket().map_err(|cause| Error::file("read", folder, cause))?;
    let shim = Shim::new(ticket.plan)?;
    if !files.claim().map_err(|cause| Error::file("write to", folder, cause))? {
        return Ok(());
    }
    let record = once::evaluate(&shim, &mut inbox, &ticket.request);
    files.write_record(&record).map_err(|cause| Error::file("write to", folder, cause))
}

fn cannot_serve(cause: io::Error) -> Error {
    Error::Tool(format!("cannot supervise the simulator: {cause}"))
}

/// What stays the same from one evaluation to the next.
struct Shim {
    simulator: Simulator,
    run_dir: PathBuf,
    executable: PathBuf,
    worker: usize,
    task: Task,
}

/// Both logs of one evaluation.
struct Logs {
    stdout: Log,
    stderr: Log,
}

impl Shim {
    fn new(plan: Plan) -> Result<Self> {
        descendants::adopt_orphans();
        let simulator = Simulator::new(plan.settings, plan.spec_dir.as_ref(), plan.names)
            .map_err(|mistake| Error::Input(format!("{}: {}", mistake.key, mistake.message)))?;
        let task = match simulator.settings.launcher.route() {
            Route::Step(steps) => steps.own_task(),
            Route::Local | Route::Queue(_) => Task::ONLY,
        };
        Ok(Self {
            simulator: Simulator { logs_replies: plan.logs_replies, ..simulator },
            run_dir: plan.run_dir.into(),
            executable: plan.executable.into(),
            worker: plan.worker,
            task,
        })
    }

    fn spawn(&self, request: &Request) -> Result<Process, Verdict> {
        let folder = folder::path(&self.run_dir, request.id);
        let place = Place { executable: &self.executable, folder: &folder, worker: self.worker };
        let command = self.simulator.command(request, &place).map_err(Verdict::CannotStart)?;
        Process::spawn(command)
            .map_err(|cause| ending::not_started(&self.simulator.words[0], &cause))
    }

    fn logs(&self, id: u64) -> Logs {
        let paths = task_log_paths(&self.run_dir, id, self.task.number);
        Logs { stdout: Log::new(paths.stdout), stderr: Log::new(paths.stderr) }
    }

    /// Of the tasks of an MPI evaluation, the first gives the reply.
    fn gives_reply(&self) -> bool {
        self.task.number == 0
    }
}

impl Record {
    fn since(start: Instant, verdict: Verdict) -> Self {
        Self { verdict, seconds: start.elapsed().as_secs_f64() }
    }
}
