//! A part of a graph as a list of steps, each of which works on many points at once.

use super::expression::{Binary, Unary};
use super::graph::{Graph, Id, Node};
use crate::{Simd, vectorised};

/// So many values go through each step together. That hides the cost of choosing the step, and the registers of a
/// law of some size still fit a first-level cache.
pub(crate) const BATCH: usize = 64;
const CACHE_LINE: usize = 64;

/// The first registers hold the inputs, and each step writes one more.
pub(crate) struct Program {
    inputs: usize,
    /// Their operands are registers.
    steps: Vec<Node>,
    /// The register of each result.
    pub outputs: Vec<usize>,
}

impl Program {
    /// The `inputs` may be any nodes.
    pub(super) fn new(graph: &Graph, inputs: &[Id], outputs: &[Id]) -> Self {
        let mut computed = graph.needed(outputs, |id| inputs.contains(&id));
        computed.retain(|id| !inputs.contains(id));
        let mut registers = vec![usize::MAX; graph.nodes.len()];
        for (register, &id) in inputs.iter().chain(&computed).enumerate() {
            registers[id] = register;
        }
        let step = |&id: &Id| match graph.nodes[id] {
            Node::Input => unreachable!("a program is given every input that it needs"),
            number @ Node::Number(_) => number,
            Node::Unary(operation, operand) => Node::Unary(operation, registers[operand]),
            Node::Binary(operation, operands) => {
                Node::Binary(operation, operands.map(|operand| registers[operand]))
            }
        };
        Self {
            inputs: inputs.len(),
            steps: computed.iter().map(step).collect(),
            outputs: outputs.iter().map(|&output| registers[output]).collect(),
        }
    }

    /// Its registers of `W` values each, within a buffer.
    #[inline]
    pub fn registers<'a, const W: usize>(&self, buffer: &'a mut Vec<f64>) -> &'a mut [[f64; W]] {
        let length = (self.inputs + self.steps.len()) * W;
        let slack = CACHE_LINE / size_of::<f64>();
        if buffer.len() < length + slack {
            buffer.resize(length + slack, 0.0);
        }
        let start = buffer.as_ptr().align_offset(CACHE_LINE).min(slack);
        buffer[start..][..length].as_chunks_mut().0
    }

    /// The results at one point.
    pub fn at(&self, inputs: impl IntoIterator<Item = f64>) -> impl Iterator<Item = f64> {
        let mut registers = Vec::with_capacity(self.inputs + self.steps.len());
        registers.extend(inputs.into_iter().map(|input| [input]));
        registers.resize(self.inputs + self.steps.len(), [0.0]);
        self.run(&mut registers);
        self.outputs.iter().map(move |&output| registers[output][0])
    }

    #[inline(never)]
    pub fn run_batch(&self, simd: Simd, registers: &mut [[f64; BATCH]]) {
        vectorised!(simd, |_isa| self.run(registers));
    }

    #[inline(always)]
    pub fn run<const W: usize>(&self, registers: &mut [[f64; W]]) {
        for (register, &step) in (self.inputs..).zip(&self.steps) {
            let (earlier, later) = registers.split_at_mut(register);
            let result = &mut later[0];
            // With the operation spelt out, each of these loops is vectorised.
            match step {
                Node::Input => {}
                Node::Number(value) => result.fill(value),
                Node::Unary(Unary::Abs, x) => unary(Unary::Abs, &earlier[x], result),
                Node::Unary(Unary::Sqrt, x) => unary(Unary::Sqrt, &earlier[x], result),
                Node::Unary(Unary::Logarithm, x) => unary(Unary::Logarithm, &earlier[x], result),
                Node::Binary(Binary::Add, operands) => {
                    binary(Binary::Add, earlier, operands, result)
                }
                Node::Binary(Binary::Subtract, operands) => {
                    binary(Binary::Subtract, earlier, operands, result)
                }
                Node::Binary(Binary::Multiply, operands) => {
                    binary(Binary::Multiply, earlier, operands, result)
                }
                Node::Binary(Binary::Divide, operands) => {
                    binary(Binary::Divide, earlier, operands, result)
                }
                Node::Unary(..) | Node::Binary(..) => one_by_one(step, earlier, result),
            }
        }
    }
}

#[inline(always)]
fn unary<const W: usize>(operation: Unary, operand: &[f64; W], result: &mut [f64; W]) {
    let operand = *operand;
    for lane in 0..W {
        result[lane] = operation.of(operand[lane]);
    }
}

#[inline(always)]
fn binary<const W: usize>(
    operation: Binary,
    registers: &[[f64; W]],
    [a, b]: [usize; 2],
    result: &mut [f64; W],
) {
    let [a, b] = [&registers[a], &registers[b]];
    for lane in 0..W {
        result[lane] = operation.of(a[lane], b[lane]);
    }
}

/// A step that is rare, or that calls a function for each value.
#[inline(never)]
fn one_by_one<const W: usize>(step: Node, registers: &[[f64; W]], result: &mut [f64; W]) {
    for (lane, result) in result.iter_mut().enumerate() {
        *result = match step {
            Node::Unary(operation, x) => operation.of(registers[x][lane]),
            Node::Binary(operation, [a, b]) => operation.of(registers[a][lane], registers[b][lane]),
            Node::Input | Node::Number(_) => *result,
        };
    }
}
