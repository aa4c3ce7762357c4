//! The memory of a fit, which is asked for beforehand, as running out of it would end the whole batch.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::Failure;

/// About what any fit and its report hold for each sample.
const BYTES_PER_SAMPLE: usize = 160;
/// A signal with narrow peaks takes up to so many times that, since its samples are not averaged.
const DENSE_FACTOR: usize = 16;

/// Held for reading by the fits that run side by side, and for writing by one that runs alone.
static FITTING: RwLock<()> = RwLock::new(());

/// A fit's leave to run, beside others or alone.
pub type Turn = (
    Option<RwLockReadGuard<'static, ()>>,
    Option<RwLockWriteGuard<'static, ()>>,
);

/// Waits until there is memory to fit so many `samples`, or refuses them if there never will be.
pub fn wait_for_turn(samples: usize) -> Result<Turn, Failure> {
    if has_room(samples, rayon::current_num_threads()) {
        return Ok((
            Some(FITTING.read().unwrap_or_else(PoisonError::into_inner)),
            None,
        ));
    }
    let alone = FITTING.write().unwrap_or_else(PoisonError::into_inner);
    if has_room(samples, 1) {
        return Ok((None, Some(alone)));
    }
    Err(format!(
        "fitting {samples} samples may need {} MB of memory, which is beyond the system's limit; \
         --range keeps fewer",
        (DENSE_FACTOR * BYTES_PER_SAMPLE * samples).div_ceil(1_000_000)
    )
    .into())
}

/// Whether so many `fits` of a dense signal would get their memory. It is asked for in pieces, so a
/// system that lends more than it has refuses only what even a smooth signal could not get.
fn has_room(samples: usize, fits: usize) -> bool {
    let mut pieces = vec![Vec::<u8>::new(); fits * DENSE_FACTOR];
    let has_room = (pieces.iter_mut())
        .all(|piece| piece.try_reserve_exact(BYTES_PER_SAMPLE * samples).is_ok());
    // The compiler may otherwise take an unused allocation to have succeeded.
    std::hint::black_box(&pieces);
    has_room
}
