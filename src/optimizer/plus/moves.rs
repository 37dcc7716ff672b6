//! The kinds of search step.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Move {
    Refine(Refinement),
    Explore(Exploration),
}

/// Moves that gain often, and little.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Refinement {
    /// The most expected gain within the centre's radius.
    Local,
    /// The same, changing only a few variables, and those further.
    Sparse,
    /// The same, with the variables on which the front agrees held at their common value.
    Consensus,
    /// The same, with the variables for which a line found a better value held at that.
    Graft,
    /// The most promising of some combinations of the centre with other members.
    Blend,
    /// Pushes the front's end outward in one objective.
    Extend,
    /// The most expected gain anywhere.
    Wide,
}

/// Moves that gain rarely, but much.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Exploration {
    /// A random change that no model has a say in.
    Mutate,
    /// Carries on past an end of the front, also without a model.
    Leap,
    /// Seeks a better end in one objective anywhere.
    Reach,
    /// A global search along one axis.
    Line,
    /// A step of a local search that started away from the front.
    Scout,
    /// A step on plain quadratics through well-spread points, which look past ripples.
    Trend,
}

impl Refinement {
    pub const ALL: [Self; 7] = [
        Self::Local,
        Self::Sparse,
        Self::Consensus,
        Self::Graft,
        Self::Blend,
        Self::Extend,
        Self::Wide,
    ];

    /// Whether the model of inefficiency can have a say.
    pub fn may_be_thrifty(self) -> bool {
        !matches!(self, Self::Graft | Self::Extend)
    }
}

impl Exploration {
    pub const ALL: [Self; 6] =
        [Self::Mutate, Self::Leap, Self::Reach, Self::Line, Self::Scout, Self::Trend];
}
