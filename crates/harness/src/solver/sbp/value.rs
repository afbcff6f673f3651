//! The values of the built-in parameters, each in the one spelling that identifies a job.

use super::target::TargetChoice;
use crate::formula::Formula;
use crate::schema::{Ranges, Syntax};
use crate::table::{Cell, Type};
use crate::text::number;
use crate::yaml::{Node, Parsed, Value};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

pub const MAX_POINTS: usize = 20_000_000;
/// Every formula has three places for its own variables, and then those of the user's constants.
pub const OWN_VARIABLES: usize = 3;
type Variables = [&'static str; OWN_VARIABLES];
const OF_THE_GRID: Variables = ["N", "K", "h"];
const OF_A_LINE: Variables = ["x", "", ""];
const OF_SPACE: Variables = ["x", "y", ""];
const OF_SPACE_AND_TIME: Variables = ["x", "y", "t"];
pub const PRIMITIVES: [&str; 4] = ["density", "velocity_x", "velocity_y", "pressure"];
pub const COORDINATES: [&str; 2] = ["x", "y"];
pub const FAMILIES: &[&str] = sbp_core::Catalogue::DIAGONAL_NORM_NAMES;
pub const ORDERS: std::ops::RangeInclusive<usize> = 2..=9;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Choice(&'static [&'static str]),
    Count,
    Order,
    Dimension,
    Real,
    Positive,
    Above(f64),
    AtLeast(f64),
    /// A number of at least this size, or `none`.
    Bound(f64),
    /// A positive formula in N, K and h, or `auto`.
    Interval,
    /// A positive formula in N, K and h, or `none`.
    Step,
    /// A formula in x.
    Function,
    /// A formula in x and y, or a map of them.
    Initial,
    /// A formula in x, y and t, a map of them, or `none`.
    Solution,
    /// A map of formulas in x and y, or `none`.
    Mapping,
    Target,
    /// A family's name, or `{file: …}`.
    Family,
}

/// What a cell of text stands for.
pub enum Meaning {
    Formula(Formula),
    /// A map of formulas, each under its key.
    Formulas(Vec<(&'static str, Formula)>),
    /// `dtau: auto`.
    Auto,
    Target(TargetChoice),
    /// The path of `family: {file: …}`.
    File(String),
}

/// Keeps what each text meant when it was parsed, so that the numerics never read a text.
pub struct Meanings {
    known: Mutex<FxHashMap<(&'static str, Cell), Arc<Meaning>>>,
    /// The names of the user's constants.
    constants: Vec<String>,
}

impl Meanings {
    pub fn new(constants: Vec<String>) -> Self {
        Self {
            known: Mutex::default(),
            constants,
        }
    }

    /// Returns the cell that stands for the meaning.
    pub fn record(&self, parameter: &'static str, meaning: Meaning) -> Cell {
        let cell = Cell::from(match &meaning {
            Meaning::Formula(formula) => formula.to_string(),
            Meaning::Formulas(formulas) => {
                let entries: Vec<String> = formulas
                    .iter()
                    .map(|(key, formula)| format!("{key}: {formula}"))
                    .collect();
                format!("{{{}}}", entries.join(", "))
            }
            Meaning::Auto => "auto".to_owned(),
            Meaning::Target(target) => target.to_string(),
            Meaning::File(path) => format!("{{file: {path}}}"),
        });
        let mut known = self.known.lock().expect("nothing panics under this lock");
        known.insert((parameter, cell.clone()), Arc::new(meaning));
        cell
    }

    /// `None` for a null.
    pub fn of(&self, parameter: &'static str, cell: &Cell) -> Option<Arc<Meaning>> {
        let known = self.known.lock().expect("nothing panics under this lock");
        known.get(&(parameter, cell.clone())).cloned()
    }
}

/// Reads the values of one parameter.
pub struct Reader {
    pub name: &'static str,
    pub kind: Kind,
    pub meanings: Arc<Meanings>,
}

impl Syntax for Reader {
    fn kind(&self) -> Type {
        match self.kind {
            Kind::Count | Kind::Order | Kind::Dimension => Type::Whole,
            Kind::Step | Kind::Initial | Kind::Solution | Kind::Mapping => Type::Text,
            Kind::Real | Kind::Positive | Kind::Above(_) | Kind::AtLeast(_) | Kind::Bound(_) => {
                Type::Real
            }
            Kind::Choice(_) | Kind::Interval | Kind::Function | Kind::Target | Kind::Family => {
                Type::Text
            }
        }
    }

    fn ranges(&self) -> Ranges {
        match self.kind {
            Kind::Choice(_) | Kind::Target | Kind::Family | Kind::Mapping => Ranges::None,
            Kind::Initial | Kind::Solution => Ranges::ByItsKeys,
            Kind::Count => Ranges::Rounded,
            _ => Ranges::Exact,
        }
    }

    fn parse(&self, name: &str, node: &Node) -> Parsed<Cell> {
        let record = |meaning| self.meanings.record(self.name, meaning);
        if self.kind() != Type::Text {
            self.check_without_constants(name, node)?;
        }
        Ok(match self.kind {
            Kind::Choice(names) => names[node.choice(name, names)?].into(),
            Kind::Count => node.whole(&format!("`{name}`"), 1..=MAX_POINTS)?.into(),
            Kind::Order => node.whole("`order`", ORDERS)?.into(),
            Kind::Dimension => node.whole("`dimension`", 1..=2)?.into(),
            Kind::Real => node.number()?.into(),
            Kind::Positive => self.positive(node)?.into(),
            Kind::Bound(_) | Kind::Step | Kind::Solution | Kind::Mapping
                if node.is_null() || node.is("none") =>
            {
                Cell::Null
            }
            Kind::Above(bound) => self
                .bounded(node, |value| value > bound, &format!("above {bound}"))?
                .into(),
            Kind::AtLeast(least) | Kind::Bound(least) => {
                let range = format!("at least {least}");
                self.bounded(node, |value| value >= least, &range)?.into()
            }
            Kind::Interval if node.is("auto") => record(Meaning::Auto),
            Kind::Interval | Kind::Step => {
                record(Meaning::Formula(
                    self.formula(node, OF_THE_GRID, || self.positive(node))?,
                ))
            }
            Kind::Function => record(Meaning::Formula(
                self.formula(node, OF_A_LINE, || node.number())?,
            )),
            Kind::Initial => record(self.data(node, OF_SPACE)?),
            Kind::Solution => record(self.data(node, OF_SPACE_AND_TIME)?),
            Kind::Mapping => record(self.formulas(node, COORDINATES, OF_SPACE)?),
            Kind::Target => record(Meaning::Target(TargetChoice::parse(node)?)),
            Kind::Family if matches!(node.value, Value::Map(_)) => {
                match node.fields("a family", ["file"])? {
                    [Some(file)] => record(Meaning::File(
                        file.words()?.trim_start_matches("./").to_owned(),
                    )),
                    [None] => return Err(node.fault("the family names no file; write {file: …}")),
                }
            }
            Kind::Family => FAMILIES[node.choice(name, FAMILIES)?].into(),
        })
    }

    fn latex(&self, cell: &Cell) -> Option<String> {
        match &*self.meanings.of(self.name, cell)? {
            Meaning::Formula(formula) if formula.constant().is_none() => {
                Some(format!("${}$", formula.latex()))
            }
            Meaning::Formulas(formulas) => {
                let entry = |(key, formula): &(&str, Formula)| {
                    let symbol = [r"\rho", "v_x", "v_y", "p"]
                        .into_iter()
                        .zip(PRIMITIVES)
                        .find(|(_, name)| name == key);
                    format!(
                        r"${}\colon {}$",
                        symbol.map_or(*key, |(symbol, _)| symbol),
                        formula.latex()
                    )
                };
                Some(format!(
                    "({})",
                    formulas.iter().map(entry).collect::<Vec<_>>().join(", ")
                ))
            }
            _ => None,
        }
    }
}

impl Reader {
    /// A parameter whose column holds numbers cannot follow a constant, and the parser's own error would not say so.
    fn check_without_constants(&self, name: &str, node: &Node) -> Parsed<()> {
        let constants = Vec::from_iter(self.meanings.constants.iter().map(String::as_str));
        let Value::Text(text) = &node.value else {
            return Ok(());
        };
        let used = Formula::parse(text, &constants).map(|formula| formula.variables());
        match used.unwrap_or_default().first() {
            Some(&place) => Err(node.fault(format!(
                "`{name}` is a number, and cannot follow the constant `{0}`; write its values out, and to sweep both, list them in `grid` and add `zip: [[{0}, {name}]]`",
                constants[place]
            ))),
            None => Ok(()),
        }
    }

    /// One formula, or one for each primitive variable of a system.
    fn data(&self, node: &Node, variables: Variables) -> Parsed<Meaning> {
        match node.value {
            Value::Map(_) => self.formulas(node, PRIMITIVES, variables),
            _ => Ok(Meaning::Formula(
                self.formula(node, variables, || node.number())?,
            )),
        }
    }

    fn formulas<const N: usize>(
        &self,
        node: &Node,
        keys: [&'static str; N],
        variables: Variables,
    ) -> Parsed<Meaning> {
        let fields = node.fields(&format!("`{}`", self.name), keys)?;
        let given = keys
            .into_iter()
            .zip(fields)
            .filter_map(|(key, field)| Some((key, field?)));
        let formulas =
            given.map(|(key, field)| Ok((key, self.formula(field, variables, || field.number())?)));
        Ok(Meaning::Formulas(formulas.collect::<Parsed<_>>()?))
    }

    /// A formula in these variables and the constants. One in which none occurs is the number that `constant` reads.
    fn formula(
        &self,
        node: &Node,
        variables: Variables,
        constant: impl FnOnce() -> Parsed<f64>,
    ) -> Parsed<Formula> {
        if !matches!(node.value, Value::Real(_)) {
            let names: Vec<&str> = variables
                .into_iter()
                .chain(self.meanings.constants.iter().map(String::as_str))
                .collect();
            let formula =
                Formula::parse(&node.scalar()?, &names).map_err(|problem| node.fault(problem))?;
            if formula.constant().is_none() {
                return Ok(formula);
            }
        }
        Ok(Formula::Number(constant()?))
    }

    fn positive(&self, node: &Node) -> Parsed<f64> {
        self.bounded(node, |value| value > 0.0, "positive")
    }

    fn bounded(&self, node: &Node, valid: impl Fn(f64) -> bool, range: &str) -> Parsed<f64> {
        let value = node.number()?;
        if valid(value) {
            return Ok(value);
        }
        let name = self.name;
        let found = number(value);
        Err(node.fault(format!("`{name}` is {found}; use a number that is {range}")))
    }
}
