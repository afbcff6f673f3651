//! The scalar equations. Each is one file, and [`Equation::law`] is the only place that tells them apart.

pub(crate) mod advection;
mod burgers;
mod variable_advection;

use super::field::Survey;
use super::{Field, Problem};
use crate::Error;
use crate::system::SystemEquation;
use std::sync::Arc;

/// A scalar hyperbolic equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Equation {
    /// u_t + a u_x = 0 with a constant a of either sign.
    Advection(f64),
    /// u_t + a(x) u_x = 0, discretised as u_t + ½(D(a u) + a D u − a_x u).
    VariableAdvection(Field),
    /// u_t + u u_x = 0, discretised as u_t + ⅓(D u² + u D u).
    Burgers,
    /// u_t + a(x) u_x = 0 with an a of one sign, discretised as u_t + a D u. Its energy is Σ Pᵢ uᵢ²/|aᵢ|.
    AdvectiveForm(Field),
}

impl Equation {
    pub(crate) fn law(&self) -> Arc<dyn ScalarLaw> {
        use variable_advection::VariableAdvection;
        match self.clone() {
            Self::Advection(speed) => Arc::new(advection::Advection(speed)),
            Self::VariableAdvection(speed) => Arc::new(VariableAdvection {
                speed,
                form: Form::Split,
            }),
            Self::AdvectiveForm(speed) => Arc::new(VariableAdvection {
                speed,
                form: Form::Advective,
            }),
            Self::Burgers => Arc::new(burgers::Burgers),
        }
    }
}

/// What Dᵢⱼ multiplies. Each form has a kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// uⱼ, at this constant speed.
    Constant(f64),
    /// (aᵢ + aⱼ) uⱼ, and the rate gains a_x u/2.
    Split,
    /// aᵢ uⱼ.
    Advective,
    /// (uᵢ + uⱼ) uⱼ.
    Quadratic,
}

/// u_t + c(x, u) u_x = 0.
pub(crate) trait ScalarLaw: std::fmt::Debug + Send + Sync {
    fn form(&self) -> Form;

    /// The constant in front of D.
    fn factor(&self) -> f64;

    /// c.
    fn speed(&self, x: f64, u: f64) -> f64;

    /// The largest and the mean |c|, for data of this size.
    fn speed_sizes(&self, data: &Survey) -> [f64; 2];

    /// f − f* at the point left of an interface, and f* − f at the point right of it. `speed` is that of [`Self::speed_field`].
    fn penalties(&self, speed: f64, theta: f64, left: f64, right: f64) -> [f64; 2];

    /// Where the characteristic through (x, t) started. NaN if it cannot be followed.
    fn foot(&self, problem: &Problem, x: f64, time: f64) -> f64;

    /// The same equation on the general path, which upwind operators and mappings need. A variable speed is 1 there, as
    /// the mesh's directions carry it.
    fn general(&self) -> Option<SystemEquation> {
        None
    }

    /// Opts in to the faster time step by powers of the operator, which holds only if u_t is linear in u.
    fn is_linear(&self) -> bool {
        false
    }

    /// a(x), if the speed is a function of x alone that varies.
    fn speed_field(&self) -> Option<&Field> {
        None
    }

    /// The state beyond an end of the domain, where the exact solution is `data`.
    fn outer_state(&self, data: f64, _own: f64, _inward: f64) -> f64 {
        data
    }

    /// When data of this shape form a shock.
    fn shock_time(&self, _data: &Survey) -> f64 {
        f64::INFINITY
    }

    /// Refuses coefficients for which the form is not stable.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }
}
