//! One run of one step, from an empty folder to its record.

use super::folder::{InitialFiles, Piece, Source, WorkFolder};
use super::kept::record::{Content, Entry, Exit, Record};
use super::shell::{self, watch};
use super::sources::inputs::Link;
use super::sources::named::{FileState, Run};
use super::sources::{StepSources, changed_meanwhile};
use super::spec::Spec;
use super::spec::line::CommandLine;
use super::spec::paths::{OWN_FILES, STDERR, STDOUT};
use super::spec::step::{Step, Strictness};
use super::{environment, process};
use crate::error::Error;
use crate::solver::{Context, Ending};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, SystemTime};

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
}

impl Launch<'_> {
    fn step(&self) -> &Step {
        &self.spec.steps[self.index]
    }

    /// `None` if it must run again in a new folder, to tell who writes a file. The error gives the job no row.
    pub fn run(
        &self,
        folder: &mut WorkFolder,
        is_repeat: bool,
        context: &Context,
    ) -> Result<Option<Record>, Ending> {
        let filled = folder.fill(self.initial_files());
        self.check_before()?;
        let unwritable = |error| Ending::Aborted(Error::writing(&folder.path)(error));
        let command = filled
            .and_then(|()| self.command(&folder.path))
            .map_err(unwritable)?;
        let named = &self.sources.named;
        let stamps: Vec<_> = named.iter().map(|file| file.stamp()).collect();

        context
            .host
            .announce(self.step().name.as_deref(), &folder.path);
        let ran = process::run(command, &folder.path, || context.host.proceed(0.0));
        let mut record = Record {
            finished: SystemTime::now(),
            seconds: context.host.elapsed().as_secs_f64(),
            cpu: crate::machine::cpu().to_owned(),
            exit: Exit::Timeout,
            doubts: self.template_doubts(),
            has_handled_crash: false,
            folder: folder.name.clone(),
            entries: Vec::new(),
        };
        match &ran {
            Ok(Some(ended)) => self.note_end(ended, &folder.path, &mut record),
            Ok(None) => {}
            Err(error) => {
                record.exit = Exit::Failure(format!(
                    "{} could not start; {error}",
                    self.step().subject()
                ))
            }
        }
        // A solver may leave politely when a scheduler signals it and the sweep at once. Its numbers are from mid-run.
        let is_dropped = match &ran {
            Ok(Some(ended)) => context
                .host
                .is_told_to_stop(signal_delay(ended, context.host.is_scheduled())),
            Ok(None) => !context.host.is_overdue(),
            Err(_) => false,
        };

        let run = Run {
            is_whole: record.exit == Exit::Success && !is_dropped,
            is_repeat,
        };
        let mut is_unclear = false;
        for (file, before) in named.iter().zip(stamps) {
            match file
                .review(before, run, context.folder)
                .map_err(unwritable)?
            {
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
            return Ok(None);
        }
        record.entries = folder.entries().map_err(unwritable)?;
        self.add_linked_files(&folder.path, &mut record.entries);
        let fault = self
            .changed_link()
            .or_else(|| self.mark_outputs(&mut record.entries));
        if let Some(cause) = fault.filter(|_| record.exit == Exit::Success) {
            record.exit = Exit::Failure(cause);
        }
        Ok(Some(record))
    }

    /// Inputs, then what earlier steps have made, and then templates: each replaces what comes before it.
    fn initial_files(&self) -> InitialFiles {
        let mut initial_files = InitialFiles::new();
        let mut put = |path: &Path, source, is_input| {
            initial_files.insert(path.to_owned(), Piece { source, is_input })
        };
        let handed_on = |are_inputs: bool| {
            self.needed.iter().flat_map(move |needed| {
                let outputs = needed.record.entries.iter();
                let outputs =
                    outputs.filter(move |entry| entry.is_output && entry.is_input == are_inputs);
                outputs.map(|entry| (entry.path_in("".as_ref()), self.source_of(entry, needed)))
            })
        };
        for (path, source) in handed_on(true) {
            put(&path, source, true);
        }
        // An output among the inputs would pass for this job's result.
        let metric_files = self
            .spec
            .metrics_of(self.index)
            .filter_map(|metric| metric.file.as_ref());
        let results: Vec<String> = metric_files
            .map(|file| file.select(&self.values).literal)
            .collect();
        let inputs = &self.sources.inputs;
        let copies = inputs
            .copies
            .iter()
            .map(|(path, file)| (path, file.as_ref()));
        let own_copy = self
            .sources
            .own_copy
            .iter()
            .map(|(path, file)| (path, Some(file)));
        for (path, file) in copies.chain(own_copy) {
            if !results.iter().any(|result| path == Path::new(result)) {
                put(
                    path,
                    file.map_or(Source::Folder, |file| Source::Copy(file.path.clone())),
                    true,
                );
            }
        }
        for link in &inputs.links {
            put(&link.within, Source::Link(link.target.clone()), true);
        }
        for (path, source) in handed_on(false) {
            put(&path, source, false);
        }
        for template in &self.step().templates {
            let content = template
                .content
                .iter()
                .flat_map(|content| content.bytes(&self.values));
            let source = Source::Text {
                content: content.collect(),
                is_executable: template.is_executable,
            };
            put(template.target.as_ref(), source, false);
        }
        initial_files
    }

    /// How an output of an earlier step gets into this step's folder. The project may have moved since that step ran.
    fn source_of(&self, entry: &Entry, maker: &Needed) -> Source {
        let Some(target) = &entry.link else {
            return match entry.content {
                Some(_) => Source::Copy(entry.path_in(&maker.folder)),
                None => Source::Folder,
            };
        };
        let links = self
            .needed
            .iter()
            .flat_map(|needed| &needed.sources.inputs.links);
        let is_same = |link: &&Link| entry.is_input && link.within == Path::new(&entry.path);
        if let Some(link) = links.rev().find(is_same) {
            return Source::Link(link.target.clone());
        }
        // A link into the earlier step's own folder is to lead to the copy.
        let mut folders = target.ancestors();
        let own_folder = folders.find(|folder| folder.ends_with(&maker.record.folder));
        match own_folder.and_then(|folder| target.strip_prefix(folder).ok()) {
            Some(within) => {
                let way_up = "../".repeat(entry.path.matches('/').count());
                Source::Link(Path::new(&way_up).join(within))
            }
            None => Source::Link(target.clone()),
        }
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

    fn command(&self, folder: &Path) -> io::Result<Command> {
        let step = self.step();
        let arguments = step
            .line
            .arguments(&self.values, &self.sources.redirections);
        let program = self.program(&arguments[0], folder);
        let mut command = Command::new(program.unwrap_or(arguments[0].clone().into()));
        command.args(&arguments[1..]);
        command.envs(environment::variables(
            step,
            self.sources.cores,
            &self.values,
        ));
        command.stdin(Stdio::null());
        command.stdout(File::create(folder.join(STDOUT))?);
        command.stderr(File::create(folder.join(STDERR))?);
        Ok(command)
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
        script + &step.line.display(&self.values, &redirections) + "\n"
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

    fn note_end(&self, ended: &process::Ended, folder: &Path, record: &mut Record) {
        let step = self.step();
        let subject = step.subject();
        let is_shell = matches!(step.line, CommandLine::Shell(_));
        let mishaps = match is_shell {
            true => watch::mishaps(
                &step.line.display(&self.values, &self.sources.redirections),
                folder,
            ),
            false => Vec::new(),
        };
        record.seconds = ended.time.as_secs_f64();
        let mut failure =
            (!ended.status.success()).then(|| describe(&subject, ended.status, is_shell));
        for mishap in mishaps {
            let crash = watch::crash_signal(mishap.status);
            let place = format!("{} of {subject}", mishap.subject);
            match crash {
                _ if mishap.is_handled => record.has_handled_crash |= crash.is_some(),
                Some(signal) => {
                    _ = failure.get_or_insert(format!("{place} was killed by {signal}"))
                }
                None if mishap.is_fatal => {
                    _ = failure.get_or_insert(format!("{place} found no such file"))
                }
                None => record.doubts.push(format!(
                    "{place} exited with status {}; mend it, or add `|| true` if that does no harm",
                    mishap.status
                )),
            }
        }
        record.doubts.extend(ended.survivor.iter().map(|name| {
            format!("`{name}` still ran when {subject} ended; add `wait` behind what runs in the background")
        }));
        record.exit = failure.map_or(Exit::Success, Exit::Failure);
    }

    /// A metric's file may lie beneath a link to a folder, where no listing looks.
    fn add_linked_files(&self, folder: &Path, entries: &mut Vec<Entry>) {
        for file in self
            .spec
            .metrics_of(self.index)
            .filter_map(|metric| metric.file.as_ref())
        {
            let path = file.select(&self.values).literal;
            let is_beneath = |entry: &Entry| {
                entry.link.is_some()
                    && !entry.is_input
                    && path.starts_with(&format!("{}/", entry.path))
            };
            if entries.iter().any(is_beneath)
                && let Some(content) = Content::of(&folder.join(&path))
            {
                entries.push(Entry {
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
    fn mark_outputs(&self, entries: &mut [Entry]) -> Option<String> {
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
            let is_meant = |entry: &&mut Entry| {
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

#[cfg(unix)]
fn signal_of(status: ExitStatus) -> Option<i32> {
    std::os::unix::process::ExitStatusExt::signal(&status)
}

#[cfg(not(unix))]
fn signal_of(_: ExitStatus) -> Option<i32> {
    None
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
    if signal_of(ended.status) == Some(SIGTERM) || ended.status.code() == Some(128 + SIGTERM) {
        return LONGEST;
    }
    let delay = ended.time / DIVISORS[usize::from(!is_scheduled)];
    if delay < SHORTEST {
        Duration::ZERO
    } else {
        delay.min(LONGEST)
    }
}

fn describe(subject: &str, status: ExitStatus, is_shell: bool) -> String {
    const MEMORY_HINT: &str = ", perhaps for lack of memory";
    let crash = status
        .code()
        .filter(|_| is_shell)
        .and_then(watch::crash_signal);
    match (status.code(), crash, signal_of(status)) {
        (Some(code), Some(signal), _) => {
            let hint = if signal == "SIGKILL" { MEMORY_HINT } else { "" };
            format!("{subject} exited with status {code}, which tells of {signal}{hint}")
        }
        (Some(code), None, _) => format!("{subject} exited with status {code}"),
        (None, _, Some(9)) => format!("{subject} was killed by signal 9 (SIGKILL){MEMORY_HINT}"),
        (None, ..) => format!(
            "{subject} was killed by {}",
            status.to_string().replacen(':', "", 1)
        ),
    }
}
