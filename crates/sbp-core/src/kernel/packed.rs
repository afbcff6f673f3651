//! Short vectors whose arithmetic is spelt out in one instruction set.
//!
//! Left to itself, the compiler vectorises a loop over [`Lanes`] across its iterations, with gathers, and runs
//! six times slower.

use super::Lanes;
use std::ops::{Add, Div, Mul, Sub};

/// An operation on each lane.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
}

/// Proof that the CPU has an instruction set.
pub trait Isa: Copy {
    /// Whether stencils should reuse their loads, as `sliding` does.
    #[inline(always)]
    fn slides(self) -> bool {
        false
    }

    /// One operation on each pair of lanes, which the operators of [`Packed`] call.
    fn apply<const L: usize>(
        self,
        operation: Operation,
        left: [f64; L],
        right: [f64; L],
    ) -> [f64; L];

    /// From four values in a row and the four that start two further on, the four that start in between.
    #[inline(always)]
    fn between(self, before: [f64; 4], after: [f64; 4]) -> [f64; 4] {
        [before[1], after[0], before[3], after[2]]
    }

    /// These values in the set's registers.
    #[inline(always)]
    fn pack<const L: usize>(self, values: [f64; L]) -> Packed<L, Self> {
        Packed(values, self)
    }

    /// The `L` values from `at` on. It panics if there are fewer.
    #[inline(always)]
    fn load<const L: usize>(self, values: &[f64], at: usize) -> Packed<L, Self> {
        self.pack(Lanes::load(values, at).0)
    }

    /// [`Self::load`] from a stencil's window: a slice up to 8 longer than `L`, whose other shifts are read too.
    #[inline(always)]
    fn shifted<const L: usize>(self, window: &[f64], shift: usize) -> Packed<L, Self> {
        self.load(window, shift)
    }
}

/// `L` numbers in the registers of an instruction set.
#[derive(Clone, Copy)]
pub struct Packed<const L: usize, I>(pub [f64; L], I);

impl<const L: usize, I> Packed<L, I> {
    /// Writes over the `L` values from `at` on. It panics if there are fewer.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        Lanes(self.0).store(values, at);
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),*) => {$(
        impl<const L: usize, I: Isa> $trait for Packed<L, I> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.apply(Operation::$trait, self.0, other.0), self.1)
            }
        }
        impl<const L: usize, I: Isa> $trait<f64> for Packed<L, I> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self([other; L], self.1))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
