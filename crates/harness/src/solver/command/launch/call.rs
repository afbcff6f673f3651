//! One call of a step's function, by a worker that is idle or new.

use super::Launch;
use crate::error::Error;
use crate::solver::command::environment;
use crate::solver::command::folder::{JOBS, Source as FileSource, WorkFolder};
use crate::solver::command::function::protocol::{self, Item};
use crate::solver::command::function::worker::{Answer, Worker};
use crate::solver::command::function::{Function, Language, Source, returned};
use crate::solver::command::observe::Observation;
use crate::solver::command::process::{Ended, Invocation, Observed, Ran};
use crate::solver::command::shell::quoted;
use crate::solver::command::sources::changed_meanwhile;

use crate::solver::hashes::hash_file;
use crate::solver::reads::Accesses;
use crate::solver::{Context, Ending};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Duration;
use xxhash_rust::xxh3::Xxh3Default;

/// Holds the workers' scripts, within the result folder.
const SCRIPTS: &str = "workers";
/// Loading a function may take this long, however short `--timeout` is.
const LEAST_TIME_TO_LOAD: Duration = Duration::from_secs(60);
/// A file with such a part in its name may be loaded as code, and then stays in the worker.
const CODE_EXTENSIONS: [&str; 11] = [
    "py", "pyc", "pyd", "jl", "m", "oct", "mex", "so", "dylib", "dll", "pyx",
];

/// What a call leaves beside its [`Ran`].
#[derive(Default)]
pub struct Called {
    /// Why the function gave nothing, unless its process tells that.
    pub failure: Option<String>,
    worker: Option<Worker>,
    /// Whether the worker has loaded the function, and can take another job.
    is_ready: bool,
    /// Without an observer, the files that a Python worker says it has imported.
    imports: Option<Accesses>,
}

impl Launch<'_> {
    /// The outer error gives the job no row, and the inner one says that no process could start.
    pub(super) fn call(
        &self,
        function: &Function,
        folder: &Path,
        context: &Context,
        called: &mut Called,
    ) -> Result<io::Result<Ran>, Ending> {
        let unwritable = |error| Ending::Aborted(Error::writing(folder)(error));
        let host = context.host;
        let dependencies = self
            .observing
            .dependencies
            .as_ref()
            .filter(|_| function.language == Language::Python);
        called.imports =
            dependencies.map(|log| Accesses::new(log.clone(), &self.kept.real_results));
        let invocation = self.worker_invocation(function);
        let key = self.worker_key(&invocation).map_err(unwritable)?;
        called.worker = self.workers.take(key);
        if called.worker.is_none() {
            let home = self.make_home(function).map_err(unwritable)?;
            let load = self.load_line(function, &home.path);
            let invocation = Invocation {
                folder: home.path.clone(),
                ..invocation
            };
            let worker = match Worker::start(key, home, invocation, self.request()) {
                Ok(worker) => called.worker.insert(worker),
                Err(error) => return Ok(Err(error)),
            };
            let may_load = || {
                host.proceed(0.0)
                    || host.elapsed() < LEAST_TIME_TO_LOAD && !host.is_told_to_stop(Duration::ZERO)
            };
            match worker.ask(&load, may_load) {
                Ok(Answer::Reply(reply)) if failure_in(&reply).is_none() => {
                    self.warn_of_untaken(function, &reply);
                    called.note_imports(&reply)?;
                }
                answer => {
                    worker.copy_logs(folder).map_err(unwritable)?;
                    return called.conclude(answer, host.elapsed());
                }
            }
            host.announce(self.step().name.as_deref(), folder);
        }
        called.is_ready = true;
        let proceed = || {
            self.kept.disk.look();
            host.proceed(0.0)
        };
        let worker = called.worker.as_mut().expect("a worker is idle or new");
        let answer = worker.ask(&self.call_line(function, folder), proceed);
        if let Ok(Answer::Reply(reply)) = &answer
            && failure_in(reply).is_none()
        {
            returned::write(folder, reply).map_err(unwritable)?;
        }
        called.conclude(answer, host.elapsed())
    }

    /// Hands the worker on, and returns the words that name all that it has read so far.
    pub(super) fn finish_call(
        &self,
        function: &Function,
        called: Called,
        observation: Option<Observation>,
        folder: &str,
        context: &Context,
    ) -> Result<String, Error> {
        let Called {
            worker: Some(mut worker),
            is_ready,
            imports,
            ..
        } = called
        else {
            return Ok(String::new());
        };
        let seen = observation.or(imports.map(Observation::of_accesses));
        let is_news = |seen: &Observation| {
            worker.reads.is_empty()
                || !seen.accesses.is_empty()
                || !self.earlier_reads.is_empty()
                || seen.outside_launcher.is_some()
        };
        if let Some(seen) = seen.filter(is_news) {
            let words = self.keep_reads(seen, folder)?;
            worker
                .reads
                .extend(words.split_whitespace().map(String::from));
        }
        let words: Vec<&str> = worker.reads.iter().map(String::as_str).collect();
        let words = words.join(" ");
        if is_ready && !function.is_fresh && !context.isolates_jobs {
            let functions = self
                .spec
                .steps
                .iter()
                .filter(|step| step.function.is_some());
            self.workers
                .give_back(worker, context.threads.total() * functions.count());
        }
        Ok(words)
    }

    /// The worker starts in the experiment's folder, so that the interpreter's options are relative to that.
    fn worker_invocation(&self, function: &Function) -> Invocation {
        let step = self.step();
        let mut arguments = step.line.words(&self.values);
        let typed = arguments.remove(0);
        arguments.extend(
            function
                .language
                .arguments(&self.kept.results.join(SCRIPTS)),
        );
        // Fortran would hold back its output until the worker ends.
        let mut variables = vec![("GFORTRAN_UNBUFFERED_PRECONNECTED".into(), "y".into())];
        variables.extend(environment::variables(
            step,
            self.sources.cores,
            &self.values,
        ));
        Invocation {
            program: self.sources.program.clone().unwrap_or(typed.into()),
            arguments,
            variables,
            folder: PathBuf::new(),
            working_folder: self.experiment_folder.to_owned(),
            pipes: None,
        }
    }

    /// A worker serves only the jobs for which it would have been started alike, and would have loaded the same code.
    fn worker_key(&self, invocation: &Invocation) -> io::Result<u128> {
        let mut hash = Xxh3Default::new();
        let Invocation {
            program,
            arguments,
            variables,
            ..
        } = invocation;
        hash.update(
            &postcard::to_stdvec(&(
                self.index,
                program.as_os_str().as_encoded_bytes(),
                arguments,
                variables,
            ))
            .map_err(io::Error::other)?,
        );
        for (path, piece) in self.initial_files() {
            let name = path.to_string_lossy();
            let is_code = name
                .split('.')
                .skip(1)
                .any(|part| CODE_EXTENSIONS.contains(&part));
            let content = match &piece.source {
                FileSource::Copy(original) if is_code => {
                    hash_file(original)?.to_le_bytes().to_vec()
                }
                FileSource::Text { content, .. } if is_code => content.clone(),
                FileSource::Link(target) if is_code || target.is_dir() => {
                    target.as_os_str().as_encoded_bytes().to_vec()
                }
                _ => continue,
            };
            hash.update(name.as_bytes());
            hash.update(&content);
        }
        Ok(hash.digest128())
    }

    /// A folder with what the job's own starts with. It lasts as long as the worker.
    fn make_home(&self, function: &Function) -> io::Result<WorkFolder> {
        let (name, text) = function.language.script();
        let script = self.kept.results.join(SCRIPTS).join(name);
        if !std::fs::read(&script).is_ok_and(|present| present == text.as_bytes()) {
            crate::files::write_whole(&script, text.as_bytes(), None)?;
        }
        let mut home = WorkFolder::create(self.kept, &format!("{JOBS}/worker"), false)?;
        home.fill(self.initial_files())
            .inspect_err(|_| home.remove())?;
        Ok(home)
    }

    fn load_line(&self, function: &Function, home: &Path) -> String {
        let path = |key: &str, path: &Path| Item::new("setting", key, path.display());
        let source = match &function.source {
            // A file that is not beside the experiment is one that the job makes.
            Source::File(file) if self.sources.in_place.is_empty() => {
                path("file", &home.join(file))
            }
            Source::File(file) => path("file", &self.experiment_folder.join(file)),
            Source::Pickle(file) => path("pickle", &self.experiment_folder.join(file)),
            Source::Module(module) => Item::new("setting", "module", module),
        };
        let mut items = vec![
            source,
            Item::new("setting", "name", &function.name),
            path("home", home),
            path("experiment", self.experiment_folder),
        ];
        items.extend(
            function
                .offered
                .iter()
                .map(|name| Item::new("offered", name, "")),
        );
        protocol::line("load", &items)
    }

    fn call_line(&self, function: &Function, folder: &Path) -> String {
        let mut items = vec![Item::new("folder", "", folder.display())];
        let arguments = function.offered.iter().zip(&self.cells);
        items.extend(arguments.map(|(name, cell)| Item::argument(name, cell)));
        protocol::line("call", &items)
    }

    /// A misspelt name would leave the function at its default without a word.
    fn warn_of_untaken(&self, function: &Function, reply: &[Item]) {
        let is_taken = |name: &String| {
            reply
                .iter()
                .any(|item| item.kind == "takes" && item.name == *name)
        };
        let taken = (0..)
            .zip(&function.offered)
            .filter(|(_, name)| is_taken(name));
        for place in self.spec.unreached(taken.map(|(place, _)| place).collect()) {
            let name = &function.offered[place];
            self.observing.warn_once(format!("the function takes no `{name}`, and nothing else uses it; give it such an argument, or correct the name"));
        }
    }

    /// The shell's command that repeats the call in a kept folder.
    pub(super) fn call_by_hand(&self, function: &Function, folder: &Path) -> String {
        let Invocation {
            program, arguments, ..
        } = self.worker_invocation(function);
        let words = [program.to_string_lossy().into_owned()]
            .into_iter()
            .chain(arguments);
        let worker: Vec<String> = words.map(|word| quoted(&word)).collect();
        let [load, call] = [
            self.load_line(function, folder),
            self.call_line(function, folder),
        ]
        .map(|line| quoted(&line));
        let experiment = quoted(&self.experiment_folder.to_string_lossy());
        format!(
            "out=$(cat stdout.log | wc -c) err=$(cat stderr.log | wc -c)\n\
             printf '%s\\n' {load} {call} | (cd {experiment} && {})\n\
             # The worker adds what the function prints to the logs.\n\
             tail -c +$((out + 1)) stdout.log\n\
             tail -c +$((err + 1)) stderr.log >&2\n",
            worker.join(" ")
        )
    }
}

impl Called {
    fn note_imports(&mut self, reply: &[Item]) -> Result<(), Ending> {
        let is_observed = self.worker.as_ref().is_some_and(Worker::is_observed);
        let Some(imports) = self.imports.as_mut().filter(|_| !is_observed) else {
            return Ok(());
        };
        let files = reply.iter().filter(|item| item.kind == "imported");
        match files
            .map(|item| Path::new(&item.value))
            .find(|file| !imports.note_earlier_read(file))
        {
            Some(edited) => Err(Ending::Aborted(changed_meanwhile(edited))),
            None => Ok(()),
        }
    }

    /// A reply counts as the end of a process that has succeeded. `elapsed` stands in for a time that the worker does not tell.
    fn conclude(
        &mut self,
        answer: io::Result<Answer>,
        elapsed: Duration,
    ) -> Result<io::Result<Ran>, Ending> {
        let reply = match answer {
            Ok(Answer::Reply(reply)) => reply,
            Ok(Answer::Ended(mut ran)) => {
                if let Some(ended) = &mut ran.ended {
                    ended.time = elapsed;
                    self.failure = ended
                        .status
                        .success()
                        .then(|| "the function ended its process, and returned nothing".into());
                }
                return Ok(Ok(ran));
            }
            Err(error) => return Ok(Err(error)),
        };
        self.note_imports(&reply)?;
        self.failure = failure_in(&reply);
        let told = reply.iter().find(|item| item.kind == "seconds");
        let time = told.and_then(|item| Duration::try_from_secs_f64(item.value.parse().ok()?).ok());
        let process = self.worker.as_mut().and_then(Worker::process);
        Ok(Ok(Ran {
            ended: Some(Ended {
                status: ExitStatus::default(),
                time: time.unwrap_or(elapsed),
                survivor: None,
            }),
            observed: process.map_or(Observed::NotAsked, |process| process.take_observed()),
        }))
    }
}

/// Why a function could not be loaded, or has returned nothing.
fn failure_in(reply: &[Item]) -> Option<String> {
    reply.iter().find_map(|item| match item.kind.as_str() {
        "error" => Some(item.value.clone()),
        "raised" => {
            let place = if item.value.is_empty() {
                String::new()
            } else {
                format!("; raised at {}", item.value)
            };
            Some(format!("`{}`{place}", crate::text::one_line(&item.name)))
        }
        _ => None,
    })
}
