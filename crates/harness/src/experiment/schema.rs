//! The JSON Schema of an experiment, and the manual's tables, from the same declarations as the parser.

use super::layout::{self, Quantity};
use super::parameter::{Kind, Param};
use super::value::NAMED_TARGETS;
use super::{Column, Detail, claim, refinement};
use serde_json::{Value, json};

pub fn json_schema() -> String {
    let (text, number, any) = (
        json!({"type": "string"}),
        json!({"type": ["number", "string"]}),
        json!({}),
    );
    let (filter, params) = (some(reference("selection")), some(reference("parameter")));
    let words = json!({"anyOf": [text, object(["text", "latex"], [&text, &text])]});
    let bounds = json!({"type": "array", "items": number, "minItems": 2, "maxItems": 2});
    let (metric, quantity) = (
        names(Column::METRICS.map(Column::name)),
        names(Quantity::names()),
    );
    let column = names(Column::numeric().into_iter().map(Column::name));

    let ratio = some(object(
        claim::RATIO_KEYS,
        [&column, &reference("grid"), &bounds],
    ));
    let mut claim = object(
        claim::KEYS,
        [
            &filter,
            &metric,
            &bounds,
            &some(names(claim::VERDICTS)),
            &some(names(claim::STATUSES)),
            &ratio,
        ],
    );
    Column::numeric()
        .into_iter()
        .for_each(|column| claim["properties"][column.name()] = bounds.clone());
    let switch = json!({"type": "boolean"});
    let table = [
        &text,
        &filter,
        &words,
        &text,
        &some(quantity.clone()),
        &metric,
        &params,
        &params,
        &switch,
        &number,
    ];
    let figure = [
        &text,
        &filter,
        &words,
        &text,
        &names(layout::FIGURE_KINDS),
        &text,
        &text,
        &text,
        &some(number.clone()),
    ];
    let report = [
        object(layout::LABEL_KEYS, [&filter, &words]),
        object(layout::TABLE_KEYS, table),
        object(layout::FIGURE_KEYS, figure),
        object(
            layout::VALUE_KEYS,
            [&text, &filter, &quantity, &metric, &number],
        ),
    ];
    let rates = object(
        refinement::KEYS,
        [
            &params,
            &some(object(refinement::RANGE_KEYS, [&filter, &number, &number])),
        ],
    );
    let report = object(layout::KEYS, report.map(some).each_ref());
    let (grid, save, files) = (
        reference("grid"),
        some(names(Detail::NAMES)),
        json!({"type": "object", "additionalProperties": text}),
    );
    let top = [
        &text,
        &words,
        &grid,
        &some(params.clone()),
        &filter,
        &some(grid.clone()),
        &save,
        &number,
        &rates,
        &some(claim),
        &report,
        &any,
        &files,
    ];

    let mut schema = object(super::KEYS, top);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "An sbp-sweep experiment".into();
    schema["required"] = json!(["grid"]);
    schema["definitions"] = json!({
        "range": object(["from", "to", "step", "factor", "count"], [&number; 5]),
        "parameter": names(Param::ALL.iter().flat_map(|param| param.aliases.iter().copied().chain([param.name]))),
        "grid": parameters(false),
        "selection": parameters(true),
    });
    format!("{schema:#}\n")
}

fn parameters(nullable: bool) -> Value {
    let mut schema = object([], []);
    for param in Param::ALL {
        let number = json!({"type": ["number", "string"]});
        let mut forms = match param.kind {
            Kind::Choice(choices) => vec![names(choices.iter().copied())],
            Kind::Order => vec![json!({"enum": [2, 4, 6, 8]}), reference("range")],
            Kind::Target => vec![
                names(NAMED_TARGETS),
                object(["h33", "q23", "file"], [&number; 3]),
            ],
            _ => vec![number, reference("range")],
        };
        forms.extend(
            (nullable || matches!(param.kind, Kind::Bound(_))).then(|| json!({"type": "null"})),
        );
        let mut property = some(json!({"anyOf": forms}));
        property["description"] = format!("{} Values: {}.", param.help, values(*param)).into();
        param
            .aliases
            .iter()
            .chain([&param.name])
            .for_each(|name| schema["properties"][name] = property.clone());
    }
    schema
}

fn object<const N: usize>(keys: [&str; N], values: [&Value; N]) -> Value {
    let properties: serde_json::Map<_, _> = keys
        .into_iter()
        .map(String::from)
        .zip(values.into_iter().cloned())
        .collect();
    json!({"type": "object", "properties": properties, "additionalProperties": false})
}

/// One, or a list.
fn some(item: Value) -> Value {
    json!({"anyOf": [item, {"type": "array", "items": item}]})
}

fn names<'a>(names: impl IntoIterator<Item = &'a str>) -> Value {
    json!({"enum": names.into_iter().collect::<Vec<_>>()})
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/definitions/{name}")})
}

fn quoted(words: &[&str]) -> String {
    words
        .iter()
        .map(|word| format!("`{word}`"))
        .collect::<Vec<_>>()
        .join(", ")
}

fn values(param: Param) -> String {
    match param.kind {
        Kind::Choice(choices) => quoted(choices),
        Kind::Count => "a whole number".into(),
        Kind::Order => "2, 4, 6, 8".into(),
        Kind::Positive => "above 0".into(),
        Kind::AtLeast(least) => format!("at least {least}"),
        Kind::Bound(least) => format!("at least {least}, or `none`"),
        Kind::Interval => "a number, a formula in `N`, `K` and `h`, or `auto`".into(),
        Kind::Function => "a number, or a formula in `x`".into(),
        Kind::Target => quoted(&NAMED_TARGETS) + ", `{h33: …, q23: …}`, `{file: …}`",
    }
}

/// The parameters and the other columns, as Markdown.
pub fn markdown() -> String {
    let mut text =
        "| parameter | values | default | used with | meaning |\n|---|---|---|---|---|\n"
            .to_owned();
    for &param in Param::ALL {
        let names = quoted(&[&[param.name], &param.aliases[..param.aliases.len().min(1)]].concat());
        let default = if param.default.is_empty() {
            String::new()
        } else {
            quoted(&[param.default])
        };
        let used = param
            .used_with
            .map_or("all".into(), |(_, values)| quoted(values));
        text += &format!(
            "| {names} | {} | {default} | {used} | {} |\n",
            values(param),
            param.help
        );
    }
    text += "\n| column | meaning |\n|---|---|\n";
    Column::ALL.iter().fold(text, |text, column| {
        text + &format!("| `{}` | {} |\n", column.name(), column.help())
    })
}
