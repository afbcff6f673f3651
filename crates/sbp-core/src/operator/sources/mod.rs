//! Published coefficients, a file for each source.

pub(super) mod diener;
pub(super) mod mattsson_nordstrom;
pub(super) mod optimised;
pub(super) mod order_four;
pub(super) mod uppsala;
pub(super) mod upwind;

/// At unit spacing, with the left end's closure.
pub(super) struct Upwind {
    pub order: usize,
    /// How many points of the interior stencil of D₊ lie behind its row.
    pub behind: usize,
    pub interior: &'static [f64],
    pub weights: &'static [f64],
    pub block: &'static [f64],
}

/// At unit interior spacing, with the left end's closure.
pub(super) struct Optimised {
    pub order: usize,
    /// The first points. Later ones follow at unit spacing.
    pub points: &'static [f64],
    pub weights: &'static [f64],
    pub closure: &'static [f64],
}
