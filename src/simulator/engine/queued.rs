//! An evaluation as a job in a scheduler's queue, which may outlive us.
//!
//! Each job has a folder in the run folder, named as the job is and written before the job is
//! submitted. So whenever we are killed, the next run can find the job, or its result.

use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::scheduler::Presence;
use super::{Attempt, TICK, cancelled, unfinished, with_messages};
use crate::simulator::launcher::Queue;
use crate::simulator::shim::wire::{JobFiles, Record, Ticket};
use crate::simulator::{Event, Verdict};

/// We look for a job's result after each twentieth of the time waited so far, within these bounds.
const RESULT_INTERVAL: (Duration, Duration) = (TICK, Duration::from_secs(5));
/// The same for asking the scheduler whether the job still exists.
const LISTING_INTERVAL: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(60));
const INTERVAL_DIVISOR: u32 = 20;
/// An NFS client may deny for 60 s that a file from another node exists (nfs(5), acdirmax).
const NETWORK_LAG: Duration = Duration::from_secs(75);
/// An interrupted run should not wait long for a scheduler that does not answer.
const CANCEL_PATIENCE: Duration = Duration::from_secs(20);

pub struct Job {
    name: String,
    files: JobFiles,
}

/// `None` if the engine closed first, and left the job in the queue. `delivered` is set to a job
/// whose folder must stay until its record has been journalled.
pub fn evaluate(
    queue: &dyn Queue,
    attempt: &Attempt,
    delivered: &mut Option<Job>,
) -> Option<Record> {
    let job = match Job::find(attempt).map_or_else(|| Job::create(attempt), Ok) {
        Ok(job) => job,
        Err(verdict) => return Some(verdict.into()),
    };
    let watch = Watch { queue, attempt, job: &job };
    let record = match watch.ensure_submitted() {
        Ok(()) => watch.await_record(),
        // The folder stays: a submission that seems to fail may still have got through.
        Err(verdict) if !attempt.must_stop() => return Some(verdict.into()),
        Err(_) => None,
    };
    let record = match record.or_else(|| job.files.read_record()) {
        Some(record) => record,
        None if attempt.is_cancelled() => {
            let is_cancelled = watch.cancel();
            // Workers take turns at the scheduler, so the job may have finished meanwhile.
            let Some(answer) = job.answer() else {
                if is_cancelled {
                    job.remove();
                }
                return Some(cancelled().into());
            };
            answer
        }
        None => return None,
    };
    if matches!(record.verdict, Verdict::Answered(_) | Verdict::Failed(_)) {
        let _ = fs::write(job.delivery_mark(), "");
        *delivered = Some(job);
        return Some(record);
    }
    let verdict = match record.verdict {
        Verdict::Interrupted(why) => Verdict::Interrupted(job.explain(&why)),
        Verdict::Postponed(why) => Verdict::Postponed(job.explain(&why)),
        other => other,
    };
    job.remove();
    Some(verdict.into())
}

/// For a spec that has since changed to another launcher: the answer of a job that has finished.
/// A job that is still waiting loses its folder, and so will do nothing.
pub fn collect(attempt: &Attempt) -> Option<Record> {
    let job = attempt.assignment.job.as_ref().and_then(|_| Job::find(attempt))?;
    let answer = job.answer();
    if answer.is_none() {
        job.remove();
    }
    answer
}

impl Job {
    fn prefix(attempt: &Attempt) -> String {
        format!("frontseek-{}-", attempt.assignment.request.id)
    }

    fn root(attempt: &Attempt) -> PathBuf {
        attempt.shared.run_dir.join("jobs")
    }

    /// The job that an earlier attempt at this point left, if it still counts.
    fn find(attempt: &Attempt) -> Option<Self> {
        let (prefix, assignment) = (Self::prefix(attempt), &attempt.assignment);
        fs::read_dir(Self::root(attempt)).ok()?.flatten().find_map(|entry| {
            let name = entry.file_name().into_string().ok().filter(|n| n.starts_with(&prefix))?;
            let job = Self { name, files: JobFiles(entry.path()) };
            // To start a point whose failure was delivered is to ask for another try.
            let is_retried = assignment.job.is_none()
                && job.delivery_mark().exists()
                && job.files.read_record().is_some_and(|r| matches!(r.verdict, Verdict::Failed(_)));
            let is_ours = job.files.read_ticket().is_ok_and(|t| t.request == assignment.request);
            if is_retried || !is_ours {
                job.remove();
                return None;
            }
            Some(job)
        })
    }

    fn create(attempt: &Attempt) -> Result<Self, Verdict> {
        let name = format!("{}{:08x}", Self::prefix(attempt), rand::random::<u32>());
        let job = Self { files: JobFiles(Self::root(attempt).join(&name)), name };
        job.write(attempt).map_err(|cause| job.unwritable(&cause))?;
        Ok(job)
    }

    fn write(&self, attempt: &Attempt) -> io::Result<()> {
        let folder = &self.files.0;
        fs::create_dir_all(folder)?;
        let words = [&attempt.shared.executable, Path::new("shim"), Path::new("--job"), folder];
        let command = shlex::bytes::try_join(words.map(|word| word.as_os_str().as_bytes()));
        let command = command.map_err(io::Error::other)?;
        fs::write(self.script(), [b"#!/bin/sh\nexec ", &command[..], b"\n"].concat())?;
        let request = attempt.assignment.request.clone();
        self.files.write_ticket(&Ticket { plan: attempt.plan(), request })
    }

    fn answer(&self) -> Option<Record> {
        self.files.read_record().filter(|record| matches!(record.verdict, Verdict::Answered(_)))
    }

    pub fn remove(&self) {
        // A folder left behind is found again, and costs only space.
        let _ = fs::remove_dir_all(&self.files.0);
    }

    fn unwritable(&self, cause: &io::Error) -> Verdict {
        Verdict::ToolError(format!("cannot write to {}: {cause}", self.files.0.display()))
    }

    fn explain(&self, what: &str) -> String {
        with_messages(what, &fs::read(self.log()).unwrap_or_default())
    }

    fn script(&self) -> PathBuf {
        self.files.0.join("job.sh")
    }

    fn log(&self) -> PathBuf {
        self.files.0.join("scheduler.log")
    }

    /// Present from just before the first submission on.
    fn submission_mark(&self) -> PathBuf {
        self.files.0.join("submitted")
    }

    fn delivery_mark(&self) -> PathBuf {
        self.files.0.join("delivered")
    }
}

/// Follows one job through the queue.
struct Watch<'a> {
    queue: &'a dyn Queue,
    attempt: &'a Attempt<'a>,
    job: &'a Job,
}

impl Watch<'_> {
    fn ensure_submitted(&self) -> Result<(), Verdict> {
        let Self { queue, attempt, job } = *self;
        let announce = |id| {
            (attempt.shared.sink)(Event::Submitted { id: attempt.assignment.request.id, job: id });
        };
        if job.submission_mark().exists() {
            match self.presence(Instant::now()) {
                Presence::Listed { id } if attempt.assignment.job.as_ref() != Some(&id) => {
                    announce(id);
                    return Ok(());
                }
                Presence::Listed { .. } => return Ok(()),
                _ if job.files.is_claimed() => return Ok(()),
                Presence::Unknown if attempt.assignment.job.is_some() => return Ok(()),
                // Should the first submission turn up after all, only one of the two will run.
                Presence::Gone | Presence::Unknown => {}
            }
        } else {
            attempt.prepare_folder()?;
            fs::write(job.submission_mark(), "").map_err(|cause| job.unwritable(&cause))?;
        }
        let submit = queue.submit(self.options(), &job.name, &job.script(), &job.log());
        let printed = attempt.shared.scheduler.call(submit, &|| attempt.must_stop());
        let printed = printed.map_err(Verdict::Postponed)?;
        announce(queue.job_id(&printed).unwrap_or_else(|| job.name.clone()));
        Ok(())
    }

    /// `None` if we have to stop first.
    fn await_record(&self) -> Option<Record> {
        let start = Instant::now();
        let interval = |(least, most)| (start.elapsed() / INTERVAL_DIVISOR).clamp(least, most);
        let mut listed = start;
        let mut gone_since: Option<Instant> = None;
        loop {
            if let Some(record) = self.job.files.read_record() {
                return Some(record);
            }
            if gone_since.is_some_and(|since| since.elapsed() >= lag(&self.job.files.0)) {
                let why = "the job ended without a result".to_owned();
                return Some(unfinished(self.job.files.is_claimed(), why).into());
            }
            let wake = Instant::now() + interval(RESULT_INTERVAL);
            while Instant::now() < wake {
                if self.attempt.must_stop() {
                    return None;
                }
                std::thread::sleep(TICK);
            }
            if gone_since.is_none() && listed.elapsed() >= interval(LISTING_INTERVAL) {
                gone_since = (self.presence(listed) == Presence::Gone).then(Instant::now);
                listed = Instant::now();
            }
        }
    }

    /// Whether the scheduler took the order. If not, the next run adopts the job.
    fn cancel(&self) -> bool {
        let start = Instant::now();
        let cancel = self.queue.cancel(self.options(), &self.job.name);
        self.attempt.shared.scheduler.call(cancel, &|| start.elapsed() > CANCEL_PATIENCE).is_ok()
    }

    fn presence(&self, since: Instant) -> Presence {
        let (list, give_up) = (self.queue.list(self.options()), || self.attempt.must_stop());
        self.attempt.shared.scheduler.find(&self.job.name, since, list, &give_up)
    }

    fn options(&self) -> &[String] {
        &self.attempt.shared.simulator.settings.launcher_args
    }
}

/// How long a file that another node has written may take to show in `folder`.
fn lag(folder: &Path) -> Duration {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::statfs::{self as fs, statfs};
        let local = [
            fs::EXT4_SUPER_MAGIC,
            fs::BTRFS_SUPER_MAGIC,
            fs::TMPFS_MAGIC,
            fs::OVERLAYFS_SUPER_MAGIC,
        ];
        if statfs(folder).is_ok_and(|found| local.contains(&found.filesystem_type())) {
            return Duration::ZERO;
        }
    }
    NETWORK_LAG
}
