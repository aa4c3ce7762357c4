//! Ctrl-C and termination, which wait for the folders that are being written.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};

/// The exit code that shells give a command stopped by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Held for reading by every [`Delay`].
static WRITING: RwLock<()> = RwLock::new(());

/// No signal that can be caught ends the program while one of these lives.
pub type Delay = RwLockReadGuard<'static, ()>;

pub fn delay() -> Delay {
    WRITING.read().unwrap_or_else(PoisonError::into_inner)
}

/// Makes signals heed a [`Delay`]. It must be called before any other thread starts.
pub fn watch() {
    let handler = ctrlc::try_set_handler(|| {
        let _alone = WRITING.write();
        std::process::exit(INTERRUPTED);
    });
    // It handles all of the signals or none, and one is ignored under nohup and in the background.
    if handler.is_err() {
        #[cfg(unix)]
        hold_back();
    }
}

/// Holds each signal back until nothing is being written, and then lets it take its course, so that one
/// that was to be ignored still is.
#[cfg(unix)]
fn hold_back() {
    use nix::sys::signal::{SigSet, Signal, raise};

    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    let relay = move || {
        while let Ok(signal) = signals.wait() {
            let _alone = WRITING.write();
            _ = (
                signals.thread_unblock(),
                raise(signal),
                signals.thread_block(),
            );
        }
    };
    if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(relay).is_err() {
        _ = signals.thread_unblock();
    }
}
