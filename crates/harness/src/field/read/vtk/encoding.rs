//! The numbers of a binary array in one of VTK's XML files.

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;
use std::io::Read;

/// A compressed array starts with the number of blocks and two sizes, and then has the size of each block.
const LEADING_WORDS: usize = 3;

/// What holds for every array of a file.
#[derive(Clone, Copy, Default)]
pub struct Encoding {
    pub is_big_endian: bool,
    pub has_long_headers: bool,
    pub is_compressed: bool,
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
    fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        match self.is_big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rev().fold(0, append),
        }
    }

    /// `array` starts with its header. `None` if it is damaged, or of an unknown type.
    pub fn numbers(self, array: &[u8], kind: &str) -> Option<Vec<f64>> {
        let bits: usize = kind
            .trim_start_matches(char::is_alphabetic)
            .parse()
            .ok()
            .filter(|bits| [8, 16, 32, 64].contains(bits))?;
        let number = |bytes: &[u8]| {
            let word = self.unsigned(bytes);
            match kind {
                "Float64" => f64::from_bits(word),
                "Float32" => f64::from(f32::from_bits(word as u32)),
                _ if kind.starts_with('U') => word as f64,
                _ => ((word << (64 - bits)) as i64 >> (64 - bits)) as f64,
            }
        };
        Some(
            self.content(array)?
                .chunks_exact(bits / 8)
                .map(number)
                .collect(),
        )
    }

    fn content(self, array: &[u8]) -> Option<Vec<u8>> {
        let word_size = if self.has_long_headers { 8 } else { 4 };
        let behind = |words: usize| array.get(words.checked_mul(word_size)?..);
        let word = |index: usize| Some(self.unsigned(behind(index)?.get(..word_size)?) as usize);
        if !self.is_compressed {
            return Some(behind(1)?.get(..word(0)?)?.to_vec());
        }
        let words = LEADING_WORDS.checked_add(word(0)?)?;
        let mut blocks = behind(words)?;
        let mut content = Vec::new();
        for index in LEADING_WORDS..words {
            let block = blocks.split_off(..word(index)?)?;
            ZlibDecoder::new(block)
                .take(word(1)? as u64)
                .read_to_end(&mut content)
                .ok()?;
        }
        Some(content)
    }
}
