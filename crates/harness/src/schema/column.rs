//! What a job's row holds beside its parameters.

use super::header::{Fixed, Heading, Role};
use super::words::Words;
use crate::field::Comparison;
use crate::table::Type;

/// One column of a [`Schema`](super::Schema), which it indexes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column(pub(super) usize);

#[derive(Clone)]
pub struct ColumnSpec {
    pub heading: Heading,
    /// How tables and figures name it. `None` if they cannot show it.
    pub symbol: Option<Words>,
    /// Whether the default report shows it.
    pub reported: bool,
    pub help: &'static str,
    /// Set if it holds the difference of a job's field from the next finer one. A job does not measure that.
    pub field: Option<Comparison>,
}

impl ColumnSpec {
    /// A number that tables and figures call by this symbol.
    pub fn number(name: &str, kind: Type, role: Role, symbol: Words) -> Self {
        Self {
            heading: Heading::new(name, kind, role),
            symbol: Some(symbol),
            field: None,
            reported: false,
            help: "",
        }
    }

    pub fn text(name: &str) -> Self {
        Self {
            heading: Heading::new(name, Type::Text, Role::Record),
            symbol: None,
            field: None,
            reported: false,
            help: "",
        }
    }

    pub fn fixed(fixed: Fixed) -> Self {
        let help = match fixed {
            Fixed::Job => "A hash of the parameters.",
            Fixed::Status => {
                "`ok`, `diverged`, `failed` or `timeout`. Unless it is `ok`, the measurements are null."
            }
            Fixed::Message => "Why the job did not finish.",
            Fixed::Seconds => "The job's wall-clock time.",
            Fixed::Saved => "What of `save` was stored with the row.",
            Fixed::Fingerprint => "A hash of all that turns the parameters into numbers.",
            Fixed::Attempt => "Counts the runs of this job with this fingerprint, from 1.",
            Fixed::Version => "The version of sbp-sweep.",
            Fixed::Cpu => "The processor that ran the job.",
            Fixed::Finished => "When the job ended, in UTC.",
        };
        Self {
            heading: fixed.heading(),
            symbol: matches!(fixed, Fixed::Seconds).then(|| Words::plain(fixed.name())),
            reported: false,
            help,
            field: None,
        }
    }

    /// The fixed columns that end a row.
    pub fn provenance() -> [Self; 6] {
        use Fixed::{Attempt, Cpu, Fingerprint, Finished, Saved, Version};
        [Saved, Fingerprint, Attempt, Version, Cpu, Finished].map(Self::fixed)
    }

    pub fn explained(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Puts it in the brief listing of `show`.
    pub fn headline(mut self) -> Self {
        self.heading.headline = true;
        self
    }

    /// Puts it in the default report.
    pub fn in_report(mut self) -> Self {
        self.reported = true;
        self
    }

    pub fn name(&self) -> &str {
        &self.heading.name
    }

    pub fn role(&self) -> Role {
        self.heading.role
    }

    /// Whether its series have an `uncertainty`.
    pub fn has_uncertainty(&self) -> bool {
        self.role() == Role::Value || self.is_difference()
    }

    /// Whether it holds the difference of a field from that of the next finer grid.
    pub fn is_difference(&self) -> bool {
        self.field
            .as_ref()
            .is_some_and(|comparison| !comparison.is_exact())
    }

    pub fn is_fitted(&self) -> bool {
        matches!(self.role(), Role::Error | Role::Value)
    }
}
