//! A table of finished results. Each row is a job, whose run only copies its numbers.

use super::user::{self, Declarations, MetricKind, Names, UserValue};
use super::{Context, Files, Job, Outcome, Preparation, Refusal, Solver};
use crate::schema::{Detail, MAX_JOBS, Param, Point, Refinement, RefinementRequest, Schema};
use crate::table::read::{Flaw, Numbers, Request, Tables};
use crate::table::{Cell, Type, group_by};
use crate::text::{find_name, parse_number};
use crate::yaml::{Fault, Node, Parsed, Value, optional};
use rustc_hash::{FxHashMap, FxHashSet};

pub const KEYS: [&str; 4] = ["file", "parameters", "metrics", "counter"];
pub const COLUMN_KEYS: [&str; 2] = ["column", "kind"];
/// The parameter that tells the tables of one file apart.
pub const TABLE: &str = "table";
/// About what it takes to store one.
const SECONDS_FOR_A_ROW: f64 = 1e-5;

pub struct Data {
    declarations: Declarations,
    schema: Schema,
    points: Vec<Point>,
    /// By the id of each point, its line and its metrics.
    rows: FxHashMap<u64, (usize, Vec<Cell>)>,
}

/// A parameter or a metric, with the column that holds it.
struct Source {
    name: String,
    column: String,
    kind: MetricKind,
}

/// The values of one parameter, for each record.
struct Values {
    name: String,
    cells: Vec<Cell>,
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
        let [file, parameters, metrics, counter] = node.fields("`data`", KEYS)?;
        let file = node.required(file, "file")?;
        let mut names = Names::default();
        let mut parameters = parameters.map_or(Ok(Vec::new()), |list| sources(list, &mut names))?;
        let metrics = sources(node.required(metrics, "metrics")?, &mut names)?;
        let counter = optional(counter, |name| names.declare(&name.words()?, name.origin))?;
        if metrics.is_empty() || parameters.is_empty() && counter.is_none() {
            return Err(node.fault(
                "`data` needs a parameter and a metric; list their columns in \
                 `parameters` and `metrics`",
            ));
        }

        // The refined parameter is read as `fit` reads a resolution.
        let refine = root
            .get("rates")
            .and_then(|rates| rates.get("refine")?.items().first()?.scalar().ok());
        let refined = refine.and_then(|name| {
            find_name(parameters.iter().map(|source| source.name.as_str()), &name)
        });
        let resolution = refined.map(|place| (place, parameters.remove(place)));
        let numeric = resolution.iter().map(|(_, source)| source).chain(&metrics);
        let numeric: Vec<&str> = numeric.map(|source| source.column.as_str()).collect();
        let labels: Vec<&str> = parameters
            .iter()
            .map(|source| source.column.as_str())
            .collect();
        let request = Request {
            numbers: &numeric,
            labels: &labels,
            has_resolution: resolution.is_some(),
        };
        let in_file = |error: crate::error::Error| file.fault(error);
        let tables = Tables::read(&files.folder.join(file.words()?), request).map_err(in_file)?;
        warnings.extend(tables.note().map(|note| file.fault(note)));
        if tables.records.len() > MAX_JOBS {
            return Err(file.fault(format!(
                "the table passes the limit of {MAX_JOBS} jobs; split it"
            )));
        }

        let has_step = root.get("rates").and_then(|rates| rates.get("h")).is_some();
        if !has_step && let Some((_, Source { name, .. })) = &resolution {
            let fix = |dimension| format!("add `h: {name}^(-1/{dimension})` to `rates`");
            tables.check_one_dimensional(fix).map_err(in_file)?;
        }

        let mut reader = Numbers::default();
        let mut numbers = Vec::new();
        for (place, column) in numeric.iter().enumerate() {
            let counts = place == 0
                && resolution
                    .as_ref()
                    .is_some_and(|(_, source)| source.name != user::STEP);
            numbers.push(
                tables
                    .numbers(place, column, counts, &mut reader)
                    .map_err(in_file)?,
            );
        }
        let label_values = |(place, source): (usize, &Source)| {
            let texts: Vec<&str> = tables
                .records
                .iter()
                .map(|record| record.labels[place].as_str())
                .collect();
            Values {
                name: source.name.clone(),
                cells: typed_labels(&texts),
            }
        };
        let mut values: Vec<Values> = parameters.iter().enumerate().map(label_values).collect();
        if let Some((place, source)) = resolution {
            let cells = resolutions(&tables, numbers.remove(0), &source.column).map_err(in_file)?;
            values.insert(
                place,
                Values {
                    name: source.name,
                    cells,
                },
            );
        }
        if tables.titles.len() > 1 {
            let titles: Vec<&str> = tables
                .records
                .iter()
                .map(|record| tables.titles[record.table].as_str())
                .collect();
            values.insert(
                0,
                Values {
                    name: names.declare(TABLE, file.origin)?,
                    cells: typed_labels(&titles),
                },
            );
        }
        if let Some(name) = counter {
            tables.check_unbroken().map_err(in_file)?;
            values.push(Values {
                name,
                cells: counted(&values, tables.records.len()),
            });
        }

        let kind = |values: &Values| {
            values
                .cells
                .iter()
                .filter_map(Cell::kind)
                .reduce(Type::widened)
                .unwrap_or(Type::Text)
        };
        let columns = values
            .iter()
            .map(|values| (values.name.clone(), kind(values)));
        let parameters = user::parameters(columns.collect());
        let declarations = Declarations {
            derived: user::parse_derived(root, &parameters, &mut names)?,
            parameters,
            metrics: metrics
                .into_iter()
                .map(|source| (source.name, source.kind))
                .collect(),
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
            .map_err(|flaw| in_file(tables.error(flaw)))?;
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
            let point = Point::new(parameters, parameters.all().zip(&cells));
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

/// A list of columns, or a map from names to a column or to `{column, kind}`.
fn sources(node: &Node, names: &mut Names) -> Parsed<Vec<Source>> {
    let mut sources = Vec::new();
    for item in node.items() {
        let named = match &item.value {
            Value::Map(entries) => entries
                .iter()
                .map(|(name, source)| (name, Some(source).filter(|source| !source.is_null())))
                .collect(),
            _ => vec![(item, None)],
        };
        for (key, source) in named {
            let [column, kind] = match source {
                Some(
                    map @ Node {
                        value: Value::Map(_),
                        ..
                    },
                ) => map.fields("a column", COLUMN_KEYS)?,
                column => [column, None],
            };
            let name = names
                .declare(&key.words()?, key.origin)
                .map_err(|mut fault| {
                    fault.problem += ", written as `{new_name: column}`";
                    fault
                })?;
            let column = column.unwrap_or(key).words()?;
            sources.push(Source {
                kind: match MetricKind::parse(&name, kind)? {
                    MetricKind::Field => return Err(kind.unwrap_or(node).fault(
                        "a field is read from a command's files; use a `solver`, or another kind",
                    )),
                    kind => kind,
                },
                name,
                column,
            });
        }
    }
    Ok(sources)
}

/// Numbers if they all are, and no two spellings would merge, as 1.1 and 1.10 would. Otherwise texts.
fn typed_labels(texts: &[&str]) -> Vec<Cell> {
    let is_padded = |text: &str| {
        text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let number = |text: &&str| {
        parse_number(text)
            .filter(|_| !is_padded(text))
            .map(UserValue::number)
    };
    let spellings: FxHashSet<&str> = texts.iter().copied().collect();
    match texts.iter().map(number).collect::<Option<Vec<Cell>>>() {
        Some(numbers) if numbers.iter().collect::<FxHashSet<_>>().len() == spellings.len() => {
            numbers
        }
        _ => texts.iter().map(|&text| text.into()).collect(),
    }
}

fn resolutions(
    tables: &Tables,
    numbers: Vec<Option<f64>>,
    column: &str,
) -> crate::error::Result<Vec<Cell>> {
    let cell = |(number, record): (Option<f64>, &crate::table::read::Record)| {
        let absent = || {
            tables.error(Flaw::at(
                record.line,
                format!("the column `{column}` has no resolution; give every row one"),
            ))
        };
        number.map(UserValue::number).ok_or_else(absent)
    };
    numbers.into_iter().zip(&tables.records).map(cell).collect()
}

/// Numbers the rows of each series from 0.
fn counted(values: &[Values], rows: usize) -> Vec<Cell> {
    let mut cells = vec![Cell::Null; rows];
    let series = group_by(0..rows, |&row| {
        values
            .iter()
            .map(|values| &values.cells[row])
            .collect::<Vec<_>>()
    });
    for (count, row) in series
        .into_iter()
        .flat_map(|rows| rows.into_iter().enumerate())
    {
        cells[row] = count.into();
    }
    cells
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
        self.declarations.refinement(&self.schema, request)
    }

    fn prepare(&mut self, point: &Point, _: &mut Preparation) -> Result<Job, Refusal> {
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
