//! SBP stencils that are refitted to the solution while it runs.
//!
//! [`Method::Sequence`] is the scheme of Linders, Carpenter and Nordström (arXiv:2307.14034), and
//! [`Method::Windowed`] its extension to wide stencils. [`Continuous`] is their limit for fits at
//! every instant, which also serves systems. A fit only chooses the free coefficients of a
//! diagonal-norm SBP operator, so the energy estimate holds whatever it returns.
//!
//! ```
//! use adapt_opt::{Adapter, Method, Schedule, Settings};
//! use sbp_core::{Boundary, Equation, Family, Field, Grid, Integrator, Operator, Order, Problem, Scheme, Target};
//! use std::f64::consts::TAU;
//!
//! let initial = Field::new((|x: f64| (TAU * x).sin(), |x: f64| TAU * (TAU * x).cos()))?;
//! let problem = Problem::new(Equation::Advection(1.0), initial, Boundary::Periodic, 1.0)?;
//! let conventional = Operator::diagonal_norm(Family::Diener, Order::Six);
//! let mut scheme = Scheme::new(problem, Grid::new(4, 20)?, &conventional, 1.0)?;
//!
//! let target = Operator::block_norm(Target::Uppsala, Order::Six)?;
//! let mut adapter = Adapter::new(&scheme, &target, Settings::new(Method::Windowed, Schedule::Sensor))?;
//! let mut state = scheme.initial_state();
//! let mut integrator = Integrator::new(&scheme, 1e-10, 1.0)?;
//! adapter.solve(&mut scheme, &mut integrator, &mut state, &mut ())?;
//!
//! let exact = scheme.problem().exact(scheme.grid(), 1.0);
//! assert!(scheme.measure(state.values(), exact.view()).l2_error < 1e-7);
//! # Ok::<(), sbp_core::Error>(())
//! ```

mod adapter;
mod continuous;
mod fitter;
mod free_norm;
mod interior;
mod order;
mod projection;
mod radius;
mod scales;
mod sensor;
mod sequence;
mod settings;
mod system;
mod triangle;
mod window;

pub use adapter::{Adapter, FitRecord};
pub use continuous::{Continuous, DefectGauge};
pub use projection::{Projection, Scope};
pub use sequence::{Fit, fit_sequence};
pub use settings::{Method, Schedule, Settings};
pub use system::Stage;

/// This crate's source, from which stored results take their fingerprint.
pub static SOURCE: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
