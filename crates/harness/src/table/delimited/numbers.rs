//! The numbers of one table, which must agree on their decimal mark.

use crate::text::{excerpt, parse_number};

const MISSING: [&str; 15] = [
    "", "-", "--", "---", "–", "—", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf",
    "infinity",
];

#[derive(Default)]
pub struct Numbers {
    /// The first number that had a decimal mark.
    marked: Option<String>,
}

impl Numbers {
    /// `None` for an empty cell, or one that says that there is no value.
    pub fn parse(&mut self, field: &str) -> Result<Option<f64>, String> {
        let field = field.trim();
        if MISSING
            .iter()
            .any(|missing| field.eq_ignore_ascii_case(missing))
        {
            return Ok(None);
        }
        // Papers print step sizes as 1/64.
        let fraction = field
            .split_once('/')
            .filter(|(top, _)| *top == "1")
            .and_then(|(_, bottom)| bottom.parse::<u32>().ok());
        let number = fraction
            .filter(|&bottom| bottom > 0)
            .map(|bottom| 1.0 / f64::from(bottom))
            .or_else(|| parse_number(&field.replace(',', ".")))
            .ok_or_else(|| {
                format!(
                    "`{}` is not a number; write one such as 1.5e-3, or leave the cell empty",
                    excerpt(field)
                )
            })?;
        if field.contains([',', '.']) {
            let first = self.marked.get_or_insert_with(|| field.to_owned());
            if first.contains(',') != field.contains(',') {
                return Err(format!(
                    "`{field}` and `{first}` have different decimal marks; use one, and no thousands separator"
                ));
            }
        }
        Ok(Some(number))
    }

    /// The same for a count, in which `1,024` and `1.024` could be a thousand or one.
    pub fn parse_count(&mut self, field: &str) -> Result<Option<f64>, String> {
        let digits = |part: &str, lengths: std::ops::RangeInclusive<usize>| {
            lengths.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
        };
        match field.trim().split_once([',', '.']) {
            Some((head, tail)) if digits(head, 1..=3) && digits(tail, 3..=3) => Err(format!(
                "`{field}` is ambiguous as a count; write it without a thousands separator or decimals"
            )),
            _ => self.parse(field),
        }
    }
}
