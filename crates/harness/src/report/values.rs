//! Named values for running text: `\sbpvalue{name}`.

use super::label::Label;
use super::numbers::{bounds, rate_decimals};
use crate::experiment::layout::{Quantity, Statistic, ValueSpec};
use crate::rates::Verdict;
use crate::study::Study;

const MACROS: &str = r"% Written by sbp-sweep. Needs siunitx. Quote a value as \sbpvalue{name}.
\providecommand{\sbpvalue}[1]{\ifcsname sbp:\detokenize{#1}\endcsname\csname sbp:\detokenize{#1}\endcsname
  \else\PackageError{sbp-sweep}{No value is named \detokenize{#1}}{}\fi}
\providecommand{\sbpdefine}[2]{\ifcsname sbp:\detokenize{#1}\endcsname
  \PackageError{sbp-sweep}{The value \detokenize{#1} is defined twice}{}\fi
  \expandafter\gdef\csname sbp:\detokenize{#1}\endcsname{#2}}
";

/// The file with these definitions.
pub fn latex(definitions: &[String]) -> String {
    MACROS.to_owned() + &definitions.concat()
}

pub fn definition(study: &Study, spec: &ValueSpec) -> String {
    let Some(job) = study
        .jobs()
        .find(|&job| spec.item.filter.matches(&study.job(job).point))
    else {
        return String::new();
    };
    let value = match spec.value {
        Quantity::Job(column) => study.entry(job, column, spec.digits).latex,
        Quantity::Fit(metric, statistic) => {
            let joint = study
                .joint_fit(job, metric)
                .filter(|_| statistic == Statistic::JointRate);
            let fit = joint.unwrap_or(study.series_of(job).fit(metric));
            let decimals = rate_decimals(spec.digits);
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
            match number {
                None => r"\textit{none}".to_owned(),
                Some(number) if fit.verdict == Verdict::Unsettled => {
                    number.latex + r"~\textit{(unsettled)}"
                }
                Some(number) => number.latex,
            }
        }
    };
    format!("\\sbpdefine{{{}}}{{{value}}}\n", spec.item.name)
}
