//! NumPy's arrays, and its archives of them.

use super::arrays::{Array, Container};
use super::numbers::{Kind, Scalar, checked_count};
use super::{Content, Reading, Request, damaged};
use crate::field::Flaw;
use npyz::{NpyFile, Order};
use std::cell::RefCell;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use zip::ZipArchive;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy itself refuses a longer header.
const MOST_HEADER_BYTES: u32 = 1 << 16;
const EXTENSION: &str = ".npy";

pub struct Archive(RefCell<ZipArchive<BufReader<File>>>);

pub fn read(path: &Path, request: &Request) -> Result<Reading, Flaw> {
    let array = array(BufReader::new(File::open(path).map_err(damaged)?))?;
    let components = 1 + usize::from(array.is_complex);
    Ok(Reading {
        content: Content::Array(array.into_field(components, request)?),
        time: None,
    })
}

fn array(mut source: impl Read) -> Result<Array, Flaw> {
    // The library would take as much memory as the header's length says. From version 2 on, that has four bytes.
    let mut start = [0; 12];
    source.read_exact(&mut start).map_err(damaged)?;
    let [.., version, _, a, b, c, d] = start;
    if version > 1 && u32::from_le_bytes([a, b, c, d]) > MOST_HEADER_BYTES {
        return Err(damaged("its header is too long"));
    }
    let file = NpyFile::new(start.as_slice().chain(source)).map_err(damaged)?;
    let mut shape: Vec<usize> = file.shape().iter().map(|&length| length as usize).collect();
    let is_fortran = file.order() == Order::Fortran;
    let description = file.dtype().descr();
    let code = description.trim_matches(['\'', '<', '>', '|', '=']);
    let bytes = code
        .get(1..)
        .and_then(|digits| digits.parse::<usize>().ok());
    let (kind, bytes, parts) = match (code.chars().next(), bytes) {
        (Some('f'), Some(bytes)) => (Kind::Float, bytes, 1),
        (Some('c'), Some(bytes)) => (Kind::Float, bytes / 2, 2),
        (Some('i'), Some(bytes)) => (Kind::Signed, bytes, 1),
        (Some('u' | 'b'), Some(bytes)) => (Kind::Unsigned, bytes, 1),
        _ => {
            return Err(Flaw::Unreadable(format!(
                "its entries are of the type {}; write plain numbers",
                crate::text::excerpt(&description)
            )));
        }
    };
    let scalar = Scalar::new(kind, bytes, description.contains('>'))?;
    let count = checked_count(&[checked_count(&shape)?, parts])?;
    if is_fortran {
        shape.reverse();
    }
    let array = Array {
        is_complex: parts == 2,
        ..Array::real(shape, scalar.read(&mut file.into_inner(), count)?)
    };
    Ok(if is_fortran { array.reversed() } else { array })
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let file = BufReader::new(File::open(path).map_err(damaged)?);
        Ok(Self(ZipArchive::new(file).map_err(damaged)?.into()))
    }
}

impl Container for Archive {
    fn names(&self) -> Vec<String> {
        let archive = self.0.borrow();
        archive
            .file_names()
            .flatten()
            .map(|name| name.trim_end_matches(EXTENSION).to_owned())
            .collect()
    }

    fn array(&self, name: &str) -> Result<Option<Array>, Flaw> {
        match self.0.borrow_mut().by_name(&format!("{name}{EXTENSION}")) {
            Err(zip::result::ZipError::FileNotFound) => Ok(None),
            member => {
                let mut member = member.map_err(damaged)?;
                let array = array(&mut member)?;
                // Only its end compares the checksum.
                member.read(&mut [0]).map_err(damaged)?;
                Ok(Some(array))
            }
        }
    }
}
