//! The values of the built-in parameters, each in the one spelling that identifies a job.

use super::boundary::Boundaries;
use super::choices::EquationName;
use super::law::{self, Law};
use super::target::TargetChoice;
use crate::formula::Formula;
use crate::schema::{Ranges, Syntax};
use crate::table::{Cell, Type};
use crate::text::{excerpt, number, same_name};
use crate::yaml::{Node, Parsed, Value};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};
use strum::VariantNames;

pub const MAX_POINTS: usize = 20_000_000;
/// Every formula has three places for its own variables, and then those of the user's constants.
pub const OWN_VARIABLES: usize = 3;
pub type Variables = [&'static str; OWN_VARIABLES];
const OF_THE_GRID: Variables = ["N", "K", "h"];
const OF_A_LINE: Variables = ["x", "", ""];
const OF_SPACE: Variables = ["x", "y", ""];
pub const OF_SPACE_AND_TIME: Variables = ["x", "y", "t"];
pub const PRIMITIVES: [&str; 4] = ["density", "velocity_x", "velocity_y", "pressure"];
pub const CONSERVED: [&str; 3] = ["momentum_x", "momentum_y", "energy"];
/// The place of y among a formula's variables.
pub const Y: usize = 1;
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
    /// As [`Self::Solution`], for the conserved variables.
    Source,
    /// A name, or a law by formulas.
    Equation,
    /// A kind, or a map of them.
    Boundary,
    /// A map of formulas in x and y, or `none`.
    Mapping,
    Target,
    /// A family's name, or `{file: …}`.
    Family,
}

/// A map of formulas, each under its key.
pub type Formulas = Vec<(String, Formula)>;

/// What a cell of text stands for.
pub enum Meaning {
    Formula(Formula),
    Formulas(Formulas),
    Law(Law),
    Boundaries(Boundaries),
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
    /// The names of the variables of the experiment's laws by formulas.
    variables: Vec<String>,
}

/// The one spelling of a meaning, which is its cell.
impl std::fmt::Display for Meaning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Formula(formula) => formula.fmt(out),
            Self::Formulas(formulas) => {
                let entries = formulas
                    .iter()
                    .map(|(key, formula)| format!("{key}: {formula}"));
                write!(out, "{{{}}}", Vec::from_iter(entries).join(", "))
            }
            Self::Law(law) => match &law.name {
                Some(name)
                    if EquationName::VARIANTS
                        .iter()
                        .any(|built_in| same_name(built_in, name)) =>
                {
                    write!(out, "{name} by formulas")
                }
                Some(name) => out.write_str(name),
                None => law.fmt(out),
            },
            Self::Boundaries(boundaries) => boundaries.fmt(out),
            Self::Auto => out.write_str("auto"),
            Self::Target(target) => target.fmt(out),
            Self::File(path) => write!(out, "{{file: {path}}}"),
        }
    }
}

impl Meanings {
    pub fn new(constants: Vec<String>, mut variables: Vec<String>) -> Self {
        // The order in which the laws are typed renames no job.
        variables.sort();
        Self {
            known: Mutex::default(),
            constants,
            variables,
        }
    }

    /// Returns the cell that stands for the meaning.
    pub fn record(&self, parameter: &'static str, meaning: Meaning) -> Cell {
        let cell = Cell::from(meaning.to_string());
        let mut known = self.known.lock().expect("nothing panics under this lock");
        known.insert((parameter, cell.clone()), Arc::new(meaning));
        cell
    }

    /// The cells of the laws that have been parsed with a name.
    fn named_laws(&self) -> Vec<Cell> {
        let known = self.known.lock().expect("nothing panics under this lock");
        let named = known
            .iter()
            .filter(|(_, meaning)| matches!(&***meaning, Meaning::Law(law) if law.name.is_some()));
        let mut cells: Vec<Cell> = named.map(|((_, cell), _)| cell.clone()).collect();
        cells.sort_by(|a, b| a.text().cmp(b.text()));
        cells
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
            Kind::Source | Kind::Equation | Kind::Boundary => Type::Text,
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
            Kind::Equation | Kind::Boundary => Ranges::None,
            Kind::Initial | Kind::Solution | Kind::Source => Ranges::ByItsKeys,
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
            Kind::Bound(_) | Kind::Step | Kind::Solution | Kind::Source | Kind::Mapping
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
            Kind::Solution | Kind::Source => record(self.data(node, OF_SPACE_AND_TIME)?),
            Kind::Equation => self.equation(node)?,
            Kind::Boundary => record(Meaning::Boundaries(Boundaries::parse(node, self)?)),
            Kind::Mapping => record(self.formulas(node, &COORDINATES, OF_SPACE)?),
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
                let entry = |(key, formula): &(String, Formula)| {
                    let symbol = match PRIMITIVES.iter().position(|name| name == key) {
                        Some(place) => [r"\rho", "v_x", "v_y", "p"][place].to_owned(),
                        None => Formula::Variable(key.as_str().into(), 0).latex(),
                    };
                    format!(r"${symbol}\colon {}$", formula.latex())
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

    /// The name of a built-in equation, a law by formulas, or the name of one that the experiment has.
    fn equation(&self, node: &Node) -> Parsed<Cell> {
        let named = law::named(node);
        // The user's constants are not those of a named law, and may share a name with its variables.
        let hidden = vec![String::new(); self.meanings.constants.len()];
        let law = match (&named, &node.value) {
            (Some(map), _) => Law::parse(map, &hidden)?,
            (None, Value::Map(_)) => Law::parse(node, &self.meanings.constants)?,
            (None, _) => {
                let own = self.meanings.named_laws();
                let shipped = law::NAMED
                    .iter()
                    .map(|(name, _)| *name)
                    .filter(|name| own.iter().all(|cell| cell.text() != *name));
                let names: Vec<&str> = EquationName::VARIANTS
                    .iter()
                    .copied()
                    .chain(shipped)
                    .chain(own.iter().map(Cell::text))
                    .collect();
                return Ok(names[node.choice(self.name, &names)?].into());
            }
        };
        let formulas = law.to_string();
        let meaning = Meaning::Law(law);
        let name = meaning.to_string();
        if let Some(Meaning::Law(other)) = self
            .meanings
            .of(self.name, &name.as_str().into())
            .as_deref()
            && other.to_string() != formulas
        {
            return Err(node.fault(format!(
                "two different laws have the name `{}`; give each its own",
                excerpt(&name)
            )));
        }
        Ok(self.meanings.record(self.name, meaning))
    }

    /// One formula, or one for each variable of a system.
    pub fn data(&self, node: &Node, variables: Variables) -> Parsed<Meaning> {
        if !matches!(node.value, Value::Map(_)) {
            return Ok(Meaning::Formula(
                self.formula(node, variables, || node.number())?,
            ));
        }
        let mut keys = PRIMITIVES.to_vec();
        let conserved = CONSERVED.into_iter().filter(|_| self.kind == Kind::Source);
        for name in conserved.chain(self.meanings.variables.iter().map(String::as_str)) {
            if !keys.iter().any(|key| same_name(key, name)) {
                keys.push(name);
            }
        }
        self.formulas(node, &keys, variables)
    }

    fn formulas(&self, node: &Node, keys: &[&str], variables: Variables) -> Parsed<Meaning> {
        let fields = node.check_keys(&format!("`{}`", self.name), keys)?;
        let given = keys
            .iter()
            .zip(fields)
            .filter_map(|(key, field)| Some((key, field.filter(|field| !field.is_null())?)));
        let formulas = given.map(|(&key, field)| {
            Ok((
                key.to_owned(),
                self.formula(field, variables, || field.number())?,
            ))
        });
        Ok(Meaning::Formulas(formulas.collect::<Parsed<_>>()?))
    }

    /// A formula in these variables and the constants. One in which none occurs is the number that `constant` reads.
    pub fn formula(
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
