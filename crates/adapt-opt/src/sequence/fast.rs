//! The paper's sequence of fits in closed form.
//!
//! A skew block S can give S u any value orthogonal to u, so each end leaves just one equation to the n
//! interior unknowns. After that, the free blocks are those that vanish on the vectors fitted so far. On them,
//! a stage f has the single singular value |p|, where p is f's part orthogonal to those vectors, and its
//! shortest solution for a residual ρ is (ρ pᵀ − p ρᵀ)/|p|².

use super::dense::{FIRST_THRESHOLD, GridFunction, polynomial};
use crate::interior::{self, Factor};
use crate::order::MAX_COLUMNS;
use crate::system::{closure_rows, compressed_interior_rows, spectral_norm, stack};
use crate::triangle::{ROW_WIDTH, absorb, back_substitute};
use sbp_core::fitting::Transport;
use sbp_core::simd::{Isa, Lanes};
use sbp_core::{End, Error, Operator};

/// A squared pivot below this share of its difference's sum of squares has lost half its digits.
const LEAST_PIVOT_SHARE: f64 = 1e-7;
/// Outside this range of ‖A‖², the closed form's products could leave that of f64.
const SAFE_SIZES: std::ops::Range<f64> = 1e-200..1e200;
/// The condition must be at most this share of the one at which the dense fit deflates.
const CONDITION_MARGIN: f64 = 0.25;

/// A grid function's first r + n values, counted inward.
type Edge = [f64; MAX_COLUMNS];
/// One end's r rows of Q or D, column by column.
type Columns<const R: usize> = [[f64; R]; MAX_COLUMNS];

/// A vector p that a stage has fitted. One that is deflated or still to come is zero, and projects nothing.
#[derive(Clone, Copy)]
struct Direction<const R: usize> {
    vector: Lanes<R>,
    /// p/|p|².
    scaled: Lanes<R>,
}

impl<const R: usize> Direction<R> {
    const NONE: Self = Self {
        vector: Lanes::ZERO,
        scaled: Lanes::ZERO,
    };

    #[inline(always)]
    fn new(vector: Lanes<R>, square: f64) -> Self {
        Self {
            vector,
            scaled: vector * square.recip(),
        }
    }
}

/// A polynomial stage. Mirroring changes its sign at most, so both ends use the left one's values.
struct Polynomial<const R: usize> {
    values: Edge,
    slopes: Lanes<R>,
    /// Q f with the conventional coefficients, at each end.
    conventional: [Lanes<R>; 2],
    /// (deflation · ‖A‖₂)².
    squared_threshold: f64,
}

/// Everything about the fit that does not depend on the solution.
pub(super) struct ClosedForm<const R: usize, const HALF: usize> {
    conventional: Vec<f64>,
    conventional_q: [Columns<R>; 2],
    target_d: [Columns<R>; 2],
    polynomials: Vec<Polynomial<R>>,
}

/// One end's data in the first stage.
struct Closure<const R: usize> {
    u: Edge,
    /// The diagonal of P.
    weights: Lanes<R>,
    /// P D_target u − Q_conventional u.
    defect: Lanes<R>,
    /// |u|² over the r rows.
    square: f64,
}

impl<const R: usize, const HALF: usize> ClosedForm<R, HALF> {
    pub fn new(
        conventional: &Operator,
        target: &Operator,
        points: usize,
        deflation: f64,
    ) -> Result<Self, Error> {
        let conventional_q = End::BOTH.map(|end| conventional.closure_columns::<R, HALF>(end));
        let stage = |degree| {
            let GridFunction { values, slopes } = polynomial(degree, points);
            let order = conventional.order();
            let transport = Transport::plain(1.0, &values);
            let matrix = stack(&[
                closure_rows(order, &transport),
                compressed_interior_rows(order, &transport),
            ]);
            let norm = spectral_norm(matrix.view())?;
            let values = Self::edge(&values, End::Left);
            let conventional = conventional_q.map(|columns| Self::product(&columns, &values));
            Ok(Polynomial {
                values,
                slopes: Lanes::load(&slopes, 0),
                conventional,
                squared_threshold: (deflation * norm).powi(2),
            })
        };
        Ok(Self {
            conventional: conventional.coefficients().to_vec(),
            conventional_q,
            target_d: End::BOTH.map(|end| target.derivative_columns::<R, HALF>(end)),
            polynomials: (0..R - 2).map(stage).collect::<Result<_, Error>>()?,
        })
    }

    /// D_target u and Q_conventional u at one end, as seen from that end.
    #[inline(always)]
    pub fn derivatives(&self, u: &Edge, end: End) -> (Lanes<R>, Lanes<R>) {
        (
            Self::product(&self.target_d[end as usize], u),
            Self::product(&self.conventional_q[end as usize], u),
        )
    }

    #[inline(always)]
    pub fn edge(u: &[f64], end: End) -> Edge {
        let near = if end == End::Left {
            &u[..R + HALF]
        } else {
            &u[u.len() - R - HALF..][..R + HALF]
        };
        let mut edge = Edge::default();
        for (j, value) in edge[..R + HALF].iter_mut().enumerate() {
            *value = near[end.index(j, R + HALF)];
        }
        edge
    }

    /// Fits a block. Returns false, with nothing written, where the first stage is so near losing rank
    /// that only the dense fit can tell what is deflated.
    #[inline(always)]
    pub fn fit(&self, isa: impl Isa, u: &[f64], operator: &mut Operator) -> bool {
        let mut interior = interior::factor::<R, HALF>(isa, &Transport::plain(1.0, u));
        let closures = [
            self.closure(u, End::Left, operator),
            self.closure(u, End::Right, operator),
        ];
        let mut coupling = [
            closures[0].coupling::<HALF>(),
            closures[1].coupling::<HALF>(),
        ];
        absorb(isa, &mut interior.rows, &mut coupling);
        if !has_full_rank(&interior, &closures) {
            return false;
        }
        let mut change = [0.0; ROW_WIDTH];
        back_substitute(&interior.rows, HALF, &mut change);

        let count = R * (R - 1) / 2;
        let w = &mut operator.coefficients_mut()[..2 * count + HALF];
        let conventional = &self.conventional[..2 * count + HALF];
        for (side, closure) in closures.iter().enumerate() {
            let block = self.fit_block(closure, side, &change);
            let mut unknown = side * count;
            for i in 0..R {
                for column in &block[i + 1..] {
                    w[unknown] = conventional[unknown] + column.0[i];
                    unknown += 1;
                }
            }
        }
        (Lanes::<HALF>::load(conventional, 2 * count) + Lanes::load(&change, 0))
            .store(w, 2 * count);
        true
    }

    #[inline(always)]
    fn closure(&self, u: &[f64], end: End, operator: &Operator) -> Closure<R> {
        let u = Self::edge(u, end);
        let weights = Lanes(std::array::from_fn(|row| operator.weight(end, row)));
        let (target, conventional) = self.derivatives(&u, end);
        Closure {
            u,
            weights,
            defect: weights * target - conventional,
            square: Lanes::<R>::load(&u, 0).dot(Lanes::load(&u, 0)),
        }
    }

    /// The change of one end's skew block, as columns, once the interior's change is known.
    #[inline(always)]
    fn fit_block(
        &self,
        closure: &Closure<R>,
        side: usize,
        interior_change: &[f64; ROW_WIDTH],
    ) -> [Lanes<R>; R] {
        let reach = |f: &Edge| {
            let mut sum = Lanes::ZERO;
            for (k, &change) in interior_change[..HALF].iter().enumerate() {
                sum = sum + beyond::<R>(f, k + 1) * change;
            }
            sum
        };
        let mut block = [Lanes::ZERO; R];
        let mut fitted = [Direction::NONE; R];
        fitted[0] = Direction::new(Lanes::load(&closure.u, 0), closure.square);
        add_skew(
            &mut block,
            closure.defect - reach(&closure.u),
            fitted[0].scaled,
        );

        for (degree, stage) in self.polynomials[..R - 2].iter().enumerate() {
            let earlier = &fitted[..=degree];
            // Twice, because p is far shorter than f, and must be orthogonal to round-off of its own size.
            let p = project(earlier, project(earlier, Lanes::load(&stage.values, 0)));
            let square = p.dot(p);
            if square > stage.squared_threshold {
                let mut residual = closure.weights * stage.slopes
                    - stage.conventional[side]
                    - reach(&stage.values);
                for (&column, &value) in block.iter().zip(&stage.values) {
                    residual = residual - column * value;
                }
                let direction = Direction::new(p, square);
                add_skew(&mut block, project(earlier, residual), direction.scaled);
                fitted[degree + 1] = direction;
            }
        }
        block
    }

    #[inline(always)]
    fn product(columns: &Columns<R>, u: &Edge) -> Lanes<R> {
        let mut sum = Lanes(columns[0]) * u[0];
        for j in 1..R + HALF {
            sum = sum + Lanes(columns[j]) * u[j];
        }
        sum
    }
}

impl<const R: usize> Closure<R> {
    /// The closure's equations along u, which no skew block can change.
    #[inline(always)]
    fn coupling<const HALF: usize>(&self) -> Lanes<ROW_WIDTH> {
        let u = Lanes::load(&self.u, 0);
        let mut row = Lanes::ZERO;
        for k in 0..HALF {
            row.0[k] = beyond::<R>(&self.u, k + 1).dot(u);
        }
        row.0[HALF] = self.defect.dot(u);
        row * self.square.sqrt().recip()
    }
}

/// What aₖ multiplies in the closure rows: the values that lie k points on, beyond the block.
#[inline(always)]
fn beyond<const R: usize>(f: &Edge, k: usize) -> Lanes<R> {
    Lanes(std::array::from_fn(
        |i| if i + k >= R { f[i + k] } else { 0.0 },
    ))
}

/// The part of f that is orthogonal to the fitted vectors.
#[inline(always)]
fn project<const R: usize>(fitted: &[Direction<R>], mut f: Lanes<R>) -> Lanes<R> {
    for direction in fitted {
        f = f - direction.scaled * direction.vector.dot(f);
    }
    f
}

/// S += ρ qᵀ − q ρᵀ.
#[inline(always)]
fn add_skew<const R: usize>(block: &mut [Lanes<R>; R], residual: Lanes<R>, scaled: Lanes<R>) {
    for (j, column) in block.iter_mut().enumerate() {
        *column = *column + (residual * scaled.0[j] - scaled * residual.0[j]);
    }
}

/// Whether the first stage surely deflates nothing but its exact null space, and the Gram sums were accurate enough.
#[inline(always)]
fn has_full_rank<const R: usize, const HALF: usize>(
    interior: &Factor<HALF>,
    closures: &[Closure<R>; 2],
) -> bool {
    // A is block triangular, with |u| at each end and the triangle T on its diagonal. Bound ‖A‖ and ‖A⁺‖ by those.
    let mut size = R as f64 * (closures[0].square + closures[1].square);
    let mut inverse = [0.0; HALF];
    let mut accurate = true;
    for k in (0..HALF).rev() {
        let row = &interior.rows[k].0;
        accurate &= row[k] * row[k] > LEAST_PIVOT_SHARE * interior.squares[k];
        size += (k..HALF).map(|j| row[j] * row[j]).sum::<f64>();
        inverse[k] =
            (k + 1..HALF).fold(1.0, |sum, j| sum + row[j].abs() * inverse[j]) * row[k].recip();
    }
    let mut end_inverse: f64 = 0.0;
    let mut coupled: f64 = 0.0;
    for closure in closures {
        let outside =
            HALF as f64 * Lanes::<HALF>::load(&closure.u, R).dot(Lanes::load(&closure.u, R));
        size += outside;
        end_inverse += closure.square.recip();
        coupled += outside * closure.square.recip();
    }
    let squared_condition =
        size * (end_inverse + (1.0 + coupled) * Lanes(inverse).dot(Lanes(inverse)));
    accurate
        && SAFE_SIZES.contains(&size)
        && squared_condition < (CONDITION_MARGIN / FIRST_THRESHOLD).powi(2)
}
