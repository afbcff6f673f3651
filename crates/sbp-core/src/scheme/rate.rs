//! The right-hand side: transport terms, penalties and the source.

use super::Scheme;
use super::tile::{Edge, Piece, Tile};
use crate::kernel::{Plain, Scaled, Split, Terms};
use crate::operator::with_order;
use crate::problem::equation::{Form, advection};
use crate::vectorised;
use crate::{Boundary, End, Isa};
use std::ops::Range;

/// The exact values at the two ends of the domain. Zero where they are not needed.
pub(crate) type Inflow = [f64; 2];

/// How Q enters a block's equations: P u_t = factor · Σⱼ Qᵢⱼ (cᵢ + share · cⱼ) uⱼ + terms without Q.
#[derive(Clone, Copy, Debug)]
pub struct Transport<'a> {
    /// The constant in front.
    pub factor: f64,
    /// The block's values.
    pub u: &'a [f64],
    /// c. Without it, the bracket stands for 1.
    pub carrier: Option<&'a [f64]>,
    /// 1 in a split form, and 0 in the advective one.
    pub share: f64,
}

impl<'a> Transport<'a> {
    /// factor · Q u.
    pub fn plain(factor: f64, u: &'a [f64]) -> Self {
        Self {
            factor,
            u,
            carrier: None,
            share: 0.0,
        }
    }

    /// What Qᵢⱼ is multiplied by in row i.
    #[inline(always)]
    pub fn term(&self, i: usize, j: usize) -> f64 {
        let carried = self
            .carrier
            .map_or(1.0, |carrier| carrier[i] + self.share * carrier[j]);
        self.factor * carried * self.u[j]
    }
}

impl Scheme {
    /// The transport terms of one block of the flattened grid function u.
    #[inline]
    pub fn transport<'a>(&'a self, u: &'a [f64], block: usize) -> Transport<'a> {
        let range = self.whole.pieces[block].global.clone();
        let u = &u[range.clone()];
        let (carrier, share) = match self.form {
            Form::Constant(_) => (None, 0.0),
            Form::Split => (Some(&self.speed[range]), 1.0),
            Form::Advective => (Some(&self.speed[range]), 0.0),
            Form::Quadratic => (Some(u), 1.0),
        };
        Transport {
            factor: self.problem.law.factor(),
            u,
            carrier,
            share,
        }
    }

    /// h u_t in a block's first r rows counted inward from an end, without the source and the term a_x u/2.
    /// `R` and `HALF` are the order's r and n. It reads only the r + n values at that end, and the one across the interface.
    #[inline(always)]
    pub fn closure_rate<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        time: f64,
        u: &[f64],
        block: usize,
        end: End,
    ) -> [f64; R] {
        let is_boundary = matches!(self.whole.pieces[block].edges[end as usize], Edge::Boundary);
        let inflow = if is_boundary {
            self.inflow(time)
        } else {
            Inflow::default()
        };
        let rate = self.closure_rows::<R, HALF>(isa, inflow, u, block, end);
        std::array::from_fn(|i| rate[end.index(i, R)] * self.grid.spacing())
    }

    /// u_t in the same rows, in memory order.
    #[inline(always)]
    pub(super) fn closure_rows<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        inflow: Inflow,
        u: &[f64],
        block: usize,
        end: End,
    ) -> [f64; R] {
        let piece = &self.whole.pieces[block];
        let penalty = self.penalty(piece, end, u, inflow).unwrap_or_default();
        let derivative = &self.derivatives[block];
        let own = &u[piece.local.clone()];
        let rate = match self.form {
            Form::Constant(_) => derivative.closure::<R, HALF>(isa, Plain(own), end, penalty),
            Form::Split | Form::Quadratic => {
                derivative.closure::<R, HALF>(isa, self.split(own, &piece.global), end, penalty)
            }
            Form::Advective => derivative.closure::<R, HALF>(
                isa,
                Scaled(self.split(own, &piece.global)),
                end,
                penalty,
            ),
        };
        rate.0
    }

    pub(crate) fn inflow(&self, time: f64) -> Inflow {
        if self.problem.boundary() == Boundary::Periodic {
            return Inflow::default();
        }
        End::BOTH.map(|end| {
            let enters = match self.form {
                Form::Constant(speed) => speed * end.inward() > 0.0,
                Form::Split | Form::Advective => {
                    self.speed[end.index(0, self.grid.points())] * end.inward() > 0.0
                }
                Form::Quadratic => true,
            };
            if enters {
                self.problem.boundary_value(end, time)
            } else {
                0.0
            }
        })
    }

    /// The rate of a tile's values, without the source. Out of line, so that the stages of a step share one copy of it.
    #[inline(never)]
    pub(crate) fn tile_rate(&self, tile: &Tile, inflow: Inflow, u: &[f64], rate: &mut [f64]) {
        match self.form {
            Form::Constant(speed) => {
                with_order!(self.order(), self.plain_rate(speed, tile, inflow, u, rate))
            }
            Form::Split | Form::Quadratic => {
                with_order!(self.order(), self.split_rate(tile, inflow, u, rate))
            }
            Form::Advective => {
                with_order!(self.order(), self.advective_rate(tile, inflow, u, rate))
            }
        }
    }

    #[inline]
    pub(crate) fn add_source(&self, tile: &Tile, time: f64, rate: &mut [f64]) {
        for piece in tile
            .pieces
            .iter()
            .filter(|_| !self.source_points.is_empty())
        {
            let points = &self.source_points[piece.global.clone()];
            for (rate, &x) in rate[piece.local.clone()].iter_mut().zip(points) {
                *rate += self.problem.source(x, time);
            }
        }
    }

    /// A kernel of its own, because on short pieces asking the law for its penalties costs as much as the stencil.
    fn plain_rate<const R: usize, const HALF: usize>(
        &self,
        speed: f64,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(self.simd, |isa| {
            for piece in &tile.pieces {
                let penalties = [
                    self.plain_penalty(speed, piece, End::Left, u, inflow),
                    self.plain_penalty(speed, piece, End::Right, u, inflow),
                ];
                let terms = Plain(&u[piece.local.clone()]);
                self.derivatives[piece.block].rows::<R, HALF>(
                    isa,
                    terms,
                    penalties,
                    &mut rate[piece.local.clone()],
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
            for piece in &tile.pieces {
                let own = &u[piece.local.clone()];
                self.piece_rate::<R, HALF>(
                    isa,
                    self.split(own, &piece.global),
                    piece,
                    inflow,
                    u,
                    rate,
                );
                if let Some(growth) = self.growth.get(piece.global.clone()) {
                    // Rows at a cut were not written, so adding to them would let them grow from step to step.
                    let [first, skipped] = piece
                        .edges
                        .map(|edge| if matches!(edge, Edge::Cut) { HALF } else { 0 });
                    let written = &mut rate[piece.local.start + first..piece.local.end - skipped];
                    for ((rate, growth), u) in
                        written.iter_mut().zip(&growth[first..]).zip(&own[first..])
                    {
                        *rate += growth * u;
                    }
                }
            }
        });
    }

    fn advective_rate<const R: usize, const HALF: usize>(
        &self,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(self.simd, |isa| {
            for piece in &tile.pieces {
                let terms = Scaled(self.split(&u[piece.local.clone()], &piece.global));
                self.piece_rate::<R, HALF>(isa, terms, piece, inflow, u, rate);
            }
        });
    }

    #[inline(always)]
    fn piece_rate<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        terms: impl Terms,
        piece: &Piece,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        let penalties = [
            self.penalty(piece, End::Left, u, inflow),
            self.penalty(piece, End::Right, u, inflow),
        ];
        self.derivatives[piece.block].rows::<R, HALF>(
            isa,
            terms,
            penalties,
            &mut rate[piece.local.clone()],
        );
    }

    /// The values are carried by the speed where that is a field, and else by themselves.
    #[inline(always)]
    fn split<'a>(&'a self, u: &'a [f64], global: &Range<usize>) -> Split<'a> {
        Split {
            u,
            carrier: self.speed.get(global.clone()).unwrap_or(u),
        }
    }

    /// The SAT at one end of a piece of u. `None` at a cut.
    #[inline(always)]
    fn penalty(&self, piece: &Piece, end: End, u: &[f64], inflow: Inflow) -> Option<f64> {
        let law = &*self.problem.law;
        let speed = self
            .speed
            .get(piece.global.start + end.index(0, piece.global.len()));
        let outer = |own| law.outer_state(inflow[end as usize], own, end.inward());
        let (theta, [left, right]) = self.face(piece, end, u, outer)?;
        Some(
            law.penalties(speed.copied().unwrap_or_default(), theta, left, right)[1 - end as usize],
        )
    }

    #[inline(always)]
    fn plain_penalty(
        &self,
        speed: f64,
        piece: &Piece,
        end: End,
        u: &[f64],
        inflow: Inflow,
    ) -> Option<f64> {
        let (theta, [left, right]) = self.face(piece, end, u, |_| inflow[end as usize])?;
        Some(advection::penalties(speed, theta, left, right)[1 - end as usize])
    }

    /// The dissipation at one end of a piece, and the values left and right of it.
    #[inline(always)]
    fn face(
        &self,
        piece: &Piece,
        end: End,
        u: &[f64],
        outer: impl Fn(f64) -> f64,
    ) -> Option<(f64, [f64; 2])> {
        let own = u[piece.local.start + end.index(0, piece.local.len())];
        let (theta, other) = match piece.edges[end as usize] {
            Edge::Cut => return None,
            Edge::Interface(index) => (self.theta, u[index]),
            // Upwind, whatever θ is.
            Edge::Boundary => (1.0, outer(own)),
        };
        Some((
            theta,
            if end == End::Left {
                [other, own]
            } else {
                [own, other]
            },
        ))
    }
}
