//! Columns aligned for a terminal.

use crate::text::one_line;
use ::console::measure_text_width as width_of;

const GAP: usize = 2;
/// A column of text is not squeezed below this.
const NARROWEST: usize = 12;

/// On a terminal, texts are wrapped to its width. Columns that still do not fit follow below, behind the first again.
pub fn align(rows: &[Vec<String>], terminal_width: Option<usize>) -> String {
    align_within(rows, terminal_width.unwrap_or(usize::MAX))
}

fn align_within(rows: &[Vec<String>], room: usize) -> String {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |measure: fn(&str) -> usize| -> Vec<usize> {
        let column = |at: usize| {
            rows.iter()
                .filter_map(|row| row.get(at))
                .map(|field| measure(&one_line(field)))
                .max()
        };
        (0..count).map(|at| column(at).unwrap_or(0)).collect()
    };
    let natural = widest(width_of);
    let span = |widths: &[usize], columns: &[usize]| {
        columns
            .iter()
            .map(|&at| widths[at] + GAP)
            .sum::<usize>()
            .saturating_sub(GAP)
    };
    let all = Vec::from_iter(0..count);
    if span(&natural, &all) <= room {
        return block(rows, &all, &natural);
    }
    let least = widest(least_width);
    let mut blocks: Vec<Vec<usize>> = vec![vec![0]];
    for column in 1..count {
        match blocks.last_mut() {
            Some(last) if last.len() == 1 || span(&least, last) + GAP + least[column] <= room => {
                last.push(column)
            }
            _ => blocks.push(vec![0, column]),
        }
    }
    let squeezed = |columns: &Vec<usize>| {
        let mut widths = natural.clone();
        while span(&widths, columns) > room {
            let yielding = columns.iter().copied().filter(|&at| widths[at] > least[at]);
            let Some(at) = yielding.max_by_key(|&at| widths[at]) else {
                break;
            };
            widths[at] -= 1;
        }
        block(rows, columns, &widths)
    };
    blocks.iter().map(squeezed).collect::<Vec<_>>().join("\n")
}

/// The narrowest column in which no number of a field is broken.
fn least_width(field: &str) -> usize {
    let longest = pieces(field).map(width_of).max().unwrap_or(0);
    width_of(field).min(NARROWEST).max(longest)
}

/// What stays on one line: a run of ASCII letters, digits and a number's marks, or else one character.
fn pieces(field: &str) -> impl Iterator<Item = &str> {
    /// A longer run is no number.
    const LONGEST: usize = 26;
    let mut rest = field;
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let run = rest
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b".+-".contains(byte));
        let (piece, after) = rest.split_at(run.take(LONGEST).count().max(first.len_utf8()));
        rest = after;
        Some(piece)
    })
}

fn wrap(field: &str, width: usize) -> Vec<String> {
    let field = one_line(field);
    if width_of(&field) <= width {
        return vec![field];
    }
    let mut lines = vec![String::new()];
    for piece in pieces(&field) {
        match lines.last_mut() {
            Some(line) if line.is_empty() || width_of(line) + width_of(piece) <= width => {
                *line += piece
            }
            _ => lines.push(piece.trim_start().to_owned()),
        }
    }
    lines
}

fn block(rows: &[Vec<String>], columns: &[usize], widths: &[usize]) -> String {
    let mut text = String::new();
    for row in rows {
        let field = |at: usize| row.get(at).map_or("", String::as_str);
        let fields: Vec<Vec<String>> = columns
            .iter()
            .map(|&at| wrap(field(at), widths[at]))
            .collect();
        for index in 0..fields.iter().map(Vec::len).max().unwrap_or(1) {
            let mut line = String::new();
            for (lines, &at) in fields.iter().zip(columns) {
                let part = lines.get(index).map_or("", String::as_str);
                line += part;
                line += &" ".repeat((widths[at] + GAP).saturating_sub(width_of(part)));
            }
            text += line.trim_end();
            text.push('\n');
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_fits_any_terminal_and_keeps_its_numbers_whole() {
        let row = [
            "有限差分法の収束",
            "-1.2345678901234567e-105",
            "a long text with 3.25e-07 in it, and more",
            "0.125",
            "sin(2*pi*x)+cos(4*pi*x)/2",
        ];
        let rows = vec![row.map(String::from).to_vec(); 2];
        for room in 40..130 {
            let text = align_within(&rows, room);
            assert!(text.lines().all(|line| width_of(line) <= room), "{text}");
            for number in [row[1], "3.25e-07", row[3]] {
                assert_eq!(text.matches(number).count(), 2, "{text}");
            }
        }
    }
}
