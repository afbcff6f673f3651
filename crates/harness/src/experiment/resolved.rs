//! The experiment as a result folder keeps it.

use super::{Experiment, RESOLVED_MARK};
use crate::text::relative_path;
use crate::yaml::{Node, Origin, Value};
use std::path::Path;

impl Experiment {
    /// A text that stands alone: aliases expanded, `--set` and defaults written out, small files embedded.
    /// For a copy that is kept in a `folder`, `directory` leads from there to a user's files.
    pub fn resolved(&self, folder: Option<&Path>) -> String {
        let mut root = Node::clone(&self.root);
        let origin = root.origin;
        let node = |value| Node { origin, value };
        let text = |text: &str| node(Value::Text(text.to_owned()));
        if let Some(Node {
            value: Value::Map(grid),
            ..
        }) = root.get_mut("grid")
        {
            let parameters = &self.schema().parameters;
            let given: Vec<_> = grid
                .iter()
                .filter_map(|(key, _)| parameters.parse(key).ok())
                .collect();
            for param in parameters.all().filter(|param| !given.contains(param)) {
                let name = text(&parameters[param].name);
                let default = parameters[param].typed_default;
                match default.parse() {
                    Ok(whole) => grid.push((name, node(Value::Whole(whole)))),
                    Err(_) if default.is_empty() => {}
                    Err(_) => grid.push((name, text(default))),
                }
            }
        }
        if let Value::Map(entries) = &mut root.value {
            entries.retain(|(key, _)| {
                !["anchors", "name", "files", "directory"]
                    .iter()
                    .any(|name| key.is(name))
            });
            entries.insert(0, (text("name"), text(&self.name)));
            if let Some(folder) = folder.filter(|_| self.is_users_own()) {
                let directory = relative_path(folder, &self.files.folder);
                entries.insert(1, (text("directory"), text(&directory.to_string_lossy())));
            }
            let embedded = self.files.embedded();
            if !embedded.is_empty() {
                let files = embedded.iter();
                let files = files.map(|(path, content)| (text(path), text(content)));
                entries.push((text("files"), node(Value::Map(files.collect()))));
            }
        }
        prune(&mut root, &self.skipped);
        let text = serde_yaml::to_string(&root)
            .expect("a tree that was read from YAML can be written as YAML");
        match folder {
            Some(_) => {
                format!("{RESOLVED_MARK}, which rewrites this file. Edit the original.\n{text}")
            }
            None => text,
        }
    }
}

fn prune(node: &mut Node, skipped: &[Origin]) {
    match &mut node.value {
        Value::List(items) => {
            items.retain(|item| !skipped.contains(&item.origin));
            items.iter_mut().for_each(|item| prune(item, skipped));
        }
        Value::Map(_) if skipped.contains(&node.origin) => node.value = Value::List(Vec::new()),
        Value::Map(entries) => entries
            .iter_mut()
            .for_each(|(_, value)| prune(value, skipped)),
        _ => {}
    }
}
