//! A point of the grid: a value for every parameter.

use super::parameter::Param;
use super::value;
use crate::table::Cell;

/// Defaults are filled in, and what the scheme does not use is null.
#[derive(Clone, Debug)]
pub struct Point {
    cells: Box<[Cell]>,
    id: u64,
}

impl Point {
    /// Later values replace earlier ones.
    pub fn new<'a>(given: impl IntoIterator<Item = (Param, &'a Cell)>) -> Self {
        let mut point = Self {
            cells: Param::ALL
                .iter()
                .map(|&param| value::default(param).clone())
                .collect(),
            id: 0,
        };
        given
            .into_iter()
            .for_each(|(param, cell)| point.cells[param as usize] = cell.clone());
        for &param in Param::ALL {
            if !point.uses(param) {
                point.cells[param as usize] = Cell::Null;
            } else if param == Param::Target && point[param].is_null() {
                point.cells[param as usize] = point.default_target().into();
            }
        }
        // Defaults stay out of the name, so a parameter added later renames no job.
        let mut bytes = Vec::with_capacity(256);
        for &param in Param::ALL.iter().filter(|&&param| !point.is_default(param)) {
            bytes.extend_from_slice(param.name.as_bytes());
            point[param].write_bytes(&mut bytes);
        }
        Self {
            id: xxhash_rust::xxh3::xxh3_64(&bytes),
            ..point
        }
    }

    /// The point that differs from this one by these values. A default target follows the order.
    pub fn with(&self, changes: &[(Param, Cell)]) -> Self {
        let own = Param::ALL
            .iter()
            .filter(|&&param| !self.is_default(param))
            .map(|&param| (param, &self[param]));
        Self::new(own.chain(changes.iter().map(|(param, cell)| (*param, cell))))
    }

    pub fn uses(&self, param: Param) -> bool {
        param
            .used_with
            .is_none_or(|(other, values)| values.contains(&self[other].text()))
    }

    pub fn is_default(&self, param: Param) -> bool {
        let cell = &self[param];
        cell.is_null()
            || cell == value::default(param)
            || param == Param::Target && cell.text() == self.default_target()
    }

    fn default_target(&self) -> &'static str {
        value::NAMED_TARGETS[usize::from(self.whole(Param::Order) != 4)]
    }

    /// The job's name.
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
    pub fn real(&self, param: Param) -> f64 {
        self[param].number().unwrap_or(f64::NAN)
    }

    pub fn whole(&self, param: Param) -> usize {
        self.real(param) as usize
    }

    /// h = 1/(KN).
    pub fn spacing(&self) -> f64 {
        1.0 / (self.real(Param::K) * self.real(Param::N))
    }

    /// The scheme, and whatever else is not at its default, leaving out some parameters.
    pub fn describe(&self, without: &[Param]) -> String {
        describe(&self.cells, without)
    }
}

/// [`Point::describe`] for the cells of a stored row.
pub fn describe(cells: &[Cell], without: &[Param]) -> String {
    let point = Point {
        cells: cells.into(),
        id: 0,
    };
    let told = Param::ALL[1..]
        .iter()
        .filter(|&&param| !point.is_default(param) && !without.contains(&param));
    told.fold(point[Param::Scheme].to_string(), |text, &param| {
        format!("{text}, {} = {}", param.name, point[param])
    })
}

/// The fewest parameters, outside `without`, that show how these points differ.
pub fn varying<'a>(
    points: impl Iterator<Item = &'a Point> + Clone,
    without: &[Param],
) -> Vec<Param> {
    let varies = |param: Param| {
        let mut used = points.clone().filter(|point| point.uses(param));
        let first = used.next();
        // Targets that only follow the order tell nothing.
        first.is_some_and(|first| used.any(|point| point[param] != first[param]))
            && points.clone().any(|point| !point.is_default(param))
    };
    Param::ALL
        .iter()
        .copied()
        .filter(|&param| !without.contains(&param) && varies(param))
        .collect()
}

impl std::ops::Index<Param> for Point {
    type Output = Cell;

    fn index(&self, param: Param) -> &Cell {
        &self.cells[param as usize]
    }
}
