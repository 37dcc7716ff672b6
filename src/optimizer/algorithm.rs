//! The algorithms by name.

use std::fmt;

use clap::ValueEnum;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::direct::{DirectSearch, Multiglods, Multisearch, Variant};
use super::evolution::{Evolution, Moead, Nsga2};
use super::ledger::Ledger;
use super::plus::Plus;
use super::{Optimizer, Parameters};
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
    /// Direct multisearch with sparse quadratic models and a comparison function, as published
    Dmscfsm,
    /// Direct multisearch: polls only
    Dms,
    /// Direct multisearch with quadratic models of least Frobenius norm
    Boostdms,
    /// Direct searches from many starts, which merge when they meet
    Multiglods,
    /// Implicit filtering: polls, and line searches along their finite differences
    Moif,
    /// A genetic algorithm that selects by dominance and crowding
    Nsga2,
    /// Differential evolution on many weighted subproblems
    Moead,
}

impl Algorithm {
    pub fn start(self, domain: Domain, parameters: &Parameters, seed: u64) -> Box<dyn Optimizer> {
        let (n, all) = (domain.dimension(), parameters.clone());
        let multisearch = |domain, polling, variant| -> Box<dyn Optimizer> {
            let method = Multisearch::new(polling, variant);
            Box::new(DirectSearch::new(Ledger::new(domain, seed), polling, method))
        };
        match self {
            Self::DmscfsmPlus => Box::new(Plus::new(domain, all.dmscfsm_plus, seed)),
            Self::Dmscfsm => {
                multisearch(domain, all.dmscfsm.polling(n), Variant::Dmscfsm(all.dmscfsm))
            }
            Self::Dms => multisearch(domain, all.dms.polling(n), Variant::Dms(all.dms)),
            Self::Boostdms => {
                multisearch(domain, all.boostdms.polling(n), Variant::Boostdms(all.boostdms))
            }
            Self::Moif => multisearch(domain, all.moif.polling(n), Variant::Moif(all.moif)),
            Self::Multiglods => {
                let method = Multiglods::new(all.multiglods, n);
                Box::new(DirectSearch::new(Ledger::new(domain, seed), method.polling, method))
            }
            Self::Nsga2 => {
                Box::new(Evolution::new(Ledger::new(domain, seed), Nsga2::new(all.nsga2)))
            }
            Self::Moead => {
                let mut ledger = Ledger::new(domain, seed);
                let population = Moead::new(all.moead, &mut ledger);
                Box::new(Evolution::new(ledger, population))
            }
        }
    }

    /// The optimizer that gave this snapshot.
    pub fn restore(self, snapshot: &[u8]) -> postcard::Result<Box<dyn Optimizer>> {
        match self {
            Self::DmscfsmPlus => restore::<Plus>(snapshot),
            Self::Dmscfsm | Self::Dms | Self::Boostdms | Self::Moif => {
                restore::<DirectSearch<Multisearch>>(snapshot)
            }
            Self::Multiglods => restore::<DirectSearch<Multiglods>>(snapshot),
            Self::Nsga2 => restore::<Evolution<Nsga2>>(snapshot),
            Self::Moead => restore::<Evolution<Moead>>(snapshot),
        }
    }
}

fn restore<State>(snapshot: &[u8]) -> postcard::Result<Box<dyn Optimizer>>
where
    State: Optimizer + DeserializeOwned + 'static,
{
    Ok(Box::new(postcard::from_bytes::<State>(snapshot)?))
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |name| out.write_str(name.get_name()))
    }
}
