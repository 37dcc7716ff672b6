//! The Pareto order.

/// `a` is at least as good as `b` in every objective.
pub fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// `a` covers `b` and is better in some objective.
pub fn dominates(a: &[f64], b: &[f64]) -> bool {
    covers(a, b) && a != b
}

/// The indices of the rows that no other dominates, in lexicographic order. Equal rows all stay.
pub fn non_dominated<Row: AsRef<[f64]>>(rows: &[Row]) -> Vec<usize> {
    let row = |index: usize| rows[index].as_ref();
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| row(a).partial_cmp(row(b)).unwrap_or(std::cmp::Ordering::Equal));
    let mut front: Vec<usize> = Vec::new();
    for index in order {
        // Only earlier rows can dominate; with two objectives the latest one kept decides.
        let rivals = if row(index).len() <= 2 { 1 } else { front.len() };
        if !front.iter().rev().take(rivals).any(|&kept| dominates(row(kept), row(index))) {
            front.push(index);
        }
    }
    front
}

/// The distinct rows that no other dominates, in lexicographic order.
pub fn front_of<Row: AsRef<[f64]>>(rows: &[Row]) -> Vec<Vec<f64>> {
    let mut front: Vec<_> =
        non_dominated(rows).iter().map(|&at| rows[at].as_ref().to_vec()).collect();
    front.dedup();
    front
}
