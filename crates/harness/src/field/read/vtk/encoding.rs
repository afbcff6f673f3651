//! The numbers of a binary array in one of VTK's XML files.

use crate::field::read::numbers::{Kind, Scalar};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;
use std::io::Read;

/// A compressed array starts with the number of blocks and two sizes, and then has the size of each block.
const LEADING_WORDS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Compressor {
    None,
    Zlib,
    Lz4,
    Lzma,
}

/// What holds for every array of a file.
#[derive(Clone, Copy)]
pub struct Encoding {
    pub is_big_endian: bool,
    pub has_long_headers: bool,
    pub compressor: Compressor,
}

/// A header may be encoded apart from its data, so padding can stand within the text.
pub fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let letters: Vec<u8> = text
        .iter()
        .copied()
        .filter(|letter| !letter.is_ascii_whitespace())
        .collect();
    let mut bytes = Vec::new();
    for part in letters.chunk_by(|&earlier, &later| earlier != b'=' || later == b'=') {
        BASE64_STANDARD.decode_vec(part, &mut bytes).ok()?;
    }
    Some(bytes)
}

impl Encoding {
    /// `array` starts with its header. `None` if it is damaged, of an unknown type, or has more than `most` numbers.
    pub fn numbers(self, array: &[u8], kind: &str, most: usize) -> Option<Vec<f64>> {
        let bits: usize = kind.trim_start_matches(char::is_alphabetic).parse().ok()?;
        let kind = match kind.chars().next()? {
            'F' => Kind::Float,
            'U' => Kind::Unsigned,
            _ => Kind::Signed,
        };
        let scalar = Scalar::new(kind, bits / 8, self.is_big_endian).ok()?;
        Some(scalar.decode_all(&self.content(array, most.saturating_mul(scalar.bytes))?))
    }

    fn content(self, array: &[u8], most_bytes: usize) -> Option<Vec<u8>> {
        let header = Scalar::new(
            Kind::Unsigned,
            if self.has_long_headers { 8 } else { 4 },
            self.is_big_endian,
        )
        .ok()?;
        let behind = |words: usize| array.get(words.checked_mul(header.bytes)?..);
        let word = |index: usize| Some(header.decode(behind(index)?.get(..header.bytes)?) as usize);
        if self.compressor == Compressor::None {
            return behind(1)?
                .get(..word(0)?)
                .filter(|bytes| bytes.len() <= most_bytes)
                .map(Vec::from);
        }
        let words = LEADING_WORDS.checked_add(word(0)?)?;
        let mut blocks = behind(words)?;
        let mut content = Vec::new();
        for index in LEADING_WORDS..words {
            let block = blocks.split_off(..word(index)?)?;
            let room = word(1)?.min((most_bytes - content.len()).saturating_add(1));
            let mut inflate =
                |reader: &mut dyn Read| reader.take(room as u64).read_to_end(&mut content).ok();
            match self.compressor {
                Compressor::Lz4 => content
                    .extend(lz4::block::decompress(block, Some(i32::try_from(room).ok()?)).ok()?),
                Compressor::Lzma => _ = inflate(&mut lzma_rust2::XzReader::new(block, false))?,
                _ => _ = inflate(&mut ZlibDecoder::new(block))?,
            }
            if content.len() > most_bytes {
                return None;
            }
        }
        Some(content)
    }
}
