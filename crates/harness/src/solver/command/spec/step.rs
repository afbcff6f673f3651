//! One step: a command with what it is given and what it must show.

use super::check::Check;
use super::line::CommandLine;
use super::paths::FilePattern;
use super::placeholders::{BUILT_IN, Fillable};
use super::template::{Dialect, Template};
use crate::formula::Formula;
use crate::schema::Place;
use crate::solver::command::function::{Function, Language};
use crate::yaml::{Fault, Node, Origin, Parsed, Value, list, optional};
use std::path::Path;

pub const MAX_CORES: usize = 65_536;

/// What becomes of a doubt.
#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    /// A doubt fails the job.
    Strict,
    /// A doubt is stored, and named by every run and report.
    Unstated,
    /// A doubt is only stored.
    Lenient,
}

pub struct Step {
    /// `None` for the one step of a solver without `steps`.
    pub name: Option<String>,
    /// For a function, its interpreter.
    pub line: CommandLine,
    pub function: Option<Function>,
    /// Where the step's command stands in the file.
    pub origin: Origin,
    pub inputs: Vec<Input>,
    pub templates: Vec<Template>,
    pub env: Vec<(String, Fillable)>,
    pub ranks: Option<Count>,
    pub threads: Option<Count>,
    pub strictness: Strictness,
    pub fail_on: Vec<Check>,
    pub require: Vec<Check>,
    pub is_observed: bool,
    /// The names of the programs that may fail or crash.
    pub may_fail: Vec<glob::Pattern>,
    pub keep: Vec<FilePattern>,
    /// `None` for all that is in its folder.
    pub outputs: Option<Vec<FilePattern>>,
    /// The indices of the steps that it needs, also through others, in their order.
    pub needs: Vec<usize>,
    /// The places of the placeholders of `each`.
    pub each: Vec<usize>,
}

pub struct Input {
    pub path: Fillable,
    pub origin: Origin,
    /// Whether it is linked, and not copied.
    pub is_link: bool,
}

/// `ranks` or `threads`.
pub struct Count {
    /// The count, whose variables are numbered as the cells of a row are.
    pub formula: Formula,
    pub origin: Origin,
}

/// Where a step's keys stand: in its own map, or else beside `steps`.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    pub own: Option<&'a Node>,
    pub solver: &'a Node,
}

impl<'a> Keys<'a> {
    fn get(self, key: &str) -> Option<&'a Node> {
        self.own(key).or(self.solver.get(key))
    }

    fn own(self, key: &str) -> Option<&'a Node> {
        self.own?.get(key)
    }
}

impl Step {
    /// `declared` are the parameters and the derived values, and paths are relative to `folder`.
    pub fn parse(
        keys: Keys,
        earlier: &[Self],
        declared: &[&str],
        folder: &Path,
        warnings: &mut Vec<Fault>,
    ) -> Parsed<Self> {
        let names = [declared, &BUILT_IN].concat();
        let (line, function, origin) = parse_work(keys, declared, &names)?;
        let strictness = match optional(keys.get("strict"), Node::flag)? {
            Some(true) => Strictness::Strict,
            Some(false) => Strictness::Lenient,
            None if keys.own.is_some() => Strictness::Strict,
            None => Strictness::Unstated,
        };
        // A template that was written before these placeholders existed may have such words of its own.
        let knows_built_in = strictness == Strictness::Strict
            || keys.own.or(keys.get("ranks")).is_some()
            || function.is_some();
        let dialect = Dialect {
            names: if knows_built_in { &names } else { declared },
            is_strict: strictness == Strictness::Strict,
            folder,
        };
        let mut templates = Vec::new();
        for (target, source) in entries(keys.get("templates"), "`templates`")? {
            templates.push(Template::parse(target, source, &dialect, warnings)?);
        }
        let mut inputs = Vec::new();
        for (key, is_link) in [("inputs", false), ("links", true)] {
            inputs.extend(list(keys.get(key), |path| {
                Ok(Input {
                    path: Fillable::parse(&path.words()?, path, declared)?,
                    origin: path.origin,
                    is_link,
                })
            })?);
        }
        let count = |key| optional(keys.get(key), |node| Count::parse(node, key, declared));
        let checks = |key| list(keys.get(key), |node| Check::parse(node, declared));
        let files = |node: &Node| node.each(|file| FilePattern::parse(file, declared));
        Ok(Self {
            name: optional(keys.own, |own| parse_name(own, earlier))?,
            line,
            function,
            origin,
            inputs,
            templates,
            env: parse_env(keys, &names)?,
            ranks: count("ranks")?,
            threads: count("threads")?,
            strictness,
            fail_on: checks("fail_on")?,
            require: checks("require")?,
            is_observed: optional(keys.get("observe"), Node::flag)?.unwrap_or(true),
            may_fail: list(keys.get("may_fail"), parse_program_name)?,
            keep: optional(keys.get("keep"), files)?.unwrap_or_default(),
            outputs: optional(keys.own("outputs"), files)?,
            needs: parse_needs(keys.own("needs"), earlier)?,
            each: list(keys.own("each"), |name| name.choice("parameter", declared))?,
        })
    }

    /// Whether `may_fail` names a program that has these names.
    pub fn may_fail(&self, names: &[String]) -> bool {
        let is_named = |pattern: &glob::Pattern| names.iter().any(|name| pattern.matches(name));
        self.may_fail.iter().any(is_named)
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.fail_on.iter().chain(&self.require)
    }

    /// How a message calls it.
    pub fn subject(&self) -> String {
        match &self.name {
            Some(name) => format!("the step `{name}`"),
            None if self.function.is_some() => "the function".into(),
            None => "the command".into(),
        }
    }

    /// The places of the placeholders on which its run depends, apart from what it needs.
    pub fn used(&self) -> Vec<usize> {
        let mut used = self.placeholders();
        // Which of them a function takes is known only once it is loaded.
        used.extend(
            self.function
                .iter()
                .flat_map(|function| 0..function.offered.len()),
        );
        used.sort_unstable();
        used.dedup();
        used
    }

    /// Whether the files that it reads are known in part even without an observer.
    pub fn tells_its_imports(&self) -> bool {
        self.function
            .as_ref()
            .is_some_and(|function| function.language == Language::Python)
    }

    /// The places of the placeholders that its keys name.
    pub fn placeholders(&self) -> Vec<usize> {
        let mut texts: Vec<&Fillable> = self.line.fillables().iter().collect();
        texts.extend(self.templates.iter().flat_map(|template| &template.content));
        texts.extend(self.inputs.iter().map(|input| &input.path));
        texts.extend(self.env.iter().map(|(_, value)| value));
        texts.extend(self.outputs.iter().flatten().map(|output| &output.0));
        let mut used: Vec<usize> = texts.into_iter().flat_map(Fillable::used).collect();
        for count in self.ranks.iter().chain(&self.threads) {
            used.extend(Place::values_in(&count.formula));
        }
        used.extend(&self.each);
        used
    }
}

/// A step's command, or its function with the interpreter. What a step has itself wins over what stands beside `steps`.
fn parse_work(
    keys: Keys,
    declared: &[&str],
    names: &[&str],
) -> Parsed<(CommandLine, Option<Function>, Origin)> {
    let has_work = |map: &&Node| map.get("command").or(map.get("function")).is_some();
    let map = keys
        .own
        .into_iter()
        .chain([keys.solver])
        .find(has_work)
        .unwrap_or(keys.own.unwrap_or(keys.solver));
    let Some(node) = map.get("function") else {
        keys.own.map(Function::check_absent).transpose()?;
        let command = map.required(map.get("command"), "command")?;
        return Ok((CommandLine::parse(command, names)?, None, command.origin));
    };
    if let Some(command) = map.get("command") {
        return Err(command.fault("a step has either a `command` or a `function`; keep one"));
    }
    let function = Function::parse(node, |key| keys.get(key), declared)?;
    let line = match keys.get("interpreter") {
        Some(words) if matches!(words.value, Value::List(_)) => CommandLine::parse(words, names)?,
        Some(word) => CommandLine::parse(&word.with(Value::List(vec![word.clone()])), names)?,
        None => CommandLine::Words(vec![Fillable::new(
            function.language.default_interpreter().as_bytes(),
            &[],
        )]),
    };
    Ok((line, Some(function), node.origin))
}

impl Count {
    fn parse(node: &Node, key: &str, declared: &[&str]) -> Parsed<Self> {
        // The first cell of a row is the job's name.
        let variables = [&[""], declared].concat();
        let text = node.scalar()?.replace(['{', '}'], "");
        let formula = Formula::parse(&text, &variables).map_err(|problem| node.fault(problem))?;
        if formula.constant().is_some() {
            node.whole(&format!("`{key}`"), 1..=MAX_CORES)?;
        }
        Ok(Self {
            formula,
            origin: node.origin,
        })
    }
}

/// The entries of a map that may be absent.
pub fn entries<'a>(node: Option<&'a Node>, what: &str) -> Parsed<&'a [(Node, Node)]> {
    node.map_or(Ok(&[]), |map| map.entries(what))
}

/// An entry of `may_fail`. Of a path, only the last name counts.
fn parse_program_name(node: &Node) -> Parsed<glob::Pattern> {
    let text = node.words()?;
    let name = text.rsplit('/').next().unwrap_or_default();
    let pattern =
        glob::Pattern::new(name).or_else(|_| glob::Pattern::new(&glob::Pattern::escape(name)));
    let pattern = pattern.ok().filter(|_| !name.is_empty());
    pattern.ok_or_else(|| {
        node.fault("this names no program; give the name of its file, such as `checkMesh`")
    })
}

fn parse_name(own: &Node, earlier: &[Step]) -> Parsed<String> {
    const MAX_LENGTH: usize = 64;
    let node = own.required(own.get("name"), "name")?;
    let name = node.words()?;
    let is_allowed = |letter: char| letter.is_alphanumeric() || "_- ".contains(letter);
    let mut taken = earlier.iter().flat_map(|step| &step.name);
    if name.is_empty() || name.len() > MAX_LENGTH || !name.chars().all(is_allowed) {
        Err(node.fault(
            "a step's name is part of a folder's; use a short one of letters, digits, `-` and `_`",
        ))
    } else if taken.any(|other| crate::text::same_name(other, &name)) {
        Err(node.fault(format!("an earlier step is named `{name}` too; rename one")))
    } else {
        Ok(name)
    }
}

fn parse_needs(node: Option<&Node>, earlier: &[Step]) -> Parsed<Vec<usize>> {
    let Some(node) = node else {
        return Ok((0..earlier.len()).collect());
    };
    let names: Vec<&str> = earlier
        .iter()
        .filter_map(|step| step.name.as_deref())
        .collect();
    let mut needs = node.each(|name| match names.is_empty() {
        true => Err(name.fault("the first step can need no other; put the steps in their order")),
        false => name.choice("earlier step", &names),
    })?;
    for direct in needs.clone() {
        needs.extend(&earlier[direct].needs);
    }
    needs.sort_unstable();
    needs.dedup();
    Ok(needs)
}

/// A step's variables join those beside `steps`. They are sorted, as their order means nothing.
fn parse_env(keys: Keys, names: &[&str]) -> Parsed<Vec<(String, Fillable)>> {
    let mut env = std::collections::BTreeMap::new();
    for map in [keys.solver.get("env"), keys.own("env")] {
        for (key, value) in entries(map, "`env`")? {
            let name = key.words()?;
            if name.is_empty() || name.contains(['=', '\0']) {
                return Err(key.fault("this cannot name a variable; use a name such as `CELLS`"));
            }
            env.insert(name, Fillable::of_value(value, names)?);
        }
    }
    Ok(env.into_iter().collect())
}
