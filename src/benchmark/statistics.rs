//! Summaries of a sample, and the test of whether two samples differ.

use std::cmp::Ordering;

use itertools::Itertools;

/// The paper's level.
pub const SIGNIFICANCE: f64 = 0.05;
/// Up to this size of the smaller sample the test is exact unless there are ties, as in SciPy.
const EXACT_SIZE: usize = 8;

pub fn mean(sample: &[f64]) -> f64 {
    sample.iter().sum::<f64>() / sample.len() as f64
}

/// The sample standard deviation; 0 for a single value.
pub fn deviation(sample: &[f64]) -> f64 {
    let centre = mean(sample);
    let squares: f64 = sample.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / (sample.len().max(2) - 1) as f64).sqrt()
}

/// The least value, the three quartiles and the greatest, interpolated linearly.
pub fn five_numbers(sample: &[f64]) -> [f64; 5] {
    let sorted = sample.iter().copied().sorted_by(f64::total_cmp).collect_vec();
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share: f64| {
        let place = share * (sorted.len() - 1) as f64;
        let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
        below + place.fract() * (above - below)
    })
}

pub struct RankSum {
    /// Two-sided.
    pub p: f64,
    /// How the first sample compares with the second; `Equal` unless that is significant.
    pub verdict: Ordering,
}

/// Wilcoxon's rank-sum test, which is Mann and Whitney's U test.
pub fn rank_sum(first: &[f64], second: &[f64]) -> RankSum {
    let beats =
        |a: &f64| second.iter().map(|b| f64::from(a > b) + 0.5 * f64::from(a == b)).sum::<f64>();
    let (u, pairs) = (first.iter().map(beats).sum::<f64>(), (first.len() * second.len()) as f64);
    let pooled = first.iter().chain(second).sorted_by(|a, b| a.total_cmp(b));
    let ties: f64 = pooled.dedup_with_count().map(|(t, _)| (t.pow(3) - t) as f64).sum();
    let (lesser, smaller) = (u.min(pairs - u), first.len().min(second.len()));
    let tail = if ties == 0.0 && smaller <= EXACT_SIZE {
        exact_tail(smaller, first.len().max(second.len()), lesser as usize)
    } else {
        // The normal form, with the corrections for ties and for continuity.
        let n = (first.len() + second.len()) as f64;
        let variance = pairs / 12.0 * (n + 1.0 - ties / (n * (n - 1.0)));
        0.5 * libm::erfc((pairs / 2.0 - lesser - 0.5) / (2.0 * variance.max(0.0)).sqrt())
    };
    let p = (2.0 * tail).min(1.0);
    RankSum {
        p,
        verdict: if p < SIGNIFICANCE { u.total_cmp(&(pairs / 2.0)) } else { Ordering::Equal },
    }
}

/// The chance that U ≤ `u` for samples of m and n. The numbers of orderings with each U are the
/// coefficients of Π (1 − xⁿ⁺ⁱ)/(1 − xⁱ) over i = 1…m.
fn exact_tail(m: usize, n: usize, u: usize) -> f64 {
    let mut counts = vec![0.0; u + 1];
    counts[0] = 1.0;
    let mut orderings = 1.0;
    for i in 1..=m {
        (n + i..=u).rev().for_each(|k| counts[k] -= counts[k - n - i]);
        (i..=u).for_each(|k| counts[k] += counts[k - i]);
        orderings *= (n + i) as f64 / i as f64;
    }
    counts.iter().sum::<f64>() / orderings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn p_values_agree_with_scipy() {
        #[derive(serde::Deserialize)]
        struct Case {
            a: Vec<f64>,
            b: Vec<f64>,
            p: f64,
        }
        let cases: Vec<Case> =
            serde_json::from_str(include_str!("../../tests/data/rank-sum.json")).unwrap();
        for Case { a, b, p } in cases {
            let ours = rank_sum(&a, &b);
            assert!((ours.p - p).abs() < 1e-10 * p, "{a:?} and {b:?}: {} for {p}", ours.p);
            let expected = if p < 0.05 { mean(&a).total_cmp(&mean(&b)) } else { Ordering::Equal };
            assert_eq!((ours.verdict, rank_sum(&b, &a).verdict), (expected, expected.reverse()));
        }
    }

    #[test]
    fn summaries_of_a_worked_sample() {
        let sample = [9.0, 1.0, 3.0, 7.0];
        assert_eq!((mean(&sample), deviation(&sample)), (5.0, (40.0_f64 / 3.0).sqrt()));
        assert_eq!(five_numbers(&sample), [1.0, 2.5, 5.0, 7.5, 9.0]);
        assert_eq!((deviation(&[2.0]), five_numbers(&[2.0])), (0.0, [2.0; 5]));
    }
}
