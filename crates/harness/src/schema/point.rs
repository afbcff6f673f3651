//! A point of the grid: a value for every parameter.

use super::parameter::{Identity, Param, Parameters};
use crate::table::Cell;
use std::sync::Arc;

/// Defaults are filled in, and what the job does not use is null.
#[derive(Clone)]
pub struct Point {
    parameters: Arc<Parameters>,
    cells: Box<[Cell]>,
    id: u64,
}

impl Point {
    /// Later values replace earlier ones.
    pub fn new<'a>(
        parameters: &Arc<Parameters>,
        given: impl IntoIterator<Item = (Param, &'a Cell)>,
    ) -> Self {
        let defaults = parameters
            .all()
            .map(|param| parameters[param].default.clone());
        let mut cells: Box<[Cell]> = defaults.collect();
        let mut substituted: Vec<Param> = parameters
            .all()
            .filter(|&param| parameters[param].substitute.is_some())
            .collect();
        for (param, cell) in given {
            cells[param.0] = cell.clone();
            substituted.retain(|&other| other != param);
        }
        for param in substituted {
            if let Some(cell) = parameters[param]
                .substitute
                .and_then(|substitute| substitute(&cells))
            {
                cells[param.0] = cell;
            }
        }
        for param in parameters.all() {
            let parameter = &parameters[param];
            if !(parameter.is_used)(&cells) {
                cells[param.0] = Cell::Null;
            } else if cells[param.0].is_null()
                && let Some(default) = parameter.dependent_default
            {
                cells[param.0] = default(&cells);
            }
        }
        let mut point = Self {
            parameters: parameters.clone(),
            cells,
            id: 0,
        };
        point.id = point.hash();
        point
    }

    /// Stored rows are found by this, so its bytes never change.
    fn hash(&self) -> u64 {
        let mut bytes = Vec::with_capacity(256);
        for &param in &self.parameters.hashed {
            if self.is_default(param) && !self.parameters[param].always_names_job {
                continue;
            }
            bytes.extend_from_slice(self.parameters[param].name.as_bytes());
            match self.parameters.identity {
                Identity::Typed => self[param].write_bytes(&mut bytes),
                Identity::Printed => Cell::from(self[param].to_string()).write_bytes(&mut bytes),
            }
        }
        xxhash_rust::xxh3::xxh3_64(&bytes)
    }

    /// The point that differs from this one by these values. Dependent defaults follow the changes.
    pub fn with(&self, changes: &[(Param, Cell)]) -> Self {
        let own = self
            .parameters
            .all()
            .filter(|&param| !self.is_default(param));
        let own = own.map(|param| (param, &self[param]));
        let changed = changes.iter().map(|(param, cell)| (*param, cell));
        Self::new(&self.parameters, own.chain(changed))
    }

    pub fn name(&self, param: Param) -> &str {
        &self.parameters[param].name
    }

    pub fn uses(&self, param: Param) -> bool {
        (self.parameters[param].is_used)(&self.cells)
    }

    pub fn is_default(&self, param: Param) -> bool {
        let parameter = &self.parameters[param];
        let cell = &self[param];
        let follows = |default: fn(&[Cell]) -> Cell| *cell == default(&self.cells);
        cell.is_null()
            || *cell == parameter.default
            || parameter.dependent_default.is_some_and(follows)
    }

    /// The job's name, as a number.
    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn select(&self, params: &[Param]) -> Vec<&Cell> {
        params.iter().map(|&param| &self[param]).collect()
    }

    /// NaN unless the parameter is a number.
    pub fn real(&self, param: impl Into<Param>) -> f64 {
        self[param.into()].number().unwrap_or(f64::NAN)
    }

    pub fn whole(&self, param: impl Into<Param>) -> usize {
        self.real(param) as usize
    }

    /// The leading parameter, and whatever else is not at its default, leaving out some parameters.
    pub fn describe(&self, without: &[Param]) -> String {
        let is_told = |param: Param| !self.is_default(param) && !without.contains(&param);
        self.describe_by(is_told)
            .unwrap_or_else(|| "the only series".to_owned())
    }

    /// The leading parameter, and those that are to be told and have a value. `None` if that leaves nothing.
    pub fn describe_by(&self, is_told: impl Fn(Param) -> bool) -> Option<String> {
        let leading = self.parameters.leading;
        let mut parts: Vec<String> = leading
            .iter()
            .map(|&param| self[param].to_string())
            .collect();
        for param in self.parameters.all() {
            if Some(param) != leading && !self[param].is_null() && is_told(param) {
                parts.push(format!("{} = {}", self.parameters[param].name, self[param]));
            }
        }
        (!parts.is_empty()).then(|| crate::text::one_line(&parts.join(", ")))
    }
}

/// The fewest parameters, outside `without`, that show how these points differ.
pub fn varying<'a>(
    points: impl Iterator<Item = &'a Point> + Clone,
    without: &[Param],
) -> Vec<Param> {
    let Some(any) = points.clone().next() else {
        return Vec::new();
    };
    let varies = |param: Param| {
        let mut used = points.clone().filter(|point| point.uses(param));
        let first = used.next();
        // Values that only follow another parameter tell nothing.
        first.is_some_and(|first| used.any(|point| point[param] != first[param]))
            && points.clone().any(|point| !point.is_default(param))
    };
    let params = any.parameters.all();
    params
        .filter(|&param| !without.contains(&param) && varies(param))
        .collect()
}

impl<P: Into<Param>> std::ops::Index<P> for Point {
    type Output = Cell;

    fn index(&self, param: P) -> &Cell {
        &self.cells[param.into().0]
    }
}
