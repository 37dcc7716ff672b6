//! Quadratic models of the objectives, and their minimisation.
