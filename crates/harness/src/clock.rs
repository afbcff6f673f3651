//! Time that stands still while the sweep is suspended.

use std::sync::{PoisonError, RwLock};
use std::time::{Duration, Instant};

/// All suspensions so far. It is locked during one, so that nobody reads a time that includes it.
static SUSPENDED: RwLock<Duration> = RwLock::new(Duration::ZERO);

#[derive(Clone, Copy)]
pub struct Stopwatch(Instant);

fn now() -> Instant {
    let suspended = SUSPENDED.read().unwrap_or_else(PoisonError::into_inner);
    Instant::now() - *suspended
}

impl Stopwatch {
    pub fn start() -> Self {
        Self(now())
    }

    pub fn elapsed(self) -> Duration {
        now().saturating_duration_since(self.0)
    }
}

/// No stopwatch counts the time that this takes.
#[cfg(unix)]
pub fn without_counting(suspension: impl FnOnce()) {
    let mut suspended = SUSPENDED.write().unwrap_or_else(PoisonError::into_inner);
    let started = Instant::now();
    suspension();
    *suspended += started.elapsed();
}
