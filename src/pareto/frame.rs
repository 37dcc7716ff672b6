//! The box around a front, in which indicators are free of the objectives' units.

use super::{Hypervolume, hypervolume, hypervolume_curve};

/// The reference point lies this far from the ideal point, in units of the front's range, so that
/// the front's ends count too. It is the usual choice (Ishibuchi and others 2018).
const REFERENCE: f64 = 1.1;

/// Maps a front's best value in each objective to 0, and its worst to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    ideal: Vec<f64>,
    /// Halved, since the range of two finite numbers may overflow.
    half_ranges: Vec<f64>,
}

impl Frame {
    /// `None` without rows. An objective with a single value takes its size as its range.
    pub fn around<Row: AsRef<[f64]>>(front: &[Row]) -> Option<Self> {
        let bounds = |objective: usize| {
            let values = || front.iter().map(|row| row.as_ref()[objective]);
            let best = values().fold(f64::INFINITY, f64::min);
            let worst = values().fold(f64::NEG_INFINITY, f64::max);
            let sizes = [worst / 2.0 - best / 2.0, best.abs() / 2.0];
            (best, sizes.into_iter().find(|&size| size > 0.0).unwrap_or(0.5))
        };
        let (ideal, half_ranges) = (0..front.first()?.as_ref().len()).map(bounds).unzip();
        Some(Self { ideal, half_ranges })
    }

    pub fn normalise(&self, row: &[f64]) -> Vec<f64> {
        let axes = row.iter().zip(&self.ideal).zip(&self.half_ranges);
        axes.map(|((value, best), half_range)| (value / 2.0 - best / 2.0) / half_range).collect()
    }

    /// The dominated share of the box between the ideal and the reference point.
    pub fn hypervolume<Row: AsRef<[f64]>>(&self, rows: &[Row]) -> Hypervolume {
        hypervolume(&self.in_unit_box(rows), &vec![1.0; self.ideal.len()])
    }

    /// The same share for the first `count` rows, for each of the ascending `counts`.
    pub fn curve<Row: AsRef<[f64]>>(&self, rows: &[Row], counts: &[usize]) -> Vec<Hypervolume> {
        hypervolume_curve(&self.in_unit_box(rows), &vec![1.0; self.ideal.len()], counts)
    }

    /// IGD+ (Ishibuchi and others 2015): the mean, over the `targets`, of the distance to the
    /// region that the rows dominate. Infinite without rows.
    pub fn igd_plus<Row: AsRef<[f64]>>(&self, rows: &[Row], targets: &[Vec<f64>]) -> f64 {
        let rows: Vec<f64> = rows.iter().flat_map(|row| self.normalise(row.as_ref())).collect();
        let distance = |target: &Vec<f64>| {
            let target = self.normalise(target);
            let squared = |row: &[f64]| -> f64 {
                row.iter().zip(&target).map(|(value, aim)| (value - aim).max(0.0).powi(2)).sum()
            };
            rows.chunks_exact(target.len()).map(squared).fold(f64::INFINITY, f64::min).sqrt()
        };
        targets.iter().map(distance).sum::<f64>() / targets.len() as f64
    }

    fn in_unit_box<Row: AsRef<[f64]>>(&self, rows: &[Row]) -> Vec<Vec<f64>> {
        let shrunk = |row: &Row| {
            self.normalise(row.as_ref()).into_iter().map(|value| value / REFERENCE).collect()
        };
        rows.iter().map(shrunk).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_does_not_depend_on_units() {
        for unit in [1.0, 1e-200, 1.7e308] {
            let front = [[-unit, 7.0], [0.0, 6.0], [unit, 5.0]];
            let share = Frame::around(&front).unwrap().hypervolume(&front).value;
            assert!((share - (0.25 + 0.21) / 1.21).abs() < 1e-12);
        }
    }

    #[test]
    fn a_single_point_fills_its_own_box() {
        let front = [[0.0, -3.0]];
        assert_eq!(Frame::around(&front).unwrap().hypervolume(&front).value, 1.0);
    }

    #[test]
    fn igd_plus_agrees_with_moocore() {
        #[derive(serde::Deserialize)]
        struct Case {
            rows: Vec<Vec<f64>>,
            targets: Vec<Vec<f64>>,
            igd_plus: f64,
        }
        let cases: Vec<Case> =
            serde_json::from_str(include_str!("../../tests/data/igd-plus.json")).unwrap();
        for case in cases {
            let ours = Frame::around(&case.targets).unwrap().igd_plus(&case.rows, &case.targets);
            assert!((ours - case.igd_plus).abs() < 1e-12);
        }
    }
}
