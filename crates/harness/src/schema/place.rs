//! Where a cell stands in a row: first the job's name, then the parameters, the derived values and the other columns.

use crate::formula::Formula;

/// The cells of a row that come before its parameters: the job's name.
const BEFORE_THE_PARAMETERS: usize = 1;

/// The place of a cell in a row. A formula over a row numbers its variables in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(pub usize);

impl Place {
    /// The place of the value with this index among the parameters and then the derived values.
    pub fn of_value(index: usize) -> Self {
        Self(BEFORE_THE_PARAMETERS + index)
    }

    /// The cell's index among the parameters and then the derived values. `None` for the job's name.
    pub fn value_index(self) -> Option<usize> {
        self.0.checked_sub(BEFORE_THE_PARAMETERS)
    }

    /// The [index](Self::value_index) of each variable of a formula over a row.
    pub fn values_in(formula: &Formula) -> Vec<usize> {
        let places = formula.variables().into_iter().map(Self);
        places.filter_map(Self::value_index).collect()
    }
}
