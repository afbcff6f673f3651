//! The table of every series and the plot of the chosen ones. The page's script builds both from the data here.

use super::room;
use crate::rates::{Role, Verdict};
use crate::report::label::Label;
use crate::report::numbers::{dash, half_width, rate_with_interval};
use crate::schema::{self, Column, Param};
use crate::study::{Series, Study};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

const DECIMALS: usize = 2;
/// So many series are described in parallel, before it is seen whether more fit.
const SERIES_AT_A_TIME: usize = 256;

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
    let described = listed.chunks(SERIES_AT_A_TIME).flat_map(|chunk| {
        let data = chunk
            .par_iter()
            .map(|series| embeddable(&describe(study, series, &params, &metrics)));
        data.collect::<Vec<_>>()
    });
    let shown = room::first_within(room::FOR_SERIES, described);
    let left_out = room::left_out(shown.len(), listed.len(), "sbp-sweep show --rates");
    if shown.is_empty() {
        return left_out;
    }
    let series = shown.join(",");
    let name = embeddable(&study.experiment.name);
    let axis = embeddable(&study.refinement().axis.1.text);
    let parameters = embeddable(
        &params
            .iter()
            .map(|&param| study.symbol(param).text)
            .collect::<Vec<_>>(),
    );
    let metrics = embeddable(&metrics.iter().map(metric).collect::<Vec<_>>());
    let data = format!(
        r#"{{"name":{name},"axis":{axis},"parameters":{parameters},"metrics":{metrics},"series":[{series}]}}"#
    );
    format!(
        "{left_out}{SKELETON}<script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n{}{}</script>\n",
        include_str!("drawing.js"),
        include_str!("table.js")
    )
}

/// JSON without a "<", so that no text in it can end the script's element.
fn embeddable(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("texts and numbers make JSON");
    json.replace('<', r"\u003c")
}

/// One series, as the page's script takes it.
#[derive(Serialize)]
struct SeriesData {
    settings: Vec<String>,
    x: Vec<f64>,
    fits: Vec<FitData>,
}

/// One metric of a series.
#[derive(Serialize)]
struct FitData {
    /// The rate, its half-width, the verdict, the grids that were used, and the remarks.
    cells: [String; 5],
    y: Vec<Option<f64>>,
    /// 1 for each point that is in the fit, and else 0.
    used: Vec<u8>,
}

fn describe(study: &Study, series: &Series, params: &[Param], metrics: &[Column]) -> SeriesData {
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
        FitData {
            cells,
            y: values.collect(),
            used: used.collect(),
        }
    };
    SeriesData {
        settings: params
            .iter()
            .map(|&param| study.setting(series.jobs[0], param).text)
            .collect(),
        x: jobs().map(|job| study.abscissa(job)).collect(),
        fits: metrics.iter().map(fit).collect(),
    }
}
