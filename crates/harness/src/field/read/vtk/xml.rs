//! VTK's XML files. `vtkio` fails on the compressed arrays of several blocks that VTK writes by default.

use super::encoding::{self, Encoding};
use super::{Array, Columns, Geometry, Piece, choose, damaged, uniform_lines};
use crate::field::Flaw;
use quick_xml::Reader;
use quick_xml::events::Event;
use regex::bytes::Regex;
use std::collections::HashMap;

/// An XML element with its attributes, and the text that it starts with.
#[derive(Default)]
struct Element<'a> {
    name: String,
    parent: String,
    attributes: HashMap<String, String>,
    text: &'a [u8],
}

struct File<'a> {
    /// All elements, in the order of the file.
    elements: Vec<Element<'a>>,
    encoding: Encoding,
    appended: &'a [u8],
    is_appended_raw: bool,
}

impl Element<'_> {
    fn get(&self, attribute: &str) -> &str {
        self.attributes
            .get(attribute)
            .map_or("", |value| value.trim())
    }

    fn numbers<const COUNT: usize>(&self, attribute: &str) -> Result<[f64; COUNT], Flaw> {
        let numbers =
            listed(self.get(attribute).as_bytes()).and_then(|numbers| numbers.try_into().ok());
        numbers.ok_or_else(|| damaged(format!("its `{attribute}` is not {COUNT} numbers")))
    }
}

fn listed(text: &[u8]) -> Option<Vec<f64>> {
    str::from_utf8(text)
        .ok()?
        .split_whitespace()
        .map(|word| word.parse().ok())
        .collect()
}

fn elements(xml: &[u8]) -> Result<Vec<Element<'_>>, Flaw> {
    let mut reader = Reader::from_reader(xml);
    let mut elements = Vec::new();
    let mut open: Vec<String> = Vec::new();
    loop {
        let (tag, is_open) = match reader.read_event().map_err(damaged)? {
            Event::Start(tag) => (tag, true),
            Event::Empty(tag) => (tag, false),
            Event::End(_) => {
                open.pop();
                continue;
            }
            Event::Eof if open.len() > 1 => return Err(damaged("it ends too early")),
            Event::Eof => return Ok(elements),
            _ => continue,
        };
        let attributes = tag.attributes().flatten().map(|attribute| {
            (
                attribute.key.as_ref().to_owned(),
                attribute.value.into_owned(),
            )
        });
        let rest = &xml[reader.buffer_position() as usize..];
        let element = Element {
            name: tag.name().as_ref().to_owned(),
            parent: open.last().cloned().unwrap_or_default(),
            attributes: attributes.collect(),
            text: rest.split(|&byte| byte == b'<').next().unwrap_or_default(),
        };
        open.extend(is_open.then(|| element.name.clone()));
        elements.push(element);
    }
}

pub fn pieces(bytes: &[u8], names: &[String]) -> Result<Vec<Piece>, Flaw> {
    // Raw data is no XML, so the parser must not see it.
    let opening = Regex::new(r#"<AppendedData\s+encoding\s*=\s*["'](\w+)["']\s*>\s*_"#)
        .expect("the pattern is valid")
        .captures(bytes);
    let tag = opening
        .as_ref()
        .map_or(bytes.len()..bytes.len(), |found| found.get_match().range());
    let elements = elements(&bytes[..tag.start])?;
    let root = elements
        .first()
        .filter(|root| root.name == "VTKFile")
        .ok_or_else(|| damaged("it is no VTK file"))?;
    if !["", "vtkZLibDataCompressor"].contains(&root.get("compressor")) {
        return Err(Flaw::Unreadable(format!(
            "its {} is not read; compress it with zlib, or not at all",
            root.get("compressor")
        )));
    }
    let file = File {
        encoding: Encoding {
            is_big_endian: root.get("byte_order") == "BigEndian",
            has_long_headers: root.get("header_type") == "UInt64",
            is_compressed: !root.get("compressor").is_empty(),
        },
        appended: &bytes[tag.end..],
        is_appended_raw: opening.is_some_and(|found| &found[1] == b"raw"),
        elements,
    };
    let pieces = file
        .elements
        .chunk_by(|_, next| next.name != "Piece")
        .skip(1);
    pieces.map(|piece| file.piece(piece, names)).collect()
}

impl File<'_> {
    fn numbers(&self, array: &Element) -> Result<Vec<f64>, Flaw> {
        let binary = |bytes: &[u8]| self.encoding.numbers(bytes, array.get("type"));
        let offset = |array: &Element| array.get("offset").parse::<usize>().ok();
        let appended = || {
            let start = offset(array)?;
            let next = self
                .elements
                .iter()
                .filter_map(offset)
                .filter(|&other| other > start)
                .min();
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
        numbers.ok_or_else(|| damaged(format!("the array `{}` is broken", array.get("Name"))))
    }

    /// `piece` is that element and those within it.
    fn piece(&self, piece: &[Element], names: &[String]) -> Result<Piece, Flaw> {
        let within = |parent: &'static str| {
            piece
                .iter()
                .filter(move |element| element.name == "DataArray" && element.parent == parent)
        };
        let data = within("PointData")
            .chain(within("CellData"))
            .map(|array| (array.get("Name").to_owned(), array));
        let array = |element: &Element| {
            Ok(Array {
                is_of_cells: element.parent == "CellData",
                components: element.get("NumberOfComponents").parse().unwrap_or(1),
                numbers: self.numbers(element)?,
            })
        };
        let arrays: Vec<Array> = choose(data.collect(), names)?
            .into_iter()
            .map(array)
            .collect::<Result<_, _>>()?;
        let geometry = if let Some(image) = self
            .elements
            .iter()
            .find(|element| element.name == "ImageData")
        {
            let extent: [f64; 6] = piece[0].numbers("Extent")?;
            let ranges =
                std::array::from_fn(|axis| extent[2 * axis] as i32..=extent[2 * axis + 1] as i32);
            uniform_lines(
                ranges,
                image.numbers("Origin")?,
                image.numbers("Spacing")?,
                &arrays[0],
            )?
        } else if let Some(points) = within("Points").next() {
            let named = |name: &str| within("Cells").find(|array| array.get("Name") == name);
            let cells = named("connectivity")
                .zip(named("offsets"))
                .filter(|_| arrays[0].is_of_cells);
            let cells = cells
                .map(|(corners, ends)| Ok([self.numbers(corners)?, self.numbers(ends)?]))
                .transpose()?;
            Geometry::Points(self.numbers(points)?, cells)
        } else {
            let lines: Vec<Vec<f64>> = within("Coordinates")
                .map(|line| self.numbers(line))
                .collect::<Result<_, _>>()?;
            Geometry::Lines(Columns::try_from(lines).map_err(|_| damaged("it has no points"))?)
        };
        Ok((geometry, arrays))
    }
}
