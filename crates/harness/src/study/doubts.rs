//! Doubts about a series that only the whole study shows: a misread h, a parameter without effect, a missing option.

use super::{Series, Study};
use crate::field::Comparison;
use crate::rates::hints::{Hint, Sample};
use crate::rates::soundness::{Guess, Misreading, twin_key};
use crate::rates::{Analysis, Quantity, Verdict};
use crate::schema::{Column, Param};
use crate::solver::record;
use crate::table::group_by;
use crate::text::number;

/// Times that agree to this share of themselves are the same time, printed with six digits.
const TIME_TOLERANCE: f64 = 2e-6;

/// For the series with this index, and for one metric or for all.
type Doubt = (usize, Option<Column>, String);

/// Adds them to the warnings of the series.
pub fn add(study: &mut Study) {
    if study.refinement().main.is_none() {
        return;
    }
    let mut doubts = misread_steps(study);
    // Every parameter of the built-in solver does reach it.
    if study.experiment.is_users_own() {
        doubts.extend(of_twins(study));
        let counts = counts(study);
        // A count rises with the resolution, and says nothing about whether h was guessed right.
        doubts.retain(|(series, metric, _)| {
            !counts
                .iter()
                .any(|count| (count.0, count.1) == (*series, *metric))
        });
        note(study, counts.clone(), |analysis, finding| {
            analysis.finding = Some(finding)
        });
        doubts.extend(counts);
    }
    doubts.extend(single_pieces(study));
    doubts.extend(of_finest_grids(study));
    doubts.extend(of_hints(study));
    doubts.extend(other_times(study, record::NUMBER_IN_PATH));
    note(study, doubts, |analysis, doubt| {
        analysis.warnings.push(doubt)
    });
    let stated_times = other_times(study, record::TIME);
    note(study, stated_times, |analysis, doubt| {
        analysis.discredit("the fields are of different times", doubt)
    });
}

fn note(study: &mut Study, doubts: Vec<Doubt>, add: impl Fn(&mut Analysis, String)) {
    for (series, metric, doubt) in doubts {
        let analyses = study.series[series].analyses.iter_mut();
        for (_, analysis) in analyses.filter(|(own, _)| metric.is_none_or(|metric| metric == *own))
        {
            add(analysis, doubt.clone());
        }
    }
}

/// A metric that is whole and grows with every grid is no error, and advice on its rate would mislead.
fn counts(study: &Study) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (index, series) in study.series.iter().enumerate() {
        let jobs = series.curve(study);
        for metric in study
            .schema()
            .fitted()
            .into_iter()
            .filter(|&metric| study.quantity(metric) == Quantity::Error)
        {
            let values = || jobs.iter().filter_map(|&job| study.value(job, metric));
            let is_count = values().all(|value| value >= 1.0 && value.fract() == 0.0)
                && values().is_sorted_by(|a, b| a < b);
            if is_count && values().count() > 1 {
                let name = study.schema()[metric].name();
                let cause = format!("`{name}` is whole and grows with each grid, as a count does");
                let fix = "if it is one, give it `kind: cost` under `metrics`";
                doubts.push((index, Some(metric), format!("{cause}; {fix}")));
            }
        }
    }
    doubts
}

/// What the solver says of the finest grid that each series has finished.
fn of_finest_grids(study: &Study) -> Vec<Doubt> {
    let doubt = |(index, series): (usize, &Series)| {
        let finest = series
            .jobs
            .iter()
            .rev()
            .find_map(|&job| study.ok_row(job))?;
        let doubt = study.experiment.solver.doubt_of_finest(finest)?;
        Some((index, Some(study.schema().main_metric()), doubt.to_owned()))
    };
    study.series.iter().enumerate().filter_map(doubt).collect()
}

/// A doubt for each field of a series whose wildcard seems to have taken one piece of several.
fn single_pieces(study: &Study) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (index, series) in study.series.iter().enumerate() {
        for metric in series.fields.iter().map(|compared| compared.metric) {
            if series
                .jobs
                .iter()
                .any(|&job| study.noted(job, record::ONE_PIECE, metric).is_some())
            {
                let doubt = "`file` took the last of several files that seem to be pieces of one field; write `files` to join them, or name the one file";
                doubts.push((index, Some(metric), doubt.to_owned()));
            }
        }
    }
    doubts
}

fn misread_steps(study: &Study) -> Vec<Doubt> {
    let refinement = study.refinement();
    let Some(main) = refinement.main.filter(|_| refinement.is_step_guessed) else {
        return Vec::new();
    };
    let name = study.schema()[main].name.as_str();
    let mut doubts = Vec::new();
    for (index, series) in study.series.iter().enumerate() {
        let jobs = series.curve(study);
        let resolutions: Vec<f64> = jobs.iter().map(|&job| study.resolution(job)).collect();
        let guess = Guess {
            name,
            is_count: refinement.counts,
            resolutions: &resolutions,
        };
        for (metric, analysis) in &series.analyses {
            let numbers: Vec<f64> = jobs
                .iter()
                .filter_map(|&job| study.value(job, *metric))
                .collect();
            let Some(misreading) =
                guess.misreading(&numbers, study.quantity(*metric), &analysis.fit)
            else {
                continue;
            };
            let [other, taken] = match (misreading, refinement.counts) {
                (Misreading::Levels, _) => [format!("2^-{name}"), format!("1/{name}")],
                (_, true) => [name.to_owned(), format!("1/{name}")],
                (_, false) => [format!("1/{name}"), name.to_owned()],
            };
            let fix = format!("write `h: {other}` under `rates`, or `h: {taken}` if that is right");
            doubts.push((
                index,
                Some(*metric),
                format!("{}; {fix}", guess.cause(misreading)),
            ));
        }
    }
    doubts
}

/// A doubt for each metric of a series whose jobs have read it at different times, by this topic of their records.
fn other_times(study: &Study, topic: &str) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (index, series) in study.series.iter().enumerate() {
        for (metric, _) in &series.analyses {
            // Each field is then compared with the solution at its own time.
            if study.schema()[*metric]
                .field
                .as_ref()
                .is_some_and(Comparison::uses_time)
            {
                continue;
            }
            let timed = |&job: &usize| Some((job, study.noted(job, topic, *metric)?));
            let times: Vec<(usize, f64)> = series.jobs.iter().filter_map(timed).collect();
            let differ = |[(_, one), (_, other)]: &[(usize, f64); 2]| {
                (one - other).abs() > TIME_TOLERANCE * one.abs().max(other.abs())
            };
            let Some(pair) = times.array_windows().find(|pair| differ(pair)) else {
                continue;
            };
            // A wildcard may find the number of the last step, which rises with the grid, or the grid's own number.
            let are_counts = times.iter().all(|(_, time)| time.fract() == 0.0)
                && times.is_sorted_by(|a, b| a.1 < b.1);
            let is_own_number = |&(job, time): &(usize, f64)| {
                [study.resolution(job), study.step(job)].contains(&time)
            };
            if topic == record::TIME || !are_counts && !times.iter().all(is_own_number) {
                let [one, other] =
                    pair.map(|(job, time)| format!("{} at {}", number(time), study.grid_name(job)));
                let doubt = format!(
                    "the jobs' files are of different times, such as {one} and {other}; see that each job reaches the end, or name the time"
                );
                doubts.push((index, Some(*metric), doubt));
            }
        }
    }
    doubts
}

/// The indices of each group of series whose results are all the same.
pub fn twins(study: &Study) -> Vec<Vec<usize>> {
    let metrics = study.schema().fitted();
    let key = |(index, series): (usize, &Series)| {
        let results = |&job: &usize| metrics.iter().map(move |&metric| (job, metric));
        let numbers = series.jobs.iter().flat_map(results);
        let numbers = numbers.map(|(job, metric)| study.own_value(job, metric).unwrap_or(f64::NAN));
        Some((twin_key(numbers)?, index))
    };
    let keyed: Vec<(Vec<u64>, usize)> = study.series.iter().enumerate().filter_map(key).collect();
    let groups = group_by(&keyed, |(key, _)| key)
        .into_iter()
        .filter(|twins| twins.len() > 1);
    groups
        .map(|twins| twins.iter().map(|(_, series)| *series).collect())
        .collect()
}

fn of_twins(study: &Study) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for twins in twins(study) {
        let jobs: Vec<usize> = twins
            .iter()
            .map(|&series| study.series[series].jobs[0])
            .collect();
        let params = study.varying(&jobs, &study.refinement().within());
        let names: Vec<String> = params
            .iter()
            .map(|&param| format!("`{}`", study.schema()[param].name))
            .collect();
        let names = names.join(" and ");
        let doubt = format!(
            "{} series that differ in {names} are equal to the last digit; see that {names} reaches the solver",
            twins.len()
        );
        doubts.extend(twins.iter().map(|&series| (series, None, doubt.clone())));
    }
    doubts
}

/// A parameter that tells some series apart, and seems to belong under `joint` or `repeats`.
pub struct Misplaced {
    pub param: Param,
    pub hint: Hint,
    /// The indices of those series.
    pub family: Vec<usize>,
}

fn of_hints(study: &Study) -> Vec<Doubt> {
    let metric = study.schema().main_metric();
    let is_settled =
        |&series: &usize| study.series[series].fit(metric).verdict == Verdict::Asymptotic;
    let mut doubts = Vec::new();
    for Misplaced {
        param,
        hint,
        family,
    } in misplaced(study)
    {
        if hint == Hint::Repeats || !family.iter().all(is_settled) {
            let advice = hint.advice(&study.schema()[param].name, false);
            doubts.extend(
                family
                    .iter()
                    .map(|&series| (series, Some(metric), advice.clone())),
            );
        }
    }
    doubts
}

pub fn misplaced(study: &Study) -> Vec<Misplaced> {
    let schema = study.schema();
    let refinement = study.refinement();
    let metric = schema.main_metric();
    if !schema[metric].is_fitted() {
        return Vec::new();
    }
    let firsts: Vec<usize> = study.series.iter().map(|series| series.jobs[0]).collect();
    let told_apart_by = study.varying(&firsts, &refinement.within());
    let mut found = Vec::new();
    for &param in &told_apart_by {
        let name = &schema[param].name;
        let solver = &study.experiment.solver;
        let number = schema.variable(
            &solver
                .second_step(name)
                .map_or(name.clone(), |(column, _)| column),
        );
        let others: Vec<Param> = told_apart_by
            .iter()
            .copied()
            .filter(|&other| other != param)
            .collect();
        let rest = |&series: &usize| study.job(firsts[series]).point.select(&others);
        for family in group_by(0..firsts.len(), rest) {
            let entry = |job: usize| {
                Some(Sample {
                    step: study.step(job),
                    other: Some(study.evaluate(job, &number)).filter(|other| other.is_finite())?,
                    error: study.value(job, metric)?,
                })
            };
            let jobs = family
                .iter()
                .flat_map(|&series| study.series[series].curve(study));
            let is_wanted = |hint: &Hint| match hint {
                Hint::Repeats => refinement.repeats.is_empty(),
                Hint::Joint => {
                    refinement.joint.is_none() && study.quantity(metric) == Quantity::Error
                }
            };
            let entries: Vec<Sample> = jobs.filter_map(entry).collect();
            if let Some(hint) = Hint::of(name, &entries).filter(is_wanted) {
                found.push(Misplaced {
                    param,
                    hint,
                    family,
                });
            }
        }
    }
    found
}
