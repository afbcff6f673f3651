//! Running tasks as a Slurm job array, followed by a job that merges and reports.
//!
//! Each submission has a folder of its own under `slurm/`, with a copy of the experiment and of this program, the jobs
//! of each task, the scripts and the logs.

mod client;
mod options;
mod shares;

pub use client::JobId;
pub use options::SbatchOptions;
pub use shares::share;

use super::Task;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::store::{EXPERIMENT_FILE, replace};
use crate::text::shell_word;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const FOLDER: &str = "slurm";
const ARRAY_SCRIPT: &str = "array.sh";
const MERGE_SCRIPT: &str = "merge.sh";
/// Holds the array's id, for as long as its tasks may be in the queue.
const ARRAY_FILE: &str = "array-id.txt";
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
    /// For each job.
    cores: usize,
    /// For each task's command line.
    flags: String,
}

/// An earlier submission with tasks that wait or run.
pub struct LiveSubmission {
    pub array: JobId,
    /// Those of these tasks.
    pub jobs: HashSet<u64>,
}

impl Submission {
    /// Deals the tasks into at most `wanted` shares.
    pub fn plan(
        results: &Path,
        tasks: Vec<Task>,
        wanted: usize,
        cores: usize,
        flags: String,
    ) -> Result<Self> {
        let results = std::path::absolute(results).map_err(Error::reading(results))?;
        let mut folders = (1..).map(|number| results.join(FOLDER).join(number.to_string()));
        let folder = folders.find(|folder| !folder.exists()).unwrap_or_default();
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
        Ok(Self {
            results,
            folder,
            original,
            shares: shares::balance(tasks, count),
            cores,
            flags,
        })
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
        if self.cores > 1 {
            script += &format!("#SBATCH --cpus-per-task={}\n", self.cores);
        }
        script += &self.choose_program();
        script
            + &format!(
                "exec \"$program\" task {} \"$SLURM_ARRAY_TASK_ID\" --out {} --jobs \"${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\"{}\n",
                shell_word(&self.folder),
                shell_word(&self.results),
                self.flags
            )
    }

    pub fn merge_script(&self) -> String {
        format!(
            "#!/bin/sh\n#SBATCH --job-name=sbp-sweep-merge\n{}\"$program\" merge {}\nstatus=$?\nrm -f {}\nexit $status\n",
            self.choose_program(),
            shell_word(&self.results),
            shell_word(&self.folder.join(PROGRAM))
        )
    }

    /// Writes the folder, and queues the array unless it would have no task.
    pub fn queue_array(
        &self,
        experiment: &Experiment,
        options: &SbatchOptions,
    ) -> Result<Option<JobId>> {
        fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
        replace(
            &self.folder.join(MERGE_SCRIPT),
            self.merge_script().as_bytes(),
        )?;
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
        self.copy_program();
        // On the command line, the indices win over any variable of the environment.
        let output = client::sbatch(
            &self.folder,
            options,
            "task-%a.log",
            &[self.indices(), ARRAY_SCRIPT.into()],
        );
        let fix = "nothing was queued, so correct the arguments after `--` and submit again";
        let array = output.and_then(|output| JobId::printed(&output, fix));
        let array = array.inspect_err(|_| drop(fs::remove_file(self.folder.join(PROGRAM))))?;
        replace(&self.folder.join(ARRAY_FILE), array.to_string().as_bytes())?;
        Ok(Some(array))
    }

    fn copy_program(&self) {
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
            crate::console::warn(format_args!(
                "no program can run from {}, so do not replace {} until the tasks have ended",
                self.folder.display(),
                self.original.display()
            ));
        }
    }

    /// Queues the merge behind some arrays, however they end. With `wait`, returns once it has left the queue.
    pub fn queue_merge(
        &self,
        arrays: &[JobId],
        options: &SbatchOptions,
        wait: bool,
    ) -> Result<JobId> {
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
        JobId::printed(&output, &fix)
    }
}

/// Asks Slurm only if the folder has a submission that was not yet seen to have ended.
pub fn live_submissions(results: &Path) -> Result<Vec<LiveSubmission>> {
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
        for task in client::live_tasks(&array, &folder)? {
            jobs.extend(share(&folder, task)?);
        }
        if !jobs.is_empty() {
            live.push(LiveSubmission { array, jobs });
        }
    }
    Ok(live)
}
