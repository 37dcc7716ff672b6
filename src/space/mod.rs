//! Users' variables, and the unit cube in which the optimizers search.

mod domain;
mod value;

pub use domain::{Axis, Domain, Point};
pub use value::Value;
