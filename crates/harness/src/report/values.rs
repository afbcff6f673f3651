//! Named values for running text: `\sbpvalue{name}`.

use super::label::Label;
use super::numbers::bounds;
use crate::experiment::layout::{Quantity, Statistic, ValueSpec};
use crate::rates::Verdict;
use crate::study::Study;

const MACROS: &str = r"% Written by sbp-sweep. Needs siunitx. Quote a value as \sbpvalue{name}, or as \sbpvalue{study/name}.
\providecommand{\sbpvalue}[1]{\ifcsname sbp:\detokenize{#1}\endcsname\csname sbp:\detokenize{#1}\endcsname
  \else\PackageError{sbp-sweep}{No value is named \detokenize{#1}}{}\fi}
% A name that two files share is an error only where it is quoted.
\gdef\sbpclaim#1#2#3{\ifcsname sbp:#1\endcsname
  \expandafter\xdef\csname sbp:#1\endcsname{\noexpand\sbpshared{#1}{#3}}%
  \else\expandafter\gdef\csname sbp:#1\endcsname{#2}\fi}
\protected\gdef\sbpshared#1#2{\PackageError{sbp-sweep}{Two studies have a value named #1. #2}{}}
\gdef\sbpdefine#1#2{\sbpclaim{\detokenize{#1}}{#2}{Put the study's name before it, as in \sbpstudy/\detokenize{#1}}%
  \sbpclaim{\sbpstudy/\detokenize{#1}}{#2}{Give each experiment its own name}}
";
/// A fit's last digits differ from machine to machine, and `report --check` compares bytes.
const FIT_DIGITS: usize = 10;

pub struct Value {
    name: String,
    latex: String,
    number: serde_json::Value,
}

pub fn latex(study: &Study, values: &[Value]) -> String {
    let owner = study.experiment.name.replace(
        |letter: char| !letter.is_ascii_alphanumeric() && letter != '_',
        "-",
    );
    let definitions: String = values
        .iter()
        .map(|Value { name, latex, .. }| format!("\\sbpdefine{{{name}}}{{{latex}}}\n"))
        .collect();
    format!("{MACROS}\\xdef\\sbpstudy{{\\detokenize{{{owner}}}}}\n{definitions}")
}

/// A map from each name to its number, which is null if there is none. An interval has two.
pub fn json(values: &[Value]) -> String {
    let map: serde_json::Map<_, _> = values
        .iter()
        .map(|value| (value.name.clone(), value.number.clone()))
        .collect();
    format!("{:#}\n", serde_json::Value::Object(map))
}

pub fn of(study: &Study, spec: &ValueSpec) -> Option<Value> {
    let job = study
        .jobs()
        .find(|&job| spec.item.filter.matches(&study.job(job).point))?;
    let (latex, number) = match spec.value {
        Quantity::Job(column) => (
            study.entry(job, column, spec.digits).latex,
            study.value(job, column).into(),
        ),
        Quantity::Fit(metric, statistic) => {
            let joint = study
                .joint_fit(job, metric)
                .filter(|_| statistic == Statistic::JointRate);
            let fit = joint.unwrap_or(study.series_of(job).fit(metric));
            let decimals = study.rate_decimals(spec.digits);
            let analysis = study.series_of(job).analysis(metric);
            let short = |number: Option<f64>| {
                number
                    .and_then(|number| crate::text::rounded(number, FIT_DIGITS).parse::<f64>().ok())
            };
            let [low, high] = [
                fit.interval.map(|(low, _)| low),
                fit.interval.map(|(_, high)| high),
            ]
            .map(short);
            let plain: serde_json::Value = match statistic {
                Statistic::Rate | Statistic::JointRate => short(fit.rate).into(),
                Statistic::RateLow => low.into(),
                Statistic::RateHigh => high.into(),
                Statistic::RateInterval => low.zip(high).map(<[f64; 2]>::from).into(),
                Statistic::Limit => short(analysis.limit).into(),
                Statistic::Uncertainty => short(analysis.uncertainty).into(),
                Statistic::Gci => short(analysis.gci).into(),
            };
            let number = match statistic {
                Statistic::Rate | Statistic::JointRate => {
                    fit.rate.map(|rate| Label::fixed(rate, decimals))
                }
                Statistic::RateLow => bounds(fit, decimals).map(|[low, _]| low),
                Statistic::RateHigh => bounds(fit, decimals).map(|[_, high]| high),
                Statistic::RateInterval => bounds(fit, decimals).map(|bounds| {
                    Label::join(&[Label::plain("["), Label::join(&bounds, ",~")], "").then("]")
                }),
                Statistic::Limit => study.limit(job, metric, spec.digits),
                Statistic::Uncertainty => study.uncertainty(job, metric),
                Statistic::Gci => study.gci(job, metric),
            };
            let latex = match number {
                None => r"\textit{none}".to_owned(),
                Some(number) if fit.verdict == Verdict::Unsettled => {
                    number.latex + r"~\textit{(unsettled)}"
                }
                Some(number) => number.latex,
            };
            (latex, plain)
        }
    };
    Some(Value {
        name: spec.item.name.clone(),
        latex,
        number,
    })
}
