use rand::{RngExt, SeedableRng};

use super::*;
use crate::optimizer::Random;
use crate::optimizer::plus::surrogate::settings::Form;

const AXES: [usize; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

fn points(count: usize, dimension: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = Random::seed_from_u64(seed);
    let mut point = |_| (0..dimension).map(|_| random.random_range(-0.6..0.6)).collect();
    (0..count).map(&mut point).collect()
}

fn data(sites: &[Vec<f64>], function: impl Fn(&[f64]) -> f64) -> Data<'_> {
    Data {
        sites: sites.iter().map(Vec::as_slice).collect(),
        values: sites.iter().map(|site| function(site)).collect(),
        axes: &AXES[..sites[0].len()],
        warps: vec![Warp::IDENTITY],
        nuisance: None,
    }
}

fn wavy(x: &[f64]) -> f64 {
    (4.0 * x[0]).sin() + x[1] * x[2].abs()
}

#[test]
fn a_sparse_quadratic_is_learnt_from_fewer_points_than_it_has_coefficients() {
    let sparse = |x: &[f64]| 3.0 * x[0] * x[0] - 2.0 * x[0] * x[5] + x[9];
    let sites = points(35, 12, 1); // q = 91
    let (data, mut settings) = (data(&sites, sparse), Settings::new(12, Form::Full));
    for _ in 0..60 {
        let gradient =
            Process::fit(&data, &mut settings).unwrap().likelihood_gradient(&data, &settings);
        settings.ascend(gradient);
    }
    let mut process = Process::fit(&data, &mut settings).unwrap();
    for x in points(20, 12, 2) {
        let mean = process.predict(&x).mean;
        assert!((process.restore(mean) - sparse(&x)).abs() < 0.01);
    }
}

#[test]
fn the_likelihood_gradient_agrees_with_finite_differences() {
    let sites = points(14, 3, 1);
    let mut data = data(&sites, wavy);
    let mut nuisance = Matrix::zeros(Shape::Full, 14, 14);
    (0..14).for_each(|i| nuisance.row_mut(i)[i] = 1e-3 * i as f64);
    data.nuisance = Some(nuisance);
    let likelihood = |mut settings: Settings| {
        let process = Process::fit(&data, &mut settings).unwrap();
        process.target.evidence + (0..14).map(|i| process.inverse_root.row(i)[i].ln()).sum::<f64>()
    };
    let mut settings = Settings::new(3, Form::Full);
    let gradient =
        Process::fit(&data, &mut settings).unwrap().likelihood_gradient(&data, &settings);
    for (i, slope) in gradient.0.into_iter().enumerate() {
        let rise = likelihood(settings.nudged(i, 1e-4)) - likelihood(settings.nudged(i, -1e-4));
        assert!((rise / 2e-4 - slope).abs() < 1e-4, "setting {i}");
    }
}

#[test]
fn the_gradient_of_a_prediction_agrees_with_finite_differences() {
    let sites = points(14, 3, 1);
    let mut process = Process::fit(&data(&sites, wavy), &mut Settings::new(3, Form::Full)).unwrap();
    let (x, mut gradient) = ([0.3, -0.2, 0.5], [0.0; 3]);
    process.predict(&x);
    process.add_gradient(&x, Belief { mean: 1.0, deviation: -2.0 }, &mut gradient);
    for (i, slope) in gradient.into_iter().enumerate() {
        let [low, high] = [-1e-4, 1e-4].map(|step| {
            let belief = process.predict(&[0, 1, 2].map(|k| x[k] + step * f64::from(k == i)));
            belief.mean - 2.0 * belief.deviation
        });
        assert!(((high - low) / 2e-4 - slope).abs() < 1e-4);
    }
}

#[test]
fn a_point_in_flight_lowers_the_doubt_and_leaves_the_mean() {
    let (sites, pending) = (points(14, 3, 1), [0.9, 0.9, -0.9]);
    let mut data = data(&sites, wavy);
    let predict = |data: &Data| {
        Process::fit(data, &mut Settings::new(3, Form::Full)).unwrap().predict(&pending)
    };
    let before = predict(&data);
    data.sites.push(&pending);
    let after = predict(&data);
    assert!((after.mean - before.mean).abs() < 1e-9 && after.deviation < 0.1 * before.deviation);
}
