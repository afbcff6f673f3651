//! Experiments and rows for the unit tests, with no process and no command line.

use crate::experiment::{Experiment, Source};
use crate::run::{self, Options};
use crate::solver::Site;
use crate::sweep::Snapshot;
use std::sync::Arc;

/// A result folder that goes when the test ends.
pub struct Scratch(pub tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// An experiment whose solver has this version, and makes the metric `e` of the parameters. A negative one fails its job.
    pub fn experiment(&self, yaml: &str, version: u32, error: fn(&[f64]) -> f64) -> Experiment {
        let function = move |values: Vec<(String, crate::table::Cell)>| {
            let numbers: Vec<f64> = values
                .iter()
                .filter_map(|(_, cell)| cell.number())
                .collect();
            match error(&numbers) {
                ..0.0 => Err("it was told to".to_owned()),
                error => Ok(vec![("e".to_owned(), error)]),
            }
        };
        let source = Source {
            path: "s.yaml".into(),
            text: format!("solver: {{closure: {version}, metrics: {{e: }}}}\n{yaml}"),
            flags: Vec::new(),
            site: Site {
                closure: Some(Arc::new(function)),
                ..Site::local(self.0.path(), Default::default())
            },
        };
        Experiment::of_tree(source.tree().unwrap(), &source).unwrap()
    }
}

/// Runs the missing jobs into a journal, and reads the folder.
pub fn journalled(experiment: &Experiment) -> Snapshot {
    let before = Snapshot::open(experiment).unwrap();
    run::execute(
        experiment,
        experiment.folder(),
        before.missing(false),
        Options::default(),
    )
    .unwrap();
    Snapshot::open(experiment).unwrap()
}

/// The same, with the journal merged.
pub fn merged(experiment: &Experiment) -> Snapshot {
    let snapshot = journalled(experiment);
    let study = snapshot.study();
    study
        .merge_into(&snapshot.store, &study.rates_table())
        .unwrap();
    Snapshot::open(experiment).unwrap()
}
