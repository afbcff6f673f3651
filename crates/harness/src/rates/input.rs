//! What a fit is given.

use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Quantity {
    /// A number that tends to zero.
    Error,
    /// A number that tends to an unknown limit.
    Value,
    /// The norm of a field's difference from that of a finer grid.
    Difference,
}

/// What the user knows of a series.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Method {
    /// The errors were measured against the finest grid.
    pub against_finest: bool,
    /// The k of an error C hᵖ (ln(1/h) + c)ᵏ.
    pub log: Option<f64>,
    /// The order of a value that has only two grids.
    pub assume_order: Option<f64>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Point {
    pub step: f64,
    /// In a joint fit, the other step. Otherwise 0.
    pub second_step: f64,
    /// For a difference, the step of the finer grid. Otherwise NaN.
    pub finer_step: f64,
    /// NaN where there is none.
    pub number: f64,
    /// The most by which the digits of the number, or those of its fields, let it be off.
    pub rounding: f64,
    /// For a difference, whether the two meshes have so little in common that their errors do not cancel.
    pub is_unrelated: bool,
    /// The refined parameter. Samples that share it and the second step are of one grid.
    pub resolution: f64,
    /// `None` unless a range is fixed by hand.
    pub is_in_range: Option<bool>,
}
