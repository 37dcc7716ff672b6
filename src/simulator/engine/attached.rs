//! A shim that we stay connected to: a child process, or a job step.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::scheduler::wait;
use super::{Attempt, TICK, cancelled, with_messages};
use crate::simulator::Verdict;
use crate::simulator::launcher::Route;
use crate::simulator::shim::kill_session;
use crate::simulator::shim::wire::{self, Order, Record, Report};

/// What a shim or its launcher gets, beyond the program's own grace, to wind down.
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Attached {
    child: Child,
    /// Its stdin and stdout in one, so that a worker costs a single open file.
    socket: BufReader<UnixStream>,
    unfinished: Vec<u8>,
    /// The launcher's stderr, if there is a launcher.
    messages: Option<File>,
    /// Known once the shim runs. Until then, a step is waiting for resources.
    tasks: Option<usize>,
    grace: Duration,
    stop_sent: Option<Instant>,
    is_closed: bool,
}

enum Heard {
    Report(Report),
    Nothing,
    End,
}

/// `kept` is the worker's shim, where one serves many points.
pub fn evaluate(route: Route, attempt: &Attempt, kept: &mut Option<Attached>) -> Record {
    if attempt.must_stop() {
        return cancelled().into();
    }
    if let Err(verdict) = attempt.prepare_folder() {
        return verdict.into();
    }
    let usable = kept.take().filter(|shim| shim.stop_sent.is_none());
    let mut shim = match usable.map_or_else(|| Attached::start(route, attempt), Ok) {
        Ok(shim) => shim,
        Err(cause) => return Verdict::Postponed(format!("cannot start a worker: {cause}")).into(),
    };
    shim.send(&Order::Evaluate(attempt.assignment.request.clone()));
    let Some(record) = shim.await_record(attempt) else {
        return if attempt.must_stop() { cancelled() } else { shim.lost() }.into();
    };
    // A step gives its resources back between points, unless a persistent program lives in it.
    let is_needed = matches!(route, Route::Local) || attempt.shared.simulator.settings.persistent;
    if !is_needed || matches!(record.verdict, Verdict::Interrupted(_)) {
        shim.stop();
    }
    *kept = Some(shim);
    record
}

impl Attached {
    fn start(route: Route, attempt: &Attempt) -> io::Result<Self> {
        // Starting takes several open files for a moment, so workers take turns at it.
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock();
        let (executable, settings) =
            (&attempt.shared.executable, &attempt.shared.simulator.settings);
        let (mut command, messages) = match route {
            Route::Step(steps) => {
                let mut launcher = steps.command(&settings.launcher_args);
                // Ctrl-C is for us to pass on: to srun it means other things.
                launcher.arg(executable).process_group(0);
                (launcher, Some(tempfile::tempfile()?))
            }
            Route::Local | Route::Queue(_) => (Command::new(executable), None),
        };
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(TICK))?;
        let stderr = messages.as_ref().map(File::try_clone).transpose()?;
        command.arg("shim").stderr(stderr.map_or_else(Stdio::null, Stdio::from));
        command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
        let mut shim = Self {
            child: command.spawn()?,
            socket: BufReader::new(ours),
            unfinished: Vec::new(),
            messages,
            tasks: None,
            grace: settings.grace(),
            stop_sent: None,
            is_closed: false,
        };
        drop((command, turn));
        shim.send(&Order::Plan(Box::new(attempt.plan())));
        Ok(shim)
    }

    /// A shim that is gone shows when we listen.
    fn send(&mut self, order: &Order) {
        let _ = self.socket.get_mut().write_all(&wire::line(order));
    }

    fn listen(&mut self) -> Heard {
        match self.socket.read_until(b'\n', &mut self.unfinished) {
            Ok(1..) => wire::parse_report(&std::mem::take(&mut self.unfinished))
                .map_or(Heard::Nothing, Heard::Report),
            Err(error) if error.kind() == ErrorKind::WouldBlock => Heard::Nothing,
            Ok(0) | Err(_) => Heard::End,
        }
    }

    /// The first task's answer once every task has ended well, or else the first other verdict.
    fn await_record(&mut self, attempt: &Attempt) -> Option<Record> {
        let mut answer = None;
        let mut tasks_done = 0;
        while Some(tasks_done) != self.tasks {
            if attempt.must_stop() {
                self.stop();
            }
            match self.listen() {
                Heard::Report(Report::Ready { tasks }) => self.tasks = Some(tasks),
                Heard::Report(Report::Done { task, record }) => {
                    if !matches!(record.verdict, Verdict::Answered(_)) {
                        // The other tasks may be waiting for this one, and still use the folder.
                        if self.tasks != Some(1) {
                            self.close();
                        }
                        return Some(record);
                    }
                    tasks_done += 1;
                    answer = if task == 0 { Some(record) } else { answer };
                }
                Heard::Nothing if !self.is_overdue() => {}
                Heard::Nothing | Heard::End => return None,
            }
        }
        answer
    }

    fn stop(&mut self) {
        if self.stop_sent.is_none() {
            self.stop_sent = Some(Instant::now());
            self.send(&Order::Stop);
            let _ = self.socket.get_ref().shutdown(Shutdown::Write);
        }
    }

    /// A step that has not begun has nothing to wind down. A persistent program has two periods
    /// of grace: after the end of its input, and after TERM.
    fn is_overdue(&self) -> bool {
        let is_waiting = self.tasks.is_none() && self.messages.is_some();
        self.stop_sent.is_some_and(|sent| is_waiting || sent.elapsed() > 2 * self.grace + PATIENCE)
    }

    fn lost(mut self) -> Verdict {
        self.close();
        let mut messages = Vec::new();
        let what = match &mut self.messages {
            Some(file) => {
                let _ = file.rewind().and_then(|()| file.read_to_end(&mut messages));
                "the job step ended without a result"
            }
            None => "the process that watches the simulator was killed",
        };
        Verdict::Postponed(with_messages(what, &messages))
    }

    fn close(&mut self) {
        if std::mem::replace(&mut self.is_closed, true) {
            return;
        }
        self.stop();
        while !matches!(self.listen(), Heard::End) && !self.is_overdue() {}
        let pid = Pid::from_raw(self.child.id() as i32);
        let patience = if self.is_overdue() { Duration::ZERO } else { PATIENCE };
        let mut status = wait(&mut self.child, patience, &|| false);
        // Not its whole group: srun leaves a helper there, which cancels the step.
        for signal in [Signal::SIGTERM, Signal::SIGKILL] {
            if status.is_none() {
                let _ = kill(pid, signal);
                status = wait(&mut self.child, PATIENCE, &|| false);
            }
        }
        if self.messages.is_none() && !status.is_some_and(|status| status.success()) {
            kill_session(pid);
        }
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        self.close();
    }
}
