//! Dominance, fronts and their indicators. Every objective is minimised here.

mod dominance;

pub use dominance::{covers, dominates, non_dominated};
