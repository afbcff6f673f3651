//! Fitting the boundary weights of P, and carrying the solution from one norm to the next.

use crate::system::{
    Sample, closure_points, closure_rows, compressed_interior_rows, solve_ridge, stack, unknowns,
};
use ndarray::{Array2, s};
use sbp_core::fitting::Transport;
use sbp_core::{End, Error, Operator, State};

/// A weight stays within this factor of the conventional one, and so positive.
const WEIGHT_RANGE: f64 = 4.0;

/// What holds a fit of the weights back.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// The regularisation λ.
    pub lambda: f64,
    /// h/Δτ. A switch moves u by about u (p − p*)/2p, which is an error like any other, and enters the fit as that
    /// jump spread over the interval.
    pub switch_rate: f64,
}

/// Chooses a block's weights by a joint regularised fit of Q and P.
pub(crate) fn fit_weights(
    samples: &[Sample],
    present: &Transport,
    conventional: &Operator,
    costs: Costs,
    operator: &mut Operator,
) -> Result<(), Error> {
    let order = operator.order();
    let rows = order.closure_rows();
    let first_weight = unknowns(order);
    let widen = |part: Array2<f64>| {
        let mut wide = Array2::zeros((part.nrows(), first_weight + 2 * rows));
        wide.slice_mut(s![.., ..first_weight]).assign(&part);
        wide
    };
    let mut parts = Vec::new();
    let mut b = Vec::new();
    for sample in samples {
        let mut part = widen(closure_rows(order, &sample.transport));
        for (i, (end, row)) in closure_points(order).enumerate() {
            part[(i, first_weight + i)] = -sample.target[end as usize][row];
        }
        parts.push(part);
        b.extend(sample.defects(conventional));
    }
    let mut switch = widen(Array2::zeros((2 * rows, first_weight)));
    for (i, (end, row)) in closure_points(order).enumerate() {
        let cost = 0.5 * costs.switch_rate * present.u[end.index(row, present.u.len())];
        switch[(i, first_weight + i)] = cost;
        b.push(cost * (operator.weight(end, row) - conventional.weight(end, row)));
    }
    parts.extend([switch, widen(compressed_interior_rows(order, present))]);

    let (change, _) = solve_ridge(&stack(&parts), &b, costs.lambda)?;
    set_weights(operator, |end, row| {
        let weight = conventional.weight(end, row);
        (weight + change[first_weight + end as usize * rows + row])
            .clamp(weight / WEIGHT_RANGE, weight * WEIGHT_RANGE)
    })
}

pub(crate) fn set_weights(
    operator: &mut Operator,
    weight: impl Fn(End, usize) -> f64,
) -> Result<(), Error> {
    let rows = operator.order().closure_rows();
    End::BOTH.into_iter().try_for_each(|end| {
        operator.set_weights(
            end,
            &(0..rows).map(|row| weight(end, row)).collect::<Vec<_>>(),
        )
    })
}

/// u* = 2(I + P⁻¹P*)⁻¹u, whose energy in P* is at most u's in P.
pub(crate) fn cross(state: &mut State, before: &[Operator], after: &[Operator]) {
    let switches = before.iter().zip(after);
    for (mut u, (before, after)) in state.values_mut().rows_mut().into_iter().zip(switches) {
        let points = u.len();
        for (end, row) in closure_points(before.order()) {
            u[end.index(row, points)] *=
                2.0 / (1.0 + after.weight(end, row) / before.weight(end, row));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sbp_core::{Family, Order};

    #[test]
    fn energy_never_grows_across_a_switch_but_can_without_the_map() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut grew_unmapped = 0;
        for _ in 0..200 {
            let [before, after] = [(); 2].map(|()| {
                let weights: Vec<f64> = (0..8).map(|_| 0.05 + 3.0 * random.f64()).collect();
                let mut operator = Operator::diagonal_norm(Family::Diener, Order::Four);
                set_weights(&mut operator, |end, row| weights[4 * end as usize + row]).unwrap();
                operator
            });
            let energy = |state: &State, operator: &Operator| {
                let u = state.values().row(0).to_owned();
                u.dot(&operator.p_matrix(9).unwrap().dot(&u))
            };
            let mut state = State::new(
                0.0,
                Array2::from_shape_simple_fn((1, 10), || random.f64() - 0.5),
            );
            let start = energy(&state, &before);
            grew_unmapped += usize::from(energy(&state, &after) > start);
            cross(
                &mut state,
                std::slice::from_ref(&before),
                std::slice::from_ref(&after),
            );
            assert!(energy(&state, &after) <= start * (1.0 + 1e-15));
        }
        assert!(grew_unmapped > 50);
    }
}
