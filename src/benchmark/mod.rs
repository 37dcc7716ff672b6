//! Test problems, and the comparison of algorithms on them.
