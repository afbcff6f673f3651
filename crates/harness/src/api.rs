//! What the library offers beside the rate fit. All of it is promised for good, so it stays small.

use crate::error;
use crate::experiment::{Experiment, Source};
use crate::monitor::{Event, Monitor};
use crate::run::Options;
use crate::solver::Site;
use crate::solver::closure::{self, Function};
use crate::store::Store;
use crate::sweep::{self, Summary};
use crate::table::Cell;
use crate::text::suggest;
use crate::yaml::{Node, Parsed, Value};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How messages call an experiment that is given as text.
const TEXT_NAME: &str = "experiment";

/// Why a sweep could not run to its end. It reads "place: cause; fix". A job that fails is no such error, but a row.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(#[from] error::Error);

/// An experiment and its result folder, ready to run.
///
/// A sweep prints nothing, and handles no signal. Several can run at once, each in its own folder.
#[must_use]
pub struct Sweep {
    input: Input,
    folder: PathBuf,
    monitor: Monitor,
    threads: Option<usize>,
    retries: bool,
}

enum Input {
    File(PathBuf),
    Text(String),
}

impl Sweep {
    /// The experiment in a YAML file. Its results go to `folder`.
    pub fn from_file(experiment: impl Into<PathBuf>, folder: impl Into<PathBuf>) -> Self {
        Self::new(Input::File(experiment.into()), folder.into())
    }

    /// The experiment in a YAML text, whose paths are relative to the working directory. Its results go to `folder`.
    pub fn from_yaml(experiment: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        Self::new(Input::Text(experiment.into()), folder.into())
    }

    fn new(input: Input, folder: PathBuf) -> Self {
        Self {
            input,
            folder,
            monitor: Monitor::default(),
            threads: None,
            retries: false,
        }
    }

    /// Runs on so many threads, and on at least one. By default there is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Also runs the jobs that have failed before, as `--retry` does.
    pub fn retry(mut self) -> Self {
        self.retries = true;
        self
    }

    /// Hears the sweep's progress, notes and warnings. The listener may be called from any thread.
    pub fn on_event(mut self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        self.monitor.listener = Some(Arc::new(listener));
        self
    }

    /// Stops the sweep once this flag is set. Finished jobs are kept, and a closure's running calls are waited for.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.monitor.cancel = flag;
        self
    }

    /// Runs the missing jobs, fits the rates and writes the report, as `sbp-sweep run` does.
    ///
    /// # Errors
    /// If the experiment is faulty, or the result folder is in use, is damaged or cannot be written.
    pub fn run(&self) -> Result<Summary, Error> {
        let source = self.source(None)?;
        self.run_tree(source.tree()?, &source)
    }

    /// Runs the experiment with a closure as its solver, which gets a job's values and returns its metrics by name.
    ///
    /// Stored rows count as long as `version` stays the same, so change it whenever the closure's numbers may change.
    /// A job fails if its call returns an error or panics. Every metric is an error that tends to zero, unless the
    /// experiment declares them, as in `solver: {metrics: {dofs: {kind: cost}}}`.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and if the experiment has another solver.
    pub fn run_closure<Metrics, Name>(
        &self,
        version: &str,
        solve: impl Fn(&Values) -> Result<Metrics, Box<dyn std::error::Error>> + Send + Sync + 'static,
    ) -> Result<Summary, Error>
    where
        Metrics: IntoIterator<Item = (Name, f64)>,
        Name: Into<String>,
    {
        let function = move |cells| {
            let metrics = solve(&Values(cells)).map_err(|error| error.to_string())?;
            let named = |(name, value): (Name, f64)| (name.into(), value);
            Ok(metrics.into_iter().map(named).collect())
        };
        let source = self.source(Some(Arc::new(function)))?;
        let mut root = source.tree()?;
        name_version(&mut root, version).map_err(|fault| source.error(fault))?;
        self.run_tree(root, &source)
    }

    fn source(&self, closure: Option<Arc<Function>>) -> error::Result<Source> {
        Store::check_place(&self.folder)?;
        let site = Site {
            closure,
            ..Site::local(&self.folder, self.monitor.fresh())
        };
        match &self.input {
            Input::File(path) => Source::read(path, &[], site),
            Input::Text(text) => Ok(Source {
                path: TEXT_NAME.into(),
                text: text.clone(),
                flags: Vec::new(),
                site,
            }),
        }
    }

    fn run_tree(&self, root: Node, source: &Source) -> Result<Summary, Error> {
        let experiment = Experiment::of_tree(root, source)?;
        experiment.monitor().warn_all(&experiment.warnings);
        let defaults = Options::default();
        let options = Options {
            threads: self.threads.unwrap_or(defaults.threads),
            retry_since: self.retries.then(std::time::SystemTime::now),
            ..defaults
        };
        experiment.check_runnable(&experiment.jobs)?;
        sweep::run::check_fit(&experiment, options)?;
        Ok(sweep::run::run(&experiment, options)?)
    }
}

/// Writes a closure's version into `solver`, so that the result folder can be read without the closure.
fn name_version(root: &mut Node, version: &str) -> Parsed<()> {
    root.entries("an experiment")?;
    let mut solver = root
        .get("solver")
        .cloned()
        .unwrap_or(root.with(Value::Map(Vec::new())));
    solver.entries("`solver`")?;
    solver.set(closure::KEY, root.with(Value::Text(version.into())));
    root.set("solver", solver);
    Ok(())
}

/// Values by their names: the parameters of a job, or one row of the rates.
#[derive(Clone, Debug)]
pub struct Values(Vec<(String, Cell)>);

impl Values {
    /// The number of this name.
    ///
    /// # Errors
    /// If there is no such name, or its value is no number. A series without a rate has none under `rate`.
    pub fn number(&self, name: &str) -> Result<f64, Error> {
        self.get(name, "number", Cell::number)
    }

    /// The count of this name.
    ///
    /// # Errors
    /// If there is no such name, or its value is no whole number from 0 up.
    pub fn count(&self, name: &str) -> Result<usize, Error> {
        let count = |cell: &Cell| {
            cell.to_string()
                .parse()
                .ok()
                .filter(|_| cell.number().is_some())
        };
        self.get(name, "count", count)
    }

    /// The value of this name, as it is printed.
    ///
    /// # Errors
    /// If there is no such name.
    pub fn text(&self, name: &str) -> Result<String, Error> {
        self.get(name, "text", |cell| Some(cell.to_string()))
    }

    fn get<T>(
        &self,
        name: &str,
        kind: &str,
        read: impl Fn(&Cell) -> Option<T>,
    ) -> Result<T, Error> {
        let refusal = |problem: String| Error(error::Error::input(format!("`{name}`"), problem));
        let Some((_, cell)) = self.0.iter().find(|(own, _)| own == name) else {
            let names = self.0.iter().map(|(name, _)| name.as_str());
            return Err(refusal(format!(
                "there is no such value; {}",
                suggest(name, names)
            )));
        };
        read(cell).ok_or_else(|| refusal(format!("`{cell}` is no {kind}; read it as text")))
    }
}

impl Summary {
    /// The rows of `rates.parquet`: for each series and metric its parameters, `metric`, `rate`, `verdict` and more.
    pub fn rates(&self) -> impl Iterator<Item = Values> {
        let names = || self.rates.columns.iter().map(|(name, _)| name.clone());
        self.rates
            .rows()
            .map(move |row| Values(names().zip(row).collect()))
    }
}
