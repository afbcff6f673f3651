//! `equation` as a map of formulas.

use super::columns::names_of_variable;
use super::value::{COORDINATES, OWN_VARIABLES, Y};
use crate::formula::{Binary, Formula, LOGARITHMIC_MEAN, MEAN};
use crate::text::{excerpt, is_identifier, same_name};
use crate::yaml::{Node, Parsed, Value, optional};
use sbp_core::system::{CustomLaw, Expression};

/// The laws that have a name, and are a file of formulas.
pub const NAMED: [(&str, &str); 1] = [("shallow-water", include_str!("laws/shallow-water.yaml"))];
pub const KEYS: [&str; 6] = [
    "name",
    "variables",
    "flux_x",
    "flux_y",
    "wave_speed",
    "entropy",
];
const MAX_VARIABLES: usize = 9;
/// The last two would make a map of data look like a range.
const TAKEN_NAMES: [&str; 5] = ["x", "y", "t", "from", "to"];

/// Its formulas have the places of x and y, then those of the constants, and then those of the variables.
pub struct Law {
    pub name: Option<String>,
    pub variables: Vec<String>,
    /// Along x, and perhaps along y.
    flux: Vec<Vec<Formula>>,
    wave_speed: Formula,
    entropy: Option<Formula>,
}

/// The map of a law that has this name.
pub fn named(node: &Node) -> Option<Node> {
    let (name, text) = NAMED.iter().find(|(name, _)| node.is(name))?;
    let mut map = crate::yaml::parse(text, None)
        .expect("a named law is valid YAML")
        .unplaced();
    map.set("name", map.with(Value::Text((*name).into())));
    Some(map)
}

/// The names under `variables` in a value of `equation`, however faulty the rest of it is.
pub fn typed_variables(equation: &Node) -> Vec<String> {
    let map = named(equation);
    let variables = map.as_ref().unwrap_or(equation).get("variables");
    variables
        .into_iter()
        .flat_map(Node::items)
        .filter_map(|name| name.scalar().ok())
        .collect()
}

fn parse_variables(node: &Node, constants: &[String]) -> Parsed<Vec<String>> {
    if !(1..=MAX_VARIABLES).contains(&node.items().len()) {
        return Err(node.fault(format!(
            "the law has {} variables; give from 1 to {MAX_VARIABLES}",
            node.items().len()
        )));
    }
    let mut variables: Vec<String> = Vec::new();
    for item in node.items() {
        let name = item.scalar()?;
        let shown = excerpt(&name);
        let is_taken = TAKEN_NAMES
            .into_iter()
            .chain(constants.iter().chain(&variables).map(String::as_str))
            .any(|other| same_name(other, &name));
        let is_a_constant =
            |column: &String| constants.iter().any(|constant| same_name(constant, column));
        if !is_identifier(&name) {
            return Err(item.fault(format!("`{shown}` cannot stand in a formula; use a letter, and then letters, digits and `_`")));
        } else if is_taken || names_of_variable(&name).iter().any(is_a_constant) {
            return Err(item.fault(format!("the name `{shown}` is taken, as letter case does not count; choose another, such as `my_{shown}`")));
        }
        variables.push(name);
    }
    Ok(variables)
}

impl Law {
    pub fn parse(node: &Node, constants: &[String]) -> Parsed<Self> {
        let [name, variables, flux_x, flux_y, wave_speed, entropy] =
            node.fields("`equation`", KEYS)?;
        let variables = parse_variables(node.required(variables, "variables")?, constants)?;
        let own: [&str; OWN_VARIABLES] = [COORDINATES[0], COORDINATES[Y], ""];
        let names: Vec<&str> = own
            .into_iter()
            .chain(constants.iter().chain(&variables).map(String::as_str))
            .collect();
        let formula = |node: &Node| {
            Formula::parse_with_means(&node.scalar()?, &names)
                .map_err(|problem| node.fault(problem))
        };
        let flux = |node: &Node| {
            match node.items().len() {
            count if count == variables.len() => node.each(formula),
            count => Err(node.fault(format!(
                "this flux has {count} formulas, and the law has {} variables; give one for each, and quote a formula that has a comma",
                variables.len()
            ))),
        }
        };
        let fluxes = [node.required(flux_x, "flux_x")?].into_iter().chain(flux_y);
        let law = Self {
            name: optional(name, Node::words)?.filter(|name| !name.is_empty()),
            flux: fluxes.map(flux).collect::<Parsed<_>>()?,
            wave_speed: formula(node.required(wave_speed, "wave_speed")?)?,
            entropy: optional(entropy, formula)?,
            variables,
        };
        // What is wrong with the form of the formulas is so for any constants.
        law.compile(&vec![f64::NAN; constants.len()])
            .map_err(|error| node.fault(error))?;
        Ok(law)
    }

    pub fn has_flux_y(&self) -> bool {
        self.flux.len() > 1
    }

    /// Whether a formula that one dimension needs has a y.
    pub fn needs_y(&self) -> bool {
        let mut formulas = self.flux[0]
            .iter()
            .chain([&self.wave_speed])
            .chain(&self.entropy);
        formulas.any(|formula| formula.variables().contains(&Y))
    }

    /// With these values of the constants.
    pub fn compile(&self, constants: &[f64]) -> Result<CustomLaw, sbp_core::Error> {
        let mut places = vec![Expression::x(), Expression::y(), f64::NAN.into()];
        places.extend(constants.iter().map(|&value| Expression::from(value)));
        places.extend((0..self.variables.len()).map(Expression::variable));
        let convert = |formula: &Formula| expression(formula, &places);
        CustomLaw::new(
            &Vec::from_iter(self.variables.iter().map(String::as_str)),
            self.flux
                .iter()
                .map(|flux| flux.iter().map(convert).collect())
                .collect(),
            convert(&self.wave_speed),
            self.entropy.as_ref().map(convert),
        )
    }
}

/// All but its name, in one spelling.
impl std::fmt::Display for Law {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{{variables: [{}]", self.variables.join(", "))?;
        for (flux, axis) in self.flux.iter().zip(COORDINATES) {
            write!(
                out,
                ", flux_{axis}: [{}]",
                Vec::from_iter(flux.iter().map(Formula::to_string)).join(", ")
            )?;
        }
        write!(out, ", wave_speed: {}", self.wave_speed)?;
        if let Some(entropy) = &self.entropy {
            write!(out, ", entropy: {entropy}")?;
        }
        out.write_str("}")
    }
}

fn expression(formula: &Formula, places: &[Expression]) -> Expression {
    match formula {
        Formula::Number(value) | Formula::Constant(_, value) => (*value).into(),
        Formula::Variable(_, place) => places[*place].clone(),
        Formula::Negative(inner) => -expression(inner, places),
        Formula::Binary(binary, parts) => {
            let [a, b] = parts.each_ref().map(|part| expression(part, places));
            match binary {
                Binary::Add => a + b,
                Binary::Subtract => a - b,
                Binary::Multiply => a * b,
                Binary::Divide => a / b,
                Binary::Power => a.pow(b),
                Binary::Min => a.min(b),
                Binary::Max => a.max(b),
            }
        }
        Formula::Call(function, inner) => {
            let inner = expression(inner, places);
            // The last three of these run in the vector units.
            match function.name {
                MEAN => inner.mean(),
                LOGARITHMIC_MEAN => inner.logarithmic_mean(),
                "abs" => inner.abs(),
                "sqrt" => inner.sqrt(),
                "log" => inner.log(),
                _ => inner.apply(function.value, function.slope, function.curvature),
            }
        }
    }
}
