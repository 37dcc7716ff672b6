//! A shim that we stay connected to: a child process, or a job step.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::room::{Room, Seat};
use super::scheduler::{contents, wait};
use super::{Attempt, TICK, cancelled, unfinished, with_messages};
use crate::simulator::Verdict;
use crate::simulator::launcher::Route;
use crate::simulator::shim::kill_session;
use crate::simulator::shim::wire::{self, Order, Record, Report};

/// What a shim or its launcher gets, beyond the program's own grace, to wind down.
const PATIENCE: Duration = Duration::from_secs(5);

struct Attached {
    child: Child,
    /// Its stdin and stdout in one, so that a worker costs a single open file.
    socket: BufReader<UnixStream>,
    unfinished: Vec<u8>,
    /// The launcher's stderr, if there is a launcher.
    messages: Option<File>,
    /// Known once the shim runs. Until then, a step is waiting for resources.
    tasks: Option<usize>,
    seat: Option<Seat>,
    grace: Duration,
    stop_sent: Option<Instant>,
    is_closed: bool,
}

enum Heard {
    Report(Report),
    Nothing,
    End,
}

/// What a worker keeps from one point to the next.
#[derive(Default)]
pub struct Station {
    shim: Option<Attached>,
    /// The nodes that lost its latest steps. A scheduler takes minutes to give up on a dead node,
    /// and until then likes it best, as it is always free.
    lost_nodes: Vec<String>,
}

impl Station {
    pub fn evaluate(&mut self, route: Route, attempt: &Attempt) -> Record {
        if attempt.must_stop() {
            return cancelled().into();
        }
        if let Err(verdict) = attempt.prepare_folder() {
            return verdict.into();
        }
        let lost_nodes = std::mem::take(&mut self.lost_nodes);
        let usable = self.shim.take().filter(|shim| shim.stop_sent.is_none());
        let mut shim = match usable.map_or_else(|| Attached::start(route, attempt, &lost_nodes), Ok)
        {
            Ok(shim) => shim,
            Err(cause) => {
                return Verdict::Postponed(format!("cannot start a worker: {cause}")).into();
            }
        };
        let Some(record) = shim.evaluate(attempt) else {
            if attempt.must_stop() {
                return cancelled().into();
            }
            let (verdict, lost_node) = shim.account_for_loss(route);
            if let Some(node) = lost_node {
                attempt.shared.room.note_lost_node();
                self.lost_nodes = [lost_nodes, vec![node]].concat();
            }
            return verdict.into();
        };
        // A step gives its resources back between points, unless a persistent program lives in it.
        let is_needed =
            matches!(route, Route::Local) || attempt.shared.simulator.settings.persistent;
        if !is_needed || matches!(record.verdict, Verdict::Interrupted(_)) {
            shim.stop();
        }
        self.shim = Some(shim);
        record
    }

    /// Called while the worker is idle.
    pub fn make_room(&mut self, room: &Room) {
        self.shim.take_if(|shim| shim.seat.is_some() && room.take_plea());
    }
}

impl Attached {
    fn start(route: Route, attempt: &Attempt, lost_nodes: &[String]) -> io::Result<Self> {
        // Starting takes several open files for a moment, so workers take turns at it.
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock();
        let (executable, settings) =
            (&attempt.shared.executable, &attempt.shared.simulator.settings);
        let (mut command, messages) = match route {
            Route::Step(steps) => {
                let mut launcher = steps.command(&settings.launcher_args, lost_nodes);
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
            seat: None,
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

    /// The next report, or `None` if there will be none.
    fn next_report(&mut self, attempt: &Attempt) -> Option<Report> {
        let mut wait = attempt.shared.room.wait();
        loop {
            if attempt.must_stop() {
                self.stop();
            } else if self.is_waiting() {
                wait.go_on();
            }
            match self.listen() {
                Heard::Report(report) => return Some(report),
                Heard::Nothing if !self.is_overdue() => {}
                Heard::Nothing | Heard::End => return None,
            }
        }
    }

    /// The first task's answer once every task has ended well, or else the first other verdict.
    fn evaluate(&mut self, attempt: &Attempt) -> Option<Record> {
        // The point is held back until the shim runs: a step that begins after we were killed
        // must find nothing to do.
        if self.tasks.is_none() {
            let Report::Ready { tasks } = self.next_report(attempt)? else { return None };
            (self.tasks, self.seat) = (Some(tasks), Some(attempt.shared.room.seat()));
        }
        self.send(&Order::Evaluate(attempt.assignment.request.clone()));
        let mut answer = None;
        let mut tasks_done = 0;
        while Some(tasks_done) != self.tasks {
            let Report::Done { task, record } = self.next_report(attempt)? else { continue };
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
        answer
    }

    /// The verdict when no record came, and the node that is to blame, if any.
    fn account_for_loss(mut self, route: Route) -> (Verdict, Option<String>) {
        self.close();
        let messages =
            self.messages.take().and_then(|file| contents(file).ok()).unwrap_or_default();
        let (what, node) = match route {
            Route::Step(steps) => (
                "the job step ended without a result",
                steps.lost_node(&String::from_utf8_lossy(&messages)),
            ),
            _ => ("the process that watches the simulator was killed", None),
        };
        (unfinished(self.tasks.is_some(), with_messages(what, &messages)), node)
    }

    fn stop(&mut self) {
        if self.stop_sent.is_none() {
            self.stop_sent = Some(Instant::now());
            self.seat = None;
            self.send(&Order::Stop);
        }
    }

    fn is_waiting(&self) -> bool {
        self.tasks.is_none() && self.messages.is_some()
    }

    /// A step that has not begun has nothing to wind down. A persistent program has two periods
    /// of grace: after the end of its input, and after TERM.
    fn is_overdue(&self) -> bool {
        self.stop_sent
            .is_some_and(|sent| self.is_waiting() || sent.elapsed() > 2 * self.grace + PATIENCE)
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
