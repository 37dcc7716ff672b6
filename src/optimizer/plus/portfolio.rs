//! The kinds of search step, and their shares of the budget.
//!
//! Moves that refine the front gain often, and share their part by what each has lately gained.
//! Moves that explore gain rarely but much. Their odds against refining grow as refining pays less,
//! with the evidence that the problem is rugged, and with what they have earned in the long run.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Parts;
use super::line::Lines;
use super::variation::draw;
use crate::optimizer::Random;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Move {
    /// The most expected gain within the centre's radius.
    Local,
    /// The same, changing only a few variables, and those further.
    Sparse,
    /// The same, with the variables on which the front agrees held at their common value.
    Consensus,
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
    /// A step on plain quadratics through well-spread points, which look past ripples.
    Trend,
}

/// Each refining move, its weight when it gains nothing, and its weight per unit of reward.
const REFINEMENTS: [(Move, f64, f64); 6] = [
    (Move::Local, 0.1, 2.0),
    (Move::Sparse, 0.03, 0.5),
    (Move::Consensus, 0.04, 1.3),
    (Move::Blend, 0.04, 0.7),
    (Move::Extend, 0.04, 0.9),
    (Move::Wide, 0.07, 0.9),
];
const EXPLORATIONS: [Move; 4] = [Move::Mutate, Move::Line, Move::Scout, Move::Trend];

/// The odds of each exploring move on a smooth problem, and what ruggedness adds to them.
const MUTATE_ODDS: f64 = 0.025;
const SCOUT_ODDS: f64 = 0.06;
const RUGGED_SCOUT_ODDS: f64 = 2.0;
const TREND_ODDS: f64 = 0.02;
const RUGGED_TREND_ODDS: f64 = 0.2;
/// What an exploring move's odds gain when it has earned as much per step as refining now does.
const EARNED_ODDS: f64 = 0.3;
/// Only what a step gains beyond this multiple of refining's pace is earned.
const WINDFALL: f64 = 8.0;
/// Earnings count by this power of their ratio to refining's, up to a limit.
const EARNINGS_POWER: f64 = 0.6;
const MOST_EARNINGS: f64 = 4.0;
/// The gain that scouts and trends are credited in advance on a rugged problem.
const HOPE: f64 = 0.01;
/// After this many steps an exploring move has lost half the odds that it has not earned.
const WEARINESS: f64 = 350.0;
/// Refining is half sated when doubling the evaluations at its pace would gain this volume.
const HALF_SATED: f64 = 0.06;
/// From this many evaluations on, exploring has its full odds whatever the pace.
const MATURITY: f64 = 280.0;

/// A run starts as if refining were going well, so that every way of it gets tried.
const FIRST_REWARD: f64 = 0.5;
const FIRST_THRIFT: f64 = 0.7;
const FIRST_PACE: f64 = 0.01;
/// The weight of the newest step in a recent mean, and in a long-run sum.
const RECENCY: f64 = 0.1;
const FADING: f64 = 0.01;
/// Rewards count by this power, so that a clearly better move takes most of the steps.
const SHARPNESS: f64 = 1.7;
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
    rewards: [f64; REFINEMENTS.len()],
    /// The recent reward of steps without, and with, the model of inefficiency.
    thrift: [f64; 2],
    /// Refining's recent gain per step.
    pace: f64,
    accounts: [Account; EXPLORATIONS.len()],
    gains: Usual,
    promises: Usual,
}

/// What an exploring move has cost and earned.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Account {
    /// Sums that fade slowly.
    gains: f64,
    steps: f64,
    all_steps: f64,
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

impl Move {
    fn may_be_thrifty(self) -> bool {
        matches!(self, Self::Local | Self::Sparse | Self::Consensus | Self::Blend | Self::Wide)
    }
}

impl Portfolio {
    pub fn new(parts: Parts) -> Self {
        Self {
            parts,
            rewards: [FIRST_REWARD; REFINEMENTS.len()],
            thrift: [FIRST_THRIFT; 2],
            pace: FIRST_PACE,
            accounts: Default::default(),
            gains: Usual::default(),
            promises: Usual::default(),
        }
    }

    pub fn draw(&self, evaluations: usize, lines: &Lines, random: &mut Random) -> Move {
        let count = evaluations as f64;
        let satiety =
            (HALF_SATED / (HALF_SATED + self.pace * count)).max((count / MATURITY).min(1.0));
        let rugged = lines.ruggedness();
        let odds = |(kind, account): (Move, Account)| {
            let (is_used, standing, hope) = match kind {
                Move::Line => (self.parts.lines, lines.odds(), 0.0),
                Move::Scout => (self.parts.scouts, SCOUT_ODDS + RUGGED_SCOUT_ODDS * rugged, HOPE),
                Move::Trend => (self.parts.trends, TREND_ODDS + RUGGED_TREND_ODDS * rugged, HOPE),
                _ => (true, MUTATE_ODDS, 0.0),
            };
            let freshness = (1.0 + (account.all_steps / WEARINESS).powi(4)).recip();
            let hope = hope * rugged * freshness * freshness;
            // As if ten fruitless steps came first, so that one lucky step counts for little.
            let earned = (account.gains + hope) / (account.steps + 10.0) / (self.pace + 1e-12);
            let earned = EARNED_ODDS * earned.powf(EARNINGS_POWER).min(MOST_EARNINGS);
            if is_used { satiety * freshness * standing + earned } else { 0.0 }
        };
        let odds: Vec<f64> =
            EXPLORATIONS.into_iter().zip(self.accounts).map(odds).chain([1.0]).collect();
        EXPLORATIONS
            .get(draw(&odds, random))
            .copied()
            .unwrap_or_else(|| self.draw_refinement(random))
    }

    pub fn draw_refinement(&self, random: &mut Random) -> Move {
        let weight = |((kind, floor, slope), reward): ((Move, f64, f64), f64)| {
            if kind != Move::Extend || self.parts.extension {
                floor + slope * reward.powf(SHARPNESS)
            } else {
                0.0
            }
        };
        let weights: Vec<f64> = REFINEMENTS.into_iter().zip(self.rewards).map(weight).collect();
        REFINEMENTS[draw(&weights, random)].0
    }

    /// Whether the model of inefficiency has a say. It helps much on some problems and misleads
    /// on others, so the better way is favoured sharply.
    pub fn draw_thrift(&self, kind: Move, random: &mut Random) -> bool {
        let odds = (self.thrift[1] / (self.thrift[0] + 1e-9)).powi(3);
        let share = (odds / (1.0 + odds)).clamp(LEAST_THRIFT, 1.0 - LEAST_THRIFT);
        self.parts.inefficiency_model && kind.may_be_thrifty() && random.random::<f64>() < share
    }

    /// Whether a proposal whose expected gain has this logarithm is worth an evaluation. The bolder
    /// moves always are: they are there for when the models are wrong.
    pub fn is_promising(&mut self, kind: Move, promise: f64) -> bool {
        let is_promising = self.promises.surprise(promise) > -VETO_GAP;
        match kind {
            Move::Local | Move::Sparse | Move::Consensus | Move::Blend => {
                self.promises.observe(promise)
            }
            Move::Extend => {}
            _ => return true,
        }
        is_promising
    }

    pub fn reward(&mut self, kind: Move, thrifty: bool, gain: f64) {
        let mut reward = 0.0;
        if gain > 0.0 {
            reward = (REWARD_POWER * self.gains.surprise(gain.ln())).exp().min(MOST_REWARD);
            self.gains.observe(gain.ln());
        }
        let follow = |mean: &mut f64, value: f64| *mean += RECENCY * (value - *mean);
        if let Some(i) = REFINEMENTS.iter().position(|refinement| refinement.0 == kind) {
            follow(&mut self.rewards[i], reward);
            follow(&mut self.pace, gain);
        }
        if kind.may_be_thrifty() {
            follow(&mut self.thrift[usize::from(thrifty)], reward);
        }
        if let Some(i) = EXPLORATIONS.iter().position(|&exploration| exploration == kind) {
            let account = &mut self.accounts[i];
            account.gains += (gain - WINDFALL * self.pace).max(0.0) - FADING * account.gains;
            account.steps += 1.0 - FADING * account.steps;
            account.all_steps += 1.0;
        }
    }
}
