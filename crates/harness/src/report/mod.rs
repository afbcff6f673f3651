//! From a study to tables, figures, named values and a web page. The same results give the same bytes.

pub mod claims;
mod defaults;
pub mod failures;
mod figure;
mod findings;
mod folder;
mod label;
pub mod letter;
mod naming;
mod numbers;
mod page;
pub mod provenance;
mod sheet;
mod slides;
mod values;

pub use sheet::TableFormat;

use crate::error::{Error, Result};
use crate::experiment::layout::{Item, Quantity, TableSpec};
use crate::store::Store;
use crate::study::Study;
use rayon::prelude::*;
use strum::VariantArray;

pub struct Report {
    /// Paths within the result folder, with their content.
    files: Vec<(String, Vec<u8>)>,
    /// The tables as a terminal shows them.
    pub terminal: String,
    /// What is wrong with the rows that it shows.
    pub warnings: Vec<String>,
}

impl Report {
    pub fn new(study: &Study, store: &Store) -> Result<Self> {
        let layout = &study.experiment.layout;
        let mut sheets = or_default(
            &layout.tables,
            || defaults::tables(study),
            |spec| sheet::pivot(study, spec),
        );
        let drawn = or_default(
            &layout.figures,
            || defaults::figures(study),
            |spec| figure::build(study, store, spec),
        );
        let mut drawn: Vec<_> = drawn
            .into_iter()
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        let values = or_default(
            &layout.values,
            || defaults::values(study),
            |spec| values::of(study, spec),
        );
        let values: Vec<_> = values.into_iter().flatten().collect();

        let tables = sheets.iter_mut().filter(|sheet| !sheet.has_own_caption);
        tell_apart(tables.map(|sheet| (&sheet.name, &mut sheet.caption)));
        let figures = drawn.iter_mut().filter(|figure| !figure.has_own_caption);
        tell_apart(figures.map(|figure| (&figure.name, &mut figure.caption)));

        let mut warnings = provenance::stale_rows(study.experiment, &study.row_states);
        let mixed = sheets.iter().filter(|sheet| sheet.mixes_fingerprints);
        warnings.extend(mixed.map(|sheet| {
            format!(
                "the table `{}` mixes rows of different fingerprints",
                sheet.name
            )
        }));

        warnings.extend(sheets.iter().filter_map(sheet::misfit));

        let table_files = sheets.par_iter().flat_map(|sheet| {
            TableFormat::VARIANTS.par_iter().map(|format| {
                (
                    format!("tables/{}.{}", sheet.name, format.extension()),
                    format.write(sheet),
                )
            })
        });
        let mut files: Vec<_> = table_files.collect();
        for figure in &drawn {
            files.extend(figure::FORMATS.map(|(extension, write)| {
                (
                    format!("figures/{}.{extension}", figure.name),
                    write(figure),
                )
            }));
        }
        files.push(("tables/values.tex".into(), values::latex(study, &values)));
        files.push(("tables/values.json".into(), values::json(&values)));
        files.push((
            "report.html".into(),
            page::html(study, &sheets, &drawn, &warnings),
        ));
        let mut files: Vec<_> = files
            .into_iter()
            .map(|(name, text)| (name, text.into_bytes()))
            .collect();
        let printed = drawn.par_iter().map(|figure| figure.print(&layout.formats));
        for (figure, printed) in drawn.iter().zip(printed.collect::<Vec<_>>()) {
            let refused = |problem| {
                Error::input(
                    study.experiment.source.path.display(),
                    format!(
                        "the figure `{}` cannot be drawn: {problem}; remove it, or `formats`",
                        figure.name
                    ),
                )
            };
            let printed = printed.map_err(refused)?;
            files.extend(printed.files);
            warnings.extend(printed.warning);
        }
        Ok(Self {
            files,
            warnings,
            terminal: terminal(study, &sheets),
        })
    }
}

fn terminal(study: &Study, sheets: &[sheet::Sheet]) -> String {
    let width = study.experiment.monitor().width;
    match (width, defaults::overview(study)) {
        (Some(_), Some(overview)) => {
            let sheet = sheet::pivot(study, &overview);
            with_notes(sheet::in_full(&sheet, width), &sheet)
                + "The errors are in tables/ and on the page.\n"
        }
        _ => sheets
            .iter()
            .map(|sheet| with_notes(sheet::terminal(sheet, width), sheet))
            .collect(),
    }
}

fn with_notes(table: String, sheet: &sheet::Sheet) -> String {
    match sheet.notes.is_empty() {
        true => table,
        false => format!("{table}{}\n\n", sheet.notes.join("\n")),
    }
}

/// Puts its item's name behind each default caption that another has too.
fn tell_apart<'a>(captions: impl Iterator<Item = (&'a String, &'a mut label::Label)>) {
    let groups = crate::table::group_by(captions, |(_, caption)| caption.text.clone());
    for (name, caption) in groups.into_iter().filter(|same| same.len() > 1).flatten() {
        *caption = caption.clone().then(&format!(" ({name})"));
    }
}

/// Builds each item that was asked for, or else each default one.
fn or_default<S, T>(
    asked: &Option<Vec<S>>,
    default: impl FnOnce() -> Vec<S>,
    build: impl FnMut(&S) -> T,
) -> Vec<T> {
    match asked {
        Some(specs) => specs.iter().map(build).collect(),
        None => default().iter().map(build).collect(),
    }
}

/// One table of every fitted metric, with pairwise and fitted rates.
pub fn convergence_table(study: &Study, format: TableFormat) -> String {
    let values = study
        .schema()
        .fitted()
        .into_iter()
        .map(Quantity::Job)
        .collect();
    format.write(&sheet::pivot(
        study,
        &TableSpec::new(Item::named("convergence"), values),
    ))
}

#[cfg(test)]
mod tests;
