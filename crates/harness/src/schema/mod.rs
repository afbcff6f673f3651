//! What a solver declares at run time: its parameters, its columns, and what it can save beside a row.

mod column;
mod header;
mod parameter;
mod place;
mod point;
mod range;
mod refinement;
mod save;
mod status;
mod words;

pub use column::{Column, ColumnSpec};
pub use header::{AddedColumn, Fixed, Header, Heading, Role};
pub use parameter::{Identity, Naming, Param, Parameter, Parameters, Syntax};
pub use place::Place;
pub use point::{Point, differing, varying};
pub use range::{MAX_JOBS, Ranges};
pub use refinement::{Joint, Refinement, RefinementRequest};
pub use save::{Detail, DetailLayout, Details, Save};
pub use status::Status;
pub use words::Words;

use crate::formula::Formula;
use crate::yaml::{Node, Parsed};
use std::sync::Arc;

/// The rows of one solver. A row holds the job's name, then the parameters, then the columns.
#[derive(Clone)]
pub struct Schema {
    pub parameters: Arc<Parameters>,
    columns: Vec<ColumnSpec>,
    /// The part of the schema that is stored with the rows.
    pub header: Arc<Header>,
}

impl Schema {
    /// The columns must hold every [`Fixed`] one but the job's name, and the derived ones first.
    pub fn new(
        parameters: Arc<Parameters>,
        mut columns: Vec<ColumnSpec>,
        details: Vec<DetailLayout>,
    ) -> Self {
        let taken = parameters
            .names()
            .chain(columns.iter().map(ColumnSpec::name));
        let warning = ColumnSpec::text(&AddedColumn::Warning.name_beside(taken));
        columns.push(warning.explained("Why the row's numbers may be wrong, and the fix."));
        let mut headings = vec![Fixed::Job.heading()];
        headings.extend(parameters.all().map(|param| parameters[param].heading()));
        headings.extend(columns.iter().map(|column| column.heading.clone()));
        let header = Header::new(headings, details).expect("a solver declares the fixed columns");
        Self {
            parameters,
            columns,
            header: Arc::new(header),
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> + use<> {
        (0..self.columns.len()).map(Column)
    }

    pub fn column(&self, name: &str) -> Option<Column> {
        self.columns().find(|&column| self[column].name() == name)
    }

    /// A column's place in a row.
    pub fn place(&self, column: Column) -> usize {
        self.header.headings().len() - self.columns.len() + column.0
    }

    /// The columns that a claim or a table can ask for.
    pub fn numeric(&self) -> Vec<Column> {
        self.columns_where(|spec| spec.symbol.is_some())
    }

    /// The columns to which a rate is fitted.
    pub fn fitted(&self) -> Vec<Column> {
        self.columns_where(ColumnSpec::is_fitted)
    }

    pub fn fields(&self) -> Vec<Column> {
        self.columns_where(|spec| spec.field.is_some())
    }

    /// The fitted columns that the default report shows.
    pub fn reported(&self) -> Vec<Column> {
        self.columns_where(|spec| spec.is_fitted() && spec.reported)
    }

    /// The column that is meant where none is named.
    pub fn main_metric(&self) -> Column {
        let first = |role| self.columns().find(|&column| self[column].role() == role);
        [Role::Error, Role::Value, Role::Measurement]
            .into_iter()
            .find_map(first)
            .expect("`seconds` is a measurement")
    }

    /// The column against which a work-precision plot is drawn by default: a declared cost, `work` or `seconds`.
    pub fn main_cost(&self) -> Column {
        let declared = self.columns_where(|spec| spec.role() == Role::Measurement && spec.reported);
        let seconds = self.column("work").or(self.column(Fixed::Seconds.name()));
        let cost = declared.first().copied().or(seconds);
        cost.expect("`seconds` is a column")
    }

    fn columns_where(&self, wanted: impl Fn(&ColumnSpec) -> bool) -> Vec<Column> {
        let columns = self.columns();
        columns.filter(|&column| wanted(&self[column])).collect()
    }

    pub fn names(&self, columns: &[Column]) -> Vec<&str> {
        columns.iter().map(|&column| self[column].name()).collect()
    }

    pub fn parse_column(&self, node: &Node, among: &[Column]) -> Parsed<Column> {
        Ok(among[node.choice("column", &self.names(among))?])
    }

    /// The value of a `metric` key: a fitted column, by default the main one.
    pub fn parse_metric(&self, node: Option<&Node>) -> Parsed<Column> {
        let fitted = self.fitted();
        match node {
            None => Ok(self.main_metric()),
            Some(node) if fitted.is_empty() => Err(node
                .fault("no metric of this study has a rate; give one the kind `error` or `value`")),
            Some(node) => self.parse_column(node, &fitted),
        }
    }

    /// A formula whose variables are numbered as the cells of a row are. The error reads "cause; fix".
    pub fn formula(&self, text: &str) -> Result<Formula, String> {
        let headings = self.header.headings().iter();
        let names: Vec<&str> = headings
            .map(|heading| match heading.role {
                Role::Record => "",
                _ => heading.name.as_str(),
            })
            .collect();
        Formula::parse(text, &names)
    }

    /// The formula that is just this parameter or column, which need not be a name that a formula can spell.
    ///
    /// # Panics
    /// If the schema has no such name.
    pub fn variable(&self, name: &str) -> Formula {
        let place = self.header.place(name).expect("a declared name");
        Formula::Variable(name.into(), place)
    }
}

impl std::ops::Index<Column> for Schema {
    type Output = ColumnSpec;

    fn index(&self, column: Column) -> &ColumnSpec {
        &self.columns[column.0]
    }
}

impl std::ops::Index<Param> for Schema {
    type Output = Parameter;

    fn index(&self, param: Param) -> &Parameter {
        &self.parameters[param]
    }
}
