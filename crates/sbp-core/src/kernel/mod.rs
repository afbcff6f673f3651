//! The hot loops: an operator laid out for the vector units, and its application.

mod lanes;
mod packed;
mod rows;
mod simd;
mod sliding;

pub use lanes::Lanes;
pub use packed::{Isa, Operation, Packed};
pub(crate) use rows::{Plain, Scaled, Split, Terms};
pub use simd::{Level, Simd};

use crate::operator::{MAX_COLUMNS, MAX_ROWS, with_order};
use crate::vectorised;
use crate::{End, Error, Operator, Order};

use ndarray::{ArrayView1, ArrayViewMut1};

/// One end's rows of D, in the order in which the points lie in memory.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
struct Closure {
    columns: [[f64; MAX_ROWS]; MAX_COLUMNS],
    /// P⁻¹ times the end point's unit vector: what a penalty is multiplied by.
    lift: [f64; MAX_ROWS],
}

/// An operator's D = P⁻¹Q on a given spacing, ready to apply.
#[derive(Clone, Debug)]
pub struct Derivative {
    closures: [Closure; 2],
    interior: sliding::Coefficients<{ MAX_ROWS / 2 }>,
    order: Order,
    simd: Simd,
}

impl Derivative {
    /// D for grid points that lie `spacing` apart.
    pub fn new(operator: &Operator, spacing: f64) -> Self {
        Self::scaled(operator, 1.0 / spacing, 1.0)
    }

    /// The same derivative on a chosen instruction set.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Writes D u into `out`.
    ///
    /// # Errors
    /// If the two differ in length, or are too short for the stencil.
    pub fn apply(&self, u: ArrayView1<f64>, mut out: ArrayViewMut1<f64>) -> Result<(), Error> {
        if let (Some(u), Some(out)) = (u.as_slice(), out.as_slice_mut()) {
            return self.apply_slice(u, out);
        }
        let mut result = vec![0.0; out.len()];
        self.apply_slice(&u.to_vec(), &mut result)?;
        out.assign(&ArrayView1::from(&result));
        Ok(())
    }

    /// [`Self::apply`] for slices.
    ///
    /// # Errors
    /// The same.
    pub fn apply_slice(&self, u: &[f64], out: &mut [f64]) -> Result<(), Error> {
        Error::unless_sized("the derivative", u.len(), out.len())?;
        self.order.check_intervals(u.len().saturating_sub(1))?;
        with_order!(self.order, whole_block(self, u, out));
        Ok(())
    }

    /// `factor` times D. The penalties' lifts are not multiplied.
    pub(crate) fn scaled(operator: &Operator, inverse_spacing: f64, factor: f64) -> Self {
        let mut derivative = Self {
            closures: Default::default(),
            interior: Default::default(),
            order: operator.order(),
            simd: Simd::best(),
        };
        derivative.repack(operator, inverse_spacing, factor);
        derivative
    }

    /// Takes the coefficients of another operator of the same order.
    pub(crate) fn repack(&mut self, operator: &Operator, inverse_spacing: f64, factor: f64) {
        with_order!(self.order, pack(self, operator, inverse_spacing, factor));
    }
}

/// All the rows of a block, with no penalty.
fn whole_block<const R: usize, const HALF: usize>(
    derivative: &Derivative,
    u: &[f64],
    out: &mut [f64],
) {
    vectorised!(derivative.simd, |isa| derivative.rows::<R, HALF>(
        isa,
        Plain(u),
        [Some(0.0); 2],
        out
    ));
}

fn pack<const R: usize, const HALF: usize>(
    packed: &mut Derivative,
    operator: &Operator,
    inverse_spacing: f64,
    factor: f64,
) {
    let scale = factor * inverse_spacing;
    vectorised!(packed.simd, |_isa| {
        pack_end::<R, HALF>(
            &mut packed.closures[0],
            operator,
            End::Left,
            scale,
            inverse_spacing,
        );
        pack_end::<R, HALF>(
            &mut packed.closures[1],
            operator,
            End::Right,
            scale,
            inverse_spacing,
        );
    },);
    for (lanes, coefficient) in packed.interior.iter_mut().zip(&operator.interior()[..HALF]) {
        *lanes = [coefficient * scale; _];
    }
}

#[inline(always)]
fn pack_end<const R: usize, const HALF: usize>(
    closure: &mut Closure,
    operator: &Operator,
    end: End,
    scale: f64,
    lift: f64,
) {
    let in_memory_order = |mut rows: [f64; R]| {
        if end == End::Right {
            rows.reverse();
        }
        Lanes(rows)
    };
    let columns = operator.derivative_columns::<R, HALF>(end);
    for (j, &column) in columns[..R + HALF].iter().enumerate() {
        (in_memory_order(column) * (scale * end.inward()))
            .store(&mut closure.columns[end.index(j, R + HALF)], 0);
    }
    (in_memory_order(Lanes::load(&operator.norm(end).inverse[0], 0).0) * lift)
        .store(&mut closure.lift, 0);
}
