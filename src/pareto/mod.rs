//! Dominance, fronts and their indicators. Every objective is minimised here.

mod dominance;
mod frame;
mod hypervolume;
mod rays;

pub use dominance::{covers, dominates, front_of, non_dominated};
pub use frame::Frame;
pub use hypervolume::{Hypervolume, hypervolume, hypervolume_curve};
