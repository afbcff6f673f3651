//! The solution or its pointwise error at the final time: curves in one dimension, and a colour map in two.

use super::image::Patch;
use super::plot::{Curve, Plot, Point, Scale};
use super::{Drawing, batches, curve_label};
use crate::error::Result;
use crate::experiment::layout::Pointwise;
use crate::report::label::Label;
use crate::schema::Detail;
use crate::store::Store;
use crate::study::Study;

/// A long curve keeps the lowest and the highest point of each of so many stretches, so that no spike is lost.
const STRETCHES: usize = 400;
/// Each side of a block's outline has at most so many straight pieces.
const OUTLINE_PIECES: usize = 32;

#[derive(Clone, Copy)]
struct Sample {
    block: f64,
    x: f64,
    y: Option<f64>,
    value: f64,
}

pub fn draw(
    study: &Study,
    store: &Store,
    jobs: &[usize],
    field: Pointwise,
    variable: Option<&str>,
) -> Result<Drawing> {
    let mut variable = variable.map(String::from);
    let samples = read(study, store, jobs, field, &mut variable)?;
    let symbol = match &variable {
        Some(name) => Label::plain(name.replace('_', " ")),
        None => Label::pair(("u", "$u$")),
    };
    let name = match field {
        Pointwise::Solution => symbol,
        Pointwise::Error => Label::join(&[Label::plain("error in"), symbol], " "),
    };
    let is_flat =
        |(_, samples): &(usize, Vec<Sample>)| samples.iter().any(|sample| sample.y.is_some());
    let (maps, lines): (Vec<_>, Vec<_>) = jobs.iter().copied().zip(samples).partition(is_flat);
    let mut plots: Vec<Plot> = maps
        .iter()
        .map(|(job, samples)| colour_map(*job, samples, &name))
        .collect();
    if !lines.is_empty() {
        plots.extend(batches(study, &lines).map(|batch| curves(study, batch, &name)));
    }
    let start = Label::plain(if field == Pointwise::Error {
        "The pointwise"
    } else {
        "The computed"
    });
    let shown = Label::join(&[start, name], " ").then(" at the final time");
    let subject = Label::join(&[shown, study.for_each(&study.varying(jobs, &[]))], "");
    Ok(Drawing { subject, plots })
}

/// The samples of each job. Without a `variable`, a system's first is taken and named there.
fn read(
    study: &Study,
    store: &Store,
    jobs: &[usize],
    field: Pointwise,
    variable: &mut Option<String>,
) -> Result<Vec<Vec<Sample>>> {
    let mut samples = vec![Vec::new(); jobs.len()];
    let names = ["variable", "block", "x", "y", "u", "exact"];
    study.visit_details(store, Detail::Solution, jobs, &names, |place, cells| {
        let (name, numbers) = cells.split_first().expect("each name has a cell");
        if !name.is_null() && name.text() != variable.get_or_insert_with(|| name.text().into()) {
            return Ok(());
        }
        let [block, x, y, computed, exact] = std::array::from_fn(|at| numbers[at].number());
        let value = match field {
            Pointwise::Solution => computed,
            Pointwise::Error => computed
                .zip(exact)
                .map(|(computed, exact)| computed - exact),
        };
        if let (Some(block), Some(x), Some(value)) = (block, x, value) {
            samples[place].push(Sample { block, x, y, value });
        }
        Ok(())
    })?;
    Ok(samples)
}

pub fn coordinate(name: &str) -> Label {
    Label::pair((name, format!("${name}$")))
}

fn curves(study: &Study, batch: &[(usize, Vec<Sample>)], name: &Label) -> Plot {
    let jobs: Vec<usize> = batch.iter().map(|&(job, _)| job).collect();
    let params = study.varying(&jobs, &[]);
    let curve = |(job, samples): &(usize, Vec<Sample>)| {
        Curve::new(curve_label(study, &[*job], &params), thinned(samples))
    };
    let axes = [
        (coordinate("x"), Scale::Linear),
        (name.clone(), Scale::Linear),
    ];
    Plot::of_curves(jobs, batch.iter().map(curve).collect(), axes, false)
}

fn thinned(samples: &[Sample]) -> Vec<Point> {
    let mut points = Vec::new();
    for stretch in samples.chunks(samples.len().div_ceil(STRETCHES).max(1)) {
        let by_value = |&a: &usize, &b: &usize| stretch[a].value.total_cmp(&stretch[b].value);
        let extremes = [
            (0..stretch.len()).min_by(by_value),
            (0..stretch.len()).max_by(by_value),
        ];
        let kept = (0..stretch.len()).filter(|&at| extremes.contains(&Some(at)));
        points.extend(kept.map(|at| Point::solid(stretch[at].x, stretch[at].value)));
    }
    points
}

/// A block's samples are a square, row by row.
fn colour_map(job: usize, samples: &[Sample], name: &Label) -> Plot {
    let place = |sample: Sample| (sample.x, sample.y.unwrap_or_default());
    let mut patches = Vec::new();
    let mut outlines = Vec::new();
    for block in samples.chunk_by(|a, b| a.block == b.block) {
        let side = block.len().isqrt();
        let last = side - 1;
        for first in (0..last).flat_map(|row| row * side..row * side + last) {
            let corners =
                [first, first + 1, first + side + 1, first + side].map(|point| block[point]);
            patches.push(Patch {
                corners: corners.map(place),
                values: corners.map(|sample| sample.value),
            });
        }
        let steps = || (0..last).step_by(last.div_ceil(OUTLINE_PIECES).max(1));
        let bottom = steps().map(|step| (0, step));
        let right = steps().map(|step| (step, last));
        let top = steps().map(|step| (last, last - step));
        let left = steps().map(|step| (last - step, 0));
        let around = bottom.chain(right).chain(top).chain(left);
        outlines.push(
            around
                .map(|(row, column)| place(block[row * side + column]))
                .collect(),
        );
    }
    Plot {
        outlines,
        ..Plot::of_patches(
            job,
            &patches,
            name.clone(),
            [coordinate("x"), coordinate("y")],
        )
    }
}
