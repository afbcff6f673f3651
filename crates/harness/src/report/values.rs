//! Named values for running text: `\sbpvalue{name}`.

use super::label::Label;
use crate::experiment::layout::{Quantity, ValueSpec};
use crate::rates::{Study, Verdict};

const MACROS: &str = r"% Written by sbp-sweep. Needs siunitx. Quote a value as \sbpvalue{name}.
\providecommand{\sbpvalue}[1]{\ifcsname sbp:\detokenize{#1}\endcsname\csname sbp:\detokenize{#1}\endcsname
  \else\PackageError{sbp-sweep}{No value is named \detokenize{#1}}{}\fi}
\providecommand{\sbpdefine}[2]{\ifcsname sbp:\detokenize{#1}\endcsname
  \PackageError{sbp-sweep}{The value \detokenize{#1} is defined twice}{}\fi
  \expandafter\gdef\csname sbp:\detokenize{#1}\endcsname{#2}}
";

pub fn latex(study: &Study, specs: &[ValueSpec]) -> String {
    let definition = |spec: &ValueSpec| {
        let job =
            (0..study.rows.len()).find(|&job| spec.item.filter.matches(&study.job(job).point))?;
        let value = match spec.value {
            Quantity::Job(column) => study.entry(job, column, spec.digits).latex,
            Quantity::Rate(metric) => {
                let fit = study.series_of(job).fit(metric);
                let doubt = if fit.verdict == Verdict::Unsettled {
                    r"~\textit{(unsettled)}"
                } else {
                    ""
                };
                fit.rate.map_or(r"\textit{none}".into(), |rate| {
                    Label::fixed(rate, spec.digits - 1).latex + doubt
                })
            }
        };
        Some(format!("\\sbpdefine{{{}}}{{{value}}}\n", spec.item.name))
    };
    MACROS.to_owned() + &specs.iter().filter_map(definition).collect::<String>()
}
