//! The work that an inner solve may do before it hands control back, so that a time limit or an
//! observer is heard during a long one.
//!
//! It counts operations, not seconds, so results repeat. It belongs to the thread, and so reaches an
//! inner solve through any wrapper, a plug-in's too.

use std::cell::Cell;

/// The operations in one allowance, which take about half a second.
const OPERATIONS: f64 = 1e8;

thread_local! {
    /// The operations left, and whether a solve has paused for want of them.
    static STATE: Cell<(f64, bool)> = const { Cell::new((f64::INFINITY, false)) };
}

/// Puts the outer state back, after a panic too.
struct Restore((f64, bool));

impl Drop for Restore {
    fn drop(&mut self) {
        STATE.set(self.0);
    }
}

fn with<R>(operations: f64, work: impl FnOnce() -> R) -> R {
    let _outer = Restore(STATE.replace((operations, false)));
    work()
}

/// Does `work` on one allowance, and returns whether an inner solve paused. Its result is then of no
/// use, and the same call takes it further.
pub(crate) fn runs_out(work: impl FnOnce()) -> bool {
    with(OPERATIONS, || {
        work();
        has_paused()
    })
}

/// Does `work` with no inner solve pausing.
pub(crate) fn unlimited<R>(work: impl FnOnce() -> R) -> R {
    with(f64::INFINITY, work)
}

pub(crate) fn spend(operations: f64) {
    let (left, paused) = STATE.get();
    STATE.set((left - operations, paused));
}

/// Whether the caller must pause now.
pub(crate) fn must_pause() -> bool {
    let (left, paused) = STATE.get();
    STATE.set((left, paused || left < 0.0));
    left < 0.0
}

pub(crate) fn has_paused() -> bool {
    STATE.get().1
}
