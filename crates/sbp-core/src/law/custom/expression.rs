//! Formulas of a law's variables and of the position.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// A formula of the conserved variables and the position. Arithmetic works on expressions, references to them and numbers.
#[derive(Clone, Debug)]
pub struct Expression(pub(super) Arc<Term>);

#[derive(Debug)]
pub(super) enum Term {
    Number(f64),
    Variable(usize),
    Coordinate(usize),
    Unary(Unary, Expression),
    Binary(Binary, [Expression; 2]),
    Mean(Mean, Expression),
}

/// A function of one number, with its first two derivatives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Smooth {
    pub value: fn(f64) -> f64,
    pub slope: fn(f64) -> f64,
    pub curvature: fn(f64, f64, f64) -> f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Unary {
    Abs,
    Sign,
    Sqrt,
    Logarithm,
    Value(Smooth),
    Slope(Smooth),
    Curvature(Smooth),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// 1 if the first is below the second, and else 0.
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mean {
    Arithmetic,
    Logarithmic,
}

impl Expression {
    /// The conserved variable with this index.
    pub fn variable(index: usize) -> Self {
        Self(Term::Variable(index).into())
    }

    /// The first coordinate.
    pub fn x() -> Self {
        Self(Term::Coordinate(0).into())
    }

    /// The second coordinate, which is 0 in one dimension.
    pub fn y() -> Self {
        Self(Term::Coordinate(1).into())
    }

    /// In a flux, the mean over the two points of a pair.
    #[must_use]
    pub fn mean(&self) -> Self {
        Self(Term::Mean(Mean::Arithmetic, self.clone()).into())
    }

    /// In a flux, (b − a)/(ln b − ln a) of its positive values a and b at the two points of a pair.
    #[must_use]
    pub fn logarithmic_mean(&self) -> Self {
        Self(Term::Mean(Mean::Logarithmic, self.clone()).into())
    }

    /// Its size.
    #[must_use]
    pub fn abs(&self) -> Self {
        self.unary(Unary::Abs)
    }

    /// Its square root.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        self.unary(Unary::Sqrt)
    }

    /// Its natural logarithm.
    #[must_use]
    pub fn log(&self) -> Self {
        self.unary(Unary::Logarithm)
    }

    /// Any function g of it, given g and g′ of the argument, and g″ of the argument, g and g′.
    #[must_use]
    pub fn apply(
        &self,
        value: fn(f64) -> f64,
        slope: fn(f64) -> f64,
        curvature: fn(f64, f64, f64) -> f64,
    ) -> Self {
        self.unary(Unary::Value(Smooth {
            value,
            slope,
            curvature,
        }))
    }

    /// It to a power.
    #[must_use]
    pub fn pow(&self, exponent: impl Into<Self>) -> Self {
        self.binary(Binary::Power, exponent)
    }

    /// The smaller of the two.
    #[must_use]
    pub fn min(&self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Min, other)
    }

    /// The larger of the two.
    #[must_use]
    pub fn max(&self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Max, other)
    }

    fn unary(&self, operation: Unary) -> Self {
        Self(Term::Unary(operation, self.clone()).into())
    }

    fn binary(&self, operation: Binary, other: impl Into<Self>) -> Self {
        Self(Term::Binary(operation, [self.clone(), other.into()]).into())
    }

    /// Whether it, or any part of it, passes the test.
    pub(super) fn contains(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(&self.0)
            || match &*self.0 {
                Term::Number(_) | Term::Variable(_) | Term::Coordinate(_) => false,
                Term::Unary(_, inner) | Term::Mean(_, inner) => inner.contains(test),
                Term::Binary(_, parts) => parts.iter().any(|part| part.contains(test)),
            }
    }

    pub(super) fn has_mean(&self) -> bool {
        self.contains(&|term| matches!(term, Term::Mean(..)))
    }
}

impl From<f64> for Expression {
    fn from(number: f64) -> Self {
        Self(Term::Number(number).into())
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Expression) -> Self {
        expression.clone()
    }
}

macro_rules! arithmetic {
    ($($operand:ty),*) => {$(
        arithmetic!($operand: Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

        impl Neg for $operand {
            type Output = Expression;
            fn neg(self) -> Expression {
                self.binary(Binary::Multiply, -1.0)
            }
        }
    )*};
    ($operand:ty: $($trait:ident $method:ident $operation:ident),*) => {$(
        impl<T: Into<Expression>> $trait<T> for $operand {
            type Output = Expression;
            fn $method(self, other: T) -> Expression {
                self.binary(Binary::$operation, other)
            }
        }
    )*};
}
arithmetic!(Expression, &Expression);
