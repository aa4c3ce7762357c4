//! Missing samples, for the methods that need them all.

use crate::numerics::Real;

/// Fills the gaps of a signal, for a method that needs every sample, such as
/// [`Beads`](crate::models::Beads) or the published [`Pendantss`](crate::models::Pendantss).
///
/// Each run of NaN becomes the straight line between its neighbours, and a run at either end
/// repeats the nearest value. A signal with no sample at all becomes zero. The method then takes
/// these values for data, so prefer [weights](crate::models::Pendantss::weights) of zero where it has them.
///
/// ```
/// const GAP: f64 = f64::NAN;
/// let bridged = pendantss::models::bridge_gaps(&[GAP, 1.0, GAP, GAP, 4.0, GAP]);
/// assert_eq!(bridged, [1.0, 1.0, 2.0, 3.0, 4.0, 4.0]);
/// ```
pub fn bridge_gaps<T: Real>(y: &[T]) -> Vec<T> {
    let (mut complete, mut start) = (y.to_vec(), 0);
    for run in y.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        let end = start + run.len();
        if run[0].is_nan() {
            let (before, after) = (y[..start].last().copied(), y.get(end).copied());
            let [from, to] = [before.or(after), after.or(before)].map(Option::unwrap_or_default);
            for (n, value) in (1..).zip(&mut complete[start..end]) {
                *value = from + (to - from) * T::of(f64::from(n)) / T::of((run.len() + 1) as f64);
            }
        }
        start = end;
    }
    complete
}
