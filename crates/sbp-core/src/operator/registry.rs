//! Every operator that has a name.

use super::sources::{optimised, upwind};
use super::{Family, Norm, Operator, Order, Stencil, Target};
use crate::Error;
use strum::{EnumString, IntoStaticStr, VariantArray, VariantNames};

/// A family of operators. It parses from its name, such as `mattsson-nordstrom`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, EnumString, IntoStaticStr, VariantArray, VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Catalogue {
    /// [`Family::Diener`].
    Diener,
    /// [`Family::MattssonNordstrom`].
    MattssonNordstrom,
    /// Pairs D₊ and D₋ with a diagonal norm, for flux splitting.
    Upwind,
    /// Diagonal norms on points that crowd towards the ends of a block.
    Optimised,
    /// [`Target::OneSided`].
    OneSided,
    /// [`Target::Uppsala`].
    Uppsala,
}

impl Catalogue {
    /// Every family. Those with a diagonal norm come first.
    pub const ALL: &[Self] = <Self as VariantArray>::VARIANTS;
    /// The names of those with a diagonal norm.
    pub const DIAGONAL_NORM_NAMES: &[&str] = <Self as VariantNames>::VARIANTS
        .split_at(Self::OneSided as usize)
        .0;

    /// The family's name, as it is typed.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The interior orders that it has.
    pub fn orders(self) -> &'static [usize] {
        match self {
            Self::Diener | Self::MattssonNordstrom => &[2, 4, 6, 8],
            Self::Upwind => &[2, 3, 4, 5, 6, 7, 8, 9],
            Self::Optimised | Self::Uppsala => &[4, 6, 8],
            Self::OneSided => &[4],
        }
    }

    /// Where the coefficients come from.
    pub fn source(self) -> &'static str {
        match self {
            Self::Diener => Family::Diener.source(),
            Self::MattssonNordstrom => Family::MattssonNordstrom.source(),
            Self::Upwind => upwind::SOURCE,
            Self::Optimised => optimised::SOURCE,
            Self::OneSided => Target::OneSided.source(),
            Self::Uppsala => Target::Uppsala.source(),
        }
    }

    /// The family's member of an interior order.
    ///
    /// # Errors
    /// If it has none.
    pub fn stencil(self, order: usize) -> Result<Stencil, Error> {
        let missing = || {
            let orders: Vec<String> = self.orders().iter().map(usize::to_string).collect();
            let known = match orders.split_last() {
                Some((last, rest @ [_, ..])) => format!("{} or {last}", rest.join(", ")),
                _ => orders.concat(),
            };
            Error::NoSuchOperator {
                name: self.name(),
                order,
                known,
            }
        };
        let central = || Order::new(order).map_err(|_| missing());
        let operator = match self {
            Self::Diener => Operator::diagonal_norm(Family::Diener, central()?),
            Self::MattssonNordstrom => {
                Operator::diagonal_norm(Family::MattssonNordstrom, central()?)
            }
            Self::OneSided => Operator::block_norm(Target::OneSided, central()?)?,
            Self::Uppsala => Operator::block_norm(Target::Uppsala, central()?)?,
            Self::Upwind => {
                let table = upwind::OPERATORS.iter().find(|table| table.order == order);
                return Stencil::upwind(table.ok_or_else(missing)?);
            }
            Self::Optimised => {
                let table = optimised::OPERATORS
                    .iter()
                    .find(|table| table.order == order)
                    .ok_or_else(missing)?;
                let operator =
                    Operator::mirrored(central()?, Norm::diagonal(table.weights)?, table.closure);
                return Ok(Stencil::on_points(&operator, table.points));
            }
        };
        Ok(Stencil::from(&operator))
    }
}
