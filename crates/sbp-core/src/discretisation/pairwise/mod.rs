//! The rate for any law, mesh and operator, patch by patch.

mod correction;
mod difference;
mod dissipation;
mod evaluator;
mod interpreter;
mod line;
mod mean;
mod metric;
mod operator;
mod patch;
mod rate;
mod sweep;
mod viscosity;
mod volume;

pub(crate) use dissipation::Dissipation;
pub(crate) use operator::Pairwise;
pub(crate) use patch::Violation;
pub(crate) use rate::{Evaluation, Scratch};
pub(crate) use viscosity::frame_width as viscous_frame_width;
pub(crate) use volume::Extent;
