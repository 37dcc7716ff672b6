//! Which points a model is fitted to.

use super::features::Features;
use crate::optimizer::plus::archive::Archive;

/// A sample has this many points and so many more per variable, up to a limit: a fit's cost is
/// cubic in their number.
const BASE_SIZE: f64 = 48.0;
const SIZE_PER_VARIABLE: f64 = 4.0;
const USUAL_LIMIT: f64 = 128.0;
/// Many variables raise the limit, to two points each, as far as this.
const LARGEST_SIZE: f64 = 256.0;
/// Beyond this many evaluations the points lie close enough that a sample shrinks, to half.
const CROWDED: f64 = 700.0;
/// The share of the usual size that a scout's sample has.
const SCOUT_SHARE: f64 = 0.75;
/// The share of a sample that is nearest to the centre, in a near and in a wide view.
const NEAR_SHARE: f64 = 0.7;
const WIDE_NEAR_SHARE: f64 = 0.4;
/// The share of those that is kept for points which missed the front. They show where the models
/// were wrong, and without them the same mistakes are made again.
const MISS_SHARE: f64 = 0.4;

/// The scale at which a model looks.
#[derive(Clone, Copy)]
pub enum View {
    Near,
    Wide,
    /// Near, through fewer points: a scout's lie further apart, and in other basins.
    Scout,
    /// Quadratics alone, through points that were found by steps of at least `spacing`.
    Trend {
        spacing: f64,
    },
}

pub struct Neighbourhood<'a> {
    pub archive: &'a Archive,
    pub features: Features,
    /// Points of the archive, with their features.
    pub measured: Vec<(usize, Vec<f64>)>,
    /// The features of the points in flight.
    pub in_flight: Vec<Vec<f64>>,
}

impl<'a> Neighbourhood<'a> {
    /// For predictions up to `reach` from `centre`.
    pub fn new(
        archive: &'a Archive,
        centre: &[f64],
        view: View,
        reach: f64,
        in_flight: &[&[f64]],
    ) -> Self {
        let size = sample_size(centre.len(), archive.len(), view);
        let distances = archive.squared_distances(centre);
        let within = distances.iter().filter(|&&square| square <= (reach * reach) as f32).count();
        let mut keys: Vec<Key> = distances.into_iter().enumerate().map(Key::new).collect();
        match view {
            View::Trend { spacing } => {
                keys.retain(|key| archive.stride(key.index()) >= spacing);
                keep_nearest(&mut keys, size);
            }
            _ if keys.len() <= size => {}
            View::Near | View::Scout => {
                keys = thinning_out(keys, archive.misses(), size, NEAR_SHARE, within)
            }
            View::Wide => {
                keys = thinning_out(keys, archive.misses(), size, WIDE_NEAR_SHARE, within)
            }
        }
        let points: Vec<&[f64]> = keys.iter().map(|key| archive.point(key.index())).collect();
        let features = Features::new(&archive.domain, centre, &points);
        Self {
            archive,
            measured: keys
                .iter()
                .zip(points)
                .map(|(key, x)| (key.index(), features.of(x)))
                .collect(),
            in_flight: in_flight.iter().map(|point| features.of(point)).collect(),
            features,
        }
    }

    /// The sites for which `value` gives something, and what it gives.
    pub fn gather<T>(&self, value: impl Fn(usize) -> Option<T>) -> (Vec<&[f64]>, Vec<T>) {
        self.measured.iter().filter_map(|(index, site)| Some((&site[..], value(*index)?))).unzip()
    }
}

/// A point's distance and index in one integer: non-negative floats order as their bits do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64);

impl Key {
    fn new((index, square): (usize, f32)) -> Self {
        Self(u64::from(square.to_bits()) << 32 | index as u64)
    }

    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

fn sample_size(dimension: usize, evaluations: usize, view: View) -> usize {
    let n = dimension as f64;
    let share = (CROWDED / evaluations as f64).powf(0.3).clamp(0.5, 1.0);
    let share = if matches!(view, View::Scout) { SCOUT_SHARE * share } else { share };
    let usual = share * (BASE_SIZE + SIZE_PER_VARIABLE * n).min(USUAL_LIMIT);
    usual.max(2.0 * n + 8.0).min(LARGEST_SIZE) as usize
}

fn keep_nearest(keys: &mut Vec<Key>, count: usize) {
    if keys.len() > count {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
}

/// The nearest points, then ever fewer of the others out to rank `within`. The nearest alone would
/// often lie along the front, and say nothing of the directions that leave it.
fn thinning_out(
    mut keys: Vec<Key>,
    misses: &[usize],
    size: usize,
    near_share: f64,
    within: usize,
) -> Vec<Key> {
    let nearest = (near_share * size as f64) as usize;
    let mut misses: Vec<Key> = misses.iter().map(|&index| keys[index]).collect();
    keep_nearest(&mut misses, (MISS_SHARE * nearest as f64) as usize);
    for miss in misses {
        keys[miss.index()] = Key::new((miss.index(), 0.0));
    }
    keep_nearest(&mut keys, within.max(2 * size));
    let growth = (keys.len() as f64 / nearest as f64).powf(((size - nearest) as f64).recip());
    let mut outer = Vec::with_capacity(size);
    for slot in (nearest..size).rev() {
        let rank = (nearest as f64 * growth.powi((slot - nearest) as i32)) as usize;
        let rank = rank.max(slot).min(keys.len() - 1);
        outer.push(*keys.select_nth_unstable(rank).1);
        keys.truncate(rank);
    }
    keep_nearest(&mut keys, nearest);
    keys.append(&mut outer);
    keys
}
