//! The built-in parameters and columns, for the JSON Schema and the manual.

use super::choices::{BoundaryName, EquationName};
use super::key::Key;
use super::target::TargetName;
use super::value::{COORDINATES, FAMILIES, Kind, ORDERS};
use super::{boundary, law};
use serde_json::{Map, Value, json};
use strum::{VariantArray, VariantNames};

fn target_names() -> Vec<&'static str> {
    TargetName::VARIANTS
        .iter()
        .map(|&name| name.into())
        .collect()
}

fn equation_names() -> Vec<&'static str> {
    EquationName::VARIANTS
        .iter()
        .copied()
        .chain(law::NAMED.map(|(name, _)| name))
        .collect()
}

/// For each name and alias, the JSON Schema of one value, which refers to a definition of `range`.
pub fn value_schemas() -> Map<String, Value> {
    let number = json!({"type": ["number", "string"]});
    let range = json!({"$ref": "#/definitions/range"});
    let map_of = |keys: &[&str], value: &Value| {
        let properties: Map<String, Value> = keys
            .iter()
            .map(|&key| (key.to_owned(), value.clone()))
            .collect();
        json!({"type": "object", "properties": properties, "additionalProperties": false})
    };
    // A law by formulas names its own variables.
    let data = json!({"type": "object", "additionalProperties": number});
    let kind = json!({"enum": BoundaryName::VARIANTS});
    let side = json!({"anyOf": [kind, map_of(&boundary::KEYS, &json!({"anyOf": [number, data]}))]});
    let formulas = json!({"anyOf": [number, {"type": "array", "items": number}]});
    let mut schemas = Map::new();
    for declaration in Key::VARIANTS.iter().map(|key| key.declaration()) {
        let forms = match declaration.kind {
            Kind::Choice(choices) => json!([{"enum": choices}]),
            Kind::Order => json!([{"enum": Vec::from_iter(ORDERS)}, range]),
            Kind::Dimension => json!([{"enum": [1, 2]}, range]),
            Kind::Initial => json!([number, range, data]),
            // A filter may give the name of a user's own law.
            Kind::Equation => {
                json!([{"enum": equation_names()}, {"type": "string"}, map_of(&law::KEYS, &formulas)])
            }
            Kind::Boundary => json!([side, map_of(&boundary::PLACES, &side)]),
            Kind::Solution | Kind::Source => json!([number, range, data, {"type": "null"}]),
            Kind::Mapping => json!([{"enum": ["none", null]}, map_of(&COORDINATES, &number)]),
            Kind::Family => {
                let file = json!({"type": "object", "properties": {"file": number}, "required": ["file"], "additionalProperties": false});
                json!([{"enum": FAMILIES}, file])
            }
            Kind::Target => {
                let keys = json!({"h33": number, "q23": number, "file": number});
                let map =
                    json!({"type": "object", "properties": keys, "additionalProperties": false});
                json!([{"enum": target_names()}, map])
            }
            Kind::Bound(_) | Kind::Step => json!([number, range, {"type": "null"}]),
            _ => json!([number, range]),
        };
        let description = format!("{} Values: {}.", declaration.help, values(declaration.kind));
        for name in declaration.aliases.iter().chain([&declaration.name]) {
            let schema = json!({"anyOf": forms, "description": description});
            schemas.insert((*name).to_owned(), schema);
        }
    }
    schemas
}

fn quoted(words: &[&str]) -> String {
    let words: Vec<String> = words.iter().map(|word| format!("`{word}`")).collect();
    words.join(", ")
}

fn values(kind: Kind) -> String {
    match kind {
        Kind::Choice(choices) => quoted(choices),
        Kind::Count => "a whole number".into(),
        Kind::Order => "2, 4, 6, 8; with `upwind` 2 to 9".into(),
        Kind::Dimension => "1, 2".into(),
        Kind::Real => "a number".into(),
        Kind::Step => "a number, a formula in `N`, `K` and `h`, or `none`".into(),
        Kind::Initial => "a formula in `x` and `y`, or for a system a map of them".into(),
        Kind::Equation => quoted(&equation_names()) + ", a map of formulas",
        Kind::Boundary => quoted(BoundaryName::VARIANTS) + ", a map of sides",
        Kind::Solution | Kind::Source => {
            "a formula in `x`, `y` and `t`, a map of them, or `none`".into()
        }
        Kind::Mapping => "`{x: …, y: …}` with formulas in `x` and `y`, or `none`".into(),
        Kind::Positive => "above 0".into(),
        Kind::Above(bound) => format!("above {bound}"),
        Kind::AtLeast(least) => format!("at least {least}"),
        Kind::Bound(least) => format!("at least {least}, or `none`"),
        Kind::Interval => "a number, a formula in `N`, `K` and `h`, or `auto`".into(),
        Kind::Function => "a number, or a formula in `x`".into(),
        Kind::Family => quoted(FAMILIES) + ", `{file: …}`",
        Kind::Target => quoted(&target_names()) + ", `{h33: …, q23: …}`, `{file: …}`",
    }
}

/// The parameters and the other columns, as two Markdown tables.
pub fn markdown() -> String {
    let mut text =
        "| parameter | values | default | used with | meaning |\n|---|---|---|---|---|\n"
            .to_owned();
    for declaration in Key::VARIANTS.iter().map(|key| key.declaration()) {
        let mut names = vec![declaration.name];
        names.extend(declaration.aliases.first());
        let default = match declaration.default {
            "" => String::new(),
            default => quoted(&[default]),
        };
        text += &format!(
            "| {} | {} | {default} | {} | {} |\n",
            quoted(&names),
            values(declaration.kind),
            declaration.usage.described,
            declaration.help
        );
    }
    text += "\n| column | meaning |\n|---|---|\n";
    for column in super::columns::specs(&super::columns::Contents::scalar()) {
        text += &format!("| `{}` | {} |\n", column.name(), column.help);
    }
    text
}
