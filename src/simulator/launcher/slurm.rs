//! Slurm's commands, after srun(1), sbatch(1), squeue(1) and scancel(1).

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::process::Command;

use super::allocation::{job_id, number, task_slots};
use super::options::{count, value};
use super::{Queue, Steps, Task};

/// Variables by which the job around us would change a step's shape, or garble its streams.
const NOT_FOR_STEPS: [&str; 6] = [
    "SLURM_NTASKS_PER_NODE",
    "SLURM_LABELIO",
    "SLURM_UNBUFFEREDIO",
    "SLURM_STDINMODE",
    "SLURM_STDOUTMODE",
    "SLURM_STDERRMODE",
];
/// A job submitted from within another would inherit these, and they clash with its own.
const NOT_FOR_JOBS: [&str; 5] = [
    "SLURM_MEM_PER_",
    "SLURM_CPU_BIND",
    "SLURM_CPUS_PER_TASK",
    "SLURM_TRES_PER_TASK",
    "SBATCH_WAIT",
];

pub struct Srun;

/// The resources of one step.
struct Shape {
    tasks: usize,
    cpus_per_task: usize,
}

impl Shape {
    fn new(options: &[String]) -> Self {
        let nodes = count(options, "nodes", Some('N')).unwrap_or(1);
        let per_node = count(options, "ntasks-per-node", None).unwrap_or(1);
        let cpus = own_cpus(options).or_else(|| number("SLURM_CPUS_PER_TASK"));
        Self {
            tasks: count(options, "ntasks", Some('n')).unwrap_or(nodes.saturating_mul(per_node)),
            cpus_per_task: cpus.unwrap_or(1).max(1),
        }
    }
}

fn own_cpus(options: &[String]) -> Option<usize> {
    count(options, "cpus-per-task", Some('c'))
}

impl Steps for Srun {
    fn check(&self) -> Result<(), String> {
        find_programs(&["srun"])?;
        job_id().map(drop).ok_or_else(|| {
            r#"launcher = "srun" works within a Slurm job; start frontseek with sbatch or salloc, or use launcher = "sbatch""#
                .into()
        })
    }

    fn capacity(&self, options: &[String]) -> usize {
        let shape = Shape::new(options);
        // A job on whole nodes has more CPUs than it asked for, and its tasks say what was meant.
        let asked = number("SLURM_NTASKS").filter(|_| own_cpus(options).is_none());
        let slots = asked.or_else(|| task_slots(shape.cpus_per_task)).unwrap_or(1);
        (slots / shape.tasks).max(1)
    }

    fn command(&self, options: &[String], avoided_nodes: &[String]) -> Command {
        let Shape { tasks, cpus_per_task } = Shape::new(options);
        let mut srun = slurm_command("srun", &NOT_FOR_STEPS);
        // Without these a step takes the whole allocation, and the others wait. The user's
        // options come later, and so prevail.
        srun.args([format!("--ntasks={tasks}"), format!("--cpus-per-task={cpus_per_task}")]);
        srun.args(["--exact", "--export=ALL", "--kill-on-bad-exit=1", "--job-name=frontseek"]);
        let mut nodes = number("SLURM_JOB_NUM_NODES").unwrap_or(1).max(1);
        if (1..nodes).contains(&avoided_nodes.len()) {
            srun.arg(format!("--exclude={}", avoided_nodes.join(",")));
            nodes -= avoided_nodes.len();
        }
        if value(options, "nodes", Some('N')).is_none() {
            srun.arg(format!("--nodes=1-{}", tasks.min(nodes)));
        }
        // Under `sbatch --mem`, each step would claim all of a node's memory. Zero shares it.
        let memory = ["mem", "mem-per-cpu", "mem-per-gpu"];
        if number("SLURM_MEM_PER_CPU").is_none()
            && memory.iter().all(|option| value(options, option, None).is_none())
        {
            srun.arg("--mem=0");
        }
        srun.args(options);
        srun
    }

    fn lost_node(&self, messages: &str) -> Option<String> {
        let phrases = ["failed on node ", "Node failure on "];
        let (_, rest) = phrases.iter().find_map(|phrase| messages.split_once(phrase))?;
        rest.split([':', ' ', '\n']).next().filter(|node| !node.is_empty()).map(String::from)
    }

    fn own_task(&self) -> Task {
        let task = number("SLURM_PROCID").zip(number("SLURM_STEP_NUM_TASKS"));
        task.map_or(Task::ONLY, |(number, of)| Task { number, of })
    }
}

pub struct Sbatch;

impl Queue for Sbatch {
    fn check(&self) -> Result<(), String> {
        find_programs(&["sbatch", "squeue", "scancel"])
    }

    fn submit(&self, options: &[String], name: &str, script: &Path, log: &Path) -> Command {
        let mut sbatch = slurm_command("sbatch", &NOT_FOR_JOBS);
        // In this path, `%` starts a pattern.
        let pieces: Vec<_> = log.as_os_str().as_bytes().split(|byte| *byte == b'%').collect();
        sbatch.arg("--output").arg(OsString::from_vec(pieces.join(&b"%%"[..])));
        sbatch.args(options).args(["--parsable", "--no-requeue", "--job-name", name]).arg(script);
        sbatch
    }

    /// `--parsable` prints `id` or `id;cluster`, perhaps after a site's own messages.
    fn job_id(&self, printed: &str) -> Option<String> {
        let ids = printed.lines().filter_map(|line| line.trim().split(';').next());
        ids.rev().find(|id| id.parse::<u64>().is_ok()).map(String::from)
    }

    fn list(&self, options: &[String]) -> Command {
        let mut squeue = squeue("%A %j");
        squeue.arg("--me").args(clusters(options));
        squeue
    }

    fn cancel(&self, options: &[String], name: &str) -> Command {
        let mut scancel = slurm_command("scancel", &["SCANCEL_"]);
        scancel.args(["--name", name]).args(clusters(options));
        scancel
    }
}

/// The user's `SQUEUE_*` preferences would hide jobs.
pub fn squeue(format: &str) -> Command {
    let mut squeue = slurm_command("squeue", &["SQUEUE_"]);
    squeue.args(["--noheader", "--all", "--format", format]);
    squeue
}

fn clusters(options: &[String]) -> Option<String> {
    value(options, "clusters", Some('M')).map(|clusters| format!("--clusters={clusters}"))
}

/// `program`, without the environment variables whose names start with one of `unwanted`.
fn slurm_command(program: &str, unwanted: &[&str]) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if unwanted.iter().any(|prefix| name.as_bytes().starts_with(prefix.as_bytes())) {
            command.env_remove(name);
        }
    }
    command
}

fn find_programs(programs: &[&str]) -> Result<(), String> {
    match programs.iter().find(|program| which::which(program).is_err()) {
        Some(program) => Err(format!(
            r#"the launcher needs Slurm's `{program}`, which is not on PATH; run this on the cluster, or use launcher = "local""#
        )),
        None => Ok(()),
    }
}
