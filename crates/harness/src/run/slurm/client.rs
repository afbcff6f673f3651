//! Calling `sbatch`, `squeue` and `scontrol`.

use super::SbatchOptions;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output};

/// Variables of the environment that would change what `submit` relies on: the indices, the logs, the printed id and returning at once.
const SBATCH_VARIABLES: [&str; 5] = [
    "SBATCH_ARRAY_INX",
    "SBATCH_ERROR",
    "SBATCH_OUTPUT",
    "SBATCH_QUIET",
    "SBATCH_WAIT",
];
/// A task in one of these states will do no more work.
const ENDED_STATES: [&str; 9] = ["CG", "CD", "CA", "F", "TO", "NF", "OOM", "DL", "BF"];

pub struct JobId {
    pub id: String,
    pub cluster: Option<String>,
}

impl JobId {
    /// Reads "id" or "id;cluster", as `--parsable` prints it.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.trim().splitn(2, ';');
        let id = parts.next().filter(|id| id.parse::<u64>().is_ok())?;
        Some(Self {
            id: id.into(),
            cluster: parts.next().map(String::from),
        })
    }

    /// The id that `sbatch` printed. `fix` is for the error if it refused the job.
    pub(super) fn printed(output: &Output, fix: &str, monitor: &Monitor) -> Result<Self> {
        let printed = String::from_utf8_lossy(&output.stdout);
        let complaint = complaint(output);
        if let Some(id) = printed.lines().find_map(Self::parse) {
            if !complaint.is_empty() {
                monitor.warn(complaint);
            }
            return Ok(id);
        }
        let fix = match may_have_queued(output) {
            true => {
                "the array may be queued all the same, so look at `squeue` before you submit again"
            }
            false => fix,
        };
        Err(Error::Slurm {
            program: "sbatch",
            cause: if output.status.success() {
                "it printed no job id".into()
            } else {
                complaint
            },
            fix: fix.into(),
        })
    }

    pub(super) fn cluster_option(&self) -> Option<String> {
        self.cluster
            .as_ref()
            .map(|cluster| format!("--clusters={cluster}"))
    }
}

impl std::fmt::Display for JobId {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.cluster {
            Some(cluster) => write!(out, "{};{cluster}", self.id),
            None => out.write_str(&self.id),
        }
    }
}

/// Whether `sbatch` may have queued the job. A controller that is too busy to answer in time has often taken the job.
pub fn may_have_queued(output: &Output) -> bool {
    let complaint = complaint(output).to_lowercase();
    let is_unanswered = ["timed out", "timeout", "zero bytes"]
        .iter()
        .any(|words| complaint.contains(words));
    output.status.success() || is_unanswered
}

fn complaint(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr)
        .lines()
        .map(str::trim)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Runs `sbatch` in a folder. Our arguments come last, and so win over the user's.
pub fn sbatch(folder: &Path, theirs: &SbatchOptions, log: &str, ours: &[String]) -> Result<Output> {
    // Slurm expands % in the whole path, even in a working folder.
    let log = format!("{}/{log}", folder.to_string_lossy().replace('%', "%%"));
    let mut command = Command::new("sbatch");
    command
        .current_dir(folder)
        .arg("--parsable")
        .args(theirs.arguments());
    command
        .args([format!("--output={log}"), format!("--error={log}")])
        .args(ours);
    for variable in SBATCH_VARIABLES {
        command.env_remove(variable);
    }
    command.output().map_err(|error| Error::Slurm {
        program: "starting sbatch",
        cause: error.to_string(),
        fix: "submit from a login node of the cluster, or use `sbp-sweep run`".into(),
    })
}

/// The indices of an array's tasks that wait or run. `folder` is its submission's. `None` on a machine without Slurm.
pub fn live_tasks(array: &JobId, folder: &Path) -> Result<Option<Vec<usize>>> {
    let mut command = Command::new("squeue");
    command
        .args([
            "--noheader",
            "--array",
            "--format=%K %t %o",
            "--jobs",
            &array.id,
        ])
        .args(array.cluster_option());
    // squeue's own variables would hide jobs.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
    {
        command.env_remove(name);
    }
    let failed = |cause| Error::Slurm {
        program: "squeue",
        cause,
        fix: format!(
            "try again, or remove {} if that array has ended",
            folder.join(super::ARRAY_FILE).display()
        ),
    };
    let output = match command.output() {
        // The folder has been copied to a machine without Slurm.
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        output => output.map_err(|error| failed(error.to_string()))?,
    };
    if !output.status.success() {
        let cause = complaint(&output);
        return if cause.contains("Invalid job id") {
            Ok(Some(Vec::new()))
        } else if cause.contains("configuration source") || cause.contains("config file") {
            Ok(None)
        } else {
            Err(failed(cause))
        };
    }
    // Slurm gives an id again after a restart, so the script must be ours too.
    let script = std::fs::canonicalize(folder.join(super::ARRAY_SCRIPT)).ok();
    let task = |line: &str| {
        let [index, state, command] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_ours = std::fs::canonicalize(command).ok() == script;
        index
            .parse()
            .ok()
            .filter(|_| is_ours && !ENDED_STATES.contains(&state))
    };
    let printed = String::from_utf8_lossy(&output.stdout);
    Ok(Some(printed.lines().filter_map(task).collect()))
}

/// The bound that an array's indices must stay below. `None` if Slurm does not tell.
pub fn max_array_size() -> Option<usize> {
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
