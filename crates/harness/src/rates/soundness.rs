//! Signs that a series is not what it seems: a solver that blew up, dropped a NaN, or ignored a parameter.

use super::{Quantity, RateFit, Role, Verdict};
use crate::text::rounded;

/// An error above this is not the round-off of a solution of ordinary size.
const ABOVE_ROUND_OFF: f64 = 1e-11;
/// An error jumps if it grows by this factor after it has fallen twice.
const JUMP: f64 = 3.0;
/// Among the coarsest grids, where it may go up and down, it takes this factor.
const EARLY_JUMP: f64 = 100.0;
/// After a rise it takes this one. Round-off grows by less from grid to grid.
const JUMP_IN_TAIL: f64 = 1000.0;
/// Levels of refinement do not go beyond this.
const HIGHEST_LEVEL: f64 = 16.0;
const SHOWN_DIGITS: usize = 3;
/// Names for a step size, without `_` and in lower case.
const STEP_NAMES: [&str; 19] = [
    "dt", "dx", "dy", "dz", "dr", "ds", "tau", "dtau", "delta", "deltat", "deltax", "timestep",
    "step", "stepsize", "spacing", "meshsize", "cellsize", "hmax", "lc",
];

/// A parameter's name without `_` and in lower case, as lists of usual names have it.
pub fn plain_name(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

pub fn is_step_name(name: &str) -> bool {
    STEP_NAMES.contains(&plain_name(name).as_str())
}

/// Whether a joint parameter counts steps, so that its step is one over it.
pub fn is_count(name: &str, mut values: impl Iterator<Item = f64>) -> bool {
    !is_step_name(name) && values.all(|value| value.fract() == 0.0)
}

/// Each holds the indices of two neighbouring points, the coarser first.
#[derive(Clone, Copy)]
pub enum Defect {
    Jump([usize; 2]),
    SuddenZero([usize; 2]),
    Equal([usize; 2]),
}

/// The indices of the points that count, coarsest first and one for each step.
fn grids(points: &[(f64, f64)], roles: &[Role]) -> Vec<usize> {
    let counts = |&point: &usize| ![Role::NoValue, Role::OutsideRange].contains(&roles[point]);
    let mut grids: Vec<usize> = (0..points.len()).filter(counts).collect();
    let size = |point: usize| points[point].1.abs();
    grids.sort_by(|&a, &b| {
        points[b]
            .0
            .total_cmp(&points[a].0)
            .then(size(b).total_cmp(&size(a)))
    });
    grids.dedup_by_key(|point| points[*point].0);
    grids
}

/// What is wrong with some (h, error) that have these roles. With `against_finest`, the finest error is zero by definition.
pub fn defects(points: &[(f64, f64)], roles: &[Role], against_finest: bool) -> Vec<Defect> {
    let grids = grids(points, roles);
    let errors: Vec<f64> = grids.iter().map(|&point| points[point].1.abs()).collect();
    let is_jump = |&at: &usize| {
        let has_fallen = |at: usize| at > 0 && errors[at] < errors[at - 1];
        let factor = match at {
            _ if has_fallen(at - 1) && has_fallen(at - 2) => JUMP,
            3.. => JUMP_IN_TAIL,
            _ => EARLY_JUMP,
        };
        let before = errors[at - 1];
        errors[at] > errors[0].max(ABOVE_ROUND_OFF)
            && before <= errors[0]
            && before > 0.0
            && errors[at] > factor * before
    };
    let is_sudden_zero = |&at: &usize| {
        let is_on_floor = [Role::Floor, Role::RisingTail].contains(&roles[grids[at - 1]]);
        let is_reference = against_finest && at == errors.len() - 1;
        errors[at] == 0.0 && errors[at - 1] > ABOVE_ROUND_OFF && !is_on_floor && !is_reference
    };
    let is_equal = |&at: &usize| {
        points[grids[at]].1 == points[grids[at - 1]].1 && errors[at] > ABOVE_ROUND_OFF
    };
    let first = |holds: &dyn Fn(&usize) -> bool| {
        (1..errors.len())
            .find(holds)
            .map(|at| [grids[at - 1], grids[at]])
    };
    let found = [
        first(&is_jump).map(Defect::Jump),
        first(&is_sudden_zero).map(Defect::SuddenZero),
        first(&is_equal).map(Defect::Equal),
    ];
    found.into_iter().flatten().collect()
}

/// Values converge to their last digit in the end, so only those that never move are suspect.
pub fn value_defects(points: &[(f64, f64)], roles: &[Role]) -> Vec<Defect> {
    match grids(points, roles)[..] {
        [first, second, ref rest @ ..]
            if [second]
                .iter()
                .chain(rest)
                .all(|&point| points[point].1 == points[first].1) =>
        {
            vec![Defect::Equal([first, second])]
        }
        _ => Vec::new(),
    }
}

impl Defect {
    /// The reason for which a series with it is not asymptotic.
    pub fn reason(self) -> Option<&'static str> {
        match self {
            Self::Jump(_) => Some("the error jumps to above the coarsest grid's"),
            Self::SuddenZero(_) => Some("the error drops to exactly 0"),
            Self::Equal(_) => None,
        }
    }

    /// "cause; fix", given the name of each point.
    pub fn warning(self, points: &[(f64, f64)], name: &dyn Fn(usize) -> String) -> String {
        let (Self::Jump(pair) | Self::SuddenZero(pair) | Self::Equal(pair)) = self;
        let [coarse, fine] = pair.map(name);
        let [before, after] = pair.map(|point| rounded(points[point].1, SHOWN_DIGITS));
        match self {
            Self::Jump(_) => format!(
                "the error jumps from {before} at {coarse} to {after} at {fine}, above the coarsest grid's; \
                 see whether that run blew up, or leave it out with a range"
            ),
            Self::SuddenZero(_) => format!(
                "the error drops from {before} at {coarse} to exactly 0 at {fine}; see whether a maximum has \
                 dropped a NaN or too few digits are printed, and if that grid is the reference, say `against_finest`"
            ),
            Self::Equal(_) => format!(
                "the results at {coarse} and {fine} are equal to the last digit ({after}); \
                 see that the parameter reaches the solver"
            ),
        }
    }
}

/// Equal for two series whose numbers are equal to the last digit. `None` if that would tell nothing.
pub fn twin_key(numbers: impl Iterator<Item = f64> + Clone) -> Option<Vec<u64>> {
    let telling = numbers
        .clone()
        .filter(|number| number.abs() > ABOVE_ROUND_OFF);
    (telling.count() > 1).then(|| numbers.map(f64::to_bits).collect())
}

/// What a resolution seems to be, other than what it was taken for.
#[derive(Clone, Copy)]
pub enum Misreading {
    Levels,
    /// The parameter has a step's name, and was taken for a count.
    NamedStep,
    /// The parameter was taken for a count and seems a step, or the other way round.
    Reversed,
}

/// A resolution from which h was derived without the user's word on how.
pub struct Guess<'a> {
    pub name: &'a str,
    /// Whether h is one over it.
    pub is_count: bool,
    /// The refined parameter at each point.
    pub resolutions: &'a [f64],
}

impl Guess<'_> {
    /// How h seems to be misread, judging by some errors or values, coarsest first.
    pub fn misreading(
        &self,
        numbers: &[f64],
        quantity: Quantity,
        fit: &RateFit,
    ) -> Option<Misreading> {
        let are_values = quantity == Quantity::Value;
        let sizes: Vec<f64> = match are_values {
            true => numbers
                .array_windows()
                .map(|[a, b]| (a - b).abs())
                .collect(),
            false => numbers.iter().map(|error| error.abs()).collect(),
        };
        let is_rising = sizes.len() > 2
            && sizes.is_sorted_by(|coarser, finer| coarser < finer)
            && sizes[sizes.len() - 1] > ABOVE_ROUND_OFF.max(2.0 * sizes[0]);
        let mut levels = self.resolutions.to_vec();
        levels.dedup();
        let are_levels = levels.len() > 2
            && levels.array_windows().all(|[a, b]| b - a == 1.0)
            && levels[levels.len() - 1] <= HIGHEST_LEVEL;
        let name = plain_name(self.name);
        let is_degree = fit.decay.is_some() && ["p", "degree", "order"].contains(&name.as_str());
        match () {
            () if self.is_count
                && is_step_name(&name)
                && (are_values || fit.verdict == Verdict::None) =>
            {
                Some(Misreading::NamedStep)
            }
            () if is_rising => Some(Misreading::Reversed),
            () if self.is_count && are_levels && !is_degree => Some(Misreading::Levels),
            () => None,
        }
    }

    /// The cause, for a caller to add its own fix.
    pub fn cause(&self, misreading: Misreading) -> String {
        let name = self.name;
        let taken = if self.is_count {
            format!("1/{name}")
        } else {
            name.to_owned()
        };
        match misreading {
            Misreading::Levels => {
                format!("h is taken as {taken}, but the values of `{name}` look like levels")
            }
            Misreading::NamedStep => format!(
                "h is taken as {taken}, as its values are whole, but `{name}` sounds like a step"
            ),
            Misreading::Reversed => {
                format!("h is taken as {taken}, but the results converge the other way")
            }
        }
    }
}
