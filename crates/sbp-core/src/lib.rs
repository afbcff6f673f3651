//! Summation-by-parts (SBP) operators, SBP-SAT schemes on grids of blocks, and their time integration.
//!
//! A [`Problem`] on a [`Grid`] with an [`Operator`] makes a [`Scheme`], which an [`Integrator`] advances.
//! That is for scalar equations on a line, whose operators can be fitted. [`system`] is the same discretisation for
//! systems, two dimensions, curved grids and every [`Stencil`]. Both take a [`Correction`] of the rows near the blocks' ends.
//! The crate opens no files and starts no threads.
//!
//! ```
//! use sbp_core::{Boundary, Equation, Family, Field, Grid, Integrator, Operator, Order, Problem, Scheme};
//! use std::f64::consts::TAU;
//!
//! let initial = Field::new((|x: f64| (TAU * x).sin(), |x: f64| TAU * (TAU * x).cos()))?;
//! let problem = Problem::new(Equation::Advection(1.0), initial, Boundary::Periodic, 1.0)?;
//! let operator = Operator::diagonal_norm(Family::Diener, Order::Four);
//! let scheme = Scheme::new(problem, Grid::new(4, 40)?, &operator, 1.0)?;
//!
//! let mut state = scheme.initial_state();
//! Integrator::new(&scheme, 1e-10, 1.0)?.advance(&scheme, &mut state, 1.0, &mut ())?;
//! let exact = scheme.problem().exact(scheme.grid(), 1.0);
//! assert!(scheme.measure(state.values(), exact.view()).l2_error < 2e-5);
//! # Ok::<(), sbp_core::Error>(())
//! ```

mod correction;
mod discretisation;
mod error;
mod function;
mod grid;
mod integrate;
mod jet;
mod kernel;
mod law;
pub mod linalg;
mod operator;
mod problem;
mod scheme;
mod second_jet;
pub mod system;
mod threads;

pub use correction::{
    Correction, Decision, Exchange, Frame, FrameSums, Matrix, MeanState, MeshCorrection,
};
pub use error::Error;
pub use function::{Function, Smooth};
pub use grid::{Grid, Interval};
pub use integrate::{Dynamics, Integrator, Observer, RungeKutta, Scales, State};
pub use jet::Jet;
pub use kernel::{Derivative, Simd};
pub use operator::{Catalogue, End, Family, Operator, Order, Stencil, Target};
pub use problem::{Boundary, Equation, ExactSolution, Field, Problem, Profile};
pub use scheme::{Corrected, Measures, RadiusGauge, Scheme};
pub use second_jet::SecondJet;
pub use threads::Threads;

/// What it takes to write a kernel that runs on each instruction set, with the same bits on all of them.
///
/// [`vectorised!`] hands its body an [`Isa`], whose [`Packed`] vectors use that set's registers.
pub mod simd {
    pub use crate::kernel::{Isa, Lanes, Level, Operation, Packed};
}

/// What a method needs that fits an operator's coefficients to the solution.
///
/// [`Scheme::transport`] tells how the coefficients enter a block's equations, [`Scheme::closure_rate`] what the rows at
/// its ends give, and a [`Forecast`] the solution there a short time ahead. [`Scheme::update`] takes the fit.
pub mod fitting {
    pub use crate::discretisation::Transport;
    pub use crate::integrate::Forecast;
}

// Their first paths, which stay.
pub use fitting::{Forecast, Transport};
pub use simd::{Isa, Lanes, Level, Packed};

/// This crate's source, from which stored results take their fingerprint.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
