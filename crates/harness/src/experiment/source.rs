//! The text of an experiment, with its `--set` flags.

use crate::error::{Error, Result};
use crate::schema::{Param, Parameters};
use crate::solver::Site;
use crate::table::Type;
use crate::text::excerpt;
use crate::yaml::{self, Fault, Node, Origin, Parsed, Value, pitfalls};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// Each KEY=VALUE.
    pub flags: Vec<String>,
    pub site: Site,
}

const MAX_MEGABYTES: u64 = 8;

impl Source {
    pub fn read(path: &Path, flags: &[String], site: Site) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            text: crate::text::read(path, MAX_MEGABYTES, &site.monitor)?,
            flags: flags.to_vec(),
            site,
        })
    }

    /// The document, without the flags.
    pub fn tree(&self) -> Result<Node> {
        let path = self.path.display();
        let root = yaml::parse(&self.text, None)
            .map_err(|(at, problem)| Error::input(format!("{path}{at}"), problem))?;
        if root.is_null() {
            let problem = "the file is empty; `sbp-sweep init` writes one to start from";
            return Err(Error::input(path, problem));
        }
        // An earlier release may have stored such text, and its folder must still open.
        if !self.text.starts_with(super::RESOLVED_MARK) {
            pitfalls::check_escapes(&root, &self.text, false).map_err(|fault| self.error(fault))?;
        }
        Ok(root)
    }

    /// Puts each flag's value into the grid.
    pub fn apply_flags(&self, root: &mut Node, parameters: &Parameters) -> Parsed<()> {
        let mut done = Vec::new();
        for (index, flag) in self.flags.iter().enumerate() {
            let (param, value) = parse_flag(index, flag, parameters)?;
            let name = &parameters[param].name;
            if done.contains(&param) {
                return Err(value.fault(format!(
                    "`{name}` is set twice; give one list, such as {name}=[1,2]"
                )));
            }
            done.push(param);
            let Some(Node {
                value: Value::Map(grid),
                ..
            }) = root.get_mut("grid")
            else {
                return Err(value
                    .fault("the experiment has no `grid` to set this in; edit the file instead"));
            };
            match grid
                .iter_mut()
                .find(|(key, _)| parameters.parse(key).ok() == Some(param))
            {
                Some((_, typed)) => *typed = value,
                None => grid.push((value.with(Value::Text(name.clone())), value)),
            }
        }
        Ok(())
    }

    pub fn place(&self, origin: Origin) -> String {
        match origin {
            Origin::File(node) => {
                format!("{}{}", self.path.display(), yaml::locate(&self.text, node))
            }
            Origin::Nowhere => self.path.display().to_string(),
            Origin::Flag(index) => format!("--set {}", excerpt(&self.flags[index])),
        }
    }

    pub fn error(&self, fault: Fault) -> Error {
        let line = match fault.origin {
            Origin::File(node) => yaml::locate(&self.text, node)
                .split(':')
                .nth(1)
                .and_then(|line| line.parse().ok()),
            Origin::Flag(_) | Origin::Nowhere => None,
        };
        let problem = match line.and_then(|line| pitfalls::invisible_cause(&self.text, line)) {
            Some(cause) => format!("{} ({cause})", fault.problem),
            None => fault.problem,
        };
        Error::input(self.place(fault.origin), problem)
    }
}

fn parse_flag(index: usize, flag: &str, parameters: &Parameters) -> Parsed<(Param, Node)> {
    let origin = Origin::Flag(index);
    let Some((key, value)) = flag.split_once('=') else {
        return Err(origin.fault("there is no `=`; write KEY=VALUE, such as N=[20,40]"));
    };
    let key = Value::Text(key.trim_start_matches("grid.").into());
    let param = parameters.parse(&Node { origin, value: key })?;
    let kind = parameters[param].syntax.kind();
    // `0,5` could be a half or two values, so a bare list is taken for counts and names only.
    let has_bare_comma = value.contains(',') && !value.contains(['[', '{', '(']);
    let is_list = has_bare_comma && (kind == Type::Whole || !value.contains(char::is_numeric));
    if has_bare_comma && !is_list && kind == Type::Real {
        return Err(origin.fault(
            "a comma is out of place; write decimals with a point, and a list in [brackets]",
        ));
    }
    let text = if is_list {
        format!("[{value}]")
    } else {
        value.to_owned()
    };
    let node = yaml::parse(&text, Some(index)).map_err(|(_, problem)| origin.fault(problem))?;
    Ok((param, node))
}
