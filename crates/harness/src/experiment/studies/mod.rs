//! `studies`: an experiment that joins others. Each keeps its own folder, and the joint one has all their jobs under one schema.

mod refinement;
mod union;

use super::{Experiment, Requests, Source, read_files};
use crate::error::{Error, Result};
use crate::rates::Method;
use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Save, Schema, Words};
use crate::solver::{Context, Ending, Job, Outcome, Preparation, Refusal, Site, Solver};
use crate::store::Row;
use crate::table::Cell;
use crate::text::excerpt;
use crate::yaml::{Node, Origin, Parsed, optional};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};
use union::{STUDY, Union};

pub const KEY: &str = "studies";
/// All else belongs into the studies' own files.
const KEYS: [&str; 7] = [
    "name",
    "title",
    KEY,
    "expect",
    "report",
    "anchors",
    "directory",
];

#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub experiment: Experiment,
    origin: Origin,
}

pub struct Studies {
    pub members: Vec<Member>,
    /// For each job, its own study's refinement in the terms of the joint schema.
    refinements: Vec<Arc<Refinement>>,
    /// The parameters that vary within no study, and so follow from the name of the study.
    pub fixed: Vec<Param>,
}

/// The solver of a joint experiment, which only names its columns.
struct Joined(Schema);

impl Solver for Joined {
    fn schema(&self) -> &Schema {
        &self.0
    }

    fn saves(&self) -> &'static [Detail] {
        &[]
    }

    fn refinement(&self, _: RefinementRequest) -> Parsed<Refinement> {
        Ok(Refinement::none())
    }

    fn prepare(&self, point: &Point, _: &mut Preparation) -> std::result::Result<Job, Refusal> {
        Ok(Job::new(point, Vec::new(), Cell::Null))
    }

    fn run(&self, _: &Job, _: Context) -> Outcome {
        Ending::Failed("a job runs only in its own study".into()).into()
    }

    fn explain_change(&self, _: &str, _: &Job) -> String {
        "their own study is not up to date".into()
    }

    fn doubt<'a>(&self, row: &'a Row) -> Option<&'a str> {
        row.warning()
    }
}

/// The folder of this name that lies beside another.
fn sibling(folder: &Path, name: &std::ffi::OsStr) -> PathBuf {
    match folder.components().next_back() {
        Some(Component::Normal(_)) => folder.with_file_name(name),
        _ => folder.join("..").join(name),
    }
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// `including` holds the real paths of the files that have led to this one.
pub(super) fn load(root: Node, source: &Source, including: &[PathBuf]) -> Result<Experiment> {
    let placed = |fault| source.error(fault);
    let files = Arc::new(read_files(&root, source).map_err(placed)?);
    let including = [including, &[real(&source.path)]].concat();
    let listed = list(&root, source).map_err(placed)?;
    let monitors = source
        .site
        .monitor
        .for_parts(listed.iter().map(|(name, ..)| name.as_str()));
    let mut members = Vec::new();
    for ((name, file, origin), monitor) in listed.into_iter().zip(monitors) {
        let path = files.folder.join(&file);
        if including.contains(&real(&path)) {
            return Err(placed(origin.fault(format!(
                "`{}` leads back to this study, which is a circle; remove one of its entries",
                excerpt(&file)
            ))));
        }
        let results = sibling(&source.site.results, path.file_stem().unwrap_or_default());
        let own = Source::read(&path, &[], Site::local(&results, monitor))
            .map_err(|error| placed(origin.fault(error)))?;
        let tree = own.tree()?;
        let experiment = match tree.get(KEY) {
            Some(_) => load(tree, &own, &including)?,
            None => Experiment::of_tree(tree, &own)?,
        };
        members.push(Member {
            name,
            experiment,
            origin,
        });
    }
    // What such a study's jobs are, or what they measure, is known only from its folder.
    let is_known =
        |study: &&Experiment| study.extension.is_none() && !study.solver.has_undeclared_metrics();
    let is_complete = members
        .iter()
        .all(|member| member.experiment.with_all_members().iter().all(is_known));
    let mut joint = join(Arc::new(root), source, files, members, is_complete).map_err(placed)?;
    check_folders(&joint)?;
    joint.warnings.extend(
        joint
            .members()
            .iter()
            .flat_map(|member| member.experiment.warnings.clone())
            .collect::<Vec<_>>(),
    );
    Ok(joint)
}

/// Each study's name and file, and where that is typed.
fn list(root: &Node, source: &Source) -> Parsed<Vec<(String, String, Origin)>> {
    let entries = root.entries("an experiment")?;
    if let Some((key, _)) = entries
        .iter()
        .find(|(key, _)| !KEYS.iter().any(|known| key.is(known)))
    {
        return Err(key.fault("this key does not go with `studies`, as each study has its own; move it into their files"));
    } else if !source.flags.is_empty() {
        return Err(Origin::Flag(0).fault(
            "an experiment with `studies` has no grid to set this in; edit the file of the study",
        ));
    }
    let studies = root.required(root.get(KEY), KEY)?;
    let mut listed: Vec<(String, String, Origin)> = Vec::new();
    for (name, file) in studies.entries("`studies`")? {
        let own = name.words()?;
        if listed.iter().any(|(other, ..)| *other == own) {
            return Err(name.fault("this name is used twice; rename one"));
        }
        listed.push((own, file.words()?, file.origin));
    }
    if listed.is_empty() {
        return Err(studies.fault("there is no study; add one, such as `triangles: tri.yaml`"));
    }
    Ok(listed)
}

/// Two files with one stem would overwrite each other's results.
fn check_folders(joint: &Experiment) -> Result<()> {
    let all = joint.with_all_members();
    for (index, study) in all.iter().enumerate() {
        let collides = |other: &&&Experiment| {
            other
                .folder()
                .as_os_str()
                .eq_ignore_ascii_case(study.folder())
                && real(&other.source.path) != real(&study.source.path)
        };
        if let Some(other) = all[..index].iter().find(collides) {
            let problem = format!(
                "it would share {} with {}; rename one",
                study.folder().display(),
                other.source.path.display()
            );
            return Err(Error::input(study.source.path.display(), problem));
        }
    }
    Ok(())
}

/// The claims and the report are read only if the members' jobs and metrics are complete.
fn join(
    root: Arc<Node>,
    source: &Source,
    files: Arc<crate::solver::Files>,
    members: Vec<Member>,
    is_complete: bool,
) -> Parsed<Experiment> {
    let union = Union::of(&members)?;
    let jobs = union.jobs(&members);
    let (refinement, refinements) = refinement::of(&union, &members, &jobs)?;
    let is_fixed = |&param: &Param| {
        let same_study = |pair: &&[Job]| pair[0].point[STUDY] == pair[1].point[STUDY];
        jobs.windows(2)
            .filter(same_study)
            .all(|pair| pair[0].point[param] == pair[1].point[param])
    };
    let fixed = union
        .schema
        .parameters
        .all()
        .filter(|&param| param != STUDY)
        .filter(is_fixed)
        .collect();
    let saves = || members.iter().map(|member| &member.experiment.save);
    let mut details = members[0].experiment.save.details.clone();
    details.retain(|&detail| saves().all(|save| save.has(detail)));
    let stem = source
        .path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let requests = is_complete
        .then(|| Requests::parse(&root, &union.schema))
        .transpose()?;
    let joint = Experiment {
        name: optional(root.get("name"), Node::words)?.unwrap_or_else(|| stem.into_owned()),
        title: optional(root.get("title"), Words::parse)?,
        solver: Arc::new(Joined(union.schema.clone())),
        schema: union.schema,
        jobs: Arc::new(jobs),
        extension: None,
        comparer: Arc::default(),
        save: Arc::new(Save {
            details,
            samples: saves().map(|save| save.samples).min().unwrap_or(1),
        }),
        refinement: Arc::new(refinement),
        method: Method::default(),
        ranges: Arc::default(),
        claims: Arc::default(),
        layout: Arc::default(),
        warnings: Vec::new(),
        source: source.clone(),
        root,
        files,
        skipped: Vec::new(),
        swept: OnceLock::new(),
        studies: Some(Arc::new(Studies {
            members,
            refinements,
            fixed,
        })),
    };
    let Some(requests) = requests else {
        return Ok(joint);
    };
    let mut joint = joint.with_requests(requests, &mut Vec::new())?;
    joint.warnings = joint
        .layout
        .hints()
        .iter()
        .map(|hint| format!("{}: {}", source.place(hint.origin), hint.problem))
        .collect();
    Ok(joint)
}

impl Experiment {
    /// Empty unless it joins others.
    pub fn members(&self) -> &[Member] {
        self.studies
            .as_ref()
            .map_or(&[], |studies| &studies.members)
    }

    pub fn is_joint(&self) -> bool {
        self.studies.is_some()
    }

    /// Every experiment that it joins, however deep, each before those that join it, and itself last.
    pub fn with_all_members(&self) -> Vec<&Self> {
        let members = self
            .members()
            .iter()
            .flat_map(|member| member.experiment.with_all_members());
        members.chain([self]).collect()
    }

    /// [`Self::with_all_members`], with each folder once.
    pub fn parts(&self) -> Vec<&Self> {
        let same_folder = crate::table::group_by(self.with_all_members(), |study| study.folder());
        same_folder.into_iter().map(|same| same[0]).collect()
    }

    /// The joint experiment of these, which are its members with the jobs and metrics that their folders give them.
    pub fn joining(&self, opened: impl Iterator<Item = Self>) -> Result<Self> {
        let member = |(member, experiment): (&Member, Self)| Member {
            experiment,
            ..member.clone()
        };
        let members = self.members().iter().zip(opened).map(member).collect();
        join(
            self.root.clone(),
            &self.source,
            self.files.clone(),
            members,
            true,
        )
        .map_err(|fault| self.source.error(fault))
    }

    /// What is refined along the series of the job with this index.
    pub fn refinement_of(&self, job: usize) -> &Arc<Refinement> {
        self.studies
            .as_ref()
            .map_or(&self.refinement, |studies| &studies.refinements[job])
    }

    /// Whether a detail is saved of a job.
    pub(super) fn saves(&self, job: &Job, detail: Detail) -> bool {
        let member = self
            .members()
            .iter()
            .find(|member| member.name == job.point[STUDY].text());
        member
            .map_or(&self.save, |member| &member.experiment.save)
            .has(detail)
    }

    /// The job that differs from this one by these values. Between studies, a parameter does not count if only one of
    /// them has it, or if no study varies it.
    pub fn baseline(&self, point: &Point, changes: &[(Param, Cell)]) -> Point {
        let exact = point.with(changes);
        let Some(studies) = self
            .studies
            .as_ref()
            .filter(|_| exact[STUDY] != point[STUDY])
        else {
            return exact;
        };
        let matches = |other: &&Job| {
            self.schema.parameters.all().all(|param| {
                let is_changed = changes.iter().any(|(changed, _)| *changed == param);
                let is_lacked = other.point[param].is_null() || exact[param].is_null();
                other.point[param] == exact[param]
                    || !is_changed && (is_lacked || studies.fixed.contains(&param))
            })
        };
        match Vec::from_iter(self.jobs.iter().filter(matches).take(2))[..] {
            [only] => only.point.clone(),
            _ => exact,
        }
    }
}
