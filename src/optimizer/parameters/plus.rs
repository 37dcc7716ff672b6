//! `dmscfsm-plus` needs no tuning. These switches leave a part out, to measure what it buys.

super::parameter_table!(DmscfsmPlusParameters {
    /// Add kernel terms to the sparse quadratic models.
    kernel: bool = true;
    /// Model each output on the monotone scale that fits it best.
    warps: bool = true;
    /// Model how far a design falls short of the front, and favour those that do not.
    inefficiency_model: bool = true;
    /// Draw again when a proposal promises much less than usual.
    veto: bool = true;
    /// Push the ends of the front outward, and look for pieces beyond them.
    extension: bool = true;
    /// Search whole axes. This is also how ruggedness is noticed.
    lines: bool = true;
    /// Start local searches away from the front. This is also how many basins are noticed.
    scouts: bool = true;
    /// Follow plain quadratics through well-spread points.
    trends: bool = true;
});
