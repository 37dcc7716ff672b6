//! Keeps track of all that a program starts.
//!
//! A process group is not enough: `timeout`, `mpirun` and daemons leave it. On Linux the shim
//! inherits every orphan, so its descendants are exactly the program's. Elsewhere the group has
//! to do.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};

use itertools::Itertools;
use nix::libc;
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

pub fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_child_subreaper(true);
}

/// Makes the kernel kill the program should the shim itself be killed.
pub fn tie_to_us(command: &mut Command) {
    let tie = || {
        #[cfg(target_os = "linux")]
        let _ = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL);
        Ok(())
    };
    // SAFETY: between fork and exec this makes one system call, and allocates nothing.
    unsafe { command.pre_exec(tie) };
}

/// Collects the dead, noting the program's `status`. Returns whether any process is left.
pub fn reap(program: Pid, status: &mut Option<ExitStatus>) -> bool {
    loop {
        let mut raw = 0;
        // SAFETY: `raw` outlives the call. nix's wrapper loses a death by a real-time signal.
        match unsafe { libc::waitpid(-1, &mut raw, libc::WNOHANG) } {
            0 => return true,
            -1 => return !cfg!(target_os = "linux") && killpg(program, None).is_ok(),
            pid if pid == program.as_raw() => *status = Some(ExitStatus::from_raw(raw)),
            _ => {}
        }
    }
}

/// Sends `signals` to the program's group, and to the descendants that have left it.
pub fn signal(group: Pid, signals: &[Signal]) {
    let children = process_table().into_group_map_by(|entry| entry.parent);
    let mut strays = Vec::new();
    let mut parents = vec![Pid::this()];
    while let Some(parent) = parents.pop() {
        for child in children.get(&parent).into_iter().flatten() {
            parents.push(child.pid);
            strays.extend((child.group != group).then_some(child.pid));
        }
    }
    // A process may have ended since we looked.
    for &signal in signals {
        let _ = killpg(group, signal);
        strays.iter().for_each(|&pid| _ = kill(pid, signal));
    }
}

/// Kills what a local shim leaves behind when it is killed. Each leads a session of its own.
pub fn kill_session(shim: Pid) {
    for entry in process_table().filter(|entry| entry.session == shim) {
        let _ = killpg(entry.group, Signal::SIGKILL);
    }
}

struct Entry {
    pid: Pid,
    parent: Pid,
    group: Pid,
    session: Pid,
}

/// Empty where there is no /proc.
fn process_table() -> impl Iterator<Item = Entry> {
    fs::read_dir("/proc").into_iter().flatten().filter_map(|folder| {
        let folder = folder.ok()?;
        let pid = Pid::from_raw(folder.file_name().to_str()?.parse().ok()?);
        // proc_pid_stat(5): "pid (name) state parent group session …", with anything in the name.
        let stat = fs::read(folder.path().join("stat")).ok()?;
        let fields = str::from_utf8(&stat[memchr::memrchr(b')', &stat)? + 1..]).ok()?;
        let ids = fields.split_whitespace().skip(1).map_while(|id| id.parse().ok());
        let (parent, group, session) = ids.map(Pid::from_raw).next_tuple()?;
        Some(Entry { pid, parent, group, session })
    })
}
