//! From an order to the constants of its kernels.

/// Calls a function that is generic over r and n. Order 2 has no boundary freedom, and is refused earlier.
macro_rules! with_fitted_order {
    ($order:expr, $($function:ident).+($($argument:expr),*)) => {
        match $order {
            sbp_core::Order::Four => $($function).+::<4, 2>($($argument),*),
            sbp_core::Order::Six => $($function).+::<6, 3>($($argument),*),
            _ => $($function).+::<8, 4>($($argument),*),
        }
    };
}
pub(crate) use with_fitted_order;

/// r and r + n at the highest order.
pub(crate) const MAX_ROWS: usize = sbp_core::Order::Eight.closure_rows();
pub(crate) const MAX_COLUMNS: usize = sbp_core::Order::Eight.closure_width();
