//! The algorithms, the built-in problems and `bench`.
