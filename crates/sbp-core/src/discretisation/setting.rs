//! What every term of the rate reads.

use super::faces::Outflow;
use super::mesh::Mesh;
use super::pairwise::Dissipation;
use crate::Simd;
use crate::law::Splitting;
use crate::problem::SystemProblem;
use std::sync::Arc;

/// The wave speed against which a correction is told to judge a defect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ReferenceSpeed {
    /// The largest of the exact solution, over the whole run. Only the tiled kernel offers it.
    OfTheProblem,
    /// The largest in the block, at that instant.
    OfTheBlock,
}

/// In the advective form, the speed that multiplies a penalty. It matters only with a block norm, which spreads a penalty
/// over several rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PenaltySpeed {
    /// The speed at the face, as the tiled kernel has it.
    OfTheFace,
    /// Each row's own speed, as the pairwise kernel has it.
    OfEachRow,
}

/// The choices in which the two public fronts differ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conventions {
    /// The pairwise kernel always imposes the data.
    pub outflow: Outflow,
    pub reference_speed: ReferenceSpeed,
    pub penalty_speed: PenaltySpeed,
}

#[derive(Clone)]
pub(crate) struct Setting {
    pub problem: SystemProblem,
    pub mesh: Arc<Mesh>,
    /// The number of conserved variables.
    pub variables: usize,
    /// θ, the dissipation at interfaces and walls.
    pub theta: f64,
    /// `None` for a central operator.
    pub splitting: Option<Splitting>,
    pub dissipation: Option<Arc<Dissipation>>,
    pub conventions: Conventions,
    pub simd: Simd,
}

impl Setting {
    /// The conserved variables of one point of a state.
    #[inline(always)]
    pub fn load<const V: usize>(&self, u: &[f64], point: usize) -> [f64; V] {
        let own = &u[point * self.variables..][..self.variables];
        if let Ok(all) = own.try_into() {
            return all;
        }
        std::array::from_fn(|variable| own.get(variable).copied().unwrap_or_default())
    }
}
