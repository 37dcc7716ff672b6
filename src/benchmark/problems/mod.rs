//! The built-in test problems, by default at the sizes of the DMS collection (Custódio and others
//! 2011).

mod wfg;
mod zdt;

use std::fmt;

use clap::ValueEnum;

use crate::pareto::front_of;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Problem {
    /// 30 variables, 2 objectives; convex front
    Zdt1,
    /// 30 variables, 2 objectives; concave front
    Zdt2,
    /// 30 variables, 2 objectives; front in five pieces
    Zdt3,
    /// 10 variables, 2 objectives; many local fronts
    Zdt4,
    /// 10 variables, 2 objectives; unevenly reached concave front
    Zdt6,
    /// 8 variables, 3 objectives; flat regions and a strong bias
    Wfg1,
    /// 8 variables, 3 objectives; non-separable, front in pieces
    Wfg2,
    /// 8 variables, 3 objectives; non-separable, nearly degenerate front
    Wfg3,
    /// 8 variables, 3 objectives; multimodal
    Wfg4,
    /// 8 variables, 3 objectives; deceptive
    Wfg5,
    /// 8 variables, 3 objectives; non-separable
    Wfg6,
    /// 8 variables, 3 objectives; position biased by distance
    Wfg7,
    /// 8 variables, 3 objectives; distance biased by position
    Wfg8,
    /// 8 variables, 3 objectives; non-separable, deceptive and multimodal
    Wfg9,
}

impl Problem {
    fn is_zdt(self) -> bool {
        matches!(self, Self::Zdt1 | Self::Zdt2 | Self::Zdt3 | Self::Zdt4 | Self::Zdt6)
    }

    /// The usual number of variables.
    pub fn dimension(self) -> usize {
        match self {
            Self::Zdt1 | Self::Zdt2 | Self::Zdt3 => 30,
            Self::Zdt4 | Self::Zdt6 => 10,
            _ => 8,
        }
    }

    pub fn objectives(self) -> usize {
        if self.is_zdt() { 2 } else { wfg::OBJECTIVES }
    }

    /// The lower and upper bound of the variable with this index.
    pub fn bounds(self, index: usize) -> (f64, f64) {
        match self {
            Self::Zdt4 if index > 0 => (-5.0, 5.0),
            _ if self.is_zdt() => (0.0, 1.0),
            _ => (0.0, 2.0 * (index + 1) as f64),
        }
    }

    /// Says why the problem is not defined at `x`, if it is not.
    pub fn check(self, x: &[f64]) -> Result<(), String> {
        let least = if self.is_zdt() { 2 } else { wfg::POSITIONS + 1 };
        if x.len() < least {
            return Err(format!("{self} needs at least {least} variables, not {}", x.len()));
        }
        if matches!(self, Self::Wfg2 | Self::Wfg3) && x.len() % 2 == 1 {
            return Err(format!("{self} needs an even number of variables, not {}", x.len()));
        }
        for (index, value) in x.iter().enumerate() {
            let (lower, upper) = self.bounds(index);
            if !(lower..=upper).contains(value) {
                let number = index + 1;
                return Err(format!("variable {number} of {self} must be in [{lower}, {upper}]"));
            }
        }
        Ok(())
    }

    /// The objectives at a point that passes `check`.
    pub fn evaluate(self, x: &[f64]) -> Vec<f64> {
        if self.is_zdt() { zdt::evaluate(self, x) } else { wfg::evaluate(self, x) }
    }

    /// The objectives at a point of the unit cube, stretched to the bounds.
    pub fn evaluate_unit(self, point: &[f64]) -> Vec<f64> {
        let stretch = |(index, share): (usize, &f64)| {
            let (lower, upper) = self.bounds(index);
            lower + share * (upper - lower)
        };
        self.evaluate(&point.iter().enumerate().map(stretch).collect::<Vec<_>>())
    }

    /// A dense sample of the Pareto front, from the problem's definition.
    pub fn reference_front(self) -> Vec<Vec<f64>> {
        let rows =
            if self.is_zdt() { zdt::optimal_curve(self) } else { wfg::optimal_surface(self) };
        front_of(&rows)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |name| out.write_str(name.get_name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::Frame;

    #[derive(serde::Deserialize)]
    struct Case {
        problem: String,
        x: Vec<f64>,
        objectives: Vec<f64>,
    }

    #[test]
    fn values_agree_with_pymoo() {
        let cases: Vec<Case> =
            serde_json::from_str(include_str!("../../../tests/data/problems.json")).unwrap();
        for problem in Problem::value_variants() {
            let own: Vec<_> = cases.iter().filter(|c| c.problem == problem.to_string()).collect();
            assert_eq!(own[0].x.len(), problem.dimension());
            for case in own {
                assert_eq!(problem.check(&case.x), Ok(()));
                let ours = problem.evaluate(&case.x);
                assert_eq!(ours.len(), case.objectives.len());
                let close = ours.iter().zip(&case.objectives).all(|(a, b)| (a - b).abs() < 1e-10);
                assert!(close, "{problem} at {:?}: {ours:?}", case.x);
            }
        }
    }

    #[test]
    fn reference_fronts_have_the_volumes_of_their_formulas() {
        let ball = std::f64::consts::PI / 6.0;
        for (problem, behind) in
            [(Problem::Zdt1, 1.0 / 3.0), (Problem::Zdt2, 2.0 / 3.0), (Problem::Wfg4, ball)]
        {
            let front = problem.reference_front();
            let share = Frame::around(&front).unwrap().hypervolume(&front).value;
            let expected = 1.0 - behind / 1.1_f64.powi(problem.objectives() as i32);
            assert!(share < expected && share > 0.985 * expected, "{problem}: {share}");
        }
    }
}
