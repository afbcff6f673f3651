//! Building the tree, within limits.
//!
//! serde tells a position only with an error. So nodes are numbered, and a node is located by
//! reading the text again and failing there.

use super::{Node, Origin, Value, pitfalls};
use crate::text::{excerpt, same_name};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, Visitor};
use std::cell::Cell;
use std::collections::HashSet;

const MAX_DEPTH: usize = 32;
/// After aliases are expanded.
const MAX_NODES: usize = 1_000_000;
const MAX_TEXT: usize = 64 << 20;

/// The error is a place, ":line:column" or nothing, and a problem.
pub fn parse(text: &str, flag: Option<usize>) -> Result<Node, (String, String)> {
    check_brackets(text)?;
    pitfalls::check_spaces(text)?;
    let tree = read(text, flag, None).map_err(|error| {
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        // serde puts the path to the node before a message of ours.
        let problem = cause
            .split_once(MARK)
            .map_or_else(|| explain(cause), |(_, ours)| ours.to_owned());
        let line = error.location().map_or(0, |at| at.line());
        let problem = match pitfalls::invisible_cause(text, line) {
            Some(cause) if !message.contains(MARK) => format!("this is not valid YAML: {cause}"),
            _ => problem,
        };
        (position(&error), problem)
    })?;
    pitfalls::check_anchors(text)?;
    Ok(tree)
}

/// ":line:column" of a node.
pub fn locate(text: &str, node: usize) -> String {
    read(text, None, Some(node))
        .err()
        .map(|error| position(&error))
        .unwrap_or_default()
}

const MARK: char = '\u{1}';

fn refuse<E: Error>(problem: impl std::fmt::Display) -> E {
    E::custom(format_args!("{MARK}{problem}"))
}

fn explain(cause: &str) -> String {
    if cause.contains("repetition limit") {
        "the aliases expand past the limit; use fewer nested aliases".into()
    } else if cause.contains("escape") || cause.contains("hexdecimal") {
        "in double quotes, a backslash starts an escape, and this is none; put the text in single quotes".into()
    } else if cause.contains("more than one document") {
        "the file holds several YAML documents; keep one experiment in a file".into()
    } else {
        format!(
            "this is not valid YAML ({}); check the indentation, brackets and quotes",
            excerpt(cause)
        )
    }
}

fn position(error: &serde_yaml::Error) -> String {
    error
        .location()
        .map(|at| format!(":{}:{}", at.line(), at.column()))
        .unwrap_or_default()
}

/// The YAML scanner takes quadratic time in the depth of brackets.
fn check_brackets(text: &str) -> Result<(), (String, String)> {
    let mut depth = 0_usize;
    for (index, line) in text
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.trim_start().starts_with('#'))
    {
        for letter in line.bytes() {
            depth = (depth + usize::from(b"[{".contains(&letter)))
                .saturating_sub(usize::from(b"]}".contains(&letter)));
            if depth > 8 * MAX_DEPTH {
                return Err((format!(":{}", index + 1), too_deep()));
            }
        }
    }
    Ok(())
}

fn too_deep() -> String {
    format!("the nesting passes the limit of {MAX_DEPTH} levels; flatten it")
}

fn read(
    text: &str,
    flag: Option<usize>,
    stop_at: Option<usize>,
) -> Result<Node, serde_yaml::Error> {
    let shared = Shared {
        flag,
        stop_at,
        nodes: Cell::new(0),
        text: Cell::new(0),
    };
    Builder {
        shared: &shared,
        depth: 0,
        siblings: None,
    }
    .deserialize(serde_yaml::Deserializer::from_str(text))
}

struct Shared {
    flag: Option<usize>,
    stop_at: Option<usize>,
    nodes: Cell<usize>,
    text: Cell<usize>,
}

struct Builder<'a> {
    shared: &'a Shared,
    depth: usize,
    /// For a key: the keys before it.
    siblings: Option<&'a mut HashSet<String>>,
}

impl Builder<'_> {
    fn node<E: Error>(&self, value: Value) -> Result<Node, E> {
        let Shared {
            flag,
            stop_at,
            nodes,
            text,
        } = self.shared;
        let index = nodes.replace(nodes.get() + 1);
        if Some(index) == *stop_at || self.depth > MAX_DEPTH {
            return Err(refuse(too_deep()));
        } else if index > MAX_NODES || text.get() > MAX_TEXT {
            return Err(refuse(format_args!(
                "with its aliases expanded, the file passes the limit of {MAX_NODES} values; use ranges"
            )));
        }
        Ok(Node {
            origin: flag.map_or(Origin::File(index), Origin::Flag),
            value,
        })
    }

    fn child<'a>(&'a self, siblings: Option<&'a mut HashSet<String>>) -> Builder<'a> {
        Builder {
            shared: self.shared,
            depth: self.depth + 1,
            siblings,
        }
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a value of ordinary size")
    }

    fn visit_unit<E: Error>(self) -> Result<Node, E> {
        self.node(Value::Null)
    }

    fn visit_none<E: Error>(self) -> Result<Node, E> {
        self.node(Value::Null)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<Node, E> {
        self.node(Value::Bool(value))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Node, E> {
        self.node(Value::Whole(value))
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Node, E> {
        self.node(i64::try_from(value).map_or(Value::Real(value as f64), Value::Whole))
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Node, E> {
        self.node(Value::Real(value))
    }

    fn visit_str<E: Error>(mut self, text: &str) -> Result<Node, E> {
        if self
            .siblings
            .as_mut()
            .is_some_and(|keys| !keys.insert(text.to_owned()))
        {
            return Err(refuse(format_args!(
                "the key `{}` is repeated; keep one",
                excerpt(text)
            )));
        }
        self.shared.text.set(self.shared.text.get() + text.len());
        self.node(Value::Text(text.to_owned()))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<Node, A::Error> {
        Err(refuse(
            "a tag such as !name has no meaning here; remove it, or quote the text",
        ))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let node = self.node(Value::Null)?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(self.child(None))? {
            items.push(item);
        }
        Ok(node.with(Value::List(items)))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let node = self.node(Value::Null)?;
        let mut keys = HashSet::new();
        let mut entries = Vec::<(Node, Node)>::new();
        let mut merged = Vec::new();
        while let Some(key) = access.next_key_seed(self.child(Some(&mut keys)))? {
            let value = access.next_value_seed(self.child(None))?;
            if !matches!(&key.value, Value::Text(text) if text == "<<") {
                entries.push((key, value));
                continue;
            }
            for source in value.items() {
                merged.extend_from_slice(
                    source
                        .entries("what `<<` merges")
                        .map_err(|fault| refuse(fault.problem))?,
                );
            }
        }
        // A map's own keys win over merged ones, and earlier merged ones over later.
        if merged.len() > 1000 {
            return Err(refuse(
                "`<<` merges more than the limit of 1000 keys; merge fewer",
            ));
        }
        for (key, value) in merged {
            let name = key.scalar().unwrap_or_default();
            if !entries
                .iter()
                .any(|(own, _)| matches!(&own.value, Value::Text(own) if same_name(own, &name)))
            {
                entries.push((key, value));
            }
        }
        Ok(node.with(Value::Map(entries)))
    }
}
