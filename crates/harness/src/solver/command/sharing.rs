//! What follows from several jobs needing one run of a step.

use super::judge::{self, Judgement};
use super::kept::record::Key;
use super::plan::Plan;
use super::read;
use super::read::tables::TableCache;
use super::spec::check::Check;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

#[derive(Default)]
pub struct Sharing {
    /// With `steps`: how many jobs need each run.
    users: FxHashMap<Key, usize>,
    /// The steps of which some run has several users.
    shared_steps: BTreeSet<usize>,
    /// By a run's key and its end, what was made of it, so that the jobs that share it do not all read its logs.
    judgements: Mutex<FxHashMap<(Key, SystemTime), Judgement>>,
    /// The tables of the shared runs.
    pub tables: TableCache,
}

impl Sharing {
    /// From the plans of the grid's jobs.
    pub fn of<'a>(plans: impl Iterator<Item = Plan<'a>>) -> Self {
        let mut sharing = Self::default();
        for (step, key) in plans.flat_map(|plan| plan.keys.into_iter().enumerate()) {
            let users = sharing.users.entry(key).or_default();
            *users += 1;
            if *users > 1 {
                sharing.shared_steps.insert(step);
            }
        }
        sharing
    }

    /// A run that only `extend` calls for is taken to be shared if one of the grid's is.
    pub fn is_shared(&self, plan: &Plan, step: usize) -> bool {
        match self.users.get(&plan.keys[step]) {
            Some(&jobs) => jobs > 1,
            None => self.shared_steps.contains(&step),
        }
    }

    /// Whether a step's folder is kept, and not only its logs.
    pub fn keeps_folder(&self, plan: &Plan, step: usize) -> bool {
        self.is_shared(plan, step)
            || step < plan.spec.last_step()
            || plan.spec.steps[step].outputs.is_some()
    }

    /// Judges a run, once for all the jobs that share it unless their patterns differ.
    pub fn judgement(&self, plan: &Plan, index: usize, output: read::Output) -> Judgement {
        let step = &plan.spec.steps[index];
        let judge = || judge::judge(step, output, &plan.values(index, 0));
        let differs_by_job = step.checks().any(Check::has_placeholder);
        if differs_by_job || !self.is_shared(plan, index) {
            return judge();
        }
        let mut judgements = self
            .judgements
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let run = (plan.keys[index], output.record.finished);
        judgements.entry(run).or_insert_with(judge).clone()
    }
}
