//! From a law's formulas to programs, each of which computes a part as seldom as it can.
//!
//! What depends on the position alone is computed once for a mesh. What depends on one point is computed once for that point in
//! each evaluation of the rate. Only the rest is computed for each pair.

use super::expression::{Binary, Expression, Mean, Term, Unary};
use super::graph::{Graph, Id};
use super::program::Program;
use crate::Error;
use crate::law::MAX_ENTRIES;

/// A mean over a pair, by the entries of a point that it takes.
#[derive(Clone, Copy)]
pub(crate) enum PairMean {
    Arithmetic(usize),
    Logarithmic { value: usize, logarithm: usize },
}

/// What the rate runs.
pub(crate) struct Stages {
    /// From x and y to the coefficients.
    pub position: Program,
    /// From the variables and the coefficients to a point's entries, which start with the variables.
    pub point: Program,
    /// From the means and n to f#·n.
    pub pair: Program,
    pub means: Vec<PairMean>,
    /// So many of a point's entries are needed for fluxes.
    pub flux_entries: usize,
    pub speed_entry: usize,
    pub entropy_variable_entries: Vec<usize>,
}

/// Programs of the variables, x and y.
pub(super) struct Pointwise {
    /// All of f, and then all of g.
    pub flux: Program,
    /// For each of those, its derivatives by the variables and then by its own coordinate.
    pub flux_slopes: Program,
    pub wave_speed: Program,
    pub entropy: Program,
    pub entropy_variables: Program,
    pub hessian: Program,
    /// The arguments of the logarithmic means.
    pub positives: Program,
}

struct Compiler {
    graph: Graph,
    variables: Vec<Id>,
    position: [Id; 2],
    /// Each mean with its argument, and the input that stands for it in a pair's flux.
    means: Vec<(Mean, Id, Id)>,
}

impl Compiler {
    /// Its value at one point, where the mean of a value is that value.
    fn at_a_point(&mut self, expression: &Expression) -> Id {
        match &*expression.0 {
            Term::Number(value) => self.graph.number(*value),
            Term::Variable(index) => self.variables[*index],
            Term::Coordinate(axis) => self.position[*axis],
            Term::Mean(_, inner) => self.at_a_point(inner),
            Term::Unary(operation, inner) => {
                let inner = self.at_a_point(inner);
                self.graph.unary(*operation, inner)
            }
            Term::Binary(operation, parts) => {
                let [a, b] = parts.each_ref().map(|part| self.at_a_point(part));
                self.graph.binary(*operation, a, b)
            }
        }
    }

    fn for_a_pair(&mut self, expression: &Expression) -> Result<Id, Error> {
        let refusal = |why| Err(Error::Unsuitable { why });
        Ok(match &*expression.0 {
            Term::Number(value) => self.graph.number(*value),
            Term::Variable(_) | Term::Coordinate(_) => {
                return refusal(
                    "a flux has a variable or a coordinate outside its means, which could be that of either point; put each within a `mean`",
                );
            }
            Term::Mean(_, inner) if inner.has_mean() => {
                return refusal("a flux has a mean within a mean; remove one of them");
            }
            Term::Mean(mean, inner) => self.mean(*mean, inner),
            Term::Unary(operation, inner) => {
                let inner = self.for_a_pair(inner)?;
                self.graph.unary(*operation, inner)
            }
            Term::Binary(operation, [a, b]) => {
                let [a, b] = [self.for_a_pair(a)?, self.for_a_pair(b)?];
                self.graph.binary(*operation, a, b)
            }
        })
    }

    fn mean(&mut self, mean: Mean, argument: &Expression) -> Id {
        let argument = self.at_a_point(argument);
        if self.graph.constant(argument).is_some() {
            return argument;
        }
        if let Some(&(.., input)) = self
            .means
            .iter()
            .find(|known| (known.0, known.1) == (mean, argument))
        {
            return input;
        }
        let input = self.graph.input();
        self.means.push((mean, argument, input));
        input
    }

    fn two_point_flux(&mut self, flux: &Expression) -> Result<Id, Error> {
        if flux.has_mean() {
            self.for_a_pair(flux)
        } else {
            Ok(self.mean(Mean::Arithmetic, flux))
        }
    }

    fn gradients(&mut self, values: &[Id]) -> Vec<Id> {
        let pairs = values.iter().flat_map(|&value| {
            self.variables
                .iter()
                .map(move |&variable| (value, variable))
        });
        pairs
            .map(|(value, variable)| self.graph.derivative(value, variable))
            .collect()
    }

    fn stages(
        &mut self,
        flux: &[Vec<Expression>; 2],
        speed: Id,
        entropy_variables: &[Id],
    ) -> Result<Stages, Error> {
        let normal = [self.graph.input(), self.graph.input()];
        let mut along_normal = Vec::new();
        for (along_x, along_y) in flux[0].iter().zip(&flux[1]) {
            let parts = [self.two_point_flux(along_x)?, self.two_point_flux(along_y)?];
            along_normal.push(self.graph.dot(parts, normal));
        }

        let mut entries = self.variables.clone();
        let speed_entry = place_among(&mut entries, speed);
        let mut means = Vec::new();
        for &(mean, argument, _) in &self.means {
            let value = place_among(&mut entries, argument);
            means.push(match mean {
                Mean::Arithmetic => PairMean::Arithmetic(value),
                Mean::Logarithmic => {
                    let logarithm =
                        place_among(&mut entries, self.graph.unary(Unary::Logarithm, argument));
                    PairMean::Logarithmic { value, logarithm }
                }
            });
        }
        let flux_entries = entries.len();
        if flux_entries > MAX_ENTRIES {
            let what = "the number of values that the fluxes take from a point";
            return Err(Error::OutOfRange {
                what,
                expected: "at most 64",
                found: flux_entries as f64,
            });
        }
        let entropy_variable_entries = entropy_variables
            .iter()
            .map(|&id| place_among(&mut entries, id))
            .collect();

        let graph = &self.graph;
        let varies = graph.dependents(&self.variables);
        let mut coefficients = graph.needed(&entries, |id| !varies[id]);
        coefficients.retain(|&id| !varies[id] && graph.constant(id).is_none());
        let pair_inputs: Vec<Id> = self
            .means
            .iter()
            .map(|&(.., input)| input)
            .chain(normal)
            .collect();
        Ok(Stages {
            position: Program::new(graph, &self.position, &coefficients),
            point: Program::new(
                graph,
                &[&self.variables[..], &coefficients].concat(),
                &entries,
            ),
            pair: Program::new(graph, &pair_inputs, &along_normal),
            means,
            flux_entries,
            speed_entry,
            entropy_variable_entries,
        })
    }
}

/// Adds it to the list, unless it is there.
fn place_among(list: &mut Vec<Id>, id: Id) -> usize {
    list.iter()
        .position(|&known| known == id)
        .unwrap_or_else(|| {
            list.push(id);
            list.len() - 1
        })
}

/// `flux` has a formula for each variable along each axis. Without an entropy, it is Σ u²/2.
pub(super) fn compile(
    flux: &[Vec<Expression>; 2],
    wave_speed: &Expression,
    entropy: Option<&Expression>,
) -> Result<(Stages, Pointwise), Error> {
    let mut graph = Graph::default();
    let mut compiler = Compiler {
        variables: flux[0].iter().map(|_| graph.input()).collect(),
        position: [graph.input(), graph.input()],
        means: Vec::new(),
        graph,
    };
    let variables = compiler.variables.clone();
    let speed = compiler.at_a_point(wave_speed);
    let (entropy, entropy_variables) = match entropy {
        Some(entropy) => {
            let entropy = compiler.at_a_point(entropy);
            (entropy, compiler.gradients(&[entropy]))
        }
        None => (
            half_square(&mut compiler.graph, &variables),
            variables.clone(),
        ),
    };
    let hessian = compiler.gradients(&entropy_variables);
    let mut fluxes = Vec::new();
    let mut flux_slopes = Vec::new();
    for (along_axis, coordinate) in flux.iter().zip(compiler.position) {
        for flux in along_axis {
            let flux = compiler.at_a_point(flux);
            fluxes.push(flux);
            flux_slopes.extend(compiler.gradients(&[flux]));
            flux_slopes.push(compiler.graph.derivative(flux, coordinate));
        }
    }
    let stages = compiler.stages(flux, speed, &entropy_variables)?;

    let logarithmic = compiler
        .means
        .iter()
        .filter(|(mean, ..)| *mean == Mean::Logarithmic);
    let positives: Vec<Id> = logarithmic.map(|&(_, argument, _)| argument).collect();
    let inputs = [&variables[..], &compiler.position].concat();
    let program = |outputs: &[Id]| Program::new(&compiler.graph, &inputs, outputs);
    let pointwise = Pointwise {
        flux: program(&fluxes),
        flux_slopes: program(&flux_slopes),
        wave_speed: program(&[speed]),
        entropy: program(&[entropy]),
        entropy_variables: program(&entropy_variables),
        hessian: program(&hessian),
        positives: program(&positives),
    };
    Ok((stages, pointwise))
}

fn half_square(graph: &mut Graph, variables: &[Id]) -> Id {
    let [zero, half, one] = [0.0, 0.5, 1.0].map(|number| graph.number(number));
    let sum = variables.iter().fold(zero, |sum, &variable| {
        graph.dot([sum, variable], [one, variable])
    });
    graph.binary(Binary::Multiply, half, sum)
}
