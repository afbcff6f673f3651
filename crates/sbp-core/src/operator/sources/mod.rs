//! Published coefficients, a file for each source.

pub(super) mod diener;
pub(super) mod mattsson_nordstrom;
pub(super) mod order_four;
pub(super) mod uppsala;
