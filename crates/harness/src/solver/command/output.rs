//! Reading a job's output from its end, a window at a time, so that its size does not matter.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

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
    let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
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

/// The last lines of a log, on one line.
pub fn tail(path: &Path) -> String {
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
    crate::text::one_line(&lines[lines.len().saturating_sub(TAIL_LINES)..].join(" | "))
}
