//! The SBP-SAT semi-discretisation u_t = R(t, u).

mod corrected;
mod measures;
mod radius;
mod rate;
mod tile;

pub use {corrected::Corrected, measures::Measures, radius::RadiusGauge, rate::Transport};
pub(crate) use {rate::Inflow, tile::Tile};

use crate::problem::equation::Form;
use crate::{
    Boundary, Derivative, Dynamics, Error, Grid, Operator, Order, Problem, Scales, Simd, State,
};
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
    /// The law's, kept here as the kernels ask for it at every call.
    form: Form,
    /// a at every point; empty unless the speed varies.
    speed: Vec<f64>,
    /// a_x/2 at every point; empty but in the split form.
    growth: Vec<f64>,
    /// x at every point; empty without a source term.
    source_points: Vec<f64>,
    whole: Tile,
}

impl Scheme {
    /// Every block starts with the same operator. θ ≥ 0 is the interface dissipation: 0 is central and 1 upwind.
    ///
    /// # Errors
    /// If the blocks are too short for the operator, θ is negative, or the grid is not on the problem's domain.
    pub fn new(
        problem: Problem,
        grid: Grid,
        operator: &Operator,
        theta: f64,
    ) -> Result<Self, Error> {
        operator.order().check_intervals(grid.intervals())?;
        Error::unless_at_least_zero("θ", theta)?;
        if grid.domain() != problem.domain() {
            return Err(Error::Unsuitable {
                why: "the grid and the problem have different domains; move the grid with `Grid::on`",
            });
        }
        let form = problem.law.form();
        let mut speed = Vec::new();
        let mut growth = Vec::new();
        if let Some(field) = problem.variable_speed() {
            for x in grid.coordinates() {
                let value = field.profile().value(x);
                let slope = field.profile().slope(x);
                if !(value.is_finite() && slope.is_finite()) {
                    return Err(Error::NotFinite {
                        what: "the speed or its slope",
                        x,
                    });
                }
                speed.push(value);
                growth.extend((form == Form::Split).then_some(0.5 * slope));
            }
            if problem.boundary() == Boundary::Periodic {
                // The energy estimate needs one speed on both sides of an interface, to the last bit.
                speed[grid.points() - 1] = speed[0];
            }
        }
        let derivative = Derivative::scaled(operator, grid.inverse_spacing(), problem.law.factor());
        let source_points = problem
            .has_source()
            .then(|| Vec::from_iter(grid.coordinates()));
        let mut scheme = Self {
            problem,
            grid,
            theta,
            simd: Simd::best(),
            operators: vec![operator.clone(); grid.blocks()],
            derivatives: vec![derivative; grid.blocks()],
            form,
            speed,
            growth,
            source_points: source_points.unwrap_or_default(),
            whole: Tile::default(),
        };
        scheme.whole = Tile::whole(&scheme);
        Ok(scheme)
    }

    /// The same scheme on a chosen instruction set.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The problem that it discretises.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The blocks and their points.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// θ, the dissipation at the interfaces: 0 is central and 1 upwind.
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
            self.grid.inverse_spacing(),
            self.problem.law.factor(),
        );
        outcome
    }

    /// The initial data on the grid, at t = 0.
    pub fn initial_state(&self) -> State {
        State::new(0.0, self.problem.exact(self.grid, 0.0))
    }

    /// u_t for a grid function u at a time.
    ///
    /// # Errors
    /// Unless u has K rows of N + 1 values.
    pub fn rate(&self, time: f64, u: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.check_shape(u)?;
        let u = Vec::from_iter(u.iter().copied());
        let mut rate = vec![0.0; self.grid.points()];
        Dynamics::rate(&mut &*self, time, &u, &mut rate);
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

impl Dynamics for &Scheme {
    fn scales(&self) -> Scales {
        Scales {
            final_time: self.problem.final_time(),
            size: self.problem.size(),
            peak: self.problem.peak(),
            radius: self.radius_estimate(),
        }
    }

    fn unknowns(&self) -> usize {
        self.grid.points()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        self.tile_rate(&self.whole, self.inflow(time), u, rate);
        self.add_source(&self.whole, time, rate);
    }
}
