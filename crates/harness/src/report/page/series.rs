//! The table of every series and the plot of the chosen ones. The page's script builds both from the data here.

use crate::rates::{Role, Verdict};
use crate::report::label::Label;
use crate::report::numbers::{dash, half_width, rate_with_interval};
use crate::schema::{self, Column, Param};
use crate::study::{Series, Study};
use serde_json::{Value, json};

const DECIMALS: usize = 2;

const SKELETON: &str = r#"<noscript><p>This section needs JavaScript. The same rates are in <code>rates.parquet</code>.</p></noscript>
<div id="filters"></div>
<div id="explorer">
<div><p id="count"></p><div class="scroll"><table id="series"><thead></thead><tbody></tbody></table></div></div>
<div><p><button id="choose-all">Draw all that match</button> <button id="choose-none">Clear</button></p>
<div id="drawing"></div><p id="reading"></p><ul id="legend"></ul></div>
</div>
"#;

pub fn explorer(study: &Study) -> String {
    let schema = study.schema();
    let params = study.swept(&study.refinement().within());
    let mut metrics = schema.fitted();
    metrics.sort_by_key(|&metric| metric != schema.main_metric());
    let metric = |&metric: &Column| {
        json!({
            "name": study.column_symbol(metric).text,
            "isError": schema[metric].role() == schema::Role::Error,
        })
    };
    let mut listed: Vec<&Series> = study.series.iter().collect();
    listed.sort_by_key(|series| series.fit(metrics[0]).verdict == Verdict::Asymptotic);
    let data = json!({
        "name": study.experiment.name,
        "axis": study.refinement().axis.1.text,
        "parameters": params.iter().map(|&param| study.symbol(param).text).collect::<Vec<_>>(),
        "metrics": metrics.iter().map(metric).collect::<Vec<_>>(),
        "series": listed.iter().map(|series| describe(study, series, &params, &metrics)).collect::<Vec<_>>(),
    });
    // Without a "<", no text can end the element.
    let data = data.to_string().replace('<', r"\u003c");
    format!(
        "{SKELETON}<script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n{}{}</script>\n",
        include_str!("drawing.js"),
        include_str!("table.js")
    )
}

fn describe(study: &Study, series: &Series, params: &[Param], metrics: &[Column]) -> Value {
    let curve = series.curve(study);
    let jobs = || curve.iter().copied();
    let fit = |&metric: &Column| {
        let fit = series.fit(metric);
        let set_aside = fit
            .set_aside(|point| study.resolution_name(series.jobs[point]))
            .to_string();
        let analysis = series.analysis(metric);
        let joint = analysis
            .second
            .as_ref()
            .zip(study.refinement().joint.as_ref());
        let second = joint.map(|(second, joint)| {
            let rate = rate_with_interval(&second.fit, DECIMALS)
                .unwrap_or_else(dash)
                .text;
            format!("in {}: {rate}, {}", joint.name, second.fit.verdict.name())
        });
        let mut remarks: Vec<String> = second
            .into_iter()
            .chain([analysis.explanation(), set_aside])
            .collect();
        remarks.extend(analysis.warnings.iter().cloned());
        remarks.retain(|remark| !remark.is_empty());
        let cells = [
            fit.rate
                .map(|rate| Label::fixed(rate, DECIMALS))
                .unwrap_or_default()
                .text,
            half_width(fit, DECIMALS).unwrap_or_default().text,
            fit.verdict.name().to_owned(),
            study.used_range(series.jobs[0], metric).text,
            remarks.join("; "),
        ];
        let used = jobs().map(|job| u8::from(study.role(job, metric) == Role::Used));
        let values = jobs().map(|job| study.value(job, metric));
        json!({"cells": cells, "y": Vec::from_iter(values), "used": Vec::from_iter(used)})
    };
    json!({
        "settings": params.iter().map(|&param| study.setting(series.jobs[0], param).text).collect::<Vec<_>>(),
        "x": jobs().map(|job| study.evaluate(job, &study.refinement().axis.0)).collect::<Vec<_>>(),
        "fits": metrics.iter().map(fit).collect::<Vec<_>>(),
    })
}
