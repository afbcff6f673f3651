//! Reading a job's output from its end, a window at a time, so that its size does not matter.

use regex::bytes::Regex;
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

const WINDOW: u64 = 8 << 20;
/// Windows overlap by this much, which is the longest match or JSON object that is sure to be found.
const OVERLAP: u64 = 1 << 20;
/// A message quotes this much of a log.
const TAIL_BYTES: u64 = 600;
const TAIL_LINES: usize = 8;

fn read_range(file: &mut File, start: u64, end: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity((end - start) as usize);
    file.seek(SeekFrom::Start(start))?;
    file.take(end - start).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// What `find` makes of the last window in which it finds anything. A window holds whole lines.
pub fn find_last<T>(
    path: &Path,
    mut find: impl FnMut(&[u8]) -> Option<T>,
) -> io::Result<Option<T>> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut end = size;
    loop {
        let start = end.saturating_sub(WINDOW);
        let bytes = read_range(&mut file, start, end)?;
        let mut window = &bytes[..];
        if end < size {
            window = &window[..window.iter().rposition(is_line_end).unwrap_or(window.len())];
        }
        if start > 0 {
            let first_line = window.iter().take(OVERLAP as usize).position(is_line_end);
            window = &window[first_line.unwrap_or(0)..];
        }
        match find(window) {
            None if start > 0 => end = start + OVERLAP,
            found => return Ok(found),
        }
    }
}

/// The text without a terminal's colour codes.
pub fn uncoloured(text: &[u8]) -> Cow<'_, [u8]> {
    static CODE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?-u)\x1b(\[[0-?]*[ -/]*[@-~]|\([A-Z])").expect("the pattern is valid")
    });
    match text.contains(&0x1b) {
        true => CODE.replace_all(text, &b""[..]),
        false => Cow::Borrowed(text),
    }
}

/// The whole lines that a range of a text touches, without the last line end.
pub fn lines_around(text: &[u8], range: Range<usize>) -> Range<usize> {
    let start = text[..range.start].iter().rposition(is_line_end);
    let length = text[range.end..].iter().position(is_line_end);
    start.map_or(0, |before| before + 1)..length.map_or(text.len(), |length| range.end + length)
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Some bytes of a log, as a message quotes them.
pub fn quoted(bytes: &[u8]) -> String {
    const MOST_LETTERS: usize = 200;
    let text = String::from_utf8_lossy(bytes);
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut short: String = crate::text::one_line(&words)
        .chars()
        .take(MOST_LETTERS)
        .collect();
    short.extend(words.chars().nth(MOST_LETTERS).map(|_| '…'));
    // A message is cut into its cause and its details at the first semicolon.
    format!("`{}`", short.replace(';', ","))
}

/// The last lines of a log that are not empty.
pub fn last_lines(path: &Path) -> Vec<String> {
    let read = || {
        let mut file = File::open(path)?;
        let size = file.metadata()?.len();
        read_range(&mut file, size.saturating_sub(TAIL_BYTES), size)
    };
    let bytes = read().unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let text = console::strip_ansi_codes(&text);
    let lines: Vec<&str> = text
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    let last = &lines[lines.len().saturating_sub(TAIL_LINES)..];
    last.iter().copied().map(crate::text::one_line).collect()
}
