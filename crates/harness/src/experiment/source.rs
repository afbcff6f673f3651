//! The text of an experiment with its `--set` flags, and the resolved text that a result folder keeps.

use super::parameter::Param;
use super::yaml::{self, Fault, Node, Origin, Parsed, Value};
use crate::error::{Error, Result};
use crate::text::{excerpt, same_name};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// Each KEY=VALUE.
    pub flags: Vec<String>,
}

impl Source {
    /// The document, with the flags applied.
    pub fn tree(&self) -> Result<Node> {
        let mut root = yaml::parse(&self.text, None).map_err(|(at, problem)| {
            Error::input(format!("{}{at}", self.path.display()), problem)
        })?;
        if root.is_null() {
            return Err(Error::input(
                self.path.display(),
                "the file is empty; `sbp-sweep init` writes one to start from",
            ));
        }
        let mut done = Vec::new();
        for (index, flag) in self.flags.iter().enumerate() {
            let (param, value) = parse_flag(index, flag).map_err(|fault| self.error(fault))?;
            if done.contains(&param) {
                return Err(self.error(value.fault(format!(
                    "`{}` is set twice; give one list, such as {0}=[1,2]",
                    param.name
                ))));
            }
            done.push(param);
            if let Some(grid) = grid_entries(&mut root) {
                let place = grid
                    .iter()
                    .position(|(key, _)| Param::parse(key).ok() == Some(param));
                match place {
                    Some(place) => grid[place].1 = value,
                    None => grid.push((value.with(Value::Text(param.name.into())), value)),
                }
            }
        }
        Ok(root)
    }

    pub fn place(&self, origin: Origin) -> String {
        match origin {
            Origin::File(node) => {
                format!("{}{}", self.path.display(), yaml::locate(&self.text, node))
            }
            Origin::Flag(index) => format!("--set {}", excerpt(&self.flags[index])),
        }
    }

    pub fn error(&self, fault: Fault) -> Error {
        Error::input(self.place(fault.origin), fault.problem)
    }
}

fn parse_flag(index: usize, flag: &str) -> Parsed<(Param, Node)> {
    let origin = Origin::Flag(index);
    let (key, value) = flag
        .split_once('=')
        .ok_or_else(|| origin.fault("there is no `=`; write KEY=VALUE, such as N=[20,40]"))?;
    let param = Param::parse(&Node {
        origin,
        value: Value::Text(key.trim_start_matches("grid.").into()),
    })?;
    // `0,5` could be a half or two values, so a bare list is taken for counts and names only.
    let bare_list = value.contains(',')
        && !value.contains(['[', '{', '('])
        && (param.kind.is_whole() || !value.contains(char::is_numeric));
    let value = if bare_list {
        format!("[{value}]")
    } else {
        value.to_owned()
    };
    Ok((
        param,
        yaml::parse(&value, Some(index)).map_err(|(_, problem)| origin.fault(problem))?,
    ))
}

fn grid_entries(root: &mut Node) -> Option<&mut Vec<(Node, Node)>> {
    let Value::Map(entries) = &mut root.value else {
        return None;
    };
    match &mut entries.iter_mut().find(|(key, _)| is(key, "grid"))?.1.value {
        Value::Map(grid) => Some(grid),
        _ => None,
    }
}

fn is(key: &Node, name: &str) -> bool {
    key.scalar().is_ok_and(|key| same_name(&key, name))
}

/// An experiment that stands alone: aliases expanded, defaults written out, target files embedded.
/// `dropped` lists the claims and report items to leave out.
pub fn resolved(
    mut root: Node,
    name: &str,
    files: &BTreeMap<String, String>,
    dropped: &[Origin],
) -> String {
    let origin = root.origin;
    let text = |text: &str| Node {
        origin,
        value: Value::Text(text.to_owned()),
    };
    if let Some(grid) = grid_entries(&mut root) {
        let given: Vec<_> = grid
            .iter()
            .filter_map(|(key, _)| Param::parse(key).ok())
            .collect();
        let absent = Param::ALL
            .iter()
            .filter(|param| !given.contains(param) && !param.default.is_empty());
        let typed = |default: &str| {
            default.parse().map_or(text(default), |whole| Node {
                origin,
                value: Value::Whole(whole),
            })
        };
        grid.extend(absent.map(|param| (text(param.name), typed(param.default))));
    }
    if let Value::Map(entries) = &mut root.value {
        entries.retain(|(key, _)| {
            !["anchors", "name", "files"]
                .iter()
                .any(|name| is(key, name))
        });
        entries.insert(0, (text("name"), text(name)));
        if !files.is_empty() {
            let files = files
                .iter()
                .map(|(path, content)| (text(path), text(content)))
                .collect();
            entries.push((
                text("files"),
                Node {
                    origin,
                    value: Value::Map(files),
                },
            ));
        }
    }
    prune(&mut root, dropped);
    serde_yaml::to_string(&root).expect("a tree that was read from YAML can be written as YAML")
}

fn prune(node: &mut Node, dropped: &[Origin]) {
    match &mut node.value {
        Value::List(items) => {
            items.retain(|item| !dropped.contains(&item.origin));
            items.iter_mut().for_each(|item| prune(item, dropped));
        }
        Value::Map(_) if dropped.contains(&node.origin) => node.value = Value::List(Vec::new()),
        Value::Map(entries) => entries
            .iter_mut()
            .for_each(|(_, value)| prune(value, dropped)),
        _ => {}
    }
}
