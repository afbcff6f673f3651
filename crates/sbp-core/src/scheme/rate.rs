//! The right-hand side: transport terms and penalties.

use super::Scheme;
use super::tile::{Edge, Piece, Tile};
use crate::kernel::{Plain, Split};
use crate::operator::with_order;
use crate::problem::{advection, burgers};
use crate::vectorised;
use crate::{Boundary, End, Equation, Isa};
use std::ops::Range;

/// The exact values at x = 0 and x = 1. Zero where they are not needed.
pub(crate) type Inflow = [f64; 2];

/// How Q enters a block's equations: P u_t = factor · Σⱼ Qᵢⱼ (cᵢ + cⱼ) uⱼ + terms without Q.
#[derive(Clone, Copy, Debug)]
pub struct Transport<'a> {
    /// The constant in front.
    pub factor: f64,
    /// The block's values.
    pub u: &'a [f64],
    /// c. Without it, cᵢ + cⱼ stands for 1.
    pub carrier: Option<&'a [f64]>,
}

impl Transport<'_> {
    /// What Qᵢⱼ is multiplied by in row i.
    #[inline(always)]
    pub fn term(&self, i: usize, j: usize) -> f64 {
        self.factor * self.carrier.map_or(1.0, |carrier| carrier[i] + carrier[j]) * self.u[j]
    }
}

pub(super) fn factor(equation: &Equation) -> f64 {
    match equation {
        Equation::Advection(speed) => -speed,
        Equation::VariableAdvection(_) => -0.5,
        Equation::Burgers => -1.0 / 3.0,
    }
}

impl Scheme {
    /// The transport terms of one block of the flattened grid function u.
    #[doc(hidden)]
    #[inline]
    pub fn transport<'a>(&'a self, u: &'a [f64], block: usize) -> Transport<'a> {
        let range = self.whole.pieces[block].global.clone();
        self.stretch(&u[range.clone()], range)
    }

    /// h u_t in a block's first r rows counted inward from an end, without the term a_x u/2.
    /// It reads only the r + n values at that end, and the one across the interface.
    #[doc(hidden)]
    #[inline(always)]
    pub fn closure_rate<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        time: f64,
        u: &[f64],
        block: usize,
        end: End,
    ) -> [f64; R] {
        let piece = &self.whole.pieces[block];
        let at = piece.global.start + end.index(0, piece.global.len());
        let edge = piece.edges[end as usize];
        let inflow = if matches!(edge, Edge::Boundary) {
            self.inflow(time)
        } else {
            Inflow::default()
        };
        let penalty = penalty(
            edge,
            end,
            u[at],
            self.linear_speed(at),
            self.theta,
            u,
            inflow,
        )
        .unwrap_or_default();
        let derivative = &self.derivatives[block];
        let rate = match self.transport(u, block) {
            Transport {
                u, carrier: None, ..
            } => derivative.closure::<R, HALF>(isa, Plain(u), end, penalty),
            Transport {
                u,
                carrier: Some(carrier),
                ..
            } => derivative.closure::<R, HALF>(isa, Split { u, carrier }, end, penalty),
        };
        std::array::from_fn(|i| rate.0[end.index(i, R)] * self.grid.spacing())
    }

    pub(crate) fn inflow(&self, time: f64) -> Inflow {
        if self.problem.boundary() == Boundary::Periodic {
            return Inflow::default();
        }
        End::BOTH.map(|end| {
            let speed = self.linear_speed(end.index(0, self.grid.points()));
            let enters = speed.is_none_or(|speed| speed * end.inward() > 0.0);
            if enters {
                self.problem.boundary_value(end, time)
            } else {
                0.0
            }
        })
    }

    /// The rate of a tile's values. Out of line, so that the stages of a step share one copy of it.
    #[inline(never)]
    pub(crate) fn tile_rate(&self, tile: &Tile, inflow: Inflow, u: &[f64], rate: &mut [f64]) {
        match *self.problem.equation() {
            Equation::Advection(speed) => {
                with_order!(self.order(), self.plain_rate(speed, tile, inflow, u, rate))
            }
            _ => with_order!(self.order(), self.split_rate(tile, inflow, u, rate)),
        }
    }

    /// A kernel of its own, because on short pieces the choices between equations cost as much as the stencil.
    fn plain_rate<const R: usize, const HALF: usize>(
        &self,
        speed: f64,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(self.simd, |isa| {
            let (derivatives, theta, speed) = (&self.derivatives[..], self.theta, Some(speed));
            let rate = &mut rate[..u.len()];
            for Piece {
                block,
                local,
                edges,
                ..
            } in &tile.pieces
            {
                let own = &u[local.clone()];
                let penalties = [
                    penalty(edges[0], End::Left, own[0], speed, theta, u, inflow),
                    penalty(
                        edges[1],
                        End::Right,
                        own[own.len() - 1],
                        speed,
                        theta,
                        u,
                        inflow,
                    ),
                ];
                derivatives[*block].rows::<R, HALF>(
                    isa,
                    Plain(own),
                    penalties,
                    &mut rate[local.clone()],
                );
            }
        });
    }

    fn split_rate<const R: usize, const HALF: usize>(
        &self,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(self.simd, |isa| {
            for Piece {
                block,
                local,
                global,
                edges,
            } in &tile.pieces
            {
                let (own, speed) = (&u[local.clone()], self.speed.get(global.clone()));
                let (last, theta) = (own.len() - 1, self.theta);
                let penalties = [
                    penalty(
                        edges[0],
                        End::Left,
                        own[0],
                        speed.map(|speed| speed[0]),
                        theta,
                        u,
                        inflow,
                    ),
                    penalty(
                        edges[1],
                        End::Right,
                        own[last],
                        speed.map(|speed| speed[last]),
                        theta,
                        u,
                        inflow,
                    ),
                ];
                let (terms, rate) = (
                    Split {
                        u: own,
                        carrier: speed.unwrap_or(own),
                    },
                    &mut rate[local.clone()],
                );
                self.derivatives[*block].rows::<R, HALF>(isa, terms, penalties, rate);
                if let Some(growth) = self.growth.get(global.clone()) {
                    // Rows at a cut were not written, so adding to them would let them grow from step to step.
                    let [first, skipped] =
                        penalties.map(|penalty| if penalty.is_some() { 0 } else { HALF });
                    let written = first..own.len() - skipped;
                    for ((rate, growth), u) in rate[written]
                        .iter_mut()
                        .zip(&growth[first..])
                        .zip(&own[first..])
                    {
                        *rate += growth * u;
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn stretch<'a>(&'a self, u: &'a [f64], global: Range<usize>) -> Transport<'a> {
        let equation = self.problem.equation();
        let carrier = match equation {
            Equation::Advection(_) => None,
            Equation::VariableAdvection(_) => Some(&self.speed[global]),
            Equation::Burgers => Some(u),
        };
        Transport {
            factor: factor(equation),
            u,
            carrier,
        }
    }

    #[inline(always)]
    fn linear_speed(&self, point: usize) -> Option<f64> {
        match self.problem.equation() {
            Equation::Advection(speed) => Some(*speed),
            Equation::VariableAdvection(_) => Some(self.speed[point]),
            Equation::Burgers => None,
        }
    }
}

/// The SAT of an end point with the value `own`. Burgers' equation has no `speed`. An interface points into `u`.
#[inline(always)]
fn penalty(
    edge: Edge,
    end: End,
    own: f64,
    speed: Option<f64>,
    theta: f64,
    u: &[f64],
    inflow: Inflow,
) -> Option<f64> {
    let (other, theta) = match edge {
        Edge::Cut => return None,
        Edge::Interface(index) => (u[index], theta),
        Edge::Boundary => {
            // Upwind whatever θ is, and nothing where both the data and the solution flow out.
            let data = inflow[end as usize];
            let leaves = speed.is_none() && data * end.inward() <= 0.0 && own * end.inward() <= 0.0;
            (if leaves { own } else { data }, 1.0)
        }
    };
    let (left, right) = if end == End::Left {
        (other, own)
    } else {
        (own, other)
    };
    let penalties = match speed {
        Some(speed) => advection::penalties(speed, theta, left, right),
        None => burgers::penalties(theta, left, right),
    };
    Some(penalties[1 - end as usize])
}
