//! A study with one variable, `x`, and two objectives, `f` and `g`, around a shell script.

use std::process::Command;

use serde_json::Value;

use crate::common::{Folder, Ran, wait_until};

/// Shell code for a valid reply.
pub const REPLY: &str = r#"echo '{"f": 1, "g": 2}'"#;

/// The outcome of `REPLY`.
pub const GOOD: &str = "f=1.0 g=2.0";

/// Shell code that sets `n` to 1 the first time it runs, to 2 the next, and so on.
pub const COUNT: &str =
    r#"echo >> "$FRONTSEEK_SPEC_DIR/calls"; n=$(($(wc -l < "$FRONTSEEK_SPEC_DIR/calls")))"#;

/// Writes `s.toml` and `sim.sh`. `settings` go into `[simulator]`, by default with `sh sim.sh`.
pub fn study(settings: &str, script: &str) -> Folder {
    let folder = Folder::new();
    let command = if settings.contains("command =") { "" } else { "command = 'sh sim.sh'" };
    let spec = format!(
        "[simulator]\n{command}\n{settings}\n\
         [optimizer]\nmax_failure_streak = 100\n\
         [[variables]]\nname = 'x'\nlower = 0\nupper = 1\ninitial = 0.25\n\
         [[objectives]]\nname = 'f'\n[[objectives]]\nname = 'g'\n"
    );
    folder.write("s.toml", spec).script("sim.sh", script);
    folder
}

impl Folder {
    #[track_caller]
    pub fn spend(&self, budget: usize) -> Ran {
        self.run(&["run", "s.toml", "--max-evaluations", &budget.to_string()])
    }

    /// For each result, its outputs as in `f=1.0 g=2.0`, or else the reason for its failure.
    pub fn outcomes(&self) -> Vec<String> {
        let outcome = |result: &Value| match result["outputs"].as_object() {
            Some(outputs) => {
                let pairs = outputs.iter().map(|(name, value)| format!("{name}={value}"));
                pairs.collect::<Vec<_>>().join(" ")
            }
            None => result["failure"]["reason"].as_str().unwrap().to_owned(),
        };
        self.results().iter().map(outcome).collect()
    }

    /// The names in a folder, sorted; none if it does not exist.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(name)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The lines of a file, once it has `count` of them.
    #[track_caller]
    pub fn await_lines(&self, name: &str, count: usize) -> Vec<String> {
        wait_until(&format!("{name} has {count} lines"), || self.lines(name).len() >= count);
        self.lines(name)
    }
}

/// Runs a program that prints each text in turn, and compares what becomes of it.
#[track_caller]
pub fn assert_readings(folder: &Folder, cases: &[(impl AsRef<[u8]>, &str)]) {
    for (number, (text, _)) in (1..).zip(cases) {
        folder.write(&format!("texts/{number}"), text);
    }
    folder.spend(cases.len()).exits(0);
    let expected: Vec<_> = cases.iter().map(|(_, outcome)| *outcome).collect();
    assert_eq!(folder.outcomes(), expected);
}

/// Shell code that prints the next text of `assert_readings`.
pub fn next_text() -> String {
    format!(r#"{COUNT}; cat "$FRONTSEEK_SPEC_DIR/texts/$n""#)
}

/// A zombie that waits for a slow init does not count.
pub fn is_alive(pid: &str) -> bool {
    match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => !stat.contains(") Z "),
        Err(_) => {
            let probe = Command::new("sh").args(["-c", "kill -0 $0", pid]).output();
            probe.unwrap().status.success()
        }
    }
}
