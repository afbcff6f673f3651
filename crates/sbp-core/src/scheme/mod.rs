//! The public types for a scalar equation on a uniform line.

mod corrected;
mod line;
mod radius;

pub use corrected::Corrected;
pub use line::{Measures, Scheme};
pub use radius::RadiusGauge;
