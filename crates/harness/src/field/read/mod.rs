//! The files that hold a field and are no tables. A format is told by the file's content.

mod arrays;
mod hdf5;
mod mat;
pub mod matrix;
mod netcdf;
mod npy;
mod numbers;
mod vtk;
mod xdmf;
mod xml;

use super::{Field, Flaw, Samples};
use crate::error::catch_panic;
use crate::text::{number, some_of};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A format's mark lies within so many bytes.
const START_BYTES: u64 = 4096;
/// Times agree to this share of their size, which single precision keeps.
const SAME_TIME: f64 = 1e-6;

const TO_VTU: &str = "convert it with `meshio convert FILE u.vtu`, or save it from ParaView";
/// By their extensions, the formats that are not read, each with its name and a way out.
const OTHER_FORMATS: [(&[&str], &str, &str); 13] = [
    (&["e", "exo", "ex2", "exii"], "Exodus", TO_VTU),
    (&["cgns"], "CGNS", TO_VTU),
    (&["med"], "MED", TO_VTU),
    (&["msh"], "Gmsh's format", TO_VTU),
    (&["plt", "szplt", "tec"], "Tecplot's format", TO_VTU),
    (
        &["case", "encas"],
        "EnSight's format",
        "save it as a .vtu from ParaView",
    ),
    (&["silo"], "Silo", "export it as VTK from VisIt"),
    (
        &["vtkhdf"],
        "VTKHDF",
        "save it as a .vtu from ParaView, or name its arrays in `column` and `at`",
    ),
    (
        &["bp", "bp4", "bp5"],
        "ADIOS2's format",
        "write XDMF or VTK instead",
    ),
    (
        &["foam"],
        "an OpenFOAM case",
        "run `foamToVTK`, and name its internal.vtu",
    ),
    (
        &["grib", "grb", "grib2", "grb2"],
        "GRIB",
        "convert it with `cdo -f nc copy`",
    ),
    (
        &["fits", "zarr"],
        "FITS or Zarr",
        "write the array with `numpy.save`",
    ),
    (
        &["pkl", "pickle", "pt"],
        "a Python pickle",
        "write the array with `numpy.save`",
    ),
];
/// The extensions of the files that name other files, and of those that they name.
const COLLECTIONS: [&str; 10] = [
    "pvd", "pvtu", "pvti", "pvtr", "pvts", "pvtp", "vtm", "vthb", "xdmf", "xmf",
];
const PARTS: [&str; 10] = [
    "vtu", "vti", "vtr", "vts", "vtp", "vtk", "h5", "hdf5", "hdf", "bin",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Npy,
    Npz,
    Hdf5,
    NetCdf,
    Mat,
    Vtk,
    Xdmf,
}

/// What is wanted of a file.
pub struct Request<'a> {
    /// The arrays that are the field's components. There is at least one.
    pub columns: &'a [String],
    /// The arrays of its coordinates.
    pub at: &'a [String],
    /// The name and the value of each condition of `row`.
    pub row: Vec<(&'a str, String)>,
    /// Whether NaN is the mask.
    pub allows_nan: bool,
}

pub enum Content {
    /// Without coordinates.
    Array(Field),
    Samples {
        main: Samples,
        /// Where the file has point data and cell data of one name, the cell data.
        cell_data: Option<Samples>,
    },
}

pub struct Reading {
    pub content: Content,
    pub time: Option<f64>,
}

fn extension(file: &str) -> String {
    file.rsplit_once('.')
        .map(|(_, extension)| extension.to_lowercase())
        .unwrap_or_default()
}

/// Whether reading the first file may need the second.
pub fn may_refer_to(file: &str, other: &str) -> bool {
    let is_among = |file: &str, extensions: &[&str]| extensions.contains(&extension(file).as_str());
    is_among(file, &COLLECTIONS) && (is_among(other, &COLLECTIONS) || is_among(other, &PARTS))
}

/// "cause; fix" for a file whose name tells of a format that is not read.
pub fn refusal(file: &str) -> Option<String> {
    let extension = extension(file);
    let (_, name, fix) = OTHER_FORMATS
        .iter()
        .find(|(extensions, ..)| extensions.contains(&extension.as_str()))?;
    Some(format!("it is {name}, which is not read; {fix}"))
}

impl Format {
    /// The format that a file's name promises, if that decides which keys a metric can have.
    pub fn by_name(file: &str) -> Option<Self> {
        match extension(file).as_str() {
            "npy" => Some(Self::Npy),
            "xdmf" | "xmf" => Some(Self::Xdmf),
            other
                if other.starts_with("vt") && PARTS.contains(&other)
                    || COLLECTIONS.contains(&other) =>
            {
                Some(Self::Vtk)
            }
            _ => None,
        }
    }

    /// `None` for what may be a table.
    pub fn of(path: &Path) -> Result<Option<Self>, Flaw> {
        let mut start = Vec::new();
        File::open(path)
            .and_then(|file| file.take(START_BYTES).read_to_end(&mut start))
            .map_err(damaged)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let text = String::from_utf8_lossy(&start);
        let is_markup = text
            .trim_start_matches('\u{feff}')
            .trim_start()
            .starts_with('<');
        let format = match extension(&name).as_str() {
            _ if start.starts_with(npy::MAGIC) => Self::Npy,
            "npz" => Self::Npz,
            _ if start.starts_with(b"MATLAB") && start.contains(&0) => Self::Mat,
            _ if start.starts_with(b"CDF") && start.contains(&0) => Self::NetCdf,
            "nc" | "nc4" | "cdf" if start.starts_with(hdf5::MAGIC) => Self::NetCdf,
            _ if hdf5::has_magic(&start) => Self::Hdf5,
            _ if vtk::is_legacy(&start) || is_markup && text.contains("<VTKFile") => Self::Vtk,
            _ if is_markup && text.contains("<Xdmf") => Self::Xdmf,
            "mat" if start.contains(&0) || text.starts_with("# Created by Octave") => {
                return Err(Flaw::Unreadable("it is a MAT-file of level 4 or Octave's own format, which are not read; write it with `save -v7`".into()));
            }
            "nc" | "nc4" | "h5" | "hdf5" => return Err(damaged("it has the wrong start")),
            _ => return Ok(Self::by_name(&name)),
        };
        Ok(Some(format))
    }

    pub fn read(self, path: &Path, request: &Request) -> Result<Reading, Flaw> {
        // The libraries trust what a header says, and may panic where that is wrong.
        let read = catch_panic(|| match self {
            Self::Npy => npy::read(path, request),
            Self::Npz => arrays::read(&npy::Archive::open(path)?, request),
            Self::Hdf5 => arrays::read(&hdf5::File::open(path)?, request),
            Self::NetCdf => arrays::read(&netcdf::File::open(path)?, request),
            Self::Mat => arrays::read(&*mat::open(path)?, request),
            Self::Vtk => vtk::read(path, request),
            Self::Xdmf => xdmf::read(path, request),
        });
        read.unwrap_or_else(|panic| Err(damaged(panic)))
    }
}

impl Content {
    /// Adds another piece of the same field.
    pub fn join(self, piece: Self) -> Result<Self, Flaw> {
        let (
            Self::Samples {
                mut main,
                cell_data,
            },
            Self::Samples {
                main: more,
                cell_data: more_cell_data,
            },
        ) = (self, piece)
        else {
            return Err(Flaw::Unreadable("pieces without coordinates cannot be put together; name those in `at`, or write one array".into()));
        };
        // A rank without a part of the domain writes an empty piece.
        let cell_data = match (cell_data, more_cell_data) {
            (Some(mut own), Some(more)) => Some(own.join(more).map(|()| own)?),
            (own, more_cell_data) if main.values.is_empty() || more.values.is_empty() => {
                own.or(more_cell_data)
            }
            _ => None,
        };
        main.join(more)?;
        Ok(Self::Samples { main, cell_data })
    }
}

impl From<Samples> for Content {
    fn from(main: Samples) -> Self {
        Self::Samples {
            main,
            cell_data: None,
        }
    }
}

impl Request<'_> {
    /// The index of the time that `row` asks for, among those of a file that has only times to choose from. By default the last.
    fn choose_time(&self, times: &[f64]) -> Result<usize, Flaw> {
        match &self.row[..] {
            [] => Ok((0..times.len())
                .max_by(|&a, &b| times[a].total_cmp(&times[b]))
                .unwrap_or(0)),
            [(name, wanted)] => find_value(name, wanted, times),
            _ => Err(Flaw::Unreadable(
                "only a time can be chosen of this format; write `row: {time: VALUE}`".into(),
            )),
        }
    }
}

/// The index of the last of some values that a condition of `row` asks for.
fn find_value(name: &str, wanted: &str, values: &[f64]) -> Result<usize, Flaw> {
    let is_wanted = |value: &f64| {
        crate::text::parse_number(wanted)
            .is_some_and(|wanted| (value - wanted).abs() <= SAME_TIME * wanted.abs())
    };
    values.iter().rposition(is_wanted).ok_or_else(|| {
        let latest_first: Vec<String> = values.iter().rev().map(|&value| number(value)).collect();
        let known = if values.is_empty() {
            "none".into()
        } else {
            some_of(&latest_first)
        };
        Flaw::Unreadable(format!(
            "it has no {name} = {wanted}, but {known}; correct `row`"
        ))
    })
}

fn no_array<'a>(name: &str, key: &str, known: impl IntoIterator<Item = &'a str>) -> Flaw {
    let fix = crate::text::suggest(name, known);
    Flaw::Unreadable(format!("it has no array `{name}` for `{key}`; {fix}"))
}

fn damaged(cause: impl ToString) -> Flaw {
    const MOST_LETTERS: usize = 120;
    let cause: String = crate::text::one_line(&cause.to_string())
        .chars()
        .take(MOST_LETTERS)
        .collect();
    Flaw::Unreadable(format!(
        "it is damaged or of another format ({cause}); see that the solver wrote it to the end"
    ))
}
