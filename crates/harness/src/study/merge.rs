//! Storing a study's rows and rates.

use super::Study;
use crate::error::Result;
use crate::schema::Place;
use crate::store::{Current, Store};
use crate::table::{Cell, Table};

impl Study<'_> {
    /// Makes these rows and their [rates](Self::rates_table) the current ones of the store that the rows came from.
    pub fn merge_into(&self, store: &Store, rates: &Table) -> Result<()> {
        let stored: Vec<usize> = self
            .jobs()
            .filter(|&job| self.rows[job].is_some())
            .collect();
        let fields = self.schema().fields();
        let header = &*self.schema().header;
        let corrections = |index: usize| {
            let job = stored[index];
            let row = self.rows[job].expect("the job is stored");
            let known = (Place::of_value(0).0..).take(self.job(job).known_count());
            let differing =
                known.filter(|&place| self.cell(job, place) != row.get_under(header, place));
            let known = differing.map(|place| {
                (
                    place,
                    self.cell(job, place)
                        .to_cell()
                        .converted(header.headings()[place].kind),
                )
            });
            let step = self
                .refinement()
                .step_column
                .map(|column| (column, Some(self.step(job)).filter(|step| step.is_finite())));
            let differences = fields
                .iter()
                .map(|&column| (column, self.own_value(job, column)));
            let computed = differences
                .chain(step)
                .map(|(column, value)| (self.schema().place(column), Cell::from(value)));
            let cells = known.chain(computed);
            cells
                .filter(|(place, cell)| cell.view() != row.get_under(header, *place))
                .collect()
        };
        store.merge(&Current {
            header: &self.schema().header,
            rows: self.rows.iter().flatten().copied().collect(),
            corrections: &corrections,
            rates,
        })
    }
}
