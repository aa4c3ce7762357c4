//! Whether a column runs in order as an axis does, and over which of its rows.

use std::ops::Range;

/// The fewest rows that show an axis or a trace; fewer may run in order by chance.
pub(super) const FEWEST_ROWS: usize = 8;
/// The share of its steps that must go one way for a column to pass for an axis. It leaves room
/// for a few swapped rows, and is far above the half that noise gives.
const ORDERED_SHARE: f64 = 0.95;
/// An axis moves at least once in this many rows. It stands still where x is rounded.
const ROWS_PER_MOVE: usize = 5;
/// The most rows at one end, beside padding, that may be no samples: enough for a block of
/// statistics.
const MOST_STRAYS: usize = 8;
/// How far x may leap, and how far it may step back, in its longest step elsewhere. Swapped rows
/// stay within both.
const LONGEST_LEAP: f64 = 10.0;
const LONGEST_RETREAT: f64 = 3.0;
/// Steps are even while the longest is at most this many times their mean.
const EVEN_STEPS: f64 = 3.0;

/// How a column moves from each of its numbers to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub rises: usize,
    pub falls: usize,
    pub ties: usize,
    last: Option<f64>,
}

impl Steps {
    pub fn of(values: &[f64]) -> Self {
        let mut steps = Self::default();
        values.iter().for_each(|&value| steps.push(value));
        steps
    }

    pub fn push(&mut self, value: f64) {
        if value.is_finite()
            && let Some(last) = self.last.replace(value)
        {
            self.rises += usize::from(value > last);
            self.falls += usize::from(value < last);
            self.ties += usize::from(value == last);
        }
    }

    /// 1 if the values mostly rise, and −1 if they mostly fall.
    pub fn direction(self) -> f64 {
        if self.rises >= self.falls { 1.0 } else { -1.0 }
    }

    pub fn reversals(self) -> usize {
        self.rises.min(self.falls)
    }

    /// Whether the values rise or fall as an axis does, but for a few rows.
    pub fn are_ordered(self) -> bool {
        let (forward, moves) = (self.rises.max(self.falls), self.rises + self.falls);
        ROWS_PER_MOVE * forward > moves + self.ties
            && forward as f64 >= ORDERED_SHARE * moves as f64
    }

    pub fn are_monotone(self) -> bool {
        self.are_ordered() && self.reversals() == 0
    }
}

/// The rows over which `x` runs as an axis, if it does.
pub(super) fn body(x: &[f64]) -> Option<Range<usize>> {
    let start = x.iter().position(|x| x.is_finite())?;
    let end = x.iter().rposition(|x| x.is_finite())? + 1;
    let same = || x[start..end].chunk_by(|a, b| a == b).map(<[f64]>::len);
    let (leading, trailing) = (same().next()?, same().next_back()?);
    let (from, to) = (start + leading - 1, end + 1 - trailing);
    let margin = MOST_STRAYS.min(to.checked_sub(from + FEWEST_ROWS)? / 2);
    let core = from + margin..to - margin;
    let steps = Steps::of(&x[core.clone()]);
    if !steps.are_ordered() {
        return None;
    }
    // A rounded x repeats all along, and padding only at an end.
    let repeats = x[core.clone()]
        .chunk_by(|a, b| a == b)
        .map(<[f64]>::len)
        .max()?;
    let is_padding = |run: usize| run >= 2 * repeats;
    let from = if is_padding(leading) { from } else { start };
    let to = if is_padding(trailing) { to } else { end };

    let step = steps.direction() * longest_step(&x[core.clone()], steps.direction());
    let before = reach(x[from..=core.start].iter().rev().map(|x| -x / step));
    let after = reach(x[core.end - 1..to].iter().map(|x| x / step));
    Some(core.start - before..core.end + after)
}

/// Whether `x` is an evenly spaced axis once its ends are left out.
pub(super) fn has_even_body(x: &[f64]) -> bool {
    body(x).is_some_and(|rows| {
        let x = &x[rows];
        let span = x[x.len() - 1] - x[0];
        longest_step(x, span.signum()) <= EVEN_STEPS * span.abs() / (x.len() - 1) as f64
    })
}

fn longest_step(x: &[f64], direction: f64) -> f64 {
    let numbers = || x.iter().filter(|x| x.is_finite());
    let steps = numbers().zip(numbers().skip(1));
    steps.map(|(a, b)| direction * (b - a)).fold(0.0, f64::max)
}

/// How many of the `positions` after the first carry on from it. They are in longest steps, and
/// should rise.
fn reach(positions: impl Iterator<Item = f64>) -> usize {
    let mut positions = positions.enumerate().filter(|(_, x)| x.is_finite());
    let Some((mut kept, mut furthest)) = positions.next() else {
        return 0;
    };
    let (mut previous, mut is_broken) = (furthest, false);
    for (row, x) in positions {
        let (gain, step) = (x - furthest, x - previous);
        let carries_on = if is_broken {
            // Only a run that resumes, after a glitch or a pause, vouches for the rows before it.
            gain > 0.0 && (gain <= LONGEST_LEAP || (step > 0.0 && step <= EVEN_STEPS))
        } else {
            (-LONGEST_RETREAT..=LONGEST_LEAP).contains(&gain)
        };
        if carries_on {
            (kept, furthest) = (row, furthest.max(x));
        }
        (previous, is_broken) = (x, !carries_on);
    }
    kept
}

/// Whether the values are those of an axis whose rows were shuffled: they fill their range evenly,
/// unlike peaks or noise, and keep turning back, unlike a baseline.
pub(super) fn is_shuffled_axis(values: &[f64]) -> bool {
    /// The middle half of an axis spans half of its range, and that of Gaussian noise a quarter.
    const LEAST_MIDDLE_SHARE: f64 = 1.0 / 3.0;
    let mut values: Vec<f64> = values.iter().copied().filter(|v| v.is_finite()).collect();
    let turns = values
        .windows(3)
        .filter(|v| (v[1] - v[0]) * (v[2] - v[1]) < 0.0);
    if turns.count() * FEWEST_ROWS < values.len().max(1) {
        return false;
    }
    values.sort_unstable_by(f64::total_cmp);
    let quartile = |number: usize| values[(values.len() - 1) * number / 4];
    quartile(3) - quartile(1) >= LEAST_MIDDLE_SHARE * (quartile(4) - quartile(0))
}
