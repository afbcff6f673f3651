//! Finding and hashing the files that a step mentions: its inputs, its program or function, and the programs that it starts.

use super::inputs::{Collector, Inputs};
use super::{Mentioned, Sources, StepSources, fingerprint, programs};
use crate::error::Error;
use crate::files::is_executable;
use crate::solver::command::function::{self, Function};
use crate::solver::command::spec::Spec;
use crate::solver::command::spec::line::CommandLine;
use crate::solver::command::spec::paths::{is_inside, normalised};
use crate::solver::command::spec::step::{Step, Strictness};
use crate::yaml::Parsed;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

impl Sources {
    pub(super) fn collect(&mut self, spec: &Spec, mentioned: &Mentioned) -> Parsed<StepSources> {
        let step = &spec.steps[mentioned.step];
        let mut collector = Collector {
            folder: &self.folder,
            results: self.real_results.as_deref(),
            hashes: &mut self.hashes,
            inputs: Inputs::default(),
        };
        for (path, input) in mentioned.inputs.iter().zip(&step.inputs) {
            collector.add(path, input.origin, input.is_link)?;
        }
        // A file that the command names is an input too, listed or not.
        let (inside, outside): (Vec<_>, Vec<_>) = mentioned
            .files
            .iter()
            .partition(|word| is_inside(word.as_ref()));
        for word in inside {
            collector.add(word, step.origin, false)?;
        }
        let mut sources = StepSources {
            cores: mentioned.cores,
            inputs: collector.inputs,
            ..StepSources::default()
        };
        for word in outside {
            let path = self.folder.join(word);
            // An argument outside the experiment's folder is part of the program, if it looks like one.
            if programs::has_script_extension(&path)
                || is_executable(&path)
                || word.starts_with("..")
            {
                let hash = self.follow(word, &path, step, &mut sources)?;
                sources.recipe.programs.push(hash);
            }
            sources
                .redirections
                .push((word.clone(), path.to_string_lossy().into_owned()));
        }
        if let Some(function) = &step.function {
            self.add_function(function, spec, mentioned, &mut sources)?;
        } else if let Some(word) = &mentioned.program {
            self.add_program(word, step, mentioned, &mut sources)?;
        }
        let is_new = |sources: &StepSources, path: &Path| {
            sources.in_place.iter().all(|file| file.path != path)
        };
        for (word, path) in &mentioned.workers {
            // A program that only a few may read can still run.
            if is_new(&sources, path)
                && let Ok(hash) = self.follow(word, path, step, &mut sources)
            {
                sources.recipe.outside.push(hash);
            }
        }
        for path in &mentioned.absolute_paths {
            if is_new(&sources, path.as_ref()) {
                let file = self.named.get(path, &mut self.hashes);
                let piece = file.hash.map(|hash| format!("{path} {hash}").into_bytes());
                sources.recipe.outside.extend(piece);
                sources.named.push(file);
            }
        }
        fingerprint::complete(&mut sources, step, &spec.definitions(mentioned.cores))?;
        Ok(sources)
    }

    /// Follows a program that runs where it lies. Returns what stands for it in the fingerprint.
    fn follow(
        &mut self,
        word: &str,
        path: &Path,
        step: &Step,
        sources: &mut StepSources,
    ) -> Parsed<Vec<u8>> {
        let unreadable = |error| step.origin.fault(Error::reading(path)(error));
        let file = self.hashes.of(path).map_err(unreadable)?;
        let is_beside_experiment = !word.starts_with('/') && path == self.folder.join(word);
        let hash = match is_beside_experiment || !file.is_executable {
            true => file.hash,
            false => self.submitted.hash(word, &file, &self.monitor),
        };
        sources.in_place.push(file);
        Ok(hash.to_le_bytes().to_vec())
    }

    /// Follows a function's file, and finds its interpreter.
    fn add_function(
        &mut self,
        function: &Function,
        spec: &Spec,
        mentioned: &Mentioned,
        sources: &mut StepSources,
    ) -> Parsed<()> {
        let step = &spec.steps[mentioned.step];
        sources
            .recipe
            .programs
            .push(function.definition().into_bytes());
        if let function::Source::File(file) = &function.source {
            let path = self.folder.join(file);
            let is_made = step
                .templates
                .iter()
                .any(|template| template.target == *file)
                || !step.needs.is_empty() && !path.exists();
            if !is_made {
                let hash = self.follow(file, &path, step, sources)?;
                sources.recipe.programs.push(hash);
            }
        }
        if let Some(word) = &mentioned.program {
            let beside = || Some(self.folder.join(word)).filter(|path| is_executable(path));
            sources.program = programs::find_on_path(word, &mentioned.search_path).or_else(beside);
            let problem = || {
                step.origin.fault(format!("the interpreter `{word}` is not on the PATH; install it, or name another under `interpreter`"))
            };
            sources.unrunnable = sources.program.is_none().then(problem);
        }
        Ok(())
    }

    /// Adds the command's first word, unless only the shell or an earlier step can tell what it is.
    fn add_program(
        &mut self,
        word: &str,
        step: &Step,
        mentioned: &Mentioned,
        sources: &mut StepSources,
    ) -> Parsed<()> {
        let is_shell = matches!(step.line, CommandLine::Shell(_));
        let is_simple = word
            .chars()
            .all(|letter| letter.is_alphanumeric() || "._+-/".contains(letter));
        let script = step.line.fillables()[0].text_with(|_| String::new());
        let is_function = script
            .strip_prefix(word)
            .is_some_and(|rest| rest.trim_start().starts_with("()"));
        if is_shell && (!is_simple || is_function || programs::is_shell_word(word)) {
            return Ok(());
        }
        let within = PathBuf::from(normalised(word));
        // An input from elsewhere appears under its file's name.
        let copied = sources.inputs.copies.get(&within).cloned().flatten();
        let copied = copied.filter(|_| is_inside(word.as_ref()));
        let own = copied
            .as_ref()
            .map_or(self.folder.join(word), |file| file.path.clone());
        let on_path = programs::find_on_path(word, &mentioned.search_path);
        let is_own = on_path.is_none() && is_inside(word.as_ref());
        let path = on_path.unwrap_or(own);
        if is_own && !step.needs.is_empty() && !is_executable(&path) {
            return Ok(());
        } else if path.is_file() && !is_executable(&path) {
            return Err(step.origin.fault(format!(
                "`{word}` is not executable; run `chmod +x` on it, or put its interpreter before it"
            )));
        } else if !path.is_file() {
            return Err(step.origin.fault(format!(
                "the program `{word}` is neither on the PATH nor beside the experiment; install it, or correct its path"
            )));
        }
        let path = std::path::absolute(&path).unwrap_or(path);
        let hash = self.follow(word, &path, step, sources)?;
        sources.recipe.programs.push(hash);
        if is_own && (is_shell || self.runs_as_copy(&path, step)) {
            // The shell's first word is among the copies already.
            let file = sources.in_place.pop().filter(|_| !is_shell);
            sources.own_copy = file.map(|file| (within, file));
        } else if !is_shell {
            sources.program = Some(path);
        }
        Ok(())
    }

    /// Whether a program of the experiment must find the step's files when it looks beside itself.
    /// Otherwise the original runs, as it may load its neighbours.
    fn runs_as_copy(&self, program: &Path, step: &Step) -> bool {
        let mut start = [0; 2];
        let read = fs::File::open(program).and_then(|mut file| file.read_exact(&mut start));
        let is_script = read.is_ok() && start == *b"#!";
        let has_original = |target: &String| {
            self.folder.join(target).exists() || program.with_file_name(target).exists()
        };
        is_script && step.strictness == Strictness::Strict
            || step
                .templates
                .iter()
                .map(|template| &template.target)
                .any(has_original)
    }
}
