//! The real binary, in temporary folders.

mod algorithms;
mod commands;
mod common;
mod run;
mod simulator;
