//! HDF5, in which an array's name is its path.

use super::arrays::{Array, Container};
use super::damaged;
use super::numbers::{Kind, Scalar, checked_count, most_numbers};
use crate::field::Flaw;
use hdf5_reader::{ByteOrder, Datatype, Hdf5File, OpenOptions};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// A program may put a block of its own before the magic, of one of these sizes.
const USER_BLOCKS: [usize; 4] = [0, 512, 1024, 2048];
/// Links may form a circle, so only so many groups are listed for a suggestion.
const MOST_GROUPS: usize = 100;

pub struct File(Hdf5File);

pub fn has_magic(start: &[u8]) -> bool {
    USER_BLOCKS.iter().any(|&offset| {
        start
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(MAGIC))
    })
}

fn scalar(datatype: &Datatype) -> Result<Scalar, Flaw> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order } => (Kind::Float, size, byte_order),
        Datatype::FixedPoint {
            size,
            signed: true,
            byte_order,
        } => (Kind::Signed, size, byte_order),
        Datatype::FixedPoint {
            size, byte_order, ..
        } => (Kind::Unsigned, size, byte_order),
        _ => {
            return Err(Flaw::Unreadable(
                "the entries of an array are no numbers; name another in `column`".into(),
            ));
        }
    };
    Scalar::new(kind, usize::from(*size), *order == ByteOrder::BigEndian)
}

impl File {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        let most_bytes = most_numbers() * size_of::<f64>() / 2;
        let options = OpenOptions::default()
            .with_max_read_bytes(most_bytes)
            .with_max_chunk_bytes(most_bytes);
        Hdf5File::open_with_options(path, options)
            .map(Self)
            .map_err(damaged)
    }

    /// A time is often an attribute of the file.
    fn attribute(&self, name: &str) -> Option<Array> {
        let number = self
            .0
            .root_group()
            .ok()?
            .attribute(name)
            .ok()?
            .read_as_f64()
            .ok()?;
        Some(Array::real(Vec::new(), vec![number]))
    }
}

impl Container for File {
    fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        let mut waiting = vec![String::new()];
        for _ in 0..MOST_GROUPS {
            let Some(prefix) = waiting.pop() else { break };
            let group = if prefix.is_empty() {
                self.0.root_group()
            } else {
                self.0.group(&prefix)
            };
            let (groups, arrays) = group
                .and_then(|group| group.member_names())
                .unwrap_or_default();
            names.extend(arrays.into_iter().map(|name| format!("{prefix}{name}")));
            waiting.extend(groups.into_iter().map(|name| format!("{prefix}{name}/")));
        }
        names
    }

    fn array(&self, name: &str) -> Result<Option<Array>, Flaw> {
        use hdf5_reader::error::Error::{DatasetNotFound, GroupNotFound};
        let dataset = match self.0.dataset(name) {
            Err(DatasetNotFound(_) | GroupNotFound(_)) => return Ok(self.attribute(name)),
            dataset => dataset.map_err(damaged)?,
        };
        let shape: Vec<usize> = dataset
            .shape()
            .iter()
            .map(|&length| length as usize)
            .collect();
        let (size, parts) = match dataset.dtype() {
            // h5py, Julia and MATLAB all write a complex number as a pair, with the real part first.
            Datatype::Compound { size, fields } if fields.len() == 2 => {
                let parts = fields
                    .iter()
                    .map(|field| Ok((field.byte_offset as usize, scalar(&field.datatype)?)));
                (*size as usize, parts.collect::<Result<Vec<_>, Flaw>>()?)
            }
            plain => (scalar(plain)?.bytes, vec![(0, scalar(plain)?)]),
        };
        // The bytes and the numbers are both held.
        checked_count(&[checked_count(&shape)?, parts.len(), 2])?;
        let bytes = dataset.read_raw_bytes().map_err(damaged)?;
        let numbers = bytes.chunks_exact(size).flat_map(|entry| {
            parts
                .iter()
                .map(|(offset, scalar)| scalar.decode(&entry[*offset..]))
        });
        Ok(Some(Array {
            is_complex: parts.len() == 2,
            ..Array::real(shape, numbers.collect())
        }))
    }
}
