//! All formulas of a law as one graph, in which equal parts are one node, with exact derivatives.

use super::expression::{Binary, Smooth, Unary};
use crate::law::logarithm::logarithm;
use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};

/// A whole power up to this is a product, which is many times faster than `pow`.
const MOST_FACTORS: f64 = 8.0;

/// A node's index. The operands of a node come before it.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    /// A value that comes from outside.
    Input,
    Number(f64),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
}

/// What tells a node from every other.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Number(u64),
    Unary(Discriminant<Unary>, usize, Id),
    Binary(Discriminant<Binary>, [Id; 2]),
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Key, Id>,
    derivatives: HashMap<[Id; 2], Id>,
}

impl Node {
    pub fn operands(&self) -> &[Id] {
        match self {
            Self::Input | Self::Number(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => operands,
        }
    }
}

impl Unary {
    #[inline(always)]
    pub fn of(self, x: f64) -> f64 {
        match self {
            Self::Abs => x.abs(),
            Self::Sign => x.signum(),
            Self::Sqrt => x.sqrt(),
            Self::Logarithm => logarithm(x),
            Self::Value(function) => (function.value)(x),
            Self::Slope(function) => (function.slope)(x),
            Self::Curvature(Smooth {
                value,
                slope,
                curvature,
            }) => curvature(x, value(x), slope(x)),
        }
    }

    /// The address of a caller's function, and else 0.
    fn address(self) -> usize {
        match self {
            Self::Value(function) | Self::Slope(function) | Self::Curvature(function) => {
                function.value as usize
            }
            Self::Abs | Self::Sign | Self::Sqrt | Self::Logarithm => 0,
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            // Unlike f64::min, these keep a NaN.
            Self::Min if a < b || a.is_nan() => a,
            Self::Max if a > b || a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Below => f64::from(a < b),
        }
    }
}

impl Graph {
    pub fn input(&mut self) -> Id {
        self.nodes.push(Node::Input);
        self.nodes.len() - 1
    }

    fn insert(&mut self, key: Key, node: Node) -> Id {
        *self.known.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.insert(Key::Number(value.to_bits()), Node::Number(value))
    }

    pub fn constant(&self, id: Id) -> Option<f64> {
        match self.nodes[id] {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn unary(&mut self, operation: Unary, operand: Id) -> Id {
        if let Some(value) = self.constant(operand) {
            return self.number(operation.of(value));
        }
        let key = Key::Unary(discriminant(&operation), operation.address(), operand);
        self.insert(key, Node::Unary(operation, operand))
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::*;
        match (operation, self.constant(a), self.constant(b)) {
            (_, Some(a), Some(b)) => self.number(operation.of(a, b)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) | (Multiply, _, Some(0.0)) => b,
            (Add | Subtract, _, Some(0.0))
            | (Multiply | Divide | Power, _, Some(1.0))
            | (Multiply | Divide, Some(0.0), _) => a,
            (Power, _, Some(0.0)) => self.number(1.0),
            (Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Power, _, Some(exponent))
                if exponent.fract() == 0.0 && exponent.abs() <= MOST_FACTORS =>
            {
                let product = (1..exponent.abs() as usize)
                    .fold(a, |product, _| self.binary(Multiply, product, a));
                let one = self.number(1.0);
                if exponent > 0.0 {
                    product
                } else {
                    self.binary(Divide, one, product)
                }
            }
            _ => {
                let operands = if matches!(operation, Add | Multiply) {
                    [a.min(b), a.max(b)]
                } else {
                    [a, b]
                };
                self.insert(
                    Key::Binary(discriminant(&operation), operands),
                    Node::Binary(operation, operands),
                )
            }
        }
    }

    /// a b + c d.
    pub fn dot(&mut self, [a, c]: [Id; 2], [b, d]: [Id; 2]) -> Id {
        let first = self.binary(Binary::Multiply, a, b);
        let second = self.binary(Binary::Multiply, c, d);
        self.binary(Binary::Add, first, second)
    }

    /// The derivative of a node by an input. No more than two may be taken of a caller's function.
    pub fn derivative(&mut self, of: Id, by: Id) -> Id {
        if let Some(&known) = self.derivatives.get(&[of, by]) {
            return known;
        }
        let derivative = match self.nodes[of] {
            Node::Input | Node::Number(_) => self.number(f64::from(of == by)),
            Node::Unary(operation, operand) => {
                let inner = self.derivative(operand, by);
                let outer = self.slope(operation, operand, of);
                self.binary(Binary::Multiply, outer, inner)
            }
            Node::Binary(operation, operands) => {
                let inner = operands.map(|operand| self.derivative(operand, by));
                let outer = self.partials(operation, operands, of);
                self.dot(outer, inner)
            }
        };
        self.derivatives.insert([of, by], derivative);
        derivative
    }

    /// g′(x), where `value` is g(x).
    fn slope(&mut self, operation: Unary, x: Id, value: Id) -> Id {
        let [zero, half, one] = [0.0, 0.5, 1.0].map(|number| self.number(number));
        match operation {
            Unary::Abs => self.unary(Unary::Sign, x),
            Unary::Sign => zero,
            Unary::Sqrt => self.binary(Binary::Divide, half, value),
            Unary::Logarithm => self.binary(Binary::Divide, one, x),
            Unary::Value(function) => self.unary(Unary::Slope(function), x),
            Unary::Slope(function) => self.unary(Unary::Curvature(function), x),
            Unary::Curvature(_) => self.number(f64::NAN),
        }
    }

    /// The derivatives of g(a, b) by a and by b, where `value` is g(a, b).
    fn partials(&mut self, operation: Binary, [a, b]: [Id; 2], value: Id) -> [Id; 2] {
        use Binary::*;
        let [minus_one, zero, one] = [-1.0, 0.0, 1.0].map(|number| self.number(number));
        match operation {
            Add => [one, one],
            Subtract => [one, minus_one],
            Multiply => [b, a],
            Divide => {
                let negative = self.binary(Multiply, minus_one, value);
                [
                    self.binary(Divide, one, b),
                    self.binary(Divide, negative, b),
                ]
            }
            Power => {
                let lowered = self.binary(Subtract, b, one);
                let power = self.binary(Power, a, lowered);
                let logarithm = self.unary(Unary::Logarithm, a);
                [
                    self.binary(Multiply, b, power),
                    self.binary(Multiply, value, logarithm),
                ]
            }
            Min | Max => {
                let is_first = if operation == Min {
                    self.binary(Below, a, b)
                } else {
                    self.binary(Below, b, a)
                };
                [is_first, self.binary(Subtract, one, is_first)]
            }
            Below => [zero, zero],
        }
    }

    /// For each node, whether it is one of these, or is computed from one.
    pub fn dependents(&self, inputs: &[Id]) -> Vec<bool> {
        let mut depends = Vec::with_capacity(self.nodes.len());
        for (id, node) in self.nodes.iter().enumerate() {
            depends.push(
                inputs.contains(&id) || node.operands().iter().any(|&operand| depends[operand]),
            );
        }
        depends
    }

    /// The nodes that it takes to compute `outputs`, in their order. Nothing is needed of those that are `given`.
    pub fn needed(&self, outputs: &[Id], is_given: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut is_needed = vec![false; self.nodes.len()];
        outputs.iter().for_each(|&output| is_needed[output] = true);
        for id in (0..self.nodes.len()).rev() {
            if is_needed[id] && !is_given(id) {
                self.nodes[id]
                    .operands()
                    .iter()
                    .for_each(|&operand| is_needed[operand] = true);
            }
        }
        (0..self.nodes.len()).filter(|&id| is_needed[id]).collect()
    }
}
