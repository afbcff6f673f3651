//! From a study to tables, figures, named values and a web page. The same results give the same bytes.

pub mod claims;
mod defaults;
pub mod failures;
mod figure;
mod folder;
mod label;
mod naming;
mod page;
mod sheet;
mod values;

use crate::error::Result;
use crate::rates::Study;
use crate::store::Store;

pub struct Report {
    /// Paths within the result folder, with their content.
    files: Vec<(String, String)>,
    /// The tables as a terminal shows them.
    pub terminal: String,
}

impl Report {
    pub fn new(study: &Study, store: &Store) -> Result<Self> {
        let layout = &study.experiment.layout;
        let (tables, figures, values) = (
            defaults::tables(study),
            defaults::figures(study),
            defaults::values(study),
        );
        let sheets: Vec<_> = layout
            .tables
            .as_ref()
            .unwrap_or(&tables)
            .iter()
            .map(|spec| sheet::pivot(study, spec))
            .collect();
        let mut drawn = Vec::new();
        for spec in layout.figures.as_ref().unwrap_or(&figures) {
            drawn.extend(figure::build(study, store, spec)?);
        }

        let mut files = Vec::new();
        for sheet in &sheets {
            files.extend(sheet::FORMATS.map(|(extension, write)| {
                (format!("tables/{}.{extension}", sheet.name), write(sheet))
            }));
        }
        for figure in &drawn {
            files.extend(figure::FORMATS.map(|(extension, write)| {
                (
                    format!("figures/{}.{extension}", figure.name),
                    write(figure),
                )
            }));
        }
        files.push((
            "tables/values.tex".into(),
            values::latex(study, layout.values.as_ref().unwrap_or(&values)),
        ));
        files.push(("report.html".into(), page::html(study, &sheets, &drawn)));
        Ok(Self {
            files,
            terminal: sheets.iter().map(sheet::terminal).collect(),
        })
    }
}
