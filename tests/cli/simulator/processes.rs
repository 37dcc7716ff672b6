//! Exits, signals, timeouts, and the processes that a program leaves behind.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::study::{COUNT, GOOD, REPLY, is_alive, study};
use crate::common::{Folder, Running, wait_until};

/// Starts three processes that ignore TERM and notes them in `pids`, the script itself last. On
/// Linux one of them is a daemon, in a session of its own.
const FAMILY: &str = r#"trap '' TERM
    detach=$(command -v setsid)
    sleep 600 & echo $! >> pids
    ($detach sleep 600 & echo $! >> pids)
    echo $$ >> pids"#;

fn send(signal: Signal, pid: &str) {
    kill(Pid::from_raw(pid.parse().unwrap()), signal).unwrap();
}

fn any_alive(folder: &Folder) -> bool {
    folder.lines("pids").iter().any(|pid| is_alive(pid))
}

fn start_one(folder: &Folder) -> Running {
    folder.start(&["run", "s.toml", "--max-evaluations", "1"])
}

#[test]
fn an_exit_code_or_a_signal_fails_the_point_even_with_a_reply() {
    let script = format!(
        r#"{COUNT}; {REPLY}; printf 'it \033[31mbroke\033[0m\a\n' >&2
        case $n in
            2) exit 7;;
            3) ulimit -c 0; kill -SEGV $$;;
            4) kill -KILL $$;;
            5) echo '{{"error": "no mesh"}}'; exit 1;;
        esac"#
    );
    let folder = study("", &script);
    folder.spend(5).exits(0);
    let expected =
        [GOOD, "exit code 7", "killed by SIGSEGV", "killed by SIGKILL", "exit code 1: no mesh"];
    assert_eq!(folder.outcomes(), expected);
    assert_eq!(folder.results()[1]["failure"]["stderr"], "it broke");
}

#[test]
fn exit_75_is_tried_again_and_not_cached() {
    let folder = study("", &format!("{COUNT}; test $n = 1 && exit 75; {REPLY}"));
    folder.spend(1).exits(0);
    assert_eq!((folder.outcomes(), folder.lines("calls").len()), (vec![GOOD.to_owned()], 2));
}

#[test]
fn a_timeout_sends_term_and_no_late_reply_counts() {
    let hang = format!("polite() {{ touch heard; {REPLY}; exit 0; }}; trap polite TERM; sleep 600");
    let folder =
        study("timeout = 2\ngrace = 60", &format!("{COUNT}\n[ $n = 1 ] || {{ {hang}; }}\n{REPLY}"));
    folder.spend(2).exits(0);
    assert_eq!(folder.outcomes(), [GOOD, "timed out after 2s"]);
    assert!(folder.path("heard").exists());
}

#[test]
fn a_timeout_kills_what_ignores_term() {
    let script = format!("{COUNT}\n[ $n = 1 ] || {{ {FAMILY}; wait; }}\n{REPLY}");
    let folder = study("timeout = 2\ngrace = 0.1", &script);
    folder.spend(2).exits(0);
    assert_eq!(folder.outcomes(), [GOOD, "timed out after 2s"]);
    assert_eq!(folder.lines("pids").len(), 3);
    assert!(!any_alive(&folder));
}

#[test]
fn no_descendant_outlives_its_evaluation_or_holds_up_the_run() {
    let earlier_are_gone = "for pid in $(cat pids); do kill -0 $pid && exit 1; done";
    let folder = study("", &format!("{earlier_are_gone}\n{FAMILY}\n{REPLY}"));
    folder.spend(3).exits(0);
    assert_eq!(folder.outcomes(), [GOOD; 3]);
    assert!(!any_alive(&folder));
}

#[test]
fn a_reply_that_a_helper_passes_on_late_is_not_lost() {
    let folder = study("", &format!("(sleep 0.2; {REPLY}) &"));
    folder.spend(1).exits(0);
    assert_eq!(folder.outcomes(), [GOOD]);
}

#[test]
fn nothing_keeps_running_after_we_are_stopped_or_killed() {
    for (signal, settings) in [
        (Signal::SIGTERM, "grace = 0.1"),
        (Signal::SIGKILL, "grace = 600"),
        (Signal::SIGKILL, "grace = 600\npersistent = true"),
    ] {
        let folder = study(settings, &format!("{FAMILY}\nwait"));
        let run = start_one(&folder);
        folder.await_lines("pids", 3);
        run.signal(signal);
        let ran = run.wait();
        if signal == Signal::SIGTERM {
            ran.exits(143);
            assert!(!any_alive(&folder));
        }
        wait_until("the simulator is gone", || !any_alive(&folder));
        assert!(folder.results().is_empty());
    }
}

#[test]
fn a_term_that_reaches_the_program_first_is_an_interruption() {
    for (settings, trap) in [("", ""), ("persistent = true", ""), ("", "trap 'exit 143' TERM")] {
        let hang = format!("{trap}\necho $$ > pids; while :; do sleep 0.05; done");
        let folder = study(settings, &format!("{COUNT}\n[ $n = 2 ] || {{ {hang}; }}\n{REPLY}"));
        let run = start_one(&folder);
        send(Signal::SIGTERM, &folder.await_lines("pids", 1)[0]);
        wait_until("the program is dead", || !any_alive(&folder));
        run.signal(Signal::SIGTERM);
        run.wait().exits(143);
        assert!(folder.results().is_empty());

        folder.spend(1).exits(0);
        assert_eq!(folder.outcomes(), [GOOD]);
        assert_eq!(folder.results()[0]["variables"]["x"], 0.25);
    }
}

/// The program's parent is the shim, which a scheduler signals along with it.
#[test]
fn an_answer_given_on_a_schedulers_signal_is_not_believed() {
    let first = "trap 'echo [8, 9]; exit 0' TERM; kill -TERM $PPID $$; sleep 600";
    let folder = study("", &format!("{COUNT}\n[ $n = 2 ] || {{ {first}; }}\n{REPLY}"));
    folder.spend(1).exits(0);
    assert_eq!(folder.outcomes(), [GOOD]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_shim_takes_its_program_along_and_is_replaced() {
    let first = "sleep 600 & echo $! $$ | xargs -n1 > pids; kill -KILL $PPID; wait";
    let folder = study("", &format!("{COUNT}\n[ $n = 2 ] || {{ {first}; }}\n{REPLY}"));
    folder.spend(1).exits(0);
    assert_eq!(folder.outcomes(), [GOOD]);
    wait_until("the first attempt is gone", || !any_alive(&folder));
}

#[test]
fn many_workers_run_at_once_within_few_open_files() {
    // Nobody gets past the gate before all 64 wait at it.
    let folder = study("workers = 64", &format!("echo >> arrived; : < gate; {REPLY}"));
    let limited = "mkfifo gate; ulimit -n 128; exec \"$0\" run s.toml --max-evaluations 64";
    let mut shell = std::process::Command::new("sh");
    let run =
        Running::new(shell.args(["-c", limited, crate::common::BINARY]).current_dir(folder.root()));
    folder.await_lines("arrived", 64);
    let _open = std::fs::File::options().write(true).open(folder.path("gate")).unwrap();
    run.wait().exits(0);
    assert_eq!(folder.outcomes(), [GOOD; 64]);
}

#[test]
fn time_spent_suspended_is_not_part_of_the_timeout() {
    let script = format!("kill -STOP $PPID; sleep 6; kill -CONT $PPID; sleep 0.1; {REPLY}");
    let folder = study("timeout = 5", &script);
    folder.spend(1).exits(0);
    assert_eq!(folder.outcomes(), [GOOD]);
}

#[test]
fn automatic_workers_follow_the_cpus_that_we_were_given() {
    let cpus = std::thread::available_parallelism().unwrap().get();
    for (given, workers) in [("", cpus), ("1", 1)] {
        let folder = study("workers = 'auto'", REPLY);
        let mut command = folder.command(&["run", "s.toml", "--max-evaluations", "1"]);
        Running::new(command.env("SLURM_CPUS_ON_NODE", given)).wait().exits(0);
        assert_eq!(folder.records("s.run", "run")[0]["workers"], workers);
    }
}

#[test]
fn a_kill_cuts_a_period_of_grace_short() {
    let script = "trap 'echo >> heard' TERM; echo $$ > pids; while :; do sleep 0.05; done";
    let folder = study("grace = 600", script);
    let run = start_one(&folder);
    folder.await_lines("pids", 1);
    run.signal(Signal::SIGTERM);
    folder.await_lines("heard", 1);
    drop(run);
    wait_until("the simulator is gone", || !any_alive(&folder));
}

#[test]
fn a_job_that_finishes_while_it_is_being_cancelled_keeps_its_answer() {
    let folder = study("launcher = 'sbatch'", REPLY);
    folder.script("bin/sbatch", r#"for last in "$@"; do :; done; cp "$last" job.sh; echo 7"#);
    folder.script("bin/squeue", "exit 1").script("bin/scancel", "sh job.sh");
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let run = Running::new(folder.command(&["run", "s.toml"]).env("PATH", path));
    wait_until("the job is journalled", || !folder.records("s.run", "submitted").is_empty());
    run.signal(Signal::SIGTERM);
    run.wait().exits(143);
    assert_eq!(folder.outcomes(), [GOOD]);
}
