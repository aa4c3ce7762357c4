//! The scale of each entry of a block, measured from the gradient alone so that it serves any term.

use super::BlockView;
use crate::numerics::Real;
use crate::numerics::linalg::vector::{self, random_sign};

/// A block up to this long is probed an entry at a time, which gives its curvatures exactly.
const EXACT_UP_TO: usize = 32;

/// Probes with random signs in one measurement. With four, fewer than one entry in a million
/// reads a hundredth of its true size by chance.
const PROBES: usize = 4;

/// Random probes are balanced when no entry's response is under this share of the strongest.
const BALANCE: f64 = 1e-2;

/// The longest probe, as a share of the block's norm. An entry with no curvature ends up here.
const LONGEST_PROBE: f64 = 1e-3;

/// The most that one rebalancing changes a probe's length, in case its response was lost in rounding.
const MOST_CHANGE: f64 = 1e4;

/// The probe of rounding moves each entry by this many roundings.
const ROUNDINGS: f64 = 4.0;

/// A stiff entry's probe shows in every other entry's gradient, and would pass for their curvature.
/// So each entry has a probe of its own length, and the lengths are balanced until every entry
/// responds with about the same energy, as in Ruiz's equilibration of a matrix.
#[derive(Clone, Debug)]
pub(super) struct Scales<T> {
    /// How far each entry is probed; zero before the first measurement.
    reach: Vec<T>,
    /// How much each entry's gradient changed at the last measurement.
    pub response: Vec<T>,
    /// Seeds the signs, so that no two probes are alike.
    probes: u64,
}

impl<T: Real> Scales<T> {
    pub fn new(len: usize) -> Self {
        Self {
            reach: vec![T::zero(); len],
            response: vec![T::zero(); len],
            probes: 0,
        }
    }

    /// An entry's curvature, after [`BlockView::probe_curvature`].
    pub fn curvature(&self, entry: usize) -> T {
        self.response[entry] / self.reach[entry]
    }

    /// Changes the probes' lengths and returns `true`, unless the last measurement can be trusted
    /// in every entry that `matters`.
    pub fn rebalance(&mut self, x: &[T], objective: T, matters: impl Fn(usize) -> bool) -> bool {
        let highest = |of: &dyn Fn(usize) -> T| (0..x.len()).map(of).fold(T::zero(), T::max);
        let energy = |n: usize| self.response[n] * self.reach[n];
        let whole = objective.abs() + highest(&|n| self.curvature(n) * x[n] * x[n]);
        let target = whole * shortest_probe::<T>().powi(2);
        let share = if x.len() <= EXACT_UP_TO {
            T::epsilon().cbrt()
        } else {
            T::of(BALANCE)
        };
        let (least, longest) = (share * target.max(highest(&energy)), longest_probe(x));
        if !(0..x.len()).any(|n| matters(n) && energy(n) <= least && self.reach[n] < longest) {
            return false;
        }
        let most = T::of(MOST_CHANGE);
        for (reach, &response) in self.reach.iter_mut().zip(&self.response) {
            let change = (target / (response * *reach)).sqrt();
            // `min` turns the NaN of 0 / 0 into the largest change.
            *reach *= change.min(most).max(most.recip());
        }
        true
    }
}

/// The share of an entry that its probe moves it by at least: far above rounding, yet short beside
/// any feature of the objective, even for an entry such as a position far from the origin.
fn shortest_probe<T: Real>() -> T {
    T::epsilon().cbrt().powi(2)
}

fn longest_probe<T: Real>(x: &[T]) -> T {
    T::of(LONGEST_PROBE) * size_or_one(x)
}

/// The block's norm, or 1 for a block of zeros, which has no scale of its own.
pub(super) fn size_or_one<T: Real>(x: &[T]) -> T {
    Some(vector::norm(x))
        .filter(|size| size.is_normal())
        .unwrap_or(T::one())
}

impl<T: Real> BlockView<'_, T> {
    /// Measures every entry's [curvature](Scales::curvature). The gradient must be known.
    pub(super) fn probe_curvature(&mut self, scales: &mut Scales<T>) {
        let x = self.current();
        let (len, size, longest) = (x.len(), size_or_one(x), longest_probe(x));
        for (reach, x) in scales.reach.iter_mut().zip(x) {
            let wanted = if *reach > T::zero() {
                *reach
            } else {
                shortest_probe::<T>() * size
            };
            *reach = wanted.max(shortest_probe::<T>() * x.abs()).min(longest);
        }
        // Many terms have a kink or the end of their domain at zero, so no probe crosses it.
        let outwards = |x: T, reach: T| x + if x < T::zero() { -reach } else { reach };
        if len > EXACT_UP_TO {
            let reach = std::mem::take(&mut scales.reach);
            self.probe_at_random(scales, |n, x, sign| {
                if x.abs() > reach[n] {
                    x + sign * reach[n]
                } else {
                    outwards(x, reach[n])
                }
            });
            scales.reach = reach;
            return;
        }
        for entry in 0..len {
            let mut response = |reach: T| {
                let found = self.probe(|n, x| if n == entry { outwards(x, reach) } else { x });
                found.then(|| (self.work.probed_gradient[entry] - self.work.gradient[entry]).abs())
            };
            let reach = scales.reach[entry];
            scales.response[entry] = response(reach)
                .or_else(|| response(-reach))
                .unwrap_or_default();
        }
    }

    /// Measures, as the response, how far rounding in the block moves each entry of the gradient.
    pub(super) fn probe_rounding(&mut self, scales: &mut Scales<T>) {
        let roundings = T::of(ROUNDINGS) * T::epsilon();
        self.probe_at_random(scales, |_, x, sign| x + sign * roundings * x);
    }

    /// Sets the response to the largest change of the gradient over a few random probes.
    fn probe_at_random(&mut self, scales: &mut Scales<T>, point: impl Fn(usize, T, T) -> T) {
        scales.response.fill(T::zero());
        for _ in 0..PROBES {
            scales.probes += 1;
            let seed = scales.probes;
            let mut found = self.probe(|n, x| point(n, x, random_sign(seed, n)));
            if !found {
                // The term may have no meaning outside the block's set.
                self.problem.proxes[self.work.block.index]
                    .make_feasible(&mut self.work.trial.entries);
                found = self.probe_trial();
            }
            if found {
                let (here, there) = (&self.work.gradient, &self.work.probed_gradient);
                vector::combine(&mut scales.response, here, there, |most, here, there| {
                    most.max((there - here).abs())
                });
            }
        }
    }

    /// Finds the gradient where entry `n` is `point(n, x[n])`, and returns whether it is finite. It
    /// overwrites the trial point.
    fn probe(&mut self, point: impl Fn(usize, T) -> T) -> bool {
        let x = &self.problem.blocks[self.work.block];
        for (n, (entry, &x)) in self.work.trial.entries.iter_mut().zip(x).enumerate() {
            *entry = point(n, x);
        }
        self.probe_trial()
    }

    pub(super) fn probe_trial(&mut self) -> bool {
        self.work.counts.gradients += 1;
        self.has_trial = false;
        self.work.trial.stamp = self.problem.blocks.new_stamp();
        self.swap_with_probe();
        let finite = self.sum_gradients(self.work.terms.len());
        self.swap_with_probe();
        finite
    }

    fn swap_with_probe(&mut self) {
        self.swap_with_trial();
        std::mem::swap(&mut self.work.gradient, &mut self.work.probed_gradient);
    }
}
