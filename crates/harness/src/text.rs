//! Text as people save and type it.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252, WINDOWS_1253};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// Stands between the doubts of one row or series.
pub const DOUBT_SEPARATOR: &str = ". Also, ";

/// Reads a file of at most `megabytes`, in any common encoding, with `\n` line ends.
pub fn read(path: &Path, megabytes: u64, monitor: &Monitor) -> Result<String> {
    decode_file(&read_bytes(path, megabytes)?, path, monitor)
}

/// The text of bytes that were read from this path.
pub fn decode_file(bytes: &[u8], path: &Path, monitor: &Monitor) -> Result<String> {
    let (text, guess) = decode(bytes).map_err(|problem| Error::input(path.display(), problem))?;
    if let Some(encoding) = guess {
        let advice = "if its letters come out wrong, save it as UTF-8";
        monitor.warn(format_args!(
            "{} is not UTF-8, and is read as {}; {advice}",
            path.display(),
            encoding.name()
        ));
    }
    Ok(text)
}

pub fn read_bytes(path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(Error::reading(path))?;
    read_limited(file, path, megabytes)
}

/// All of a file or a pipe, which messages call `path`.
pub fn read_limited(source: impl Read, path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    let limit = megabytes << 20;
    let mut bytes = Vec::new();
    source
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(Error::reading(path))?;
    if bytes.len() as u64 > limit {
        let problem = format!("the file passes the limit of {megabytes} MB; split it");
        return Err(Error::input(path.display(), problem));
    }
    Ok(bytes)
}

/// The text, and its code page if that had to be guessed.
fn decode(bytes: &[u8]) -> std::result::Result<(String, Option<&'static Encoding>), &'static str> {
    let has = |word: &[u8]| bytes.windows(word.len()).any(|window| window == word);
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // The keys Δτ and θ give the Greek code page away.
        _ if has(b"\xC4\xF4") || has(b" \xE8:") || has(b"{\xE8:") => WINDOWS_1253,
        // In a code page, no accented letter would be valid UTF-8.
        _ if bytes.utf8_chunks().any(|chunk| {
            chunk
                .valid()
                .contains(|letter| ('\u{a0}'..='\u{ff}').contains(&letter))
        }) =>
        {
            return Err("the file mixes UTF-8 with another encoding; save it as UTF-8");
        }
        _ => WINDOWS_1252,
    };
    let (text, _, malformed) = encoding.decode(bytes);
    // DOS ends a file with Ctrl-Z.
    let text = text
        .trim_end_matches('\u{1a}')
        .trim_start_matches('\u{feff}');
    if malformed || text.contains('\0') {
        return Err("this is not a text file in a known encoding; save it as UTF-8");
    }
    Ok((
        text.replace("\r\n", "\n").replace('\r', "\n"),
        encoding.is_single_byte().then_some(encoding),
    ))
}

/// A finite number, also with Fortran's exponent letter or a Unicode minus.
pub fn parse_number(text: &str) -> Option<f64> {
    let plain = text
        .trim()
        .replace(['−', '–'], "-")
        .replace(['D', 'd'], "e");
    let number: f64 = plain.parse().ok()?;
    let underflowed = number == 0.0
        && plain
            .split(['e', 'E'])
            .next()?
            .contains(|digit| ('1'..='9').contains(&digit));
    (number.is_finite() && !underflowed).then_some(number)
}

/// The shortest text that reads back as the same number.
pub fn number(value: f64) -> String {
    if needs_exponent(value) {
        format!("{value:e}")
    } else {
        format!("{value}")
    }
}

pub fn needs_exponent(value: f64) -> bool {
    value != 0.0 && !(1e-4..1e15).contains(&value.abs())
}

/// A number as it prints after rounding to some significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    number(format!("{value:.0$e}", digits - 1).parse().unwrap_or(value))
}

/// Shortens a number whose many digits come from a range or a formula. Any other text stays.
pub fn without_round_off(text: String) -> String {
    /// Nobody types so many.
    const COMPUTED_DIGITS: usize = 13;
    const SHOWN_DIGITS: usize = 7;
    let digits = text
        .trim_start_matches(['0', '.'])
        .matches(char::is_numeric)
        .count();
    match text.parse() {
        Ok(value) if digits >= COMPUTED_DIGITS && text.contains('.') => {
            rounded(value, SHOWN_DIGITS)
        }
        _ => text,
    }
}

/// Whether two names differ only in letter case, or in `-`, `_` and spaces.
pub fn same_name(first: &str, second: &str) -> bool {
    let letters = |name| {
        str::chars(name)
            .filter(|letter| !"-_ ".contains(*letter))
            .flat_map(char::to_lowercase)
    };
    letters(first).eq(letters(second))
}

/// The place of the name that is spelt so, or else of the first that is [the same](same_name).
pub fn find_name<'a>(
    mut names: impl Iterator<Item = &'a str> + Clone,
    typed: &str,
) -> Option<usize> {
    let exact = names.clone().position(|name| name == typed);
    exact.or_else(|| names.position(|name| same_name(name, typed)))
}

/// The fix for an unknown name.
pub fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known = Vec::from_iter(known);
    let typed = excerpt(typed).to_lowercase();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        if typed.len() >= 3 && name.starts_with(&typed) {
            1
        } else {
            strsim::osa_distance(&typed, &name)
        }
    };
    match known.iter().min_by_key(|name| distance(name)) {
        Some(name) if distance(name) <= (typed.len().max(name.len()) + 1) / 3 => {
            format!("did you mean `{name}`?")
        }
        _ => format!("use one of: {}", known.join(", ")),
    }
}

/// A user's text, short enough for a message and on one line.
pub fn excerpt(text: &str) -> String {
    let mut short: String = one_line(text).chars().take(80).collect();
    short.extend(text.chars().nth(80).map(|_| '…'));
    short
}

pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// "1 job", "2 jobs".
pub fn count(number: usize, noun: &str) -> String {
    format!(
        "{number} {noun}{}",
        if number == 1 || noun.ends_with('s') {
            ""
        } else {
            "s"
        }
    )
}

/// A path as one word of a shell command.
pub fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or_else(|_| text.to_string(), |word| word.into_owned())
}

/// Such as "a, b, c, d, e and 4 more".
pub fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<String> = names
        .iter()
        .take(SHOWN)
        .map(|name| one_line(name))
        .collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The way from a folder to a path, which holds if both move together.
pub fn relative_path(from: &Path, to: &Path) -> PathBuf {
    let real = |path: &Path| {
        let path = Path::new(".").join(path);
        std::fs::canonicalize(&path)
            .or_else(|_| std::path::absolute(&path))
            .unwrap_or(path)
    };
    let from = real(from);
    let to = real(to);
    let shared = from
        .components()
        .zip(to.components())
        .take_while(|(a, b)| a == b)
        .count();
    // Paths that share only the root do not move together.
    if shared <= 1 {
        return to;
    }
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(to.components().skip(shared)).collect();
    if way.as_os_str().is_empty() {
        ".".into()
    } else {
        way
    }
}

/// Whether a name can stand in a formula.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}
