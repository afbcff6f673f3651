//! What is refined along a series: a job's step, its resolution and the name of its grid.

use super::Study;
use crate::schema::{Param, Refinement};
use crate::table::group_by;

impl<'a> Study<'a> {
    pub fn refinement(&self) -> &'a Refinement {
        &self.experiment.refinement
    }

    /// Among several studies, that of the job's own.
    pub fn refinement_of(&self, job: usize) -> &'a Refinement {
        self.experiment.refinement_of(job)
    }

    /// The refinements of the studies to which these jobs belong, each once.
    pub fn refinements_of(&self, jobs: &[usize]) -> Vec<&'a Refinement> {
        if !self.experiment.is_joint() {
            return vec![self.refinement()];
        }
        let same = group_by(jobs.iter().map(|&job| self.refinement_of(job)), |&own| {
            std::ptr::from_ref(own).addr()
        });
        same.into_iter().map(|same| same[0]).collect()
    }

    /// The parameters that change along the series of these jobs. Among several studies, others may refine more.
    pub fn refined(&self, jobs: &[usize]) -> Vec<Param> {
        let own = self.refinements_of(jobs);
        let all = self.refinement().params.iter().copied();
        all.filter(|param| own.iter().any(|own| own.params.contains(param)))
            .collect()
    }

    /// What a convergence figure has along x by default.
    pub fn abscissa(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).axis.0)
    }

    /// What tends to zero along a series, such as h.
    pub fn step(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).step)
    }

    /// In a joint fit, the other step. Otherwise 0.
    pub fn second_step(&self, job: usize) -> f64 {
        let joint = self.refinement_of(job).joint.as_ref();
        joint.map_or(0.0, |joint| self.evaluate(job, &joint.step))
    }

    /// A number that the jobs of a series share if they have the same refined parameter, even if that is a text.
    pub fn grid_number(&self, job: usize) -> f64 {
        /// So many bits of a hash fit a float exactly.
        const EXACT_BITS: u32 = 52;
        let hash = || {
            xxhash_rust::xxh3::xxh3_64(self.resolution_name(job).as_bytes()) >> (64 - EXACT_BITS)
        };
        Some(self.resolution(job))
            .filter(|number| number.is_finite())
            .unwrap_or_else(|| hash() as f64)
    }

    /// The refined parameter as a number.
    pub fn resolution(&self, job: usize) -> f64 {
        self.evaluate(job, &self.refinement_of(job).resolution)
    }

    /// Orders some items by the h of their jobs.
    pub fn sort_coarsest_first<T: Clone>(&self, items: &mut [T], job: impl Fn(&T) -> usize) {
        items.sort_by(|a, b| {
            self.foreseen_coarseness(job(b))
                .total_cmp(&self.foreseen_coarseness(job(a)))
        });
        // A step that the solver measures is not known for every job. The others keep their places among those.
        let step = |item: &T| self.step(job(item));
        let mut steps = items.iter().map(step).filter(|step| step.is_finite());
        if steps
            .next()
            .zip(steps.next_back())
            .is_some_and(|(first, last)| first < last)
        {
            items.reverse();
        }
        let known: Vec<usize> = (0..items.len())
            .filter(|&place| step(&items[place]).is_finite())
            .collect();
        let mut sorted: Vec<T> = known.iter().map(|&place| items[place].clone()).collect();
        sorted.sort_by(|a, b| step(b).total_cmp(&step(a)));
        for (place, item) in known.into_iter().zip(sorted) {
            items[place] = item;
        }
    }

    /// The step if it is known before the job runs. Otherwise the resolution stands in for it.
    fn foreseen_coarseness(&self, job: usize) -> f64 {
        let refinement = self.refinement_of(job);
        if self.job(job).evaluate(&refinement.step).is_some() {
            self.step(job)
        } else if refinement.counts {
            -self.resolution(job)
        } else {
            self.resolution(job)
        }
    }

    /// A job's place along its series as it was typed, such as its N.
    pub fn resolution_name(&self, job: usize) -> String {
        let main = self.refinement_of(job).main;
        main.map(|main| crate::text::without_round_off(self.job(job).point[main].to_string()))
            .unwrap_or_default()
    }

    /// Such as "N = 40".
    pub fn grid_name(&self, job: usize) -> String {
        let main = self
            .refinement_of(job)
            .main
            .map(|main| self.schema()[main].name.as_str());
        format!(
            "{} = {}",
            main.unwrap_or_default(),
            self.resolution_name(job)
        )
    }

    /// What h was taken to be, if the experiment does not say.
    pub fn guessed_steps(&self) -> Vec<String> {
        let refinement = self.refinement();
        let mut guesses = Vec::new();
        if refinement.is_step_guessed && !self.schema().fitted().is_empty() {
            guesses.push(format!(
                "h is taken as {}; `h` under `rates` sets another",
                refinement.step
            ));
        }
        if let Some(joint) = refinement.joint.as_ref().filter(|joint| joint.counts) {
            guesses.push(format!(
                "the second step is taken as {}; a `derived` value under `joint` sets another",
                joint.step
            ));
        }
        guesses
    }
}
