//! A scalar as the simulator and the user see it.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The value of a variable or of an output. A `Real` is always finite.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, a text in quotes, true or false")]
#[schemars(description = "A number, a text, true or false.")]
pub enum Value {
    Integer(i64),
    Real(f64),
    Flag(bool),
    Text(String),
}

impl Value {
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(*number as f64),
            Self::Real(number) => Some(*number),
            Self::Flag(_) | Self::Text(_) => None,
        }
    }

    /// Equality as the user means it: 3 is 3.0.
    pub fn is_same(&self, other: &Self) -> bool {
        self == other || (self.as_number().is_some() && self.as_number() == other.as_number())
    }
}

/// Numbers take the shortest form that reads back to the same bits.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(out, "{number}"),
            Self::Real(number) => write!(out, "{number:?}"),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Text(text) => out.write_str(text),
        }
    }
}
