//! Columns without a name: the index that pandas and R print, and the rates that deal.II prints.

use crate::table::read::line::Line;
use crate::table::read::numbers::{is_missing, is_number};
use crate::table::read::split::{Piece, Separator};

/// How to read the rows that have more fields than the header has names.
#[derive(Clone)]
pub struct Unnamed {
    separator: Separator,
    /// For each field of such a row, whether it has a name.
    is_named: Vec<bool>,
}

impl Unnamed {
    /// `None` unless the first rows show which fields are the extra ones.
    pub fn find(names: &[Piece], lines: &[Line], separator: Separator) -> Option<Self> {
        let mut separators = vec![separator];
        if separator == Separator::Spaces(2) {
            separators.push(Separator::Spaces(1));
        }
        separators
            .into_iter()
            .find_map(|separator| Self::under(names, lines, separator))
    }

    fn under(names: &[Piece], lines: &[Line], separator: Separator) -> Option<Self> {
        let rows: Vec<Vec<Piece>> = lines
            .iter()
            .map(|line| separator.split(line.text))
            .collect();
        let width = rows.get(1).or(rows.first())?.len();
        let extra = width.checked_sub(names.len()).filter(|&extra| extra > 0)?;
        let full: Vec<&Vec<Piece>> = rows.iter().filter(|row| row.len() == width).collect();

        // R quotes its row names.
        if extra == 1 && lines.iter().all(|line| line.text.starts_with('"')) {
            let is_named = (0..width).map(|place| place > 0).collect();
            return Some(Self {
                separator,
                is_named,
            });
        } else if !separator.is_aligned() {
            // The extra field may come from a decimal comma.
            return None;
        }
        let has_index = is_index(&full, &names[0]);
        let is_rate = |place: usize| {
            let first_is_empty = match rows[0].len() == width {
                true => is_missing(&rows[0][place].text),
                false => !rows[0].iter().any(|piece| piece.overlaps(&full[0][place])),
            };
            place > 0
                && first_is_empty
                && full.last().is_some_and(|row| is_number(&row[place].text))
        };
        let without_rates: Vec<bool> = (0..width).map(|place| !is_rate(place)).collect();
        let without_both =
            (0..width).map(|place| without_rates[place] && !(has_index && place == 0));
        let without_index = (0..width).map(|place| !(has_index && place == 0));
        let beneath_a_name =
            (0..width).map(|place| names.iter().any(|name| name.overlaps(&full[0][place])));
        let lines_up = |is_named: &Vec<bool>| {
            let kept = (0..width).filter(|&place| is_named[place]);
            kept.zip(names)
                .all(|(place, name)| name.overlaps(&full[0][place]))
        };
        let by_position = Some(beneath_a_name.collect()).filter(lines_up);
        let guesses = [
            without_both.collect(),
            without_rates.clone(),
            without_index.collect(),
        ];
        let mut fitting = guesses
            .into_iter()
            .chain(by_position)
            .filter(|is_named: &Vec<bool>| {
                is_named.iter().filter(|&&is_named| is_named).count() == names.len()
            });
        // An index that lies left of every name is certain, and so goes first.
        let is_certain = |is_named: &Vec<bool>| !is_named[0] || !lies_left(&full, &names[0]);
        fitting.find(is_certain).map(|is_named| Self {
            separator,
            is_named,
        })
    }

    /// `None` for a row of another width.
    pub fn named_cells(&self, line: &str) -> Option<Vec<String>> {
        let pieces = self.separator.split(line);
        let is_full = pieces.len() == self.is_named.len();
        let named = pieces
            .into_iter()
            .zip(&self.is_named)
            .filter(|(_, is_named)| **is_named);
        is_full.then(|| named.map(|(piece, _)| piece.text).collect())
    }
}

fn lies_left(rows: &[&Vec<Piece>], first_name: &Piece) -> bool {
    rows.iter()
        .all(|row| row[0].span.end <= first_name.span.start && row[1].overlaps(first_name))
}

/// Whether the first field only numbers the rows.
fn is_index(rows: &[&Vec<Piece>], first_name: &Piece) -> bool {
    let numbers: Option<Vec<u32>> = rows.iter().map(|row| row[0].text.parse().ok()).collect();
    let counts_from_zero = numbers.is_some_and(|numbers| {
        numbers.len() > 1 && (0..).zip(numbers).all(|(count, number)| count == number)
    });
    counts_from_zero || lies_left(rows, first_name)
}
