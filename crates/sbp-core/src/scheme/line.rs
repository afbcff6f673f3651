//! The public front of the discretisation for a scalar equation on a uniform line, whose operators can be fitted.

use crate::discretisation::{
    Conventions, Discretisation, Edge, Inflow, Outflow, PenaltySpeed, ReferenceSpeed, Scratch,
    Tiles, Transport,
};
use crate::grid::Dimension;
use crate::problem::{Domain, SystemProblem};
use crate::{
    Dynamics, End, Error, Grid, Isa, Operator, Order, Problem, Scales, Simd, State, Stencil,
};
use ndarray::{Array2, ArrayView2};

const CONVENTIONS: Conventions = Conventions {
    outflow: Outflow::Free,
    reference_speed: ReferenceSpeed::OfTheProblem,
    penalty_speed: PenaltySpeed::OfTheFace,
};
const IS_TILED: &str = "a scalar problem on a uniform line gets the tiled kernel";

/// A problem on a grid, with an operator for each block and SATs between them.
#[derive(Clone)]
pub struct Scheme {
    pub(super) discretisation: Discretisation,
}

/// What is measured of a grid function, in the norm of the scheme.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// sqrt(Σₖ eₖᵀ P eₖ).
    pub l2_error: f64,
    /// max |e|.
    pub linf_error: f64,
    /// Σₖ uₖᵀ P uₖ. In the advective form, u/√|a| stands for u.
    pub energy: f64,
    /// Σₖ 1ᵀ P uₖ.
    pub mass: f64,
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
        if grid.domain() != problem.domain() {
            return Err(Error::Unsuitable {
                why: "the grid and the problem have different domains; move the grid with `Grid::on`",
            });
        }
        let domain = Domain::new(Dimension::One, problem.domain(), problem.boundary());
        let problem = SystemProblem::from_scalar(problem, domain)?;
        let discretisation = Discretisation::new(
            problem,
            (grid, 1),
            &Stencil::from(operator),
            theta,
            CONVENTIONS,
        )?;
        Ok(Self { discretisation })
    }

    #[inline(always)]
    pub(crate) fn tiles(&self) -> Tiles<'_> {
        self.discretisation.tiles().expect(IS_TILED)
    }

    /// The same scheme on a chosen instruction set.
    #[must_use]
    #[inline]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.discretisation.setting.simd = simd;
        self
    }

    /// The problem that it discretises.
    #[inline]
    pub fn problem(&self) -> &Problem {
        self.discretisation
            .setting
            .problem
            .scalar()
            .expect("a scheme is made from a scalar problem")
    }

    /// The blocks and their points.
    #[inline]
    pub fn grid(&self) -> Grid {
        self.tiles().own.layout.grid
    }

    /// θ, the dissipation at the interfaces: 0 is central and 1 upwind.
    #[inline]
    pub fn theta(&self) -> f64 {
        self.discretisation.setting.theta
    }

    /// The instruction set that the kernels use.
    #[inline]
    pub fn simd(&self) -> Simd {
        self.discretisation.setting.simd
    }

    /// The order whose sparsity the operators have.
    #[inline]
    pub fn order(&self) -> Order {
        self.tiles().own.layout.order
    }

    /// Each block's operator.
    #[inline]
    pub fn operators(&self) -> &[Operator] {
        &self.tiles().own.operators
    }

    /// Changes one block's operator.
    ///
    /// # Panics
    /// If there is no such block, or `change` puts an operator of another order in its place.
    #[inline]
    pub fn update<T>(&mut self, block: usize, change: impl FnOnce(&mut Operator) -> T) -> T {
        self.discretisation
            .tiled_mut()
            .expect(IS_TILED)
            .update(block, change)
    }

    /// The initial data on the grid, at t = 0.
    pub fn initial_state(&self) -> State {
        State::new(0.0, self.problem().exact(self.grid(), 0.0))
    }

    /// u_t for a grid function u at a time.
    ///
    /// # Errors
    /// Unless u has K rows of N + 1 values.
    pub fn rate(&self, time: f64, u: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.check_shape(u)?;
        let u = Vec::from_iter(u.iter().copied());
        let mut rate = vec![0.0; self.grid().points()];
        Dynamics::rate(&mut &*self, time, &u, &mut rate);
        Ok(Array2::from_shape_vec(self.grid().shape(), rate)
            .expect("the rate has a value for each point"))
    }

    /// Measures u against the exact solution.
    ///
    /// # Panics
    /// If either is not a grid function of this scheme.
    pub fn measure(&self, u: ArrayView2<f64>, exact: ArrayView2<f64>) -> Measures {
        assert!(
            u.dim() == self.grid().shape() && exact.dim() == u.dim(),
            "a grid function has K rows of N + 1 values"
        );
        let errors: Vec<f64> = u.iter().zip(exact).map(|(u, exact)| u - exact).collect();
        let values = u.as_standard_layout();
        let values = values.as_slice().expect("the layout is standard");
        let measures = self.discretisation.measure(values, &errors);
        Measures {
            l2_error: measures.l2_error,
            linf_error: measures.linf_error,
            energy: measures.energy,
            mass: measures.totals[0],
        }
    }

    /// What measures its states with the operators that it has now, as for any other problem.
    pub fn gauge(&self) -> crate::system::Gauge {
        crate::system::Gauge(self.discretisation.clone())
    }

    /// The transport terms of one block of the flattened grid function u.
    #[inline]
    pub fn transport<'a>(&'a self, u: &'a [f64], block: usize) -> Transport<'a> {
        self.tiles().own.transport(u, block)
    }

    /// h u_t in a block's first r rows counted inward from an end, without the source and the term a_x u/2.
    /// `R` and `HALF` are the order's r and n. It reads only the r + n values at that end, and the one across the interface.
    #[inline(always)]
    pub fn closure_rate<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        time: f64,
        u: &[f64],
        block: usize,
        end: End,
    ) -> [f64; R] {
        let tiles = self.tiles();
        let piece = &tiles.own.whole.pieces[block];
        let is_boundary = matches!(piece.edges[end as usize], Edge::Boundary);
        let inflow = if is_boundary {
            tiles.inflow(time)
        } else {
            Inflow::default()
        };
        let penalty = tiles
            .own
            .penalty(tiles.setting, piece, end, u, inflow)
            .unwrap_or_default();
        let rate = tiles
            .own
            .closure_rows::<R, HALF>(isa, piece, end, penalty, u);
        std::array::from_fn(|i| rate[end.index(i, R)] * tiles.setting.mesh.spacing)
    }

    pub(crate) fn check_shape(&self, u: ArrayView2<f64>) -> Result<(), Error> {
        Error::unless_sized(
            "a column of a grid function",
            self.grid().blocks(),
            u.nrows(),
        )?;
        Error::unless_sized(
            "a row of a grid function",
            self.grid().block_points(),
            u.ncols(),
        )
    }
}

impl std::fmt::Debug for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Scheme")
            .field("problem", self.problem())
            .field("grid", &self.grid())
            .field("theta", &self.theta())
            .field("operators", &self.operators())
            .finish_non_exhaustive()
    }
}

impl Dynamics for &Scheme {
    fn scales(&self) -> Scales {
        Scales::of(&self.discretisation.setting.problem, self.radius_estimate())
    }

    fn unknowns(&self) -> usize {
        self.discretisation.unknowns()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        self.discretisation
            .rate(time, u, &mut Scratch::default(), rate);
    }

    fn as_tiles(&self) -> Option<Tiles<'_>> {
        self.discretisation.tiles()
    }
}
