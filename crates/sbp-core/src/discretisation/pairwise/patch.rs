//! A patch: some whole blocks whose rate one thread computes at a time.

use super::evaluator::Evaluator;
use crate::discretisation::setting::Setting;

/// A primitive variable that was not positive.
#[derive(Clone, Copy)]
pub(crate) struct Violation {
    pub variable: usize,
    pub point: usize,
    pub time: f64,
}

/// The state of a patch, which starts at the point `first` of the mesh.
#[derive(Clone, Copy)]
pub(super) struct Patch<'a> {
    pub setting: &'a Setting,
    pub time: f64,
    /// The conserved variables of the whole mesh.
    pub u: &'a [f64],
    pub first: usize,
    /// The number of its points.
    pub size: usize,
    /// The law's entries of one point after the other.
    pub entries: &'a [f64],
}

impl<'a> Patch<'a> {
    /// The entries of a point that is counted within the patch.
    #[inline(always)]
    pub fn point<const V: usize>(&self, law: &impl Evaluator<V>, point: usize) -> &'a [f64] {
        &self.entries[point * law.entries()..][..law.entries()]
    }
}
