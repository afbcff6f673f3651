//! The viscous term: the first derivative applied twice to the entropy variables v.
//!
//! The gradient is q = Σ n δ(v, v*)/J over the directions n, the flux is f = n · C q, and J u_t gains Σ δ(f, f*).
//! The entropy then falls by Σ w J q · C q.
//!
//! | face | v* | f* |
//! |---|---|---|
//! | between blocks | the mean | the mean |
//! | with data | that of the data | the inner one |
//! | a wall | [`Law::wall_variables`] | [`Law::wall_flux`] |

use super::difference::{Row, Run};
use super::metric::Metric;
use super::volume::Extent;
use crate::discretisation::mesh::FacePoint;
use crate::discretisation::setting::Setting;
use crate::grid::Dimension;
use crate::law::{BUILT_IN_VARIABLES, Law, Variables, primitive, resized};
use crate::problem::Side;
use crate::{Isa, Packed, Stencil, vectorised};

/// The viscous flux f at one point, along each direction.
pub(super) type Fluxes = [Variables<f64>; 2];

/// One operator's viscous term.
pub(super) struct Viscosity {
    rows: Vec<Row>,
    /// 1/(h J) at each point of the mesh.
    inverse_volumes: Vec<f64>,
    /// The points of a block at which v, f and the rate are needed.
    for_variables: Vec<Run>,
    for_fluxes: Vec<Run>,
    for_rate: Vec<Run>,
}

/// One thread's buffers, each for one block.
#[derive(Default)]
pub(super) struct Buffers {
    variables: Vec<Variables<f64>>,
    /// a* − a at each face point.
    jumps: Vec<Variables<f64>>,
}

/// The state at one time, with one operator's directions.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub setting: &'a Setting,
    pub metric: &'a Metric,
    pub time: f64,
    pub u: &'a [f64],
}

/// How far from a face a target's viscous term differs: D is applied to what its closure rows changed.
pub(crate) fn frame_width(stencil: &Stencil) -> usize {
    stencil.closure_rows() + stencil.order() / 2
}

impl Viscosity {
    pub fn new(setting: &Setting, stencil: &Stencil, extent: Extent) -> Self {
        let mesh = &setting.mesh;
        let runs = |derivatives_left: usize| match extent {
            Extent::Everywhere => Run::of_frame(mesh, mesh.side),
            Extent::Frame => Run::of_frame(
                mesh,
                frame_width(stencil) + derivatives_left * stencil.order() / 2,
            ),
        };
        Self {
            rows: Row::all(stencil, mesh.side),
            inverse_volumes: (0..mesh.positions.len())
                .map(|point| (mesh.spacing * mesh.jacobian(point)).recip())
                .collect(),
            for_variables: runs(2),
            for_fluxes: runs(1),
            for_rate: runs(0),
        }
    }

    /// Writes the fluxes of one block.
    pub fn write_fluxes<L: Law>(
        &self,
        law: &L,
        flow: Flow,
        block: usize,
        buffers: &mut Buffers,
        fluxes: &mut [Fluxes],
    ) {
        let Flow {
            setting, metric, ..
        } = flow;
        let mesh = &*setting.mesh;
        let side = mesh.side;
        let first = block * mesh.block_points();
        let Buffers { variables, jumps } = buffers;
        variables.resize(mesh.block_points(), Variables::default());
        for run in &self.for_variables {
            let start = run.line * side + run.rows.start;
            for (point, variables) in
                (first + start..).zip(&mut variables[start..][..run.rows.len()])
            {
                *variables = flow.variables(law, point);
            }
        }
        jumps.clear();
        for face in mesh.face_points(block) {
            jumps.push(difference(
                flow.face_variables(law, face),
                variables[face.point - first],
            ));
        }
        let inverse_volumes = &self.inverse_volumes[first..];
        let viscosity = setting.problem.viscosity();
        vectorised!(setting.simd, |isa| {
            for run in &self.for_fluxes {
                // The gradients wait in the place of the fluxes. One loop would stall on taking each vector apart.
                for row in run.rows.clone() {
                    let point = run.line * side + row;
                    let [along_s, along_r] = self.differences(
                        isa,
                        flow,
                        [row, run.line],
                        |point, _| variables[point],
                        jumps,
                    );
                    let [first_normal, second_normal] = metric.geometric_normals(first + point);
                    // The flux is linear in the gradient, which may thus carry the viscosity.
                    let scale = viscosity * inverse_volumes[point];
                    fluxes[point] = [
                        ((along_s * first_normal[0] + along_r * second_normal[0]) * scale).0,
                        ((along_s * first_normal[1] + along_r * second_normal[1]) * scale).0,
                    ];
                }
                let points = run.line * side + run.rows.start..run.line * side + run.rows.end;
                for (flux, &variables) in fluxes[points.clone()]
                    .iter_mut()
                    .zip(&variables[points.clone()])
                {
                    *flux = law.viscous_flux(variables, *flux);
                }
                for point in points {
                    let along_x = isa.pack(fluxes[point][0]);
                    let along_y = isa.pack(fluxes[point][1]);
                    let [first_normal, second_normal] = metric.geometric_normals(first + point);
                    fluxes[point] = [
                        (along_x * first_normal[0] + along_y * first_normal[1]).0,
                        (along_x * second_normal[0] + along_y * second_normal[1]).0,
                    ];
                }
            }
        });
    }

    /// Writes the viscous part of u_t of one block, from the fluxes of the whole mesh.
    pub fn write_rate<L: Law>(
        &self,
        law: &L,
        flow: Flow,
        block: usize,
        fluxes: &[Fluxes],
        buffers: &mut Buffers,
        rate: &mut [Variables<f64>],
    ) {
        let mesh = &*flow.setting.mesh;
        let first = block * mesh.block_points();
        let jumps = &mut buffers.jumps;
        jumps.clear();
        for face in mesh.face_points(block) {
            jumps.push(difference(
                flow.face_flux(law, fluxes, face),
                fluxes[face.point][face.direction],
            ));
        }
        let own = &fluxes[first..];
        vectorised!(flow.setting.simd, |isa| {
            for run in &self.for_rate {
                for row in run.rows.clone() {
                    let point = run.line * mesh.side + row;
                    let flux = |point: usize, direction: usize| own[point][direction];
                    let [along_s, along_r] =
                        self.differences(isa, flow, [row, run.line], flux, jumps);
                    rate[point] = ((along_s + along_r) * self.inverse_volumes[first + point]).0;
                }
            }
        });
    }

    /// δ along each direction, at one row of one line of a block. `value(point, direction)` is what δ is applied to.
    #[inline(always)]
    fn differences<I: Isa>(
        &self,
        isa: I,
        flow: Flow,
        [row, line]: [usize; 2],
        value: impl Fn(usize, usize) -> Variables<f64>,
        jumps: &[Variables<f64>],
    ) -> [Packed<BUILT_IN_VARIABLES, I>; 2] {
        let mesh = &*flow.setting.mesh;
        let side = mesh.side;
        let point = line * side + row;
        let along_s = self.rows[row].apply(
            isa,
            value(point, 0),
            |column| value(line * side + column, 0),
            |end| jumps[mesh.face_index(0, end, line)],
        );
        if mesh.dimension == Dimension::One {
            return [along_s, isa.pack([0.0; BUILT_IN_VARIABLES])];
        }
        let along_r = self.rows[line].apply(
            isa,
            value(point, 1),
            |column| value(column * side + row, 1),
            |end| jumps[mesh.face_index(1, end, row)],
        );
        [along_s, along_r]
    }
}

impl Flow<'_> {
    /// v at a point of the mesh.
    #[inline(always)]
    fn variables(&self, law: &impl Law, point: usize) -> Variables<f64> {
        law.viscous_variables(primitive(&law.point(self.setting.load(self.u, point))))
    }

    /// v* at a face point.
    pub fn face_variables<L: Law>(&self, law: &L, face: FacePoint) -> Variables<f64> {
        let Setting { problem, mesh, .. } = self.setting;
        let own = self.variables(law, face.point);
        if let Some(neighbour) = mesh.neighbour(face.point, face.direction, face.end) {
            return mean(own, self.variables(law, neighbour));
        }
        let position = mesh.positions[face.point];
        if let Side::Wall(wall) = problem.domain.side(face.direction, face.end) {
            return law.wall_variables(own, wall.at(position, self.time));
        }
        let data = problem.outer_state(face.direction, face.end, position, self.time);
        law.viscous_variables(primitive(&law.point(resized(data))))
    }

    /// f* at a face point.
    pub fn face_flux(&self, law: &impl Law, fluxes: &[Fluxes], face: FacePoint) -> Variables<f64> {
        let Setting { problem, mesh, .. } = self.setting;
        let own = fluxes[face.point][face.direction];
        if let Some(neighbour) = mesh.neighbour(face.point, face.direction, face.end) {
            return mean(own, fluxes[neighbour][face.direction]);
        }
        match problem.domain.side(face.direction, face.end) {
            Side::Wall(wall) => law.wall_flux(own, wall.at(mesh.positions[face.point], self.time)),
            _ => own,
        }
    }
}

fn mean(first: Variables<f64>, second: Variables<f64>) -> Variables<f64> {
    std::array::from_fn(|variable| 0.5 * (first[variable] + second[variable]))
}

pub(super) fn difference<const V: usize>(first: [f64; V], second: [f64; V]) -> [f64; V] {
    std::array::from_fn(|variable| first[variable] - second[variable])
}
