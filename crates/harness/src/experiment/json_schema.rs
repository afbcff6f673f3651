//! The JSON Schema of an experiment, from the same lists of keys as the parser.

use super::layout::{self, FigureKindName, Statistic};
use super::{claim, extension, rates};
use crate::field::{Norm, Sampling, UpTo, Weighting};
use crate::rates::Verdict;
use crate::schema::Detail;
use crate::schema::Status;
use crate::solver::user::MetricKind;
use crate::solver::{Solver, command, data, sbp};
use serde_json::{Map, Value, json};
use strum::VariantArray;

/// The names and values that one kind of solver allows.
struct Vocabulary {
    parameter: Value,
    grid: Value,
    selection: Value,
    metric: Value,
    column: Value,
    quantity: Value,
    /// The columns that a claim may have as keys. `None` for any.
    claimed: Option<Vec<String>>,
    detail: Value,
}

pub fn json_schema() -> String {
    let is_own = json!({"anyOf": [{"required": ["solver"]}, {"required": ["data"]}, {"required": ["studies"]}]});
    // A law by formulas brings columns of its own, and a constant may have any name.
    let has_own_law = json!({"required": ["grid"], "properties": {"grid": {"required": ["equation"], "properties": {"equation": {"type": ["object", "array"]}}}}});
    let built_in = json!({ "if": {"anyOf": [{"required": ["constants"]}, has_own_law]},
        "then": experiment(&with_own_names()),
        "else": experiment(&built_in()),
    });
    let mut schema = json!({"if": is_own, "then": experiment(&users_own()), "else": built_in});
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "An sbp-sweep experiment".into();
    schema["anyOf"] =
        json!([{"required": ["grid"]}, {"required": ["data"]}, {"required": ["studies"]}]);
    schema["definitions"] =
        json!({"range": object(["from", "to", "step", "factor", "count"], |_| number())});
    format!("{schema:#}\n")
}

fn users_own() -> Vocabulary {
    let map_of = |types: Value| {
        let value = json!({"anyOf": [{"type": types}, {"$ref": "#/definitions/range"}]});
        any_keys(some(value))
    };
    Vocabulary {
        parameter: text(),
        grid: map_of(json!(["number", "string", "boolean"])),
        selection: map_of(json!(["number", "string", "boolean", "null"])),
        metric: text(),
        column: text(),
        quantity: text(),
        claimed: None,
        detail: json!({"enum": [Detail::Files.name()]}),
    }
}

fn solver() -> Value {
    let scalar = || json!({"type": ["string", "number", "boolean"]});
    let metric = object(command::METRIC_KEYS, |key| match key {
        "kind" => variants::<MetricKind>(),
        "reduce" => variants::<command::Reduction>(),
        "values" => some(variants::<Sampling>()),
        "up_to" => variants::<UpTo>(),
        "weights" => variants::<Weighting>(),
        "norm" => variants::<Norm>(),
        "item" | "at" | "column" | "ghosts" | "exact" => some(number()),
        "row" => any_keys(scalar()),
        "over" => {
            any_keys(json!({"type": "array", "items": number(), "minItems": 2, "maxItems": 2}))
        }
        _ => number(),
    });
    let with_keys = |own: &[&str], step: &Value| {
        let value = |key: &str| match key {
            "command" | "interpreter" => some(scalar()),
            "templates" => any_keys(text()),
            "env" => any_keys(scalar()),
            "metrics" => any_keys(json!({"anyOf": [{"type": ["string", "null"]}, metric]})),
            "ranks" | "threads" => number(),
            "strict" | "observe" | "fresh" => json!({"type": "boolean"}),
            "fail_on" | "require" => {
                some(json!({"anyOf": [text(), object(command::CHECK_KEYS, |_| text())]}))
            }
            "name" | "function" => text(),
            "steps" => some(step.clone()),
            _ => some(text()),
        };
        let keys = command::COMMON_KEYS.iter().chain(own);
        closed(keys.map(|&key| (key.to_owned(), value(key))).collect())
    };
    let mut step = with_keys(&command::STEP_KEYS, &Value::Null);
    step["required"] = json!(["name"]);
    let mut solver = with_keys(&command::SOLVER_KEYS, &step);
    solver["anyOf"] =
        json!([{"required": ["command"]}, {"required": ["function"]}, {"required": ["steps"]}]);
    solver
}

fn data() -> Value {
    let column = object(data::COLUMN_KEYS, |key| {
        if key == "kind" {
            variants::<MetricKind>()
        } else {
            number()
        }
    });
    let named = any_keys(json!({"anyOf": [{"type": ["string", "number", "null"]}, column]}));
    let mut data = object(data::KEYS, |key| match key {
        "parameters" | "metrics" => some(json!({"anyOf": [number(), named]})),
        _ => text(),
    });
    data["required"] = json!(["file", "metrics"]);
    data
}

fn any_keys(value: Value) -> Value {
    json!({"type": "object", "additionalProperties": value})
}

/// For an experiment with names of its own.
fn with_own_names() -> Vocabulary {
    let mut names = built_in();
    names.parameter = text();
    [names.metric, names.column, names.quantity] = [text(), text(), text()];
    names.claimed = None;
    for map in [&mut names.grid, &mut names.selection] {
        map["additionalProperties"] =
            some(json!({"anyOf": [number(), {"$ref": "#/definitions/range"}]}));
    }
    names
}

fn built_in() -> Vocabulary {
    let solver = sbp::Sbp::with_every_column();
    let schema = solver.schema();
    let values = sbp::manual::value_schemas();
    let map_of = |value: &dyn Fn(&Value) -> Value| {
        let property = |(name, one): (&String, &Value)| {
            let mut property = some(value(one));
            property["description"] = one["description"].clone();
            (name.clone(), property)
        };
        closed(values.iter().map(property).collect())
    };
    let columns = schema.names(&schema.numeric());
    let mut quantities = columns.clone();
    Statistic::names().for_each(|name| quantities.push(name));
    Vocabulary {
        parameter: json!({"enum": values.keys().collect::<Vec<_>>()}),
        grid: map_of(&Value::clone),
        selection: map_of(&|one| json!({"anyOf": [one, {"type": "null"}]})),
        metric: json!({"enum": schema.names(&schema.fitted())}),
        column: json!({"enum": columns}),
        quantity: json!({"enum": quantities}),
        claimed: Some(columns.into_iter().map(String::from).collect()),
        detail: json!({"enum": Detail::OF_THE_BUILT_IN_SOLVER.map(Detail::name)}),
    }
}

fn experiment(names: &Vocabulary) -> Value {
    object(super::KEYS, |key| match key {
        "name" | "directory" => text(),
        "solver" => solver(),
        "data" => data(),
        "derived" | "constants" => any_keys(number()),
        "title" => words(),
        "grid" => names.grid.clone(),
        "zip" => some(some(names.parameter.clone())),
        "exclude" => some(names.selection.clone()),
        "include" => some(names.grid.clone()),
        "save" => some(names.detail.clone()),
        "samples" => number(),
        "rates" => object(rates::KEYS, |key| match key {
            "refine" | "repeats" => some(names.parameter.clone()),
            "joint" => text(),
            "extend" => object(extension::KEYS, |_| number()),
            "against_finest" | "self_convergence" => json!({"type": "boolean"}),
            "range" => some(object(rates::RANGE_KEYS, |key| item_key(key, names))),
            _ => number(),
        }),
        "expect" => some(claim(names)),
        "report" => report(names),
        "files" | "studies" => any_keys(text()),
        _ => json!({}),
    })
}

fn claim(names: &Vocabulary) -> Value {
    let bounds = json!({"type": "array", "items": number(), "minItems": 2, "maxItems": 2});
    let mut claim = object(claim::KEYS, |key| match key {
        "where" | "metric" | "refine" => item_key(key, names),
        "verdict" => some(variants::<Verdict>()),
        "status" => some(variants::<Status>()),
        "ratio" => some(object(claim::RATIO_KEYS, |key| match key {
            "of" => names.column.clone(),
            "to" => names.grid.clone(),
            _ => bounds.clone(),
        })),
        _ => bounds.clone(),
    });
    match &names.claimed {
        Some(columns) => columns
            .iter()
            .for_each(|name| claim["properties"][name] = bounds.clone()),
        None => claim["additionalProperties"] = bounds,
    }
    claim
}

fn report(names: &Vocabulary) -> Value {
    object(layout::KEYS, |key| match key {
        "layout" => variants::<layout::Page>(),
        "formats" => some(
            json!({"anyOf": [variants::<layout::FigureFormat>(), {"enum": layout::STANDARD_FORMATS}]}),
        ),
        "columns" => any_keys(object(layout::COLUMN_KEYS, |key| match key {
            "heading" => words(),
            "format" => variants::<layout::NumberFormat>(),
            _ => number(),
        })),
        "labels" => some(object(layout::LABEL_KEYS, |key| match key {
            "label" => words(),
            _ => item_key(key, names),
        })),
        "tables" => some(object(layout::TABLE_KEYS, |key| match key {
            "value" => some(names.quantity.clone()),
            "down" | "across" => some(names.parameter.clone()),
            "rates" | "split" => json!({"type": "boolean"}),
            _ => item_key(key, names),
        })),
        "figures" => some(object(layout::FIGURE_KEYS, |key| match key {
            "kind" => variants::<FigureKindName>(),
            "slopes" => some(number()),
            "value" => some(text()),
            "width" | "height" => number(),
            "xlabel" | "ylabel" => words(),
            "legend" => json!({"type": ["string", "boolean"]}),
            _ => item_key(key, names),
        })),
        _ => some(object(layout::VALUE_KEYS, |key| match key {
            "value" => names.quantity.clone(),
            _ => item_key(key, names),
        })),
    })
}

/// A key that means the same wherever it stands.
fn item_key(key: &str, names: &Vocabulary) -> Value {
    match key {
        "where" => some(names.selection.clone()),
        "metric" => names.metric.clone(),
        "caption" => words(),
        "float" => json!({"enum": [true, false, "wide"]}),
        "digits" | "from" | "to" => number(),
        _ => text(),
    }
}

fn object<const N: usize>(keys: [&str; N], value: impl Fn(&str) -> Value) -> Value {
    closed(
        keys.into_iter()
            .map(|key| (key.to_owned(), value(key)))
            .collect(),
    )
}

fn closed(properties: Map<String, Value>) -> Value {
    json!({"type": "object", "properties": properties, "additionalProperties": false})
}

/// One, or a list.
fn some(item: Value) -> Value {
    json!({"anyOf": [item, {"type": "array", "items": item}]})
}

fn variants<T: Copy + VariantArray + Into<&'static str>>() -> Value {
    let names: Vec<&str> = T::VARIANTS.iter().map(|&variant| variant.into()).collect();
    json!({"enum": names})
}

fn text() -> Value {
    json!({"type": "string"})
}

/// A formula may stand for it.
fn number() -> Value {
    json!({"type": ["number", "string"]})
}

fn words() -> Value {
    json!({"anyOf": [text(), object(["text", "latex"], |_| text())]})
}
