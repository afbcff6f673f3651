//! How long a job will take and how much memory, roughly. The times are seconds, fitted to timings on a 3 GHz core.

use super::setup::Setup;
use crate::schema::{Detail, Save};
use adapt_opt::Method;
use sbp_core::Stencil;

const START: f64 = 3e-5;
const START_WITH_FITS: f64 = 2e-4;
const STEP: f64 = 5e-7;
const STEP_PER_BLOCK: f64 = 1e-7;
/// A step, for each point and each order, at a constant speed. Other equations take twice as long.
const STEP_PER_POINT: f64 = 1.2e-9;
/// The fits of a block at order 4. They grow with the cube of the order, and the free norm's with its fourth power.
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

/// A step of the pairwise kernel, for each point, order, variable and direction.
const GENERAL_STEP_PER_POINT: f64 = 1.2e-8;
/// A step's source term, for each point and variable.
const SOURCE_PER_POINT: f64 = 1e-6;
/// Viscosity makes a step about so many times as long.
const VISCOUS_STEP_FACTOR: f64 = 1.7;

/// What diffusion adds to the spectral radius, on a grid without a mapping.
fn viscous_radius(setup: &Setup) -> f64 {
    let diffusivity = setup.model.problem.max_diffusivity();
    if diffusivity == 0.0 {
        return 0.0;
    }
    let operators = &setup.operators;
    let unit_radius = operators.viscous_unit_radius.get_or_init(|| {
        let stiffest = operators
            .target
            .as_ref()
            .map_or_else(|| operators.start.clone(), Stencil::from);
        stiffest.viscous_unit_radius(true)
    });
    unit_radius * diffusivity * setup.model.dimension() as f64 / setup.spacing().powi(2)
}

pub fn seconds(setup: &Setup) -> f64 {
    let points = setup.points() as f64;
    let blocks = setup.grid.blocks() as f64;
    let order = setup.order() as f64;
    let dimension = setup.model.dimension() as f64;
    let final_time = setup.model.problem.final_time();
    let speed = setup.model.problem.max_speed();
    let has_source = setup.model.problem.has_source();
    let per_order = match setup.model.line() {
        Some(line) if line.has_constant_speed() && setup.continuous.is_none() => STEP_PER_POINT,
        Some(_) => 2.0 * STEP_PER_POINT,
        None => GENERAL_STEP_PER_POINT * dimension,
    };
    let travelled = final_time * speed * dimension;
    let distance = travelled / setup.grid.domain().length();
    let transport_steps =
        travelled * setup.operators.unit_radius * setup.theta.max(1.0) / setup.spacing();
    let stable_steps = (transport_steps + final_time * viscous_radius(setup)) / setup.stepping.cfl;
    let accurate_steps = distance * STEPS_AT_UNIT_TOLERANCE * setup.stepping.tolerance.powf(-0.2);
    let steps = setup
        .stepping
        .fixed_step
        .map_or(stable_steps.max(accurate_steps), |step| final_time / step);
    let viscous_factor = if setup.model.problem.max_diffusivity() > 0.0 {
        VISCOUS_STEP_FACTOR
    } else {
        1.0
    };
    let per_variable = per_order * order + if has_source { SOURCE_PER_POINT } else { 0.0 };
    let per_point = per_variable * viscous_factor * setup.model.problem.variables() as f64;
    let step = STEP + STEP_PER_BLOCK * blocks + per_point * points;
    let Some(settings) = setup.settings else {
        return START + step * steps;
    };

    let windowed = settings.method == Method::Windowed;
    let refits = match setup.interval() {
        Some(interval) => (final_time / interval).ceil(),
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
/// The positions, the state, the next one, the exact solution, and what it takes to measure the error.
const VALUES_PER_POINT: usize = 8;
/// `windowed` keeps four more schemes with their positions, and five predictions with their start.
const WINDOWED_SCHEMES: usize = 4;
const WINDOWED_VALUES: usize = 14;
const CONTINUOUS_SCHEMES: usize = 3;
/// A saved number stands in the outcome, in its record and in the journal's frame.
const COPIES_OF_A_DETAIL: usize = 3;
/// The numbers in one block's recorded fit at order 8, with the 32 records of a job.
const FIT_VALUES_PER_BLOCK: usize = 32 * 3000;

/// The buffers of a Runge–Kutta step on a whole state.
const STAGE_VALUES: usize = 9;
/// With the pairwise kernel: the mesh, two operators' directions, and the buffers of a thread for each block.
const MESH_VALUES: usize = 28;
/// For each operator, a point's viscous fluxes, and a thread's entropy variables and viscous rate.
const VISCOUS_VALUES: usize = 16;
/// In one dimension a line is as long as a block: its pairs at order 8, and its vectors.
const BYTES_PER_LINE_POINT: usize = 1200;
/// The numbers in a row of a saved solution.
const SOLUTION_COLUMNS: usize = 6;

/// The peak of a job's memory.
pub fn bytes(setup: &Setup, save: &Save) -> u64 {
    let Some(problem) = setup.model.line() else {
        let saved = usize::from(save.has(Detail::Solution)) * SOLUTION_COLUMNS * COPIES_OF_A_DETAIL;
        let operators = 1 + usize::from(setup.continuous.is_some());
        let viscous =
            usize::from(setup.model.problem.max_diffusivity() > 0.0) * operators * VISCOUS_VALUES;
        let per_point = MESH_VALUES
            + viscous
            + setup.model.problem.variables() * (VALUES_PER_POINT + STAGE_VALUES + saved);
        return (setup.points() * per_point * size_of::<f64>()
            + setup.grid.intervals() * BYTES_PER_LINE_POINT) as u64;
    };
    let is_windowed = setup
        .settings
        .is_some_and(|settings| settings.method == Method::Windowed);
    let has_copy = setup
        .settings
        .is_some_and(|settings| settings.max_radius.is_some() || settings.free_norm);
    let is_continuous = setup.continuous.is_some();
    let schemes = 1
        + usize::from(is_windowed) * WINDOWED_SCHEMES
        + usize::from(has_copy)
        + usize::from(is_continuous) * CONTINUOUS_SCHEMES;
    let has_speeds = !problem.has_constant_speed() || problem.has_source();
    let has_stages = is_continuous || !setup.stepping.method.estimates_error();
    let mut per_point = VALUES_PER_POINT
        + usize::from(has_stages) * STAGE_VALUES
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
