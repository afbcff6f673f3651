//! The scalar equations on a line, u_t + c(x, u) u_x = 0: each is a law, perhaps with a speed that varies.

use super::field::{Field, Survey};
use crate::law::SystemEquation;
use crate::{Error, Jet};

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

/// What Dᵢⱼ multiplies. Each form has a tiled kernel.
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

impl Form {
    /// The constant in front of D.
    pub fn factor(self) -> f64 {
        match self {
            Self::Constant(speed) => -speed,
            Self::Split => -0.5,
            Self::Advective => -1.0,
            Self::Quadratic => -1.0 / 3.0,
        }
    }
}

impl Equation {
    /// The law, whose speed is 1 if [`Self::speed_field`] takes the place of the normal.
    pub(crate) fn law(&self) -> SystemEquation {
        match *self {
            Self::Advection(speed) => SystemEquation::Advection([speed, 0.0]),
            Self::VariableAdvection(_) | Self::AdvectiveForm(_) => {
                SystemEquation::Advection([1.0, 0.0])
            }
            Self::Burgers => SystemEquation::Burgers,
        }
    }

    pub(crate) fn form(&self) -> Form {
        match *self {
            Self::Advection(speed) => Form::Constant(speed),
            Self::VariableAdvection(_) => Form::Split,
            Self::AdvectiveForm(_) => Form::Advective,
            Self::Burgers => Form::Quadratic,
        }
    }

    /// a(x), if the speed is a function of x alone that varies.
    pub(crate) fn speed_field(&self) -> Option<&Field> {
        match self {
            Self::VariableAdvection(speed) | Self::AdvectiveForm(speed) => Some(speed),
            Self::Advection(_) | Self::Burgers => None,
        }
    }

    /// The speed c(x, u) of a characteristic.
    pub(crate) fn speed(&self, x: f64, u: f64) -> f64 {
        match self {
            Self::Advection(speed) => *speed,
            Self::VariableAdvection(speed) | Self::AdvectiveForm(speed) => speed.profile().value(x),
            Self::Burgers => u,
        }
    }

    /// u_t and c u_x of a given solution at x, whose sum is the source.
    pub(super) fn terms(&self, x: f64, u: Jet) -> [f64; 2] {
        let [by_x, _, by_time] = u.slopes;
        [by_time, self.speed(x, u.value) * by_x]
    }

    /// The largest and the mean |c|, for data of this size.
    pub(super) fn speed_sizes(&self, data: &Survey) -> [f64; 2] {
        let speeds = match self {
            Self::Advection(speed) => return [speed.abs(); 2],
            Self::VariableAdvection(speed) | Self::AdvectiveForm(speed) => &speed.survey,
            Self::Burgers => data,
        };
        [speeds.peak, speeds.mean_size]
    }

    /// Whether u_t is linear in u, which allows the faster time step by powers of the operator.
    pub(super) fn is_linear(&self) -> bool {
        self.form() != Form::Quadratic
    }

    /// When data of this shape form a shock.
    pub(super) fn shock_time(&self, data: &Survey) -> f64 {
        if self.is_linear() {
            f64::INFINITY
        } else {
            1.0 / data.steepest_descent
        }
    }

    /// Refuses a speed for which the form is not stable.
    pub(super) fn check(&self) -> Result<(), Error> {
        match self {
            Self::AdvectiveForm(speed) if !speed.has_one_sign() => Err(Error::Unsuitable {
                why: "the advective form has no energy estimate for a speed that vanishes or changes sign; use the split form",
            }),
            _ => Ok(()),
        }
    }
}
