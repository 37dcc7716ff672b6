//! Running users' programs: what they are sent, what they print, and how they end.

mod examples;
mod files;
mod formats;
mod persistent;
mod processes;
mod replies;
mod starting;
pub mod study;
