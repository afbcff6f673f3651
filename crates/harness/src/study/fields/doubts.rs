//! Doubts about the interpolation between the fields of a series, and about its h.

use super::{Compared, Fit, Measured, Pair};
use crate::field::Layout;
use crate::rates::soundness::plain_name;
use crate::study::Study;
use crate::text::rounded;

/// An interpolation whose own error may be this share of a difference can move the rate.
const INTERPOLATION_SHARE: f64 = 0.25;
/// On unrelated meshes, another degree of the fitted polynomials may move the rate by this much.
const DEGREE_TOLERANCE: f64 = 0.25;
/// The spacing of a tensor grid may give a rate that is this far from the one that h gives.
const SPACING_TOLERANCE: f64 = 0.1;
/// The number of a mesh's places tells its spacing only roughly: the power of h may be this far from 1.
const MESH_TOLERANCE: f64 = 0.3;
/// So many of the finest grids decide a rate.
const DECIDING_GRIDS: usize = 3;
/// A study in time may tie its grid to the time step in any way. The names are without `_`, and in lower case.
const TIME_STEP_NAMES: [&str; 7] = ["dt", "tau", "dtau", "deltat", "timestep", "steps", "nt"];

pub fn interpolation(
    compared: &Compared,
    study: &Study,
    rate: Option<f64>,
    fit: Fit,
) -> Option<String> {
    let norm = compared.comparison.norm;
    let weighting = compared.weighting();
    let is_on_meshes = |pair: &Pair| matches!(pair.difference.layouts[0], Layout::Scattered { .. });
    if compared.pairs.iter().any(is_on_meshes) {
        // Any two polynomials differ by about the finer mesh's own error, which does no harm. So the rates are compared.
        let with_other_degree = |job| {
            Some(Measured {
                number: compared
                    .pair(job)?
                    .difference
                    .norm_with_other_degree(norm, weighting),
                ..compared.measured(study, job)?
            })
        };
        let (rate, other) = rate.zip(fit(&with_other_degree).fit.rate)?;
        return ((other - rate).abs() > DEGREE_TOLERANCE).then(|| format!(
            "the interpolation's own error may lead: the rate is {rate:.2}, and {other:.2} with polynomials of another degree; use nested meshes, finer ones, or `exact`"
        ));
    }
    let error = |pair: &Pair| pair.difference.interpolation_error(norm, weighting);
    let mut deciding = compared.pairs.iter().rev().take(DECIDING_GRIDS - 1);
    let pair = deciding.find(|pair| error(pair) > INTERPOLATION_SHARE * compared.size(pair))?;
    Some(format!(
        "the interpolation's own error may lead: it is about {} at {}, where the difference is {}; use nested grids, or finer ones",
        rounded(error(pair), 2),
        study.grid_name(pair.coarse),
        rounded(compared.size(pair), 2)
    ))
}

/// By what factor the spacing falls from one field to another: along each axis, or on average for a mesh.
fn refinements(coarse: &Layout, fine: &Layout) -> Vec<f64> {
    match (coarse, fine) {
        (Layout::Array { cells: own, .. }, Layout::Array { cells: finer, .. }) => own
            .iter()
            .zip(finer)
            .map(|(&own, &finer)| finer as f64 / own as f64)
            .collect(),
        (Layout::Tensor { spacings: own }, Layout::Tensor { spacings: finer }) => own
            .iter()
            .zip(finer)
            .map(|(own, finer)| own / finer)
            .collect(),
        (
            &Layout::Scattered {
                places: own,
                dimension,
                ..
            },
            &Layout::Scattered { places: finer, .. },
        ) => vec![(finer as f64 / own as f64).powf(1.0 / dimension as f64)],
        _ => Vec::new(),
    }
}

/// A doubt if h falls by another factor than the fields' own spacing.
pub fn spacing(compared: &Compared, study: &Study, rate: f64) -> Option<String> {
    /// An axis whose spacing falls by less is not refined, as in output at fixed places.
    const LEAST_REFINEMENT: f64 = 1.01;
    let refined = plain_name(&study.schema()[study.refinement().main?].name);
    let last = compared
        .pairs
        .last()
        .filter(|_| !TIME_STEP_NAMES.contains(&refined.as_str()))?;
    let mut grids: Vec<(usize, &Layout)> = compared
        .pairs
        .iter()
        .map(|pair| (pair.coarse, &pair.difference.layouts[0]))
        .collect();
    grids.extend((last.fine != last.coarse).then_some((last.fine, &last.difference.layouts[1])));
    let (coarse, own) = grids[grids.len().saturating_sub(DECIDING_GRIDS)];
    let (fine, finer) = grids[grids.len() - 1];
    let of_step = study.step(coarse) / study.step(fine);
    let mismatch = |refinement: &f64| (refinement.ln() / of_step.ln() - 1.0).abs();
    let refinements = refinements(own, finer)
        .into_iter()
        .filter(|&refinement| refinement > LEAST_REFINEMENT);
    let closest = refinements.min_by(|a, b| mismatch(a).total_cmp(&mismatch(b)))?;
    let (disagrees, other_key) = match own {
        Layout::Scattered { .. } => (mismatch(&closest) > MESH_TOLERANCE, ""),
        Layout::Array { .. } => (
            rate * mismatch(&closest) > SPACING_TOLERANCE,
            ", or the field's `values`",
        ),
        _ => (rate * mismatch(&closest) > SPACING_TOLERANCE, ""),
    };
    disagrees.then(|| format!(
        "from {} to {}, h falls by the factor {} and the fields' own spacing by {}; correct `h` under `rates`{other_key}",
        study.grid_name(coarse),
        study.grid_name(fine),
        rounded(of_step, 3),
        rounded(closest, 3)
    ))
}
