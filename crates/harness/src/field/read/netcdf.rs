//! NetCDF 3 and 4, whose variables name their axes and their missing values.

use super::arrays::{Array, Choice, Container};
use super::numbers::{checked_count, most_numbers};
use super::{Request, damaged};
use crate::field::Flaw;
use netcdf_reader::{NcFile, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcVariable};
use std::path::Path;

/// The library writes this where a program has written nothing.
const DEFAULT_FILL: f64 = 9.969_209_968_386_869e36;
/// The usual starts of the names of x, y and z.
const AXIS_NAMES: [[&str; 2]; 3] = [["x", "lon"], ["y", "lat"], ["z", "lev"]];

pub struct File(NcFile);

impl File {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let options = NcOpenOptions {
            max_read_bytes: most_numbers() * size_of::<f64>() / 2,
            ..NcOpenOptions::default()
        };
        NcFile::open_with_options(path, options)
            .map(Self)
            .map_err(damaged)
    }

    /// The variable at these indices of some of its axes.
    fn read(
        &self,
        name: &str,
        variable: &NcVariable,
        indices: &[(usize, usize)],
    ) -> Result<Array, Flaw> {
        let mut selection = NcSliceInfo::all(variable.ndim());
        for &(axis, index) in indices {
            selection.selections[axis] = NcSliceInfoElem::Index(index as u64);
        }
        let is_left = |(axis, _): &(usize, _)| indices.iter().all(|(chosen, _)| chosen != axis);
        let axes = || {
            variable
                .dimensions()
                .iter()
                .enumerate()
                .filter(is_left)
                .map(|(_, axis)| axis)
        };
        let shape: Vec<usize> = axes().map(|axis| axis.size as usize).collect();
        checked_count(&[checked_count(&shape)?, 2])?;
        let read = match indices {
            [] => self.0.read_variable_as_f64(name),
            _ => self.0.read_variable_slice_as_f64(name, &selection),
        };
        let mut values: Vec<f64> = read.map_err(damaged)?.iter().copied().collect();

        let numbers = |key: &str| {
            variable
                .attribute(key)
                .and_then(|attribute| attribute.value.as_f64_vec())
                .unwrap_or_default()
        };
        let fills = [
            numbers("_FillValue"),
            numbers("missing_value"),
            vec![DEFAULT_FILL],
        ]
        .concat();
        let is_fill = |value: f64| {
            fills
                .iter()
                .any(|&fill| value == fill || value == f64::from(fill as f32))
        };
        // A NaN that is not the fill value is the solver's own, and stays one to be refused.
        let has_own_nan =
            values.iter().any(|value| value.is_nan()) && !fills.iter().any(|fill| fill.is_nan());
        let scale = numbers("scale_factor").first().copied();
        let offset = numbers("add_offset").first().copied().unwrap_or(0.0);
        let is_packed = values.iter().all(|value| value.fract() == 0.0);
        for value in &mut values {
            *value = if is_fill(*value) {
                f64::NAN
            } else {
                *value * scale.unwrap_or(1.0) + offset
            };
        }
        Ok(Array {
            axes: axes().map(|axis| axis.name.clone()).collect(),
            has_missing: !has_own_nan,
            step: scale.filter(|_| is_packed),
            ..Array::real(shape, values)
        })
    }
}

impl Container for File {
    fn names(&self) -> Vec<String> {
        self.0
            .variables()
            .unwrap_or_default()
            .iter()
            .map(|variable| variable.name().to_owned())
            .collect()
    }

    fn array(&self, name: &str) -> Result<Option<Array>, Flaw> {
        let Ok(variable) = self.0.variable(name) else {
            let number = self
                .0
                .global_attribute(name)
                .ok()
                .and_then(|attribute| attribute.value.as_f64());
            return Ok(number.map(|number| Array::real(Vec::new(), vec![number])));
        };
        self.read(name, variable, &[]).map(Some)
    }

    fn chosen(&self, name: &str, request: &Request) -> Result<Option<(Array, Option<f64>)>, Flaw> {
        let Ok(variable) = self.0.variable(name) else {
            return Ok(None);
        };
        let dimensions = variable.dimensions();
        let shape: Vec<usize> = dimensions.iter().map(|axis| axis.size as usize).collect();
        let axes: Vec<String> = dimensions.iter().map(|axis| axis.name.clone()).collect();
        let mut choice = Choice::new(&|name| self.array(name), &shape, &axes, request)?;
        // Records are times, whatever their name is.
        let has_records =
            dimensions.len() > 1 && dimensions[0].is_unlimited && !request.at.contains(&axes[0]);
        if has_records && choice.indices.first().is_none_or(|&(axis, _)| axis != 0) {
            choice.indices.insert(0, (0, shape[0].saturating_sub(1)));
            choice.time = self
                .array(&axes[0])?
                .and_then(|times| times.values.last().copied());
        }
        Ok(Some((
            self.read(name, variable, &choice.indices)?,
            choice.time,
        )))
    }

    fn coordinates(&self, axes: &[String]) -> Vec<String> {
        /// An axis without coordinates that is no longer than this holds components.
        const MOST_COMPONENTS: u64 = 9;
        let has_variable = |axis: &&String| {
            self.0
                .variable(axis)
                .is_ok_and(|variable| variable.is_coordinate_variable())
        };
        let is_short = |axis: &String| {
            self.0
                .dimension(axis)
                .is_ok_and(|axis| axis.size <= MOST_COMPONENTS)
        };
        if !axes
            .iter()
            .all(|axis| has_variable(&axis) || is_short(axis))
        {
            return Vec::new();
        }
        let mut names: Vec<String> = axes.iter().filter(has_variable).cloned().collect();
        let rank = |name: &String| {
            AXIS_NAMES.iter().position(|starts| {
                starts
                    .iter()
                    .any(|start| name.to_lowercase().starts_with(start))
            })
        };
        names.sort_by_key(|name| rank(name).unwrap_or(AXIS_NAMES.len()));
        names
    }
}
