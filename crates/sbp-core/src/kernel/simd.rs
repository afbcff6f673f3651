//! Run-time choice of the instruction set.
#![allow(unsafe_code)]

use super::packed::{Isa, Operation};
#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

/// An instruction set that this CPU has. Every one gives the same bits: the kernels fix the order of
/// their sums, and never fuse a product with a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(pub Level);

/// Each instruction set, with the proof that this CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Level {
    Portable(Portable),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Simd {
    /// The instruction sets of this CPU, slowest first. The first is plain Rust.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            (Level::Portable(Portable(())), true),
            #[cfg(target_arch = "aarch64")]
            (
                Level::Neon(Neon(())),
                std::arch::is_aarch64_feature_detected!("neon"),
            ),
            #[cfg(target_arch = "x86_64")]
            (
                Level::Avx2(Avx2(())),
                is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            ),
            #[cfg(target_arch = "x86_64")]
            (
                Level::Avx512(Avx512(())),
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl"),
            ),
        ];
        levels
            .into_iter()
            .filter_map(|(level, present)| present.then_some(Self(level)))
    }

    /// Which one it is.
    #[inline(always)]
    pub fn level(self) -> Level {
        self.0
    }

    /// The fastest of them.
    pub fn best() -> Self {
        Self::available()
            .last()
            .unwrap_or(Self(Level::Portable(Portable(()))))
    }
}

/// Compiles a kernel for each instruction set, and runs it on one. Mark what it calls `#[inline(always)]`.
#[macro_export]
macro_rules! vectorised {
    ($simd:expr, |$isa:ident| $kernel:expr $(,)?) => {
        match $simd.level() {
            $crate::Level::Portable($isa) => $isa.run(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::Level::Neon($isa) => $isa.run(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::Level::Avx2($isa) => $isa.run(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::Level::Avx512($isa) => $isa.run(
                #[inline(always)]
                || $kernel,
            ),
        }
    };
}

/// Declares an instruction set by its features and its registers, widest first.
macro_rules! instruction_set {
    ($name:ident $($features:literal)?, $([$width:literal $load:ident $store:ident $add:ident $sub:ident $mul:ident $div:ident])* $(, $own:item)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name(());

        impl $name {
            #[inline(always)]
            pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
                $(#[target_feature(enable = $features)])?
                #[inline(never)]
                unsafe fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
                    kernel()
                }
                // SAFETY: `Simd::available` hands this value out only after it has detected the features.
                unsafe { enabled(kernel) }
            }
        }

        impl Isa for $name {
            $($own)*

            #[inline(always)]
            #[allow(unused_mut)]
            fn apply<const L: usize>(self, operation: Operation, mut left: [f64; L], right: [f64; L]) -> [f64; L] {
                let mut done = 0;
                $(while done + $width <= L {
                    // SAFETY: the features are there, as above, and the loop's condition keeps to the arrays.
                    unsafe {
                        let a = $load(left.as_ptr().add(done));
                        let b = $load(right.as_ptr().add(done));
                        let result = match operation {
                            Operation::Add => $add(a, b),
                            Operation::Sub => $sub(a, b),
                            Operation::Mul => $mul(a, b),
                            Operation::Div => $div(a, b),
                        };
                        $store(left.as_mut_ptr().add(done), result);
                    }
                    done += $width;
                })*
                for lane in done..L {
                    match operation {
                        Operation::Add => left[lane] += right[lane],
                        Operation::Sub => left[lane] -= right[lane],
                        Operation::Mul => left[lane] *= right[lane],
                        Operation::Div => left[lane] /= right[lane],
                    }
                }
                left
            }
        }
    };
}

instruction_set!(Portable,);
#[cfg(target_arch = "aarch64")]
instruction_set!(Neon "neon", [2 vld1q_f64 vst1q_f64 vaddq_f64 vsubq_f64 vmulq_f64 vdivq_f64]);
#[cfg(target_arch = "x86_64")]
instruction_set!(Avx2 "avx2,fma",
    [4 _mm256_loadu_pd _mm256_storeu_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd]
    [2 _mm_loadu_pd _mm_storeu_pd _mm_add_pd _mm_sub_pd _mm_mul_pd _mm_div_pd],
    #[inline(always)]
    fn slides(self) -> bool {
        true
    },
    #[inline(always)]
    fn between(self, mut before: [f64; 4], after: [f64; 4]) -> [f64; 4] {
        // SAFETY: the features are there, as above, and each array is one register.
        unsafe {
            let between = _mm256_shuffle_pd::<0b0101>(_mm256_loadu_pd(before.as_ptr()), _mm256_loadu_pd(after.as_ptr()));
            _mm256_storeu_pd(before.as_mut_ptr(), between);
        }
        before
    }
);
#[cfg(target_arch = "x86_64")]
instruction_set!(Avx512 "avx512f,avx512vl",
    [8 _mm512_loadu_pd _mm512_storeu_pd _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd]
    [4 _mm256_loadu_pd _mm256_storeu_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd]
    [2 _mm_loadu_pd _mm_storeu_pd _mm_add_pd _mm_sub_pd _mm_mul_pd _mm_div_pd],
    /// A shifted load straddles two cache lines, which costs more than a shuffle. So all shifts share the same loads.
    #[inline(always)]
    fn shifted<const L: usize>(self, window: &[f64], shift: usize) -> super::Packed<L, Self> {
        let mut lanes = self.load::<L>(window, shift);
        for (register, out) in lanes.0.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let start = 8 * register;
            // The second load stops at the window's end, and then overlaps the first.
            let overlap = (start + 16).saturating_sub(window.len());
            let first = self.load::<8>(window, start).0;
            let second = self.load::<8>(window, start + 8 - overlap).0;
            let mut sources = [0; 8];
            for (source, at) in sources.iter_mut().zip(shift..) {
                *source = if at < 8 { at } else { at + overlap } as i64;
            }
            // SAFETY: the features are there, as above, and each array is one register.
            unsafe {
                let first = _mm512_loadu_pd(first.as_ptr());
                let second = _mm512_loadu_pd(second.as_ptr());
                let sources = _mm512_loadu_epi64(sources.as_ptr());
                _mm512_storeu_pd(out.as_mut_ptr(), _mm512_permutex2var_pd(first, sources, second));
            }
        }
        lanes
    }
);
