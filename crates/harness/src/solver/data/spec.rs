//! The key `data`: a file, and which of its columns are parameters and metrics.

use crate::schema::MAX_JOBS;
use crate::solver::Files;
use crate::solver::user::{MetricKind, Names, STEP};
use crate::table::read::{Request, Tables};
use crate::text::find_name;
use crate::yaml::{Node, Parsed, Value, optional};

pub const KEYS: [&str; 4] = ["file", "parameters", "metrics", "counter"];
pub const COLUMN_KEYS: [&str; 2] = ["column", "kind"];

/// A parameter or a metric, with the column that holds it.
pub struct Source {
    pub name: String,
    pub column: String,
    pub kind: MetricKind,
}

/// The refined parameter, which is read as `fit` reads a resolution.
pub struct Resolution {
    pub source: Source,
    /// Where the parameter was listed among the others.
    pub place: usize,
    /// Whether its numbers may be counts, so that `1,024` is ambiguous.
    pub may_count: bool,
}

pub struct Spec<'a> {
    pub file: &'a Node,
    /// The parameters that are not refined, which tell series apart.
    pub labels: Vec<Source>,
    pub resolution: Option<Resolution>,
    pub metrics: Vec<Source>,
    /// The name of a parameter that numbers the rows of each series.
    pub counter: Option<String>,
    /// The index among the labels of the second step of a joint fit.
    pub joint: Option<usize>,
    /// Whether rows that have the same parameters may differ, as samples do.
    pub may_differ: bool,
    /// Whether `rates` says what h is.
    has_step: bool,
}

impl<'a> Spec<'a> {
    /// `node` is the value of `data`.
    pub fn parse(node: &'a Node, root: &Node, names: &mut Names) -> Parsed<Self> {
        let [file, parameters, metrics, counter] = node.fields("`data`", KEYS)?;
        let file = node.required(file, "file")?;
        let mut labels = parameters.map_or(Ok(Vec::new()), |list| sources(list, names))?;
        let metrics = sources(node.required(metrics, "metrics")?, names)?;
        let counter = optional(counter, |name| names.declare(&name.words()?, name.origin))?;
        if metrics.is_empty() || labels.is_empty() && counter.is_none() {
            return Err(node.fault(
                "`data` needs a parameter and a metric; list their columns in `parameters` and `metrics`",
            ));
        }
        let option = |key: &str| root.get("rates")?.get(key);
        let place_of = |labels: &[Source], key: &str| {
            let name = option(key)?.items().first()?.scalar().ok()?;
            find_name(labels.iter().map(|source| source.name.as_str()), &name)
        };
        let resolution = place_of(&labels, "refine").map(|place| {
            let source = labels.remove(place);
            let is_step =
                source.name == STEP || option("h").is_some_and(|step| step.is(&source.name));
            Resolution {
                source,
                place,
                may_count: !is_step,
            }
        });
        Ok(Self {
            file,
            joint: place_of(&labels, "joint"),
            may_differ: option("repeats").is_some(),
            labels,
            resolution,
            metrics,
            counter,
            has_step: option("h").is_some(),
        })
    }

    /// The columns that hold numbers: the resolution if there is one, and then the metrics.
    pub fn numeric_columns(&self) -> Vec<&str> {
        let resolution = self.resolution.iter().map(|resolution| &resolution.source);
        resolution
            .chain(&self.metrics)
            .map(|source| source.column.as_str())
            .collect()
    }

    pub fn read_tables(&self, files: &Files) -> Parsed<Tables> {
        let labels: Vec<&str> = self
            .labels
            .iter()
            .map(|source| source.column.as_str())
            .collect();
        let request = Request {
            numbers: &self.numeric_columns(),
            labels: &labels,
            has_resolution: self.resolution.is_some(),
            keeps_others: false,
        };
        let path = files.folder.join(self.file.words()?);
        let tables = Tables::read(&path, request, &files.site.monitor)
            .map_err(|error| self.file.fault(error))?;
        if tables.records.len() > MAX_JOBS {
            return Err(self.file.fault(format!(
                "the table passes the limit of {MAX_JOBS} jobs; split it"
            )));
        }
        if let Some(resolution) = self.resolution.as_ref().filter(|_| !self.has_step) {
            let name = &resolution.source.name;
            let fix = |dimension| format!("add `h: {name}^(-1/{dimension})` to `rates`");
            tables
                .check_one_dimensional(fix)
                .map_err(|error| self.file.fault(error))?;
        }
        Ok(tables)
    }
}

/// Reads a list of columns, or a map from names to a column or to `{column, kind}`.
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
