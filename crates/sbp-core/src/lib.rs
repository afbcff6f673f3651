//! Summation-by-parts (SBP) operators, SBP-SAT schemes on K blocks of [0, 1], and their time integration.
//!
//! A [`Problem`] on a [`Grid`] with an [`Operator`] makes a [`Scheme`], which an [`Integrator`] advances.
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

mod error;
mod grid;
mod integrate;
mod kernel;
pub mod linalg;
mod operator;
mod problem;
mod scheme;

pub use error::Error;
pub use grid::Grid;
#[doc(hidden)]
pub use integrate::Forecast;
pub use integrate::{Integrator, Observer, State, Threads};
pub use kernel::{Derivative, Simd};
pub use operator::{End, Family, Operator, Order, Target};
pub use problem::{Boundary, Equation, ExactSolution, Field, Problem, Profile};
pub use scheme::{Measures, RadiusGauge, Scheme};
#[doc(hidden)]
pub use {
    kernel::{Isa, Lanes, Level, Packed},
    scheme::Transport,
};

/// This crate's source, from which stored results take their fingerprint.
#[doc(hidden)]
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
