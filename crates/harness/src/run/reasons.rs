//! Why each task is to be done, and which are only read again.

use super::{Options, Task};

use crate::experiment::Experiment;
use crate::schema::Fixed;
use crate::solver::{Freshness, Reuse, explain_staleness};
use crate::store::Store;
use crate::table::group_by;
use crate::text::count;

/// The tasks of a run, by what it takes to do them.
pub struct Workload<'a> {
    /// The tasks whose output is kept, so that nothing has to start.
    pub to_read: Vec<Task<'a>>,
    pub to_run: Vec<Task<'a>>,
    /// For each task that runs only because its output is not kept, why that is.
    losses: Vec<(u64, String)>,
    options: Options,
}

impl<'a> Workload<'a> {
    pub fn new(
        experiment: &Experiment,
        store: &Store,
        tasks: Vec<Task<'a>>,
        options: Options,
    ) -> Self {
        let mut workload = Self {
            to_read: Vec::new(),
            to_run: Vec::new(),
            losses: Vec::new(),
            options,
        };
        if !experiment.solver.occupies_cores() {
            workload.to_run = tasks;
            return workload;
        }
        for task in tasks {
            let stored = Freshness::of(task.job, &*experiment.solver, store).row();
            let retry = task.retry(options);
            match experiment
                .solver
                .reuse(task.job, stored, &store.folder, &experiment.save, retry)
            {
                Reuse::Everything => workload.to_read.push(task),
                Reuse::Nothing => workload.to_run.push(task),
                Reuse::Lost(cause) => {
                    workload.losses.push((task.job.point.id(), cause));
                    workload.to_run.push(task);
                }
            }
        }
        workload
    }

    pub fn into_tasks(mut self) -> Vec<Task<'a>> {
        self.to_run.splice(..0, self.to_read);
        self.to_run
    }

    /// Such as "study.yaml: 6 jobs, 4 stored, 2 to run".
    pub fn summary(&self, experiment: &Experiment) -> String {
        let jobs = experiment.jobs.len();
        let stored = jobs - self.to_read.len() - self.to_run.len();
        let read = match self.to_read.len() {
            0 => String::new(),
            read => format!("{read} to read from kept output, "),
        };
        let path = experiment.source.path.display();
        format!(
            "{path}: {}, {stored} stored, {read}{} to run",
            count(jobs, "job"),
            self.to_run.len()
        )
    }

    /// Says why jobs run whose output might have served. If asked to, says why each task is done.
    pub fn explain(&self, experiment: &Experiment, store: &Store) {
        experiment.monitor().notes(self.losses());
        if self.options.is_verbose {
            experiment.monitor().notes(self.reasons(experiment, store));
        }
    }

    /// A line for each cause for which jobs run although only their reading has changed.
    fn losses(&self) -> Vec<String> {
        let line = |same: Vec<&(u64, String)>| {
            format!(
                "{} must run again, as {}",
                count(same.len(), "job"),
                same[0].1
            )
        };
        group_by(&self.losses, |(_, cause)| cause.clone())
            .into_iter()
            .map(line)
            .collect()
    }

    /// A line for each task.
    fn reasons(&self, experiment: &Experiment, store: &Store) -> Vec<String> {
        let losses: rustc_hash::FxHashMap<u64, &String> = self
            .losses
            .iter()
            .map(|(job, cause)| (*job, cause))
            .collect();
        let line = |(task, action): (&Task, &str)| {
            let job = task.job;
            let mut reason = match Freshness::of(job, &*experiment.solver, store) {
                Freshness::Pending => "it has no row".into(),
                Freshness::Stale(row) => explain_staleness(&*experiment.solver, job, row),
                _ if self.options.is_rerun => "--rerun is given".into(),
                Freshness::Fresh(row) | Freshness::Kept(row) if row.is_ok() => {
                    "it lacks a field, or what `save` asks for".into()
                }
                Freshness::Fresh(row) | Freshness::Kept(row) => {
                    format!(
                        "its status is {}, and --retry is given",
                        row.text(Fixed::Status)
                    )
                }
            };
            reason.extend(
                losses
                    .get(&job.point.id())
                    .map(|cause| format!(", and {cause}")),
            );
            format!(
                "{} {action}, as {reason}",
                experiment.describe(&job.point, &[])
            )
        };
        let read = self
            .to_read
            .iter()
            .map(|task| (task, "is read from kept output"));
        read.chain(self.to_run.iter().map(|task| (task, "runs")))
            .map(line)
            .collect()
    }
}
