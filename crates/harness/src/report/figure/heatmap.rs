//! The fitted rate over two parameters.

use super::Drawing;
use super::axis::{Axis, numerals};
use super::plot::{Plot, Tile};
use super::style::Shade;
use crate::rates::Verdict;
use crate::report::label::Label;
use crate::schema::{Column, Param};
use crate::study::Study;
use crate::table::group_by;

/// The scale's ends are whole or half orders, and reach this far beneath the highest rate, so that equal rates look equal.
const LEAST_SPAN: f64 = 0.75;

/// Tiles have room for their numbers up to this many across and down.
const NUMBERED: [usize; 2] = [11, 18];

pub fn of_rates(study: &Study, jobs: &[usize], metric: Column, params: [Param; 2]) -> Drawing {
    let series: Vec<usize> = study.split(jobs).iter().map(|jobs| jobs[0]).collect();
    let levels = params.map(|param| {
        let mut levels = group_by(series.iter().copied(), |&job| &study.job(job).point[param]);
        levels.sort_by(|a, b| {
            study
                .job(a[0])
                .point
                .real(param)
                .total_cmp(&study.job(b[0]).point.real(param))
        });
        levels
    });
    let fit = |job: usize| study.series_of(job).fit(metric);
    let (low, high) = series
        .iter()
        .filter_map(|&job| fit(job).rate)
        .fold((f64::NAN, f64::NAN), |(low, high), rate| {
            (rate.min(low), rate.max(high))
        });
    let low = (2.0 * low.min(high - LEAST_SPAN)).floor() / 2.0;
    let high = (2.0 * high).ceil() / 2.0;
    let numbered = levels[0].len() <= NUMBERED[0] && levels[1].len() <= NUMBERED[1];

    let tile = |&job: &usize| {
        let [x, y] = [0, 1].map(|axis| {
            let value = |job: usize| &study.job(job).point[params[axis]];
            levels[axis]
                .iter()
                .position(|level| value(level[0]) == value(job))
                .unwrap_or(0)
        });
        let text = match (
            fit(job).rate,
            fit(job).verdict == Verdict::Asymptotic,
            numbered,
        ) {
            (None, ..) => "×".into(),
            (Some(rate), true, true) => format!("{rate:.2}"),
            (Some(rate), false, true) => format!("({rate:.2})"),
            (_, settled, false) => if settled { "" } else { "()" }.into(),
        };
        let offsets = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)];
        Tile {
            corners: offsets.map(|(across, up)| (x as f64 + across, y as f64 + up)),
            shade: Shade(fit(job).rate.map(|rate| (rate - low) / (high - low))),
            text: Label::plain(text),
        }
    };
    let [x, y] = [0, 1].map(|axis| {
        let mut names: Vec<_> = levels[axis]
            .iter()
            .map(|level| study.setting(level[0], params[axis]))
            .collect();
        let numbers: Option<Vec<f64>> = names.iter().map(|name| name.text.parse().ok()).collect();
        if let Some(numbers) = numbers {
            names = numerals(&numbers);
        }
        let room = if axis == 0 {
            64 / (2 + names.iter().map(Label::width).max().unwrap_or(0))
        } else {
            NUMBERED[1]
        };
        Axis::categories(study.symbol(params[axis]), names, room.max(2))
    });
    let bar = low
        .is_finite()
        .then(|| Axis::around(study.rate_heading(), false, [low, high].into_iter(), 0.0));
    let subject = Label::join(
        &[
            Label::plain("Fitted rate of the"),
            study.column_symbol(metric),
        ],
        " ",
    );
    let subject = Label::join(&[subject, study.for_each(&params)], "")
        .then(" (unsettled in brackets, × for none)");
    let tiles = series.iter().map(tile).collect();
    let plot = Plot {
        jobs: jobs.to_vec(),
        x,
        y,
        tiles,
        bar,
        ..Plot::default()
    };
    Drawing {
        subject,
        plots: vec![plot],
    }
}
