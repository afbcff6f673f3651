//! A conservation law that is given by formulas.

mod compile;
mod expression;
mod graph;
mod program;

pub(crate) use compile::{PairMean, Stages};
pub use expression::Expression;
pub(crate) use program::BATCH;

use super::definition::{MAX_VARIABLES, Values};
use super::real::{length, logarithmic_mean, mean};
use crate::grid::Dimension;
use crate::{Error, Jet, Matrix};
use compile::Pointwise;
use expression::Term;
use program::Program;
use std::sync::Arc;

/// A law u_t + f(u, x, y)_x + g(u, x, y)_y = 0 of up to nine variables. Cloning it is cheap.
///
/// A flux is written for a pair of points, with [`Expression::mean`] and [`Expression::logarithmic_mean`]. One with neither
/// stands for its own mean. The entropy variables and the source term of a given solution are exact derivatives of the formulas.
///
/// ```
/// use sbp_core::system::{CustomLaw, Data, Domain, Expression, Side, SystemProblem, SystemScheme};
/// use sbp_core::{Catalogue, Function, Integrator, Interval, Jet};
/// use std::sync::Arc;
///
/// // Shallow water at g = 1, with a flux that conserves the energy.
/// let [depth, discharge] = [0, 1].map(Expression::variable);
/// let velocity = &discharge / &depth;
/// let pressure = depth.mean().pow(2.0) - depth.pow(2.0).mean() / 2.0;
/// let flux = vec![discharge.clone(), discharge.mean() * velocity.mean() + pressure];
/// let energy = (&discharge * &velocity + depth.pow(2.0)) / 2.0;
/// let law = CustomLaw::new(&["depth", "discharge"], vec![flux], velocity.abs() + depth.sqrt(), Some(energy))?;
///
/// let wave: Arc<dyn Function> = Arc::new(|[x, _, t]: [Jet; 3]| {
///     let phase = (x - t) * 3.0;
///     phase.chain(phase.value.sin(), phase.value.cos()) + 2.0
/// });
/// let domain = Domain::line(Interval::UNIT, [Side::Inflow, Side::Inflow])?;
/// let problem = SystemProblem::of_law(law, domain, Data::Solution(vec![wave.clone(), wave]), 0.2)?;
/// assert!(problem.doubts().is_empty());
///
/// let mut scheme = SystemScheme::new(problem, 2, 40, &Catalogue::Diener.stencil(6)?, 1.0)?;
/// let mut state = scheme.initial_state();
/// Integrator::for_dynamics(&scheme, 1e-10, 1.0)?.advance_dynamics(&mut scheme, &mut state, 0.2, &mut ())?;
/// assert!(scheme.gauge().measure(&state, true).l2_error < 1e-6);
/// # Ok::<(), sbp_core::Error>(())
/// ```
#[derive(Clone)]
pub struct CustomLaw(Arc<Compiled>);

struct Compiled {
    names: Vec<String>,
    highest_dimension: Dimension,
    stages: Stages,
    pointwise: Pointwise,
}

impl CustomLaw {
    /// `flux` holds f, and for two dimensions g, each with a formula for each variable. `wave_speed` bounds the size of the
    /// eigenvalues along every unit direction. The entropy is convex, and by default Σ u²/2.
    ///
    /// # Errors
    /// For lists of the wrong length, a variable that does not exist, a mean outside a flux, and a flux that mixes means with plain variables.
    pub fn new(
        names: &[&str],
        mut flux: Vec<Vec<Expression>>,
        wave_speed: Expression,
        entropy: Option<Expression>,
    ) -> Result<Self, Error> {
        let count = names.len();
        let refusal = |why| Err(Error::Unsuitable { why });
        if !(1..=MAX_VARIABLES).contains(&count) {
            return Err(Error::OutOfRange {
                what: "the number of variables",
                expected: "from 1 to 9",
                found: count as f64,
            });
        }
        let highest_dimension = if flux.len() == 1 {
            Dimension::One
        } else {
            Dimension::Two
        };
        if highest_dimension == Dimension::One {
            flux.push(vec![0.0.into(); count]);
        }
        let Ok(flux) = <[_; 2]>::try_from(flux) else {
            return refusal(
                "a law has a flux along x, and perhaps one along y; give one list or two",
            );
        };
        for along_axis in &flux {
            Error::unless_sized("a flux", count, along_axis.len())?;
        }
        let mut of_a_point = entropy.iter().chain([&wave_speed]);
        let is_unknown = |term: &Term| matches!(term, Term::Variable(index) if *index >= count);
        if flux
            .iter()
            .flatten()
            .chain(of_a_point.clone())
            .any(|formula| formula.contains(&is_unknown))
        {
            return refusal(
                "a formula has a variable beyond those that are named; count them from 0",
            );
        } else if of_a_point.any(Expression::has_mean) {
            return refusal(
                "the entropy and the wave speed belong to one point, and have no mean; remove it",
            );
        }
        let (stages, pointwise) = compile::compile(&flux, &wave_speed, entropy.as_ref())?;
        let names = names.iter().map(|&name| name.to_owned()).collect();
        Ok(Self(Arc::new(Compiled {
            names,
            highest_dimension,
            stages,
            pointwise,
        })))
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.0.names
    }

    pub(crate) fn highest_dimension(&self) -> Dimension {
        self.0.highest_dimension
    }

    #[inline(always)]
    pub(crate) fn stages(&self) -> &Stages {
        &self.0.stages
    }

    fn at<'a>(
        &self,
        program: &'a Program,
        u: Values,
        position: [f64; 2],
    ) -> impl Iterator<Item = f64> + use<'a> {
        program.at(u.into_iter().take(self.names().len()).chain(position))
    }

    /// The next results, one for each variable.
    fn take(&self, results: &mut impl Iterator<Item = f64>) -> Values {
        let mut own = results.take(self.names().len());
        std::array::from_fn(|_| own.next().unwrap_or_default())
    }

    /// f and g.
    pub(crate) fn flux(&self, u: Values, position: [f64; 2]) -> [Values; 2] {
        let mut results = self.at(&self.0.pointwise.flux, u, position);
        [(); 2].map(|()| self.take(&mut results))
    }

    /// For f and for g: the derivatives by u, a row for each part of the flux, and those by the flux's own coordinate.
    pub(crate) fn flux_slopes(&self, u: Values, position: [f64; 2]) -> [(Matrix, Values); 2] {
        let mut results = self.at(&self.0.pointwise.flux_slopes, u, position);
        let mut slopes = <[(Matrix, Values); 2]>::default();
        for (by_variables, by_coordinate) in &mut slopes {
            for row in 0..self.names().len() {
                by_variables[row] = self.take(&mut results);
                by_coordinate[row] = results.next().unwrap_or_default();
            }
        }
        slopes
    }

    /// For each variable of a solution, u_t, f_x and g_y.
    pub(crate) fn terms(
        &self,
        solution: [Jet; MAX_VARIABLES],
        position: [f64; 2],
    ) -> [[f64; 3]; MAX_VARIABLES] {
        let slopes = self.flux_slopes(solution.map(|jet| jet.value), position);
        let along = |axis: usize, row: usize| {
            let (by_variables, by_coordinate) = &slopes[axis];
            let chained = by_variables[row]
                .iter()
                .zip(&solution)
                .map(|(slope, jet)| slope * jet.slopes[axis]);
            by_coordinate[row] + chained.sum::<f64>()
        };
        std::array::from_fn(|row| match row < self.names().len() {
            true => [solution[row].slopes[2], along(0, row), along(1, row)],
            false => [0.0; 3],
        })
    }

    /// f#·n between two states at one position.
    pub(crate) fn two_point_flux(
        &self,
        states: [Values; 2],
        position: [f64; 2],
        normal: [f64; 2],
    ) -> Values {
        let stages = self.stages();
        let entries = |u: Values| {
            let variables = u.into_iter().take(self.names().len());
            Vec::from_iter(
                stages
                    .point
                    .at(variables.chain(stages.position.at(position))),
            )
        };
        let [left, right] = states.map(entries);
        let means = stages
            .means
            .iter()
            .map(|pair_mean| pair_mean.of(&left, &right));
        self.take(&mut stages.pair.at(means.chain(normal)))
    }

    pub(crate) fn wave_speed(&self, u: Values, position: [f64; 2], normal: [f64; 2]) -> f64 {
        self.at(&self.0.pointwise.wave_speed, u, position)
            .sum::<f64>()
            * length(normal)
    }

    pub(crate) fn entropy(&self, u: Values, position: [f64; 2]) -> f64 {
        self.at(&self.0.pointwise.entropy, u, position).sum()
    }

    pub(crate) fn entropy_variables(&self, u: Values, position: [f64; 2]) -> Values {
        self.take(&mut self.at(&self.0.pointwise.entropy_variables, u, position))
    }

    /// The entropy's Hessian and its inverse. `None` unless it is positive definite.
    pub(crate) fn hessians(&self, u: Values, position: [f64; 2]) -> Option<[Matrix; 2]> {
        let mut results = self.at(&self.0.pointwise.hessian, u, position);
        let hessian = std::array::from_fn(|_| self.take(&mut results));
        Some([hessian, inverse(hessian, self.names().len())?])
    }

    /// The values of which a logarithmic mean is taken.
    pub(crate) fn positives(&self, u: Values, position: [f64; 2]) -> impl Iterator<Item = f64> {
        self.at(&self.0.pointwise.positives, u, position)
    }
}

impl PairMean {
    /// The mean, from the entries of the two points.
    #[inline(always)]
    pub fn of<T: super::real::Real>(self, left: &[T], right: &[T]) -> T {
        match self {
            Self::Arithmetic(value) => mean(left[value], right[value]),
            Self::Logarithmic { value, logarithm } => logarithmic_mean(
                [left[value], right[value]],
                [left[logarithm], right[logarithm]],
            ),
        }
    }
}

/// By Gauss and Jordan. The pivots of a symmetric matrix are all positive just if it is positive definite.
fn inverse(original: Matrix, size: usize) -> Option<Matrix> {
    /// A pivot that is so small a share of its diagonal entry is round-off.
    const SINGULAR: f64 = 1e-13;
    let mut matrix = original;
    for step in 0..size {
        let pivot = matrix[step][step];
        if !(pivot > SINGULAR * original[step][step].abs() && pivot.is_finite()) {
            return None;
        }
        matrix[step][step] = 1.0;
        let scaled = matrix[step].map(|entry| entry / pivot);
        for row in &mut matrix[..size] {
            let factor = std::mem::take(&mut row[step]);
            row.iter_mut()
                .zip(scaled)
                .for_each(|(entry, part)| *entry -= factor * part);
        }
        matrix[step] = scaled;
    }
    Some(matrix)
}

impl std::fmt::Debug for CustomLaw {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("CustomLaw")
            .field(&self.0.names)
            .finish()
    }
}
