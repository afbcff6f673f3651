//! How a stencil is fitted, and when.

/// The way in which coefficients are chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The paper's sequence of least-squares fits: the solution first, then polynomials.
    Sequence {
        /// In the polynomial stages, singular values up to this share of ‖A‖₂ are deflated.
        deflation: f64,
    },
    /// One regularised fit to the whole block-norm scheme, at two predicted times within the interval.
    Windowed,
}

/// When the stencil is refitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Schedule {
    /// At t = 0, Δτ, 2Δτ, …
    Every(f64),
    /// When the sensor finds it stale.
    Sensor,
}

/// Everything that an [`Adapter`](crate::Adapter) needs to know. Start from [`Settings::new`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How to fit.
    pub method: Method,
    /// When to fit.
    pub schedule: Schedule,
    /// Bounds the spectral radius of the fitted scheme, as a multiple (at least 1) of the conventional one's.
    pub max_radius: Option<f64>,
    /// Whether the boundary weights of P are fitted too.
    pub free_norm: bool,
    /// At most this many refits, spread over the run, are kept as [`FitRecord`](crate::FitRecord)s.
    pub recorded_fits: usize,
}

impl Settings {
    /// No radius bound, a fixed norm, and no records.
    pub fn new(method: Method, schedule: Schedule) -> Self {
        Self {
            method,
            schedule,
            max_radius: None,
            free_norm: false,
            recorded_fits: 0,
        }
    }
}
