//! The run folder: the journal of evaluations.
