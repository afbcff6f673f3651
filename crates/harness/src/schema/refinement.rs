//! What changes along a series, and what tends to zero there.

use super::column::Column;
use super::parameter::Param;
use super::point::Point;
use super::words::Words;
use crate::formula::Formula;
use crate::table::Cell;
use crate::yaml::{Node, Origin};

/// The formulas number their variables as the cells of a row are.
#[derive(Clone)]
pub struct Refinement {
    /// The parameter that names a job within its series. `None` in a study that refines nothing.
    pub main: Option<Param>,
    /// The main parameter and those that move with it.
    pub params: Vec<Param>,
    /// What tends to zero, such as h.
    pub step: Formula,
    /// The column that is to hold the step, unless the solver fills in its own.
    pub step_column: Option<Column>,
    /// The main parameter as a number.
    pub resolution: Formula,
    /// What a convergence figure has along x by default, and its symbol.
    pub axis: (Formula, Words),
    /// Whether the resolution grows as the step shrinks, as a count does.
    pub counts: bool,
    /// The parameter that changes fastest in the grid, so that a series stands together.
    pub innermost: Option<Param>,
    /// A second step that is refined within each series, independently of h.
    pub joint: Option<Joint>,
    /// The parameters in which the samples of one grid differ.
    pub repeats: Vec<Param>,
    /// Whether h follows from the main parameter by a guess: as one over it if it counts, and else as itself.
    pub is_step_guessed: bool,
}

#[derive(Clone)]
pub struct Joint {
    /// The name of the parameter or derived value that is the second step.
    pub name: String,
    pub symbol: Words,
    /// The value of the parameter or derived value that `name` names.
    pub resolution: Formula,
    /// What tends to zero: the same, or one over a count.
    pub step: Formula,
    pub counts: bool,
    /// The parameters that move it.
    pub params: Vec<Param>,
}

/// What an experiment says under `rates`, for its solver to make a [`Refinement`] of.
pub struct RefinementRequest<'a> {
    /// Where `refine` stands in the file, or else the experiment.
    pub origin: Origin,
    /// The parameters of `refine`. Empty if it is absent.
    pub params: Vec<Param>,
    pub step: Option<&'a Node>,
    pub against_finest: bool,
    /// The parameters of `joint` and `repeats`, which are not to be guessed as the refined one.
    pub others: Vec<Param>,
    /// The groups of parameters that are zipped together.
    pub zipped: Vec<Vec<Param>>,
    /// Each parameter's values, as far as they are typed.
    pub values: Vec<Vec<Cell>>,
}

impl RefinementRequest<'_> {
    /// The parameters that are zipped with this one, itself included.
    pub fn zipped_with(&self, param: Param) -> Vec<Param> {
        let group = self.zipped.iter().find(|group| group.contains(&param));
        group.cloned().unwrap_or(vec![param])
    }
}

impl Refinement {
    /// The refinement of a study without series, in which each job stands alone.
    pub fn none() -> Self {
        let undefined = Formula::Number(f64::NAN);
        Self {
            main: None,
            params: Vec::new(),
            step: undefined.clone(),
            step_column: None,
            resolution: undefined.clone(),
            axis: (undefined, Words::plain("")),
            counts: false,
            innermost: None,
            joint: None,
            repeats: Vec::new(),
            is_step_guessed: false,
        }
    }

    /// The parameters that may differ between the jobs of one series.
    pub fn within(&self) -> Vec<Param> {
        let joint = self.joint.iter().flat_map(|joint| &joint.params);
        self.params
            .iter()
            .chain(joint)
            .chain(&self.repeats)
            .copied()
            .collect()
    }

    /// Equal for the jobs of one series.
    pub fn series_key<'a>(&self, point: &'a Point) -> Vec<&'a Cell> {
        let within = self.within();
        let cells = point.cells().enumerate();
        let kept = cells.filter(|&(place, _)| !within.contains(&Param(place)));
        kept.map(|(_, cell)| cell).collect()
    }
}
