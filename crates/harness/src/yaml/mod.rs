//! A YAML document as a tree whose nodes can say where they stand, and the ways to read a node.

mod parse;
pub mod pitfalls;

pub use parse::{locate, parse};

use crate::formula::Formula;
use crate::text::{excerpt, find_name, number, same_name, suggest};
use serde::ser::{Serialize, Serializer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// The how-manieth node of the file.
    File(usize),
    /// The how-manieth `--set`.
    Flag(usize),
    /// The node was made by this program.
    Nowhere,
}

/// What is wrong with a node, as "cause; fix".
#[derive(Clone, Debug)]
pub struct Fault {
    pub origin: Origin,
    pub problem: String,
}

pub type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Debug)]
pub struct Node {
    pub origin: Origin,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Bool(bool),
    Whole(i64),
    Real(f64),
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

impl Origin {
    pub fn node(self, value: Value) -> Node {
        Node {
            origin: self,
            value,
        }
    }

    pub fn fault(self, problem: impl ToString) -> Fault {
        Fault {
            origin: self,
            problem: problem.to_string(),
        }
    }
}

/// A document that no file holds.
impl From<&serde_json::Value> for Node {
    fn from(json: &serde_json::Value) -> Self {
        use serde_json::Value as Json;
        let entry =
            |(key, value): (&String, &Json)| (Self::from(&key.as_str().into()), value.into());
        let value = match json {
            Json::Null => Value::Null,
            Json::Bool(value) => Value::Bool(*value),
            Json::Number(number) => number.as_i64().map_or(
                Value::Real(number.as_f64().unwrap_or(f64::NAN)),
                Value::Whole,
            ),
            Json::String(text) => Value::Text(text.clone()),
            Json::Array(items) => Value::List(items.iter().map(Self::from).collect()),
            Json::Object(entries) => Value::Map(entries.iter().map(entry).collect()),
        };
        Origin::Nowhere.node(value)
    }
}

impl Node {
    pub fn fault(&self, problem: impl ToString) -> Fault {
        self.origin.fault(problem)
    }

    /// Another value at this node's place.
    pub fn with(&self, value: Value) -> Self {
        Self {
            origin: self.origin,
            value,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value {
            items
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn each<T>(&self, read: impl FnMut(&Node) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.items().iter().map(read).collect()
    }

    pub fn entries(&self, what: &str) -> Parsed<&[(Node, Node)]> {
        match &self.value {
            Value::Map(entries) => Ok(entries),
            _ => Err(self
                .fault(format!("{what} must be a map; write it as `key: value` lines, with a space after each colon"))),
        }
    }

    /// The value of a map's key, unless it is absent or null.
    pub fn get(&self, name: &str) -> Option<&Node> {
        let Value::Map(entries) = &self.value else {
            return None;
        };
        let (_, value) = entries.iter().find(|(key, _)| key.is(name))?;
        Some(value).filter(|value| !value.is_null())
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Node> {
        let Value::Map(entries) = &mut self.value else {
            return None;
        };
        let (_, value) = entries.iter_mut().find(|(key, _)| key.is(name))?;
        Some(value)
    }

    /// The same value, as one that no file holds.
    pub fn unplaced(self) -> Self {
        Origin::Nowhere.node(match self.value {
            Value::List(items) => Value::List(items.into_iter().map(Self::unplaced).collect()),
            Value::Map(entries) => Value::Map(
                entries
                    .into_iter()
                    .map(|(key, value)| (key.unplaced(), value.unplaced()))
                    .collect(),
            ),
            scalar => scalar,
        })
    }

    /// Gives a map's key a value. Does nothing to any other node.
    pub fn set(&mut self, name: &str, value: Node) {
        if let Some(present) = self.get_mut(name) {
            *present = value;
        } else if let Value::Map(entries) = &mut self.value {
            entries.push((value.with(Value::Text(name.into())), value));
        }
    }

    /// Whether this is that name, in any letter case.
    pub fn is(&self, name: &str) -> bool {
        self.scalar().is_ok_and(|typed| same_name(&typed, name))
    }

    /// A single value, as text.
    pub fn scalar(&self) -> Parsed<String> {
        match &self.value {
            Value::Text(text) => Ok(text.trim().to_owned()),
            Value::Bool(value) => Ok(value.to_string()),
            Value::Whole(whole) => Ok(whole.to_string()),
            Value::Real(real) => Ok(number(*real)),
            Value::Null => Err(self.fault("the value is missing; write one, or remove the key")),
            _ => Err(self.fault("one value is expected here, not a list or a map; write one, in quotes if it is text")),
        }
    }

    /// A user's own words. YAML would turn 1.10 into 1.1.
    pub fn words(&self) -> Parsed<String> {
        match self.value {
            Value::Real(_) => Err(self.fault(
                "text is expected here, and a number would lose its spelling; put it in quotes",
            )),
            _ => self.scalar(),
        }
    }

    /// A finite number, which may be a formula such as `2*pi`.
    pub fn number(&self) -> Parsed<f64> {
        let value = match self.value {
            Value::Real(real) => real,
            _ => Formula::parse(&self.scalar()?, &[])
                .map_err(|problem| self.fault(problem))?
                .at(&[]),
        };
        // Adding zero turns −0 into 0.
        value
            .is_finite()
            .then_some(value + 0.0)
            .ok_or_else(|| self.fault(format!("the value is {value}; write a finite number")))
    }

    pub fn whole(&self, what: &str, range: std::ops::RangeInclusive<usize>) -> Parsed<usize> {
        let value = self.number()?;
        let valid = value.fract() == 0.0 && value >= 0.0 && range.contains(&(value as usize));
        let problem = || {
            format!(
                "{what} is {}; use a whole number from {} to {}",
                number(value),
                range.start(),
                range.end()
            )
        };
        valid
            .then_some(value as usize)
            .ok_or_else(|| self.fault(problem()))
    }

    pub fn flag(&self) -> Parsed<bool> {
        Ok(self.choice("switch", &["false", "true", "no", "yes"])? % 2 == 1)
    }

    /// The place of this name among the known ones.
    pub fn choice(&self, what: &str, known: &[&str]) -> Parsed<usize> {
        let typed = self.scalar()?;
        let unknown = || {
            self.fault(format!(
                "unknown {what} `{}`; {}",
                excerpt(&typed),
                suggest(&typed, known.iter().copied())
            ))
        };
        find_name(known.iter().copied(), &typed).ok_or_else(unknown)
    }

    /// The variant of an enum that this node names.
    pub fn variant<T: Copy + strum::VariantArray + Into<&'static str>>(
        &self,
        what: &str,
    ) -> Parsed<T> {
        let names: Vec<&str> = T::VARIANTS.iter().map(|&variant| variant.into()).collect();
        Ok(T::VARIANTS[self.choice(what, &names)?])
    }

    /// The values of a map's known keys. A key without a value counts as absent.
    pub fn fields<const N: usize>(
        &self,
        what: &str,
        known: [&str; N],
    ) -> Parsed<[Option<&Node>; N]> {
        let found = self.check_keys(what, &known)?;
        Ok(std::array::from_fn(|place| {
            found[place].filter(|value| !value.is_null())
        }))
    }

    /// Refuses a key that is unknown or repeated. Returns the value of each known one.
    pub fn check_keys(&self, what: &str, known: &[&str]) -> Parsed<Vec<Option<&Node>>> {
        let mut found = vec![None; known.len()];
        for (key, value) in self.entries(what)? {
            let place = key.choice("key", known)?;
            if found[place].replace(value).is_some() {
                return Err(key.fault(format!("the key `{}` is repeated; keep one", known[place])));
            }
        }
        Ok(found)
    }

    /// One of this map's fields that must be there.
    pub fn required<'a>(&self, field: Option<&'a Node>, key: &str) -> Parsed<&'a Node> {
        field.ok_or_else(|| self.fault(format!("`{key}` is missing; add it")))
    }
}

/// Reads a field, if it is there.
pub fn optional<T>(
    field: Option<&Node>,
    read: impl FnOnce(&Node) -> Parsed<T>,
) -> Parsed<Option<T>> {
    field.map(read).transpose()
}

/// Reads each item of a field, if it is there.
pub fn list<T>(field: Option<&Node>, read: impl FnMut(&Node) -> Parsed<T>) -> Parsed<Vec<T>> {
    field.map_or(Ok(Vec::new()), |node| node.each(read))
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            Value::Null => serializer.serialize_unit(),
            Value::Bool(value) => value.serialize(serializer),
            Value::Whole(value) => value.serialize(serializer),
            Value::Real(value) => value.serialize(serializer),
            Value::Text(value) => value.serialize(serializer),
            Value::List(items) => items.serialize(serializer),
            Value::Map(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
        }
    }
}
