//! The arguments that `run`, `report` and `submit` share.

use crate::error::{Error, Result};
use crate::experiment::{Experiment, Source};
use crate::monitor::Monitor;
use crate::run::Options;
use crate::solver::Site;
use crate::store::Store;
use crate::yaml::{self, Node};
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
    /// For the Python package: a YAML map whose keys replace those of the experiment and of its `solver`
    #[arg(long, hide = true)]
    pub replace: Option<String>,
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
        let defaults = Options::default();
        Options {
            threads: self.jobs.map_or(defaults.threads, usize::from),
            timeout: failures.timeout,
            retry_since: failures.retry.then(SystemTime::now),
            ..defaults
        }
    }
}

impl Experiments {
    pub fn load(&self, monitor: &Monitor) -> Result<Vec<Experiment>> {
        self.placement.load(&self.files, monitor)
    }
}

impl Placement {
    /// Loads every experiment, so that none runs while another is faulty, and gives each its result folder.
    pub fn load(&self, paths: &[PathBuf], monitor: &Monitor) -> Result<Vec<Experiment>> {
        let several = paths.len() > 1 || paths.iter().any(|path| path.is_dir());
        let mut loaded: Vec<Experiment> = Vec::new();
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
            if let Some(other) = loaded
                .iter()
                .find(|other| other.folder().as_os_str().eq_ignore_ascii_case(&folder))
            {
                let problem = format!(
                    "it would share {} with {}; rename one",
                    folder.display(),
                    other.source.path.display()
                );
                return Err(Error::input(file.display(), problem));
            }
            Store::check_place(&folder)?;
            let source = Source::read(&file, &self.set, Site::local(&folder, monitor.fresh()))?;
            let mut root = source.tree()?;
            if let Some(keys) = &self.replace {
                replace_keys(&mut root, keys)?;
            }
            let experiment = Experiment::of_tree(root, &source)?;
            experiment.monitor().warn_all(&experiment.warnings);
            loaded.push(experiment);
        }
        Ok(loaded)
    }
}

fn replace_keys(root: &mut Node, keys: &str) -> Result<()> {
    let refused = |problem| Error::input("--replace", problem);
    let keys = yaml::parse(keys, None)
        .map_err(|(_, problem)| refused(problem))?
        .unplaced();
    let entries = |map: &Node| {
        map.entries("a value")
            .map(Vec::from)
            .map_err(|fault| refused(fault.problem))
    };
    for (key, value) in entries(&keys)? {
        match root.get_mut("solver").filter(|_| key.is("solver")) {
            Some(solver) => entries(&value)?
                .into_iter()
                .for_each(|(key, value)| solver.set(&key.scalar().unwrap_or_default(), value)),
            None => root.set(&key.scalar().unwrap_or_default(), value),
        }
    }
    Ok(())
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
