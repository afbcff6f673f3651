//! Finding a column by what a user calls it.

use super::Selection;
use crate::table::read::Request;
use crate::table::read::split::{Piece, Separator};
use crate::text::suggest;

/// A message lists at most this many names.
const MAX_SUGGESTIONS: usize = 50;

/// Without letter case and spaces.
fn folded(name: &str) -> String {
    name.split_whitespace().collect::<String>().to_lowercase()
}

/// A name in plain spelling and without the marks of mathematics, so that `L2` finds `$L^2$`.
fn bare(name: &str) -> String {
    folded(name)
        .replace(['$', '^', '_', '{', '}', '\\'], "")
        .replace('²', "2")
}

/// The columns of this name, or else those that differ from it only in how they are typed.
fn matches(names: &[&str], wanted: &str) -> Vec<usize> {
    let spellings: [fn(&str) -> String; 3] = [str::to_owned, folded, bare];
    let under = |spelling: fn(&str) -> String| {
        let wanted = spelling(wanted);
        (0..names.len())
            .filter(|&place| spelling(names[place]) == wanted)
            .collect::<Vec<_>>()
    };
    spellings
        .into_iter()
        .map(under)
        .find(|places| !places.is_empty())
        .unwrap_or_default()
}

/// Finds a column by its name, or else by its position from 1. The error reads "cause; fix".
pub fn find_column(names: &[&str], wanted: &str) -> Result<usize, String> {
    // The outer bars of a Markdown row make empty fields at both ends.
    let is_framed = names.len() > 2 && names[0].is_empty() && names[names.len() - 1].is_empty();
    let position = wanted
        .parse::<usize>()
        .ok()
        .filter(|position| (1..=names.len()).contains(position));
    match (&matches(names, wanted)[..], position) {
        (&[place], _) => Ok(place),
        ([], Some(position)) => Ok((position - 1 + usize::from(is_framed)).min(names.len() - 1)),
        ([], None) => {
            let known = names.iter().copied().filter(|name| !name.is_empty());
            Err(format!(
                "there is no column `{wanted}`; {}",
                suggest(wanted, known.take(MAX_SUGGESTIONS))
            ))
        }
        _ => Err(format!(
            "more than one column is named `{wanted}`; rename one, or give its position"
        )),
    }
}

/// A quick test of whether a line could be the header, or its lower row.
pub fn mentions(text: &str, request: Request) -> bool {
    let text = bare(text);
    request
        .names()
        .flat_map(str::split_whitespace)
        .any(|word| text.contains(&bare(word)))
}

/// Joins the neighbouring words that spell a wanted name.
pub fn join_wanted(mut words: Vec<Piece>, request: Request) -> Vec<Piece> {
    for wanted in request.names() {
        let length = wanted.split_whitespace().count();
        let mut start = 0;
        while length > 1 && start + length <= words.len() {
            let run = &words[start..start + length];
            let text = run
                .iter()
                .map(|word| word.text.as_str())
                .collect::<Vec<_>>()
                .join(" ");
            if bare(&text) == bare(wanted) {
                let span = run[0].span.start..run[length - 1].span.end;
                words.splice(start..start + length, [Piece { text, span }]);
            }
            start += 1;
        }
    }
    words
}

/// For each column of the lower row, the name that stands over it or, as merged cells have it, to its left.
fn names_above<'a>(upper: &'a [Piece], lower: &[Piece], separator: Separator) -> Vec<&'a str> {
    let above = |place: usize| {
        let over = upper.iter().find(|name| name.overlaps(&lower[place]));
        let to_the_left = || match separator.is_aligned() {
            true => upper
                .iter()
                .rfind(|name| name.span.start < lower[place].span.end),
            false => upper
                .iter()
                .take(place + 1)
                .rfind(|name| !name.text.is_empty()),
        };
        over.or_else(to_the_left)
            .map_or("", |name| name.text.as_str())
    };
    (0..lower.len()).map(above).collect()
}

/// A wanted name may be that of both rows together, or stand in the lower row once for each name in the upper.
pub fn select_in_two_rows(
    upper: &[Piece],
    lower: &[Piece],
    separator: Separator,
    request: Request,
) -> Option<Vec<Selection>> {
    let above = names_above(upper, lower, separator);
    let own: Vec<&str> = lower.iter().map(|name| name.text.as_str()).collect();
    let joined: Vec<String> = above
        .iter()
        .zip(&own)
        .map(|(above, own)| format!("{above} {own}"))
        .collect();
    let joined: Vec<&str> = joined.iter().map(|name| name.trim()).collect();
    let find = |wanted| {
        [&own, &joined]
            .into_iter()
            .map(|names| matches(names, wanted))
            .find(|places| !places.is_empty())
    };
    let found: Vec<Vec<usize>> = request.names().map(find).collect::<Option<_>>()?;

    let repeated = found.iter().max_by_key(|places| places.len())?;
    let groups = repeated.len();
    if found
        .iter()
        .any(|places| places.len() != 1 && places.len() != groups)
    {
        return None;
    }
    let mut titles: Vec<&str> = repeated.iter().map(|&place| above[place]).collect();
    if separator.is_aligned() && upper.len() == groups {
        // Centred names need not stand over the first column of their group.
        titles = upper.iter().map(|name| name.text.as_str()).collect();
    }
    let are_distinct = titles
        .iter()
        .enumerate()
        .all(|(at, title)| !title.is_empty() && !titles[..at].contains(title));
    let selection = |group: usize| Selection {
        group: (groups > 1).then(|| titles[group].to_owned()),
        places: found
            .iter()
            .map(|places| places[group.min(places.len() - 1)])
            .collect(),
    };
    (groups == 1 || are_distinct).then(|| (0..groups).map(selection).collect())
}
