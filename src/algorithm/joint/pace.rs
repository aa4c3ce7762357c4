//! When a costly joint step is worth taking beside cheap sweeps.

use std::ops::RangeInclusive;

use crate::algorithm::view::Quadratic;
use crate::numerics::Real;

/// The sweeps are slow while each gains a share in this range of what the one before did. Below it they
/// converge fast, and above it they are still finding entries to move.
const SLOW: RangeInclusive<f64> = 0.5..=1.1;

/// The gain, in sweeps, for which a step pays by a factor that fills nothing, and by conjugate gradients. The
/// first is slight because such a step also speeds up the sweeps that follow.
const PRICES: [f64; 2] = [0.1, 50.0];

/// The gain, in sweeps, for which a step under `model` pays. A factor that fills in a scattered matrix costs far
/// more than a sweep over its few entries.
pub(super) fn price<T: Real>(model: &Quadratic<T>) -> f64 {
    let [least, most] = PRICES;
    if !model.is_formed() {
        return most;
    }
    let (mut filled, mut given) = (1.0, 1.0);
    for place in 0..model.free().len() {
        let row = model.row(place).1;
        filled += (row.len() as f64).powi(2);
        given += (row.iter().filter(|&&entry| entry != 0.0).count() as f64).powi(2);
    }
    (filled / given - 1.0).clamp(least, most)
}

/// It judges by gains and counts, never by the clock, so that results repeat.
#[derive(Clone, Debug, Default)]
pub(super) struct Pace {
    /// The objective as the last iteration left it, and what its sweep gained.
    objective: Option<f64>,
    gain: f64,
    /// The first iteration at which a step may be taken, and the wait that led to it.
    next: usize,
    wait: usize,
    /// After a step that paid, the next sweep starts far lower, so its gain says nothing of the pace.
    has_paid: bool,
}

impl Pace {
    /// Whether to step in this `iteration`, whose sweep has left this `objective`.
    pub fn is_due(&mut self, iteration: usize, objective: f64) -> bool {
        let gain = self
            .objective
            .replace(objective)
            .map_or(f64::INFINITY, |last| last - objective);
        let earlier = std::mem::replace(&mut self.gain, gain);
        iteration >= self.next && (self.has_paid || SLOW.contains(&(gain / earlier)))
    }

    /// Records a step that led to `objective`, and had to gain as much as `price` sweeps. If it did
    /// not, the wait for the next step doubles.
    pub fn record(&mut self, iteration: usize, objective: f64, price: f64) {
        let gain = self
            .objective
            .replace(objective)
            .map_or(0.0, |last| last - objective);
        self.has_paid = gain > price * self.gain;
        self.wait = if self.has_paid {
            1
        } else {
            (2 * self.wait).max(price.ceil() as usize)
        };
        self.next = iteration + self.wait;
    }

    /// Takes no step before `iteration`.
    pub fn put_off(&mut self, iteration: usize) {
        self.next = iteration;
    }
}
