//! NumPy's arrays.

use super::damaged;
use crate::field::{Field, Flaw, Grid, MAX_DIMENSION};
use npyz::{Deserialize, NpyFile, Order};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

const MAX_MEGABYTES: u64 = 4096;

type Array = NpyFile<BufReader<File>>;

pub fn read(path: &Path) -> Result<Field, Flaw> {
    let file = File::open(path).map_err(damaged)?;
    let bytes = file.metadata().map_err(damaged)?.len();
    if bytes > MAX_MEGABYTES << 20 {
        return Err(Flaw::Unreadable(format!(
            "it passes the limit of {MAX_MEGABYTES} MB; write a part of the solution"
        )));
    }
    let array = NpyFile::new(BufReader::new(file)).map_err(damaged)?;
    let shape: Vec<usize> = array
        .shape()
        .iter()
        .map(|&length| length as usize)
        .collect();
    if !(1..=MAX_DIMENSION + 1).contains(&shape.len()) {
        return Err(Flaw::Unreadable(format!(
            "its array has {} axes; write 1 to {MAX_DIMENSION}, and one more for a vector's components",
            shape.len()
        )));
    } else if shape.iter().map(|&length| length as f64).product::<f64>() > bytes as f64 {
        return Err(damaged("it is shorter than its shape says"));
    }
    let kind = array.dtype().descr();
    let values = match kind.trim_matches(['\'', '<', '>', '|', '=']) {
        "f8" => numbers(array, &shape, |number: f64| number),
        "f4" => numbers::<f32>(array, &shape, f64::from),
        "i8" => numbers(array, &shape, |number: i64| number as f64),
        "i4" => numbers::<i32>(array, &shape, f64::from),
        _ => Err(Flaw::Unreadable(format!(
            "its numbers are of the type {}; write float64 or float32, and complex numbers as two components",
            crate::text::excerpt(&kind)
        ))),
    };
    Field::new(Grid::Array(shape), 1, values?)
}

/// The array's numbers with the last axis changing fastest, whichever order the file has.
fn numbers<T: Deserialize>(
    array: Array,
    shape: &[usize],
    widen: fn(T) -> f64,
) -> Result<Vec<f64>, Flaw> {
    let is_reversed = array.order() == Order::Fortran;
    let place = |mut index: usize| {
        let mut place = 0;
        for length in shape {
            place = place * length + index % length;
            index /= length;
        }
        place
    };
    let mut values = vec![0.0; shape.iter().product()];
    for (index, number) in array.data().map_err(damaged)?.enumerate() {
        values[if is_reversed { place(index) } else { index }] = widen(number.map_err(damaged)?);
    }
    Ok(values)
}
