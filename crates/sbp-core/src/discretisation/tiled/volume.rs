//! The volume term of a scalar equation on a uniform line, tile by tile. The face term is added in the same pass.
//!
//! For these laws the sum over two-point fluxes multiplies out to D applied to a product, which needs no pairs.

use super::tile::{Edge, Layout, Piece, Tile};
use super::transport::Transport;
use crate::discretisation::faces::{Face, UPWIND};
use crate::discretisation::setting::Setting;
use crate::kernel::{Plain, Scaled, Split, Terms};
use crate::law::{Advection, Law, Point, with_built_in_law};
use crate::operator::with_order;
use crate::problem::Form;
use crate::{Derivative, End, Error, Isa, Operator, Problem, vectorised};
use std::ops::Range;

/// The exact values at the two ends of the domain. Zero where they are not needed.
pub(crate) type Inflow = [f64; 2];

/// An operator for each block, packed for the vector units.
#[derive(Clone)]
pub(crate) struct Tiled {
    pub layout: Layout,
    pub form: Form,
    pub operators: Vec<Operator>,
    /// Each block's D, times the form's factor.
    derivatives: Vec<Derivative>,
    /// a at every point; empty unless the speed varies.
    pub(super) speed: Vec<f64>,
    /// a_x/2 at every point; empty but in the split form.
    pub growth: Vec<f64>,
    pub whole: Tile,
}

impl Tiled {
    /// Every block starts with the same operator.
    pub fn new(
        setting: &Setting,
        problem: &Problem,
        layout: Layout,
        operator: &Operator,
    ) -> Result<Self, Error> {
        let grid = layout.grid;
        let form = problem.equation().form();
        let mut speed = Vec::new();
        let mut growth = Vec::new();
        if let Some(field) = problem.variable_speed() {
            for &[x, _] in &setting.mesh.positions {
                let value = field.profile().value(x);
                let slope = field.profile().slope(x);
                if !(value.is_finite() && slope.is_finite()) {
                    return Err(Error::NotFinite {
                        what: "the speed or its slope",
                        x,
                    });
                }

                growth.extend((form == Form::Split).then_some(0.5 * slope));
            }
            speed = setting.mesh.speeds_of(|x| field.profile().value(x));
        }
        let derivative = Derivative::scaled(operator, grid.inverse_spacing(), form.factor());
        Ok(Self {
            layout,
            form,
            operators: vec![operator.clone(); grid.blocks()],
            derivatives: vec![derivative; grid.blocks()],
            speed,
            growth,
            whole: Tile::whole(layout),
        })
    }

    /// Changes one block's operator, which must keep its order.
    pub fn update<T>(&mut self, block: usize, change: impl FnOnce(&mut Operator) -> T) -> T {
        let operator = &mut self.operators[block];
        let outcome = change(operator);
        assert_eq!(
            operator.order(),
            self.layout.order,
            "the blocks of a scheme share one order"
        );
        self.derivatives[block].repack(
            operator,
            self.layout.grid.inverse_spacing(),
            self.form.factor(),
        );
        outcome
    }

    /// fᵀPg over all blocks, at unit spacing.
    pub fn inner_product(
        &self,
        first: impl Fn(usize) -> f64,
        second: impl Fn(usize) -> f64,
    ) -> f64 {
        let points = self.layout.grid.block_points();
        let of_block = |(start, operator): (usize, &Operator)| {
            operator.inner_product(|row| first(start + row), |row| second(start + row), points)
        };
        (0..)
            .step_by(points)
            .zip(&self.operators)
            .map(of_block)
            .sum()
    }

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
            factor: self.form.factor(),
            u,
            carrier,
            share,
        }
    }

    /// u_t in the r closure rows at one end of a piece, in memory order, without the term a_x u/2.
    #[inline(always)]
    pub fn closure_rows<const R: usize, const HALF: usize>(
        &self,
        isa: impl Isa,
        piece: &Piece,
        end: End,
        penalty: f64,
        u: &[f64],
    ) -> [f64; R] {
        let derivative = &self.derivatives[piece.block];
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

    #[inline]
    pub fn inflow(&self, setting: &Setting, time: f64) -> Inflow {
        let Some(problem) = setting
            .problem
            .scalar()
            .filter(|_| !self.layout.is_periodic)
        else {
            return Inflow::default();
        };
        End::BOTH.map(|end| {
            let enters = match self.form {
                Form::Constant(speed) => speed * end.inward() > 0.0,
                Form::Split | Form::Advective => {
                    self.speed[end.index(0, self.layout.grid.points())] * end.inward() > 0.0
                }
                Form::Quadratic => true,
            };
            if enters {
                problem.boundary_value(end, time)
            } else {
                0.0
            }
        })
    }

    /// Writes the volume and face terms of a tile. Out of line, so that the stages of a step share one copy of it.
    #[inline(never)]
    pub fn rate(
        &self,
        setting: &Setting,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        let order = self.layout.order;
        match self.form {
            Form::Constant(speed) => with_order!(
                order,
                self.plain_rate(setting, speed, tile, inflow, u, rate)
            ),
            Form::Split | Form::Quadratic => {
                with_order!(order, self.split_rate(setting, tile, inflow, u, rate))
            }
            Form::Advective => {
                with_order!(order, self.advective_rate(setting, tile, inflow, u, rate))
            }
        }
    }

    /// A kernel of its own, because on short pieces choosing the law for each penalty costs as much as the stencil.
    fn plain_rate<const R: usize, const HALF: usize>(
        &self,
        setting: &Setting,
        speed: f64,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        let law = Advection([speed, 0.0]);
        vectorised!(setting.simd, |isa| {
            for piece in &tile.pieces {
                let penalties = [
                    penalty(&law, setting, piece, End::Left, 1.0, u, inflow),
                    penalty(&law, setting, piece, End::Right, 1.0, u, inflow),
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
        setting: &Setting,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(setting.simd, |isa| {
            for piece in &tile.pieces {
                let own = &u[piece.local.clone()];
                self.piece_rate::<R, HALF>(
                    setting,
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
        setting: &Setting,
        tile: &Tile,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        vectorised!(setting.simd, |isa| {
            for piece in &tile.pieces {
                let terms = Scaled(self.split(&u[piece.local.clone()], &piece.global));
                self.piece_rate::<R, HALF>(setting, isa, terms, piece, inflow, u, rate);
            }
        });
    }

    #[inline(always)]
    #[allow(
        clippy::too_many_arguments,
        reason = "the kernels pass on their own arguments"
    )]
    fn piece_rate<const R: usize, const HALF: usize>(
        &self,
        setting: &Setting,
        isa: impl Isa,
        terms: impl Terms,
        piece: &Piece,
        inflow: Inflow,
        u: &[f64],
        rate: &mut [f64],
    ) {
        let penalties = [
            self.penalty(setting, piece, End::Left, u, inflow),
            self.penalty(setting, piece, End::Right, u, inflow),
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
    pub fn penalty(
        &self,
        setting: &Setting,
        piece: &Piece,
        end: End,
        u: &[f64],
        inflow: Inflow,
    ) -> Option<f64> {
        let point = piece.global.start + end.index(0, piece.global.len());
        let normal = self.speed.get(point).copied().unwrap_or(1.0);
        with_built_in_law!(setting.problem.law, |law| penalty(
            law, setting, piece, end, normal, u, inflow
        ))
    }
}

/// ±(f* − f) at one end of a piece of u, where a variable speed takes the place of the `normal`. `None` at a cut.
#[inline(always)]
fn penalty<L: Law>(
    law: &L,
    setting: &Setting,
    piece: &Piece,
    end: End,
    normal: f64,
    u: &[f64],
    inflow: Inflow,
) -> Option<f64> {
    let variables = |value: f64| [value, 0.0, 0.0, 0.0];
    let own = variables(u[piece.local.start + end.index(0, piece.local.len())]);
    let (theta, outer) = match piece.edges[end as usize] {
        // No system comes here, and this spares compiling its flux.
        _ if L::FACTS.conserved.len() > 1 => return None,
        Edge::Cut => return None,
        Edge::Interface(index) => (setting.theta, variables(u[index])),
        Edge::Boundary => {
            let data = variables(inflow[end as usize]);
            let outward = [-end.inward() * normal, 0.0];
            (
                UPWIND,
                setting
                    .conventions
                    .outflow
                    .outer_state(law, data, own, outward),
            )
        }
    };
    let [own, outer]: [Point<f64>; 2] = [law.point(own), law.point(outer)];
    let face = Face {
        own: &own,
        outer: &outer,
        normal: [normal, 0.0],
        theta,
        end,
    };
    Some(end.inward() * face.penalty(law, None)[0])
}
