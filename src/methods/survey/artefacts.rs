//! Samples that are not data: glitches, clipped tops, and zeros that stand for nothing.

use std::ops::Range;

use super::signal::{Samples, extremes};
use crate::numerics::linalg::vector::quantile;

/// A glitch lasts for at most this many samples, as the track of a cosmic ray does.
const LONGEST_GLITCH: usize = 3;
/// It is entered and left by jumps of this many times the noise,
const JUMP: f64 = 10.0;
/// and this many times the bends beside it. A peak over two samples wide rises more gently.
const SUDDEN: f64 = 4.0;
/// A ceiling may flicker, creep or round off by this share of the signal's range.
const CEILING_PLAY: f64 = 0.002;
/// Sixteen times as deep, a smooth top is four times as wide, and two fused peaks are twice as wide.
/// A clipped top is less than this much wider.
const CLIPPED_WIDENING: f64 = 1.7;
/// Zeros are no measurements if every other value is this many typical steps of y away.
const DETACHED: f64 = 10.0;

/// The runs of samples that leave the signal and come back at once, given the `noise` at each.
pub(crate) fn glitches(y: &[f64], noise: impl Fn(usize) -> f64) -> Vec<Range<usize>> {
    // Seen from one side: the jump beyond the slope there, and how much the signal bends before it.
    let entry = |at: usize, side: isize| {
        let back = |steps: isize| y.get(at.checked_add_signed(side * steps)?);
        let (a, b, c) = (back(1)?, back(2)?, back(3)?);
        let jump = y[at] - 2.0 * a + b;
        // On the top of a real peak the slope only eases; it does not turn.
        let leaves = jump * (y[at] - a) > 0.0;
        Some((if leaves { jump } else { 0.0 }, (a - 2.0 * b + c).abs()))
    };
    let mut runs: Vec<Range<usize>> = Vec::new();
    for start in 0..y.len() {
        let is_glitch = |end: &usize| {
            let (first, last) = match (entry(start, -1), entry(end - 1, 1)) {
                (Some(first), Some(last)) => (first, last),
                (Some(only), None) | (None, Some(only))
                    if end - start == 1 && (start == 0 || *end == y.len()) =>
                {
                    (only, only)
                }
                _ => return false,
            };
            let least = (JUMP * noise(start)).max(SUDDEN * first.1.max(last.1));
            first.0 * last.0 > 0.0 && first.0.abs().min(last.0.abs()) > least
        };
        if runs.last().is_none_or(|run| run.end < start) {
            let end = (start + 1..=y.len().min(start + LONGEST_GLITCH)).find(is_glitch);
            runs.extend(end.map(|end| start..end));
        }
    }
    runs
}

/// The runs of samples at which the detector was saturated, given the `noise` at each.
pub(crate) fn clipped(y: &[f64], noise: &[f64]) -> Vec<Range<usize>> {
    let (low, top) = extremes(y);
    let noise = y.iter().position(|&y| y == top).map_or(0.0, |i| noise[i]);
    let play = (CEILING_PLAY * (top - low)).max(2.0 * noise);
    // Each top at the ceiling, from its first sample there to its last, and whether it is flat.
    let at_ceiling = |around: Range<usize>| {
        let is_on = |&i: &usize| y[i] >= top - play;
        let run = around.clone().find(is_on)?..around.clone().rfind(is_on)? + 1;
        // Three samples of a narrow, noisy top may be close by chance, but hardly equal.
        let is_long = run.len() > 3 || y[run.clone()] == [top; 3];
        let is_flat = is_long
            && run.clone().all(|i| is_on(&i))
            && (around.len() as f64) < CLIPPED_WIDENING * run.len() as f64
            && around.start > 0;
        Some((run, is_flat))
    };
    let tops = runs_of(y, |y| y > top - 16.0 * play)
        .into_iter()
        .filter_map(at_ceiling);
    let (runs, are_flat): (Vec<_>, Vec<bool>) = tops.unzip();
    if are_flat.contains(&true) {
        runs
    } else {
        Vec::new()
    }
}

/// The runs of samples that hold `zero` although the signal is nowhere near it, as when a detector
/// is switched off.
pub(crate) fn dropouts(samples: &Samples, zero: f64) -> Vec<Range<usize>> {
    let runs = runs_of(&samples.y, |y| y == zero);
    if runs.is_empty() {
        return runs;
    }
    let others: Vec<f64> = samples.y.iter().copied().filter(|&y| y != zero).collect();
    let mut steps: Vec<f64> = others.windows(2).map(|y| (y[1] - y[0]).abs()).collect();
    steps.retain(|&step| step > 0.0);
    let least = DETACHED * quantile(&mut steps, 0.5).unwrap_or(f64::INFINITY);
    let (low, high) = extremes(&others);
    if (low - zero).max(zero - high) > least {
        runs
    } else {
        Vec::new()
    }
}

fn runs_of(y: &[f64], holds: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for i in (0..y.len()).filter(|&i| holds(y[i])) {
        match runs.last_mut() {
            Some(run) if run.end == i => run.end += 1,
            _ => runs.push(i..i + 1),
        }
    }
    runs
}
