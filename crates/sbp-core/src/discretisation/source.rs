//! The source term, which makes a given solution the exact one.

use super::setting::Setting;

/// Adds the source to the rate of the points from `first` on.
#[inline]
pub(super) fn add(setting: &Setting, time: f64, first: usize, rate: &mut [f64]) {
    let problem = &setting.problem;
    if !problem.has_source() {
        return;
    }
    for (rate, &position) in rate
        .chunks_mut(setting.variables)
        .zip(&setting.mesh.positions[first..])
    {
        for (rate, source) in rate.iter_mut().zip(problem.source(position, time)) {
            *rate += source;
        }
    }
}
