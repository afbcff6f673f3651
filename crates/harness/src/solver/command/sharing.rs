//! What follows from several jobs needing one run of a step.

use super::judge::{self, Judgement};
use super::kept::record::Key;
use super::plan::Plan;
use super::read;
use super::spec::check::Check;
use rustc_hash::FxHashMap;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

#[derive(Default)]
pub struct Sharing {
    /// With `steps`: how many jobs need each run.
    users: FxHashMap<Key, usize>,
    /// By a run's key and its end, what was made of it, so that the jobs that share it do not all read its logs.
    judgements: Mutex<FxHashMap<(Key, SystemTime), Judgement>>,
}

impl Sharing {
    /// Counts one more job that needs these runs.
    pub fn add_job(&mut self, keys: Vec<Key>) {
        for key in keys {
            *self.users.entry(key).or_default() += 1;
        }
    }

    /// Whether a step's folder is kept, and not only its logs.
    pub fn is_shelved(&self, plan: &Plan, step: usize) -> bool {
        let is_shared = self
            .users
            .get(&plan.keys[step])
            .is_some_and(|&jobs| jobs > 1);
        is_shared || step < plan.spec.last_step() || plan.spec.steps[step].outputs.is_some()
    }

    /// Judges a run, once for all the jobs that share it unless their patterns differ.
    pub fn judgement(&self, plan: &Plan, index: usize, output: read::Output) -> Judgement {
        let step = &plan.spec.steps[index];
        let judge = || judge::judge(step, output, &plan.values(index, 0));
        let differs_by_job = step.checks().any(Check::has_placeholder);
        if differs_by_job
            || self
                .users
                .get(&plan.keys[index])
                .is_none_or(|&jobs| jobs == 1)
        {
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
