//! The continuous problems: equations, domains, data and exact solutions.

mod boundary;
mod characteristics;
mod domain;
mod equation;
mod exact;
mod field;
mod manufactured;
mod scalar;
mod system;

pub use boundary::Boundary;
pub use domain::Domain;
pub use equation::Equation;
pub(crate) use equation::Form;
pub use exact::ExactSolution;
pub use field::{Field, Profile};
pub use scalar::Problem;
pub use system::{Data, SystemProblem};
