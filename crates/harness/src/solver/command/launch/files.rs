//! What a step's folder starts with.

use super::{Launch, Needed};
use crate::solver::command::folder::{InitialFiles, Piece, Source};
use crate::solver::command::kept::record::FileEntry;
use crate::solver::command::sources::inputs::Link;
use std::path::Path;

impl Launch<'_> {
    /// Inputs, then what earlier steps have made, and then templates: each replaces what comes before it.
    pub(super) fn initial_files(&self) -> InitialFiles {
        let mut initial_files = InitialFiles::new();
        let mut put = |path: &Path, source, is_input| {
            initial_files.insert(path.to_owned(), Piece { source, is_input })
        };
        let handed_on = |are_inputs: bool| {
            self.needed.iter().flat_map(move |needed| {
                let outputs = needed.record.entries.iter();
                let outputs =
                    outputs.filter(move |entry| entry.is_output && entry.is_input == are_inputs);
                outputs.map(|entry| (entry.path_in("".as_ref()), self.source_of(entry, needed)))
            })
        };
        for (path, source) in handed_on(true) {
            put(&path, source, true);
        }
        // An output among the inputs would pass for this job's result.
        let metric_files = self
            .spec
            .metrics_of(self.index)
            .filter_map(|metric| metric.file.as_ref());
        let results: Vec<String> = metric_files
            .map(|file| file.select(&self.values).literal)
            .collect();
        let inputs = &self.sources.inputs;
        let copies = inputs
            .copies
            .iter()
            .map(|(path, file)| (path, file.as_ref()));
        let own_copy = self
            .sources
            .own_copy
            .iter()
            .map(|(path, file)| (path, Some(file)));
        for (path, file) in copies.chain(own_copy) {
            if !results.iter().any(|result| path == Path::new(result)) {
                put(
                    path,
                    file.map_or(Source::Folder, |file| Source::Copy(file.path.clone())),
                    true,
                );
            }
        }
        for link in &inputs.links {
            put(&link.within, Source::Link(link.target.clone()), true);
        }
        for (path, source) in handed_on(false) {
            put(&path, source, false);
        }
        for template in &self.step().templates {
            let content = template
                .content
                .iter()
                .flat_map(|content| content.bytes(&self.values));
            let source = Source::Text {
                content: content.collect(),
                is_executable: template.is_executable,
            };
            put(template.target.as_ref(), source, false);
        }
        initial_files
    }

    /// How an output of an earlier step gets into this step's folder. The project may have moved since that step ran.
    fn source_of(&self, entry: &FileEntry, maker: &Needed) -> Source {
        let Some(target) = &entry.link else {
            return match entry.content {
                Some(_) => Source::Copy(entry.path_in(&maker.folder)),
                None => Source::Folder,
            };
        };
        let links = self
            .needed
            .iter()
            .flat_map(|needed| &needed.sources.inputs.links);
        let is_same = |link: &&Link| entry.is_input && link.within == Path::new(&entry.path);
        if let Some(link) = links.rev().find(is_same) {
            return Source::Link(link.target.clone());
        }
        // A link into the earlier step's own folder is to lead to the copy.
        let mut folders = target.ancestors();
        let own_folder = folders.find(|folder| folder.ends_with(&maker.record.folder));
        match own_folder.and_then(|folder| target.strip_prefix(folder).ok()) {
            Some(within) => {
                let way_up = "../".repeat(entry.path.matches('/').count());
                Source::Link(Path::new(&way_up).join(within))
            }
            None => Source::Link(target.clone()),
        }
    }
}
