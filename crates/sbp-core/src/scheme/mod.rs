//! The SBP-SAT semi-discretisation u_t = R(t, u).

mod measures;
mod radius;
mod rate;
mod tile;

pub use {measures::Measures, radius::RadiusGauge, rate::Transport};
pub(crate) use {rate::Inflow, tile::Tile};

use crate::{Boundary, Derivative, Equation, Error, Grid, Operator, Order, Problem, Simd, State};
use ndarray::{Array2, ArrayView2};

/// A problem on a grid, with an operator for each block and SATs between them.
#[derive(Clone, Debug)]
pub struct Scheme {
    problem: Problem,
    grid: Grid,
    theta: f64,
    simd: Simd,
    operators: Vec<Operator>,
    /// Each block's D, times the equation's factor.
    derivatives: Vec<Derivative>,
    /// a and a_x/2 at every point; empty unless the speed varies.
    speed: Vec<f64>,
    growth: Vec<f64>,
    whole: Tile,
}

impl Scheme {
    /// Every block starts with the same operator. θ ≥ 0 is the interface dissipation: 0 is central and 1 upwind.
    pub fn new(
        problem: Problem,
        grid: Grid,
        operator: &Operator,
        theta: f64,
    ) -> Result<Self, Error> {
        operator.order().check_intervals(grid.intervals())?;
        if !(theta >= 0.0 && theta.is_finite()) {
            return Err(Error::OutOfRange {
                what: "θ",
                expected: "at least 0",
                found: theta,
            });
        }
        let (mut speed, mut growth) = (Vec::new(), Vec::new());
        if let Equation::VariableAdvection(field) = problem.equation() {
            for x in grid.coordinates() {
                let (value, slope) = (field.profile().value(x), field.profile().slope(x));
                if !(value.is_finite() && slope.is_finite()) {
                    return Err(Error::NotFinite {
                        what: "the speed or its slope",
                        x,
                    });
                }
                speed.push(value);
                growth.push(0.5 * slope);
            }
            if problem.boundary() == Boundary::Periodic {
                // The energy estimate needs one speed on both sides of an interface, to the last bit.
                speed[grid.points() - 1] = speed[0];
            }
        }
        let derivative = Derivative::scaled(
            operator,
            inverse_spacing(grid),
            rate::factor(problem.equation()),
        );
        let (operators, derivatives) = (
            vec![operator.clone(); grid.blocks()],
            vec![derivative; grid.blocks()],
        );
        let whole = Tile::default();
        let mut scheme = Self {
            problem,
            grid,
            theta,
            simd: Simd::best(),
            operators,
            derivatives,
            speed,
            growth,
            whole,
        };
        scheme.whole = Tile::whole(&scheme);
        Ok(scheme)
    }

    /// The same scheme on a chosen instruction set.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// The instruction set that the kernels use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// The order whose sparsity the operators have.
    pub fn order(&self) -> Order {
        self.operators[0].order()
    }

    /// Each block's operator.
    pub fn operators(&self) -> &[Operator] {
        &self.operators
    }

    /// Changes one block's operator.
    ///
    /// # Panics
    /// If there is no such block, or `change` puts an operator of another order in its place.
    pub fn update<T>(&mut self, block: usize, change: impl FnOnce(&mut Operator) -> T) -> T {
        let order = self.order();
        let operator = &mut self.operators[block];
        let outcome = change(operator);
        assert_eq!(
            operator.order(),
            order,
            "the blocks of a scheme share one order"
        );
        self.derivatives[block].repack(
            operator,
            inverse_spacing(self.grid),
            rate::factor(self.problem.equation()),
        );
        outcome
    }

    /// The initial data on the grid, at t = 0.
    pub fn initial_state(&self) -> State {
        State::new(0.0, self.problem.exact(self.grid, 0.0))
    }

    /// u_t for a grid function u at a time.
    pub fn rate(&self, time: f64, u: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.check_shape(u)?;
        let (u, mut rate) = (
            Vec::from_iter(u.iter().copied()),
            vec![0.0; self.grid.points()],
        );
        self.tile_rate(&self.whole, self.inflow(time), &u, &mut rate);
        Ok(Array2::from_shape_vec(self.grid.shape(), rate)
            .expect("the rate has a value for each point"))
    }

    pub(crate) fn check_shape(&self, u: ArrayView2<f64>) -> Result<(), Error> {
        Error::unless_sized("a column of a grid function", self.grid.blocks(), u.nrows())?;
        Error::unless_sized(
            "a row of a grid function",
            self.grid.block_points(),
            u.ncols(),
        )
    }
}

/// 1/h, without rounding.
fn inverse_spacing(grid: Grid) -> f64 {
    (grid.blocks() * grid.intervals()) as f64
}
