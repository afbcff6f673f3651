//! A scheme whose closure rows take over some of a target's rate.

use super::{Inflow, Scheme};
use crate::operator::{MAX_ROWS, with_order};
use crate::{Correction, Dynamics, End, Error, Frame, Operator, Scales, vectorised};
use std::sync::Arc;

/// u_t = F(u) + d, where F is the scheme's rate, and d is what a [`Correction`] leaves of G(u) − F(u) for a target's G.
#[derive(Clone)]
pub struct Corrected {
    scheme: Scheme,
    target: Scheme,
    correction: Arc<dyn Correction>,
    /// The largest wave speed over h.
    frequency: f64,
}

impl Corrected {
    /// # Errors
    /// Unless the scheme has a diagonal norm, and the target has its order and interior stencil.
    pub fn new(
        scheme: &Scheme,
        target: &Operator,
        correction: Arc<dyn Correction>,
    ) -> Result<Self, Error> {
        scheme.operators[0].check_target(target)?;
        let target = Scheme::new(scheme.problem.clone(), scheme.grid, target, scheme.theta)?;
        Ok(Self {
            scheme: scheme.clone(),
            target: target.with_simd(scheme.simd),
            correction,
            frequency: scheme.problem.max_speed() * scheme.grid.inverse_spacing(),
        })
    }

    fn correct<const R: usize, const HALF: usize>(
        &self,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        let scheme = &self.scheme;
        let points = scheme.grid.block_points();
        vectorised!(scheme.simd, |isa| {
            for (block, operator) in scheme.operators.iter().enumerate() {
                let firsts = [block * points, (block + 1) * points - R];
                let mut weights = [0.0; 2 * MAX_ROWS];
                let mut values = [0.0; 2 * MAX_ROWS];
                let mut defect = [0.0; 2 * MAX_ROWS];
                for end in End::BOTH {
                    let wanted = self
                        .target
                        .closure_rows::<R, HALF>(isa, inflow, u, block, end);
                    for (row, wanted) in wanted.into_iter().enumerate() {
                        let point = firsts[end as usize] + row;
                        let place = end as usize * R + row;
                        let growth = scheme
                            .growth
                            .get(point)
                            .map_or(0.0, |growth| growth * u[point]);
                        weights[place] =
                            operator.weight(end, end.index(row, R)) * scheme.energy_weight(point);
                        values[place] = u[point];
                        defect[place] = wanted + growth - rate[point];
                    }
                }
                let frame = Frame::new(
                    &weights[..2 * R],
                    &mut values[..2 * R],
                    &mut defect[..2 * R],
                    self.frequency,
                );
                self.correction.correct(frame);
                for (first, defect) in firsts.into_iter().zip(defect.chunks(R)) {
                    rate[first..first + R]
                        .iter_mut()
                        .zip(defect)
                        .for_each(|(rate, defect)| *rate += defect);
                }
            }
        });
    }
}

impl Dynamics for Corrected {
    fn scales(&self) -> Scales {
        let own = (&self.scheme).scales();
        Scales {
            radius: own.radius.max(self.target.radius_estimate()),
            ..own
        }
    }

    fn unknowns(&self) -> usize {
        self.scheme.grid.points()
    }

    fn rate(&mut self, time: f64, u: &[f64], rate: &mut [f64]) {
        let scheme = &self.scheme;
        let inflow = scheme.inflow(time);
        scheme.tile_rate(&scheme.whole, inflow, u, rate);
        with_order!(scheme.order(), self.correct(inflow, u, rate));
        scheme.add_source(&scheme.whole, time, rate);
    }
}
