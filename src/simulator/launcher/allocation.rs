//! What the Slurm job around us has: its CPUs, and its time.

use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

/// The margin before the job's end is a tenth of the time left, and at most this: ample for ending
/// the simulators, writing the front and requeueing.
const LONGEST_MARGIN: Duration = Duration::from_secs(120);
const MARGIN_DIVISOR: u32 = 10;

pub fn job_id() -> Option<String> {
    std::env::var("SLURM_JOB_ID").ok().filter(|id| !id.is_empty())
}

pub fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.parse().ok()
}

/// The CPUs that this process may use. Not every site binds a job to those that it was given.
pub fn cpus_here() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    number("SLURM_CPUS_ON_NODE").map_or(allowed, |given| given.clamp(1, allowed))
}

/// How many tasks of `cpus` CPUs each the allocation holds.
pub fn task_slots(cpus: usize) -> Option<usize> {
    slots_in(&std::env::var("SLURM_JOB_CPUS_PER_NODE").ok()?, cpus)
}

/// `list` gives the CPUs of each node, as in `72(x2),36`.
fn slots_in(list: &str, cpus: usize) -> Option<usize> {
    let slots = |item: &str| {
        let (size, nodes) = item.trim_end_matches(')').split_once("(x").unwrap_or((item, "1"));
        (size.parse::<usize>().ok()? / cpus).checked_mul(nodes.parse().ok()?)
    };
    list.split(',').map(slots).sum()
}

/// When a run within a Slurm job has to stop: the job's end, less a margin.
pub fn allocation_end() -> Option<SystemTime> {
    let now = SystemTime::now();
    // Slurm sets the variable since 23.02.
    let left = match number("SLURM_JOB_END_TIME") {
        Some(seconds) => {
            let end = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds as u64))?;
            end.duration_since(now).unwrap_or_default()
        }
        None => time_left(&job_id()?)?,
    };
    now.checked_add(left - LONGEST_MARGIN.min(left / MARGIN_DIVISOR))
}

fn time_left(job: &str) -> Option<Duration> {
    let mut squeue = super::slurm::squeue("%A %L");
    let printed = Command::output(squeue.arg(format!("--jobs={job}")).stdin(Stdio::null())).ok()?;
    // The last task of an array has the array's own id, which lists its siblings too.
    let printed = String::from_utf8_lossy(&printed.stdout);
    printed.lines().find_map(|line| parse_time(line.strip_prefix(job)?.strip_prefix(' ')?.trim()))
}

/// `[days-][hours:]minutes:seconds`; `UNLIMITED` is none.
fn parse_time(text: &str) -> Option<Duration> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let parts = clock.rsplit(':').zip([1, 60, 3600]).chain([(days, 24 * 3600)]);
    let seconds = parts.map(|(part, unit)| Some(u64::from(part.parse::<u32>().ok()?) * unit));
    seconds.sum::<Option<u64>>().map(Duration::from_secs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_do_not_straddle_nodes() {
        assert_eq!(slots_in("72(x2),36", 1), Some(180));
        assert_eq!(slots_in("72(x2),36", 16), Some(4 + 4 + 2));
        assert_eq!(slots_in("many", 1), None);
    }

    #[test]
    fn reads_the_time_that_squeue_prints() {
        let seconds = |text| parse_time(text).map(|time| time.as_secs());
        assert_eq!(seconds("0:58"), Some(58));
        assert_eq!(seconds("11:30:00"), Some(41_400));
        assert_eq!(seconds("2-00:00:01"), Some(172_801));
        assert_eq!(seconds("UNLIMITED"), None);
    }
}
