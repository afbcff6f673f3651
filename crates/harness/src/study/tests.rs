use super::*;
use crate::rates::Verdict;
use crate::testing::{Scratch, journalled};

#[test]
fn each_series_is_sorted_coarsest_first_and_gets_its_own_rate() {
    let scratch = Scratch::new();
    let grid = "grid: {n: [32, 8, 64, 16], p: [1, 3]}\nrates: {refine: n}";
    let snapshot = journalled(&scratch.experiment(grid, 1, |x| 0.7 * x[0].powf(-x[1])));
    let study = snapshot.study();
    assert_eq!(study.series.len(), 2);
    for (series, order) in study.series.iter().zip([1.0, 3.0]) {
        let grids: Vec<f64> = series
            .jobs
            .iter()
            .map(|&job| study.resolution(job))
            .collect();
        assert_eq!(grids, [8.0, 16.0, 32.0, 64.0]);
        let fit = series.fit(study.schema().main_metric());
        assert!(fit.verdict == Verdict::Asymptotic && (fit.rate.unwrap() - order).abs() < 1e-9);
    }
}

#[test]
fn samples_are_pooled_by_their_root_mean_square_without_the_failed_ones() {
    let scratch = Scratch::new();
    let grid = "grid: {n: [1, 2], seed: [-1, 1, 7]}\nrates: {refine: n, repeats: seed}";
    let snapshot = journalled(&scratch.experiment(grid, 1, |x| x[1] / x[0]));
    let study = snapshot.study();
    let shown = study.shown(&Filter::everything(crate::yaml::Origin::Nowhere));
    let values: Vec<_> = shown
        .iter()
        .map(|&job| study.value(job, study.schema().main_metric()))
        .collect();
    assert_eq!(values, [Some(5.0), Some(2.5)]);
}

#[test]
fn a_parameter_without_effect_is_doubted() {
    let scratch = Scratch::new();
    let grid = "grid: {n: [8, 16, 32], p: [1, 2]}\nrates: {refine: n}";
    let snapshot = journalled(&scratch.experiment(grid, 1, |x| 0.7123456789 / x[0]));
    let study = snapshot.study();
    assert_eq!(doubts::twins(&study), [[0, 1]]);
    assert!(
        study.series[1]
            .analysis(study.schema().main_metric())
            .warnings[0]
            .contains("`p`")
    );
}

#[test]
fn cached_fits_are_those_that_would_be_computed_anew() {
    let scratch = Scratch::new();
    let grid = "grid: {n: [8, 16, 32], p: {from: 0.1, to: 3, count: 220}}\nrates: {refine: n}";
    let snapshot =
        journalled(&scratch.experiment(grid, 1, |x| x[0].powf(-x[1]) + 1e-3 * x[0].cos().abs()));
    let first = snapshot.study();
    first.write_cache(&snapshot.store.folder).unwrap();
    let second = snapshot.study();
    let is_known = |fit: &crate::rates::cache::CachedFit| {
        matches!(fit, crate::rates::cache::CachedFit::Known(_))
    };
    assert!(
        second
            .series
            .iter()
            .flat_map(|series| &series.cache_entries)
            .any(is_known)
    );
    assert!(first.rates_table().rows().eq(second.rates_table().rows()));
}
