//! `run --keep-stale`: rerunning one cheap job of each stale series, and keeping the series if that job agrees.

use super::{Options, Task, execute, interrupted, standings};
use crate::console::note;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::field::stored::Id;
use crate::schema::{Fixed, Role};
use crate::solver::{Job, Standing};
use crate::store::{Row, Store};
use crate::table::group_by;
use crate::text::count;

/// The stale rows of one series that have one fingerprint.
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
        .zip(standings(experiment, store))
        .filter_map(|(job, standing)| match standing {
            Standing::Stale(row) => Some((job, row)),
            _ => None,
        });
    let groups: Vec<Group> = group_by(stale, |&(job, row)| {
        (
            experiment.refinement.series_key(&job.point),
            &row[Fixed::Fingerprint],
        )
    });
    if groups.is_empty() {
        return Ok(());
    }
    let spots: Vec<(&Job, &Row)> = groups
        .iter()
        .map(|group| cheapest(experiment, group))
        .collect();
    note(format_args!(
        "spot check: {} run again, one for each stale series",
        count(spots.len(), "job")
    ));
    let tasks = spots
        .iter()
        .map(|(job, _)| Task::new(experiment, job, store))
        .collect();
    execute(experiment, &store.folder, tasks, options)?;

    let after = Store::read(&store.folder)?;
    let mut kept = after.kept.clone();
    let mut kept_rows = 0;
    let mut moved = 0;
    for (group, &(spot, old)) in groups.iter().zip(&spots) {
        let Standing::Fresh(new) = Standing::of(spot, &experiment.schema().header, &after) else {
            continue;
        };
        if !agree(old, new, tolerance) {
            moved += 1;
            continue;
        }
        for &(job, row) in group {
            let attempts = if std::ptr::eq(job, spot) {
                new.attempt()
            } else {
                0
            };
            kept.add(row, &job.fingerprint, attempts);
        }
        kept_rows += group.len();
    }
    if kept_rows > 0 {
        kept.write(&store.folder)?;
    }
    if !interrupted() {
        let agreeing = count(groups.len() - moved, "series");
        note(format_args!(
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

fn agree(old: &Row, new: &Row, tolerance: f64) -> bool {
    let with_role = |roles: &'static [Role]| {
        let headings = new
            .header
            .headings()
            .iter()
            .filter(|heading| roles.contains(&heading.role));
        let measured = headings.filter(|heading| {
            !new.get(&heading.name).is_null() && !heading.name.ends_with(Fixed::Seconds.name())
        });
        measured
            .map(|heading| heading.name.as_str())
            .collect::<Vec<_>>()
    };
    let mut compared = with_role(&[Role::Error, Role::Value]);
    if compared.is_empty() {
        compared = with_role(&[Role::Measurement]);
    }
    let is_close = |name: &&str| {
        let numbers = old.get(name).number().zip(new.get(name).number());
        numbers.is_some_and(|(old, new)| (new - old).abs() <= tolerance * old.abs())
    };
    // A field's name is a hash of its values, so it must be the same to the last digit.
    let has_same_fields = Id::all(old[Fixed::Saved].text()).eq(Id::all(new[Fixed::Saved].text()));
    has_same_fields && old[Fixed::Status] == new[Fixed::Status] && compared.iter().all(is_close)
}
