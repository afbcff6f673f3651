//! From the text of a match or a cell to a finite number.

use crate::precision::Printed;
use crate::solver::command::spec::metric::Spelling;
use crate::table::read::Numbers;
use crate::text::excerpt;

/// Why a job has no number for a metric. Each text goes on from "the metric `name`".
#[derive(Clone)]
pub enum MetricError {
    Absent(String),
    NotFinite(String),
}

impl MetricError {
    pub fn missing(cause: impl std::fmt::Display) -> Self {
        Self::Absent(format!("is missing; {cause}"))
    }

    pub fn unreadable(cause: impl std::fmt::Display) -> Self {
        Self::Absent(format!("cannot be read; {cause}"))
    }

    /// The lack with the metric's name in its text, which is then a whole message.
    pub fn of_metric(mut self, name: &str) -> Self {
        let (Self::Absent(text) | Self::NotFinite(text)) = &mut self;
        *text = format!("the metric `{name}` {text}");
        self
    }

    pub fn not_finite(text: &str) -> Self {
        Self::NotFinite(format!("is {}", excerpt(text)))
    }
}

/// Whether a word stands for a NaN, an infinity, or a number that did not fit its field.
pub fn is_not_finite(word: &str) -> bool {
    let word = word.trim_start_matches(['+', '-']).to_lowercase();
    let is_overflow = word.len() > 1 && word.bytes().all(|byte| byte == b'*');
    let is_nan = word
        .strip_prefix("nan")
        .is_some_and(|rest| ["", "q", "s", "16", "32"].contains(&rest) || rest.starts_with('('));
    is_overflow || is_nan || word.starts_with("1.#") || ["inf", "infinity"].contains(&word.as_str())
}

/// The parts of a group such as `(1 2 3)` or `[1, [2, 3]]`, whose outer brackets may be absent.
fn parts(group: &str) -> Vec<&str> {
    let group = group.trim();
    let inner = match is_bracketed(group) {
        true => &group[1..group.len() - 1],
        false => group,
    };
    let mut depth = 0;
    let pieces = inner.split(|letter: char| {
        depth += depth_change(letter);
        depth == 0 && (letter.is_whitespace() || ",;".contains(letter))
    });
    pieces.filter(|part| !part.is_empty()).collect()
}

fn depth_change(letter: char) -> i32 {
    i32::from(matches!(letter, '(' | '[')) - i32::from(matches!(letter, ')' | ']'))
}

/// The length of the group in brackets with which a text starts.
pub fn group_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let end = text.find(|letter| {
        depth += depth_change(letter);
        depth <= 0
    })?;
    (end > 0).then_some(end + 1)
}

/// Whether a text is one group in brackets.
fn is_bracketed(text: &str) -> bool {
    group_length(text) == Some(text.len())
}

/// What `item` leads to. `None` if the group has no such item.
pub fn item<'a>(group: &'a str, item: &[usize]) -> Option<&'a str> {
    item.iter()
        .try_fold(group, |group, &index| parts(group).get(index).copied())
}

pub fn parse(text: &str, spelling: &Spelling) -> Result<f64, MetricError> {
    let no_item = || {
        MetricError::missing(format!(
            "`{}` has no item {:?}, counting from 0",
            excerpt(text),
            spelling.item
        ))
    };
    parse_scalar(
        item(text, &spelling.item).ok_or_else(no_item)?,
        spelling.thousands,
    )
}

pub fn parse_scalar(text: &str, thousands: Option<char>) -> Result<f64, MetricError> {
    // A pattern such as (\S+) takes the punctuation behind a number along.
    let text = console::strip_ansi_codes(text);
    let text = text.trim().trim_end_matches([',', ';']);
    let text = text
        .strip_suffix('.')
        .filter(|rest| rest.contains(['.', 'e', 'E']) || is_not_finite(rest))
        .unwrap_or(text);
    if is_not_finite(text) {
        return Err(MetricError::not_finite(text));
    }
    let parsed = match thousands {
        Some(separator) => Numbers::default().parse(&ungrouped(text, separator)?),
        // A lone 1,024 could be a thousand or one.
        None if text.contains(',') => {
            let count = Numbers::default().parse_count(text);
            count.map_err(|problem| problem + ", or add `thousands: \",\"` to the metric")
        }
        None => Numbers::default().parse(text),
    };
    match parsed {
        Ok(Some(number)) => Ok(number),
        Ok(None) => Err(MetricError::missing(format!("its value is `{text}`"))),
        Err(_) if text.starts_with(['(', '[']) => Err(MetricError::unreadable(format!(
            "`{}` is in brackets, so match the whole group and add `item`",
            excerpt(text)
        ))),
        Err(_)
            if text
                .starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
                && !text.contains(',') =>
        {
            Err(MetricError::unreadable(format!(
                "`{}` is not a number; if a pattern took it, let its group take the number alone, as `([-+.0-9eE]+)` does",
                excerpt(text)
            )))
        }
        Err(problem) => Err(MetricError::unreadable(
            problem.replace(", or leave the cell empty", ""),
        )),
    }
}

/// A number with the digits of the last of these texts that spells it. A sum or a mean has none.
pub fn as_printed<'a>(value: f64, texts: impl DoubleEndedIterator<Item = &'a str>) -> Printed {
    let mut texts = texts.rev();
    let text = texts.find(|text| parse_scalar(text, None).is_ok_and(|own| own == value));
    text.map_or(value.into(), |text| Printed::new(value, text))
}

/// The number without its separators, which must stand before groups of three digits.
fn ungrouped(text: &str, separator: char) -> Result<String, MetricError> {
    let has_three_digits = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    match text.split(separator).skip(1).all(has_three_digits) {
        true => Ok(text.replace(separator, "")),
        false => Err(MetricError::unreadable(format!(
            "in `{}`, the `{separator}` separates no thousands, so correct `thousands`",
            excerpt(text)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_lead_into_nested_groups() {
        let cases: [(&str, &[usize], Option<&str>); 7] = [
            ("(0.1 0.2 0)", &[1], Some("0.2")),
            ("0.1 0.2 0", &[2], Some("0")),
            ("((1 2 3) (4 5 6))", &[1, 0], Some("4")),
            ("(1 2 3) (4 5 6)", &[1, 2], Some("6")),
            ("[[1, 2]]", &[0, 1], Some("2")),
            ("(1 2)", &[2], None),
            ("(1 2)", &[0], Some("1")),
        ];
        for (group, path, found) in cases {
            assert_eq!(item(group, path), found, "{group}");
        }
    }
}
