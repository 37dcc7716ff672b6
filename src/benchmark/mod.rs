//! Test problems, and the comparison of algorithms on them.

mod problems;

pub use problems::Problem;
