//! A fit as cells of a table.

use super::richardson::Extrapolation;
use super::{RateFit, Role};
use crate::table::{Cell, Type, group_by};
use crate::text::{DOUBT_SEPARATOR, rounded};

/// A longer run of points is named by its ends.
const POINTS_NAMED: usize = 8;

impl Extrapolation {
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
        match (self.fit.decay, self.uncertainty, self.limit) {
            (Some(decay), ..) => format!(
                "{reason}: the error decays like exp(-{} n), where n = 1/h",
                rounded(decay, 3)
            ),
            (_, Some(uncertainty), None) => {
                format!("{reason}: half their range is {}", rounded(uncertainty, 3))
            }
            _ => reason.to_owned(),
        }
    }
}

impl RateFit {
    /// "10, 20: pre-asymptotic; 640: floor", given the name of each point.
    pub(crate) fn set_aside(&self, name: impl Fn(usize) -> String) -> Cell {
        let unused = (0..self.roles.len()).filter(|&point| self.roles[point] != Role::Used);
        let group = |points: Vec<usize>| {
            let names = match points[..] {
                [first, .., last] if points.len() > POINTS_NAMED => {
                    format!(
                        "{} points from {} to {}",
                        points.len(),
                        name(first),
                        name(last)
                    )
                }
                _ => points
                    .iter()
                    .map(|&point| name(point))
                    .collect::<Vec<_>>()
                    .join(", "),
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
