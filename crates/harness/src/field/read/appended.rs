//! VTK's raw appended data, which `vtkio` reads only in base64.

use base64::prelude::{BASE64_STANDARD, Engine};
use regex::bytes::{Captures, Regex};

/// A compressed array starts with the number of blocks and two sizes, and then has the size of each block.
const LEADING_WORDS: usize = 3;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// The same file with its appended data in base64. `None` if an array reaches past its end.
pub fn encoded(file: Vec<u8>) -> Option<Vec<u8>> {
    let Some(opening) =
        pattern(r#"<AppendedData\s+encoding\s*=\s*["']raw["']\s*>\s*_"#).find(&file)
    else {
        return Some(file);
    };
    let (head, data) = (&file[..opening.start()], &file[opening.end()..]);
    let has = |text: &str| pattern(text).is_match(head);
    let word_size = if has(r#"header_type\s*=\s*["']UInt64"#) {
        8
    } else {
        4
    };
    let is_big_endian = has(r#"byte_order\s*=\s*["']BigEndian"#);
    let is_compressed = has(r#"compressor\s*=\s*["']vtk"#);
    let word = |array: &[u8], index: usize| {
        let mut bytes = array.get(index * word_size..)?.get(..word_size)?.to_vec();
        if !is_big_endian {
            bytes.reverse();
        }
        Some(
            bytes
                .iter()
                .fold(0, |word, &byte| word << 8 | usize::from(byte)),
        )
    };
    let mut text = String::new();
    let mut encode = |offset: &[u8]| {
        let array = data.get(str::from_utf8(offset).ok()?.parse::<usize>().ok()?..)?;
        let start = text.len();
        if is_compressed {
            let words = LEADING_WORDS.checked_add(word(array, 0)?)?;
            let size: usize = (LEADING_WORDS..words)
                .map(|index| word(array, index))
                .sum::<Option<usize>>()?;
            let (header, blocks) = array.split_at_checked(words * word_size)?;
            BASE64_STANDARD.encode_string(header, &mut text);
            BASE64_STANDARD.encode_string(blocks.get(..size)?, &mut text);
        } else {
            BASE64_STANDARD.encode_string(
                array.get(..word_size.checked_add(word(array, 0)?)?)?,
                &mut text,
            );
        }
        Some(start)
    };
    let mut is_whole = true;
    let head = pattern(r#"\boffset\s*=\s*["']\s*([0-9]+)\s*["']"#).replace_all(
        head,
        |found: &Captures| {
            let offset = encode(&found[1]);
            is_whole &= offset.is_some();
            format!("offset=\"{}\"", offset.unwrap_or_default())
        },
    );
    let parts = [
        &head,
        &b"<AppendedData encoding=\"base64\">_"[..],
        text.as_bytes(),
        b"</AppendedData></VTKFile>",
    ];
    is_whole.then(|| parts.concat())
}
