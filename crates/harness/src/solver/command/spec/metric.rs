//! An entry of `metrics`: where a job's output holds one number, or a field.

use super::field::{self, FieldChoice};
use super::paths::FilePattern;
use super::pattern::Pattern;
use super::placeholders::Fillable;
use crate::formula::Formula;
use crate::schema::Place;
use crate::solver::command::function::returned;
use crate::solver::user::MetricKind;
use crate::yaml::{Node, Parsed, Value, list, optional};
use strum::{IntoStaticStr, VariantArray};

pub const METRIC_KEYS: [&str; 21] = [
    "file",
    "pattern",
    "key",
    "column",
    "formula",
    "kind",
    "step",
    "item",
    "row",
    "over",
    "reduce",
    "thousands",
    "at",
    "values",
    "norm",
    "files",
    "ghosts",
    "mask",
    "up_to",
    "weights",
    "exact",
];
const MAX_ITEM: usize = 1 << 20;

pub struct Metric {
    pub name: String,
    pub kind: MetricKind,
    /// The index of the step whose output holds it.
    pub step: usize,
    /// `None` for standard output.
    pub file: Option<FilePattern>,
    pub locator: Locator,
    pub spelling: Spelling,
    pub reduction: Reduction,
}

pub enum Locator {
    /// The first group of its matches, or all of them.
    Pattern(Pattern),
    /// A key of the last JSON object.
    Key(String),
    /// A name under which a function returns a number.
    Returned(String),
    Column(ColumnChoice),
    Field(Box<FieldChoice>),
    /// A formula whose variables are numbered as the cells of a row are, with the metrics straight behind the derived values.
    Formula(Formula),
}

pub struct ColumnChoice {
    pub name: Fillable,
    pub typed_name: String,
    /// Only the rows in which each of these columns has this value count.
    pub row: Vec<(String, Fillable)>,
    pub window: Option<Window>,
}

/// `over`: the rows in which a column lies between two bounds.
pub struct Window {
    pub column: String,
    pub bounds: [Fillable; 2],
}

/// How a number stands in its cell or match.
#[derive(Default)]
pub struct Spelling {
    /// Leads into nested brackets, counting from 0.
    pub item: Vec<usize>,
    pub thousands: Option<char>,
}

#[derive(Clone, Copy, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Reduction {
    First,
    #[default]
    Last,
    Min,
    Max,
    Sum,
    Mean,
    Rms,
}

/// What a metric can refer to.
pub struct Scope<'a> {
    /// The parameters and the derived values.
    pub placeholders: &'a [&'a str],
    pub earlier: &'a [Metric],
    /// The names of the steps. Empty without `steps`.
    pub steps: &'a [&'a str],
    /// For each step, whether it is a function.
    pub functions: &'a [bool],
    /// The step that is meant where none is named.
    pub step: usize,
}

impl Metric {
    pub fn parse(name: String, node: &Node, scope: &Scope) -> Parsed<Self> {
        let mut fields = [None; METRIC_KEYS.len()];
        match node.value {
            Value::Map(_) => fields = node.fields("a metric", METRIC_KEYS)?,
            Value::Null => {}
            _ => fields[1] = Some(node),
        }
        let [
            file,
            pattern,
            key,
            column,
            formula,
            kind,
            step,
            item,
            row,
            over,
            reduce,
            thousands,
            ..,
        ] = fields;
        let kind = MetricKind::parse(&name, kind)?;
        let names = scope.placeholders;
        let own_step = optional(step, |step| match scope.steps {
            [] => Err(step.fault("the solver has no `steps`; remove this key")),
            steps => step.choice("step", steps),
        })?;
        let own_step = own_step.unwrap_or(scope.step);
        let file_key = file.or(node.get("files"));
        let is_returned = scope.functions[own_step] && file_key.is_none();
        let is_json =
            optional(file, Node::words)?.is_none_or(|path| path.to_lowercase().ends_with(".json"));
        let is_table = !is_json || row.or(over).is_some();
        let choice = |name: &str| ColumnChoice::parse(name, row, over, names);
        let field_key = field::OWN_KEYS.iter().find_map(|key| node.get(key));
        if let Some(key) = field_key.filter(|_| kind != MetricKind::Field) {
            return Err(key.fault("this key goes with `kind: field`; add that, or remove it"));
        }
        let locator = match (pattern, key, column, formula) {
            _ if kind == MetricKind::Field => Locator::Field(Box::new(FieldChoice::parse(
                &name,
                node,
                conditions(row, names)?,
                names,
            )?)),
            (None, key, None, None) if is_returned && row.or(over).is_none() => {
                Locator::Returned(optional(key, Node::words)?.unwrap_or(name.clone()))
            }
            (Some(pattern), None, None, None) => Locator::Pattern(Pattern::parse(pattern, names)?),
            (None, Some(key), None, None) => Locator::Key(key.words()?),
            (None, None, Some(column), None) => Locator::Column(choice(&column.words()?)?),
            (None, None, None, Some(formula)) => Locator::Formula(scope.formula(formula)?),
            (None, None, None, None) if is_table => Locator::Column(choice(&name)?),
            (None, None, None, None) => Locator::Key(name.clone()),
            _ => {
                return Err(node.fault(
                    "a metric has one of `pattern`, `key`, `column` and `formula`; keep one",
                ));
            }
        };
        let misplaced = match locator {
            Locator::Column(_) | Locator::Field(_) => None,
            Locator::Pattern(_) => row.or(over).map(|node| (node, "`column`")),
            Locator::Key(_) => row
                .or(over)
                .or(reduce)
                .map(|node| (node, "`column` or `pattern`")),
            Locator::Returned(_) => item
                .or(reduce)
                .or(thousands)
                .map(|node| (node, "a number that is printed")),
            Locator::Formula(_) => {
                let given = [file, step, item, row, over, reduce, thousands];
                let first = given.into_iter().flatten().next();
                first.map(|node| (node, "a number that is read"))
            }
        };
        if let Some((node, owner)) = misplaced {
            return Err(node.fault(format!("this key goes with {owner}; remove it")));
        }
        Ok(Self {
            kind,
            step: own_step,
            file: match file_key {
                Some(file) => Some(FilePattern::parse(file, names)?),
                None => (is_returned && kind == MetricKind::Field)
                    .then(|| FilePattern(Fillable::new(returned::ARRAYS.as_bytes(), &[]))),
            },
            spelling: Spelling {
                item: list(item, |index| index.whole("`item`", 0..=MAX_ITEM))?,
                thousands: optional(thousands, separator)?,
            },
            reduction: optional(reduce, |name| name.variant("reduction"))?.unwrap_or_default(),
            name,
            locator,
        })
    }

    /// The undeclared metric for what the function of a step has returned under `key`.
    pub fn returned(name: String, key: String, is_array: bool, step: usize) -> Self {
        Self {
            kind: if is_array {
                MetricKind::Field
            } else {
                MetricKind::Error
            },
            file: is_array.then(|| FilePattern(Fillable::new(returned::ARRAYS.as_bytes(), &[]))),
            locator: if is_array {
                Locator::Field(Box::new(FieldChoice::of_array(key)))
            } else {
                Locator::Returned(key)
            },
            name,
            step,
            spelling: Spelling::default(),
            reduction: Reduction::default(),
        }
    }

    /// The name under which it is taken from what a function returns.
    pub fn returned_name(&self) -> Option<&str> {
        match &self.locator {
            Locator::Returned(key) => Some(key),
            _ => None,
        }
    }

    pub fn field(&self) -> Option<&FieldChoice> {
        match &self.locator {
            Locator::Field(choice) => Some(choice),
            _ => None,
        }
    }

    /// The places of the placeholders on which the number depends.
    pub fn used(&self) -> Vec<usize> {
        let mut texts: Vec<&Fillable> = self.file.iter().map(|file| &file.0).collect();
        let mut in_formulas = Vec::new();
        match &self.locator {
            Locator::Pattern(pattern) => texts.push(&pattern.text),
            Locator::Key(_) | Locator::Returned(_) => {}
            Locator::Field(choice) => {
                texts.extend(choice.row.iter().map(|(_, value)| value));
                in_formulas = choice.used_in_formulas();
            }
            Locator::Column(choice) => {
                texts.push(&choice.name);
                texts.extend(choice.row.iter().map(|(_, value)| value));
                texts.extend(choice.window.iter().flat_map(|window| &window.bounds));
            }
            Locator::Formula(formula) => {
                return Place::values_in(formula);
            }
        }
        texts
            .into_iter()
            .flat_map(Fillable::used)
            .chain(in_formulas)
            .collect()
    }

    /// All that decides which number is read. The kind only says how it is fitted.
    /// Stored fingerprints hold this text, so a key at its default adds nothing.
    pub fn definition(&self, definitions: &[String]) -> String {
        let file = self.file.as_ref().map(|file| file.0.text(definitions));
        let mut text = format!("{}\0{}\0", self.name, file.unwrap_or_default());
        text += &match &self.locator {
            Locator::Pattern(pattern) => format!("pattern {}", pattern.text.text(definitions)),
            Locator::Key(key) => format!("key {key}"),
            Locator::Returned(key) => format!("returned {key}"),
            Locator::Column(choice) => choice.definition(definitions),
            Locator::Field(choice) => choice.definition(definitions),
            Locator::Formula(formula) => {
                let used = self
                    .used()
                    .into_iter()
                    .filter_map(|place| definitions.get(place));
                format!("formula {formula} {}", used.cloned().collect::<String>())
            }
        };
        let Spelling { item, thousands } = &self.spelling;
        if !item.is_empty() || thousands.is_some() || self.reduction != Reduction::Last {
            let reduction: &str = self.reduction.into();
            text += &format!("\0{item:?} {thousands:?} {reduction}");
        }
        text
    }
}

impl Scope<'_> {
    fn formula(&self, node: &Node) -> Parsed<Formula> {
        // The first cell of a row is the job's name.
        let mut variables = vec![""];
        variables.extend(self.placeholders);
        variables.extend(self.earlier.iter().map(|metric| match metric.kind {
            MetricKind::Field => "",
            _ => metric.name.as_str(),
        }));
        Formula::parse(&node.scalar()?, &variables).map_err(|problem| node.fault(problem))
    }
}

/// The columns and values under the key `row`.
fn conditions(row: Option<&Node>, names: &[&str]) -> Parsed<Vec<(String, Fillable)>> {
    let entries = row.map_or(Ok(&[][..]), |row| row.entries("`row`"))?;
    let condition =
        |(column, value): &(Node, Node)| Ok((column.words()?, Fillable::of_value(value, names)?));
    entries.iter().map(condition).collect()
}

impl ColumnChoice {
    fn parse(name: &str, row: Option<&Node>, over: Option<&Node>, names: &[&str]) -> Parsed<Self> {
        Ok(Self {
            name: Fillable::new(name.as_bytes(), names),
            typed_name: name.to_owned(),
            row: conditions(row, names)?,
            window: optional(over, |over| Window::parse(over, names))?,
        })
    }

    fn definition(&self, definitions: &[String]) -> String {
        let mut text = format!("column {}", self.typed_name);
        for (column, value) in &self.row {
            text += &format!("\0row {column}={}", value.text(definitions));
        }
        if let Some(Window { column, bounds }) = &self.window {
            let [low, high] = bounds.each_ref().map(|bound| bound.text(definitions));
            text += &format!("\0over {column} {low} {high}");
        }
        text
    }
}

impl Window {
    fn parse(node: &Node, names: &[&str]) -> Parsed<Self> {
        let malformed = || {
            node.fault(
                "this is no window; write one column with two bounds, as in `{time: [5, 10]}`",
            )
        };
        let [(column, bounds)] = node.entries("`over`")? else {
            return Err(malformed());
        };
        let [low, high] = bounds.items() else {
            return Err(malformed());
        };
        let window = Self {
            column: column.words()?,
            bounds: [
                Fillable::of_value(low, names)?,
                Fillable::of_value(high, names)?,
            ],
        };
        if window
            .bounds
            .iter()
            .all(|bound| bound.used().next().is_none())
        {
            window.range(&[]).map_err(|problem| bounds.fault(problem))?;
        }
        Ok(window)
    }

    /// For a job's values. The error reads "cause; fix".
    pub fn range(&self, values: &[String]) -> Result<std::ops::RangeInclusive<f64>, String> {
        let number = |bound: &Fillable| {
            let text = bound.text(values);
            let formula = || Formula::parse(&text, &[]).map(|formula| formula.at(&[]));
            text.parse::<f64>().or_else(|_| formula())
        };
        let low = number(&self.bounds[0])?;
        let high = number(&self.bounds[1])?;
        match low < high {
            true => Ok(low..=high),
            false => Err(format!(
                "the window from {low} to {high} is empty; put the lower bound first"
            )),
        }
    }
}

fn separator(node: &Node) -> Parsed<char> {
    let typed = match &node.value {
        Value::Text(text) => text.parse().ok(),
        _ => None,
    };
    let separator = typed.filter(|&letter| ",.' _".contains(letter));
    separator.ok_or_else(|| {
        node.fault("this separates no thousands; write \",\", \".\", \"'\", \"_\" or \" \"")
    })
}
