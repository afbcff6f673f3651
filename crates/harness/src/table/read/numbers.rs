//! The numbers in a table's cells, in the spellings of programs and of papers.

use crate::text::{excerpt, parse_number};

const MISSING: [&str; 20] = [
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "nan",
    "-nan",
    "+nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "missing",
    "inf",
    "-inf",
    "infinity",
    "-infinity",
];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
const LOWERED: &str = "0123456789-+";

/// Reads the numbers of one table, which must agree on their decimal mark.
#[derive(Default)]
pub struct Numbers {
    /// The first number that had a decimal mark.
    marked: Option<String>,
}

impl Numbers {
    /// `None` for an empty cell, or one that says that there is no value.
    pub fn parse(&mut self, cell: &str) -> Result<Option<f64>, String> {
        let cell = cell.trim();
        if is_missing(cell) {
            return Ok(None);
        }
        let Some(number) = value(cell) else {
            let cell = excerpt(cell);
            return Err(format!(
                "`{cell}` is not a number; write one such as 1.5e-3, or leave the cell empty"
            ));
        };
        if cell.contains([',', '.']) {
            let first = self.marked.get_or_insert_with(|| cell.to_owned());
            if first.contains(',') != cell.contains(',') {
                return Err(format!(
                    "`{cell}` and `{first}` have different decimal marks; use one, and no thousands separator"
                ));
            }
        }
        Ok(Some(number))
    }

    /// Reads a count, in which `1,024` and `1.024` could be a thousand or one.
    pub fn parse_count(&mut self, cell: &str) -> Result<Option<f64>, String> {
        if could_be_thousands(cell) {
            return Err(format!(
                "`{cell}` is ambiguous as a count; write it without a thousands separator or decimals"
            ));
        }
        self.parse(cell)
    }
}

pub fn is_missing(cell: &str) -> bool {
    MISSING
        .iter()
        .any(|missing| cell.trim().eq_ignore_ascii_case(missing))
}

pub fn is_number(cell: &str) -> bool {
    value(cell).is_some()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn could_be_thousands(cell: &str) -> bool {
    cell.trim()
        .split_once([',', '.'])
        .is_some_and(|(head, tail)| {
            is_digits(head)
                && head.len() <= 3
                && !head.starts_with('0')
                && is_digits(tail)
                && tail.len() == 3
        })
}

/// Whether a cell proves that the marks in its column are decimal ones, as `1.6` does.
pub fn shows_decimals(cell: &str) -> bool {
    !could_be_thousands(cell) && value(cell).is_some_and(|number| number.fract() != 0.0)
}

/// Such as `1,5D-03`, `0.4%`, `1/64`, `2^-3`, `40²`, `40×40` or `1.5 × 10⁻³`.
pub fn value(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    if !cell.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    } else if let Some(plain) = parse_number(cell) {
        return Some(plain);
    }
    let text = plain_spelling(cell);
    if let Some(percent) = text.strip_suffix('%') {
        return Some(decimal(percent)? / 100.0);
    }
    let number = match text.split_once('/') {
        Some((top, bottom)) => power(top)? / power(bottom)?,
        None => product(&text)?,
    };
    number.is_finite().then_some(number)
}

/// The counts along each side of a grid that is written as `40x20` or `40²`.
pub fn sides(cell: &str) -> Option<Vec<u64>> {
    let count = |text: &str| unbracketed(text).parse::<u64>().ok();
    let text = plain_spelling(cell);
    match text.split_once('^') {
        Some((side, dimension)) => {
            let dimension = count(dimension).filter(|dimension| (2..=3).contains(dimension))?;
            Some(vec![count(side)?; dimension as usize])
        }
        None => text.split('*').map(count).collect(),
    }
}

/// A cell with a decimal point, `^` for powers and `*` for products.
fn plain_spelling(cell: &str) -> String {
    let mut text = String::new();
    let mut is_raised = false;
    for letter in cell.replace("**", "^").chars() {
        let lowered = SUPERSCRIPTS
            .chars()
            .zip(LOWERED.chars())
            .find(|(raised, _)| *raised == letter);
        if lowered.is_some() && !is_raised {
            text.push('^');
        }
        is_raised = lowered.is_some();
        text.push(match (lowered, letter) {
            (Some((_, digit)), _) => digit,
            (None, ',') => '.',
            (None, '×' | '·' | '⋅' | 'x') => '*',
            (None, other) => other,
        });
    }
    text
}

fn product(text: &str) -> Option<f64> {
    // Read as one decimal, a mantissa and its power of ten are rounded only once.
    if let Some((mantissa, scale)) = text.split_once('*')
        && let Some(exponent) = scale.trim().strip_prefix("10^")
    {
        return decimal(&format!("{}e{}", mantissa.trim(), unbracketed(exponent)));
    }
    text.split('*').map(power).product()
}

fn power(text: &str) -> Option<f64> {
    match text.split_once('^') {
        Some((base, exponent)) if base.trim() == "10" && !exponent.contains('.') => {
            decimal(&format!("1e{}", unbracketed(exponent)))
        }
        // −2² is negative.
        Some((base, exponent)) => {
            let base = decimal(base)?;
            Some(base.signum() * libm::pow(base.abs(), decimal(unbracketed(exponent))?))
        }
        None => decimal(text),
    }
}

fn unbracketed(text: &str) -> &str {
    let text = text.trim();
    let inner = text
        .strip_prefix(['{', '('])
        .and_then(|text| text.strip_suffix(['}', ')']));
    inner.unwrap_or(text)
}

fn decimal(text: &str) -> Option<f64> {
    let text = text.trim();
    let grouped = || {
        let (head, groups) = text.split_once(' ')?;
        let is_grouped = is_digits(head)
            && head.len() <= 3
            && groups
                .split(' ')
                .all(|group| is_digits(group) && group.len() == 3);
        is_grouped.then(|| text.replace(' ', ""))
    };
    // Fortran drops the letter of an exponent with three digits.
    let lettered = || {
        let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
        (mantissa.contains('.') && exponent.len() == 4).then(|| format!("{mantissa}e{exponent}"))
    };
    parse_number(text).or_else(|| parse_number(&grouped().or_else(lettered)?))
}
