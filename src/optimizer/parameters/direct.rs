//! Parameters of the direct searches. Lengths are shares of each variable's range.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parameter_table;

/// Where the first points lie.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    /// One in each equal slice of every variable's range.
    LatinHypercube,
    /// Uniformly at random.
    Random,
    /// Evenly along the diagonal from the lower bounds to the upper ones.
    Line,
    /// Along the diagonal, and at its middle.
    LineAndCenter,
    /// One point, in the middle of the bounds.
    Center,
}

/// The directions of a poll.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Directions {
    /// Both ways along each axis.
    Axes,
    /// Both ways along orthogonal directions that are drawn anew for each poll.
    Dense,
}

/// Which poll points to keep when several dominate equally many points of the list.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Ties {
    /// All of them, as in section 3.2 of the paper.
    All,
    /// The first, as in section 3.3.
    First,
}

/// Where the search step builds and minimises its models.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SearchCenter {
    /// At the point chosen for the poll.
    PollCenter,
    /// At the lower bounds, then at each search point in turn, as the paper's pseudocode reads.
    LowerBounds,
}

/// What every direct search has, with the defaults that depend on the problem filled in.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Polling {
    pub start: Start,
    pub sample_size: usize,
    pub initial_step: f64,
    pub contraction: f64,
    pub expansion: f64,
    pub step_tolerance: f64,
    pub cache_tolerance: f64,
}

impl Polling {
    /// The step after a success. It stops growing where every poll point would be out of bounds.
    pub fn expanded(&self, step: f64) -> f64 {
        (self.expansion * step).min(step.max(1.0))
    }
}

/// Declares a table with the keys of `Polling`, then its own. `first_step` gives the default α₀
/// from the number of variables.
macro_rules! direct_search_table {
    ($table:ident(start: $start:ident, first_step: $first_step:expr) { $($own:tt)* }) => {
        parameter_table!($table {
            /// Where the first points lie.
            start: Start = Start::$start;
            /// The number of first points. Default: the number of variables.
            sample_size: Option<usize> = None, 1..=100_000;
            /// The first step, α₀, as a share of each variable's range. Default: 1, but the number
            /// of variables in `multiglods`.
            initial_step: Option<f64> = None, 1e-12..=1e3;
            /// β: multiplies the step after a failure.
            contraction: f64 = 0.5, 0.01..=0.99;
            /// γ: multiplies the step after a success.
            expansion: f64 = 1.0, 1.0..=100.0;
            /// A point whose step is below this has converged; the search ends when all have.
            step_tolerance: f64 = 1e-3, 1e-12..=1.0;
            /// A trial this near an evaluated point counts as that point. Default: the step
            /// tolerance.
            cache_tolerance: Option<f64> = None, 0.0..=1.0;
            $($own)*
        });

        impl $table {
            pub fn polling(&self, dimension: usize) -> Polling {
                Polling {
                    start: self.start,
                    sample_size: self.sample_size.unwrap_or(dimension),
                    initial_step: self.initial_step.unwrap_or($first_step(dimension)),
                    contraction: self.contraction,
                    expansion: self.expansion,
                    step_tolerance: self.step_tolerance,
                    cache_tolerance: self.cache_tolerance.unwrap_or(self.step_tolerance),
                }
            }
        }
    };
}

direct_search_table!(DmscfsmParameters(start: LatinHypercube, first_step: |_| 1.0) {
    /// The directions of a poll.
    directions: Directions = Directions::Axes;
    /// σ: the search radius, in steps.
    radius_factor: f64 = 2.0, 0.01..=1e3;
    /// Δ_ε: the least search radius.
    min_radius: f64 = 1e-4, 0.0..=1e3;
    /// The fewest points for a model. Default: the number of variables plus 2.
    min_model_points: Option<usize> = None, 2..=100_000;
    /// The most points in a model, nearest first. Default: twice its coefficients.
    max_model_points: Option<usize> = None, 2..=100_000;
    /// Fit too few points with the Dantzig selector. If false, with the least Frobenius norm.
    sparse_model: bool = true;
    /// ε of the Dantzig selector, for outputs scaled to about 1. Above 1e-10 fits are much slower.
    dantzig_tolerance: f64 = f64::EPSILON, 0.0..=1e3;
    /// Keep only the poll points that dominate most of the list. If false, all non-dominated ones.
    comparison_function: bool = true;
    /// Which poll points the comparison function keeps when several are equally strong.
    ties: Ties = Ties::All;
    /// Where the search step builds and minimises its models.
    search_center: SearchCenter = SearchCenter::PollCenter;
    /// Compare gaps and predicted decreases as shares of each objective's range, so that units do
    /// not matter. If false, compare raw gaps and raw model values.
    normalize: bool = true;
});

direct_search_table!(DmsParameters(start: Line, first_step: |_| 1.0) {
    /// The directions of a poll.
    directions: Directions = Directions::Axes;
});

direct_search_table!(BoostdmsParameters(start: LineAndCenter, first_step: |_| 1.0) {
    /// The directions of a poll.
    directions: Directions = Directions::Axes;
    /// The search radius, in steps.
    radius_factor: f64 = 2.0, 0.01..=1e3;
    /// The least search radius.
    min_radius: f64 = 1e-5, 0.0..=1e3;
    /// The most points in a model. Default: twice its coefficients.
    max_model_points: Option<usize> = None, 2..=100_000;
});

direct_search_table!(MultiglodsParameters(start: LineAndCenter, first_step: |n| n as f64) {
    /// The directions of a poll.
    directions: Directions = Directions::Axes;
    /// The failed iterations in a row after which new starts are sampled.
    search_after: usize = 3, 1..=1_000_000;
    /// The number of new starts in each sample. Default: the number of variables.
    search_size: Option<usize> = None, 1..=100_000;
});

direct_search_table!(MoifParameters(start: Center, first_step: |_| 1.0) {
    /// τ: a line search needs a predicted decrease of this many steps, in the objectives' units.
    stationarity: f64 = 1e-2, 0.0..=1e12;
    /// The share of the predicted decrease that a line search must reach.
    sufficient_decrease: f64 = 1e-6, 0.0..=1.0;
    /// c_p: only a point whose step is at most this share of the largest gets a line search.
    purity: f64 = 1.0, 0.0..=1.0;
});
