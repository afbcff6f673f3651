//! The operators that have names.

use super::sources::{diener, mattsson_nordstrom, order_four, uppsala};
use super::{Norm, Operator, Order};
use crate::Error;

/// A family of diagonal-norm operators. The families differ at orders 6 and 8 only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Optimised closures with a small spectral radius.
    Diener,
    /// The classical closures. Order 8 has a very large spectral radius.
    MattssonNordstrom,
}

impl Family {
    /// Where the coefficients were published.
    pub fn source(self) -> &'static str {
        match self {
            Self::Diener => diener::SOURCE,
            Self::MattssonNordstrom => mattsson_nordstrom::SOURCE,
        }
    }
}

/// A block-norm operator, whose boundary order is one below its interior order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// Order 4, with the one-sided four-point stencil as the first row of D.
    OneSided,
    /// Orders 4, 6 and 8.
    Uppsala,
    /// Any member of the order-4 family.
    Member {
        /// The last diagonal entry of the norm block.
        h33: f64,
        /// The last entry above the diagonal of Q's block.
        q23: f64,
    },
}

impl Target {
    /// Where the coefficients come from.
    pub fn source(self) -> &'static str {
        if self == Self::Uppsala {
            uppsala::SOURCE
        } else {
            order_four::SOURCE
        }
    }
}

impl Operator {
    /// The conventional operator of a family.
    pub fn diagonal_norm(family: Family, order: Order) -> Self {
        let closure = match family {
            Family::Diener => diener::closure(order),
            Family::MattssonNordstrom => mattsson_nordstrom::closure(order),
        };
        let norm = Norm::diagonal(mattsson_nordstrom::weights(order))
            .expect("published weights are positive");
        Self::mirrored(order, norm, closure)
    }

    /// A target's block-norm operator.
    ///
    /// # Errors
    /// If the target has none of this order, or its norm is not positive definite.
    pub fn block_norm(target: Target, order: Order) -> Result<Self, Error> {
        let missing = |fix| Error::NoSuchTarget {
            order: order.get(),
            fix,
        };
        let published =
            uppsala::blocks(order).ok_or(missing("order 2 has the conventional scheme only"))?;
        let member;
        let (norm, closure): (&[f64], &[f64]) = match target {
            Target::Uppsala => published,
            _ if order != Order::Four => return Err(missing("use the target uppsala")),
            Target::OneSided => {
                let (h33, q23) = order_four::ONE_SIDED;
                return Self::block_norm(Target::Member { h33, q23 }, order);
            }
            Target::Member { h33, q23 } => {
                member = order_four::blocks(h33, q23);
                (&member.0, &member.1)
            }
        };
        let mut entries = norm.iter().copied();
        let norm = Norm::new(order.closure_rows(), |_, _| {
            entries.next().unwrap_or(f64::NAN)
        })?;
        Ok(Self::mirrored(order, norm, closure))
    }
}
