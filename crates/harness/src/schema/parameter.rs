//! Parameters, each declared once. Parsing, job identity and the columns follow from that.

use super::header::{Heading, Role};
use super::range::{self, Ranges};
use super::words::Words;
use crate::table::{Cell, Type};
use crate::text::{excerpt, find_name, suggest};
use crate::yaml::{Node, Origin, Parsed, Value};

/// One of a solver's [`Parameters`], which it indexes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Param(pub usize);

/// How one parameter's values are typed.
pub trait Syntax: Send + Sync {
    /// The type of its column.
    fn kind(&self) -> Type;

    fn ranges(&self) -> Ranges;

    /// One value, in the one spelling that identifies a job.
    fn parse(&self, name: &str, node: &Node) -> Parsed<Cell>;

    /// The LaTeX of a value that is mathematics and no plain number.
    fn latex(&self, _: &Cell) -> Option<String> {
        None
    }
}

/// How a table names a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    /// "adaptive"
    Bare,
    /// "order 4"
    Spaced,
    /// "K = 4"
    Equation,
}

/// Given the cells of a job, gives a value if the default does not suit them.
type Substitute = fn(&[Cell]) -> Option<Cell>;

pub struct Parameter {
    pub name: String,
    pub aliases: &'static [&'static str],
    pub syntax: Box<dyn Syntax>,
    /// Null if there is none, or if it depends on the other parameters.
    pub default: Cell,
    /// The default as it would be typed, or nothing.
    pub typed_default: &'static str,
    /// A default that follows from the cells of the other parameters.
    pub dependent_default: Option<fn(&[Cell]) -> Cell>,
    /// What takes the default's place in a job that cannot have it. It names the job as if it were typed.
    pub substitute: Option<Substitute>,
    /// Whether a job with these cells uses the parameter.
    pub is_used: fn(&[Cell]) -> bool,
    /// Whether a job without a value counts as one that does not use the parameter.
    pub is_unused_if_null: bool,
    /// What to add to a grid that lacks the parameter, if it must not.
    pub required: Option<&'static str>,
    /// "cause; fix", if a value that no job uses would mislead.
    pub if_unused: Option<&'static str>,
    pub symbol: Words,
    pub naming: Naming,
    /// Whether a brief listing shows it even where it does not vary.
    pub headline: bool,
    /// Whether its default goes into a job's name, as one must that the user can edit.
    pub always_names_job: bool,
}

/// What of a point goes into its job's name.
#[derive(Clone, Copy)]
pub enum Identity {
    /// The cells that are not at their defaults, in the declared order. A parameter added later renames no job.
    Typed,
    /// Each value as it prints, in the order of the names. Neither the grid's order nor its other values matter.
    Printed,
}

pub struct Parameters {
    list: Vec<Parameter>,
    pub identity: Identity,
    /// The parameter that names a job first, also at its default.
    pub leading: Option<Param>,
    /// The order in which the parameters enter a job's name.
    pub(super) hashed: Vec<Param>,
}

impl Parameter {
    /// A parameter without a default, which every job uses.
    pub fn new(name: &str, syntax: impl Syntax + 'static) -> Self {
        Self {
            name: name.to_owned(),
            aliases: &[],
            syntax: Box::new(syntax),
            default: Cell::Null,
            typed_default: "",
            dependent_default: None,
            substitute: None,
            is_used: |_| true,
            is_unused_if_null: false,
            required: None,
            if_unused: None,
            symbol: Words::plain(name),
            naming: Naming::Equation,
            headline: false,
            always_names_job: false,
        }
    }

    pub fn heading(&self) -> Heading {
        Heading {
            default: (!self.default.is_null()).then(|| self.default.to_string()),
            headline: self.headline,
            ..Heading::new(&self.name, self.syntax.kind(), Role::Parameter)
        }
    }

    pub fn parse_value(&self, node: &Node) -> Parsed<Cell> {
        self.syntax.parse(&self.name, node)
    }

    /// A value, a range, or a list of those. With `nullable`, a null stands for "not used".
    pub fn parse_values(&self, node: &Node, nullable: bool) -> Parsed<Vec<(Cell, Origin)>> {
        let ranges = self.syntax.ranges();
        let mut values = Vec::new();
        for item in node.items() {
            if nullable && item.is_null() {
                values.push((Cell::Null, item.origin));
            } else if ranges.is_range(item) {
                for value in range::expand(item, ranges, values.len())? {
                    let cell = self.parse_value(&item.with(Value::Real(value)))?;
                    values.push((cell, item.origin));
                }
            } else {
                values.push((self.parse_value(item)?, item.origin));
            }
        }
        if values.is_empty() {
            return Err(node.fault(format!(
                "the list for `{}` is empty, which leaves no job; give a value, or remove the key",
                self.name
            )));
        }
        Ok(values)
    }
}

impl Parameters {
    pub fn new(list: Vec<Parameter>, identity: Identity, leading: Option<Param>) -> Self {
        let mut hashed: Vec<Param> = (0..list.len()).map(Param).collect();
        match identity {
            Identity::Typed => {}
            Identity::Printed => hashed.sort_by_key(|param| &list[param.0].name),
        }
        Self {
            list,
            identity,
            leading,
            hashed,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = Param> + Clone + use<> {
        (0..self.list.len()).map(Param)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.list.iter().map(|parameter| parameter.name.as_str())
    }

    /// The parameter with this name or alias, in any letter case.
    pub fn find(&self, typed: &str) -> Option<Param> {
        let by_alias = || {
            let has_alias = |parameter: &Parameter| {
                parameter
                    .aliases
                    .iter()
                    .any(|alias| crate::text::same_name(alias, typed))
            };
            self.list.iter().position(has_alias)
        };
        find_name(self.names(), typed).or_else(by_alias).map(Param)
    }

    pub fn parse(&self, node: &Node) -> Parsed<Param> {
        let typed = node.scalar()?;
        self.find(&typed).ok_or_else(|| {
            let fix = suggest(&typed, self.names());
            node.fault(format!("unknown parameter `{}`; {fix}", excerpt(&typed)))
        })
    }

    /// The entries of a map whose keys are parameters.
    pub fn entries<'a>(&self, map: &'a Node, what: &str) -> Parsed<Vec<(Param, &'a Node)>> {
        let mut found: Vec<(Param, &Node)> = Vec::new();
        for (key, value) in map.entries(what)? {
            let param = self.parse(key)?;
            if found.iter().any(|(earlier, _)| *earlier == param) {
                return Err(key.fault(format!(
                    "`{}` repeats the parameter `{}` under another spelling; keep one",
                    key.scalar()?,
                    self[param].name
                )));
            }
            found.push((param, value));
        }
        Ok(found)
    }
}

impl std::ops::Index<Param> for Parameters {
    type Output = Parameter;

    fn index(&self, param: Param) -> &Parameter {
        &self.list[param.0]
    }
}
