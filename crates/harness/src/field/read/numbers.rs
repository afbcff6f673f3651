//! Numbers in bytes and in text, within the memory that there is.

use super::damaged;
use crate::field::Flaw;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

const MAX_MEGABYTES: u64 = 4096;
/// A file that is read whole may have this size.
const MAX_FILE_MEGABYTES: u64 = 1024;
/// Reading a field may take the memory over this, as jobs run side by side.
const MEMORY_DIVISOR: u64 = 2;
/// Putting a point in its place takes about as much memory as so many numbers.
pub const NUMBERS_PER_POINT: usize = 16;
const NUMBERS_AT_ONCE: usize = 8192;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// How a number lies in bytes.
#[derive(Clone, Copy)]
pub struct Scalar {
    kind: Kind,
    pub bytes: usize,
    is_big_endian: bool,
}

/// The most numbers that a field may have.
pub fn most_numbers() -> usize {
    static BYTES: LazyLock<u64> = LazyLock::new(|| {
        (crate::machine::memory_limit() / MEMORY_DIVISOR).min(MAX_MEGABYTES << 20)
    });
    *BYTES as usize / size_of::<f64>()
}

/// The product of some lengths. A header may claim anything, so this is asked before memory is taken.
pub fn checked_count(lengths: &[usize]) -> Result<usize, Flaw> {
    let count = lengths
        .iter()
        .try_fold(1_usize, |count, &length| count.checked_mul(length));
    count.filter(|&count| count <= most_numbers()).ok_or_else(|| {
        let megabytes = (most_numbers() * size_of::<f64>()) >> 20;
        Flaw::Unreadable(format!("it would take more than the {megabytes} MB that a field may have here; write a part of the solution"))
    })
}

pub fn whole_file(path: &Path) -> Result<Vec<u8>, Flaw> {
    let megabytes = MAX_FILE_MEGABYTES.min(most_numbers() as u64 >> 18);
    crate::text::read_bytes(path, megabytes).map_err(|error| Flaw::Unreadable(error.to_string()))
}

/// A word of a file as a number, with the spellings of C and Fortran.
pub fn parse(word: &str) -> Option<f64> {
    let bare = || word.trim_start_matches(['-', '+']).to_lowercase();
    let other_spelling = || match bare() {
        bare if bare.starts_with("nan") || bare.starts_with("1.#") => Some(f64::NAN),
        _ => word.replace(['d', 'D'], "e").parse().ok(),
    };
    word.parse().ok().or_else(other_spelling)
}

/// Numbers with white space between them.
pub fn listed(text: &[u8]) -> Option<Vec<f64>> {
    str::from_utf8(text)
        .ok()?
        .split_whitespace()
        .map(parse)
        .collect()
}

/// A number as an index or a count.
pub fn whole(number: f64) -> Result<usize, Flaw> {
    let is_whole = number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number);
    is_whole
        .then_some(number as usize)
        .ok_or_else(|| damaged(format!("{number} stands for a count")))
}

impl Scalar {
    pub fn new(kind: Kind, bytes: usize, is_big_endian: bool) -> Result<Self, Flaw> {
        let sizes: &[usize] = if kind == Kind::Float {
            &[4, 8]
        } else {
            &[1, 2, 4, 8]
        };
        match sizes.contains(&bytes) {
            true => Ok(Self {
                kind,
                bytes,
                is_big_endian,
            }),
            false => Err(Flaw::Unreadable(format!(
                "its numbers have {bytes} bytes each; write them in single or double precision"
            ))),
        }
    }

    /// The number that some bytes start with.
    pub fn decode(self, bytes: &[u8]) -> f64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word = match (bytes[..self.bytes].try_into(), self.is_big_endian) {
            (Ok(whole), false) => u64::from_le_bytes(whole),
            (_, false) => bytes[..self.bytes].iter().rev().fold(0, append),
            (_, true) => bytes[..self.bytes].iter().fold(0, append),
        };
        let spare_bits = 64 - 8 * self.bytes;
        match self.kind {
            Kind::Float if spare_bits == 0 => f64::from_bits(word),
            Kind::Float => f64::from(f32::from_bits(word as u32)),
            Kind::Unsigned => word as f64,
            Kind::Signed => ((word << spare_bits) as i64 >> spare_bits) as f64,
        }
    }

    pub fn decode_all(self, bytes: &[u8]) -> Vec<f64> {
        bytes
            .chunks_exact(self.bytes)
            .map(|number| self.decode(number))
            .collect()
    }

    /// Exactly so many numbers.
    pub fn read(self, source: &mut impl Read, count: usize) -> Result<Vec<f64>, Flaw> {
        let mut numbers = Vec::new();
        numbers
            .try_reserve_exact(checked_count(&[count])?)
            .map_err(damaged)?;
        let mut buffer = vec![0; NUMBERS_AT_ONCE.min(count) * self.bytes];
        while numbers.len() < count {
            let bytes = &mut buffer[..NUMBERS_AT_ONCE.min(count - numbers.len()) * self.bytes];
            source
                .read_exact(bytes)
                .map_err(|_| damaged("it is shorter than its header says"))?;
            numbers.extend(
                bytes
                    .chunks_exact(self.bytes)
                    .map(|number| self.decode(number)),
            );
        }
        Ok(numbers)
    }
}
