//! How often each exploring move is drawn, as odds against a step that refines the front.
//!
//! The odds have three parts. The first follows what is known of the landscape, and wears off as the
//! move is used. The second is what the move has earned. The third keeps a long run from ever
//! settling for what it has.

use serde::{Deserialize, Serialize};

use super::Parts;
use super::moves::Exploration;

/// The first part on a smooth problem with one basin, and the steps after which half has worn off.
const MUTATE: (f64, f64) = (0.06, 350.0);
const LEAP: (f64, f64) = (0.2, 60.0);
const REACH: (f64, f64) = (0.13, 50.0);
const SCOUT: (f64, f64) = (0.08, 800.0);
const TREND: (f64, f64) = (0.01, 350.0);
/// Lines set their own odds.
const LINE_WEARINESS: f64 = 300.0;
/// What rugged lines add to the odds of scouts and of trends, and what hills add to the scouts'.
const RUGGED_SCOUT: f64 = 0.4;
const RUGGED_TREND: f64 = 0.08;
const HILLY_SCOUT: f64 = 6.0;
/// A share of hills that leaves no doubt that there are many basins.
const FULLY_HILLY: f64 = 0.15;

// The prospect is the volume that refining would gain at its pace, if the evaluations doubled.
/// Early in a run, the first part counts half at this prospect.
const HALF_SATED: f64 = 0.06;
/// From this many evaluations on, it counts in full whatever the prospect.
const MATURITY: f64 = 350.0;
/// Hills count half at this prospect, and fall off above it by this power.
const BOREDOM: (f64, f64) = (0.018, 1.5);

/// What a move's odds gain when it has earned as much per step as refining now does.
const EARNED: f64 = 0.18;
/// Only what a step gains beyond this multiple of refining's pace is earned.
const WINDFALL: f64 = 8.0;
/// Earnings count by this power of their ratio to refining's, up to a limit.
const EARNINGS_POWER: f64 = 0.6;
const MOST_EARNINGS: f64 = 4.0;
/// Refining's pace falls by about this power of the evaluations, and old earnings are made to too.
const AGEING: f64 = 1.5;
/// The weight of the newest step in a move's account.
const FADING: f64 = 0.01;
/// The gain that scouts and trends are credited in advance on a rugged problem.
const HOPE: f64 = 0.01;

/// The third part, for mutations, lines, and a scout that follows a line's lead.
const LASTING_MUTATE: f64 = 0.1;
const LASTING_LINE: f64 = 0.35;
const LASTING_LEAD: f64 = 0.3;
/// It counts half after this many evaluations.
const LONG_RUN: f64 = 1500.0;

/// What the run has shown so far.
pub struct Evidence {
    pub evaluations: usize,
    /// The share of lines that turned out rugged, and the odds that they ask for.
    pub ruggedness: f64,
    pub line_odds: f64,
    /// The share of scouts that began behind a hill, and whether one follows a line's lead.
    pub hilliness: f64,
    pub has_lead: bool,
    /// Whether some line has found a better value for a member.
    pub has_grafts: bool,
}

/// What an exploring move has cost and earned.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Account {
    /// Sums that fade slowly. Each gain is multiplied by the `age` at which it was made.
    gains: f64,
    steps: f64,
    all_steps: f64,
}

impl Account {
    /// `pace` is refining's recent gain per step.
    pub fn enter(&mut self, gain: f64, pace: f64, evaluations: usize) {
        self.gains += (gain - WINDFALL * pace).max(0.0) * age(evaluations) - FADING * self.gains;
        self.steps += 1.0 - FADING * self.steps;
        self.all_steps += 1.0;
    }

    pub fn odds(&self, kind: Exploration, evidence: &Evidence, pace: f64) -> f64 {
        let (count, rugged) = (evidence.evaluations as f64, evidence.ruggedness);
        let prospect = pace * count;
        let ((standing, weariness), hope, lasting) = match kind {
            Exploration::Mutate => (MUTATE, 0.0, LASTING_MUTATE),
            Exploration::Leap => (LEAP, 0.0, 0.0),
            Exploration::Reach => (REACH, 0.0, 0.0),
            Exploration::Line => ((evidence.line_odds, LINE_WEARINESS), 0.0, LASTING_LINE),
            Exploration::Scout => {
                let boredom = (1.0 + (prospect / BOREDOM.0).powf(BOREDOM.1)).recip();
                let hilly = (evidence.hilliness / FULLY_HILLY).min(1.0);
                let standing = SCOUT.0 + RUGGED_SCOUT * rugged + HILLY_SCOUT * hilly * boredom;
                ((standing, SCOUT.1), HOPE, LASTING_LEAD * f64::from(evidence.has_lead))
            }
            Exploration::Trend => ((TREND.0 + RUGGED_TREND * rugged, TREND.1), HOPE, 0.0),
        };
        let satiety = (HALF_SATED / (HALF_SATED + prospect)).max((count / MATURITY).min(1.0));
        let freshness = (1.0 + (self.all_steps / weariness).powi(4)).recip();
        let gains = self.gains / age(evidence.evaluations) + hope * rugged * freshness * freshness;
        // As if ten fruitless steps came first, so that one lucky step counts for little.
        let earnings = gains / (self.steps + 10.0) / (pace + 1e-12);
        satiety * freshness * standing
            + EARNED * earnings.powf(EARNINGS_POWER).min(MOST_EARNINGS)
            + lasting / (1.0 + (LONG_RUN / count).powi(2))
    }
}

fn age(evaluations: usize) -> f64 {
    (evaluations as f64).powf(AGEING)
}

pub fn is_switched_on(kind: Exploration, parts: Parts) -> bool {
    match kind {
        Exploration::Mutate => true,
        Exploration::Leap | Exploration::Reach => parts.extension,
        Exploration::Line => parts.lines,
        Exploration::Scout => parts.scouts,
        Exploration::Trend => parts.trends,
    }
}
