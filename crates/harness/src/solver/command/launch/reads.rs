//! What a run has read.

use super::Launch;
use crate::error::Error;
use crate::solver::command::observe::{Observation, Request};
use crate::solver::command::sources::{StepSources, changed_meanwhile};
use crate::solver::reads::{Accesses, Given};

impl Launch<'_> {
    /// `None` if the step is not to be observed.
    pub(super) fn request(&self) -> Option<Request> {
        let dependencies = self.observing.dependencies_of(self.index)?;
        Some(Request {
            accesses: Accesses::new(dependencies.clone(), &self.kept.real_results),
            disk: self.kept.disk.clone(),
            is_shell: self.is_shell(),
        })
    }

    /// Writes down what a run in the folder of this name has read, and returns the words that name it.
    pub(super) fn keep_reads(
        &self,
        observation: Observation,
        folder: &str,
    ) -> Result<String, Error> {
        let Some(dependencies) = &self.observing.dependencies else {
            return Ok(String::new());
        };
        if let Some(program) = &observation.outside_launcher {
            self.observing.note_outside_launcher(program);
        }
        let all_sources = || {
            [self.sources]
                .into_iter()
                .chain(self.needed.iter().map(|needed| needed.sources))
        };
        let templates = self.step().templates.iter();
        let given = Given {
            folder: folder.as_ref(),
            original: &|within| all_sources().find_map(|sources| sources.original(within)),
            in_place: all_sources()
                .flat_map(StepSources::real_paths_in_place)
                .collect(),
            templates: templates
                .map(|template| self.experiment_folder.join(&template.source))
                .collect(),
            gone: dependencies.gone_files(&self.earlier_reads),
            has_unseen_writers: observation.outside_launcher.is_some(),
        };
        let lists = observation.accesses.into_lists(&given);
        dependencies.keep(
            lists.map_err(|path| changed_meanwhile(&path))?,
            &self.kept.results,
        )
    }
}
