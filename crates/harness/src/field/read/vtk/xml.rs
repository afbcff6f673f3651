//! VTK's XML files.

use super::encoding::{self, Compressor, Encoding};
use super::piece::{self, Array, Geometry, ListedCells, Piece, UNTURNED, kind};
use super::{DataSet, TIME_ARRAYS};
use crate::field::read::numbers::{checked_count, listed, most_numbers, whole};
use crate::field::read::xml::Element;
use crate::field::read::{Request, damaged};
use crate::field::{Flaw, MAX_DIMENSION};
use regex::bytes::Regex;

/// The parts of a `PolyData`, in the order of their cell data.
const POLY_PARTS: [(&str, u8); 4] = [
    ("Verts", kind::POLY_VERTEX),
    ("Lines", kind::POLY_LINE),
    ("Polys", kind::POLYGON),
    ("Strips", kind::TRIANGLE_STRIP),
];
/// The lists of a file's cells may be so many times as long as their number.
const MOST_LIST_ITEMS: usize = 4096;

struct File<'a> {
    encoding: Encoding,
    appended: &'a [u8],
    is_appended_raw: bool,
    /// Where each appended array starts. Sorted.
    offsets: Vec<usize>,
    /// The index of the chosen time, in a file that has several.
    time_step: Option<usize>,
}

pub fn read(bytes: &[u8], request: &Request) -> Result<DataSet, Flaw> {
    // Raw data is no XML, so the parser must not see it.
    let opening = Regex::new(r#"<AppendedData\s+encoding\s*=\s*["'](\w+)["']\s*>\s*_"#)
        .expect("the pattern is valid")
        .captures(bytes);
    let tag = opening
        .as_ref()
        .map_or(bytes.len()..bytes.len(), |found| found.get_match().range());
    let root = Element::parse(&bytes[..tag.start])?;
    let content = root
        .children
        .iter()
        .find(|child| root.name == "VTKFile" && child.name != "FieldData");
    let content = content.ok_or_else(|| damaged("it is no VTK file"))?;
    let compressor = match root.get("compressor") {
        "" => Compressor::None,
        "vtkZLibDataCompressor" => Compressor::Zlib,
        "vtkLZ4DataCompressor" => Compressor::Lz4,
        "vtkLZMADataCompressor" => Compressor::Lzma,
        other => {
            return Err(Flaw::Unreadable(format!(
                "its {other} is not read; compress it with zlib, LZ4 or LZMA, or not at all"
            )));
        }
    };
    let mut offsets: Vec<usize> = root
        .descendants("DataArray")
        .iter()
        .flat_map(|array| array.get("offset").parse())
        .collect();
    offsets.sort_unstable();
    let times = content.list("TimeValues")?;
    let file = File {
        encoding: Encoding {
            is_big_endian: root.get("byte_order") == "BigEndian",
            has_long_headers: root.get("header_type") == "UInt64",
            compressor,
        },
        appended: &bytes[tag.end..],
        is_appended_raw: opening.is_some_and(|found| &found[1] == b"raw"),
        offsets,
        time_step: (!times.is_empty())
            .then(|| request.choose_time(&times))
            .transpose()?,
    };
    let mut set = DataSet {
        time: file
            .time_step
            .map(|step| times[step])
            .or_else(|| file.time(&root)),
        is_time_chosen: file.time_step.is_some(),
        ..DataSet::default()
    };
    let mut listed = content.descendants("DataSet");
    if listed.iter().any(|entry| !entry.get("timestep").is_empty()) {
        let times: Vec<f64> = listed
            .iter()
            .map(|entry| entry.numbers("timestep").map(|[time]| time))
            .collect::<Result<_, _>>()?;
        let time = times[request.choose_time(&times)?];
        listed = listed
            .into_iter()
            .zip(times)
            .filter(|(_, own)| *own == time)
            .map(|(entry, _)| entry)
            .collect();
        set.time = Some(time);
        set.is_time_chosen = true;
    }
    let names = listed
        .iter()
        .map(|entry| entry.get("file"))
        .chain(content.named("Piece").map(|piece| piece.get("Source")));
    set.files = names
        .filter(|name| !name.is_empty())
        .map(String::from)
        .collect();
    for piece in content
        .named("Piece")
        .filter(|piece| piece.get("Source").is_empty())
    {
        set.pieces.push(file.piece(content, piece, request)?);
    }
    Ok(set)
}

/// The entries of some numbers that end at these offsets.
fn parts<'a>(numbers: &'a [f64], ends: &[f64]) -> Result<Vec<&'a [f64]>, Flaw> {
    let mut start = 0;
    let part = |&end: &f64| {
        let end = whole(end)?;
        numbers
            .get(std::mem::replace(&mut start, end)..end)
            .ok_or_else(|| damaged("a cell ends outside its list"))
    };
    ends.iter().map(part).collect()
}

impl File<'_> {
    /// An array that may have at most so many numbers.
    fn numbers(&self, array: &Element, most: usize) -> Result<Vec<f64>, Flaw> {
        let binary = |bytes: &[u8]| {
            self.encoding
                .numbers(bytes, array.get("type"), most.min(most_numbers()))
        };
        let appended = || {
            let start: usize = array.get("offset").parse().ok()?;
            let next = self.offsets.iter().copied().find(|&other| other > start);
            let own = self
                .appended
                .get(start..next.unwrap_or(self.appended.len()))?;
            match self.is_appended_raw {
                true => binary(own),
                false => binary(&encoding::from_base64(
                    own.split(|&byte| byte == b'<').next()?,
                )?),
            }
        };
        let numbers = match array.get("format") {
            "binary" => encoding::from_base64(array.text).and_then(|bytes| binary(&bytes)),
            "appended" => appended(),
            _ => listed(array.text),
        };
        numbers.ok_or_else(|| {
            damaged(format!(
                "the array `{}` is broken, or longer than the grid",
                array.get("Name")
            ))
        })
    }

    fn time(&self, root: &Element) -> Option<f64> {
        let mut arrays = root
            .descendants("FieldData")
            .into_iter()
            .flat_map(|data| data.named("DataArray"));
        let array = arrays.find(|array| TIME_ARRAYS.contains(&array.get("Name")))?;
        self.numbers(array, 1).ok()?.first().copied()
    }

    /// The arrays of the chosen time in a part of a piece.
    fn arrays<'a>(
        &self,
        piece: &'a Element,
        part: &'a str,
    ) -> impl Iterator<Item = &'a Element<'a>> {
        let is_of_time = |array: &&Element| {
            let steps = array.list("TimeStep").unwrap_or_default();
            steps.is_empty()
                || self
                    .time_step
                    .is_none_or(|step| steps.contains(&(step as f64)))
        };
        piece
            .named(part)
            .flat_map(|part| part.named("DataArray"))
            .filter(is_of_time)
    }

    fn piece(&self, grid: &Element, piece: &Element, request: &Request) -> Result<Piece, Flaw> {
        let mut read = Piece {
            geometry: self.geometry(grid, piece)?,
            ..Piece::default()
        };
        for (part, is_of_cells) in [("PointData", false), ("CellData", true)] {
            for array in self.arrays(piece, part) {
                let name = array.get("Name").to_owned();
                if !piece::is_wanted(&name, request) {
                    read.other_names.push(name);
                    continue;
                }
                let components = array.get("NumberOfComponents").parse().unwrap_or(1);
                let numbers = self.numbers(
                    array,
                    checked_count(&[read.geometry.count(is_of_cells)?, components])?,
                )?;
                read.arrays.push(Array {
                    name,
                    is_of_cells,
                    components,
                    numbers,
                });
            }
        }
        Ok(read)
    }

    fn geometry(&self, grid: &Element, piece: &Element) -> Result<Geometry, Flaw> {
        let coordinates = |most: usize| {
            let array = self.arrays(piece, "Points").next();
            array.map_or(Ok(Vec::new()), |array| {
                self.numbers(array, most.saturating_mul(MAX_DIMENSION))
            })
        };
        if piece.get("Extent").is_empty() {
            let count = piece.get("NumberOfPoints").parse().unwrap_or(usize::MAX);
            return Ok(Geometry::Unstructured(
                coordinates(count)?,
                self.cells(piece)?,
            ));
        }
        let extent: [f64; 6] = piece.numbers("Extent")?;
        let points =
            std::array::from_fn(|axis| (extent[2 * axis + 1] - extent[2 * axis] + 1.0) as usize);
        match grid.name.as_str() {
            "ImageData" => Ok(Geometry::Image {
                first: std::array::from_fn(|axis| extent[2 * axis]),
                points,
                origin: grid.numbers("Origin")?,
                spacing: grid.numbers("Spacing")?,
                direction: grid
                    .list("Direction")?
                    .as_chunks()
                    .0
                    .try_into()
                    .unwrap_or(UNTURNED),
            }),
            "RectilinearGrid" => {
                let lines = self
                    .arrays(piece, "Coordinates")
                    .zip(points)
                    .map(|(line, most)| self.numbers(line, most));
                let lines: Vec<Vec<f64>> = lines.collect::<Result<_, _>>()?;
                Ok(Geometry::Lines(
                    lines.try_into().map_err(|_| damaged("it has no points"))?,
                ))
            }
            _ => Ok(Geometry::Curved(
                points,
                coordinates(checked_count(&points)?)?,
            )),
        }
    }

    /// An array in a part of a piece that lists cells. Empty if there is none.
    fn list(&self, piece: &Element, part: &str, name: &str, most: usize) -> Result<Vec<f64>, Flaw> {
        let array = self
            .arrays(piece, part)
            .find(|array| array.get("Name") == name);
        array.map_or(Ok(Vec::new()), |array| self.numbers(array, most))
    }

    fn cells(&self, piece: &Element) -> Result<ListedCells, Flaw> {
        let mut cells = ListedCells::default();
        for (part, kind) in POLY_PARTS.into_iter().chain([("Cells", 0)]) {
            let count = piece
                .get(&format!("NumberOf{part}"))
                .parse()
                .unwrap_or(usize::MAX);
            let ends = self.list(piece, part, "offsets", count)?;
            let nodes = self.list(
                piece,
                part,
                "connectivity",
                ends.last().map_or(0, |&end| end as usize),
            )?;
            let kinds = self.list(piece, part, "types", count)?;
            let has_polyhedra = kinds.contains(&kind::POLYHEDRON.into());
            let polyhedra = if has_polyhedra {
                self.polyhedra(piece, ends.len())?
            } else {
                Vec::new()
            };
            for (cell, list) in parts(&nodes, &ends)?.into_iter().enumerate() {
                match kinds.get(cell).map_or(kind, |&kind| kind as u8) {
                    kind::POLYHEDRON => cells.push(
                        kind::POLYHEDRON,
                        polyhedra
                            .get(cell)
                            .ok_or_else(|| damaged("a polyhedron has no faces"))?,
                    )?,
                    kind => cells.push(kind, list)?,
                }
            }
        }
        Ok(cells)
    }

    /// For each of so many cells, its faces as one list. VTK 9.4 changed how they are written.
    fn polyhedra(&self, piece: &Element, count: usize) -> Result<Vec<Vec<f64>>, Flaw> {
        let list = |name| self.list(piece, "Cells", name, count.saturating_mul(MOST_LIST_ITEMS));
        let mut ends = list("faceoffsets")?;
        if !ends.is_empty() {
            // Any other cell has the offset -1.
            (0..ends.len()).for_each(|cell| {
                ends[cell] = ends[cell].max(cell.checked_sub(1).map_or(0.0, |before| ends[before]))
            });
            return Ok(parts(&list("faces")?, &ends)?
                .into_iter()
                .map(Vec::from)
                .collect());
        }
        let corners = list("face_connectivity")?;
        let faces = parts(&corners, &list("face_offsets")?)?;
        let listed = |own: &[f64]| {
            let mut list = vec![own.len() as f64];
            for &face in own {
                let corners = faces
                    .get(whole(face)?)
                    .ok_or_else(|| damaged("a polyhedron names a face that is not there"))?;
                list.push(corners.len() as f64);
                list.extend(*corners);
            }
            Ok(list)
        };
        parts(&list("polyhedron_to_faces")?, &list("polyhedron_offsets")?)?
            .into_iter()
            .map(listed)
            .collect()
    }
}
