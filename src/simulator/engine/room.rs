//! Notices when job steps wait for resources that will not come free by themselves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A step that waits this long, while a worker is idle this long, needs that worker's resources.
pub const STARVATION: Duration = Duration::from_secs(3);
/// Twice the time for which srun tries to reach a dead node.
const STANDSTILL: Duration = Duration::from_secs(20);

/// What the workers know together about the allocation.
#[derive(Default)]
pub struct Room {
    running: Seat,
    is_starving: AtomicBool,
    has_lost_node: AtomicBool,
    is_spent: AtomicBool,
}

/// Each running step holds one.
pub type Seat = Arc<()>;

/// One step's wait for resources.
pub struct Wait<'a> {
    room: &'a Room,
    since: Instant,
    nothing_runs_since: Instant,
}

impl Room {
    pub fn seat(&self) -> Seat {
        Arc::clone(&self.running)
    }

    pub fn wait(&self) -> Wait<'_> {
        Wait { room: self, since: Instant::now(), nothing_runs_since: Instant::now() }
    }

    pub fn note_lost_node(&self) {
        self.has_lost_node.store(true, Ordering::SeqCst);
    }

    /// Whether an idle worker should give up its step. Persistent steps that fill the allocation
    /// would otherwise keep a further one waiting for ever.
    pub fn take_plea(&self) -> bool {
        self.is_starving.swap(false, Ordering::SeqCst)
    }

    pub fn is_spent(&self) -> bool {
        self.is_spent.load(Ordering::SeqCst)
    }
}

impl Wait<'_> {
    /// To be called often, for as long as the step waits.
    pub fn go_on(&mut self) {
        let room = self.room;
        room.is_starving.fetch_or(self.since.elapsed() > STARVATION, Ordering::SeqCst);
        if Arc::strong_count(&room.running) > 1 || !room.has_lost_node.load(Ordering::SeqCst) {
            self.nothing_runs_since = Instant::now();
        }
        // When a job loses a node, Slurm 22.05 never frees the CPUs of the steps that were running
        // on the other nodes.
        room.is_spent.fetch_or(self.nothing_runs_since.elapsed() > STANDSTILL, Ordering::SeqCst);
    }
}
