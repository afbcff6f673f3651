//! All that is said of one metric along one series.

use super::surface::Surface;
use super::{RateFit, Role, Verdict};
use crate::table::{Cell, Type, group_by};
use crate::text::{DOUBT_SEPARATOR, rounded};
use serde::{Deserialize, Serialize};

/// A longer run of points is named by its ends.
const POINTS_NAMED: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Analysis {
    pub fit: RateFit,
    /// What a value tends to. `None` for an error.
    pub limit: Option<f64>,
    /// Relative to the finest value that was used.
    pub gci: Option<f64>,
    /// How far the finest value may be from its limit, in its own unit.
    pub uncertainty: Option<f64>,
    /// What was seen, in numbers, and what to do. It stands for the fit's own reason.
    pub finding: Option<String>,
    /// The doubts about the series. Each reads "cause; fix".
    pub warnings: Vec<String>,
    /// In a joint fit, the analysis along the second step.
    pub second: Option<Box<Analysis>>,
    /// In a joint fit of errors, the error as a function of both steps.
    pub surface: Option<Surface>,
}

impl From<RateFit> for Analysis {
    fn from(fit: RateFit) -> Self {
        Self {
            fit,
            limit: None,
            gci: None,
            uncertainty: None,
            finding: None,
            warnings: Vec::new(),
            second: None,
            surface: None,
        }
    }
}

impl Analysis {
    pub const FIT_COLUMNS: [(&str, Type); 5] = [
        ("rate", Type::Real),
        ("rate_low", Type::Real),
        ("rate_high", Type::Real),
        ("verdict", Type::Text),
        ("reason", Type::Text),
    ];
    pub const VALUE_COLUMNS: [(&str, Type); 3] = [
        ("limit", Type::Real),
        ("gci", Type::Real),
        ("uncertainty", Type::Real),
    ];

    pub fn fit_cells(&self) -> [Cell; 5] {
        let (low, high) = self.fit.interval.unzip();
        [
            self.fit.rate.into(),
            low.into(),
            high.into(),
            self.fit.verdict.name().into(),
            Some(self.explanation())
                .filter(|reason| !reason.is_empty())
                .into(),
        ]
    }

    pub fn value_cells(&self) -> [Cell; 3] {
        [self.limit.into(), self.gci.into(), self.uncertainty.into()]
    }

    pub fn warning_cell(&self) -> Cell {
        (!self.warnings.is_empty())
            .then(|| self.warnings.join(DOUBT_SEPARATOR))
            .into()
    }

    /// The reason of the verdict, with its figures.
    pub fn explanation(&self) -> String {
        let reason = self.fit.reason;
        match (&self.finding, self.fit.decay) {
            (Some(finding), _) => finding.clone(),
            (None, Some(decay)) => format!(
                "{reason}: the error decays like exp(-{} n), where n = 1/h",
                rounded(decay, 3)
            ),
            (None, None) => reason.to_owned(),
        }
    }

    /// Adds a doubt so grave that the rate cannot be quoted.
    pub fn discredit(&mut self, reason: &'static str, warning: String) {
        if self.fit.verdict == Verdict::Asymptotic {
            self.fit.unsettle(reason);
            self.finding = Some(format!("{reason}; see the warning"));
        }
        self.warnings.push(warning);
    }

    /// The analyses that `rates.parquet` has a row for.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.second.as_deref())
    }

    /// Gives each of some other points the role of the analysed point at this index.
    pub(super) fn spread_roles(&mut self, index_of: &[Result<usize, Role>]) {
        let role = |index: &Result<usize, Role>| {
            index.map_or_else(|role| role, |index| self.fit.roles[index])
        };
        self.fit.roles = index_of.iter().map(role).collect();
        if let Some(second) = &mut self.second {
            second.spread_roles(index_of);
        }
    }
}

impl RateFit {
    /// "10, 20: pre-asymptotic; 640: floor", given the name of each point.
    pub(crate) fn set_aside(&self, name: impl Fn(usize) -> String) -> Cell {
        let unused = (0..self.roles.len()).filter(|&point| self.roles[point] != Role::Used);
        let group = |points: Vec<usize>| {
            // The samples of one grid have one name.
            let mut names: Vec<String> = points.iter().map(|&point| name(point)).collect();
            names.dedup();
            let names = match &names[..] {
                [first, .., last] if names.len() > POINTS_NAMED => {
                    format!("{} points from {first} to {last}", names.len())
                }
                _ => names.join(", "),
            };
            format!("{names}: {}", self.roles[points[0]].name())
        };
        let groups: Vec<String> = group_by(unused, |&point| self.roles[point] as u8)
            .into_iter()
            .map(group)
            .collect();
        (!groups.is_empty()).then(|| groups.join("; ")).into()
    }
}
