//! The volume that a set of rows dominates, up to a reference point (Zitzler and Thiele 1999).
//!
//! Inside this module a row is a *corner*: its distances from the reference, all positive. The
//! hypervolume is then that of a union of boxes with a common corner at the origin.

use std::collections::BTreeMap;

use super::{covers, rays};

/// The most non-dominated rows that are measured exactly in 4, 5, 6, … objectives. The work grows
/// exponentially with the objectives; these sizes take under half a second on a spherical front.
const EXACT_ROWS: [usize; 7] = [5000, 1000, 300, 120, 70, 50, 40];
/// The same beyond ten objectives, where every subset of the rows may have to be visited.
const EXACT_ROWS_BEYOND: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hypervolume {
    pub value: f64,
    /// False for an estimate, which is good to about 1% up to ten objectives.
    pub exact: bool,
}

/// Exact up to three objectives, and beyond that unless the front is too large. Rows that are not
/// below the reference in every objective add nothing.
pub fn hypervolume<Row: AsRef<[f64]>>(rows: &[Row], reference: &[f64]) -> Hypervolume {
    let limit = match reference.len() {
        0..=3 => usize::MAX,
        objectives => EXACT_ROWS.get(objectives - 4).copied().unwrap_or(EXACT_ROWS_BEYOND),
    };
    let corners = || rows.iter().filter_map(|row| corner(row.as_ref(), reference));
    match exact_volume(corners().collect(), limit) {
        Some(value) => Hypervolume { value, exact: true },
        None => hypervolume_curve(rows, reference, &[rows.len()])[0],
    }
}

/// The hypervolume of the first `count` rows, for each of the ascending `counts`. It never falls.
/// Exact up to three objectives, at one sweep for each count; beyond, one estimate serves them all.
pub fn hypervolume_curve<Row: AsRef<[f64]>>(
    rows: &[Row],
    reference: &[f64],
    counts: &[usize],
) -> Vec<Hypervolume> {
    debug_assert!(counts.is_sorted());
    let numbered = rows.iter().enumerate();
    let mut corners: Vec<(usize, Vec<f64>)> =
        numbered.filter_map(|(at, row)| Some((at, corner(row.as_ref(), reference)?))).collect();
    if reference.len() > 3 {
        let values = rays::estimate_curve(&corners, counts);
        return values.into_iter().map(|value| Hypervolume { value, exact: false }).collect();
    }
    corners.sort_by(|a, b| sweep_order(&a.1, &b.1));
    let corners: Vec<_> = corners.iter().map(|(at, corner)| (*at, padded(corner))).collect();
    let measure = |best: &mut f64, &count: &usize| {
        let early = corners.iter().filter(|(at, _)| *at < count);
        *best = best.max(sweep(early.map(|(_, corner)| *corner)));
        Some(Hypervolume { value: *best, exact: true })
    };
    counts.iter().scan(0.0, measure).collect()
}

fn corner(row: &[f64], reference: &[f64]) -> Option<Vec<f64>> {
    let corner: Vec<f64> = reference.iter().zip(row).map(|(limit, value)| limit - value).collect();
    corner.iter().all(|&side| side > 0.0).then_some(corner)
}

/// Descending from the last side to the first, so that a box comes after those that hold it.
fn sweep_order(a: &[f64], b: &[f64]) -> std::cmp::Ordering {
    b.iter().rev().partial_cmp(a.iter().rev()).unwrap_or(std::cmp::Ordering::Equal)
}

/// A corner of up to three sides as a solid of the same measure.
fn padded(corner: &[f64]) -> [f64; 3] {
    let mut solid = [1.0; 3];
    solid[3 - corner.len()..].copy_from_slice(corner);
    solid
}

/// The WFG algorithm (While, Bradstreet and Barone 2012): along the last side, each box adds its
/// cross-section less the part that taller boxes hold. `None` if over `limit` boxes matter.
fn exact_volume(mut corners: Vec<Vec<f64>>, limit: usize) -> Option<f64> {
    corners.sort_by(|a, b| sweep_order(a, b));
    if corners.first().is_none_or(|corner| corner.len() <= 3) {
        return Some(sweep(corners.iter().map(|corner| padded(corner))));
    }
    let mut outermost: Vec<&[f64]> = Vec::new();
    for corner in &corners {
        if !outermost.iter().any(|kept| covers(corner, kept)) {
            outermost.push(corner);
        }
        if outermost.len() > limit {
            return None;
        }
    }
    let mut sections: Vec<&[f64]> = Vec::new();
    let mut volume = 0.0;
    for corner in outermost {
        let (height, section) = corner.split_last()?;
        let overlap = |other: &&[f64]| section.iter().zip(*other).map(|(a, b)| a.min(*b)).collect();
        let held = exact_volume(sections.iter().map(overlap).collect(), usize::MAX)?;
        volume += height * (section.iter().product::<f64>() - held);
        sections.retain(|other| !covers(other, section));
        sections.push(section);
    }
    Some(volume)
}

/// The volume of solids in `sweep_order`, in O(n log n) (Beume and others 2009).
fn sweep(solids: impl Iterator<Item = [f64; 3]>) -> f64 {
    let mut section = Staircase::default();
    solids.map(|[width, depth, height]| height * section.add(width, depth)).sum::<f64>() + 0.0
}

/// A union of rectangles: depth by width. Positive numbers sort as their bits do.
#[derive(Default)]
struct Staircase(BTreeMap<u64, f64>);

impl Staircase {
    /// Adds a rectangle, and returns the area that is new.
    fn add(&mut self, width: f64, depth: f64) -> f64 {
        let key = width.to_bits();
        let mut floor = self.0.range(key..).next().map_or(0.0, |(_, &depth)| depth);
        if floor >= depth {
            return 0.0;
        }
        let (mut gained, mut right) = (0.0, width);
        loop {
            let step = self.0.range(..key).next_back().map(|(&left, &depth)| (left, depth));
            let (left, step_depth) = step.unwrap_or((0, f64::INFINITY));
            gained += (right - f64::from_bits(left)) * (depth - floor);
            if step.is_none() || step_depth > depth {
                break;
            }
            self.0.remove(&left);
            (right, floor) = (f64::from_bits(left), step_depth);
        }
        self.0.insert(key, depth);
        gained
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::optimizer::Random;

    #[derive(serde::Deserialize)]
    struct Case {
        rows: Vec<Vec<f64>>,
        reference: Vec<f64>,
        hypervolume: f64,
    }

    fn moocore_cases() -> Vec<Case> {
        serde_json::from_str(include_str!("../../tests/data/hypervolume.json")).unwrap()
    }

    #[test]
    fn exact_values_agree_with_moocore() {
        for case in moocore_cases() {
            let ours = hypervolume(&case.rows, &case.reference);
            assert!(ours.exact);
            assert!((ours.value - case.hypervolume).abs() <= 1e-12 * case.hypervolume, "{ours:?}");
        }
    }

    #[test]
    fn estimates_are_within_a_percent_of_moocore() {
        for case in moocore_cases().iter().filter(|case| case.reference.len() > 3) {
            let ours = hypervolume_curve(&case.rows, &case.reference, &[case.rows.len()])[0];
            assert!(!ours.exact);
            let error = (ours.value / case.hypervolume - 1.0).abs();
            assert!(error < 0.01, "{error} in {} objectives", case.reference.len());
        }
    }

    #[test]
    fn a_curve_follows_the_volumes_of_the_prefixes() {
        for case in moocore_cases() {
            let counts = [0, case.rows.len() / 3, case.rows.len() / 2, case.rows.len() + 5];
            let curve = hypervolume_curve(&case.rows, &case.reference, &counts);
            for (count, point) in counts.into_iter().zip(curve) {
                let prefix = hypervolume(&case.rows[..count.min(case.rows.len())], &case.reference);
                let tolerance = if point.exact { 1e-12 } else { 0.02 };
                assert!((point.value - prefix.value).abs() <= tolerance * case.hypervolume);
            }
        }
    }

    #[test]
    fn a_large_front_in_many_objectives_is_estimated() {
        let mut random = Random::seed_from_u64(1);
        let on_simplex = |_| {
            let row: Vec<f64> = (0..8).map(|_| random.random()).collect();
            row.iter().map(|value| value / row.iter().sum::<f64>()).collect()
        };
        let rows: Vec<Vec<f64>> = (0..200).map(on_simplex).collect();
        let (all, few) = (hypervolume(&rows, &[1.0; 8]), hypervolume(&rows[..20], &[1.0; 8]));
        assert!(few.exact && !all.exact);
        assert!(few.value < all.value && all.value < 1.0);
    }

    #[test]
    fn nothing_inside_the_reference_has_no_volume() {
        for objectives in 1..=5 {
            let (rows, reference) = ([vec![2.0; objectives]], vec![1.0; objectives]);
            assert_eq!(hypervolume(&rows, &reference).value.to_bits(), 0);
            assert_eq!(hypervolume_curve(&rows, &reference, &[1])[0].value.to_bits(), 0);
        }
    }
}
