//! A point of the grid: a value for every parameter.

use super::parameter::{Identity, Param, Parameter, Parameters};
use crate::table::Cell;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

/// Defaults are filled in, and what the job does not use is null. The values are held in the columns of a block of points.
#[derive(Clone)]
pub struct Point {
    block: Arc<Block>,
    index: u32,
    /// Whether it stands for a further row of a table that has the same values.
    is_copy: bool,
    id: u64,
}

struct Block {
    parameters: Arc<Parameters>,
    /// For each parameter, the setting of each point, or one setting if all points share it.
    columns: Vec<Vec<Setting>>,
}

#[derive(Clone)]
struct Setting {
    cell: Cell,
    usage: Usage,
}

#[derive(Clone, Copy, PartialEq)]
struct Usage {
    is_used: bool,
    is_default: bool,
}

/// The cells of the point with these values. Later values replace earlier ones.
fn cells<'a>(
    parameters: &Parameters,
    defaults: &[Cell],
    given: impl IntoIterator<Item = (Param, &'a Cell)>,
) -> Vec<Cell> {
    let mut cells = defaults.to_vec();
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
    cells
}

impl Usage {
    fn of(parameter: &Parameter, cell: &Cell, cells: &[Cell]) -> Self {
        let follows = |default: fn(&[Cell]) -> Cell| *cell == default(cells);
        Self {
            is_used: (parameter.is_used)(cells) && !(parameter.is_unused_if_null && cell.is_null()),
            is_default: cell.is_null()
                || *cell == parameter.default
                || parameter.dependent_default.is_some_and(follows),
        }
    }
}

/// Stored rows are found by this, so its bytes never change.
fn id(parameters: &Parameters, cells: &[Cell], usages: &[Usage]) -> u64 {
    let mut bytes = Vec::with_capacity(256);
    for &param in &parameters.hashed {
        let cell = &cells[param.0];
        if usages[param.0].is_default && !parameters[param].always_names_job {
            continue;
        }
        bytes.extend_from_slice(parameters[param].name.as_bytes());
        match parameters.identity {
            Identity::Typed => cell.write_bytes(&mut bytes),
            Identity::Printed => Cell::from(cell.to_string()).write_bytes(&mut bytes),
        }
    }
    xxh3_64(&bytes)
}

impl Point {
    /// A point for each list of values, all in one block. Later values replace earlier ones.
    pub fn all<'a>(
        parameters: &Arc<Parameters>,
        points: impl IntoIterator<Item = impl IntoIterator<Item = (Param, &'a Cell)>>,
    ) -> Vec<Self> {
        let mut columns: Vec<Vec<Setting>> = parameters.all().map(|_| Vec::new()).collect();
        let mut ids = Vec::new();
        // Threads that counted references to the same texts would slow each other down.
        let unshared = |param: Param| match &parameters[param].default {
            Cell::Text(text) => Cell::from(&**text),
            other => other.clone(),
        };
        let defaults: Vec<Cell> = parameters.all().map(unshared).collect();
        for given in points {
            let cells = cells(parameters, &defaults, given);
            let usage = |param: Param| Usage::of(&parameters[param], &cells[param.0], &cells);
            let usages: Vec<Usage> = parameters.all().map(usage).collect();
            let earlier = ids.len();
            ids.push(id(parameters, &cells, &usages));
            for ((column, cell), usage) in columns.iter_mut().zip(cells).zip(usages) {
                match &column[..] {
                    [shared] if shared.usage == usage && shared.cell == cell => continue,
                    [shared] => *column = vec![shared.clone(); earlier],
                    _ => {}
                }
                column.push(Setting { cell, usage });
            }
        }
        let block = Arc::new(Block {
            parameters: parameters.clone(),
            columns,
        });
        let point = |(index, id)| Self {
            block: block.clone(),
            index,
            is_copy: false,
            id,
        };
        (0..).zip(ids).map(point).collect()
    }

    /// The same values under a name of their own, for the row of a table that repeats them for this time. 0 is the point itself.
    pub fn copy(&self, number: u64) -> Self {
        match number {
            0 => self.clone(),
            _ => Self {
                is_copy: true,
                id: xxh3_64([self.id, number].map(u64::to_le_bytes).as_flattened()),
                ..self.clone()
            },
        }
    }

    pub fn is_copy(&self) -> bool {
        self.is_copy
    }

    fn setting(&self, param: Param) -> &Setting {
        let column = &self.block.columns[param.0];
        column.get(self.index as usize).unwrap_or(&column[0])
    }

    /// The point that differs from this one by these values. Dependent defaults follow the changes.
    pub fn with(&self, changes: &[(Param, Cell)]) -> Self {
        let own = self
            .block
            .parameters
            .all()
            .filter(|&param| !self.is_default(param));
        let own = own.map(|param| (param, &self[param]));
        let changed = changes.iter().map(|(param, cell)| (*param, cell));
        Self::all(&self.block.parameters, [own.chain(changed)]).remove(0)
    }

    pub fn name(&self, param: Param) -> &str {
        &self.block.parameters[param].name
    }

    pub fn uses(&self, param: Param) -> bool {
        self.setting(param).usage.is_used
    }

    pub fn is_default(&self, param: Param) -> bool {
        self.setting(param).usage.is_default
    }

    /// The job's name, as a number.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The number of its parameters.
    pub fn len(&self) -> usize {
        self.block.columns.len()
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        (0..self.len()).map(|place| &self[Param(place)])
    }

    pub fn to_cells(&self) -> Vec<Cell> {
        self.cells().cloned().collect()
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
        let leading = self.block.parameters.leading;
        let mut parts: Vec<String> = leading
            .iter()
            .map(|&param| self[param].to_string())
            .collect();
        for param in self.block.parameters.all() {
            if Some(param) != leading && !self[param].is_null() && is_told(param) {
                parts.push(format!(
                    "{} = {}",
                    self.block.parameters[param].name, self[param]
                ));
            }
        }
        (!parts.is_empty()).then(|| crate::text::one_line(&parts.join(", ")))
    }
}

/// The parameters in whose cells these points are not all alike.
pub fn differing<'a>(mut points: impl Iterator<Item = &'a Point>) -> Vec<Param> {
    let Some(first) = points.next() else {
        return Vec::new();
    };
    let mut differs = vec![false; first.len()];
    let mut last_block = &first.block;
    for point in points {
        // What a whole block shares is compared once.
        let is_new = !Arc::ptr_eq(&point.block, last_block);
        last_block = &point.block;
        for (place, column) in point.block.columns.iter().enumerate() {
            if !differs[place] && (is_new || column.len() > 1) {
                differs[place] = point[Param(place)] != first[Param(place)];
            }
        }
    }
    first
        .block
        .parameters
        .all()
        .filter(|param| differs[param.0])
        .collect()
}

/// The fewest parameters, outside `without`, that show how these points differ.
pub fn varying<'a>(
    points: impl Iterator<Item = &'a Point> + Clone,
    without: &[Param],
) -> Vec<Param> {
    let varies = |param: Param| {
        let mut used = points.clone().filter(|point| point.uses(param));
        let first = used.next();
        // Values that only follow another parameter tell nothing.
        first.is_some_and(|first| used.any(|point| point[param] != first[param]))
            && points.clone().any(|point| !point.is_default(param))
    };
    let mut params = differing(points.clone());
    params.retain(|&param| !without.contains(&param) && varies(param));
    params
}

impl<P: Into<Param>> std::ops::Index<P> for Point {
    type Output = Cell;

    fn index(&self, param: P) -> &Cell {
        &self.setting(param.into()).cell
    }
}
