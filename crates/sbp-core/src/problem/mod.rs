//! The continuous problems: equations, domains, data and exact solutions.

mod boundary;
mod characteristics;
mod domain;
mod equation;
mod exact;
mod field;
mod manufactured;
mod residual;
mod scalar;
mod system;
mod system_checks;

pub use boundary::Boundary;
pub use domain::Domain;
pub use equation::Equation;
pub(crate) use equation::Form;
pub use exact::ExactSolution;
pub use field::{Field, Profile};
pub use scalar::Problem;
pub use system::{Data, SystemProblem};
