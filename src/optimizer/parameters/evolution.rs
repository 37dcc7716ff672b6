//! Parameters of the evolutionary algorithms. The defaults are those of jMetal 5.7's examples.

use super::parameter_table;

parameter_table!(Nsga2Parameters {
    /// The points kept, and the children made, in each generation.
    population: usize = 100, 2..=100_000;
    /// The chance that a child has two parents.
    crossover_probability: f64 = 0.9, 0.0..=1.0;
    /// The crossover's distribution index: a larger one keeps children nearer their parents.
    crossover_index: f64 = 20.0, 0.0..=1000.0;
    /// The chance that a variable mutates. Default: one over the number of variables.
    mutation_probability: Option<f64> = None, 0.0..=1.0;
    /// The mutation's distribution index: a larger one makes smaller changes.
    mutation_index: f64 = 20.0, 0.0..=1000.0;
});

parameter_table!(MoeadParameters {
    /// The number of subproblems, each with its own weights and its best point.
    population: usize = 300, 2..=100_000;
    /// The subproblems in each neighbourhood.
    neighbors: usize = 20, 2..=100_000;
    /// The chance that a child mates and competes in its neighbourhood, not the whole population.
    neighbor_probability: f64 = 0.9, 0.0..=1.0;
    /// The most members that one child replaces.
    replacements: usize = 2, 1..=100_000;
    /// CR: the chance that a variable takes the differential step.
    crossover_rate: f64 = 1.0, 0.0..=1.0;
    /// F: the share of two members' difference that is added.
    differential_weight: f64 = 0.5, 0.0..=2.0;
    /// The chance that a variable mutates. Default: one over the number of variables.
    mutation_probability: Option<f64> = None, 0.0..=1.0;
    /// The mutation's distribution index: a larger one makes smaller changes.
    mutation_index: f64 = 20.0, 0.0..=1000.0;
});
