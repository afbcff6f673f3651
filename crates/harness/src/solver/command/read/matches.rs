//! The numbers that a pattern finds in a log.
//!
//! A pattern is written for the output at hand, and the finest grid prints something else: an exponent, or a NaN. So a
//! match is widened to the whole number, and a NaN counts wherever a number would have matched.

use super::log::{lines_around, uncoloured};
use super::number::is_not_finite;
use crate::solver::command::spec::metric::Spelling;
use crate::solver::command::spec::pattern::Matcher;
use regex::bytes::Regex;
use std::ops::Range;
use std::sync::LazyLock;

/// Numbers of the usual shapes, to try in a NaN's place.
const STAND_INS: [&str; 6] = ["1", "1.0", "1.0e-01", "1.0E-01", "1.0e+01", "1.0D-01"];

static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
    // Fortran drops the letter of an exponent with three digits.
    let number = r"[0-9]*\.[0-9]{2,}[+-][0-9]{3}\b|([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?";
    Regex::new(&format!("(?-u){number}")).expect("the pattern is valid")
});
static NOT_FINITE: LazyLock<Regex> = LazyLock::new(|| {
    let words = r"(?i-u)[+-]?(\bnan[qs]?\b(\([a-z0-9]*\))?|\binf(inity)?\b)|\*{3,}";
    Regex::new(words).expect("the pattern is valid")
});
/// `inf` before this names a norm.
static NORM_GOES_ON: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)^[ \t_-]*([:=]|norm|err)").expect("the pattern is valid"));

/// The text of each number in its order, or of the last one alone.
pub fn find(matcher: &Matcher, text: &[u8], spelling: &Spelling, only_last: bool) -> Vec<String> {
    let plain = uncoloured(text);
    let found = find_plain(matcher, &plain, spelling, only_last);
    // The pattern may spell out the colour codes.
    match found.is_empty() && plain.len() < text.len() {
        true => find_plain(matcher, text, spelling, only_last),
        false => found,
    }
}

fn find_plain(matcher: &Matcher, text: &[u8], spelling: &Spelling, only_last: bool) -> Vec<String> {
    let matches: Vec<_> = match only_last {
        true => matcher.matches(text).last().into_iter().collect(),
        false => matcher.matches(text).collect(),
    };
    let whole = |found| {
        let number = whole_number(matcher, text, matcher.wanted(text, found).range());
        match spelling.thousands {
            Some(separator) => with_all_groups(text, number, separator as u8),
            None => number,
        }
    };
    let mut numbers: Vec<Range<usize>> = matches.iter().copied().map(whole).collect();
    let from = match matches.first() {
        Some(last) if only_last => lines_around(text, last.range()).start,
        _ => 0,
    };
    let missed = missed_numbers(matcher, text, from, &numbers);
    // A match that has slid past a NaN to a number on a later line is none.
    for (found, number) in matches.iter().zip(&mut numbers) {
        if let Some(word) = missed
            .iter()
            .find(|word| found.range().contains(&word.start))
        {
            *number = word.clone();
        }
    }
    numbers.extend(missed);
    numbers.sort_by_key(|number| number.start);
    numbers.dedup();
    let first = if only_last {
        numbers.len().saturating_sub(1)
    } else {
        0
    };
    let spelt = |number: &Range<usize>| String::from_utf8_lossy(&text[number.clone()]).into_owned();
    numbers[first..].iter().map(spelt).collect()
}

/// Widens a match that is a piece of a number.
fn whole_number(matcher: &Matcher, text: &[u8], piece: Range<usize>) -> Range<usize> {
    let is_part = |byte: &u8| byte.is_ascii_digit() || b".+-eEdD".contains(byte);
    let spaces = text[piece.clone()].len() - text[piece.clone()].trim_ascii_start().len();
    let mut whole = piece.start + spaces..piece.end;
    if !text[whole.clone()].iter().all(is_part) {
        return piece;
    }
    let run_start = whole.start
        - text[..whole.start]
            .iter()
            .rev()
            .take_while(|byte| is_part(byte))
            .count();
    let run_end = whole.end
        + text[whole.end..]
            .iter()
            .take_while(|byte| is_part(byte))
            .count();
    let numbers = NUMBER.find_iter(&text[run_start..run_end]);
    let mut numbers = numbers.map(|number| run_start + number.start()..run_start + number.end());
    let Some(number) = numbers.find(|number| number.start < whole.end && whole.start < number.end)
    else {
        return piece;
    };
    let has_sign = number.start > 0 && text[number.start - 1] == b'-';
    let start = number.start - usize::from(has_sign);
    // Digits that follow a letter belong to a name, as in L2, and a hyphen that does is no sign.
    let stands_alone = |start: usize| {
        !text[..start]
            .last()
            .is_some_and(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte))
    };
    if is_open_to_the_left(matcher) {
        let starts = [start, number.start].into_iter();
        whole.start = starts
            .filter(|&start| stands_alone(start))
            .fold(whole.start, usize::min);
    }
    if whole.start <= number.start {
        whole.end = whole.end.max(number.end);
    }
    whole
}

/// Widens a number over the groups of three digits that a separator joins to it.
fn with_all_groups(text: &[u8], mut number: Range<usize>, separator: u8) -> Range<usize> {
    let digits = |bytes: &[u8]| {
        bytes
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    };
    while text.get(number.end) == Some(&separator) && digits(&text[number.end + 1..]) == 3 {
        number.end += 4;
    }
    if text.get(number.end) == Some(&b'.')
        && separator != b'.'
        && digits(&text[number.end + 1..]) > 0
    {
        number.end += 1 + digits(&text[number.end + 1..]);
    }
    while let [before @ .., b'0'..=b'9', mark] = &text[..number.start]
        && *mark == separator
        && digits(&text[number.start..]) == 3
    {
        number.start -= 2 + before
            .iter()
            .rev()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
    }
    number
}

/// Whether nothing or a wildcard comes before the number's group. Anything else means to leave out what it matches.
fn is_open_to_the_left(matcher: &Matcher) -> bool {
    let pattern = matcher.regex.as_str();
    let opens_group = |&(at, _): &(usize, &str)| {
        let rest = &pattern[at + 1..];
        let is_named =
            rest.starts_with("?P<") || rest.starts_with("?<") && !rest.starts_with("?<sbp_");
        !pattern[..at].ends_with('\\') && (is_named || !rest.starts_with('?'))
    };
    let group = pattern.match_indices('(').find(opens_group);
    let before = &pattern[..group.map_or(0, |(at, _)| at)];
    before.is_empty()
        || [r"\b", "*", "+", "*?", "+?"]
            .iter()
            .any(|end| before.ends_with(end))
}

/// The NaNs, infinities and asterisks behind `from` that keep the pattern from matching, given the `numbers` that it found.
fn missed_numbers(
    matcher: &Matcher,
    text: &[u8],
    from: usize,
    numbers: &[Range<usize>],
) -> Vec<Range<usize>> {
    let words = NOT_FINITE.find_iter(&text[from..]);
    let words = words.map(|word| from + word.start()..from + word.end());
    let words: Vec<_> = words
        .filter(|word| could_be_number(text, word, numbers))
        .collect();
    if words.is_empty() {
        return words;
    }
    let own = numbers
        .last()
        .map(|number| String::from_utf8_lossy(&text[number.clone()]));
    let own = own
        .iter()
        .map(|number| number.trim_start_matches(['-', '+']));
    let mut missed = Vec::new();
    for stand_in in own.filter(|own| !is_not_finite(own)).chain(STAND_INS) {
        // Asterisks fill their field, and so take the space before the number too.
        for spaces in ["", " "] {
            missed.extend(matched_with(
                matcher,
                text,
                from,
                &words,
                &format!("{spaces}{stand_in}"),
                numbers,
            ));
        }
    }
    missed
}

/// The `words` that are in a new match once each is replaced by a number.
fn matched_with(
    matcher: &Matcher,
    text: &[u8],
    from: usize,
    words: &[Range<usize>],
    stand_in: &str,
    numbers: &[Range<usize>],
) -> Vec<Range<usize>> {
    let mut mended = Vec::new();
    let mut places = Vec::new();
    let mut copied = from;
    for word in words {
        mended.extend_from_slice(&text[copied..word.start]);
        places.push(mended.len()..mended.len() + stand_in.len());
        mended.extend_from_slice(stand_in.as_bytes());
        copied = word.end;
    }
    mended.extend_from_slice(&text[copied..]);
    let word_in = |range: Range<usize>| {
        let index = places.partition_point(|place| place.end <= range.start);
        places
            .get(index)
            .filter(|place| place.start < range.end)
            .map(|_| words[index].clone())
    };
    let has_number_beside = |word: &Range<usize>| {
        let line = lines_around(text, word.clone());
        let next = numbers.partition_point(|number| number.start < line.start);
        numbers
            .get(next)
            .is_some_and(|number| number.start < line.end)
    };
    let missed = |found: regex::bytes::Match| {
        let as_number = word_in(matcher.wanted(&mended, found).range());
        // A NaN in another field of the line hides the line too.
        as_number.or_else(|| {
            word_in(found.range())
                .filter(|word| !has_number_beside(word) && is_new(matcher, text, word))
        })
    };
    matcher.matches(&mended).filter_map(missed).collect()
}

/// Whether the pattern has no match that spans this word as it stands.
fn is_new(matcher: &Matcher, text: &[u8], word: &Range<usize>) -> bool {
    // A match that starts further back than this is not looked for.
    const REACH: usize = 4096;
    let start = word.start.saturating_sub(REACH);
    let near = &text[start..text.len().min(word.end + REACH)];
    !matcher
        .matches(near)
        .any(|found| found.range().contains(&(word.start - start)))
}

/// Tells a NaN's word from a name such as `L-inf`, and a field of asterisks from a banner.
fn could_be_number(text: &[u8], word: &Range<usize>, numbers: &[Range<usize>]) -> bool {
    let line = lines_around(text, word.clone());
    let before = &text[line.start..word.start];
    let behind = &text[word.end..line.end];
    if text[word.start] == b'*' {
        let line_length = |number: &Range<usize>| lines_around(text, number.clone()).len();
        let is_alone = before.trim_ascii().is_empty() && behind.trim_ascii().is_empty();
        let is_banner = before.trim_ascii().is_empty()
            && behind.iter().any(u8::is_ascii_alphabetic)
            || before.trim_ascii().starts_with(b"**");
        return match is_alone {
            true => numbers.last().map(line_length) == Some(line.len()),
            false => !is_banner,
        };
    }
    let is_joined = before
        .last()
        .is_some_and(|byte| byte.is_ascii_alphabetic() || *byte == b'^');
    let names_number = || {
        let next = numbers.partition_point(|number| number.start < word.end);
        numbers
            .get(next)
            .is_some_and(|number| number.start < line.end)
    };
    let is_infinity = text[word.clone()].to_ascii_lowercase().ends_with(b"inf");
    !(is_joined || NORM_GOES_ON.is_match(behind) || is_infinity && names_number())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::command::spec::pattern::Pattern;
    use crate::yaml::{Node, Origin, Value};

    fn last(pattern: &str, text: &str) -> Option<String> {
        let node = Node {
            origin: Origin::File(0),
            value: Value::Text(pattern.into()),
        };
        let matcher = Pattern::parse(&node, &["n"])
            .unwrap()
            .with(&["16".into()])
            .unwrap();
        let all = find(&matcher, text.as_bytes(), &Spelling::default(), false).pop();
        assert_eq!(
            all,
            find(&matcher, text.as_bytes(), &Spelling::default(), true).pop(),
            "{pattern}"
        );
        all
    }

    #[test]
    fn a_match_is_the_whole_number() {
        let cases = [
            (r"e = ([\d.]+)", "e = 1.25e-05", "1.25e-05"),
            (r"e = (\d+)", "e = 12.5D+01 m", "12.5D+01"),
            (r"e = (\d\.\d\d)", "e = 1.23456", "1.23456"),
            (r"e = ([\d.]+)", "e = 1.2345-100", "1.2345-100"),
            (r"e.*(\d+\.\d+)", "e = 12.5", "12.5"),
            (r"e.*([\d.]+)", "e = 1.25e-05", "1.25e-05"),
            (r"([\d.]+) m$", "1.5e-03 m", "1.5e-03"),
            (r"e\D*([\d.]+)", "e = -0.5", "-0.5"),
            (r"e = -?([\d.]+)", "e = -0.5", "0.5"),
            (r"level\D*(\d+)", "level-3", "3"),
            (r"1e-(\d+)", "1e-12", "12"),
            (r"step (\d+)", "step 10/20", "10"),
            (r"grid (\d+)", "grid 16x32", "16"),
            (r"at (\d+)", "at 3,4", "3"),
            (r"done (\d+)", "done 40%", "40"),
            (r"n (\d+)", "n 40dofs", "40"),
            (r"L2\D*([\d.]+)", "L2 = \x1b[1m0.25\x1b[0m", "0.25"),
            (r"\x1b\[1m([\d.]+)", "L2 = \x1b[1m0.25\x1b[0m", "0.25"),
            (r"N={n}.* e=(\S+)", "N=16 e=1\nN=160 e=2\nN=16.5 e=3", "1"),
            (r"\p{N}: (\S+)", "7: 4", "4"),
        ];
        for (pattern, text, number) in cases {
            assert_eq!(last(pattern, text).unwrap(), number, "{pattern}");
        }
    }

    #[test]
    fn a_nan_counts_where_a_number_would_have_matched_and_nowhere_else() {
        let cases = [
            (r"L2 = (\d\S*)", "L2 = 0.5\nL2 = -nan\n", "-nan"),
            (r"L2 = (\d\S*)", "L2 = Infinity\n", "Infinity"),
            (
                r"L2 = +(\d\.\d{3}E-\d\d)",
                "L2 = 1.500E-02\nL2 =*********\n",
                "*********",
            ),
            (r"t=([\d.]+) e=[\d.]+", "t=1 e=2\nt=2 e=NaN\n", "NaN"),
            (r"L2\D*([\d.]+)", "L2 0.5\nL2 nan\ntime 3.2\n", "nan"),
            (r"L2 = (\d\S*)", "L2 = nan\nL2 = 0.5\n", "0.5"),
            (r"L2 = (\d\S*)", "L2 = 0.5 rate nan\nlimit = inf\n", "0.5"),
            (r"rate .* L2 (\d\S*)", "rate nan L2 0.5\n", "0.5"),
            (r"error\D*([\d.]+)", "error (inf norm) 0.5\n", "0.5"),
            (
                r"L2\D*([\d.]+)",
                "L2 0.5\nL2 and L-inf are done\n**********\n",
                "0.5",
            ),
            (r"^\s*([\d.]+)", "0.5\n*** End ***\n********\n", "0.5"),
        ];
        for (pattern, text, number) in cases {
            assert_eq!(last(pattern, text).unwrap(), number, "{pattern} in {text}");
        }
    }
}
