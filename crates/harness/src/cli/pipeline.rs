//! The steps and flags that `run`, `report` and `submit` share.

use super::Outcome;
use crate::cli::console::{self, note, warn};
use crate::error::{Error, Result};
use crate::experiment::{Experiment, RESOLVED_MARK};
use crate::report::{Report, claims, failures, provenance};
use crate::run::{self, Options, standings};
use crate::solver::{Site, Standing};
use crate::store::{EXPERIMENT_FILE, Store, replace};
use crate::study::Study;
use crate::text::{count, shell_word};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

#[derive(clap::Args)]
pub struct Experiments {
    /// Experiments, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    placement: Placement,
}

#[derive(clap::Args)]
pub struct Placement {
    /// The result folder [default: results/<file stem>]. Several experiments go to DIR/<file stem>
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace a parameter's values, such as N=[20,40] or theta=0
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(clap::Args)]
pub struct Failures {
    /// Stop a job after this long, such as 90, 30m or 2h, and record that
    #[arg(long, value_name = "TIME", value_parser = parse_timeout)]
    pub timeout: Option<Duration>,
    /// Also run the jobs that diverged, failed or timed out
    #[arg(long)]
    pub retry: bool,
}

#[derive(clap::Args, Default)]
pub struct Threads {
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "J", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
}

fn parse_timeout(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or(humantime::parse_duration(text).ok())
        .filter(|time| !time.is_zero())
        .ok_or("give a positive time, such as 90, 0.5, 30m or 2h")
}

impl Failures {
    /// These flags as they would be typed, each behind a space.
    pub fn flags(&self) -> String {
        let timeout = self
            .timeout
            .map(|timeout| format!(" --timeout {}", timeout.as_secs_f64()));
        timeout.unwrap_or_default() + if self.retry { " --retry" } else { "" }
    }
}

impl Threads {
    pub fn options(&self, failures: &Failures) -> Options {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Options {
            threads: self.jobs.map_or_else(cores, usize::from),
            timeout: failures.timeout,
            memory: run::memory::limit(),
            is_quiet: false,
            may_start: true,
            is_submitted: false,
            retry_since: failures.retry.then(SystemTime::now),
            is_rerun: false,
        }
    }
}

impl Experiments {
    pub fn load(&self) -> Result<Vec<(Experiment, PathBuf)>> {
        self.placement.load(&self.files)
    }
}

impl Placement {
    /// Loads every experiment, so that none runs while another is faulty, and gives each its result folder.
    pub fn load(&self, paths: &[PathBuf]) -> Result<Vec<(Experiment, PathBuf)>> {
        let several = paths.len() > 1 || paths.iter().any(|path| path.is_dir());
        let mut loaded: Vec<(Experiment, PathBuf)> = Vec::new();
        for file in paths
            .iter()
            .map(|path| experiment_files(path))
            .collect::<Result<Vec<_>>>()?
            .concat()
        {
            let stem = file.file_stem().unwrap_or_default();
            let folder = match &self.out {
                Some(out) if !several => out.clone(),
                out => out.as_deref().unwrap_or("results".as_ref()).join(stem),
            };
            if let Some((other, _)) = loaded
                .iter()
                .find(|(_, taken)| taken.as_os_str().eq_ignore_ascii_case(&folder))
            {
                let problem = format!(
                    "it would share {} with {}; rename one",
                    folder.display(),
                    other.source.path.display()
                );
                return Err(Error::input(file.display(), problem));
            } else if folder.as_os_str().is_empty() || folder.exists() && !folder.is_dir() {
                return Err(Error::input(
                    folder.display(),
                    "this is no folder; choose another --out",
                ));
            }
            let experiment =
                Experiment::load(&file, &self.set, Site::local(&folder, console::monitor()))?;
            experiment.warnings.iter().for_each(warn);
            loaded.push((experiment, folder));
        }
        Ok(loaded)
    }
}

fn experiment_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = std::fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(Error::reading(path))?;
    let is_yaml = |file: &Path| {
        file.extension().is_some_and(|kind| {
            kind.eq_ignore_ascii_case("yaml") || kind.eq_ignore_ascii_case("yml")
        })
    };
    files.retain(|file| {
        is_yaml(file)
            && file.is_file()
            && !file
                .file_name()
                .unwrap_or_default()
                .as_encoded_bytes()
                .starts_with(b".")
    });
    files.sort();
    if files.is_empty() {
        return Err(Error::input(
            path.display(),
            "the folder has no .yaml file; `sbp-sweep init` writes one",
        ));
    }
    Ok(files)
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

pub fn study<'a>(experiment: &'a Experiment, store: &'a Store) -> Study<'a> {
    Study::cached(experiment, standings(experiment, store), &store.folder)
}

/// Makes a locked folder this experiment's, and sets aside the rows that are not.
pub fn adopt(experiment: &mut Experiment, folder: &Path) -> Result<Store> {
    let mut store = experiment.open_store(folder)?;
    let path = folder.join(EXPERIMENT_FILE);
    store.verify()?;
    if std::fs::read(&path).is_ok_and(|present| !present.starts_with(RESOLVED_MARK.as_bytes())) {
        return Err(Error::input(
            path.display(),
            "a result folder keeps its resolved experiment here, and this file is not one; choose another --out",
        ));
    }
    replace(&path, experiment.resolved(Some(folder)).as_bytes())?;
    follow_from_now_on(experiment, &mut store)?;
    experiment.solver.remember(folder)?;
    if !store.shows_others_than(
        &standings(experiment, &store)
            .into_iter()
            .filter_map(|standing| standing.row())
            .collect::<Vec<_>>(),
    ) {
        return Ok(store);
    }
    note(format_args!(
        "rows that were replaced or have left the grid move to {}",
        folder.join("superseded").display()
    ));
    study(experiment, &store).merge_into(&store)?;
    drop(store);
    Store::read(folder)
}

/// Ties the rows of an earlier release to today's fingerprints, which follow more files.
fn follow_from_now_on(experiment: &Experiment, store: &mut Store) -> Result<()> {
    let mut kept = store.kept.clone();
    let mut has_changed = false;
    for job in experiment
        .jobs
        .iter()
        .filter(|job| !job.former_fingerprints.is_empty())
    {
        if let Standing::Fresh(row) | Standing::Kept(row) =
            Standing::of(job, &*experiment.solver, store)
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

/// Writes the report and merges the journals of a locked folder, and says how the study came out.
pub fn conclude(experiment: &Experiment, store: &Store) -> Result<Outcome> {
    let study = study(experiment, store);
    // The report reads the journals, so it is made before they are merged away.
    let report = (!experiment.monitor().is_cancelled())
        .then(|| Report::new(&study, store))
        .transpose()?;
    study.merge_into(store)?;
    study.write_cache(&store.folder)?;
    experiment.solver.remember(&store.folder)?;
    let pending = study.pending();
    let Some(report) = report else {
        let stale = study
            .standings
            .iter()
            .filter(|standing| matches!(standing, Standing::Stale(_)))
            .count();
        let pending = pending + stale;
        let kept = count(study.rows.len() - pending, "finished job");
        note(format_args!(
            "interrupted: {kept} kept, {pending} pending; run the same command again to go on"
        ));
        return Ok(Outcome::Interrupted);
    };
    report.write(&store.folder, experiment.monitor())?;
    console::print(&report.terminal)?;
    study.guessed_steps().into_iter().for_each(note);
    report.warnings.iter().for_each(warn);
    provenance::unfollowed_changes(experiment, &study.standings)
        .into_iter()
        .for_each(note);
    provenance::kept_rows(&study.standings)
        .into_iter()
        .for_each(note);
    failures::doubts(&study).into_iter().for_each(warn);
    failures::summary(&study).into_iter().for_each(note);
    if claims::has_failed_job(&study) {
        note("failed jobs show as gaps; --retry runs them again");
    }
    failures::refusals(&study).into_iter().for_each(note);
    experiment.reaches.iter().for_each(note);
    if pending > 0 {
        note(format_args!(
            "{} still pending; submit or run the experiment again",
            count(pending, "job")
        ));
    }
    let claims_hold = pending == 0 && check_claims(&study);
    note(format_args!(
        "the report is {}",
        shell_word(&store.folder.join("report.html"))
    ));
    Ok(Outcome::of(
        claims_hold && !claims::has_unexcused_failure(&study),
    ))
}

fn check_claims(study: &Study) -> bool {
    const SHOWN: usize = 5;
    let experiment = study.experiment;
    let breaches = claims::check(study);
    for (claim, breaches) in experiment
        .claims
        .iter()
        .zip(&breaches)
        .filter(|(_, breaches)| !breaches.is_empty())
    {
        note(format_args!(
            "{}: this claim of `expect` does not hold",
            experiment.source.place(claim.origin)
        ));
        let rest = (breaches.len() > SHOWN).then(|| format!("and {} more", breaches.len() - SHOWN));
        breaches
            .iter()
            .take(SHOWN)
            .chain(&rest)
            .for_each(|breach| note(format_args!("  {breach}")));
    }
    let held = breaches
        .iter()
        .filter(|breaches| breaches.is_empty())
        .count();
    if !breaches.is_empty() {
        note(format_args!(
            "claims that hold: {held} of {}",
            breaches.len()
        ));
    }
    held == breaches.len()
}

/// The experiment that was last run or submitted in a result folder, with that folder's store.
pub fn open_folder(folder: &Path) -> Result<(Result<Experiment>, Store)> {
    open_site(&Site::local(folder, console::monitor()))
}

pub fn open_site(site: &Site) -> Result<(Result<Experiment>, Store)> {
    let folder = &site.results;
    Store::check_exists(folder)?;
    let mut experiment = Experiment::load(&folder.join(EXPERIMENT_FILE), &[], site.clone());
    let store = match &mut experiment {
        Ok(experiment) => experiment.open_store(folder)?,
        Err(_) => Store::read(folder)?,
    };
    store.verify()?;
    Ok((experiment, store))
}

/// Removes what a killed run has left, from a result folder that is locked and has no tasks.
pub fn remove_half_written(folder: &Path) {
    for kept in [crate::field::stored::FOLDER, crate::solver::reads::FOLDER] {
        crate::files::remove_temporaries(&folder.join(kept));
    }
}
