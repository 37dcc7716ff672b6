//! The algorithms, the built-in problems and `bench`.

mod bench;
mod problem;
mod published;
