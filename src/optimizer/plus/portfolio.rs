//! The kinds of search step, drawn by what each has recently gained per evaluation.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::optimizer::Random;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Move {
    /// The most expected gain within the centre's radius.
    Local,
    /// The same, changing only a few variables, and those further.
    Sparse,
    /// The most promising of some combinations of the centre with other members.
    Blend,
    /// Pushes the front's end outward in one objective.
    Extend,
    /// The most expected gain anywhere.
    Wide,
    /// A random change that no model has a say in.
    Mutate,
    /// A global search along one axis.
    Line,
    /// A step of a local search that started away from the front.
    Scout,
}

impl Move {
    const ALL: [Self; 8] = [
        Self::Local,
        Self::Sparse,
        Self::Blend,
        Self::Extend,
        Self::Wide,
        Self::Mutate,
        Self::Line,
        Self::Scout,
    ];

    /// The weight that it keeps when it gains nothing, and the weight per unit of reward.
    fn weights(self) -> (f64, f64) {
        match self {
            Self::Local => (0.1_f64, 2.0_f64),
            Self::Sparse => (0.04_f64, 1.0_f64),
            Self::Blend => (0.04_f64, 1.0_f64),
            Self::Extend => (0.04_f64, 0.5_f64),
            Self::Wide => (0.04_f64, 1.0_f64),
            Self::Mutate => (0.02_f64, 0.3_f64),
            Self::Line => (0.3_f64, 1.0_f64),
            Self::Scout => (0.15_f64, 0.5_f64),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Portfolio {
    /// The recent reward of each move.
    rewards: [f64; Move::ALL.len()],
    /// The recent logarithm of the gain, over the steps that gained.
    usual: Option<f64>,
}

impl Portfolio {
    pub fn new() -> Self {
        let rewards = Move::ALL.map(|kind| match kind {
            Move::Mutate | Move::Line | Move::Scout => 0.0,
            _ => 0.5,
        });
        Self { rewards, usual: None }
    }

    /// `maturity` grows from 0 to 1 and lets in the moves that pay only after many steps;
    /// `ruggedness` is the lines' appetite.
    pub fn draw(&self, maturity: f64, ruggedness: f64, random: &mut Random) -> Move {
        let weight = |kind: Move| {
            let (floor, slope) = kind.weights();
            let patience = match kind {
                Move::Line => maturity * ruggedness,
                Move::Scout => maturity,
                _ => 1.0,
            };
            patience * floor + slope * self.rewards[kind as usize].powf(1.0_f64)
        };
        Move::ALL[draw(&Move::ALL.map(weight), random)]
    }

    /// Gains shrink by orders of magnitude during a run, so each is judged against recent ones.
    pub fn reward(&mut self, kind: Move, gain: f64) {
        let mut reward = 0.0;
        if gain > 0.0 {
            let usual = self.usual.get_or_insert(gain.ln());
            let surprise = gain.ln() - *usual;
            reward = (0.7_f64 * surprise).exp().min(4.0_f64);
            *usual += 0.1 * surprise.clamp(-2.0, 2.0);
        }
        self.rewards[kind as usize] += 0.1_f64 * (reward - self.rewards[kind as usize]);
    }
}

/// An index, in proportion to its weight.
pub fn draw(weights: &[f64], random: &mut Random) -> usize {
    let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
    let reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(reached).unwrap_or(weights.len() - 1)
}
