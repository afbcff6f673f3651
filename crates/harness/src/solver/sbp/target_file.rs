//! A user's own operator: P and Q as `sbp-sweep operator` exports them.

use crate::table::delimited::{self, Fault, Numbers, Record};
use crate::text;
use ndarray::{Array3, s};
use sbp_core::{Operator, Order};
use std::collections::BTreeMap;

pub const MAX_INTERVALS: usize = 1000;
pub const CSV_COLUMNS: [&str; 4] = ["matrix", "row", "column", "value"];
pub const MARKET_BANNER: &str = "%%MatrixMarket matrix coordinate real general";

/// The operator in a file's text, if it can serve as a target of this order.
pub fn load(name: &str, text: &str, order: Order) -> Result<Operator, String> {
    let operator = parse(name, text)?;
    let own = operator.order().get();
    let (boundary, interior) = operator.measured_orders();
    let shown = |order: Option<usize>| order.map_or("none".to_owned(), |order| order.to_string());
    if operator.order() != order {
        Err(format!(
            "{name} holds an operator of order {own}, not {}; set `order: {own}`",
            order.get()
        ))
    } else if interior != Some(own) || boundary <= Some(own / 2) {
        let found = format!(
            "{} at the boundary and {} inside",
            shown(boundary),
            shown(interior)
        );
        let needed = own / 2 + 1;
        Err(format!(
            "{name} has the order {found}, but a target needs at least {needed} and {own}; check its entries, to 13 digits"
        ))
    } else {
        Ok(operator)
    }
}

/// Checks the SBP property. P may have any spacing, and the order is that of the interior stencil's width.
pub fn parse(name: &str, text: &str) -> Result<Operator, String> {
    let records = if text.starts_with("%%") {
        market_records(text)
    } else {
        delimited::read(text, &CSV_COLUMNS, 1)
    };
    let matrices = records
        .and_then(|records| assemble(&records))
        .map_err(|(line, problem)| format!("{name}:{}: {problem}", line.max(1)))?;
    let (p, q) = (matrices.slice(s![0, .., ..]), matrices.slice(s![1, .., ..]));
    let middle = p.nrows() / 2;
    let width = q
        .slice(s![middle, middle..])
        .iter()
        .rposition(|&entry| entry != 0.0)
        .unwrap_or(0);
    let operator = Order::new(2 * width).and_then(|order| {
        Operator::from_matrices(order, (&p / p[(middle, middle)].abs()).view(), q)
    });
    operator.map_err(|error| format!("{name}: {error}"))
}

/// Changes with any coefficient, and not with the file's layout.
pub fn hash(operator: &Operator) -> u64 {
    let p = operator
        .p_matrix(2 * operator.order().closure_rows())
        .expect("2r intervals hold the stencil");
    let bytes: Vec<u8> = p
        .iter()
        .chain(operator.coefficients())
        .flat_map(|entry| (entry + 0.0).to_le_bytes())
        .collect();
    xxhash_rust::xxh3::xxh3_64(&bytes)
}

/// The matrix [P Q], counted from 1, as the records of the CSV form.
fn market_records(text: &str) -> Result<Vec<Record>, Fault> {
    if !text
        .lines()
        .next()
        .is_some_and(|banner| text::same_name(banner, MARKET_BANNER))
    {
        return Err((
            1,
            format!("this kind of Matrix Market file is not read; write `{MARKET_BANNER}`"),
        ));
    }
    let (mut records, mut points) = (Vec::new(), None);
    for (index, line) in text
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.starts_with('%') && !line.trim().is_empty())
    {
        let words: Vec<_> = line.split_whitespace().collect();
        let whole = |at: usize| {
            words
                .get(at)
                .and_then(|word| word.parse::<usize>().ok())
                .filter(|&whole| whole > 0 && words.len() == 3)
        };
        match (whole(0).zip(whole(1)), points) {
            (Some((rows, columns)), None) if rows.checked_mul(2) == Some(columns) => {
                points = Some(rows)
            }
            (Some((row, column)), Some(points)) if row <= points && column <= 2 * points => {
                let matrix = if column <= points { "P" } else { "Q" };
                let fields = vec![
                    matrix.into(),
                    (row - 1).to_string(),
                    ((column - 1) % points).to_string(),
                    words[2].into(),
                ];
                records.push(Record {
                    line: index + 1,
                    fields,
                });
            }
            _ => {
                return Err((
                    index + 1,
                    "this is no line of the matrix [P Q]; give it n rows and 2n columns, counted from 1".into(),
                ));
            }
        }
    }
    Ok(records)
}

fn assemble(records: &[Record]) -> Result<Array3<f64>, Fault> {
    let (mut entries, mut numbers) = (BTreeMap::new(), Numbers::default());
    for Record { line, fields } in records {
        let index = |field: &str| {
            text::parse_number(field)
                .filter(|at| at.fract() == 0.0 && (0.0..=MAX_INTERVALS as f64).contains(at))
        };
        let matrix = ["P", "Q"]
            .iter()
            .position(|name| fields[0].eq_ignore_ascii_case(name));
        let value = numbers
            .parse(&fields[3])
            .map_err(|problem| (*line, problem))?;
        let (Some(matrix), Some(row), Some(column), Some(value)) =
            (matrix, index(&fields[1]), index(&fields[2]), value)
        else {
            return Err((
                *line,
                format!(
                    "this is no entry; write P or Q, a row and a column from 0 to {MAX_INTERVALS}, and a value"
                ),
            ));
        };
        if entries
            .insert((matrix, row as usize, column as usize), value)
            .is_some()
        {
            return Err((*line, "this entry is repeated; keep one".into()));
        }
    }
    let points = entries
        .keys()
        .map(|&(_, row, column)| row.max(column) + 1)
        .max()
        .ok_or((0, "there are no entries; add those of P and Q".into()))?;
    Ok(Array3::from_shape_fn((2, points, points), |index| {
        entries.get(&index).copied().unwrap_or(0.0)
    }))
}
