//! What to call a group of jobs.

use super::label::Label;
use crate::experiment::layout::{Item, RATE};
use crate::schema::{Column, Naming, Param};
use crate::study::Study;
use crate::text::without_round_off;

impl Study<'_> {
    pub(super) fn symbol(&self, param: Param) -> Label {
        let parameter = &self.schema()[param];
        self.heading(&parameter.name)
            .unwrap_or_else(|| Label::words(&parameter.symbol))
    }

    /// What `columns` calls a parameter or a column.
    pub(super) fn heading(&self, name: &str) -> Option<Label> {
        self.experiment
            .layout
            .style(name)?
            .heading
            .as_ref()
            .map(Label::words)
    }

    pub(super) fn rate_heading(&self) -> Label {
        self.heading(RATE).unwrap_or_else(|| Label::plain("rate"))
    }

    pub(super) fn column_symbol(&self, column: Column) -> Label {
        let spec = &self.schema()[column];
        self.heading(spec.name())
            .or(spec.symbol.as_ref().map(Label::words))
            .unwrap_or_default()
    }

    /// The parts of a name that tells these parameters, which the jobs share. A user's label stands for those in its `where`.
    pub(super) fn name(&self, jobs: &[usize], params: &[Param]) -> Vec<Label> {
        let mut untold = params.to_vec();
        let mut parts = Vec::new();
        for (filter, words) in &self.experiment.layout.labels {
            let tells = filter.params().any(|param| untold.contains(&param))
                || filter.params().next().is_none();
            if tells && jobs.iter().all(|&job| filter.matches(&self.job(job).point)) {
                untold.retain(|param| filter.params().all(|other| other != *param));
                parts.push(Label::words(words));
            }
        }
        for param in untold {
            let Some(&user) = jobs.iter().find(|&&job| self.job(job).point.uses(param)) else {
                continue;
            };
            let setting = self.setting(user, param);
            parts.push(match self.schema()[param].naming {
                Naming::Bare => setting,
                Naming::Spaced => Label::join(&[self.symbol(param), setting], " "),
                Naming::Equation => Label::join(&[self.symbol(param), setting], " = "),
            });
        }
        parts
    }

    /// The name of some jobs on one line, and never empty.
    pub(super) fn title(&self, jobs: &[usize], params: &[Param]) -> Label {
        let leading = self.schema().parameters.leading;
        let parts = self.name(
            jobs,
            if params.is_empty() {
                leading.as_slice()
            } else {
                params
            },
        );
        if parts.is_empty() {
            return Label::plain(&self.experiment.name);
        }
        Label::join(&parts, ", ")
    }

    /// A job's value of a parameter.
    pub(super) fn setting(&self, job: usize, param: Param) -> Label {
        let point = &self.job(job).point;
        if !point.uses(param) {
            return Label::plain("–");
        } else if point[param].is_null() {
            return Label::plain("none");
        }
        let number = point[param].number();
        if let Some(styled) =
            number.and_then(|number| self.styled(&self.schema()[param].name, number, None))
        {
            return styled;
        }
        let text = point[param].to_string();
        if let Some(latex) = self.schema()[param].syntax.latex(&point[param]) {
            return Label { text, latex };
        }
        let text = without_round_off(text);
        match text.parse() {
            // The values of one parameter have one style.
            Ok(value) if self.needs_exponent(param) => Label {
                text,
                ..Label::power(value)
            },
            _ => Label::value(&text),
        }
    }

    /// ", for each scheme and K", or nothing.
    pub(super) fn for_each(&self, params: &[Param]) -> Label {
        let symbols: Vec<Label> = params.iter().map(|&param| self.symbol(param)).collect();
        let list = match &symbols[..] {
            [] => return Label::default(),
            [only] => only.clone(),
            [rest @ .., last] => Label::join(&[Label::join(rest, ", "), last.clone()], " and "),
        };
        Label::join(&[Label::plain(", for each "), list], "")
    }

    /// The item's own caption, or the subject with what sets its jobs apart from the study's others.
    pub(super) fn caption(&self, item: &Item, subject: Label, jobs: &[usize]) -> Label {
        if let Some(caption) = &item.caption {
            return Label::words(caption);
        }
        let parameters = &self.schema().parameters;
        let varying = self.varying(jobs, &[]);
        let swept = self.swept(&[]);
        let is_telling =
            |param: &Param| Some(*param) == parameters.leading || swept.contains(param);
        let repeats = &self.refinement().repeats;
        let own = self.refinements_of(jobs);
        let is_pooled = |param: &&Param| own.iter().any(|own| own.repeats.contains(param));
        let pooled: Vec<Label> = repeats
            .iter()
            .filter(is_pooled)
            .map(|&param| self.symbol(param))
            .collect();
        let subject = match pooled.is_empty() {
            true => subject,
            false => Label::join(&[subject, Label::join(&pooled, " and ")], ", pooled over "),
        };
        let shared = parameters
            .all()
            .filter(|param| !varying.contains(param) && !repeats.contains(param));
        let shared = self.name(jobs, &shared.filter(is_telling).collect::<Vec<_>>());
        if shared.is_empty() {
            return subject.then(".");
        }
        Label::join(&[subject, Label::join(&shared, ", ")], "; ").then(".")
    }
}
