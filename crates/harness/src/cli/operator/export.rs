//! An operator's matrices as text.

use crate::solver::sbp::target_file::{CSV_COLUMNS, MARKET_BANNER};
use crate::text::number;
use clap::ValueEnum;
use ndarray::{Array1, Array2, Axis, concatenate};
use sbp_core::{Error, Stencil};

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// One matrix in full, or all as a list of entries
    Csv,
    /// Matrix Market: one matrix, or P and Q side by side
    Mtx,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Matrix {
    /// The norm
    P,
    /// P D, and of an upwind pair P D₊
    Q,
    /// P D₋, which for a central operator is Q too
    QMinus,
    /// The points, as a column
    X,
}

impl Matrix {
    fn of(self, stencil: &Stencil, intervals: usize) -> Result<Array2<f64>, Error> {
        stencil.check_intervals(intervals)?;
        match self {
            Self::P => stencil.p_matrix(intervals),
            Self::Q => stencil.q_matrix(intervals),
            Self::QMinus => {
                let mut minus = -stencil.q_matrix(intervals)?.reversed_axes();
                minus[(0, 0)] -= 1.0;
                minus[(intervals, intervals)] += 1.0;
                Ok(minus)
            }
            Self::X => Ok(Array1::from(stencil.points(intervals)).insert_axis(Axis(1))),
        }
    }
}

/// The row, column and value of each entry that is not zero.
fn entries(matrix: &Array2<f64>) -> impl Iterator<Item = (usize, usize, String)> {
    let filled = matrix.indexed_iter().filter(|(_, entry)| **entry != 0.0);
    filled.map(|((row, column), &entry)| (row, column, number(entry)))
}

pub fn text(
    stencil: &Stencil,
    intervals: usize,
    format: Format,
    only: Option<Matrix>,
) -> Result<String, Error> {
    let matrix = |which: Matrix| which.of(stencil, intervals);
    let mut lines = Vec::new();
    match (format, only) {
        (Format::Csv, Some(only)) => {
            for row in matrix(only)?.rows() {
                // Adding zero turns −0 into 0.
                lines.push(
                    row.iter()
                        .map(|&entry| number(entry + 0.0))
                        .collect::<Vec<_>>()
                        .join(","),
                );
            }
        }
        (Format::Csv, None) => {
            lines.push(CSV_COLUMNS.join(","));
            let is_uniform = stencil.is_upwind() || stencil.operator().is_some();
            let points = (!is_uniform).then_some(("x", Matrix::X));
            for (name, which) in [("P", Matrix::P), ("Q", Matrix::Q)]
                .into_iter()
                .chain(points)
            {
                lines.extend(
                    entries(&matrix(which)?)
                        .map(|(row, column, entry)| format!("{name},{row},{column},{entry}")),
                );
            }
        }
        (Format::Mtx, only) => {
            let whole = match only {
                Some(only) => matrix(only)?,
                None => concatenate![Axis(1), matrix(Matrix::P)?, matrix(Matrix::Q)?],
            };
            lines.push(MARKET_BANNER.to_owned());
            lines.push(format!(
                "{} {} {}",
                whole.nrows(),
                whole.ncols(),
                entries(&whole).count()
            ));
            lines.extend(
                entries(&whole)
                    .map(|(row, column, entry)| format!("{} {} {entry}", row + 1, column + 1)),
            );
        }
    }
    Ok(lines.join("\n") + "\n")
}
