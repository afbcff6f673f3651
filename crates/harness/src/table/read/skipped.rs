//! The lines that were not used, for the note that names them.

use super::Numbering;
use super::line::Line;
use crate::table::group_by;
use crate::text::excerpt;

/// For each reason, the note names this many runs of lines.
const RUNS_SHOWN: usize = 12;

/// The graver ones first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    /// The line looks like a row, and does not fit the header.
    Misfit,
    CommentedRow,
    OtherTable,
    NumericHeader,
    Summary,
    Prose,
    Rule,
}

#[derive(Default)]
pub struct Skipped(Vec<SkippedLine>);

struct SkippedLine {
    number: usize,
    reason: Reason,
    /// The start of the line, if it could be data.
    excerpt: Option<String>,
}

impl Reason {
    fn is_doubtful(self) -> bool {
        matches!(self, Self::Misfit | Self::CommentedRow)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Misfit => "like a row, but fits no header",
            Self::CommentedRow => "like a row, but a comment",
            Self::OtherTable => "a table without these columns",
            Self::NumericHeader => "numbers, taken for a header",
            Self::Summary => "summary",
            Self::Prose => "text",
            Self::Rule => "rule",
        }
    }
}

impl Skipped {
    pub fn add(&mut self, line: Line, reason: Reason) {
        let is_quoted = reason.is_doubtful() || reason == Reason::Summary;
        self.0.push(SkippedLine {
            number: line.number,
            reason,
            excerpt: is_quoted.then(|| excerpt(line.text.trim())),
        });
    }

    /// Forgets a line that turned out to be part of a header.
    pub fn retract(&mut self, number: usize) {
        if let Some(place) = self.0.iter().rposition(|line| line.number == number) {
            self.0.remove(place);
        }
    }

    #[cfg(test)]
    pub fn names(&self, number: usize) -> bool {
        self.0.iter().any(|line| line.number == number)
    }

    pub fn doubtful(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .filter(|line| line.reason.is_doubtful())
            .map(|line| line.number)
    }

    /// "skipped line 9 (summary: `Overall 2.05`), lines 1–3, 7 (text)". Rules alone are not worth a note.
    pub fn describe(&self, numbering: &Numbering) -> Option<String> {
        let mut groups = group_by(&self.0, |line| line.reason);
        groups.sort_by_key(|lines| lines[0].reason);
        if groups.first()?[0].reason == Reason::Rule {
            return None;
        }
        let describe = |mut lines: Vec<&SkippedLine>| {
            lines.sort_by_key(|line| line.number);
            let runs: Vec<_> = lines
                .chunk_by(|line, next| line.number + 1 == next.number)
                .collect();
            let name = |run: &&[&SkippedLine]| match run {
                [first, .., last] => format!(
                    "{}–{}",
                    numbering.name(first.number),
                    numbering.name(last.number)
                ),
                _ => numbering.name(run[0].number),
            };
            let mut names = runs
                .iter()
                .take(RUNS_SHOWN)
                .map(name)
                .collect::<Vec<_>>()
                .join(", ");
            let unnamed: usize = runs.iter().skip(RUNS_SHOWN).map(|run| run.len()).sum();
            if unnamed > 0 {
                names += &format!(" and {unnamed} more");
            }
            let plural = if lines.len() > 1 { "s" } else { "" };
            let quoted = lines[0]
                .excerpt
                .as_ref()
                .map(|text| format!(": `{text}`"))
                .unwrap_or_default();
            format!(
                "{}{plural} {names} ({}{quoted})",
                numbering.noun(),
                lines[0].reason.name()
            )
        };
        let parts: Vec<String> = groups.into_iter().map(describe).collect();
        Some(format!("skipped {}", parts.join(", ")))
    }
}
