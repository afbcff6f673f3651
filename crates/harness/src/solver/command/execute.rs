//! Running one job, from its folder to its numbers.

use super::folder::{JobFolder, STDERR, STDOUT};
use super::metric::{self, Lack};
use super::sources::JobSources;
use super::{Command, output, process};
use crate::error::Error;
use crate::schema::Detail;
use crate::solver::user::{self, JOB_FOLDER};
use crate::solver::{Context, Ending, Job, Outcome};
use crate::table::Cell;
use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::process::{ExitStatus, Stdio};

/// OpenMP, the BLAS libraries and some runtimes take their number of threads from these.
const THREAD_VARIABLES: [&str; 8] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "RAYON_NUM_THREADS",
];
/// Goes before a printed name that is taken.
const RENAMING_PREFIX: &str = "solver_";

type Cells = Vec<(Cow<'static, str>, Cell)>;

struct Run<'a> {
    solver: &'a Command,
    job: &'a Job,
    sources: &'a JobSources,
    /// Of the placeholders.
    values: Vec<String>,
    folder: JobFolder,
}

pub fn run(solver: &Command, job: &Job, sources: &JobSources, context: Context) -> Outcome {
    let folder = match JobFolder::create(context.folder, job.name().text()) {
        Ok(folder) => folder,
        Err(error) => return Ending::Aborted(Error::writing(context.folder)(error)).into(),
    };
    let run = Run {
        solver,
        job,
        sources,
        values: solver.values(job),
        folder,
    };
    let mut outcome = run.outcome(context.proceed);
    let is_kept = match outcome.ending {
        Ending::Finished => context.save.has(Detail::Files),
        Ending::Stopped(_) => (context.is_overdue)(),
        Ending::Diverged(_) | Ending::Failed(_) => true,
        Ending::Aborted(_) => false,
    };
    if is_kept {
        run.keep(&mut outcome);
    } else {
        run.folder.remove();
    }
    outcome
}

impl Run<'_> {
    fn outcome(&self, proceed: &mut dyn FnMut(f64) -> bool) -> Outcome {
        let prepared = self
            .folder
            .fill(&self.solver.spec, self.sources, &self.values)
            .and_then(|()| self.command());
        let checked = self
            .sources
            .check_unchanged()
            .and_then(|()| prepared.map_err(Error::writing(&self.folder.path)));
        let command = match checked {
            Ok(command) => command,
            Err(error) => return Ending::Aborted(error).into(),
        };
        let ending = match process::run(command, &self.folder.path, || proceed(0.0)) {
            Err(error) => Ending::Failed(format!("the command could not start; {error}")),
            Ok(None) => Ending::Stopped("ended".into()),
            // A scheduler that cancels signals the job and us at once, and that is no failure of the job.
            Ok(Some(status)) if !status.success() && !may_go_on_soon(status, proceed) => {
                Ending::Stopped("ended".into())
            }
            Ok(Some(status)) if !status.success() => Ending::Failed(describe(status)),
            Ok(Some(_)) => match self.metrics() {
                Ok(cells) => {
                    return Outcome {
                        cells,
                        ..Outcome::default()
                    };
                }
                Err(Lack::Absent(message)) => Ending::Failed(message),
                Err(Lack::NotFinite(message)) => Ending::Diverged(message),
            },
        };
        ending.into()
    }

    fn command(&self) -> io::Result<std::process::Command> {
        let spec = &self.solver.spec;
        let arguments = spec
            .line
            .arguments(&self.values, &self.sources.redirections);
        let from_template =
            Some(self.folder.path.join(&arguments[0])).filter(|path| path.is_file());
        let program = self.sources.program.clone().or(from_template);
        let mut command =
            std::process::Command::new(program.unwrap_or(arguments[0].clone().into()));
        command.args(&arguments[1..]);
        command.envs(THREAD_VARIABLES.map(|name| (name, spec.threads.to_string())));
        command.stdin(Stdio::null());
        command.stdout(File::create(self.folder.path.join(STDOUT))?);
        command.stderr(File::create(self.folder.path.join(STDERR))?);
        Ok(command)
    }

    fn metrics(&self) -> Result<Cells, Lack> {
        let declared = &self.solver.spec.metrics;
        if declared.is_empty() {
            return self.printed_numbers();
        }
        let read = |metric: &metric::Metric| {
            Ok((
                metric.name.clone().into(),
                metric.read(&self.folder.path, &self.values)?.into(),
            ))
        };
        declared.iter().map(read).collect()
    }

    /// The numbers of the last JSON object on standard output.
    fn printed_numbers(&self) -> Result<Cells, Lack> {
        let lacking = |cause| {
            Lack::Absent(format!(
                "no metric was found; {cause}, so print one with numbers or declare `metrics`"
            ))
        };
        let entries = metric::last_object(&self.folder.path.join(STDOUT), "standard output")
            .map_err(lacking)?;
        let headings = self.solver.schema.header.headings();
        let mut cells = Cells::new();
        for entry in entries {
            let is_number =
                !entry.is_quoted && !["true", "false", "null"].contains(&entry.text.as_str());
            if !is_number || entry.path.contains('[') {
                continue;
            }
            let number = metric::number(&entry.path, &entry.text)?;
            let mut name = entry.path;
            let known = |name: &str| {
                let place = headings
                    .iter()
                    .position(|heading| heading.name.eq_ignore_ascii_case(name))?;
                self.job.known_cell(place)
            };
            // A program may well repeat its parameters.
            if known(&name).is_some_and(|known| known.number() == Some(number)) {
                continue;
            }
            let is_printed = |name: &str| {
                cells
                    .iter()
                    .any(|(other, _)| other.eq_ignore_ascii_case(name))
            };
            while known(&name).is_some()
                || name == user::STEP
                || user::is_reserved(&name)
                || is_printed(&name)
            {
                name.insert_str(0, RENAMING_PREFIX);
            }
            cells.push((name.into(), number.into()));
        }
        if cells.is_empty() {
            return Err(lacking("the last JSON object has no numbers".into()));
        }
        Ok(cells)
    }

    /// Keeps the folder, and names it in the row.
    fn keep(&self, outcome: &mut Outcome) {
        let spec = &self.solver.spec;
        let mut redirections = self.sources.redirections.clone();
        let typed = spec.line.words(&self.values).into_iter().next();
        redirections.extend(
            typed.zip(
                self.sources
                    .program
                    .as_ref()
                    .map(|path| path.to_string_lossy().into_owned()),
            ),
        );
        if let Err(error) = self
            .folder
            .keep(&spec.line.display(&self.values, &redirections))
        {
            outcome.ending = Ending::Aborted(Error::writing(&self.folder.path)(error));
        }
        outcome
            .cells
            .push((JOB_FOLDER.into(), self.folder.name.as_str().into()));
        if let Ending::Failed(message) | Ending::Diverged(message) | Ending::Stopped(message) =
            &mut outcome.ending
        {
            *message += &format!("; its folder is {}", self.folder.name);
            let tail = output::tail(&self.folder.path.join(STDERR));
            if !tail.is_empty() {
                *message += &format!("; standard error ends: {tail}");
            }
        }
    }
}

#[cfg(unix)]
fn signal_of(status: ExitStatus) -> Option<i32> {
    std::os::unix::process::ExitStatusExt::signal(&status)
}

#[cfg(not(unix))]
fn signal_of(_: ExitStatus) -> Option<i32> {
    None
}

/// Asks `proceed`, after a moment if a signal to end hit the job, so that the same signal can reach us.
fn may_go_on_soon(status: ExitStatus, proceed: &mut dyn FnMut(f64) -> bool) -> bool {
    const SIGTERM: i32 = 15;
    // A shell reports its child's signal as a status.
    if signal_of(status) == Some(SIGTERM) || status.code() == Some(128 + SIGTERM) {
        std::thread::sleep(std::time::Duration::from_millis(500));
    }
    proceed(0.0)
}

fn describe(status: ExitStatus) -> String {
    match (status.code(), signal_of(status)) {
        (Some(code), _) => format!("the command exited with status {code}"),
        (None, Some(9)) => {
            "the command was killed by signal 9 (SIGKILL), perhaps for lack of memory".into()
        }
        (None, _) => format!(
            "the command was killed by {}",
            status.to_string().replacen(':', "", 1)
        ),
    }
}
