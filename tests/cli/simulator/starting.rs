//! Set-ups that cannot work are refused before anything is spent, with the remedy.

use super::study::{REPLY, study};
use crate::common::Running;

#[test]
fn a_program_that_cannot_start_is_diagnosed() {
    for (command, remedy) in [
        ("'no-such-solver'", "neither on PATH nor in the spec's folder"),
        ("'bin/solver'", "relative to the spec's folder"),
        ("['sh sim.sh']", "each word as a string of its own"),
        ("'~/solver'", "no shell expands"),
        ("'THREADS=1 sh sim.sh'", "with `env`"),
        ("'./s.toml'", "chmod +x"),
        ("'./tools'", "is a folder"),
        ("'./tools/windows'", "dos2unix"),
        ("'./tools/lost'", "/no/such/python, which does not exist"),
        ("'./tools/bare.py'", "put `python3` first"),
        ("'./solver-{x}'", "solver-0.25"),
    ] {
        let folder = study(&format!("command = {command}"), REPLY);
        for (name, text) in
            [("windows", "#!/bin/sh\r\n"), ("lost", "#!/no/such/python\n"), ("bare.py", "pass\n")]
        {
            folder.script(&format!("tools/{name}"), "").write(&format!("tools/{name}"), text);
        }
        folder.spend(5).exits(3).says(remedy);
        assert!(folder.results().is_empty(), "{command}");
    }
}

#[test]
fn a_program_beside_the_spec_needs_no_path_even_in_a_workdir() {
    let folder = study("command = 'sim.sh'\nworkdir = true", REPLY);
    folder.spend(1).exits(0);
    assert_eq!(folder.outcomes(), ["f=1.0 g=2.0"]);
}

#[test]
fn frontseek_in_a_command_is_the_running_binary() {
    let folder = study("command = 'frontseek problem zdt1'\nenv = { PATH = '/nowhere' }", "");
    folder
        .declare("[[variables]]\nname = 'y'\nlower = 0\nupper = 1\ninitial = 0")
        .spend(1)
        .exits(0);
    assert_eq!(folder.outcomes(), ["f=0.25 g=0.5"]);
}

#[test]
fn a_program_that_always_fails_gets_the_likely_remedy() {
    let folder = study("", "echo \"ModuleNotFoundError: No module named 'fem'\" >&2; exit 1");
    folder.edit("s.toml", "max_failure_streak = 100", "");
    folder.spend(50).exits(3).says("No module named 'fem'").says("install the missing Python");
}

#[test]
fn settings_that_cannot_work_are_refused() {
    for (settings, message) in [
        ("command = []", "name a program"),
        ("command = 'sh \"sim.sh'", "never closed"),
        ("command = 'sh sim.sh > out'", "needs a shell"),
        ("workers = 0", "from 1 to"),
        ("timeout = 'soon'", "such as \"90s\""),
        ("env = { 'A=B' = 'c' }", "cannot name an environment variable"),
        ("persistent = true\nworkdir = true", "a folder for each evaluation"),
        ("persistent = true\ncommand = 'sh sim.sh {x}'", "placeholders"),
        ("persistent = true\nlauncher = 'sbatch'", "no process can persist"),
        ("workers = 'auto'\nlauncher = 'sbatch'", "no allocation to follow"),
        ("workdir = false\ncopy = ['sim.sh']", "remove `workdir = false`"),
        ("copy = ['sim.sh']\nlink = ['./sim.sh']", "two files would be called"),
        ("templates = { '../deck' = 'sim.sh' }", "within the evaluation's folder"),
        ("templates = ['sim.sh']", "it has no placeholder"),
        ("link = ['mesh.bin']", "mesh.bin"),
        ("reply_file = '/tmp/out'", "within the evaluation's folder"),
        ("order = ['f']", "`g` is missing"),
        ("outputs = { f = 'a' }", "`g` has no pattern"),
        ("outputs = { f = 'a', g = '(' }", "unclosed group"),
        ("outputs = { f = 'a', g = '(a|b) (.*)' }", "several groups"),
        ("command = 'sh sim.sh {x} {widht}'", "did you mean {width}?"),
    ] {
        let folder = study(settings, "touch ran");
        folder.declare("[[variables]]\nname = 'width'\nlower = 1\nupper = 2");
        folder.spend(5).exits(2).says(message);
        assert!(!folder.path("ran").exists(), "{settings}");
    }
}

#[test]
fn a_launcher_that_is_not_installed_is_named() {
    for launcher in ["srun", "sbatch"] {
        let folder = study(&format!("command = './sim.sh'\nlauncher = '{launcher}'"), REPLY);
        let run = Running::new(folder.command(&["run", "s.toml"]).env("PATH", "/nowhere"));
        run.wait().exits(2).says(&format!("`{launcher}`, which is not on PATH"));
    }
}

#[test]
fn the_end_of_the_allocation_acts_as_max_time() {
    let folder = study("", &format!("sleep 0.1; {REPLY}"));
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let mut command = folder.command(&["run", "s.toml"]);
    Running::new(command.env("SLURM_JOB_END_TIME", (now + 2).to_string())).wait().exits(75);
}
