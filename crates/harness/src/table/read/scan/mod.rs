//! Finding the tables in the lines of a text or of a workbook.

mod blocks;
mod scanner;
mod search;

use super::split::Separator;
use super::text::Page;
use super::{Flaw, Request, Tables};
use blocks::Blocks;
use scanner::{Naming, Scanner};
use search::Search;

/// Reads the tables of some pages, trying these separators.
pub fn pages(
    pages: &[Page],
    separators: &[Separator],
    request: Request,
    tables: &mut Tables,
) -> Result<(), Flaw> {
    let searches: Vec<Search> = pages
        .iter()
        .map(|page| Search {
            lines: &page.lines,
            kept: page.kept,
            separators,
            request,
        })
        .collect();
    let naming = if searches.iter().any(Search::finds_a_header) {
        Naming::ByHeader
    } else {
        Naming::ByPosition
    };
    let mut blocks = Blocks::new(request);
    for (page, &search) in pages.iter().zip(&searches) {
        Scanner::new(search, naming, page.title, tables, &mut blocks).scan()?;
    }
    if blocks.is_empty() {
        let diagnoses = searches.iter().filter_map(Search::diagnose);
        let (_, flaw) = diagnoses
            .rev()
            .max_by_key(|(score, _)| *score)
            .unwrap_or((0, search::no_header(request)));
        return Err(flaw);
    }
    blocks.finish(tables);
    Ok(())
}
