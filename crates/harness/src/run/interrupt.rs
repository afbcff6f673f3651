//! Ctrl-C, and the signal with which a scheduler cancels.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub const EXIT_STATUS: u8 = 130;

static WATCHING: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// While a task runs, a first signal only sets the flag. Any other ends the process, which the store survives.
pub fn watching<T>(task: impl FnOnce() -> T) -> T {
    // This fails when the handler is already set, and without one a signal simply kills.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Relaxed) || !WATCHING.load(Relaxed) {
            crate::console::note(
                "interrupted: finished jobs are kept; run the same command again to go on",
            );
            crate::solver::command::process::kill_all();
            std::process::exit(EXIT_STATUS.into());
        }
    });
    WATCHING.store(true, Relaxed);
    let outcome = task();
    WATCHING.store(false, Relaxed);
    outcome
}
