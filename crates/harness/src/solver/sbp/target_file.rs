//! A user's own operator: P and Q as `sbp-sweep operator` exports them.

use crate::table::read::{Flaw, Numbers, Request, Tables};
use crate::text;
use ndarray::{Array3, s};
use sbp_core::{Operator, Order, Stencil};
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

/// The operator with a diagonal norm in a file's text, if it has this order. The entries `x` are its points.
pub fn load_family(name: &str, text: &str, order: usize) -> Result<Stencil, String> {
    let matrices = matrices(name, text, &["P", "Q", "x"])?;
    let [p, q, x] = [0, 1, 2].map(|matrix| matrices.slice(s![matrix, .., ..]));
    let middle = p.nrows() / 2;
    let points: Vec<f64> = match x.column(0).to_vec()[middle..] {
        [own, next, ..] if x.iter().any(|&entry| entry != 0.0) => {
            (&x.column(0) / (next - own)).to_vec()
        }
        _ => (0..p.nrows()).map(|point| point as f64).collect(),
    };
    let stencil = Stencil::from_matrices((&p / p[(middle, middle)].abs()).view(), q, &points);
    let stencil = stencil.map_err(|error| format!("{name}: {error}"))?;
    match stencil.order() {
        own if own == order => Ok(stencil),
        own => Err(format!(
            "{name} holds an operator of order {own}, not {order}; set `order: {own}`, or check its entries to 13 digits"
        )),
    }
}

/// The matrices with these names in a file's text, one above the other.
fn matrices(name: &str, text: &str, names: &[&str]) -> Result<Array3<f64>, String> {
    let placed = |flaw: Flaw| format!("{name}:{}: {}", flaw.line.unwrap_or(1), flaw.problem);
    let entries = if text.starts_with("%%") {
        market_entries(text).map_err(placed)?
    } else {
        csv_entries(name, text)?
    };
    assemble(&entries, names).map_err(placed)
}

/// Checks the SBP property. P may have any spacing, and the order is that of the interior stencil's width.
pub fn parse(name: &str, text: &str) -> Result<Operator, String> {
    let matrices = matrices(name, text, &["P", "Q"])?;
    let p = matrices.slice(s![0, .., ..]);
    let q = matrices.slice(s![1, .., ..]);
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
    hash_of(p.iter().chain(operator.coefficients()))
}

pub fn hash_of_family(stencil: &Stencil) -> u64 {
    let intervals = 2 * stencil.closure_rows();
    let matrices = [stencil.p_matrix(intervals), stencil.q_matrix(intervals)];
    let [p, q] = matrices.map(|matrix| matrix.expect("2r intervals hold the stencil"));
    hash_of(p.iter().chain(&q).chain(&stencil.points(intervals)))
}

fn hash_of<'a>(entries: impl Iterator<Item = &'a f64>) -> u64 {
    let bytes: Vec<u8> = entries
        .flat_map(|entry| (entry + 0.0).to_le_bytes())
        .collect();
    xxhash_rust::xxh3::xxh3_64(&bytes)
}

/// An entry as it was typed, counted from 0.
struct MatrixEntry {
    line: usize,
    matrix: String,
    row: String,
    column: String,
    value: String,
}

fn csv_entries(name: &str, text: &str) -> Result<Vec<MatrixEntry>, String> {
    let request = Request {
        numbers: &CSV_COLUMNS[1..],
        labels: &CSV_COLUMNS[..1],
        has_resolution: false,
        keeps_others: false,
    };
    let tables =
        Tables::from_text(text, name.as_ref(), request).map_err(|error| error.to_string())?;
    let entries = tables
        .records
        .iter()
        .filter(|record| !record.labels[0].starts_with('#'));
    let entries = entries.map(|record| MatrixEntry {
        line: record.line,
        matrix: record.labels[0].clone(),
        row: record.numbers[0].clone(),
        column: record.numbers[1].clone(),
        value: record.numbers[2].clone(),
    });
    let is_comment = |line: usize| {
        text.lines()
            .nth(line - 1)
            .is_some_and(|line| line.trim_start().starts_with(['#', '%', '!', '/']))
    };
    match tables.doubtful_lines().find(|&line| !is_comment(line)) {
        Some(line) => Err(format!("{name}:{line}: {}", no_entry())),
        None => Ok(entries.collect()),
    }
}

fn no_entry() -> String {
    format!(
        "this is no entry; write P or Q, a row and a column from 0 to {MAX_INTERVALS}, and a value"
    )
}

/// From the matrix [P Q], counted from 1.
fn market_entries(text: &str) -> Result<Vec<MatrixEntry>, Flaw> {
    if !text
        .lines()
        .next()
        .is_some_and(|banner| text::same_name(banner, MARKET_BANNER))
    {
        return Err(Flaw::at(
            1,
            format!("this kind of Matrix Market file is not read; write `{MARKET_BANNER}`"),
        ));
    }
    let mut entries = Vec::new();
    let mut size = None;
    for (line, content) in (1..).zip(text.lines()) {
        let words: Vec<&str> = content.split_whitespace().collect();
        if content.starts_with('%') || words.is_empty() {
            continue;
        }
        let index = |at: usize| {
            words
                .get(at)?
                .parse::<usize>()
                .ok()
                .filter(|&index| index > 0 && words.len() == 3)
        };
        match (index(0).zip(index(1)), size) {
            (Some((rows, columns)), None) if rows.checked_mul(2) == Some(columns) => {
                size = Some(rows)
            }
            (Some((row, column)), Some(points)) if row <= points && column <= 2 * points => entries
                .push(MatrixEntry {
                    line,
                    matrix: if column <= points { "P" } else { "Q" }.into(),
                    row: (row - 1).to_string(),
                    column: ((column - 1) % points).to_string(),
                    value: words[2].into(),
                }),
            _ => {
                let problem = "this is no line of the matrix [P Q]; give it n rows and 2n columns, counted from 1";
                return Err(Flaw::at(line, problem));
            }
        }
    }
    Ok(entries)
}

fn assemble(typed: &[MatrixEntry], names: &[&str]) -> Result<Array3<f64>, Flaw> {
    let index = |text: &str| {
        let index = text::parse_number(text)?;
        (index.fract() == 0.0 && (0.0..=MAX_INTERVALS as f64).contains(&index))
            .then_some(index as usize)
    };
    let mut entries = BTreeMap::new();
    let mut numbers = Numbers::default();
    for entry in typed {
        let matrix = names
            .iter()
            .position(|name| entry.matrix.eq_ignore_ascii_case(name));
        let value = numbers
            .parse(&entry.value)
            .map_err(|problem| Flaw::at(entry.line, problem))?;
        let (Some(matrix), Some(row), Some(column), Some(value)) =
            (matrix, index(&entry.row), index(&entry.column), value)
        else {
            return Err(Flaw::at(entry.line, no_entry()));
        };
        if entries.insert((matrix, row, column), value).is_some() {
            return Err(Flaw::at(entry.line, "this entry is repeated; keep one"));
        }
    }
    let points = entries
        .keys()
        .map(|&(_, row, column)| row.max(column) + 1)
        .max()
        .ok_or(Flaw::whole("there are no entries; add those of P and Q"))?;
    Ok(Array3::from_shape_fn(
        (names.len(), points, points),
        |index| entries.get(&index).copied().unwrap_or(0.0),
    ))
}
