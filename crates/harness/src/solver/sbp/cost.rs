//! How long a job will take and how much memory, roughly. The times are seconds, fitted to timings on a 3 GHz core.

use super::setup::Setup;
use crate::schema::{Detail, Save};
use adapt_opt::Method;
use sbp_core::Equation;

const START: f64 = 3e-5;
const START_WITH_FITS: f64 = 2e-4;
const STEP: f64 = 5e-7;
const STEP_PER_BLOCK: f64 = 1e-7;
/// For each point and each order, at a constant speed. Other equations take twice as long.
const STEP_PER_POINT: f64 = 1.2e-9;
/// For a block at order 4. They grow with the cube of the order, and the free norm's with its fourth power.
const ADAPTIVE_FIT: f64 = 5e-7;
const WINDOWED_FIT: f64 = 3e-6;
const FREE_NORM_FIT: f64 = 1e-4;
const FIT_PER_POINT: f64 = 1e-9;
/// Bounding the radius costs about this many steps in each fit.
const STEPS_IN_A_RADIUS_BOUND: f64 = 100.0;
/// The steps in which a wave crosses the domain at a tolerance of 1. They grow with its fifth root.
const STEPS_AT_UNIT_TOLERANCE: f64 = 2.6;
/// The share of the paper's fits that the sensor asks of `windowed`.
const SENSED_SHARE: f64 = 0.3;

pub fn seconds(setup: &Setup) -> f64 {
    let points = setup.grid.points() as f64;
    let blocks = setup.grid.blocks() as f64;
    let order = setup.order() as f64;
    let distance = setup.problem.final_time() * setup.problem.max_speed();
    let radius = setup.operators.unit_radius * setup.theta.max(1.0) / setup.spacing();
    let stable_steps = distance * radius / setup.cfl;
    let accurate_steps = distance * STEPS_AT_UNIT_TOLERANCE * setup.tolerance.powf(-0.2);
    let steps = stable_steps.max(accurate_steps);
    let is_plain = matches!(setup.problem.equation(), Equation::Advection(_));
    let per_point = STEP_PER_POINT * order * if is_plain { 1.0 } else { 2.0 };
    let step = STEP + STEP_PER_BLOCK * blocks + per_point * points;
    let Some(settings) = setup.settings else {
        return START + step * steps;
    };

    let windowed = settings.method == Method::Windowed;
    let refits = match setup.interval() {
        Some(interval) => (setup.problem.final_time() / interval).ceil(),
        None => 2.0 * points * distance * if windowed { SENSED_SHARE } else { 1.0 },
    };
    let block_fit = if windowed { WINDOWED_FIT } else { ADAPTIVE_FIT };
    let mut fit = blocks * block_fit * (order / 4.0).powi(3) + FIT_PER_POINT * points;
    if settings.free_norm {
        fit += blocks * FREE_NORM_FIT * (order / 4.0).powi(4);
    }
    if settings.max_radius.is_some() {
        fit += STEPS_IN_A_RADIUS_BOUND * step;
    }
    START_WITH_FITS + refits * (fit + step * (steps / refits).ceil())
}

/// A block's operator and its packed derivative, as measured.
const BYTES_PER_BLOCK: usize = 2800;
/// The state, the next one, the exact solution, and what it takes to measure the error.
const VALUES_PER_POINT: usize = 6;
/// `windowed` keeps four more schemes, and five predictions with their start.
const WINDOWED_SCHEMES: usize = 4;
const WINDOWED_VALUES: usize = 6;
/// A saved number stands in the outcome, in its record and in the journal's frame.
const COPIES_OF_A_DETAIL: usize = 3;
/// The numbers in one block's recorded fit at order 8, with the 32 records of a job.
const FIT_VALUES_PER_BLOCK: usize = 32 * 3000;

/// The peak of a job's memory.
pub fn bytes(setup: &Setup, save: &Save) -> u64 {
    let is_windowed = setup
        .settings
        .is_some_and(|settings| settings.method == Method::Windowed);
    let has_copy = setup
        .settings
        .is_some_and(|settings| settings.max_radius.is_some() || settings.free_norm);
    let schemes = 1 + usize::from(is_windowed) * WINDOWED_SCHEMES + usize::from(has_copy);
    let has_speeds = !matches!(setup.problem.equation(), Equation::Advection(_));
    let mut per_point = VALUES_PER_POINT
        + usize::from(is_windowed) * WINDOWED_VALUES
        + usize::from(has_speeds) * 2 * schemes;
    if save.has(Detail::History) {
        per_point += VALUES_PER_POINT;
    }
    if save.has(Detail::Solution) {
        per_point += 4 * COPIES_OF_A_DETAIL;
    }
    let mut per_block = schemes * BYTES_PER_BLOCK;
    if save.has(Detail::Fits) && setup.settings.is_some() {
        per_block += COPIES_OF_A_DETAIL * FIT_VALUES_PER_BLOCK * size_of::<f64>();
    }
    (setup.grid.blocks() * per_block + setup.grid.points() * per_point * size_of::<f64>()) as u64
}
