//! VTK's legacy files. As in VTK's own reader, the sections may come in any order, and keywords in any letter case.

use super::piece::{self, Array, Geometry, ListedCells, Piece, UNTURNED, kind};
use super::{DataSet, TIME_ARRAYS};
use crate::field::read::numbers::{self, Kind, Scalar, checked_count, whole};
use crate::field::read::{Request, damaged};
use crate::field::{Flaw, MAX_DIMENSION, Position};

/// The sections of a POLYDATA, in the order of their cell data.
const POLY_SECTIONS: [(&str, u8); 4] = [
    ("vertices", kind::POLY_VERTEX),
    ("lines", kind::POLY_LINE),
    ("polygons", kind::POLYGON),
    ("triangle_strips", kind::TRIANGLE_STRIP),
];

struct Reader<'a> {
    rest: &'a [u8],
    is_binary: bool,
}

/// The nodes of some cells, and where each cell's start and end among them.
#[derive(Default)]
struct Lists {
    nodes: Vec<f64>,
    ranges: Vec<std::ops::Range<usize>>,
}

/// What the sections so far say of one data set.
#[derive(Default)]
struct Sections {
    dataset: String,
    first: Position,
    points: [usize; MAX_DIMENSION],
    origin: Position,
    spacing: Option<Position>,
    direction: Option<[Position; MAX_DIMENSION]>,
    lines: [Vec<f64>; MAX_DIMENSION],
    coordinates: Vec<f64>,
    cells: Lists,
    kinds: Vec<f64>,
    poly_cells: [Lists; POLY_SECTIONS.len()],
    /// Behind POINT_DATA or CELL_DATA: whether the arrays are of cells, and how many entries each has.
    owner: Option<(bool, usize)>,
    piece: Piece,
    time: Option<f64>,
}

pub fn read(bytes: &[u8], request: &Request) -> Result<DataSet, Flaw> {
    let mut reader = Reader {
        rest: bytes,
        is_binary: false,
    };
    let mut set = DataSet::default();
    let mut sections = Sections::default();
    reader.header()?;
    loop {
        let keyword = reader.word().to_lowercase();
        match keyword.as_str() {
            // A file of several blocks holds a whole file for each.
            "" | "child" | "endchild" => {
                set.time = set.time.or(sections.time);
                set.pieces.push(std::mem::take(&mut sections).into_piece()?);
                if keyword.is_empty() {
                    return Ok(set);
                }
                reader.line();
                if super::is_legacy(reader.rest) {
                    reader.header()?;
                }
            }
            _ => sections.read(&keyword, &mut reader, request)?,
        }
    }
}

/// A name with `%20` and the like as the letters that they stand for.
fn decoded(name: &str) -> String {
    let mut pieces = name.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

impl<'a> Reader<'a> {
    fn header(&mut self) -> Result<(), Flaw> {
        // The version, and a title that may be empty.
        self.line();
        self.line();
        self.is_binary = match self.word().to_lowercase().as_str() {
            "ascii" => false,
            "binary" => true,
            _ => return Err(damaged("its third line is neither ASCII nor BINARY")),
        };
        Ok(())
    }

    /// The rest of the line.
    fn line(&mut self) -> &'a [u8] {
        let length = self
            .rest
            .iter()
            .position(|&byte| byte == b'\n')
            .map_or(self.rest.len(), |end| end + 1);
        self.rest
            .split_off(..length)
            .unwrap_or_default()
            .trim_ascii()
    }

    /// Empty at the end of the file.
    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_ascii_start();
        let length = self
            .rest
            .iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(self.rest.len());
        str::from_utf8(self.rest.split_off(..length).unwrap_or_default()).unwrap_or("?")
    }

    /// Takes a keyword if it comes next.
    fn take(&mut self, keyword: &str) -> bool {
        let mut ahead = Self { ..*self };
        let is_next = ahead.word().eq_ignore_ascii_case(keyword);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    fn number(&mut self) -> Result<f64, Flaw> {
        let word = self.word();
        numbers::parse(word)
            .ok_or_else(|| damaged(format!("`{word}` stands where a number should")))
    }

    fn count(&mut self) -> Result<usize, Flaw> {
        whole(self.number()?)
    }

    fn triple(&mut self) -> Result<Position, Flaw> {
        Ok([self.number()?, self.number()?, self.number()?])
    }

    fn bytes(&mut self, count: usize) -> Result<&'a [u8], Flaw> {
        self.rest
            .split_off(..count)
            .ok_or_else(|| damaged("it ends within an array"))
    }

    /// An array of this type, which starts on the next line. One of texts has no numbers.
    fn array(&mut self, type_name: &str, count: usize) -> Result<Vec<f64>, Flaw> {
        let type_name = type_name.to_lowercase();
        let is_text = ["string", "utf8_string", "variant"].contains(&type_name.as_str());
        if self.is_binary || is_text {
            self.line();
        }
        if count > 8 * self.rest.len() {
            return Err(damaged("it ends within an array"));
        }
        let numbers = match type_name.as_str() {
            _ if is_text => (0..count)
                .try_for_each(|_| self.skip_text(type_name != "variant"))
                .map(|()| Vec::new())?,
            _ if !self.is_binary => (0..count)
                .map(|_| self.number())
                .collect::<Result<_, _>>()?,
            "bit" => {
                let bytes = self.bytes(count.div_ceil(8))?;
                (0..count)
                    .map(|bit| f64::from(bytes[bit / 8] >> (7 - bit % 8) & 1))
                    .collect()
            }
            _ => scalar(&type_name)?.read(&mut self.rest, count)?,
        };
        self.skip_metadata();
        Ok(numbers)
    }

    fn skip_text(&mut self, may_be_binary: bool) -> Result<(), Flaw> {
        if !(self.is_binary && may_be_binary) {
            self.line();
            return Ok(());
        }
        // The first two bits tell how many bytes the length has.
        let first = self.bytes(1)?[0];
        let more = self.bytes([7, 3, 1, 0][usize::from(first >> 6)])?;
        let length = more
            .iter()
            .fold(usize::from(first & 0x3F), |length, &byte| {
                length << 8 | usize::from(byte)
            });
        self.bytes(length).map(drop)
    }

    fn skip_metadata(&mut self) {
        if self.take("metadata") {
            self.line();
            while !self.line().is_empty() {}
        }
    }

    /// Cells that are listed with their lengths, or from version 5 on by offsets.
    fn lists(&mut self) -> Result<Lists, Flaw> {
        let count = self.count()?;
        let size = self.count()?;
        let mut lists = Lists::default();
        if self.take("offsets") {
            let type_name = self.word();
            let offsets = self.array(type_name, count)?;
            self.take("connectivity");
            let type_name = self.word();
            lists.nodes = self.array(type_name, size)?;
            lists.ranges = offsets
                .array_windows()
                .map(|[start, end]| *start as usize..*end as usize)
                .collect();
            return Ok(lists);
        }
        lists.nodes = self.array("int", size)?;
        let mut start = 0;
        for _ in 0..count {
            let length = whole(
                *lists
                    .nodes
                    .get(start)
                    .ok_or_else(|| damaged("its cells are cut off"))?,
            )?;
            lists.ranges.push(start + 1..start + 1 + length);
            start += 1 + length;
        }
        Ok(lists)
    }
}

fn scalar(type_name: &str) -> Result<Scalar, Flaw> {
    let is_unsigned = type_name.starts_with("unsigned") || type_name.starts_with("vtktypeuint");
    let whole = if is_unsigned {
        Kind::Unsigned
    } else {
        Kind::Signed
    };
    let (kind, bytes) = match type_name
        .trim_start_matches("unsigned_")
        .trim_start_matches("signed_")
        .trim_start_matches("vtktype")
    {
        "float" | "float32" => (Kind::Float, 4),
        "double" | "float64" => (Kind::Float, 8),
        "char" | "int8" | "uint8" => (whole, 1),
        "short" | "int16" | "uint16" => (whole, 2),
        "int" | "vtkidtype" | "int32" | "uint32" => (whole, 4),
        "long" | "int64" | "uint64" => (whole, 8),
        _ => return Err(damaged(format!("the type `{type_name}` is unknown"))),
    };
    Scalar::new(kind, bytes, true)
}

impl Lists {
    fn add_to(&self, cells: &mut ListedCells, kind: impl Fn(usize) -> u8) -> Result<(), Flaw> {
        for (cell, range) in self.ranges.iter().enumerate() {
            cells.push(
                kind(cell),
                self.nodes
                    .get(range.clone())
                    .ok_or_else(|| damaged("a cell ends outside its list"))?,
            )?;
        }
        Ok(())
    }
}

impl Sections {
    fn read(&mut self, keyword: &str, reader: &mut Reader, request: &Request) -> Result<(), Flaw> {
        match keyword {
            "dataset" => self.dataset = reader.word().to_lowercase(),
            "children" | "name" => _ = reader.line(),
            "dimensions" => self.points = [reader.count()?, reader.count()?, reader.count()?],
            "extent" => {
                for axis in 0..MAX_DIMENSION {
                    self.first[axis] = reader.number()?;
                    self.points[axis] = whole(reader.number()? - self.first[axis] + 1.0)?;
                }
            }
            "origin" => self.origin = reader.triple()?,
            "spacing" | "aspect_ratio" => self.spacing = Some(reader.triple()?),
            "direction" => {
                self.direction = Some([reader.triple()?, reader.triple()?, reader.triple()?])
            }
            "x_coordinates" | "y_coordinates" | "z_coordinates" => {
                let count = reader.count()?;
                let type_name = reader.word();
                self.lines[usize::from(keyword.as_bytes()[0] - b'x')] =
                    reader.array(type_name, count)?;
            }
            "points" => {
                let count = reader.count()?;
                let type_name = reader.word();
                self.coordinates = reader.array(type_name, count * MAX_DIMENSION)?;
            }
            "cells" => self.cells = reader.lists()?,
            "cell_types" => {
                let count = reader.count()?;
                self.kinds = reader.array("int", count)?;
            }
            "point_data" | "cell_data" => {
                self.owner = Some((keyword == "cell_data", reader.count()?))
            }
            "field" => self.read_field(reader, request)?,
            "lookup_table" => {
                reader.word();
                let colours = reader.count()?;
                reader.array("unsigned_char", 4 * colours)?;
            }
            _ => match POLY_SECTIONS.iter().position(|(name, _)| *name == keyword) {
                Some(section) => self.poly_cells[section] = reader.lists()?,
                None => self.read_attribute(keyword, reader, request)?,
            },
        }
        Ok(())
    }

    fn read_attribute(
        &mut self,
        keyword: &str,
        reader: &mut Reader,
        request: &Request,
    ) -> Result<(), Flaw> {
        let unknown = || damaged(format!("`{keyword}` is no section"));
        let (_, entries) = self.owner.ok_or_else(unknown)?;
        let name = decoded(reader.word());
        let (components, type_name) = match keyword {
            "scalars" => {
                let type_name = reader.word();
                let mut ahead = Reader {
                    rest: Reader { ..*reader }.line(),
                    ..*reader
                };
                let components = if ahead.rest.first().is_some_and(u8::is_ascii_digit) {
                    reader.count().and(ahead.count())?
                } else {
                    1
                };
                if reader.take("lookup_table") {
                    reader.word();
                }
                (components, type_name)
            }
            "color_scalars" => (reader.count()?, "unsigned_char"),
            "texture_coordinates" => (reader.count()?, reader.word()),
            "vectors" | "normals" => (3, reader.word()),
            "tensors" => (9, reader.word()),
            "tensors6" => (6, reader.word()),
            "global_ids" | "pedigree_ids" | "edge_flags" => (1, reader.word()),
            _ => return Err(unknown()),
        };
        let numbers = reader.array(type_name, checked_count(&[entries, components])?)?;
        self.add(name, components, numbers, request);
        Ok(())
    }

    fn read_field(&mut self, reader: &mut Reader, request: &Request) -> Result<(), Flaw> {
        reader.word();
        for _ in 0..reader.count()? {
            if reader.take("null_array") {
                continue;
            }
            let name = decoded(reader.word());
            let components = reader.count()?;
            let entries = reader.count()?;
            let type_name = reader.word();
            let numbers = reader.array(type_name, checked_count(&[entries, components])?)?;
            if TIME_ARRAYS.contains(&name.as_str()) && numbers.len() == 1 {
                self.time = Some(numbers[0]);
            }
            self.add(name, components, numbers, request);
        }
        Ok(())
    }

    fn add(&mut self, name: String, components: usize, numbers: Vec<f64>, request: &Request) {
        match self.owner {
            Some((is_of_cells, _)) if piece::is_wanted(&name, request) => {
                self.piece.arrays.push(Array {
                    name,
                    is_of_cells,
                    components,
                    numbers,
                })
            }
            Some(_) => self.piece.other_names.push(name),
            None => {}
        }
    }

    fn into_piece(self) -> Result<Piece, Flaw> {
        let geometry = match self.dataset.as_str() {
            "structured_points" => Geometry::Image {
                first: self.first,
                points: self.points,
                origin: self.origin,
                spacing: self.spacing.unwrap_or([1.0; MAX_DIMENSION]),
                direction: self.direction.unwrap_or(UNTURNED),
            },
            "rectilinear_grid" => Geometry::Lines(self.lines),
            "structured_grid" => Geometry::Curved(self.points, self.coordinates),
            _ => {
                let mut cells = ListedCells::default();
                self.cells.add_to(&mut cells, |cell| {
                    self.kinds.get(cell).map_or(0, |&kind| kind as u8)
                })?;
                for (lists, (_, kind)) in self.poly_cells.iter().zip(POLY_SECTIONS) {
                    lists.add_to(&mut cells, |_| kind)?;
                }
                Geometry::Unstructured(self.coordinates, cells)
            }
        };
        Ok(Piece {
            geometry,
            ..self.piece
        })
    }
}
