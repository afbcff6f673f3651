//! A table of finished results. Each row is a job, whose run only copies its numbers.

mod columns;
mod spec;

pub use columns::TABLE;
pub use spec::{COLUMN_KEYS, KEYS};

use super::user::{self, Declarations, Names};
use super::{Context, Files, Job, Outcome, Preparation, Refusal, Solver};
use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Schema};
use crate::table::Cell;
use crate::table::read::{Flaw, Tables};
use crate::yaml::{Fault, Node, Parsed};
use columns::{Columns, Values};
use rustc_hash::{FxHashMap, FxHashSet};
use spec::Spec;

/// About what it takes to store a row.
const SECONDS_FOR_A_ROW: f64 = 1e-5;

pub struct Data {
    declarations: Declarations,
    schema: Schema,
    points: Vec<Point>,
    /// By the id of each point, its line and its metrics.
    rows: FxHashMap<u64, (usize, Vec<Cell>)>,
}

impl Data {
    /// `node` is the value of `data`.
    pub fn parse(
        node: &Node,
        root: &Node,
        files: &Files,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        if let Some(other) = ["grid", "zip", "include"]
            .iter()
            .find_map(|key| root.get(key))
        {
            return Err(other.fault(
                "the rows of `data` are the jobs; remove this, and use `exclude` to leave rows out",
            ));
        }
        let mut names = Names::default();
        let spec = Spec::parse(node, root, &mut names)?;
        let tables = spec.read_tables(files)?;
        warnings.extend(tables.note().map(|note| spec.file.fault(note)));
        let Columns {
            parameters: values,
            metrics: numbers,
        } = Columns::read(&spec, &tables, &mut names)?;

        let columns = values
            .iter()
            .map(|values| (values.name.clone(), values.kind()));
        let parameters = user::parameters(columns.collect());
        let metrics = spec
            .metrics
            .iter()
            .map(|source| (source.name.clone(), source.kind));
        let declarations = Declarations {
            derived: user::parse_derived(root, &parameters, &mut names)?,
            parameters,
            metrics: metrics.collect(),
            fields: Vec::new(),
            has_folders: false,
        };
        let mut data = Self {
            schema: declarations.schema(),
            declarations,
            points: Vec::new(),
            rows: FxHashMap::default(),
        };
        data.add_rows(&tables, &values, &numbers)
            .map_err(|flaw| spec.file.fault(tables.error(flaw)))?;
        Ok(data)
    }

    fn add_rows(
        &mut self,
        tables: &Tables,
        values: &[Values],
        metrics: &[Vec<Option<f64>>],
    ) -> Result<(), Flaw> {
        let parameters = &self.declarations.parameters;
        for (index, record) in tables.records.iter().enumerate() {
            let cell = |param: Param| {
                values[param.0].cells[index].converted(parameters[param].syntax.kind())
            };
            let cells: Vec<Cell> = parameters.all().map(cell).collect();
            let point = Point::all(parameters, [parameters.all().zip(&cells)]).remove(0);
            let numbers: Vec<Cell> = metrics.iter().map(|column| column[index].into()).collect();
            match self.rows.get(&point.id()) {
                Some((_, same)) if *same == numbers => {}
                Some(&(line, _)) => {
                    return Err(Flaw::at(
                        record.line,
                        format!(
                            "this row and {} both have {}, and differ; add the column that tells them apart to `parameters`",
                            tables.line_name(line),
                            point.describe(&[])
                        ),
                    ));
                }
                None => {
                    self.rows.insert(point.id(), (record.line, numbers));
                    self.points.push(point);
                }
            }
        }
        Ok(())
    }

    /// The parameters that only follow this one, as the unknowns follow the cells.
    fn followers(&self, main: Param) -> Vec<Param> {
        let distinct = |params: &[Param]| {
            self.points
                .iter()
                .map(|point| point.select(params))
                .collect::<FxHashSet<_>>()
                .len()
        };
        let levels = distinct(&[main]);
        let follows =
            |&param: &Param| distinct(&[param]) == levels && distinct(&[main, param]) == levels;
        self.declarations.parameters.all().filter(follows).collect()
    }
}

impl Solver for Data {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn saves(&self) -> &'static [Detail] {
        &[]
    }

    fn refinement(&self, mut request: RefinementRequest) -> Parsed<Refinement> {
        let candidates = if request.params.is_empty() {
            self.declarations.parameters.all().collect()
        } else {
            request.params.clone()
        };
        request.zipped = candidates
            .into_iter()
            .map(|param| self.followers(param))
            .collect();
        self.declarations.refinement(request)
    }

    fn prepare(&self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
        // A row's fingerprint is its own numbers, so an edit makes just that row stale.
        let mut bytes = Vec::new();
        for ((name, _), cell) in self
            .declarations
            .metrics
            .iter()
            .zip(&self.rows[&point.id()].1)
        {
            bytes.extend(name.as_bytes());
            cell.write_bytes(&mut bytes);
        }
        let fingerprint = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&bytes));
        Ok(Job {
            seconds: Some(SECONDS_FOR_A_ROW),
            ..Job::new(point, self.declarations.derive(point)?, fingerprint.into())
        })
    }

    fn run(&self, job: &Job, _: Context) -> Outcome {
        let names = self
            .declarations
            .metrics
            .iter()
            .map(|(name, _)| name.clone().into());
        let (_, cells) = &self.rows[&job.point.id()];
        Outcome {
            cells: names.zip(cells.iter().cloned()).collect(),
            ..Outcome::default()
        }
    }

    fn second_step(&self, name: &str) -> Option<(String, Vec<Param>)> {
        self.declarations.second_step(name)
    }

    fn explain_change(&self, _: &str, _: &Job) -> String {
        "the table has changed".into()
    }

    fn listed_points(&self) -> Option<&[Point]> {
        Some(&self.points)
    }
}
