//! When a costly joint step is worth taking beside cheap sweeps.

use std::ops::RangeInclusive;

/// The sweeps are slow while each gains a share in this range of what the one before did. Below it they
/// converge fast, and above it they are still finding entries to move.
const SLOW: RangeInclusive<f64> = 0.5..=1.1;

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
