//! MATLAB's files of level 5, which `save -v6` and `-v7` and SciPy write, and those of 7.3, which are HDF5.
//!
//! The crates for level 5 inflate every variable without a limit, so it is read here.

use super::arrays::{Array, Container};
use super::numbers::{self, Kind, Scalar, checked_count};
use super::{damaged, hdf5};
use crate::field::Flaw;
use flate2::read::ZlibDecoder;
use std::io::Read;
use std::path::Path;

const HEADER_BYTES: usize = 128;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
/// The classes from `double` to `uint64`.
const NUMERIC_CLASSES: std::ops::RangeInclusive<usize> = 6..=15;
const COMPLEX_FLAG: usize = 1 << 11;
/// A name and a list of lengths are no longer than this.
const MOST_SMALL_ITEMS: usize = 256;

struct Level5 {
    bytes: Vec<u8>,
    is_big_endian: bool,
}

/// MATLAB writes its arrays into HDF5 with their axes reversed.
struct Version73(hdf5::File);

/// Reads the elements of one variable.
struct Elements<'a> {
    source: Box<dyn Read + 'a>,
    is_big_endian: bool,
}

/// What stands before a variable's numbers.
struct Head {
    flags: usize,
    shape: Vec<usize>,
    name: String,
}

pub fn open(path: &Path) -> Result<Box<dyn Container>, Flaw> {
    let mut start = [0; 10];
    std::fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .map_err(damaged)?;
    if start == *b"MATLAB 7.3" {
        return Ok(Box::new(Version73(hdf5::File::open(path)?)));
    }
    let bytes = numbers::whole_file(path)?;
    let mark = bytes
        .get(HEADER_BYTES - 2..HEADER_BYTES)
        .ok_or_else(|| damaged("its header is cut off"))?;
    Ok(Box::new(Level5 {
        is_big_endian: mark == b"MI",
        bytes,
    }))
}

impl Container for Version73 {
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn array(&self, name: &str) -> Result<Option<Array>, Flaw> {
        Ok(self.0.array(name)?.map(|array| array.reversed().squeezed()))
    }
}

impl Elements<'_> {
    fn word(&mut self) -> Result<usize, Flaw> {
        Ok(
            Scalar::new(Kind::Unsigned, 4, self.is_big_endian)?.read(&mut self.source, 1)?[0]
                as usize,
        )
    }

    /// The next element, which may have at most so many numbers.
    fn numbers(&mut self, most: usize) -> Result<Vec<f64>, Flaw> {
        // A small element has its length and its type in one word, and its data in the next.
        let first = self.word()?;
        let (code, length, alignment) = match first >> 16 {
            0 => (first, self.word()?, 8),
            length => (first & 0xFFFF, length, 4),
        };
        let (kind, bytes) = match code {
            1 | 3 | 5 => (Kind::Signed, 1 << (code / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (code / 2 - 1)),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            16 => (Kind::Unsigned, 1),
            _ => return Err(damaged("an element is of an unknown type")),
        };
        if length / bytes > most {
            return Err(damaged("an array is longer than its shape says"));
        }
        let numbers =
            Scalar::new(kind, bytes, self.is_big_endian)?.read(&mut self.source, length / bytes)?;
        // The last element of a file may lack its padding.
        let _ = self
            .source
            .read_exact(&mut [0; 8][..length.next_multiple_of(alignment) - length]);
        Ok(numbers)
    }

    fn head(&mut self) -> Result<Head, Flaw> {
        let flags = self
            .numbers(MOST_SMALL_ITEMS)?
            .first()
            .map_or(0, |&flags| flags as usize);
        let shape = self
            .numbers(MOST_SMALL_ITEMS)?
            .into_iter()
            .map(|length| length as usize)
            .collect();
        let name = self
            .numbers(MOST_SMALL_ITEMS)?
            .into_iter()
            .map(|letter| char::from(letter as u8))
            .collect();
        Ok(Head { flags, shape, name })
    }

    fn array(
        &mut self,
        Head {
            flags,
            mut shape,
            name,
        }: Head,
    ) -> Result<Array, Flaw> {
        if !NUMERIC_CLASSES.contains(&(flags & 0xFF)) {
            return Err(Flaw::Unreadable(format!(
                "`{name}` is a struct, a cell, a text or sparse; save the numbers as a full array of their own"
            )));
        }
        let count = checked_count(&shape)?;
        let is_complex = flags & COMPLEX_FLAG != 0;
        let mut values = self.numbers(count)?;
        if is_complex {
            values = values
                .into_iter()
                .zip(self.numbers(count)?)
                .flat_map(<[f64; 2]>::from)
                .collect();
        }
        if values.len() != count << usize::from(is_complex) {
            return Err(damaged("an array is shorter than its shape says"));
        }
        shape.reverse();
        Ok(Array {
            is_complex,
            ..Array::real(shape, values)
        }
        .reversed()
        .squeezed())
    }
}

impl Level5 {
    fn elements<'a>(&self, source: impl Read + 'a) -> Elements<'a> {
        Elements {
            source: Box::new(source),
            is_big_endian: self.is_big_endian,
        }
    }

    /// Each variable, read up to its numbers.
    fn variables(&self) -> Result<Vec<(Head, Elements<'_>)>, Flaw> {
        let mut variables = Vec::new();
        let mut rest = &self.bytes[HEADER_BYTES..];
        while let Some(tag) = rest.split_off(..8) {
            let mut tag = self.elements(tag);
            let code = tag.word()?;
            let content = rest
                .split_off(..tag.word()?)
                .ok_or_else(|| damaged("it ends within a variable"))?;
            let mut elements = match code {
                MATRIX => self.elements(content),
                COMPRESSED => self.elements(ZlibDecoder::new(content)),
                _ => continue,
            };
            if code == COMPRESSED {
                elements.word().and(elements.word())?;
            }
            // MATLAB's objects have another layout.
            variables.extend(elements.head().ok().map(|head| (head, elements)));
        }
        Ok(variables)
    }
}

impl Container for Level5 {
    fn names(&self) -> Vec<String> {
        self.variables()
            .unwrap_or_default()
            .into_iter()
            .map(|(head, _)| head.name)
            .collect()
    }

    fn array(&self, name: &str) -> Result<Option<Array>, Flaw> {
        let found = self
            .variables()?
            .into_iter()
            .find(|(head, _)| head.name == name);
        found
            .map(|(head, mut elements)| elements.array(head))
            .transpose()
    }
}
