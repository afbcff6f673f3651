//! Running tasks as a Slurm job array, followed by a job that merges and reports.
//!
//! Each submission has a folder of its own under `slurm/`, with a copy of the experiment and of this program, the jobs
//! of each task, the scripts and the logs. All tasks of an array get the same cores, so jobs that differ in theirs make
//! several submissions.

mod client;
mod options;
mod shares;

pub use client::JobId;
pub use options::SbatchOptions;
pub use shares::share;

use super::Task;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::monitor::Monitor;
use crate::solver::Cores;
use crate::store::{EXPERIMENT_FILE, replace};
use crate::table::group_by;
use crate::text::shell_word;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::SystemTime;

pub const FOLDER: &str = "slurm";
const ARRAY_SCRIPT: &str = "array.sh";
const MERGE_SCRIPT: &str = "merge.sh";
/// Holds the array's id, for as long as its tasks may be in the queue.
const ARRAY_FILE: &str = "array-id.txt";
/// What [`ARRAY_FILE`] is renamed to once the array has been seen to have ended.
const ENDED_FILE: &str = "ended-array-id.txt";
/// The copy of this program, so that an upgrade does not reach tasks that wait.
const PROGRAM: &str = "sbp-sweep";
pub const MERGE_LOG: &str = "merge.log";

pub struct Submission {
    results: PathBuf,
    pub folder: PathBuf,
    /// This program's own path.
    original: PathBuf,
    /// The jobs of each task.
    pub shares: Vec<Vec<u64>>,
    /// The cores that each of the submission's jobs takes.
    cores: Cores,
    /// The flags that go on each task's command line.
    flags: String,
}

/// An earlier submission with tasks that wait or run.
pub struct LiveSubmission {
    pub array: JobId,
    /// The jobs of the tasks that wait or run.
    pub jobs: HashSet<u64>,
}

impl Submission {
    /// Deals the tasks into about `wanted` shares, with a submission for each size of job. Without tasks there is one, to merge.
    pub fn plan(results: &Path, tasks: Vec<Task>, wanted: usize, flags: &str) -> Result<Vec<Self>> {
        let results = std::path::absolute(results).map_err(Error::reading(results))?;
        let folders = (1..).map(|number| results.join(FOLDER).join(number.to_string()));
        let original =
            std::env::current_exe().map_err(Error::reading("this program's own path".as_ref()))?;
        let is_unusable = |path: &&PathBuf| path.to_str().is_none_or(|path| path.contains('\\'));
        if let Some(path) = [&results, &original].into_iter().find(is_unusable) {
            let problem =
                "Slurm cannot name a path with a backslash, or one that is not UTF-8; rename it";
            return Err(Error::input(path.display(), problem));
        }
        let count = wanted.min(client::max_array_size().unwrap_or(usize::MAX));
        if count == 0 {
            return Err(Error::Slurm {
                program: "sbatch",
                cause: "this cluster has job arrays switched off".into(),
                fix: "put `sbp-sweep run` in a batch script".into(),
            });
        }
        let mut sizes = group_by(tasks, |task| task.job.cores);
        if sizes.is_empty() {
            sizes.push(Vec::new());
        }
        let counts = shares::apportion(&sizes, count);
        let submission = |((tasks, count), folder): ((Vec<Task>, usize), PathBuf)| Self {
            results: results.clone(),
            folder,
            original: original.clone(),
            cores: tasks.first().map(|task| task.job.cores).unwrap_or_default(),
            shares: shares::balance(tasks, count),
            flags: flags.to_owned(),
        };
        let free_folders = folders.filter(|folder| !folder.exists());
        Ok(sizes
            .into_iter()
            .zip(counts)
            .zip(free_folders)
            .map(submission)
            .collect())
    }

    /// Sets `$program` to the copy, or to the original where no copy could be made or it is gone.
    fn choose_program(&self) -> String {
        let copy = shell_word(&self.folder.join(PROGRAM));
        format!(
            "program={copy}\n[ -x \"$program\" ] || program={}\n",
            shell_word(&self.original)
        )
    }

    fn indices(&self) -> String {
        format!("--array=0-{}", self.shares.len() - 1)
    }

    pub fn array_script(&self) -> String {
        let mut script = format!(
            "#!/bin/sh\n#SBATCH --job-name=sbp-sweep\n#SBATCH {}\n",
            self.indices()
        );
        let Cores { ranks, threads } = self.cores;
        if ranks > 1 {
            script += &format!("#SBATCH --ntasks={ranks}\n");
        }
        if threads > 1 {
            script += &format!("#SBATCH --cpus-per-task={threads}\n");
        }
        // The ranks may lie on several nodes, where only the job's own launcher reaches them. So one job runs at a time.
        let jobs = match ranks {
            1 => r#""${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}""#,
            _ => "1",
        };
        script += &self.choose_program();
        script
            + &format!(
                "exec \"$program\" task {} \"$SLURM_ARRAY_TASK_ID\" --out {} --jobs {jobs}{}\n",
                shell_word(&self.folder),
                shell_word(&self.results),
                self.flags
            )
    }

    /// The script of the merge. It ends by removing the copies of this program from `all` the submissions that it follows.
    pub fn merge_script(&self, all: &[Self]) -> String {
        let copies: Vec<String> = all
            .iter()
            .map(|one| shell_word(&one.folder.join(PROGRAM)))
            .collect();
        format!(
            "#!/bin/sh\n#SBATCH --job-name=sbp-sweep-merge\n{}\"$program\" merge {} --submission {}\nstatus=$?\nrm -f {}\nexit $status\n",
            self.choose_program(),
            shell_word(&self.results),
            shell_word(&self.folder),
            copies.join(" ")
        )
    }

    /// Writes the folder, and queues the array unless it would have no task.
    pub fn queue_array(
        &self,
        experiment: &Experiment,
        options: &SbatchOptions,
    ) -> Result<Option<JobId>> {
        fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
        experiment.solver.write_submission(&self.folder)?;
        if self.shares.is_empty() {
            return Ok(None);
        }
        replace(
            &self.folder.join(EXPERIMENT_FILE),
            experiment.resolved(Some(&self.folder)).as_bytes(),
        )?;
        replace(
            &self.folder.join(ARRAY_SCRIPT),
            self.array_script().as_bytes(),
        )?;
        shares::write(&self.folder, &self.shares)?;
        self.copy_program(experiment.monitor());
        // On the command line, the indices win over any variable of the environment.
        let output = client::sbatch(
            &self.folder,
            options,
            "task-%a.log",
            &[self.indices(), ARRAY_SCRIPT.into()],
        );
        let fix = "this array was not queued, so correct `ranks`, `threads` or the arguments after `--`, and submit again";
        if !output.as_ref().is_ok_and(client::may_have_queued) {
            let _ = fs::remove_file(self.folder.join(PROGRAM));
        }
        let array = JobId::printed(&output?, fix, experiment.monitor())?;
        replace(&self.folder.join(ARRAY_FILE), array.to_string().as_bytes())?;
        Ok(Some(array))
    }

    fn copy_program(&self, monitor: &Monitor) {
        let copy = self.folder.join(PROGRAM);
        let runs = || {
            Command::new(&copy)
                .arg("--version")
                .stdout(Stdio::null())
                .status()
                .is_ok_and(|status| status.success())
        };
        if fs::copy(&self.original, &copy).is_err() || !runs() {
            let _ = fs::remove_file(&copy);
            monitor.warn(format_args!(
                "no program can run from {}, so do not replace {} until the tasks have ended",
                self.folder.display(),
                self.original.display()
            ));
        }
    }

    /// Queues the merge behind some arrays, however they end. With `wait`, returns once it has left the queue.
    pub fn queue_merge(
        &self,
        all: &[Self],
        arrays: &[JobId],
        options: &SbatchOptions,
        wait: bool,
        monitor: &Monitor,
    ) -> Result<JobId> {
        replace(
            &self.folder.join(MERGE_SCRIPT),
            self.merge_script(all).as_bytes(),
        )?;
        // A dependency holds within one cluster, which is that of the newest array.
        let newest = arrays.last().expect("a merge follows an array");
        let ids: Vec<&str> = arrays
            .iter()
            .filter(|array| array.cluster == newest.cluster)
            .map(|array| array.id.as_str())
            .collect();
        let mut arguments = vec![format!("--dependency=afterany:{}", ids.join(":"))];
        arguments.extend(newest.cluster_option());
        arguments.extend(wait.then(|| "--wait".into()));
        arguments.push(MERGE_SCRIPT.into());
        let output = client::sbatch(&self.folder, options, MERGE_LOG, &arguments)?;
        let fix = format!(
            "the array {} is queued, so when it has ended run `sbp-sweep merge {}`",
            newest.id,
            shell_word(&self.results)
        );
        JobId::printed(&output, &fix, monitor)
    }
}

/// The copies of this program that submissions have left, as they do when their merge is cancelled.
pub fn program_copies(results: &Path) -> Vec<PathBuf> {
    let submissions = fs::read_dir(results.join(FOLDER))
        .into_iter()
        .flatten()
        .flatten();
    let copies = submissions.map(|submission| submission.path().join(PROGRAM));
    copies.filter(|copy| copy.is_file()).collect()
}

/// When the submission in this folder was made.
pub fn submitted_at(submission: &Path) -> Result<SystemTime> {
    let path = submission.join(ARRAY_SCRIPT);
    path.metadata()
        .and_then(|script| script.modified())
        .map_err(Error::reading(&path))
}

/// The submissions whose tasks wait or run.
/// Slurm is asked only about the submissions that were not yet seen to have ended. If the folder `is_locked`, that is noted.
pub fn live_submissions(results: &Path, is_locked: bool) -> Result<Vec<LiveSubmission>> {
    let mut live = Vec::new();
    for entry in fs::read_dir(results.join(FOLDER))
        .into_iter()
        .flatten()
        .flatten()
    {
        let folder = entry.path();
        let recorded = fs::read_to_string(folder.join(ARRAY_FILE)).unwrap_or_default();
        let Some(array) = JobId::parse(&recorded) else {
            continue;
        };
        let mut jobs = HashSet::new();
        let Some(tasks) = client::live_tasks(&array, &folder)? else {
            continue;
        };
        if tasks.is_empty() && is_locked {
            let ended = folder.join(ENDED_FILE);
            fs::rename(folder.join(ARRAY_FILE), &ended).map_err(Error::writing(&ended))?;
        }
        for task in tasks {
            jobs.extend(share(&folder, task)?);
        }
        if !jobs.is_empty() {
            live.push(LiveSubmission { array, jobs });
        }
    }
    Ok(live)
}
