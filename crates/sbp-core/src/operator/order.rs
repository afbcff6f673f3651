//! The interior order, which fixes an operator's sparsity.

use crate::Error;

/// The order of the central stencil in the interior.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Order {
    Two = 2,
    Four = 4,
    Six = 6,
    Eight = 8,
}

impl Order {
    /// Every order, lowest first.
    pub const ALL: &[Self] = &[Self::Two, Self::Four, Self::Six, Self::Eight];

    /// The order with this number.
    ///
    /// # Errors
    /// Unless it is 2, 4, 6 or 8.
    pub fn new(order: usize) -> Result<Self, Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|known| known.get() == order)
            .ok_or(Error::UnknownOrder { found: order })
    }

    /// The order as a number.
    pub const fn get(self) -> usize {
        self as usize
    }

    /// n: the interior stencil has 2n + 1 points.
    pub const fn half_width(self) -> usize {
        self.get() / 2
    }

    /// r: the boundary closure is an r × r block.
    pub const fn closure_rows(self) -> usize {
        if matches!(self, Self::Two) {
            1
        } else {
            self.get()
        }
    }

    /// r + n: how many points a closure reads.
    pub const fn closure_width(self) -> usize {
        self.closure_rows() + self.half_width()
    }

    /// r(r − 1)/2, the free coefficients of Q at one end.
    pub const fn closure_coefficients(self) -> usize {
        self.closure_rows() * (self.closure_rows() - 1) / 2
    }

    /// Whether a block of N = `intervals` holds the stencil.
    ///
    /// # Errors
    /// If it leaves no interior point between the two closures.
    pub fn check_intervals(self, intervals: usize) -> Result<(), Error> {
        let needed = 2 * self.closure_rows();
        (intervals >= needed)
            .then_some(())
            .ok_or(Error::TooFewIntervals {
                order: self.get(),
                found: intervals,
                needed,
            })
    }

    /// a₁ … aₙ of the central difference of this order.
    pub fn central_stencil(self) -> &'static [f64] {
        match self {
            Self::Two => &[1. / 2.],
            Self::Four => &[2. / 3., -1. / 12.],
            Self::Six => &[3. / 4., -3. / 20., 1. / 60.],
            Self::Eight => &[4. / 5., -1. / 5., 4. / 105., -1. / 280.],
        }
    }
}

/// Calls a function that is generic over r and n with the constants of an order.
macro_rules! with_order {
    ($order:expr, $($function:ident).+($($argument:expr),*)) => {
        match $order {
            $crate::Order::Two => $($function).+::<1, 1>($($argument),*),
            $crate::Order::Four => $($function).+::<4, 2>($($argument),*),
            $crate::Order::Six => $($function).+::<6, 3>($($argument),*),
            $crate::Order::Eight => $($function).+::<8, 4>($($argument),*),
        }
    };
}
pub(crate) use with_order;
