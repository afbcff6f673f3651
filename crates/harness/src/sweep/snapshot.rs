//! An experiment with what its result folder holds at one moment.

use super::compare::files::Versions;
use super::seal::Seal;
use crate::error::{Error, Result};
use crate::experiment::{Experiment, RESOLVED_MARK, Source, studies};
use crate::field::stored::Id;
use crate::run::reasons::Workload;
use crate::run::{self, Options, Task};
use crate::schema::{Fixed, MAX_JOBS, Role};
use crate::solver::user::FoundMetric;
use crate::solver::{Freshness, Job, Site};
use crate::store::{EXPERIMENT_FILE, Row, Store, replace};
use crate::study::joined::{self, Fits};
use crate::study::{Extent, Study};
use std::path::Path;

pub struct Snapshot {
    /// The loaded experiment with what follows from the rows: its undeclared metrics, and the grids that `extend` adds.
    pub experiment: Experiment,
    pub store: Store,
    /// With `extend`, a line for each series on where it stands.
    pub extents: Vec<String>,
    seal: Option<Seal>,
    /// For a joint experiment, the snapshot of each study, and their fits.
    members: Vec<Snapshot>,
    fits: Fits,
}

/// A result folder, opened with the experiment that was last run or submitted in it.
pub enum Folder {
    Known(Box<Snapshot>),
    /// The folder's experiment cannot be loaded. Its rows can still be read.
    Unknown(Error, Box<Store>),
    /// That of several studies, with its rows as they were last joined. A copy of it says nothing about where the studies are.
    Joint(Box<Store>),
}

impl Snapshot {
    pub fn new(experiment: Experiment, store: Store) -> Self {
        Self {
            experiment,
            store,
            extents: Vec::new(),
            seal: None,
            members: Vec::new(),
            fits: Fits::default(),
        }
    }

    /// Changes nothing.
    pub fn open(loaded: &Experiment) -> Result<Self> {
        Self::open_with(loaded, Seal::read(loaded)?)
    }

    /// As a run would find it, for which the seal of an archive does not count.
    pub fn open_to_run(loaded: &Experiment) -> Result<Self> {
        Self::open_with(loaded, None)
    }

    fn join(loaded: &Experiment) -> Result<Self> {
        let members = loaded
            .members()
            .iter()
            .map(|member| Self::open(&member.experiment));
        let members = members.collect::<Result<Vec<_>>>()?;
        let experiment = loaded.joining(members.iter().map(|member| member.experiment.clone()))?;
        let (rows, fits) = joined::join(
            &experiment,
            &members.iter().map(Self::study).collect::<Vec<_>>(),
        );
        let mut store = Store::read(loaded.folder())?;
        store.insert(rows.into_iter().flatten());
        Ok(Self {
            members,
            fits,
            ..Self::new(experiment, store)
        })
    }

    fn open_with(loaded: &Experiment, seal: Option<Seal>) -> Result<Self> {
        if loaded.is_joint() {
            return Self::join(loaded);
        }
        let store = Store::read(loaded.folder())?;
        loaded
            .solver
            .dependencies()
            .inspect(|dependencies| dependencies.look_again());
        let experiment = loaded.with_metrics(&stored_metrics(loaded, &store))?;
        let Some(extension) = &loaded.extension else {
            return Ok(Self {
                seal,
                ..Self::new(experiment, store)
            });
        };
        let row_state = |job: &Job| {
            let sealed = seal.as_ref().and_then(|seal| seal.row_state(job, &store));
            sealed.unwrap_or_else(|| Freshness::of(job, &*loaded.solver, &store))
        };
        let mut added = Vec::new();
        let mut extents = Vec::new();
        for typed in &extension.series {
            let extent = Extent::of(&experiment, typed, row_state);
            extents.push(extent.describe(&experiment));
            added.push(extent.added);
        }
        let jobs = extension.jobs(&loaded.jobs, &added);
        if jobs.len() > MAX_JOBS {
            let problem = format!(
                "`extend` takes the study past the limit of {MAX_JOBS} jobs; lower its `to`, or split the study"
            );
            return Err(Error::input(loaded.source.path.display(), problem));
        }
        Ok(Self {
            extents,
            seal,
            ..Self::new(experiment.with_jobs(jobs), store)
        })
    }

    fn versions(&self) -> Versions {
        let rows = self.row_states().into_iter().filter_map(Freshness::row);
        Versions::of(&Vec::from_iter(rows), self.experiment.folder())
    }

    /// Makes a locked folder this experiment's, and sets aside the rows that are not.
    pub fn adopt(loaded: &Experiment) -> Result<Self> {
        let mut snapshot = Self::open_to_run(loaded)?;
        snapshot.check_solver_is_there()?;
        let folder = loaded.folder();
        let path = folder.join(EXPERIMENT_FILE);
        snapshot.store.verify()?;
        if std::fs::read(&path).is_ok_and(|present| !present.starts_with(RESOLVED_MARK.as_bytes()))
        {
            let problem = "a result folder keeps its resolved experiment here, and this file is not one; choose another --out";
            return Err(Error::input(path.display(), problem));
        }
        replace(&path, snapshot.experiment.resolved(Some(folder)).as_bytes())?;
        if loaded.is_joint() {
            Versions::write_joined(snapshot.members.iter().map(Self::versions), folder)?;
            return Ok(snapshot);
        }
        Seal::remove(loaded)?;
        snapshot.upgrade_fingerprints()?;
        loaded.solver.remember(folder)?;
        let row_states = snapshot.row_states();
        let rows: Vec<_> = row_states.into_iter().filter_map(Freshness::row).collect();
        if snapshot.store.shows_others_than(&rows) {
            loaded.monitor().note(format_args!(
                "rows that were replaced or have left the grid move to {}",
                folder.join("superseded").display()
            ));
            let study = snapshot.study();
            study.merge_into(&snapshot.store, &study.rates_table())?;
            drop(study);
            // The old rows go before the new ones are read.
            snapshot.store = Store::default();
            snapshot.store = Store::read(folder)?;
        }
        Ok(snapshot)
    }

    /// Without a file that they need, the jobs would all fail, and those failures would replace good rows.
    fn check_solver_is_there(&self) -> Result<()> {
        let experiment = &self.experiment;
        let is_a_copy = experiment.source.text.starts_with(RESOLVED_MARK);
        let lost = experiment
            .jobs
            .iter()
            .zip(self.row_states())
            .find_map(|(job, row_state)| match row_state {
                Freshness::Stale(row) if row.is_ok() => {
                    experiment.solver.lost_file(job, row, is_a_copy)
                }
                _ => None,
            });
        let Some(file) = lost else { return Ok(()) };
        Err(Error::input(
            experiment.source.path.display(),
            format!(
                "`{file}` is missing, and the stored rows were computed with it; put it back, or choose another --out. `show` and `report` work without it"
            ),
        ))
    }

    /// Whether some row counts as fresh only because the folder is from an archive.
    pub fn relies_on_a_seal(&self) -> bool {
        let is_stale = |row_state: Freshness| matches!(row_state, Freshness::Stale(_));
        self.seal.is_some()
            && run::row_states(&self.experiment, &self.store)
                .into_iter()
                .any(is_stale)
    }

    /// Ties the rows of an earlier release to today's fingerprints, which follow more files.
    fn upgrade_fingerprints(&mut self) -> Result<()> {
        let Self {
            experiment, store, ..
        } = self;
        let mut kept = store.kept.clone();
        let mut has_changed = false;
        for job in experiment
            .jobs
            .iter()
            .filter(|job| !job.fingerprints().former.is_empty())
        {
            if let Freshness::Fresh(row) | Freshness::Kept(row) =
                Freshness::of(job, &*experiment.solver, store)
            {
                has_changed |= kept.upgrade(row, job.fingerprints());
            }
        }
        if has_changed {
            kept.write(&store.folder)?;
            store.kept = kept;
        }
        Ok(())
    }

    pub fn row_states(&self) -> Vec<Freshness<'_>> {
        let jobs = self.experiment.jobs.iter();
        if self.experiment.is_joint() {
            let joined = |(job, own): (&Job, Freshness)| {
                own.with_row(|own| {
                    self.store
                        .rows_of(job.point.id())
                        .find(|row| row.key()[1..] == own.key()[1..])
                })
            };
            return jobs
                .zip(self.members.iter().flat_map(Self::row_states))
                .map(joined)
                .collect();
        }
        let mut row_states = run::row_states(&self.experiment, &self.store);
        if let Some(seal) = &self.seal {
            for (job, row_state) in jobs.zip(&mut row_states) {
                *row_state = seal.row_state(job, &self.store).unwrap_or(*row_state);
            }
        }
        row_states
    }

    /// Each job's row, in the store of the study that ran it.
    fn originals(&self) -> Vec<Option<(&Store, &Row)>> {
        match self.experiment.is_joint() {
            true => self.members.iter().flat_map(Self::originals).collect(),
            false => self
                .row_states()
                .into_iter()
                .map(|row_state| Some((&self.store, row_state.row()?)))
                .collect(),
        }
    }

    pub fn study(&self) -> Study<'_> {
        match self.experiment.is_joint() {
            true => Study::joined(
                &self.experiment,
                self.row_states(),
                self.fits.clone(),
                self.originals(),
            ),
            false => Study::cached(&self.experiment, self.row_states(), &self.store.folder),
        }
    }

    /// With `retry`, a failed job is missing too.
    pub fn missing(&self, retry: bool) -> Vec<Task<'_>> {
        run::missing(&self.experiment, &self.store, retry)
    }

    /// What a run with these options has to do.
    pub fn workload(&self, options: Options) -> Workload<'_> {
        let tasks = match options.is_rerun {
            true => run::all(&self.experiment, &self.store),
            false => self.missing(options.retry_since.is_some()),
        };
        Workload::new(&self.experiment, &self.store, tasks, options)
    }
}

/// The metrics of the stored rows, if the solver declares none.
fn stored_metrics<'a>(experiment: &Experiment, store: &'a Store) -> Vec<FoundMetric<'a>> {
    let mut found: Vec<FoundMetric> = Vec::new();
    if !experiment.solver.has_undeclared_metrics() {
        return found;
    }
    for row in run::row_states(experiment, store)
        .into_iter()
        .filter_map(Freshness::row)
    {
        for (heading, cell) in row.header().headings().iter().zip(row.cells()) {
            let name = heading.name.as_str();
            if heading.role == Role::Error && found.iter().all(|known| known.name != name) {
                let is_field = Id::find(row.text(Fixed::Saved), name).is_some();
                found.extend(
                    (is_field || !cell.is_null()).then_some(FoundMetric { name, is_field }),
                );
            }
        }
    }
    found
}

impl Folder {
    pub fn open(site: Site) -> Result<Self> {
        let path = site.results.clone();
        Store::check_exists(&path)?;
        let load = |source: Source| {
            let root = source.tree()?;
            root.get(studies::KEY)
                .is_none()
                .then(|| Experiment::of_tree(root, &source))
                .transpose()
        };
        let folder = match Source::read(&path.join(EXPERIMENT_FILE), &[], site).and_then(load) {
            Ok(Some(experiment)) => Self::Known(Box::new(Snapshot::open(&experiment)?)),
            Ok(None) => Self::Joint(Box::new(Store::read(&path)?)),
            Err(error) => Self::Unknown(error, Box::new(Store::read(&path)?)),
        };
        folder.store().verify()?;
        Ok(folder)
    }

    pub fn store(&self) -> &Store {
        match self {
            Self::Known(snapshot) => &snapshot.store,
            Self::Unknown(_, store) | Self::Joint(store) => store,
        }
    }

    pub fn snapshot(&self) -> Option<&Snapshot> {
        match self {
            Self::Known(snapshot) => Some(snapshot),
            Self::Unknown(..) | Self::Joint(_) => None,
        }
    }

    pub fn into_snapshot(self) -> Result<Snapshot> {
        match self {
            Self::Known(snapshot) => Ok(*snapshot),
            Self::Unknown(error, _) => Err(error),
            Self::Joint(store) => Err(Error::input(
                store.folder.display(),
                "this folder joins several studies; give the folder of one of them",
            )),
        }
    }
}

/// Refuses to change a folder in which Slurm tasks wait or run. The folder must be locked.
pub fn check_no_tasks(folder: &Path) -> Result<()> {
    match run::slurm::live_submissions(folder, true)?.first() {
        None => Ok(()),
        Some(live) => Err(Error::input(
            folder.display(),
            format!(
                "the Slurm array {} is still at work here; wait for it, cancel it, or choose another --out",
                live.array.id
            ),
        )),
    }
}

/// Removes what a killed run has left, from a result folder that is locked and has no tasks.
pub fn remove_half_written(folder: &Path) {
    for kept in [crate::field::stored::FOLDER, crate::solver::reads::FOLDER] {
        crate::files::remove_temporaries(&folder.join(kept));
    }
}
