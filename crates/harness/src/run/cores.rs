//! Lending the run's cores to steps. They are served in the order in which they ask, so a large one never starves.

use std::sync::{Condvar, Mutex, PoisonError};

pub struct CoreBudget {
    total: usize,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    free: usize,
    /// For each slot, whether a step has it.
    is_taken: Vec<bool>,
    tickets_given: u64,
    tickets_served: u64,
}

/// Cores that a job holds. They are given back when the lease is dropped.
pub struct Lease<'a> {
    budget: &'a CoreBudget,
    cores: usize,
    /// The lowest number that no other lease had.
    pub slot: usize,
}

impl CoreBudget {
    pub fn new(total: usize) -> Self {
        let state = State {
            free: total,
            is_taken: vec![false; total],
            tickets_given: 0,
            tickets_served: 0,
        };
        Self {
            total,
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// A step that wants more than there are gets them all, and so runs alone.
    pub fn lease(&self, wanted: usize) -> Lease<'_> {
        let cores = wanted.clamp(1, self.total);
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let ticket = state.tickets_given;
        state.tickets_given += 1;
        let must_wait = |state: &mut State| state.tickets_served != ticket || state.free < cores;
        let mut state = self
            .changed
            .wait_while(state, must_wait)
            .unwrap_or_else(PoisonError::into_inner);
        state.tickets_served += 1;
        state.free -= cores;
        let slot = state.is_taken.iter().position(|is_taken| !is_taken);
        let slot = slot.expect("there is a slot for each free core");
        state.is_taken[slot] = true;
        self.changed.notify_all();
        Lease {
            budget: self,
            cores,
            slot,
        }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut state = self
            .budget
            .state
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        state.free += self.cores;
        state.is_taken[self.slot] = false;
        self.budget.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    #[test]
    fn cores_are_never_oversold_and_every_size_is_served() {
        const CORES: usize = 6;
        let budget = CoreBudget::new(CORES);
        let in_use = AtomicUsize::new(0);
        let slots = [(); CORES].map(|()| AtomicUsize::new(0));
        std::thread::scope(|scope| {
            for seed in 0..8 {
                let (budget, in_use, slots) = (&budget, &in_use, &slots);
                scope.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(seed);
                    for _ in 0..300 {
                        let lease = budget.lease(random.usize(1..=CORES + 2));
                        assert!(in_use.fetch_add(lease.cores, SeqCst) + lease.cores <= CORES);
                        assert_eq!(slots[lease.slot].fetch_add(1, SeqCst), 0);
                        std::thread::yield_now();
                        slots[lease.slot].fetch_sub(1, SeqCst);
                        in_use.fetch_sub(lease.cores, SeqCst);
                    }
                });
            }
        });
    }
}
