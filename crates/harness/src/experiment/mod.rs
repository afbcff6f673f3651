//! From a YAML file to checked jobs, claims and a report layout.

mod advice;
mod check;
pub mod claim;
mod column;
mod filter;
mod grid;
pub mod job;
pub mod layout;
mod parameter;
mod point;
mod range;
mod refinement;
mod save;
pub mod schema;
mod source;
pub mod target_file;
mod value;
mod yaml;

pub use column::Column;
pub use filter::Filter;
pub use job::Job;
pub use parameter::Param;
pub use point::{describe, varying};
pub use refinement::Refinement;
pub use save::{Detail, Save};
pub use source::Source;

use crate::error::Result;
use claim::Claim;
use grid::Grid;
use layout::{Layout, Words};
use std::path::Path;
use target_file::TargetFiles;
use yaml::{Fault, Node, Parsed, list, optional};

const MAX_MEGABYTES: u64 = 8;
const KEYS: [&str; 13] = [
    "name", "title", "grid", "zip", "exclude", "include", "save", "samples", "rates", "expect",
    "report", "anchors", "files",
];

pub struct Experiment {
    /// By default the file's stem.
    pub name: String,
    pub title: Option<Words>,
    pub jobs: Vec<Job>,
    pub save: Save,
    pub refinement: Refinement,
    pub claims: Vec<Claim>,
    pub layout: Layout,
    pub resolved: String,
    pub warnings: Vec<String>,
    pub source: Source,
}

impl Experiment {
    pub fn load(path: &Path, flags: &[String]) -> Result<Self> {
        let source = Source {
            path: path.to_owned(),
            text: crate::text::read(path, MAX_MEGABYTES)?,
            flags: flags.to_vec(),
        };
        Self::parse(source.tree()?, &source).map_err(|fault| source.error(fault))
    }

    fn parse(root: Node, source: &Source) -> Parsed<Self> {
        let [
            name,
            title,
            grid,
            zip,
            exclude,
            include,
            save,
            samples,
            rates,
            expect,
            report,
            _anchors,
            files,
        ] = root
            .fields("an experiment", KEYS)
            .map_err(|fault| misplaced_parameter(&root).unwrap_or(fault))?;
        let grid = Grid::parse(root.required(grid, "grid")?, zip, exclude, include)?;
        let stem = source
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let mut experiment = Self {
            name: optional(name, Node::words)?.unwrap_or_else(|| stem.into_owned()),
            title: optional(title, Words::parse)?,
            jobs: Vec::new(),
            save: Save::parse(save, samples)?,
            refinement: Refinement::parse(rates, &grid)?,
            claims: list(expect, Claim::parse)?,
            layout: optional(report, Layout::parse)?.unwrap_or_default(),
            resolved: String::new(),
            warnings: Vec::new(),
            source: source.clone(),
        };

        let embedded = files.map_or(Ok(&[][..]), |files| files.entries("`files`"))?;
        let texts = embedded
            .iter()
            .map(|(path, text)| Ok((path.words()?, text.words()?)))
            .collect::<Parsed<_>>()?;
        let mut builder = job::Builder::new(TargetFiles {
            folder: source.path.with_file_name(""),
            texts,
        });
        let mut warnings = Vec::new();
        for point in grid.expand(&mut warnings)? {
            experiment
                .jobs
                .push(builder.build(&point).map_err(|(blamed, problem)| {
                    let origin = blamed
                        .iter()
                        .find_map(|&param| grid.origin(param, &point[param]))
                        .unwrap_or(root.origin);
                    origin.fault(format!("{problem} (in the job: {})", point.describe(&[])))
                })?);
        }
        warnings.extend(builder.warnings.iter().map(|(param, cell, advice)| {
            grid.origin(*param, cell)
                .unwrap_or(root.origin)
                .fault(advice)
        }));

        let mut dropped = Vec::new();
        for (origin, fault) in experiment.drop_misfits() {
            // A file cannot foresee what `--set` leaves of its grid.
            if source.flags.is_empty() {
                return Err(fault);
            }
            dropped.push(origin);
            warnings.push(
                fault
                    .origin
                    .fault(format!("skipped under --set: {}", fault.problem)),
            );
        }
        experiment.warnings = warnings
            .iter()
            .take(20)
            .map(|fault| format!("{}: {}", source.place(fault.origin), fault.problem))
            .collect();
        experiment.resolved =
            source::resolved(root, &experiment.name, &builder.files.texts, &dropped);
        Ok(experiment)
    }
}

fn misplaced_parameter(root: &Node) -> Option<Fault> {
    let (key, param) = root
        .entries("")
        .ok()?
        .iter()
        .find_map(|(key, _)| Some((key, Param::parse(key).ok()?)))?;
    Some(key.fault(format!(
        "`{}` is a parameter; indent it under `grid:`",
        param.name
    )))
}
