//! A table of finished results. Each row is a job, whose run only copies its numbers.

mod columns;
mod spec;

pub use columns::TABLE;
pub use spec::{COLUMN_KEYS, KEYS};

use super::user::{self, Declarations, Names};
use super::{Context, Files, Job, Outcome, Preparation, Refusal, Solver};
use crate::error::Result;
use crate::precision::Printed;
use crate::schema::{Detail, Param, Point, Refinement, RefinementRequest, Schema};
use crate::table::Cell;
use crate::table::read::{Flaw, Tables};
use crate::yaml::{Fault, Node, Parsed};
use columns::Columns;
use rustc_hash::{FxHashMap, FxHashSet};
use spec::Spec;

/// About what it takes to store a row.
const SECONDS_FOR_A_ROW: f64 = 1e-5;

pub struct Data {
    declarations: Declarations,
    schema: Schema,
    /// A point for each row.
    points: Vec<Point>,
    /// By the id of each point, the index of its row.
    rows: FxHashMap<u64, usize>,
    /// For each metric, the number of each row. NaN where it has none.
    numbers: Vec<Vec<Printed>>,
    /// Whether its series are taken as they are named, as `fit` takes them.
    is_literal: bool,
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
        let mut data =
            Self::new(&spec, &tables, &mut names)?.map_err(|error| spec.file.fault(error))?;
        data.declarations.derived =
            user::parse_derived(root, &data.declarations.parameters, &mut names)?;
        data.schema = data.declarations.schema();
        Ok(data)
    }

    /// For `fit`, which has read the table and has written the key `data` of `root` itself.
    pub fn of_tables(root: &Node, tables: &Tables, has_counts: bool) -> Parsed<Result<Self>> {
        let mut names = Names::default();
        let mut spec = Spec::parse(root.required(root.get("data"), "data")?, root, &mut names)?;
        spec.may_differ = true;
        if let Some(resolution) = &mut spec.resolution {
            resolution.may_count = has_counts;
        }
        let data = Self::new(&spec, tables, &mut names)?;
        Ok(data.map(|data| Self {
            is_literal: true,
            ..data
        }))
    }

    /// The outer error is the experiment's, and the inner one the table's.
    fn new(spec: &Spec, tables: &Tables, names: &mut Names) -> Parsed<Result<Self>> {
        if tables.titles.len() > 1 {
            names.declare(TABLE, spec.file.origin)?;
        }
        Ok(Columns::read(spec, tables).and_then(|columns| Self::of_columns(spec, tables, columns)))
    }

    fn of_columns(spec: &Spec, tables: &Tables, columns: Columns) -> Result<Self> {
        let Columns {
            parameters: mut values,
            metrics: numbers,
        } = columns;
        let kinds = values
            .iter()
            .map(|values| (values.name.clone(), values.kind()));
        let parameters = user::parameters(kinds.collect());
        for (param, values) in parameters.all().zip(&mut values) {
            let kind = parameters[param].syntax.kind();
            values
                .cells
                .iter_mut()
                .for_each(|cell| *cell = cell.converted(kind));
        }
        let cells = |row: usize| {
            parameters
                .all()
                .zip(values.iter().map(move |values| &values.cells[row]))
        };
        let mut points = Point::all(&parameters, (0..tables.records.len()).map(cells));

        let mut rows = FxHashMap::default();
        // By the first row of each point, how many rows have that point.
        let mut copies = vec![0; points.len()];
        for (row, point) in points.iter_mut().enumerate() {
            let first: usize = *rows.entry(point.id()).or_insert(row);
            let differs = |column: &Vec<Printed>| {
                column[row].value.to_bits() != column[first].value.to_bits()
            };
            if !spec.may_differ && numbers.iter().any(differs) {
                let problem = format!(
                    "this row and {} both have {}, and differ; add the column that tells them apart to `parameters`",
                    tables.line_name(tables.records[first].line),
                    point.describe(&[])
                );
                return Err(tables.error(Flaw::at(tables.records[row].line, problem)));
            }
            *point = point.copy(copies[first]);
            copies[first] += 1;
            rows.insert(point.id(), row);
        }
        let metrics = spec
            .metrics
            .iter()
            .map(|source| (source.name.clone(), source.kind));
        let declarations = Declarations {
            parameters,
            derived: Vec::new(),
            metrics: metrics.collect(),
            fields: Vec::new(),
            has_folders: false,
        };
        Ok(Self {
            schema: declarations.schema(),
            declarations,
            points,
            rows,
            numbers,
            is_literal: false,
        })
    }

    /// The name and the cell of each metric of a row.
    fn cells(&self, row: usize) -> impl Iterator<Item = (&String, Cell)> {
        let cell = move |numbers: &Vec<Printed>| {
            Some(numbers[row].value)
                .filter(|number| !number.is_nan())
                .into()
        };
        let names = self.declarations.metrics.iter().map(|(name, _)| name);
        names.zip(self.numbers.iter().map(cell))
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
            .filter(|_| !self.is_literal)
            .map(|param| self.followers(param))
            .collect();
        self.declarations.refinement(request)
    }

    fn prepare(&self, point: &Point, _: &mut Preparation) -> std::result::Result<Job, Refusal> {
        // A row's fingerprint is its own numbers, so an edit makes just that row stale.
        let mut bytes = Vec::new();
        let row = self.rows[&point.id()];
        for (name, cell) in self.cells(row) {
            bytes.extend(name.as_bytes());
            cell.write_bytes(&mut bytes);
        }
        let fingerprint = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&bytes));
        Ok(Job {
            seconds: Some(SECONDS_FOR_A_ROW),
            slot: row,
            ..Job::new(point, self.declarations.derive(point)?, fingerprint.into())
        })
    }

    fn run(&self, job: &Job, _: Context) -> Outcome {
        self.known_outcome(job).unwrap_or_default()
    }

    fn known_outcome(&self, job: &Job) -> Option<Outcome> {
        let cells = self
            .cells(job.slot)
            .map(|(name, cell)| (name.clone().into(), cell));
        Some(Outcome {
            cells: cells.collect(),
            ..Outcome::default()
        })
    }

    fn printed_digits(&self, job: &Job, metric: &str) -> Option<u8> {
        let mut metrics = self.declarations.metrics.iter();
        self.numbers[metrics.position(|(name, _)| name == metric)?][job.slot].digits
    }

    fn takes_series_literally(&self) -> bool {
        self.is_literal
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
