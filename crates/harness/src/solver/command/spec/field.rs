//! The keys of a metric of `kind: field`.

use super::placeholders::Fillable;
use crate::field::read::{self, Format};
use crate::field::{COORDINATES, Comparison, MAX_DIMENSION, Options, Window};
use crate::formula::Formula;
use crate::schema::Place;
use crate::yaml::{Node, Parsed, Value, list, optional};

/// Only a field has them.
pub const OWN_KEYS: [&str; 9] = [
    "at", "values", "norm", "files", "ghosts", "mask", "up_to", "weights", "exact",
];
const NUMBER_KEYS: [&str; 6] = ["pattern", "key", "formula", "item", "reduce", "thousands"];
const MAX_GHOSTS: usize = 1 << 16;
/// In `exact`, the file's time.
const TIME: &str = "t";

pub struct FieldChoice {
    /// The columns or arrays of its components.
    pub columns: Vec<String>,
    /// The columns or arrays of its coordinates.
    pub at: Vec<String>,
    /// The conditions of `row`, each a column or an array with its value.
    pub row: Vec<(String, Fillable)>,
    /// Whether every file that matches is a piece of the field, and not only the last.
    pub has_pieces: bool,
    /// Whether NaN stands where there is no solution.
    pub is_nan_the_mask: bool,
    pub comparison: Comparison,
}

impl FieldChoice {
    /// The array of this name, with no key.
    pub fn of_array(name: String) -> Self {
        Self {
            columns: vec![name],
            at: Vec::new(),
            row: Vec::new(),
            has_pieces: false,
            is_nan_the_mask: false,
            comparison: Comparison::default(),
        }
    }

    /// `placeholders` are the parameters and the derived values.
    pub fn parse(
        name: &str,
        node: &Node,
        row: Vec<(String, Fillable)>,
        placeholders: &[&str],
    ) -> Parsed<Self> {
        let at = list(node.get("at"), Node::words)?;
        check_keys(node, &at)?;
        let mut columns = list(node.get("column"), Node::words)?;
        if columns.is_empty() {
            columns.push(name.to_owned());
        }
        let coordinates: Vec<&str> = match at.is_empty() {
            true => COORDINATES.into(),
            false => at.iter().map(String::as_str).collect(),
        };
        // The first cell of a row is the job's name.
        let row_names = [&[""], placeholders].concat();
        let mask = optional(node.get("mask"), parse_mask)?;
        let comparison = Comparison {
            options: Options {
                sampling: list(node.get("values"), |values| {
                    values.variant("kind of values")
                })?,
                ghosts: list(node.get("ghosts"), |layers| {
                    layers.whole("`ghosts`", 0..=MAX_GHOSTS)
                })?,
                mask: mask.filter(|mask| !mask.is_nan()),
                up_to: optional(node.get("up_to"), |up_to| {
                    up_to.variant("choice of `up_to`")
                })?,
                window: Default::default(),
            },
            norm: optional(node.get("norm"), |norm| norm.variant("norm"))?.unwrap_or_default(),
            weighting: optional(node.get("weights"), |weights| {
                weights.variant("kind of weights")
            })?,
            windows: optional(node.get("over"), |over| {
                parse_windows(over, &coordinates, &row_names)
            })?
            .unwrap_or_default(),
            exact: list(node.get("exact"), |exact| {
                parse_exact(exact, &coordinates, &row_names)
            })?,
        };
        Ok(Self {
            columns,
            row,
            has_pieces: node.get("files").is_some(),
            is_nan_the_mask: mask.is_some_and(f64::is_nan),
            comparison,
            at,
        })
    }

    /// The places of the placeholders on which its comparison depends.
    pub fn used_in_formulas(&self) -> Vec<usize> {
        let bounds = self
            .comparison
            .windows
            .iter()
            .flat_map(|window| &window.bounds);
        let in_exact = self.comparison.exact.iter().flat_map(Formula::variables);
        let in_exact = in_exact
            .filter_map(|place| Place(place.checked_sub(Comparison::TIME + 1)?).value_index());
        bounds.flat_map(Place::values_in).chain(in_exact).collect()
    }

    /// All that decides which field is read. How it is compared is no part of that.
    pub fn definition(&self, definitions: &[String]) -> String {
        let mut text = format!("field {:?} at {:?}", self.columns, self.at);
        for (column, value) in &self.row {
            text += &format!("\0row {column}={}", value.text(definitions));
        }
        text.extend(self.has_pieces.then_some("\0pieces"));
        text.extend(self.is_nan_the_mask.then_some("\0mask nan"));
        text
    }
}

/// Refuses the keys that do not go with a field, or with its file.
fn check_keys(node: &Node, at: &[String]) -> Parsed<()> {
    let refuse = |keys: &[&str], cause: &str| match keys.iter().find_map(|key| node.get(key)) {
        Some(given) => Err(given.fault(format!("{cause}; remove this key"))),
        None => Ok(()),
    };
    refuse(&NUMBER_KEYS, "a field is no single number")?;
    if node.get("files").is_some() {
        refuse(&["file"], "a field has either `file` or `files`")?;
    }
    if let Some(too_many) = node.get("at").filter(|_| at.len() > MAX_DIMENSION) {
        return Err(too_many.fault("a field has 1 to 3 coordinates; write them as in `at: [x, y]`"));
    }
    let Some(file) = node.get("file").or(node.get("files")) else {
        return Ok(());
    };
    let name = file.words()?;
    // With `at`, such a file may be a table or HDF5.
    if let Some(refusal) = read::refusal(&name).filter(|_| at.is_empty()) {
        return Err(file.fault(refusal));
    }
    match Format::by_name(&name) {
        Some(Format::Npy) => refuse(
            &["column", "at", "row", "files"],
            "an array has no columns, and no coordinates",
        ),
        Some(_) => refuse(&["at"], "a VTK or XDMF file has its own coordinates"),
        None => Ok(()),
    }
}

fn parse_mask(node: &Node) -> Parsed<f64> {
    let is_nan = match &node.value {
        Value::Real(number) => number.is_nan(),
        _ => node
            .scalar()?
            .trim_start_matches('.')
            .eq_ignore_ascii_case("nan"),
    };
    match is_nan {
        true => Ok(f64::NAN),
        false => {
            let number = Formula::parse(&node.scalar()?, &[])
                .ok()
                .and_then(|formula| formula.constant());
            number
                .filter(|number| number.is_finite())
                .ok_or_else(|| node.fault("this is no mask; give a number, or `nan`"))
        }
    }
}

/// A formula in which a name may also stand in braces, as a placeholder does.
fn parse_formula(node: &Node, variables: &[&str]) -> Parsed<Formula> {
    Formula::parse(&node.scalar()?.replace(['{', '}'], ""), variables)
        .map_err(|problem| node.fault(problem))
}

fn parse_windows(over: &Node, coordinates: &[&str], row_names: &[&str]) -> Parsed<Vec<Window>> {
    let window = |(name, bounds): &(Node, Node)| {
        let [low, high] = bounds.items() else {
            return Err(
                bounds.fault("this is no window; write two bounds, as in `{x: [0.1, 0.9]}`")
            );
        };
        let window = Window {
            coordinate: name.choice("coordinate", coordinates)?,
            bounds: [
                parse_formula(low, row_names)?,
                parse_formula(high, row_names)?,
            ],
        };
        match window.bounds.each_ref().map(Formula::constant) {
            [Some(low), Some(high)] if low >= high => {
                Err(bounds.fault("this window is empty; put the lower bound first"))
            }
            _ => Ok(window),
        }
    };
    over.entries("`over`")?.iter().map(window).collect()
}

fn parse_exact(node: &Node, coordinates: &[&str], row_names: &[&str]) -> Parsed<Formula> {
    // A parameter of the user's wins over these names.
    let unless_taken = |name| if row_names.contains(&name) { "" } else { name };
    let mut variables: Vec<&str> = coordinates.iter().map(|&name| unless_taken(name)).collect();
    variables.resize(Comparison::TIME, "");
    variables.push(if coordinates.contains(&TIME) {
        ""
    } else {
        unless_taken(TIME)
    });
    variables.extend(row_names);
    parse_formula(node, &variables)
}
