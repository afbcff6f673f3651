//! The top-level key `constants`: names of the user's own, which every formula can use and the grid can sweep.

use super::columns::{self, Contents};
use super::key::Key;
use crate::formula::Formula;
use crate::solver::user::is_reserved;
use crate::text::{excerpt, is_identifier, same_name};
use crate::yaml::{Node, Parsed};
use strum::VariantArray;

const VARIABLES: [&str; 3] = ["x", "y", "t"];

/// The constants, each with its default, in the order of the names, so that the order in which they are typed renames no job.
pub fn parse(root: &Node) -> Parsed<Vec<(String, f64)>> {
    let mut constants: Vec<(String, f64)> = Vec::new();
    for (key, value) in root
        .get("constants")
        .map_or(Ok(&[][..]), |map| map.entries("`constants`"))?
    {
        let name = key.scalar()?;
        let shown = excerpt(&name);
        if !is_identifier(&name) {
            return Err(key.fault(format!(
                "`{shown}` cannot stand in a formula; use a letter, and then \
                 letters, digits and `_`"
            )));
        } else if is_taken(&name) || constants.iter().any(|(other, _)| same_name(other, &name)) {
            return Err(key.fault(format!(
                "the name `{shown}` is taken, as letter case does not count; choose another, such as `my_{shown}`"
            )));
        }
        constants.push((name, value.number()?));
    }
    constants.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(constants)
}

fn is_taken(name: &str) -> bool {
    let in_formulas = ["", "(1)", "(1, 1)"]
        .iter()
        .any(|arguments| Formula::parse(&format!("{name}{arguments}"), &VARIABLES).is_ok());
    let is_parameter = Key::VARIANTS
        .iter()
        .any(|key| !key.yields_its_name() && same_name(key.declaration().name, name));
    let mut contents = Contents::everything();
    contents.has_share = false;
    let is_column = columns::specs(&contents)
        .iter()
        .any(|column| same_name(column.name(), name));
    // A study may have had this constant before there was such a function.
    let in_formulas = in_formulas && !same_name(name, crate::formula::STEP);
    in_formulas || is_parameter || is_column || is_reserved(name)
}
