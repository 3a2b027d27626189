//! Holds off Ctrl-C and its like while files are saved.
//!
//! Blocking the signals would not do, as any other thread would take them. So they get handlers,
//! when the first save starts. Those stay, and act as the default does while no save is under way.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, Once, PoisonError};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};

/// `SIGXFSZ` comes when a file grows past `ulimit -f`.
#[cfg(unix)]
const SIGNALS: &[c_int] = &[signal::SIGINT, signal::SIGTERM, signal::SIGHUP, signal::SIGXFSZ];
#[cfg(not(unix))]
const SIGNALS: &[c_int] = &[signal::SIGINT, signal::SIGTERM];

/// How many calls of [`deferred`] are under way; `--each` saves on several threads.
static SAVES: Mutex<usize> = Mutex::new(0);
/// Whether that is none, for the handlers, which cannot take a lock.
static IS_IDLE: AtomicBool = AtomicBool::new(true);
/// The signal that has come, or 0.
static CAUGHT: AtomicUsize = AtomicUsize::new(0);

/// Runs `save` to its end. If a signal came meanwhile, the process then dies of it, so `save`
/// should itself print what the user must know. Calls may nest, and overlap on several threads.
pub(super) fn deferred<T>(save: impl FnOnce() -> T) -> T {
    static HANDLERS: Once = Once::new();
    HANDLERS.call_once(install_handlers);
    count_saves(1);
    let result = save();
    count_saves(-1);
    result
}

/// Whether a signal has come, so that the process will die when the save ends.
pub(super) fn is_pending() -> bool {
    CAUGHT.load(SeqCst) != 0
}

fn count_saves(change: isize) {
    let mut saves = SAVES.lock().unwrap_or_else(PoisonError::into_inner);
    let was_idle = *saves == 0;
    *saves = saves.saturating_add_signed(change);
    IS_IDLE.store(*saves == 0, SeqCst);
    // Also before a save: a handler on another thread may be about to end the process.
    if (was_idle || *saves == 0)
        && let caught @ 1.. = CAUGHT.load(SeqCst)
    {
        let _ = low_level::emulate_default_handler(caught as c_int);
    }
}

fn install_handlers() {
    let ignored = ignored_signals().unwrap_or(0);
    for &signal in SIGNALS.iter().filter(|&signal| ignored & (1 << (signal - 1)) == 0) {
        // In this order, either the handler sees that it is idle or `count_saves` sees the signal.
        let _ = flag::register_usize(signal, &CAUGHT, signal as usize);
        let _ = flag::register_conditional_default(signal, &IS_IDLE);
    }
}

/// A bit for each signal that must stay ignored, as under `nohup`. Only Linux tells safe code.
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}
