//! One run of one step, from an empty folder to its record.

mod call;
mod files;
mod reads;

use super::failures::{Evidence, names_in};
use super::folder::WorkFolder;
use super::function::worker::Workers;
use super::kept::failure::{Caller, End, FailedProgram};
use super::kept::record::{Content, Exit, FileEntry, Record, RunDetails};
use super::observe::{Level, Observation};
use super::observing::Observing;
use super::plan::Kept;
use super::process::{Invocation, Observed, Ran};
use super::shell::{self, syntax, watch};
use call::Called;

use super::sources::named::{FileState, Run};
use super::sources::{StepSources, changed_meanwhile};
use super::spec::Spec;
use super::spec::line::CommandLine;
use super::spec::paths::OWN_FILES;
use super::spec::step::{Step, Strictness};
use super::{environment, process};
use crate::error::Error;
use crate::solver::{Context, Ending};
use crate::table::Cell;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::{Duration, Instant, SystemTime};

/// A step that has run before this one, and that this one needs.
pub struct Needed<'a> {
    pub folder: PathBuf,
    pub record: &'a Record,
    pub sources: &'a StepSources,
}

pub struct Launch<'a> {
    pub spec: &'a Spec,
    pub index: usize,
    pub sources: &'a StepSources,
    pub needed: Vec<Needed<'a>>,
    /// The values of the job's placeholders.
    pub values: Vec<String>,
    /// The job's parameters and derived values.
    pub cells: Vec<&'a Cell>,
    pub workers: &'a Workers,
    pub kept: &'a Kept,
    pub observing: &'a Observing,
    pub experiment_folder: &'a Path,
    /// The words that name what an earlier run with the same key has read.
    pub earlier_reads: String,
}

/// What one try at a step has come to.
pub enum Attempt {
    Ran(Box<Record>),
    /// The step must run again in a new folder, to tell who writes a file.
    Unclear,
    /// The step must run again in a new folder, without an observer.
    Unobservable,
    /// The step did not start, as this output of a step that it needs has been altered.
    Altered(PathBuf),
}

impl Launch<'_> {
    fn step(&self) -> &Step {
        &self.spec.steps[self.index]
    }

    fn is_shell(&self) -> bool {
        matches!(self.step().line, CommandLine::Shell(_))
    }

    /// `is_repeat` follows an [`Attempt::Unclear`]. The error gives the job no row.
    pub fn run(
        &self,
        folder: &mut WorkFolder,
        is_repeat: bool,
        context: &Context,
    ) -> Result<Attempt, Ending> {
        let filled = folder.fill(self.initial_files());
        self.check_before()?;
        if let Some(path) = self
            .needed
            .iter()
            .find_map(|needed| needed.record.altered_output(&self.kept.results))
        {
            return Ok(Attempt::Altered(path));
        }
        let unwritable = |error| Ending::Aborted(Error::writing(&folder.path)(error));
        filled.map_err(unwritable)?;
        let named = &self.sources.named;
        let stamps: Vec<_> = named.iter().map(|file| file.stamp()).collect();

        context
            .host
            .announce(self.step().name.as_deref(), &folder.path);
        let started = Instant::now();
        let proceed = || {
            self.kept.disk.look();
            context.host.proceed(0.0)
        };
        let mut called = Called::default();
        let ran = match &self.step().function {
            Some(function) => self.call(function, &folder.path, context, &mut called)?,
            None => process::start(&self.invocation(&folder.path), self.request())
                .and_then(|process| process.finish(proceed)),
        };
        let mut record = Record {
            finished: SystemTime::now(),
            seconds: context.host.elapsed().as_secs_f64(),
            cpu: crate::machine::cpu().to_owned(),
            exit: Exit::Timeout,
            doubts: self.template_doubts(),
            has_handled_crash: false,
            folder: folder.name.clone(),
            entries: Vec::new(),
            details: None,
        };
        let Ran { ended, observed } = ran.unwrap_or_else(|error| {
            record.exit = Exit::Failure(format!(
                "{} could not start; {error}",
                self.step().subject()
            ));
            Ran {
                ended: None,
                observed: Observed::NotAsked,
            }
        });
        let observation = match observed {
            Observed::NotAsked => None,
            Observed::Seen(observation) => Some(*observation),
            Observed::Unobserved(obstacle) => {
                self.observing.give_up(self.index, &obstacle);
                None
            }
            Observed::Aborted(obstacle) => {
                self.observing.give_up(self.index, &obstacle);
                return Ok(Attempt::Unobservable);
            }
        };
        let mut failures = Vec::new();
        let is_dropped = match &ended {
            Some(ended) => {
                failures = self.note_end(ended, observation.as_ref(), &folder.path, &mut record);
                if let Some(cause) = called.failure.take() {
                    record.exit = Exit::Failure(cause);
                }
                // A solver may leave politely when a scheduler signals it and the sweep at once. Its numbers are from mid-run.
                context
                    .host
                    .is_told_to_stop(signal_delay(ended, context.host.is_scheduled()))
            }
            None => record.exit == Exit::Timeout && !context.host.is_overdue(),
        };

        let run = Run {
            is_whole: ended.is_some_and(|ended| ended.status.success()) && !is_dropped,
            is_repeat,
        };
        let mut is_unclear = false;
        for (file, before) in named.iter().zip(stamps) {
            match file.review(before, run, context).map_err(unwritable)? {
                FileState::Sound => {}
                FileState::Unclear => is_unclear = true,
                FileState::Edited => {
                    return Err(Ending::Aborted(changed_meanwhile(file.path.as_ref())));
                }
            }
        }
        if is_dropped {
            return Err(Ending::Dropped);
        } else if let Some(path) = self.sources.changed_in_place() {
            return Err(Ending::Aborted(changed_meanwhile(&path)));
        } else if is_unclear {
            return Ok(Attempt::Unclear);
        }
        self.kept.disk.check_since(started).map_err(unwritable)?;
        record.entries = folder.entries().map_err(unwritable)?;
        self.add_linked_files(&folder.path, &mut record.entries);
        let fault = self
            .changed_link()
            .or_else(|| self.mark_outputs(&mut record.entries));
        if let Some(cause) = fault.filter(|_| record.exit == Exit::Success) {
            record.exit = Exit::Failure(cause);
        }
        let reads = match &self.step().function {
            Some(function) => {
                self.finish_call(function, called, observation, &folder.name, context)
            }
            None => observation.map_or(Ok(String::new()), |seen| {
                self.keep_reads(seen, &folder.name)
            }),
        };
        record.details = Some(RunDetails {
            failures,
            reads: reads.map_err(Ending::Aborted)?,
            needed: self
                .needed
                .iter()
                .map(|needed| needed.record.output_digest())
                .collect(),
            runs_as_copy: self.sources.own_copy.is_some(),
        });
        Ok(Attempt::Ran(Box::new(record)))
    }

    /// A step must not run on other files than its job's fingerprint says. The copies have been made.
    fn check_before(&self) -> Result<(), Ending> {
        let copies = self.sources.inputs.copies.values().flatten();
        let mut copies = copies.chain(self.sources.own_copy.iter().map(|(_, file)| file));
        let copied = copies
            .find(|file| !file.is_unchanged())
            .map(|file| file.path.clone());
        let changed = copied
            .or_else(|| self.sources.changed_in_place())
            .or_else(|| self.link_change());
        changed.map_or(Ok(()), |path| {
            Err(Ending::Aborted(changed_meanwhile(&path)))
        })
    }

    fn link_change(&self) -> Option<PathBuf> {
        let sources = self
            .needed
            .iter()
            .map(|needed| needed.sources)
            .chain([self.sources]);
        sources
            .flat_map(|sources| &sources.inputs.links)
            .find_map(|link| link.change())
    }

    fn changed_link(&self) -> Option<String> {
        Some(format!(
            "the linked input {} changed while {} ran; restore it, and list it in `inputs` if the job writes to it",
            self.link_change()?.display(),
            self.step().subject()
        ))
    }

    /// The program, if it is not to be looked for on the PATH.
    fn program(&self, typed: &str, folder: &Path) -> Option<PathBuf> {
        let here = Some(folder.join(typed)).filter(|path| path.is_file());
        let is_built = |needed: &Needed| {
            let built = needed.record.file(typed.trim_start_matches("./"));
            built.is_some_and(|entry| entry.is_output)
        };
        match typed.contains('/') && self.needed.iter().any(is_built) {
            true => here,
            false => self.sources.program.clone().or(here),
        }
    }

    fn invocation(&self, folder: &Path) -> Invocation {
        let step = self.step();
        let mut arguments = step
            .line
            .arguments(&self.values, &self.sources.redirections);
        let typed = arguments.remove(0);
        Invocation {
            program: self.program(&typed, folder).unwrap_or(typed.into()),
            arguments,
            variables: environment::variables(step, self.sources.cores, &self.values),
            folder: folder.to_owned(),
            working_folder: folder.to_owned(),
            pipes: None,
        }
    }

    /// The script that repeats the step by hand, in its folder.
    pub fn script(&self, folder: &Path) -> String {
        let step = self.step();
        let mut redirections = self.sources.redirections.clone();
        let mut script = match step.line {
            CommandLine::Shell(_) => watch::file_head(),
            CommandLine::Words(_) => {
                let typed = step.line.words(&self.values).swap_remove(0);
                if let Some(program) = self.program(&typed, folder) {
                    let within = program
                        .strip_prefix(folder)
                        .map(|within| Path::new(".").join(within));
                    redirections.push((
                        typed,
                        within.unwrap_or(program).to_string_lossy().into_owned(),
                    ));
                }
                "#!/bin/sh\n".into()
            }
        };
        script += "cd \"$(dirname \"$0\")\" || exit\n";
        for (name, value) in &step.env {
            let assignment = format!("{name}={}", value.text(&self.values));
            script += &format!("export {}\n", shell::quoted(&assignment));
        }
        match &step.function {
            Some(function) => script + &self.call_by_hand(function, folder),
            None => script + &step.line.display(&self.values, &redirections) + "\n",
        }
    }

    fn template_doubts(&self) -> Vec<String> {
        let step = self.step();
        let templates = step
            .templates
            .iter()
            .filter(|_| step.strictness != Strictness::Strict);
        let doubts = templates.filter_map(|template| {
            let name = template.dollar_name.as_ref()?;
            Some(format!(
                "`${{{name}}}` in the template of {} became a `$` and the value; \
                 if it is the solver's own variable, add `strict: true`",
                template.target
            ))
        });
        doubts.collect()
    }

    /// Completes the record of a process that has ended by itself, and returns the programs that have failed.
    fn note_end(
        &self,
        ended: &process::Ended,
        observation: Option<&Observation>,
        folder: &Path,
        record: &mut Record,
    ) -> Vec<FailedProgram> {
        let step = self.step();
        let subject = step.subject();
        let script = self
            .is_shell()
            .then(|| step.line.display(&self.values, &self.sources.redirections));
        let syntax = script.as_deref().map(syntax::read).unwrap_or_default();
        let trapped = script
            .map(|script| watch::failed_commands(&script, &syntax, folder))
            .unwrap_or_default();
        let evidence = Evidence {
            commands: &syntax.commands,
            trapped: &trapped,
            observation,
        };
        let mut failures = evidence.failed_programs();
        if !ended.status.success() {
            let mut processes = observation.iter().flat_map(|seen| &seen.failures);
            let root = processes.find(|process| process.level == Level::Root);
            let mut names = root
                .map(|root| [&root.names[..], &root.origins].concat())
                .unwrap_or_default();
            if !self.is_shell() {
                names.extend(names_in(&step.line.words(&self.values)));
            }
            failures.push(FailedProgram {
                subject: names
                    .first()
                    .map(|name| format!("`{name}`"))
                    .unwrap_or_default(),
                names,
                end: end_of(ended.status),
                caller: Caller::Sweep,
                is_significant: true,
                logs: root.map(|root| root.own_logs.clone()).unwrap_or_default(),
            });
        }
        record.seconds = ended.time.as_secs_f64();
        record.doubts.extend(ended.survivor.iter().map(|name| {
            format!("`{name}` still ran when {subject} ended; add `wait` behind what runs in the background")
        }));
        let fatal = trapped
            .iter()
            .find(|command| command.is_fatal && command.caller != Caller::StringAsking);
        record.exit = fatal.map_or(Exit::Success, |command| {
            Exit::Failure(format!(
                "{} of {subject} found no such file",
                command.subject
            ))
        });
        failures
    }

    /// A metric's file may lie beneath a link to a folder, where no listing looks.
    fn add_linked_files(&self, folder: &Path, entries: &mut Vec<FileEntry>) {
        for file in self
            .spec
            .metrics_of(self.index)
            .filter_map(|metric| metric.file.as_ref())
        {
            let path = file.select(&self.values).literal;
            let is_beneath = |entry: &FileEntry| {
                entry.link.is_some()
                    && !entry.is_input
                    && path.starts_with(&format!("{}/", entry.path))
            };
            if entries.iter().any(is_beneath)
                && let Some(content) = Content::of(&folder.join(&path))
            {
                entries.push(FileEntry {
                    path,
                    content: Some(content),
                    link: None,
                    is_input: false,
                    is_output: false,
                });
            }
        }
    }

    /// Returns the cause of a failure, if an output is missing.
    fn mark_outputs(&self, entries: &mut [FileEntry]) -> Option<String> {
        let Some(outputs) = &self.step().outputs else {
            let links: Vec<String> = entries
                .iter()
                .filter(|entry| entry.link.is_some())
                .map(|link| format!("{}/", link.path))
                .collect();
            for entry in entries {
                let is_linked = links.iter().any(|link| entry.path.starts_with(link));
                entry.is_output = !is_linked && !OWN_FILES.contains(&entry.path.as_str());
            }
            return None;
        };
        for output in outputs {
            let selector = output.select(&self.values);
            let is_meant = |entry: &&mut FileEntry| {
                selector.covers(&entry.path) && !OWN_FILES.contains(&entry.path.as_str())
            };
            let marked = entries
                .iter_mut()
                .filter(is_meant)
                .map(|entry| entry.is_output = true);
            if marked.count() == 0 {
                let subject = self.step().subject();
                return Some(format!(
                    "{subject} did not make its output `{}`",
                    selector.literal
                ));
            }
        }
        None
    }
}

fn end_of(status: ExitStatus) -> End {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return End::Signal(signal);
    }
    End::Status(status.code().unwrap_or_default())
}

/// How long to wait for a signal that may have ended a step to reach the sweep too.
fn signal_delay(ended: &process::Ended, is_scheduled: bool) -> Duration {
    const SIGTERM: i32 = 15;
    const LONGEST: Duration = Duration::from_millis(500);
    /// Without any sign of a signal, the wait is at most the step's own time over this, on a cluster and elsewhere.
    const DIVISORS: [u32; 2] = [5, 50];
    /// A shorter wait would catch nothing.
    const SHORTEST: Duration = Duration::from_millis(1);
    // A shell reports its child's signal as a status.
    if end_of(ended.status).shell_status() == End::Signal(SIGTERM).shell_status() {
        return LONGEST;
    }
    let delay = ended.time / DIVISORS[usize::from(!is_scheduled)];
    if delay < SHORTEST {
        Duration::ZERO
    } else {
        delay.min(LONGEST)
    }
}
