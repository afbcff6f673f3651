//! How a law by formulas answers the pairwise terms: it runs its programs on batches of points and of pairs.

use super::evaluator::Evaluator;
use super::line::Pair;
use super::patch::Violation;
use super::sweep::{Beyond, LANES, Node, Vector, mean_normal};
use crate::discretisation::setting::Setting;
use crate::law::real::{Real, length};
use crate::law::{BATCH, CustomLaw, MAX_ENTRIES, PairMean};
use crate::{End, Lanes};

const PAIRS_IN_A_BATCH: usize = BATCH / LANES;

/// A register, as a vector for each pair.
#[inline(always)]
fn by_pairs(register: &mut [f64; BATCH]) -> &mut [[f64; LANES]] {
    register.as_chunks_mut().0
}

#[inline(always)]
fn write_means(mean: PairMean, pairs: &[Pair], nodes: &[Node], register: &mut [f64; BATCH]) {
    for (pair, value) in pairs.iter().zip(by_pairs(register)) {
        *value = mean
            .of(&nodes[pair.first].point, &nodes[pair.second].point)
            .0;
    }
}

impl<const V: usize> Evaluator<V> for CustomLaw {
    #[inline(always)]
    fn variables(&self) -> usize {
        self.names().len().min(V)
    }

    #[inline(always)]
    fn entries(&self) -> usize {
        self.stages().point.outputs.len()
    }

    #[inline(always)]
    fn flux_entries(&self) -> usize {
        self.stages().flux_entries
    }

    fn load_points(
        &self,
        setting: &Setting,
        (_, u): (f64, &[f64]),
        first: usize,
        points: &mut [f64],
        registers: &mut Vec<f64>,
    ) -> Result<(), Violation> {
        let program = &self.stages().point;
        let registers = program.registers::<BATCH>(registers);
        let entries = program.outputs.len();
        let variables = setting.variables;
        let coefficients = self.stages().position.outputs.len();
        for (start, batch) in (first..)
            .step_by(BATCH)
            .zip(points.chunks_mut(BATCH * entries))
        {
            let (of_the_state, of_the_position) = registers.split_at_mut(variables);
            transpose(&u[start * variables..], of_the_state);
            transpose(
                &setting.mesh.coefficients[start * coefficients..],
                &mut of_the_position[..coefficients],
            );
            program.run_batch(setting.simd, registers);
            for (entry, &output) in program.outputs.iter().enumerate() {
                for (point, &value) in batch.chunks_exact_mut(entries).zip(&registers[output]) {
                    point[entry] = value;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_fluxes(
        &self,
        setting: &Setting,
        pairs: &[Pair],
        nodes: &mut [Node],
        registers: &mut Vec<f64>,
    ) {
        let stages = self.stages();
        let registers = stages.pair.registers::<BATCH>(registers);
        for pairs in pairs.chunks(PAIRS_IN_A_BATCH) {
            let (of_means, of_the_normal) = registers.split_at_mut(stages.means.len());
            for (&mean, register) in stages.means.iter().zip(of_means) {
                // With its kind spelt out, the common mean gets a loop without a branch.
                match mean {
                    PairMean::Arithmetic(entry) => {
                        write_means(PairMean::Arithmetic(entry), pairs, nodes, register)
                    }
                    PairMean::Logarithmic { .. } => write_means(mean, pairs, nodes, register),
                }
            }
            for (index, pair) in pairs.iter().enumerate() {
                for (register, part) in of_the_normal
                    .iter_mut()
                    .zip(mean_normal(&nodes[pair.first], &nodes[pair.second]))
                {
                    by_pairs(register)[index] = part.0;
                }
            }
            stages.pair.run_batch(setting.simd, registers);
            for (variable, &output) in stages.pair.outputs.iter().enumerate().take(V) {
                for (pair, &mut flux) in pairs.iter().zip(by_pairs(&mut registers[output])) {
                    for (row, weight) in [
                        (pair.first, pair.weights[0]),
                        (pair.second, pair.weights[1]),
                    ] {
                        let sum = &mut nodes[row].sum[variable];
                        *sum = *sum + Lanes(flux) * weight;
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn penalty(
        &self,
        setting: &Setting,
        node: &Node,
        beyond: &[Beyond<V>; LANES],
        end: End,
        registers: &mut Vec<f64>,
    ) -> [Vector; V] {
        let stages = self.stages();
        let coefficients = stages.position.outputs.len();
        let inputs = stages.point.registers::<LANES>(registers);
        let mut theta = Vector::ZERO;
        for (lane, beyond) in beyond.iter().enumerate() {
            let of_the_position =
                &setting.mesh.coefficients[beyond.point * coefficients..][..coefficients];
            for (input, &value) in inputs.iter_mut().zip(
                beyond.conserved[..setting.variables]
                    .iter()
                    .chain(of_the_position),
            ) {
                input[lane] = value;
            }
            theta.0[lane] = beyond.theta;
        }
        stages.point.run(inputs);
        let mut outer = [Vector::ZERO; MAX_ENTRIES];
        for (entry, &output) in outer.iter_mut().zip(&stages.point.outputs) {
            *entry = Lanes(inputs[output]);
        }

        let own = &node.point;
        let [shared_flux, own_flux] = [&outer, own].map(|other| {
            let registers = stages.pair.registers::<LANES>(registers);
            let means = stages.means.iter().map(|mean| mean.of(own, other));
            for (register, input) in registers.iter_mut().zip(means.chain(node.normal)) {
                *register = input.0;
            }
            stages.pair.run(registers);
            std::array::from_fn::<_, V, _>(|variable| {
                stages
                    .pair
                    .outputs
                    .get(variable)
                    .map_or(Vector::ZERO, |&output| Lanes(registers[output]))
            })
        });
        let speed = own[stages.speed_entry].max(outer[stages.speed_entry]) * length(node.normal);
        let damping = speed * theta * (0.5 * end.inward());
        std::array::from_fn(|variable| {
            shared_flux[variable] - own_flux[variable] + damping * (outer[variable] - own[variable])
        })
    }

    #[inline(always)]
    fn entropy_variables_at(&self, point: &[f64]) -> [f64; V] {
        let entries = &self.stages().entropy_variable_entries;
        std::array::from_fn(|variable| entries.get(variable).map_or(0.0, |&entry| point[entry]))
    }

    #[inline(always)]
    fn wave_speed_at<T: Real>(&self, entry: impl Fn(usize) -> T, normal: [T; 2]) -> T {
        entry(self.stages().speed_entry) * length(normal)
    }
}

/// From one point after the other, each with a value for each register, to the registers' lanes.
fn transpose(points: &[f64], registers: &mut [[f64; BATCH]]) {
    let width = registers.len();
    for (index, register) in registers.iter_mut().enumerate() {
        for (lane, point) in register.iter_mut().zip(points.chunks_exact(width)) {
            *lane = point[index];
        }
    }
}
