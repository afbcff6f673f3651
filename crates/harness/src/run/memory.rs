//! Keeping the jobs that run together within the memory that there is.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::machine::MEGABYTE;

/// A job under this size is not worth a look at the budget.
const NEGLIGIBLE: u64 = 1 << 20;

/// Such as "12 MB" or "3.5 GB".
pub fn describe(bytes: u64) -> String {
    match bytes.div_ceil(MEGABYTE) {
        megabytes @ ..1024 => format!("{megabytes} MB"),
        megabytes => format!("{:.1} GB", megabytes as f64 / 1024.0),
    }
}

/// "cause; fix" for a job that needs more than the limit.
pub fn refusal(bytes: u64, limit: u64) -> Option<String> {
    (bytes > limit.max(NEGLIGIBLE)).then(|| {
        format!(
            "the job does not fit in memory; it needs about {}, and {} can be had here, so make it smaller or use a larger machine",
            describe(bytes),
            describe(limit)
        )
    })
}

/// The memory that running jobs have not reserved.
pub struct Budget {
    pub limit: u64,
    free: Mutex<u64>,
    released: Condvar,
}

pub struct Reservation<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            free: Mutex::new(limit),
            released: Condvar::new(),
        }
    }

    /// Waits until so much is free.
    pub fn reserve(&self, bytes: u64) -> Option<Reservation<'_>> {
        if bytes <= NEGLIGIBLE || bytes > self.limit {
            return None;
        }
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let mut free = self
            .released
            .wait_while(free, |free| *free < bytes)
            .unwrap_or_else(PoisonError::into_inner);
        *free -= bytes;
        Some(Reservation {
            budget: self,
            bytes,
        })
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self
            .budget
            .free
            .lock()
            .unwrap_or_else(PoisonError::into_inner) += self.bytes;
        self.budget.released.notify_all();
    }
}
