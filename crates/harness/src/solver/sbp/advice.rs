//! Choices that run, but are known to be inaccurate.

use super::choices::SchemeName;
use super::key::Key;
use super::setup::Setup;
use sbp_core::system::Doubt;
use sbp_core::{Boundary, Catalogue, Equation, Problem};
use std::borrow::Cow;

const WIDE: &str =
    "`adaptive` loses its accuracy or diverges at orders 6 and 8; `windowed` keeps the full order";
const SPLIT: &str = "`adaptive` fits u_x alone, and loses to `conventional` in the split form of a variable speed and on Burgers; \
    `windowed` does not";
const FLAT_ZERO: &str = "the data are nearly zero and flat somewhere, where `adaptive` can lose its order or stall, and \
    its errors can depend on `tolerance`; use `windowed`, or add a constant to the data";
const STALE: &str = "the wave travels so far between two fits that they may spoil the accuracy; \
    use a smaller `dtau`, or `auto`";
const STIFF: &str =
    "`windowed` loses its order with this family's stiff closure at order 8; use `diener`";
const UNDAMPED: &str = "with so small a θ and a fixed `dtau`, noise grows exponentially in long runs of `windowed` at \
    order 6; use `dtau: auto`, or a θ of 0.03 or more";
const KINK: &str =
    "the slopes at the two ends differ, and that kink will cap the rate on a periodic domain";

const GROWTH: &str = "the split form of a variable speed can grow exponentially in so long a run; \
    `form: advective` cannot, for a speed of one sign";
const UNCONTROLLED: &str = "nothing controls the time error of this integrator, which may hide the order in space; \
    give a `dt` that is small enough, or use `dormand-prince`";

const UNNAMED_SIDE: &str =
    "a pair of sides is not named, and is taken as periodic; name it with `x` or `y`";

/// A run in the split form is long once its fastest wave has crossed the domain so often.
const LONG_RUN: f64 = 5.0;
/// Below this θ, `windowed` at order 6 was seen to grow.
const LEAST_DAMPING: f64 = 0.03;

/// The points that a wave may travel between two fits, as measured on the paper's problem.
fn reach(setup: &Setup) -> f64 {
    match (setup.scheme, setup.order()) {
        (SchemeName::Adaptive, _) => 1.25,
        (_, 4) => 8.0,
        (_, 6) => 2.0,
        _ => 1.05,
    }
}

/// Each warning for a job, with the parameter to change.
pub fn warnings(setup: &Setup) -> impl Iterator<Item = (Key, Cow<'static, str>)> {
    let model = &setup.model;
    let is_uncontrolled =
        !setup.stepping.method.estimates_error() && setup.stepping.fixed_step.is_none();
    let scalar = model
        .problem
        .scalar()
        .into_iter()
        .flat_map(|problem| scalar_warnings(setup, problem));
    let general = [
        (
            is_uncontrolled && setup.has_errors,
            Key::Integrator,
            UNCONTROLLED,
        ),
        (model.lacks_a_side, Key::Boundary, UNNAMED_SIDE),
    ];
    let general = general
        .into_iter()
        .filter_map(|(applies, key, advice)| applies.then_some((key, advice)));
    let doubts = model.doubts.iter().filter_map(|doubt| {
        let key = match doubt {
            _ if doubt.is_about_the_law() => Key::Equation,
            Doubt::IdleWall { .. } => Key::Boundary,
            // Without errors, a `solution` only gives the data.
            _ => setup.has_errors.then_some(Key::Solution)?,
        };
        Some((key, doubt.to_string().into()))
    });
    scalar
        .chain(general)
        .map(|(key, advice)| (key, advice.into()))
        .chain(doubts)
}

fn scalar_warnings(
    setup: &Setup,
    problem: &Problem,
) -> impl Iterator<Item = (Key, &'static str)> + use<> {
    let order = setup.order();
    let adaptive = setup.scheme == SchemeName::Adaptive;
    let windowed = setup.scheme == SchemeName::Windowed;
    let periodic = problem.boundary() == Boundary::Periodic;
    let speed_has_kink = problem
        .variable_speed()
        .is_some_and(|speed| speed.has_kink_when_periodic());
    let constant_speed =
        problem.has_constant_speed() || matches!(problem.equation(), Equation::AdvectiveForm(_));
    let is_split = matches!(problem.equation(), Equation::VariableAdvection(_));
    let is_long = problem.final_time() * problem.max_speed() > LONG_RUN * problem.domain().length();
    let travelled = setup.interval().unwrap_or(0.0) * problem.typical_speed() / setup.spacing();
    let stiff = setup.operators.family == Some(Catalogue::MattssonNordstrom);
    let undamped = setup.theta < LEAST_DAMPING && setup.interval().is_some();
    let cases = [
        (periodic && speed_has_kink, Key::Speed, KINK),
        (
            periodic && problem.initial().has_kink_when_periodic(),
            Key::Initial,
            KINK,
        ),
        (is_split && is_long, Key::Speed, GROWTH),
        (adaptive && order > 4, Key::Scheme, WIDE),
        (adaptive && !constant_speed, Key::Scheme, SPLIT),
        (adaptive && problem.has_flat_zero(), Key::Initial, FLAT_ZERO),
        (travelled > reach(setup), Key::Dtau, STALE),
        (windowed && order == 8 && stiff, Key::Family, STIFF),
        (windowed && order == 6 && undamped, Key::Theta, UNDAMPED),
    ];
    let applying = cases.into_iter().filter(|(applies, ..)| *applies);
    applying.map(|(_, key, advice)| (key, advice))
}
