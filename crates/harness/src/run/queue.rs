//! Which task starts next. One that needs what another is making steps aside, so that its thread can do other work.

use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Hands out the indices of tasks, the lowest first.
pub struct Queue {
    tasks: usize,
    state: Mutex<State>,
    released: Condvar,
}

#[derive(Default)]
struct State {
    /// The first task that has never been handed out.
    next: usize,
    /// The tasks whose wait is over, and those that were added.
    resumed: BinaryHeap<Reverse<usize>>,
    /// For each piece of work that is claimed, the tasks that wait for it.
    waiting: FxHashMap<u128, Vec<usize>>,
}

impl Queue {
    pub fn new(tasks: usize) -> Self {
        Self {
            tasks,
            state: Mutex::default(),
            released: Condvar::new(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Blocks while all that is left waits for others. `None` when nothing is left.
    pub fn take(&self) -> Option<usize> {
        let mut state = self.state();
        loop {
            if let Some(Reverse(task)) = state.resumed.pop() {
                return Some(task);
            } else if state.next < self.tasks {
                state.next += 1;
                return Some(state.next - 1);
            } else if state.waiting.is_empty() {
                return None;
            }
            state = self
                .released
                .wait(state)
                .unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Hands out a task that was held back.
    pub fn add(&self, task: usize) {
        self.state().resumed.push(Reverse(task));
        self.released.notify_all();
    }

    /// Whether the work is now this task's. If not, the task is handed out again once the work is released.
    pub fn claim(&self, work: u128, task: usize) -> bool {
        let mut state = self.state();
        let is_free = !state.waiting.contains_key(&work);
        state
            .waiting
            .entry(work)
            .or_default()
            .extend((!is_free).then_some(task));
        is_free
    }

    pub fn release(&self, work: u128) {
        let mut state = self.state();
        let waiting = state.waiting.remove(&work).unwrap_or_default();
        state.resumed.extend(waiting.into_iter().map(Reverse));
        self.released.notify_all();
    }
}
