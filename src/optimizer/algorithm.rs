//! The algorithms by name, and their parameters.

use std::fmt;

use clap::ValueEnum;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Optimizer;
use super::plus::Plus;
use crate::error::Mistake;
use crate::space::Domain;

/// The search method.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Algorithm {
    /// Direct multisearch with a stronger search step; needs no tuning
    #[default]
    DmscfsmPlus,
}

/// Settings of the published algorithms, a table for each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Parameters {}

impl Parameters {
    /// The mistake's key is relative to the table that holds the parameters.
    pub fn validate(&self) -> Result<(), Mistake> {
        Ok(())
    }
}

impl Algorithm {
    pub fn start(self, domain: Domain, _parameters: &Parameters, seed: u64) -> Box<dyn Optimizer> {
        Box::new(Plus::new(domain, seed))
    }

    /// The optimizer that gave this snapshot.
    pub fn restore(self, snapshot: &[u8]) -> postcard::Result<Box<dyn Optimizer>> {
        Ok(Box::new(postcard::from_bytes::<Plus>(snapshot)?))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |name| out.write_str(name.get_name()))
    }
}
