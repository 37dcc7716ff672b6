//! `dmscfsm-plus`: direct multisearch with a stronger search step.

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use super::history::History;
use super::sampling::untried_point;
use super::{Optimizer, Outcome, Proposal, Random};
use crate::space::{Domain, Point};

#[derive(Serialize, Deserialize)]
pub struct Plus {
    domain: Domain,
    random: Random,
    history: History,
    in_flight: Vec<Point>,
}

impl Plus {
    pub fn new(domain: Domain, seed: u64) -> Self {
        let random = Random::seed_from_u64(seed);
        Self { domain, random, history: History::default(), in_flight: Vec::new() }
    }
}

impl Optimizer for Plus {
    fn ask(&mut self) -> Proposal {
        let taken = |point: &[f64]| {
            self.history.find(point).is_some() || self.in_flight.iter().any(|other| other == point)
        };
        match untried_point(&self.domain, &mut self.random, taken) {
            Some(point) => {
                self.in_flight.push(point.clone());
                Proposal::Evaluate(point)
            }
            None if self.in_flight.is_empty() => Proposal::Finished,
            None => Proposal::Wait,
        }
    }

    fn tell(&mut self, point: &[f64], outcome: &Outcome) {
        self.in_flight.retain(|other| other != point);
        self.history.add(point, outcome);
    }

    fn snapshot(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_stdvec(self)
    }
}
