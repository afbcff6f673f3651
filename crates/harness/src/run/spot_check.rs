//! Rerunning one cheap job of a series, to see whether it still agrees with its row: `run --keep-stale` and `run --verify`.

use super::{Options, Task, execute, row_states};

use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::field::stored::{self, Id};
use crate::schema::{Column, Fixed, Role};
use crate::solver::{Freshness, Job};
use crate::store::{CheckedFiles, Row, Store};
use crate::study::Study;
use crate::table::group_by;
use crate::text::{count, rounded};
use std::path::Path;

/// A change of this share of a number is shown with enough digits.
const SHOWN_DIGITS: usize = 6;

/// Some rows of one series, each with its job.
type Group<'a> = Vec<(&'a Job, &'a Row)>;

/// `tolerance` is the share of itself by which a result may move. The store must be read again afterwards.
pub fn keep_stale(
    experiment: &Experiment,
    store: &Store,
    options: Options,
    tolerance: f64,
) -> Result<()> {
    let stale = experiment
        .jobs
        .iter()
        .zip(row_states(experiment, store))
        .filter_map(|(job, row_state)| match row_state {
            Freshness::Stale(row) => Some((job, row)),
            _ => None,
        });
    let groups: Vec<Group> = group_by(stale, |&(job, row)| {
        (
            experiment.refinement.series_key(&job.point),
            row.text(Fixed::Fingerprint),
        )
    });
    if groups.is_empty() {
        return Ok(());
    }
    let study = Study::new(experiment, row_states(experiment, store));
    let spots: Vec<(&Job, &Row)> = groups
        .iter()
        .map(|group| cheapest(experiment, group))
        .collect();
    experiment.monitor().note(format_args!(
        "spot check: {} run again, one for each stale series",
        count(spots.len(), "job")
    ));
    let tasks = spots
        .iter()
        .map(|(job, _)| Task::new(experiment, job, store))
        .collect();
    execute(
        experiment,
        &store.folder,
        tasks,
        Options {
            isolates_jobs: true,
            ..options
        },
    )?;

    let after = Store::read(&store.folder)?;
    let dependencies = experiment.solver.dependencies();
    dependencies.inspect(|dependencies| dependencies.look_again());
    let mut kept = after.kept.clone();
    let mut kept_rows = 0;
    let mut moved = 0;
    for (group, &(spot, old)) in groups.iter().zip(&spots) {
        let Freshness::Fresh(new) = Freshness::of(spot, &*experiment.solver, &after) else {
            continue;
        };
        let rerun = Rerun {
            job: spot,
            old,
            new,
            folder: &store.folder,
        };
        if !rerun.differences(&study, tolerance).is_empty() {
            moved += 1;
            continue;
        }
        for &(job, row) in group {
            let files = dependencies.map(|dependencies| {
                let record = format!("{} {}", row.record(), new.record());
                let digest = dependencies.present_digest(&record);
                CheckedFiles { record, digest }
            });
            kept.add(
                row,
                &job.fingerprint,
                after.attempts(job.point.id(), &job.fingerprint),
                files,
            );
        }
        kept_rows += group.len();
    }
    if kept_rows > 0 {
        kept.write(&store.folder)?;
    }
    if !experiment.monitor().is_cancelled() {
        let agreeing = count(groups.len() - moved, "series");
        experiment.monitor().note(format_args!(
            "{agreeing} agreed, and kept {}; {moved} moved, and will run again",
            count(kept_rows, "row")
        ));
    }
    Ok(())
}

/// A failed job has no numbers to compare, so it is the last choice.
fn cheapest<'a>(experiment: &Experiment, group: &Group<'a>) -> (&'a Job, &'a Row) {
    let cost = |job| super::cost::of(experiment, job);
    let cheapest = group.iter().min_by(|(job, row), (other_job, other_row)| {
        let by_failure = other_row.is_ok().cmp(&row.is_ok());
        by_failure.then_with(|| cost(job).total_cmp(&cost(other_job)))
    });
    *cheapest.expect("a group has a member")
}

/// Runs the cheapest stored job of each series anew, with its steps, and changes nothing in the result folder.
/// Returns how many jobs ran, and a line for each result that moved by more than this share of itself.
pub fn verify(
    experiment: &Experiment,
    store: &Store,
    options: Options,
    tolerance: f64,
) -> Result<(usize, Vec<String>)> {
    let study = Study::new(experiment, row_states(experiment, store));
    let stored = |jobs: &[usize]| -> Group {
        jobs.iter()
            .filter_map(|&job| Some((study.job(job), study.rows[job]?)))
            .collect()
    };
    let groups = study.series.iter().map(|series| stored(&series.jobs));
    let spots: Group = groups
        .filter(|group| !group.is_empty())
        .map(|group| cheapest(experiment, &group))
        .collect();
    if spots.is_empty() {
        let problem = "it holds no result of this experiment to verify; run it without --verify first, or correct --out";
        return Err(Error::input(store.folder.display(), problem));
    }
    let scratch = scratch_beside(&store.folder)?;
    let tasks = spots
        .iter()
        .map(|(job, _)| Task::new(experiment, job, &Store::default()))
        .collect();
    execute(
        experiment,
        scratch.path(),
        tasks,
        Options {
            isolates_jobs: true,
            ..options
        },
    )?;

    let after = Store::read(scratch.path())?;
    let mut lines = Vec::new();
    for &(job, old) in &spots {
        let rerun = |new| Rerun {
            job,
            old,
            new,
            folder: scratch.path(),
        };
        let new = after.rows_of(job.point.id()).next();
        let differences = new.map_or(vec!["it did not run".into()], |new| {
            rerun(new).differences(&study, tolerance)
        });
        let name = experiment.describe(&job.point, &[]);
        lines.extend(
            differences
                .into_iter()
                .map(|difference| format!("{name}: {difference}")),
        );
    }
    Ok((spots.len(), lines))
}

/// A temporary result folder. It lies as deep as the real one where that is possible, as a script may count on `..`.
fn scratch_beside(results: &Path) -> Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".verify-");
    let real = std::fs::canonicalize(results).map_err(Error::reading(results))?;
    let beside = builder.tempdir_in(real.with_file_name(""));
    beside
        .or_else(|_| builder.tempdir())
        .map_err(Error::writing(results))
}

/// A stored job that has run again.
struct Rerun<'a> {
    job: &'a Job,
    old: &'a Row,
    new: &'a Row,
    /// The result folder of the new row.
    folder: &'a Path,
}

impl Rerun<'_> {
    /// A line for each result that has moved. `study` holds the old row.
    fn differences(&self, study: &Study, tolerance: f64) -> Vec<String> {
        let [old_status, new_status] = [self.old, self.new].map(|row| row.text(Fixed::Status));
        if old_status != new_status {
            let cause = Some(self.new.text(Fixed::Message)).filter(|cause| !cause.is_empty());
            let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
            return vec![format!(
                "the status was {old_status}, and is {new_status}{cause}"
            )];
        }
        let mut compared = self.measured(&[Role::Error, Role::Value]);
        if compared.is_empty() && study.schema().fields().is_empty() {
            compared = self.measured(&[Role::Measurement]);
        }
        let moved = |name: &str| {
            let numbers = [self.old, self.new].map(|row| row.get(name).number());
            if matches!(numbers, [Some(old), Some(new)] if (new - old).abs() <= tolerance * old.abs())
            {
                return None;
            }
            let [old, new] = numbers.map(|number| {
                number.map_or("missing".into(), |number| rounded(number, SHOWN_DIGITS))
            });
            Some(format!("`{name}` was {old}, and is {new}"))
        };
        let mut lines: Vec<String> = compared.into_iter().filter_map(moved).collect();
        lines.extend(self.moved_fields(study, tolerance));
        lines
    }

    /// The names of the columns with one of these roles that the new row has filled.
    fn measured(&self, roles: &[Role]) -> Vec<&str> {
        let headings = self.new.header().headings().iter();
        let names = headings
            .filter(|heading| roles.contains(&heading.role))
            .map(|heading| heading.name.as_str());
        names
            .filter(|name| !self.new.get(name).is_null() && !name.ends_with(Fixed::Seconds.name()))
            .collect()
    }

    /// A field has moved if it has changed by more than that share of its difference to the next grid.
    fn moved_fields(&self, study: &Study, tolerance: f64) -> Vec<String> {
        let index = study
            .jobs()
            .find(|&job| std::ptr::eq(study.job(job), self.job));
        let moved = |metric: Column| {
            let name = study.schema()[metric].name();
            let [old, new] = [self.old, self.new].map(|row| Id::find(row.text(Fixed::Saved), name));
            let is_close = || {
                let before = stored::read(&study.experiment.source.site.results, old?).ok()?;
                let after = stored::read(self.folder, new?).ok()?;
                let difference = study.own_value(index?, metric).unwrap_or(0.0);
                Some(before.largest_change(&after)? <= tolerance * difference)
            };
            (old != new && is_close() != Some(true))
                .then(|| format!("the field `{name}` has changed"))
        };
        study
            .schema()
            .fields()
            .into_iter()
            .filter_map(moved)
            .collect()
    }
}
