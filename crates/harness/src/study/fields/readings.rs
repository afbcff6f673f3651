//! Other readings of a series' fields. If one of them shows a clearly higher rate, a key is probably missing.
//!
//! A reading is only tried where the fields give a cause for it. Dropping layers, for one, raises the rate of any scheme
//! whose error sits at the boundary.

use super::{Compared, Fit, stored_field};
use crate::field::{Comparison, Layout, Options, Sampling, UpTo, Weighting, stored};
use crate::rates::{RateFit, Verdict};
use crate::study::Study;
use crate::text::number;
use strum::VariantArray;

/// Points that are shifted by a part of h give the rate 1, and values that do not belong less.
const LOW_RATE: f64 = 1.75;
/// Taking averages for centres, or centres for averages, gives the rate 2.
const UNAVERAGED_RATES: std::ops::Range<f64> = 1.5..2.3;
/// Another reading is named if it raises the rate by this much, and to at least that.
const CLEAR_GAIN: f64 = 0.35;
const LEAST_BETTER_RATE: f64 = 1.5;
/// A rate whose interval reaches further than this is chance.
const WIDEST_DOUBT: f64 = 1.0;
/// Grids that cannot be compared are tried with up to so many ghost layers.
const MOST_GHOSTS: usize = 5;
/// A fitted factor this close to 1 is a part of the error, as in the decay of a single mode.
const FACTOR_OF_AN_ERROR: f64 = 0.05;
/// A difference below this share of the one that it replaces is round-off, whose rate is chance.
const ROUND_OFF_SHARE: f64 = 1e-9;

/// The warning that names the keys of the best other reading. `own` is the fit of the fields as they were read.
pub fn better(
    compared: &Compared,
    study: &Study,
    jobs: &[usize],
    own: &RateFit,
    fit: Fit,
) -> Option<String> {
    if compared.refusal.is_none() && compared.pairs.len() < 2 {
        return None;
    }
    let least_rate = LEAST_BETTER_RATE.max(own.rate.map_or(0.0, |rate| rate + CLEAR_GAIN));
    let judge = |comparison: Comparison| {
        let other = match comparison.options == compared.comparison.options {
            true => Compared {
                comparison,
                ..compared.clone()
            },
            false => Compared::new(study, jobs, compared.metric, comparison),
        };
        let fitted = other.fitted(study, fit).fit;
        let is_steady = |&rate: &f64| {
            fitted.interval.map_or(other.pairs.len() == 2, |(_, high)| {
                high - rate <= WIDEST_DOUBT
            })
        };
        let rate = fitted.rate.filter(is_steady)?;
        let is_clear = rate >= least_rate
            || has_flipped(&other)
                && own.verdict != Verdict::Asymptotic
                && rate >= LEAST_BETTER_RATE;
        (is_clear && is_credible(&other, compared))
            .then(|| (keys(&other.comparison, &compared.comparison), rate))
    };
    let mut better: Vec<(String, f64)> = candidates(compared, study, jobs, own)
        .into_iter()
        .filter_map(judge)
        .collect();
    better.sort_by(|a, b| b.1.total_cmp(&a.1));
    let best = better.first()?.1;
    let close = better.iter().filter(|(_, rate)| *rate > best - CLEAR_GAIN);
    let named: Vec<String> = close
        .map(|(keys, rate)| format!("{rate:.2} with {keys}"))
        .collect();
    let seen = own.rate.map_or("there is no rate, and it".into(), |rate| {
        format!("the rate is {rate:.2}, and")
    });
    Some(format!(
        "{seen} would be {}; write that into the metric if it is how the solver writes its field",
        named.join(" or ")
    ))
}

/// Whether a fitted factor changes the sign of one of the fields.
fn has_flipped(compared: &Compared) -> bool {
    compared
        .pairs
        .iter()
        .any(|pair| pair.difference.factor < 0.0)
}

/// Whether a reading has removed a true mismatch, and left more than noise.
fn is_credible(other: &Compared, own: &Compared) -> bool {
    let finest = |compared: &Compared| compared.pairs.last().map(|pair| compared.size(pair));
    let Some(((size, own_size), last)) = finest(other).zip(finest(own)).zip(other.pairs.last())
    else {
        return true;
    };
    let [options, own_options] = [other, own].map(|compared| &compared.comparison.options);
    if options.up_to == Some(UpTo::Factor) && options.up_to != own_options.up_to {
        return has_flipped(other) || (last.difference.factor - 1.0).abs() > FACTOR_OF_AN_ERROR;
    }
    let is_noise = options.mask == own_options.mask && size < ROUND_OFF_SHARE * own_size;
    options == own_options || size < own_size && !is_noise
}

fn candidates(
    compared: &Compared,
    study: &Study,
    jobs: &[usize],
    fit: &RateFit,
) -> Vec<Comparison> {
    let own = &compared.comparison.options;
    let last = compared.pairs.last().map(|pair| &pair.difference);
    let is_low = fit.rate.is_none_or(|rate| rate < LOW_RATE);
    let is_array = last.is_some_and(|last| matches!(last.layouts[0], Layout::Array { .. }));
    let cell_data = stored::cell_data_name(study.schema()[compared.metric].name());
    let has_cell_data = jobs
        .iter()
        .any(|&job| stored_field(study, job, &cell_data).is_some());

    let mut samplings: Vec<Vec<Sampling>> = Vec::new();
    if is_low && is_array {
        samplings.extend(Sampling::VARIANTS.iter().map(|&sampling| vec![sampling]));
    }
    if has_cell_data && !own.wants_cell_data() {
        samplings.extend([vec![Sampling::Centres], vec![Sampling::Averages]]);
    }
    if fit
        .rate
        .is_some_and(|rate| UNAVERAGED_RATES.contains(&rate))
    {
        let has_points = last.is_some_and(|last| {
            matches!(
                last.layouts[0],
                Layout::Scattered {
                    is_of_cells: false,
                    ..
                }
            )
        });
        samplings.push(match own.sampling[..] {
            [] if !is_array && !has_points => vec![Sampling::Averages],
            _ => own.sampling.iter().copied().map(swap_averages).collect(),
        });
    }
    let mut others: Vec<Options> = samplings
        .into_iter()
        .map(|sampling| Options {
            sampling,
            ..own.clone()
        })
        .collect();
    if is_low {
        others.extend(by_shapes(compared, study));
    }
    if compared.refusal.is_some() {
        others.extend((1..=MOST_GHOSTS).map(|layers| Options {
            ghosts: vec![layers],
            ..own.clone()
        }));
    }
    if let Some(fill) = last
        .and_then(|last| last.fill)
        .filter(|_| own.mask.is_none())
    {
        others.push(Options {
            mask: Some(fill),
            ..own.clone()
        });
    }
    if last.is_some() && own.up_to.is_none() && (is_low || fit.verdict != Verdict::Asymptotic) {
        others.extend(UpTo::VARIANTS.iter().map(|&up_to| Options {
            up_to: Some(up_to),
            ..own.clone()
        }));
    }

    let is_new =
        |&index: &usize| others[index] != *own && !others[..index].contains(&others[index]);
    let with_options = |index: usize| Comparison {
        options: others[index].clone(),
        ..compared.comparison.clone()
    };
    let weighted = compared.comparison.weighting.is_none().then(|| Comparison {
        weighting: Some(Weighting::Volume),
        ..compared.comparison.clone()
    });
    (0..others.len())
        .filter(is_new)
        .map(with_options)
        .chain(weighted)
        .collect()
}

fn swap_averages(sampling: Sampling) -> Sampling {
    match sampling {
        Sampling::Averages => Sampling::Centres,
        Sampling::Centres => Sampling::Averages,
        other => other,
    }
}

/// The `values` and `ghosts` by axis with which the cells of two arrays grow as h falls.
fn by_shapes(compared: &Compared, study: &Study) -> Vec<Options> {
    /// A surplus of values is whole if it is this close to a whole number.
    const SLACK: f64 = 0.01;
    let own = &compared.comparison.options;
    let Some([coarse, fine]) = compared.pairs.last_chunk() else {
        return Vec::new();
    };
    let (Layout::Array { lengths, .. }, Layout::Array { lengths: finer, .. }) =
        (&coarse.difference.layouts[0], &fine.difference.layouts[0])
    else {
        return Vec::new();
    };
    let ratio = study.step(coarse.coarse) / study.step(fine.coarse);
    let mut ghosts = Vec::new();
    let mut samplings = vec![Vec::new()];
    for (axis, (&length, &finer)) in lengths.iter().zip(finer).enumerate() {
        // By so many do the values exceed the cells.
        let surplus = (ratio * length as f64 - finer as f64) / (ratio - 1.0);
        let is_whole = length < finer && (surplus - surplus.round()).abs() < SLACK;
        let surplus = surplus.round() as isize + 2 * own.ghosts_of(axis) as isize;
        let (layers, choices) = match surplus {
            -1 if is_whole => (0, vec![Sampling::Interior]),
            0.. if is_whole && surplus % 2 == 1 => (surplus as usize / 2, vec![Sampling::Points]),
            0.. if is_whole => (
                surplus as usize / 2,
                vec![Sampling::Periodic, Sampling::Centres],
            ),
            _ => (
                own.ghosts_of(axis),
                vec![own.sampling_of(axis).unwrap_or(Sampling::Points)],
            ),
        };
        ghosts.push(layers);
        let extended = |before: &Vec<Sampling>| {
            choices
                .iter()
                .map(|&choice| [before, &[choice][..]].concat())
                .collect::<Vec<_>>()
        };
        samplings = samplings.iter().flat_map(extended).collect();
    }
    let averaged: Vec<Vec<Sampling>> = samplings
        .iter()
        .map(|sampling| sampling.iter().copied().map(swap_averages).collect())
        .collect();
    let ghosts = if ghosts.iter().all(|&layers| layers == 0) {
        Vec::new()
    } else {
        shortened(ghosts)
    };
    let options = |sampling| Options {
        sampling: shortened(sampling),
        ghosts: ghosts.clone(),
        ..own.clone()
    };
    samplings.into_iter().chain(averaged).map(options).collect()
}

/// One entry for all axes, if they agree.
fn shortened<T: PartialEq>(mut list: Vec<T>) -> Vec<T> {
    if list.array_windows().all(|[a, b]| a == b) {
        list.truncate(1);
    }
    list
}

/// The keys in which a reading differs from the user's own, as they are written.
fn keys(other: &Comparison, own: &Comparison) -> String {
    let listed = |entries: Vec<String>| match &entries[..] {
        [] => "0".to_owned(),
        [all] => all.clone(),
        _ => format!("[{}]", entries.join(", ")),
    };
    let texts = |comparison: &Comparison| {
        let options = &comparison.options;
        [
            (
                "values",
                listed(
                    options
                        .sampling
                        .iter()
                        .map(|sampling| sampling.name().to_owned())
                        .collect(),
                ),
            ),
            (
                "ghosts",
                listed(options.ghosts.iter().map(usize::to_string).collect()),
            ),
            ("mask", options.mask.map(number).unwrap_or_default()),
            ("up_to", options.up_to.map_or("", <&str>::from).to_owned()),
            (
                "weights",
                comparison.weighting.map_or("", <&str>::from).to_owned(),
            ),
        ]
    };
    let changed = texts(other)
        .into_iter()
        .zip(texts(own))
        .filter(|(other, own)| other != own);
    changed
        .map(|((key, value), _)| format!("`{key}: {value}`"))
        .collect::<Vec<_>>()
        .join(" and ")
}
