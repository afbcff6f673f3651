//! The continuous problems: equations, domains, data and exact solutions.

mod boundary;
mod characteristics;
mod domain;
mod doubts;
mod equation;
mod exact;
mod field;
mod law_checks;
mod manufactured;
mod residual;
mod scalar;
mod side_checks;
mod system;
mod system_checks;

pub(crate) use boundary::WallState;
pub use boundary::{Boundary, Side, Wall};
pub use domain::Domain;
pub use doubts::Doubt;
pub use equation::Equation;
pub(crate) use equation::Form;
pub use exact::ExactSolution;
pub use field::{Field, Profile};
pub use scalar::Problem;
pub use system::{Data, SystemProblem};
