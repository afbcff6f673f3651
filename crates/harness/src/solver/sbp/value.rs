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
const INTERVAL_VARIABLES: [&str; 3] = ["N", "K", "h"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Choice(&'static [&'static str]),
    Count,
    Order,
    Positive,
    AtLeast(f64),
    /// At least this, or `none`.
    Bound(f64),
    /// A positive formula in N, K and h, or `auto`.
    Interval,
    /// A formula in x.
    Function,
    Target,
}

/// What a cell of text stands for.
pub enum Meaning {
    Formula(Formula),
    /// `dtau: auto`.
    Auto,
    Target(TargetChoice),
}

/// Keeps what each text meant when it was parsed, so that the numerics never read a text.
#[derive(Default)]
pub struct Meanings(Mutex<FxHashMap<(&'static str, Cell), Arc<Meaning>>>);

impl Meanings {
    /// Returns the cell that stands for the meaning.
    pub fn record(&self, parameter: &'static str, meaning: Meaning) -> Cell {
        let cell = Cell::from(match &meaning {
            Meaning::Formula(formula) => formula.to_string(),
            Meaning::Auto => "auto".to_owned(),
            Meaning::Target(target) => target.to_string(),
        });
        let mut known = self.0.lock().expect("nothing panics under this lock");
        known.insert((parameter, cell.clone()), Arc::new(meaning));
        cell
    }

    /// `None` for a null.
    pub fn of(&self, parameter: &'static str, cell: &Cell) -> Option<Arc<Meaning>> {
        let known = self.0.lock().expect("nothing panics under this lock");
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
            Kind::Count | Kind::Order => Type::Whole,
            Kind::Positive | Kind::AtLeast(_) | Kind::Bound(_) => Type::Real,
            Kind::Choice(_) | Kind::Interval | Kind::Function | Kind::Target => Type::Text,
        }
    }

    fn ranges(&self) -> Ranges {
        match self.kind {
            Kind::Choice(_) | Kind::Target => Ranges::None,
            Kind::Count => Ranges::Rounded,
            _ => Ranges::Exact,
        }
    }

    fn parse(&self, name: &str, node: &Node) -> Parsed<Cell> {
        let record = |meaning| self.meanings.record(self.name, meaning);
        Ok(match self.kind {
            Kind::Choice(names) => names[node.choice(name, names)?].into(),
            Kind::Count => node.whole(&format!("`{name}`"), 1..=MAX_POINTS)?.into(),
            Kind::Order => {
                let order = sbp_core::Order::new(node.whole("`order`", 2..=8)?);
                order.map_err(|error| node.fault(error))?.get().into()
            }
            Kind::Positive => self.positive(node)?.into(),
            Kind::Bound(_) if node.is_null() || node.is("none") => Cell::Null,
            Kind::AtLeast(least) | Kind::Bound(least) => {
                let range = format!("at least {least}");
                self.bounded(node, |value| value >= least, &range)?.into()
            }
            Kind::Interval if node.is("auto") => record(Meaning::Auto),
            Kind::Interval => record(formula(node, &INTERVAL_VARIABLES, || self.positive(node))?),
            Kind::Function => record(formula(node, &["x"], || node.number())?),
            Kind::Target => record(Meaning::Target(TargetChoice::parse(node)?)),
        })
    }

    fn latex(&self, cell: &Cell) -> Option<String> {
        match &*self.meanings.of(self.name, cell)? {
            Meaning::Formula(formula) if formula.constant().is_none() => {
                Some(format!("${}$", formula.latex()))
            }
            _ => None,
        }
    }
}

impl Reader {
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

/// A formula in these variables. One in which none occurs is the number that `constant` reads.
fn formula(
    node: &Node,
    variables: &[&str],
    constant: impl FnOnce() -> Parsed<f64>,
) -> Parsed<Meaning> {
    if !matches!(node.value, Value::Real(_)) {
        let formula =
            Formula::parse(&node.scalar()?, variables).map_err(|problem| node.fault(problem))?;
        if formula.constant().is_none() {
            return Ok(Meaning::Formula(formula));
        }
    }
    Ok(Meaning::Formula(Formula::Number(constant()?)))
}
