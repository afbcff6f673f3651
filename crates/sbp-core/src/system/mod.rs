//! Systems of conservation laws in one and two dimensions, on curved grids of blocks, by flux differencing.
//!
//! Along each grid line of a block, J u_t = −2 Σⱼ Dᵢⱼ f#(uᵢ, uⱼ; (nᵢ + nⱼ)/2) − SAT + J · source, with a two-point flux f#
//! that conserves the entropy. The directions n come from the scheme's own D, so a constant state stays constant.
//! [`SystemProblem::with_viscosity`] adds a viscous term, which is D applied twice to the entropy variables.
//! A [`CustomLaw`] is a law of your own, and [`Domain::rectangle`] gives each side its own kind.
//!
//! ```
//! use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
//! use sbp_core::{Boundary, Catalogue, Function, Integrator, Interval, Jet};
//! use std::sync::Arc;
//!
//! // A sound wave that runs to the right: p = v = sin 2π(x − t).
//! let wave: Arc<dyn Function> = Arc::new(|[x, _, t]: [Jet; 3]| {
//!     let phase = (x - t) * std::f64::consts::TAU;
//!     phase.chain(phase.value.sin(), phase.value.cos())
//! });
//! let domain = Domain::new(Dimension::One, Interval::UNIT, Boundary::Periodic);
//! let data = Data::Solution(vec![wave.clone(), wave]);
//! let problem = SystemProblem::new(SystemEquation::Acoustics, domain, data, 0.5)?;
//! let mut scheme = SystemScheme::new(problem, 2, 40, &Catalogue::Diener.stencil(6)?, 1.0)?;
//!
//! let mut state = scheme.initial_state();
//! Integrator::for_dynamics(&scheme, 1e-10, 1.0)?.advance_dynamics(&mut scheme, &mut state, 0.5, &mut ())?;
//! assert!(scheme.gauge().measure(&state, true).l2_error < 1e-5);
//! # Ok::<(), sbp_core::Error>(())
//! ```

mod gauge;
mod scheme;

pub use crate::discretisation::SystemMeasures;
pub use crate::grid::Dimension;
pub use crate::law::{CustomLaw, Expression, Splitting, SystemEquation};
pub use crate::problem::{Data, Domain, Doubt, Side, SystemProblem, Wall};
pub use gauge::Gauge;
pub use scheme::SystemScheme;
