//! A job's solution and fits, as the rows of their tables one after the other. NaN is null.

use super::columns::FitQuantity;
use super::watch::Meter;
use adapt_opt::FitRecord;
use sbp_core::{End, State};

/// Rows of block, x, u and the exact u, for each variable at each point. In a study with systems, y and the variable follow.
pub fn solution(meter: &mut Meter, state: &State) -> Vec<f64> {
    let exact = meter.exact(state.time());
    let model = &meter.setup.model;
    let word = |own: &&str| {
        let place = meter
            .contents
            .variables
            .iter()
            .position(|name| meter.is_variable(own, name));
        place.map_or(f64::NAN, |place| place as f64)
    };
    let words: Vec<f64> = model.problem.conserved_names().iter().map(word).collect();
    let mut rows = Vec::new();
    for (at, &u) in state.as_slice().iter().enumerate() {
        let block = at / state.values().ncols();
        let [x, y] = meter.gauge.positions()[at / words.len()];
        let exact = exact
            .as_ref()
            .map_or(f64::NAN, |exact| exact.as_slice()[at]);
        rows.extend([block as f64, x, u, exact]);
        if meter.contents.has_fields {
            let y = if model.dimension() == 1 { f64::NAN } else { y };
            rows.extend([y, words[at % words.len()]]);
        }
    }
    rows
}

/// Rows of time, block, stage, quantity, index and value.
pub fn fits(records: &[FitRecord]) -> Vec<f64> {
    let mut rows = Vec::new();
    for record in records {
        let mut push = |stage: f64, quantity: FitQuantity, values: &[f64]| {
            let block = record.block as f64;
            let quantity = f64::from(quantity as u8);
            for (index, &value) in values.iter().enumerate() {
                rows.extend([record.time, block, stage, quantity, index as f64, value]);
            }
        };
        for (stage, result) in (0..).map(f64::from).zip(&record.stages) {
            push(stage, FitQuantity::SingularValue, &result.singular_values);
            push(stage, FitQuantity::Threshold, &[result.threshold]);
            push(stage, FitQuantity::Rank, &[result.rank as f64]);
            push(stage, FitQuantity::Residual, &[result.residual]);
        }
        let operator = &record.operator;
        let weights_at =
            |end| (0..operator.order().closure_rows()).map(move |row| operator.weight(end, row));
        let weights: Vec<f64> = End::BOTH.into_iter().flat_map(weights_at).collect();
        push(f64::NAN, FitQuantity::Coefficient, operator.coefficients());
        push(f64::NAN, FitQuantity::Weight, &weights);
    }
    rows
}
