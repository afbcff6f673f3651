//! Ctrl-C, Ctrl-Z, a hang-up, and the signals with which a scheduler cancels.

use crate::solver::command::process;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Once};

pub const EXIT_STATUS: u8 = 130;

static WATCHING: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The flag that a signal sets.
pub fn flag() -> Arc<AtomicBool> {
    INTERRUPTED.clone()
}

/// While jobs run, a first signal only sets the flag. Any other ends the process, which the store survives.
pub fn start_watching() {
    static HANDLERS: Once = Once::new();
    WATCHING.store(true, Relaxed);
    // Without handlers a signal simply kills.
    HANDLERS.call_once(|| drop(install_handlers()));
}

pub fn stop_watching() {
    WATCHING.store(false, Relaxed);
}

pub fn on_request_to_stop() {
    static WAS_ASKED: AtomicBool = AtomicBool::new(false);
    INTERRUPTED.store(true, Relaxed);
    if WAS_ASKED.swap(true, Relaxed) || !WATCHING.load(Relaxed) {
        super::console::note(
            "interrupted: finished jobs are kept; run the same command again to go on",
        );
        process::kill_all();
        std::process::exit(EXIT_STATUS.into());
    }
}

#[cfg(unix)]
fn install_handlers() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2};
    // Slurm's --signal warns of a time limit with SIGUSR1 or SIGUSR2, and `nohup` asks us to ignore SIGHUP.
    let mut handled = vec![SIGINT, SIGTERM];
    handled.extend(
        [SIGHUP, SIGUSR1, SIGUSR2, SIGTSTP]
            .into_iter()
            .filter(|&signal| !is_ignored(signal)),
    );
    for &signal in handled.iter().filter(|&&signal| signal != SIGTSTP) {
        // Set in the handler itself, the flag is up before a job that got the same signal is seen to end.
        signal_hook::flag::register(signal, INTERRUPTED.clone())?;
    }
    let mut signals = signal_hook::iterator::Signals::new(handled)?;
    let stop_this_process = || drop(signal_hook::low_level::emulate_default_handler(SIGTSTP));
    std::thread::Builder::new().spawn(move || {
        for signal in signals.forever() {
            match signal {
                SIGTSTP => {
                    crate::clock::without_counting(|| process::suspend_all(stop_this_process))
                }
                _ => on_request_to_stop(),
            }
        }
    })?;
    Ok(())
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. With no new action, the call only writes the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn install_handlers() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(on_request_to_stop)
}
