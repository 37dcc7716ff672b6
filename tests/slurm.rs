//! The launchers and the batch template, each test on a real Slurm cluster of its own.

#[path = "cli/common/mod.rs"]
pub mod common;
#[path = "cli/simulator/study.rs"]
pub mod study;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use common::{BINARY, Folder, Running, wait_until};
use nix::sys::signal::Signal;
use study::{COUNT, GOOD, REPLY, study};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Shell code that notes the point in `begun`, then waits for the file `go`.
const HOLD: &str = "echo $FRONTSEEK_ID >> begun; until [ -e go ]; do sleep 0.1; done";

/// Runs the calling test again under .ci/with-slurm, where `body` may break what it likes.
fn on_cluster(body: impl FnOnce()) {
    const MARK: &str = "FRONTSEEK_TEST_ON_CLUSTER";
    if std::env::var_os(MARK).is_some() {
        return body();
    }
    let test = std::any::type_name_of_val(&body).split("::").nth(1).unwrap();
    let mut command = Command::new(Path::new(PROJECT).join(".ci/with-slurm"));
    command.arg(std::env::current_exe().unwrap()).args(["--ignored", "--exact", test]);
    let output = command.env(MARK, "1").output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && printed.contains(" 1 passed"), "{printed}");
}

/// Runs a shell command in the study's folder, with frontseek on PATH, and returns its stdout.
#[track_caller]
fn shell(folder: &Folder, line: &str) -> String {
    let binaries = Path::new(BINARY).parent().unwrap().display();
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(folder.root()).env("PROJECT", PROJECT);
    command.env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()));
    Running::new(&mut command).wait().exits(0).stdout.trim().to_owned()
}

/// Submits a run of the study as a batch job, and returns the job's id.
fn submit(folder: &Folder, options: &str, budget: usize) -> String {
    let run = format!("exec frontseek run s.toml --max-evaluations {budget}");
    shell(folder, &format!("sbatch --parsable --output=log {options} --wrap '{run}'"))
}

fn await_empty_queue(folder: &Folder) {
    wait_until("the queue is empty", || shell(folder, "sleep 0.2; squeue --noheader").is_empty());
}

/// Waits for all jobs, then checks that each point was answered, and only once.
#[track_caller]
fn assert_finishes(folder: &Folder, budget: usize) {
    await_empty_queue(folder);
    assert_eq!(folder.outcomes(), vec![GOOD; budget], "{:#?}", folder.lines("log"));
    let points = folder.results().into_iter().map(|result| result["variables"].to_string());
    assert_eq!(distinct(points).len(), budget);
}

fn distinct(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    BTreeSet::from_iter(lines).into_iter().collect()
}

fn start(folder: &Folder, budget: usize) -> Running {
    folder.start(&["run", "s.toml", "--max-evaluations", &budget.to_string()])
}

fn jobs_journalled(folder: &Folder) -> Vec<String> {
    let records = folder.records("s.run", "submitted");
    distinct(records.iter().map(|record| record["job"].as_str().unwrap().to_owned()))
}

/// Puts a script in front of Slurm's sbatch, which it can call as `$sbatch`.
fn start_with_sbatch_wrapper(folder: &Folder, wrapper: &str, budget: usize) -> Running {
    let real = shell(folder, "command -v sbatch");
    folder.script("bin/sbatch", &format!("sbatch={real}\n{wrapper}"));
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = folder.command(&["run", "s.toml", "--max-evaluations", &budget.to_string()]);
    Running::new(command.env("PATH", path))
}

// The longest test, as Slurm's shortest time limit is a minute. Its name makes it start first.
#[test]
#[ignore = "needs Slurm and root"]
fn a_batch_study_outlives_the_time_limit_by_requeueing_itself() {
    on_cluster(|| {
        let script = r#"echo "job ${SLURM_RESTART_COUNT:-0}" >> jobs
        [ -n "$SLURM_RESTART_COUNT" ] || sleep 6"#;
        let folder = study("launcher = 'srun'\nworkers = 'auto'", &format!("{script}\n{REPLY}"));
        shell(
            &folder,
            "sbatch -n2 -t1 -o log $PROJECT/scripts/study.sbatch s.toml --max-evaluations 22",
        );
        assert_finishes(&folder, 22);
        assert_eq!(distinct(folder.lines("jobs")), ["job 0", "job 1"]);
        assert_eq!(folder.lines("jobs").len(), 22, "a point was cut off, and paid for again");
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn the_template_runs_seeds_as_an_array_and_passes_on_usr1() {
    on_cluster(|| {
        let folder = study("", &format!("{HOLD}\n{REPLY}"));
        let template = "$PROJECT/scripts/study.sbatch s.toml --max-evaluations 20";
        let job = shell(&folder, &format!("sbatch --parsable -n1 --array=1-2 -o log%a {template}"));
        folder.await_lines("begun", 2);
        shell(&folder, &format!("scancel --batch --signal=USR1 {job}_2"));
        wait_until("the run hears of it", || folder.read("log2").contains("USR1"));
        folder.write("go", "");
        await_empty_queue(&folder);
        for (seed, invocations) in [(1, 1), (2, 2)] {
            let runs = folder.records(&format!("s-seed{seed}.run"), "run");
            assert_eq!((runs.len(), &runs[0]["seed"]), (invocations, &seed.into()));
            assert_eq!(folder.records(&format!("s-seed{seed}.run"), "finished").len(), 20);
            assert!(!folder.csv(&format!("s-seed{seed}-front.csv")).rows.is_empty());
        }
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn steps_fill_both_nodes_at_once() {
    on_cluster(|| {
        for (options, settings, workers) in [
            ("-n8", "", 8),
            ("-N2 --ntasks-per-node=4 --mem=1G", "", 8),
            ("-n4 -c2", "persistent = true", 4),
            ("-N2 --exclusive", "launcher_args = ['--cpus-per-task=2']", 4),
        ] {
            let each = format!("echo $SLURMD_NODENAME >> nodes; {HOLD}; {REPLY}");
            let script = format!("echo >> starts; while read -r request; do {each}; done");
            let folder =
                study(&format!("launcher = 'srun'\nworkers = 'auto'\n{settings}"), &script);
            submit(&folder, options, workers + 2);
            folder.await_lines("begun", workers);
            assert_eq!(distinct(folder.lines("nodes")), ["left", "right"], "{options}");
            folder.write("go", "");
            assert_finishes(&folder, workers + 2);
            assert_eq!(folder.records("s.run", "run")[0]["workers"], workers, "{options}");
            let starts = if settings.contains("persistent") { workers } else { workers + 2 };
            assert_eq!(folder.lines("starts").len(), starts, "{options}");
        }
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_step_of_several_tasks_answers_through_the_first_and_fails_through_any() {
    on_cluster(|| {
        let script = format!(
            r#"echo $SLURMD_NODENAME >> nodes
        case $(cat mode)-$SLURM_PROCID in good-0) {REPLY};; good-*) echo [8, 9];; bad-5) exit 7;; *) sleep 600;; esac"#
        );
        let folder = study("launcher = 'srun'\nworkers = 'auto'\nlauncher_args = ['-n6']", &script);
        folder.write("mode", "good");
        submit(&folder, "-n8", 1);
        assert_finishes(&folder, 1);
        assert_eq!((folder.lines("nodes").len(), distinct(folder.lines("nodes")).len()), (6, 2));
        folder.write("mode", "bad");
        submit(&folder, "-n8", 2);
        await_empty_queue(&folder);
        assert_eq!(folder.outcomes(), [GOOD, "exit code 7"]);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_program_may_call_srun_itself() {
    on_cluster(|| {
        let script = format!("srun --exact -N1 -n2 sh -c 'echo $SLURM_PROCID >> tasks' && {REPLY}");
        let within = study("workers = 2", &script);
        submit(&within, "-n4", 2);
        let queued = study("launcher = 'sbatch'\nlauncher_args = ['-n2']", &script);
        queued.spend(2).exits(0);
        for folder in [within, queued] {
            assert_finishes(&folder, 2);
            assert_eq!(distinct(folder.lines("tasks")), ["0", "1"]);
        }
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_cancelled_step_is_tried_again_but_a_failed_program_is_cached() {
    on_cluster(|| {
        let hold = "echo $SLURM_JOB_ID.$SLURM_STEP_ID >> steps; sleep 600 & wait";
        let script = format!(
            "{COUNT}; trap 'echo [8, 9]; exit 0' TERM\ncase $n in 1|2) {hold};; 3) {REPLY};; *) exit 1;; esac"
        );
        let folder = study("launcher = 'srun'", &script);
        submit(&folder, "-n1", 2);
        shell(&folder, &format!("scancel {}", folder.await_lines("steps", 1)[0]));
        shell(&folder, &format!("scancel --signal=TERM {}", folder.await_lines("steps", 2)[1]));
        await_empty_queue(&folder);
        assert_eq!(folder.outcomes(), [GOOD, "exit code 1"]);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_cancelled_study_is_resubmitted_with_nothing_lost_or_repeated() {
    on_cluster(|| {
        let script =
            format!("{COUNT}\n[ $n -le 5 ] || {{ {HOLD}; }}\necho $FRONTSEEK_ID >> paid; {REPLY}");
        let folder = study("launcher = 'srun'\nworkers = 'auto'", &script);
        let job = submit(&folder, "-n8", 16);
        folder.await_lines("begun", 8);
        shell(&folder, &format!("scancel {job}"));
        await_empty_queue(&folder);
        assert_eq!(folder.results().len(), folder.lines("paid").len());

        folder.write("go", "");
        submit(&folder, "-n8", 16);
        assert_finishes(&folder, 16);
        assert_eq!(folder.lines("paid").len(), 16);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_run_survives_a_node_whose_slurmd_is_killed() {
    on_cluster(|| {
        let folder = study("launcher = 'srun'\nworkers = 'auto'", &format!("{HOLD}\n{REPLY}"));
        submit(&folder, "-n8 --no-kill", 24);
        folder.await_lines("begun", 8);
        // The batch script, and with it frontseek, is on the first node.
        shell(&folder, "kill -KILL $(cat /etc/slurm/right.pid)");
        folder.write("go", "");
        // The job itself cannot leave the queue while its node is silent.
        wait_until("the run ends", || !folder.records("s.run", "stopped").is_empty());
        assert_eq!(folder.outcomes(), [GOOD; 24], "{}", folder.read("log"));
        assert_eq!(folder.lines("begun").len(), 24);
        assert!(folder.read("log").contains("failed on node right"));
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_study_that_loses_a_node_finishes_in_that_job_or_the_next() {
    on_cluster(|| {
        let folder = study("launcher = 'srun'\nworkers = 'auto'", &format!("{HOLD}\n{REPLY}"));
        let template = "$PROJECT/scripts/study.sbatch s.toml --max-evaluations 8";
        shell(&folder, &format!("sbatch -n4 -c2 -o log {template}"));
        folder.await_lines("begun", 4);
        shell(&folder, "scontrol update nodename=right state=down reason=test");
        wait_until("its steps are lost", || folder.records("s.run", "interrupted").len() >= 2);
        shell(&folder, "touch go; scontrol update nodename=right state=resume || true");
        assert_finishes(&folder, 8);
        assert_eq!(folder.lines("begun").len(), 8 + 2);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn more_persistent_workers_than_fit_do_not_hang_the_run() {
    on_cluster(|| {
        let script = format!("while read -r request; do {REPLY}; done");
        let folder = study("launcher = 'srun'\nworkers = 3\npersistent = true", &script);
        submit(&folder, "-n2", 6);
        assert_finishes(&folder, 6);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn running_and_waiting_steps_end_when_frontseek_is_stopped_or_killed() {
    on_cluster(|| {
        let folder = study("launcher = 'srun'\nworkers = 3", &format!("{HOLD}\n{REPLY}"));
        let run = "frontseek run s.toml & echo $! > pid; wait $!; echo $? >> codes";
        folder.write("job", format!("#!/bin/sh\nfor _ in 1 2; do {run}; done; sleep 600"));
        shell(&folder, "sbatch -n2 -o log job");
        for (signal, begun) in [("TERM", 2), ("KILL", 4)] {
            folder.await_lines("begun", begun);
            shell(&folder, &format!("kill -{signal} $(cat pid)"));
        }
        assert_eq!(folder.await_lines("codes", 2), ["143", "137"]);
        let steps = || shell(&folder, "sleep 0.2; squeue --steps --noheader --format=%j");
        wait_until("only the script is left", || steps() == "batch");
        assert_eq!(folder.lines("begun").len(), 4);
        assert!(folder.results().is_empty());
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_persistent_step_may_have_several_tasks() {
    on_cluster(|| {
        let script = format!("echo >> starts; while read -r request; do {REPLY}; done");
        let settings = "launcher = 'srun'\npersistent = true\nlauncher_args = ['-n3']";
        let folder = study(settings, &script);
        submit(&folder, "-n3", 5);
        assert_finishes(&folder, 5);
        assert_eq!(folder.lines("starts").len(), 3);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn srun_outside_a_job_is_refused() {
    on_cluster(|| {
        study("launcher = 'srun'", REPLY).spend(1).exits(2).says("within a Slurm job");
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn each_evaluation_is_a_job_and_queueing_is_not_part_of_the_timeout() {
    on_cluster(|| {
        let settings = "launcher = 'sbatch'\nworkers = 4\ntimeout = 3\ntemplates = ['deck']\n\
        launcher_args = ['--begin=now+4']";
        let script = r#"echo $SLURM_JOB_ID >> "$FRONTSEEK_SPEC_DIR/jobs"; grep -q '[0-9]' deck"#;
        let folder = study(settings, &format!("{script} && {REPLY}"));
        folder.write("deck", "{x}");
        let run_dir = "it's 100%j";
        folder.run(&["run", "s.toml", "--max-evaluations", "4", "--run-dir", run_dir]).exits(0);
        std::fs::rename(folder.path(run_dir), folder.path("s.run")).unwrap();
        assert_finishes(&folder, 4);
        assert_eq!(jobs_journalled(&folder), distinct(folder.lines("jobs")));
        assert_eq!(jobs_journalled(&folder).len(), 4);
        assert!(folder.results().iter().all(|result| result["seconds"].as_f64().unwrap() < 3.0));
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn an_interrupt_cancels_running_and_waiting_jobs() {
    on_cluster(|| {
        let settings = "launcher = 'sbatch'\nworkers = 3\nlauncher_args = ['-c4']";
        let folder = study(settings, &format!("{HOLD}\n{REPLY}"));
        let run = start(&folder, 3);
        folder.await_lines("begun", 2);
        wait_until("all are submitted", || jobs_journalled(&folder).len() == 3);
        run.signal(Signal::SIGINT);
        run.wait().exits(130);
        await_empty_queue(&folder);
        assert!(folder.results().is_empty());

        folder.write("go", "").spend(3).exits(0);
        assert_finishes(&folder, 3);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn after_a_kill_jobs_are_adopted_whether_finished_or_not() {
    on_cluster(|| {
        let first_ends_early =
            "echo >> begun; until [ -e go -o -e go$FRONTSEEK_WORKER ]; do sleep 0.1; done";
        let folder =
            study("launcher = 'sbatch'\nworkers = 3", &format!("{first_ends_early}\n{REPLY}"));
        let run = start(&folder, 3);
        folder.await_lines("begun", 3);
        wait_until("all are journalled", || jobs_journalled(&folder).len() == 3);
        drop(run);
        folder.write("go0", "");
        wait_until("one job ends", || shell(&folder, "sleep 0.2; squeue -h").lines().count() == 2);

        let run = start(&folder, 3);
        wait_until("its result is collected", || folder.results().len() == 1);
        folder.write("go", "");
        run.wait().exits(0);
        assert_finishes(&folder, 3);
        assert_eq!((folder.lines("begun").len(), jobs_journalled(&folder).len()), (3, 3));
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_job_whose_id_never_reached_the_journal_is_not_paid_for_twice() {
    on_cluster(|| {
        // We are killed just after Slurm took the job, or just before a slow sbatch hands it over.
        let wait = "until [ -e again ]; do sleep 0.1; done";
        for wrapper in [
            format!(r#"$sbatch "$@"; echo > stuck; {wait}; echo > over"#),
            format!(r#"echo > stuck; {wait}; $sbatch "$@"; echo > over"#),
        ] {
            let folder = study("launcher = 'sbatch'", &format!("{HOLD}\n{REPLY}"));
            let run = start_with_sbatch_wrapper(&folder, &wrapper, 1);
            folder.await_lines("stuck", 1);
            drop(run);
            assert!(jobs_journalled(&folder).is_empty());

            let run = start(&folder, 1);
            wait_until("the job is known", || jobs_journalled(&folder).len() == 1);
            folder.write("again", "").await_lines("over", 1);
            folder.await_lines("begun", 1);
            wait_until("one job is left", || {
                shell(&folder, "sleep 0.2; squeue -h").lines().count() == 1
            });
            folder.write("go", "");
            run.wait().exits(0);
            assert_finishes(&folder, 1);
            assert_eq!(folder.lines("begun").len(), 1);
        }
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_refused_or_cancelled_job_is_tried_again_and_a_failed_one_on_request() {
    on_cluster(|| {
        let (cancel, kill) = ("scancel $SLURM_JOB_ID; sleep 600", "kill -KILL $PPID; sleep 600");
        let script = format!("{COUNT}\ncase $n in 1) {cancel};; 2) {kill};; 4) exit 1;; esac");
        let folder = study("launcher = 'sbatch'", &format!("{script}\n{REPLY}"));
        let refuse_once = r#"mkdir refused 2> /dev/null && exit 1; exec $sbatch "$@""#;
        start_with_sbatch_wrapper(&folder, refuse_once, 2).wait().exits(0);
        assert_eq!(folder.outcomes(), [GOOD, "exit code 1"]);
        folder.run(&["run", "s.toml", "--max-evaluations", "2", "--retry-failed"]).exits(0);
        assert_eq!(folder.outcomes().last().unwrap(), GOOD);
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn endless_refusal_stops_the_run_with_slurms_reason() {
    on_cluster(|| {
        let folder = study("launcher = 'sbatch'\nlauncher_args = ['--partition=none']", REPLY);
        folder.edit("s.toml", "[optimizer]", "[optimizer]\nmax_postponement = 1");
        folder.spend(3).exits(3).says("nvalid partition");
        assert!(folder.results().is_empty());
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_finished_job_is_collected_even_after_a_change_of_launcher() {
    on_cluster(|| {
        let folder = study("launcher = 'sbatch'", &format!("{HOLD}\n{REPLY}"));
        let run = start(&folder, 1);
        wait_until("the job is journalled", || jobs_journalled(&folder).len() == 1);
        drop(run);
        await_empty_queue(folder.write("go", ""));
        folder.edit("s.toml", "'sbatch'", "'local'").spend(2).exits(0);
        assert_finishes(&folder, 2);
        assert_eq!(folder.lines("begun").len(), 2);
    });
}
