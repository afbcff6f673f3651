//! The explicit Runge–Kutta methods.

// Dormand and Prince's coefficients.
pub(super) const NODES: [f64; 6] = [0., 1. / 5., 3. / 10., 4. / 5., 8. / 9., 1.];
const ROW_2: [f64; 1] = [1. / 5.];
const ROW_3: [f64; 2] = [3. / 40., 9. / 40.];
const ROW_4: [f64; 3] = [44. / 45., -56. / 15., 32. / 9.];
const ROW_5: [f64; 4] = [
    19372. / 6561.,
    -25360. / 2187.,
    64448. / 6561.,
    -212. / 729.,
];
const ROW_6: [f64; 5] = [
    9017. / 3168.,
    -355. / 33.,
    46732. / 5247.,
    49. / 176.,
    -5103. / 18656.,
];
pub(super) const TABLEAU: [&[f64]; 5] = [&ROW_2, &ROW_3, &ROW_4, &ROW_5, &ROW_6];
const SOLUTION: [f64; 6] = [
    35. / 384.,
    0.,
    500. / 1113.,
    125. / 192.,
    -2187. / 6784.,
    11. / 84.,
];
/// The error's weights, without the second stage's, which is zero, and with that of the rate at the step's end.
pub(super) const ERROR: [f64; 6] = [
    71. / 57600.,
    -71. / 16695.,
    71. / 1920.,
    -17253. / 339200.,
    22. / 525.,
    -1. / 40.,
];

/// An explicit Runge–Kutta method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RungeKutta {
    /// Dormand and Prince's method of order 5, with an error estimate.
    #[default]
    DormandPrince,
    /// The classical method of order 4.
    Classical,
    /// Shu and Osher's strong-stability-preserving method of order 3.
    StrongStability,
}

pub(super) struct Tableau {
    /// For each stage but the first, its time and its weights.
    pub nodes: &'static [f64],
    pub rows: &'static [&'static [f64]],
    pub solution: &'static [f64],
}

impl RungeKutta {
    /// Whether a step comes with an estimate of its error, by which its size can be controlled.
    pub fn estimates_error(self) -> bool {
        self == Self::DormandPrince
    }

    #[inline(always)]
    pub(super) fn tableau(self) -> Tableau {
        match self {
            Self::DormandPrince => Tableau {
                nodes: &NODES[1..],
                rows: &TABLEAU,
                solution: &SOLUTION,
            },
            Self::Classical => Tableau {
                nodes: &[0.5, 0.5, 1.0],
                rows: &[&[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
                solution: &[1. / 6., 1. / 3., 1. / 3., 1. / 6.],
            },
            Self::StrongStability => Tableau {
                nodes: &[1.0, 0.5],
                rows: &[&[1.0], &[0.25, 0.25]],
                solution: &[1. / 6., 1. / 6., 2. / 3.],
            },
        }
    }
}
