//! Running tasks as a Slurm job array, followed by a job that merges and reports.
//!
//! Each submission has a folder of its own under `slurm/`, with a copy of the experiment, the jobs of each task,
//! the scripts and the logs.

use super::Task;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::store::{EXPERIMENT_FILE, replace};
use crate::text::{excerpt, shell_word};
use std::collections::{BinaryHeap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const SHARES_FILE: &str = "shares.txt";
pub const MERGE_LOG: &str = "merge.log";

pub struct Submission {
    results: PathBuf,
    pub folder: PathBuf,
    /// The jobs of each task.
    pub shares: Vec<Vec<u64>>,
    pub array_script: String,
    pub merge_script: String,
}

impl Submission {
    /// `flags` go to each task's command line.
    pub fn plan(
        results: &Path,
        tasks: Vec<Task>,
        wanted: usize,
        cores: usize,
        flags: &str,
    ) -> Result<Self> {
        let results = std::path::absolute(results).map_err(Error::reading(results))?;
        let folder = (1..)
            .map(|number| results.join(format!("slurm/{number}")))
            .find(|folder| !folder.exists())
            .unwrap_or_default();
        let program =
            std::env::current_exe().map_err(Error::reading("this program's own path".as_ref()))?;
        if let Some(path) = [&results, &program]
            .into_iter()
            .find(|path| path.to_str().is_none_or(|path| path.contains('\\')))
        {
            return Err(Error::input(
                path.display(),
                "Slurm cannot name a path with a backslash, or one that is not UTF-8; rename it",
            ));
        }
        let count = wanted
            .min(tasks.len())
            .min(max_array_size().unwrap_or(usize::MAX));
        if count == 0 {
            return Err(Error::Slurm {
                program: "sbatch",
                cause: "this cluster has job arrays switched off".into(),
                fix: "put `sbp-sweep run` in a batch script".into(),
            });
        }
        let (program, out, own) = (
            shell_word(&program),
            shell_word(&results),
            shell_word(&folder),
        );
        let cpus = if cores > 1 {
            format!("#SBATCH --cpus-per-task={cores}\n")
        } else {
            String::new()
        };
        let array_script = format!(
            "#!/bin/sh\n#SBATCH --job-name=sbp-sweep\n#SBATCH --array=0-{}\n{cpus}\
             exec {program} task {own} \"$SLURM_ARRAY_TASK_ID\" --out {out} --jobs \"${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\"{flags}\n",
            count - 1
        );
        let merge_script =
            format!("#!/bin/sh\n#SBATCH --job-name=sbp-sweep-merge\nexec {program} merge {out}\n");
        Ok(Self {
            results,
            folder,
            shares: balance(tasks, count),
            array_script,
            merge_script,
        })
    }

    /// Writes the folder and queues the array. Returns its job id.
    pub fn queue_array(&self, experiment: &Experiment, arguments: &[OsString]) -> Result<String> {
        std::fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
        let resolved = &experiment.resolved(Some(&self.folder));
        let line = |share: &Vec<u64>| {
            share
                .iter()
                .map(|id| format!("{id:016x}"))
                .collect::<Vec<_>>()
                .join(" ")
                + "\n"
        };
        let shares: String = self.shares.iter().map(line).collect();
        for (name, text) in [
            (EXPERIMENT_FILE, resolved),
            (SHARES_FILE, &shares),
            ("array.sh", &self.array_script),
            ("merge.sh", &self.merge_script),
        ] {
            replace(&self.folder.join(name), text.as_bytes())?;
        }
        let fix = "nothing was queued, so correct the arguments after `--` and submit again";
        job_id(
            &self.sbatch(arguments, "task-%a.log", &["array.sh"])?,
            fix.into(),
        )
    }

    /// Queues the merge behind the array, however that ends. With `wait`, returns once it has run, and tells whether it succeeded.
    pub fn queue_merge(
        &self,
        array: &str,
        arguments: &[OsString],
        wait: bool,
    ) -> Result<(String, bool)> {
        let dependency = format!("--dependency=afterany:{array}");
        let output = self.sbatch(
            arguments,
            MERGE_LOG,
            &[
                if wait { &["--wait"][..] } else { &[] },
                &[&dependency, "merge.sh"],
            ]
            .concat(),
        )?;
        let fix = format!(
            "the array {array} is queued, so when it has ended run `sbp-sweep merge {}`",
            shell_word(&self.results)
        );
        Ok((job_id(&output, fix)?, output.status.success()))
    }

    fn sbatch(&self, theirs: &[OsString], log: &str, ours: &[&str]) -> Result<Output> {
        // Slurm expands % in the whole path, even in a working folder.
        let log = format!(
            "--output={}/{log}",
            self.folder.to_string_lossy().replace('%', "%%")
        );
        let fix = "submit from a login node of the cluster, or use `sbp-sweep run`".into();
        let output = Command::new("sbatch")
            .current_dir(&self.folder)
            .arg("--parsable")
            .args(theirs)
            .arg(log)
            .args(ours)
            .output();
        output.map_err(|error| Error::Slurm {
            program: "starting sbatch",
            cause: error.to_string(),
            fix,
        })
    }
}

/// `--parsable` prints "id" or "id;cluster".
fn job_id(output: &Output, fix: String) -> Result<String> {
    let printed = String::from_utf8_lossy(&output.stdout);
    let id = printed
        .lines()
        .filter_map(|line| line.split(';').next())
        .find(|id| id.parse::<u64>().is_ok());
    let cause = || {
        String::from_utf8_lossy(&output.stderr)
            .lines()
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(" ")
    };
    id.map(String::from).ok_or_else(|| Error::Slurm {
        program: "sbatch",
        cause: cause(),
        fix,
    })
}

/// Indices must stay below this. `None` if Slurm does not tell.
fn max_array_size() -> Option<usize> {
    let output = Command::new("scontrol")
        .args(["show", "config"])
        .output()
        .ok()?;
    let config = String::from_utf8_lossy(&output.stdout);
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value
            .split(|letter: char| !letter.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    setting("MaxArraySize")
        .into_iter()
        .chain(setting("max_array_tasks"))
        .min()
}

/// Gives each job, the longest first, to the share that has least so far.
fn balance(mut tasks: Vec<Task>, count: usize) -> Vec<Vec<u64>> {
    tasks.sort_by(|first, second| second.cost.total_cmp(&first.cost));
    let mut shares = vec![Vec::new(); count];
    // The bits of non-negative floats order as the floats do.
    let mut loads: BinaryHeap<_> = (0..count)
        .map(|share| std::cmp::Reverse((0_u64, share)))
        .collect();
    for task in tasks {
        let mut least = loads.peek_mut().expect("there is a share");
        shares[least.0.1].push(task.job.point.id());
        least.0.0 = (f64::from_bits(least.0.0) + task.cost).to_bits();
    }
    shares
}

/// The jobs of one task of a submission.
pub fn share(folder: &Path, index: usize) -> Result<HashSet<u64>> {
    let path = folder.join(SHARES_FILE);
    let text = std::fs::read_to_string(&path).map_err(Error::reading(&path))?;
    let line = text
        .lines()
        .nth(index)
        .ok_or_else(|| Error::damaged(&path, format!("it has no task {index}")))?;
    line.split(' ')
        .map(|id| {
            u64::from_str_radix(id, 16)
                .map_err(|_| Error::damaged(&path, format!("`{}` names no job", excerpt(id))))
        })
        .collect()
}
