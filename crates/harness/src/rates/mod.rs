//! From errors to orders of convergence. Nothing here knows what order is expected, or how small round-off is.

mod bisection;
mod columns;
mod curve;
mod exponential;
mod fit;
mod hypothesis;
mod model;
mod normal;
mod posterior;
mod reference;
mod regression;
mod result;
pub mod richardson;
pub mod soundness;

pub use fit::{FitOptions, fit_rate};
pub use result::{RateFit, Role, Verdict};

use richardson::Extrapolation;

/// The fit of some (h, error), or the extrapolation of some (h, value). `name` gives each point's resolution.
pub fn analyse(
    points: &[(f64, f64)],
    are_values: bool,
    options: FitOptions,
    name: &dyn Fn(usize) -> String,
) -> Extrapolation {
    let mut analysis = match are_values {
        true => richardson::extrapolate(points, options.fixed),
        false => RateFit::new(points, options).into(),
    };
    let roles = &analysis.fit.roles;
    let defects = match are_values {
        true => soundness::value_defects(points, roles),
        false => soundness::defects(points, roles, options.against_finest),
    };
    analysis.warnings = defects
        .iter()
        .map(|defect| defect.warning(points, name))
        .collect();
    if analysis.fit.reason == richardson::IMPLAUSIBLE {
        analysis.warnings.push(richardson::IMPLAUSIBLE.into());
    }
    analysis
}

/// The rate of the last two (h, error), or the order of the last three (h, value).
pub fn local_rate(points: &[(f64, f64)], are_values: bool) -> Option<f64> {
    if are_values {
        return richardson::apparent_order(points.last_chunk()?);
    }
    let &[(coarse_step, coarse), (step, fine)] = points.last_chunk()?;
    Some((coarse / fine).abs().ln() / (coarse_step / step).ln()).filter(|rate| rate.is_finite())
}
