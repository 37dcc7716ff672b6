//! The Dantzig selector (10), min ‖ζ‖₁ with ‖Mᵀ(f − Mζ)‖∞ ≤ ε, as the linear program (11).

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use nalgebra::{DMatrix, DVector};

/// Solves (11) as it is written, for any ε. `None` if the solver gives up.
pub fn dantzig_selector(m: &DMatrix<f64>, f: &[f64], tolerance: f64) -> Option<Vec<f64>> {
    let (gram, correlations) = (m.tr_mul(m), m.tr_mul(&DVector::from_column_slice(f)));
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let mut part = || program.add_var(1.0, (0.0, f64::INFINITY));
    let parts: Vec<_> = (0..m.ncols()).map(|_| (part(), part())).collect();
    for (row, correlation) in gram.column_iter().zip(&correlations) {
        let entries = row.iter().zip(&parts).filter(|(entry, _)| **entry != 0.0);
        let terms: Vec<_> =
            entries.flat_map(|(&entry, &(plus, minus))| [(plus, entry), (minus, -entry)]).collect();
        program.add_constraint(&terms, ComparisonOp::Le, correlation + tolerance);
        program.add_constraint(&terms, ComparisonOp::Ge, correlation - tolerance);
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    Some(parts.iter().map(|&(plus, minus)| solution[plus] - solution[minus]).collect())
}
