//! The moves' shares of the budget.
//!
//! Moves that refine the front share their part by what each has lately gained. What is left to
//! moves that explore is set in `odds`.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Parts;
use super::moves::{Exploration, Move, Refinement};
use super::odds::{Account, Evidence, is_switched_on};
use super::variation::draw;
use crate::optimizer::Random;

/// Each refining move's weight when it gains nothing, and its weight per unit of reward.
const LOCAL: (f64, f64) = (0.1, 2.0);
const SPARSE: (f64, f64) = (0.03, 0.5);
const CONSENSUS: (f64, f64) = (0.04, 1.3);
const GRAFT: (f64, f64) = (0.03, 1.3);
const BLEND: (f64, f64) = (0.04, 0.7);
const EXTEND: (f64, f64) = (0.08, 0.9);
const WIDE: (f64, f64) = (0.08, 0.9);

/// A run starts as if refining were going well, so that every way of it gets tried.
const FIRST_REWARD: f64 = 0.5;
const FIRST_THRIFT: f64 = 0.7;
const FIRST_PACE: f64 = 0.01;
/// The weight of the newest step in a recent mean.
const RECENCY: f64 = 0.1;
/// Rewards count by this power, so that a clearly better move takes most of the steps.
const SHARPNESS_POWER: f64 = 1.7;
/// A reward is this power of the gain over the usual one, up to a limit.
const REWARD_POWER: f64 = 0.7;
const MOST_REWARD: f64 = 4.0;
/// The least share of steps with, and without, the model of inefficiency.
const LEAST_THRIFT: f64 = 0.1;
/// A proposal is vetoed when the logarithm of its expected gain is this far below the usual one.
const VETO_GAP: f64 = 1.0;

#[derive(Serialize, Deserialize)]
pub struct Portfolio {
    parts: Parts,
    /// The recent reward of each refining move.
    rewards: [f64; Refinement::ALL.len()],
    /// The recent reward of steps without, and with, the model of inefficiency.
    thrift: [f64; 2],
    /// Refining's recent gain per step.
    pace: f64,
    accounts: [Account; Exploration::ALL.len()],
    gains: Usual,
    promises: Usual,
}

/// The recent level of a logarithm. Gains shrink by orders of magnitude during a run, so each is
/// judged against this.
#[derive(Default, Serialize, Deserialize)]
struct Usual(Option<f64>);

impl Usual {
    fn surprise(&self, logarithm: f64) -> f64 {
        self.0.map_or(0.0, |usual| logarithm - usual)
    }

    fn observe(&mut self, logarithm: f64) {
        // Bounded, so that one wild value moves it little.
        let step = RECENCY * self.surprise(logarithm).clamp(-2.0, 2.0);
        self.0 = Some(self.0.map_or(logarithm.clamp(-20.0, 0.0), |usual| usual + step));
    }
}

impl Portfolio {
    pub fn new(parts: Parts) -> Self {
        Self {
            parts,
            rewards: [FIRST_REWARD; Refinement::ALL.len()],
            thrift: [FIRST_THRIFT; 2],
            pace: FIRST_PACE,
            accounts: Default::default(),
            gains: Usual::default(),
            promises: Usual::default(),
        }
    }

    pub fn draw(&self, evidence: &Evidence, random: &mut Random) -> Move {
        let odds = |(kind, account): (Exploration, Account)| {
            f64::from(is_switched_on(kind, self.parts)) * account.odds(kind, evidence, self.pace)
        };
        let odds: Vec<f64> =
            Exploration::ALL.into_iter().zip(self.accounts).map(odds).chain([1.0]).collect();
        match Exploration::ALL.get(draw(&odds, random)) {
            Some(&kind) => Move::Explore(kind),
            None => Move::Refine(self.draw_refinement(evidence, random)),
        }
    }

    pub fn draw_refinement(&self, evidence: &Evidence, random: &mut Random) -> Refinement {
        let weight = |(kind, reward): (Refinement, f64)| {
            let (floor, slope) = match kind {
                Refinement::Local => LOCAL,
                Refinement::Sparse => SPARSE,
                Refinement::Consensus => CONSENSUS,
                Refinement::Graft if evidence.has_grafts => GRAFT,
                Refinement::Blend => BLEND,
                Refinement::Extend if self.parts.extension => EXTEND,
                Refinement::Wide => WIDE,
                Refinement::Graft | Refinement::Extend => (0.0, 0.0),
            };
            floor + slope * reward.powf(SHARPNESS_POWER)
        };
        let weights: Vec<f64> = Refinement::ALL.into_iter().zip(self.rewards).map(weight).collect();
        Refinement::ALL[draw(&weights, random)]
    }

    /// Whether the model of inefficiency has a say. It helps much on some problems and misleads
    /// on others, so the better way is favoured sharply.
    pub fn draw_thrift(&self, kind: Refinement, random: &mut Random) -> bool {
        let odds = (self.thrift[1] / (self.thrift[0] + 1e-9)).powi(3);
        let share = (odds / (1.0 + odds)).clamp(LEAST_THRIFT, 1.0 - LEAST_THRIFT);
        self.parts.inefficiency_model && kind.may_be_thrifty() && random.random::<f64>() < share
    }

    /// Whether a proposal whose expected gain has this logarithm is worth an evaluation. The bolder
    /// moves always are: they are there for when the models are wrong.
    pub fn is_promising(&mut self, kind: Refinement, promise: f64) -> bool {
        let is_promising = self.promises.surprise(promise) > -VETO_GAP;
        match kind {
            Refinement::Graft | Refinement::Wide => return true,
            Refinement::Extend => {}
            _ => self.promises.observe(promise),
        }
        is_promising
    }

    /// Credits a move with the volume that its step gained, the run's `evaluations`-th.
    pub fn reward(&mut self, kind: Move, thrifty: bool, gain: f64, evaluations: usize) {
        let mut reward = 0.0;
        if gain > 0.0 {
            reward = (REWARD_POWER * self.gains.surprise(gain.ln())).exp().min(MOST_REWARD);
            self.gains.observe(gain.ln());
        }
        let follow = |mean: &mut f64, value: f64| *mean += RECENCY * (value - *mean);
        match kind {
            Move::Refine(kind) => {
                follow(&mut self.rewards[kind as usize], reward);
                follow(&mut self.pace, gain);
                if kind.may_be_thrifty() {
                    follow(&mut self.thrift[usize::from(thrifty)], reward);
                }
            }
            Move::Explore(kind) => self.accounts[kind as usize].enter(gain, self.pace, evaluations),
        }
    }
}
