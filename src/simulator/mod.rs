//! Runs the user's program: the protocol, processes and launchers.

mod evaluation;

pub use evaluation::{Event, Failure, FailureKind, Names, Outputs, Request, Verdict};
