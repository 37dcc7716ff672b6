//! Choosing among the designs of a front: the knee, and a few that stand for all.
//!
//! Both work on objectives scaled to the front's own range, so units change nothing.

use crate::pareto::Frame;

/// Added to squared distances, so that coincident designs repel each other finitely. It blurs
/// gaps under a thousandth of the front's range.
const SOFTENING: f64 = 1e-6;
/// Pairs of designs compared while evening out a selection: about a second's work.
const MOST_COMPARISONS: usize = 100_000_000;
/// Rounding could let two equally good selections alternate for ever.
const MOST_SWEEPS: usize = 200;

/// The compromise design: with each objective scaled from 0 (the front's best) to 1 (its worst),
/// the one with the least `max + mean`. This is the augmented Chebyshev distance to the ideal point
/// (Steuer and Choo 1983). The mean finds a bend; the maximum keeps the choice balanced on a
/// straight or hollow front, where the mean alone would pick an end.
pub fn knee(front: &[&[f64]]) -> Option<usize> {
    let distance = |row: &Vec<f64>| {
        row.iter().copied().fold(0.0, f64::max) + row.iter().sum::<f64>() / row.len() as f64
    };
    least(scaled(front).iter().map(distance).enumerate())
}

/// The ascending indices of `count` evenly spread designs, the best in each objective among them
/// as far as `count` allows. A single design is the knee.
pub fn spread(front: &[&[f64]], count: usize) -> Vec<usize> {
    if count >= front.len() {
        return (0..front.len()).collect();
    }
    if count == 1 {
        return knee(front).into_iter().collect();
    }
    let mut field = Field::new(scaled(front));
    let mut chosen = Vec::new();
    for objective in 0..front[0].len().min(count) {
        let best = least(front.iter().map(|row| row[objective]).enumerate());
        chosen.extend(best.filter(|&best| !field.taken[best]).map(|best| field.take(best)));
    }
    let ends = chosen.len();
    chosen.extend((ends..count).map_while(|_| field.take_emptiest()));
    // Filling gaps one by one leaves some twice as wide as others, so each design moves again.
    for _ in 0..MOST_SWEEPS.min(MOST_COMPARISONS / (2 * count * front.len())) {
        let before = chosen.clone();
        for index in &mut chosen[ends..] {
            field.release(*index);
            *index = field.take_emptiest().unwrap_or(*index);
        }
        if chosen == before {
            break;
        }
    }
    chosen.sort_unstable();
    chosen
}

/// The repulsion that the chosen designs exert on every design: Riesz's potential Σ 1/d⁴, whose
/// minimisers spread evenly (Hardin and Saff 2004).
struct Field {
    rows: Vec<Vec<f64>>,
    potentials: Vec<f64>,
    taken: Vec<bool>,
}

impl Field {
    fn new(rows: Vec<Vec<f64>>) -> Self {
        Self { potentials: vec![0.0; rows.len()], taken: vec![false; rows.len()], rows }
    }

    fn take(&mut self, index: usize) -> usize {
        self.taken[index] = true;
        self.charge(index, 1.0);
        index
    }

    fn release(&mut self, index: usize) {
        self.taken[index] = false;
        self.charge(index, -1.0);
    }

    fn take_emptiest(&mut self) -> Option<usize> {
        let all = self.potentials.iter().copied().enumerate();
        least(all.filter(|&(index, _)| !self.taken[index])).map(|index| self.take(index))
    }

    fn charge(&mut self, index: usize, sign: f64) {
        for (potential, row) in self.potentials.iter_mut().zip(&self.rows) {
            let squared: f64 =
                row.iter().zip(&self.rows[index]).map(|(a, b)| (a - b).powi(2)).sum();
            *potential += sign / (squared + SOFTENING).powi(2);
        }
    }
}

fn scaled(front: &[&[f64]]) -> Vec<Vec<f64>> {
    let scale = |frame: Frame| front.iter().map(|row| frame.normalise(row)).collect();
    Frame::around(front).map(scale).unwrap_or_default()
}

fn least(scores: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
    scores.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn curve(points: usize, shape: impl Fn(f64) -> [f64; 2]) -> Vec<[f64; 2]> {
        (0..=points).map(|step| shape(step as f64 / points as f64)).collect()
    }

    fn rows<const N: usize>(front: &[[f64; N]]) -> Vec<&[f64]> {
        front.iter().map(|row| &row[..]).collect()
    }

    #[test]
    fn the_knee_is_at_a_lopsided_bend_in_any_units() {
        let front = [[0.0, 1.0], [0.05, 0.7], [0.1, 0.4], [0.35, 0.38], [1.0, 0.0]];
        assert_eq!(knee(&rows(&front)), Some(2));
        assert_eq!(knee(&rows(&front.map(|[a, b]| [1e9 * a - 5.0, 1e-9 * b]))), Some(2));
    }

    #[test]
    fn without_a_bend_the_knee_is_in_the_middle() {
        assert_eq!(knee(&rows(&curve(100, |t| [t, 1.0 - t]))), Some(50));
        let circle = curve(100, |t| (t * std::f64::consts::FRAC_PI_2).sin_cos().into());
        assert_eq!(knee(&rows(&circle)), Some(50));
        assert_eq!(knee(&[]), None);
    }

    #[test]
    fn a_lumpy_front_is_thinned_to_even_gaps() {
        let front = curve(2000, |t| [t.powi(3), 1e6 * (1.0 - t.powi(3))]);
        for count in [4, 7, 12, 40] {
            let chosen = spread(&rows(&front), count);
            assert_eq!((chosen[0], chosen[count - 1]), (0, 2000));
            for pair in chosen.windows(2) {
                let gap = (front[pair[1]][0] - front[pair[0]][0]) * (count - 1) as f64;
                assert!((0.8..1.2).contains(&gap), "{count} designs: a gap of {gap}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn thinning_gives_as_many_distinct_designs_as_asked(
            front in prop::collection::vec(prop::array::uniform3(0..4_u8), 0..30),
            count in 1..35_usize,
        ) {
            let front: Vec<[f64; 3]> = front.iter().map(|row| row.map(f64::from)).collect();
            let chosen = spread(&rows(&front), count);
            prop_assert_eq!(chosen.len(), count.min(front.len()));
            prop_assert!(chosen.is_sorted_by(|a, b| a < b));
        }
    }
}
