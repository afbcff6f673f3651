//! Choices that run, but are known to be inaccurate.

use super::{Job, Param};
use sbp_core::Equation;

const WIDE: &str =
    "`adaptive` loses its accuracy or diverges at orders 6 and 8; `windowed` keeps the full order";
const SPLIT: &str = "`adaptive` fits u_x alone, and loses to `conventional` at a variable speed and on Burgers; \
    `windowed` does not";
const FLAT_ZERO: &str = "the data are nearly zero and flat somewhere, where `adaptive` can lose its order or stall, and \
    its errors can depend on `tolerance`; use `windowed`, or add a constant to the data";
const STALE: &str = "the wave travels so far between two fits that they may spoil the accuracy; \
    use a smaller `dtau`, or `auto`";
const STIFF: &str =
    "`windowed` loses its order with this family's stiff closure at order 8; use `diener`";
const UNDAMPED: &str = "with so small a θ and a fixed `dtau`, noise grows exponentially in long runs of `windowed` at \
    order 6; use `dtau: auto`, or a θ of 0.03 or more";

/// Each warning for a job, with the parameter to change.
pub fn warnings(job: &Job) -> impl Iterator<Item = (Param, &'static str)> {
    let (scheme, order) = (
        job.point[Param::Scheme].text(),
        job.point.whole(Param::Order),
    );
    let adaptive = scheme == "adaptive";
    // The points that a wave may travel between two fits, as measured on the paper's problem.
    let reach = match order {
        _ if adaptive => 1.25,
        4 => 8.0,
        6 => 2.0,
        _ => 1.05,
    };
    let travelled = job.interval().map_or(0.0, |interval| {
        interval * job.problem.typical_speed() / job.grid.spacing()
    });
    let undamped = job.point.real(Param::Theta) < 0.03;
    let cases = [
        (adaptive && order > 4, Param::Scheme, WIDE),
        (
            adaptive && !matches!(job.problem.equation(), Equation::Advection(_)),
            Param::Scheme,
            SPLIT,
        ),
        (
            adaptive && job.problem.has_flat_zero(),
            Param::Initial,
            FLAT_ZERO,
        ),
        (travelled > reach, Param::Dtau, STALE),
        (
            scheme == "windowed" && order == 8 && !job.point.is_default(Param::Family),
            Param::Family,
            STIFF,
        ),
        (
            scheme == "windowed" && order == 6 && undamped && job.interval().is_some(),
            Param::Theta,
            UNDAMPED,
        ),
    ];
    cases
        .into_iter()
        .filter(|(applies, ..)| *applies)
        .map(|(_, param, advice)| (param, advice))
}
