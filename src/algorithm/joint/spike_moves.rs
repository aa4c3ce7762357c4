use std::marker::PhantomData;

use super::JointUpdate;
use crate::algorithm::view::JointView;
use crate::numerics::linalg::skyline::{Cholesky, Skyline};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result};
use crate::objective::hessian::Route;

/// How far from a move the spikes are refitted by default: about two widths of the paper's peaks.
const REACH: usize = 8;

/// An entry below this share of the largest is no spike.
const LEAST_SPIKE: f64 = 1e-4;

/// The spikes at which one pass tries moves, the smallest first. Each try evaluates the whole
/// objective, so without a limit a pass would take time in the square of the signal's length.
const MOST_SITES: usize = 200;

/// The places at which one pass tries a new spike.
const MOST_BIRTHS: usize = 10;

/// Each move, as the shares of the spike that go to the entries before, at and after it.
const MOVES: [[f64; 3]; 4] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.5, 0.0, 0.5],
];

/// Takes a block of sparse spikes out of a local minimum, by changes that no descent method can
/// make. It drops a spike, shifts it by one, splits it into its two neighbours, merges two that lie
/// two apart, or adds one where the data pull hardest.
///
/// After each move the spikes nearby are refitted by a Newton step that keeps their signs, and the
/// result is kept only if the objective falls. One update is a pass over the spikes, which costs some
/// hundreds of sweeps, so give it to [`Restarts::moves`](crate::Restarts::moves) rather than to every
/// iteration.
#[derive(Clone, Debug)]
pub struct SpikeMoves<T: Real = f64> {
    reach: usize,
    precision: PhantomData<T>,
}

impl<T: Real> SpikeMoves<T> {
    /// The moves, with the spikes refitted up to 8 entries away.
    pub fn new() -> Self {
        Self {
            reach: REACH,
            precision: PhantomData,
        }
    }

    /// Sets how many entries away the spikes are refitted, which should be about two peak widths.
    #[must_use]
    pub fn reach(mut self, entries: usize) -> Self {
        self.reach = entries;
        self
    }
}

impl<T: Real> JointUpdate<T> for SpikeMoves<T> {
    fn update(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let (x, len) = (blocks.current(), blocks.current().len());
        let least = T::of(LEAST_SPIKE) * vector::largest(x).max(-vector::smallest(x));
        let mut sites: Vec<usize> = (0..len).filter(|&n| x[n].abs() > least).collect();
        sites.sort_by(|&a, &b| x[a].abs().as_f64().total_cmp(&x[b].abs().as_f64()));
        sites.truncate(MOST_SITES);
        let mut pass = Pass {
            reach: self.reach.clamp(2, len.max(2)),
            least,
            band: vec![Vec::new(); len],
        };
        pass.add_spikes(blocks)?;
        for site in sites {
            let mut point = blocks.current().to_vec();
            let merged = (site + 2 < len && point[site] * point[site + 2] > least * least)
                .then_some(site + 2);
            let merge = merged.map(|other| (MOVES[2], Some(other)));
            for (shares, other) in MOVES.map(|shares| (shares, None)).into_iter().chain(merge) {
                point.copy_from_slice(blocks.current());
                let mut spike = std::mem::take(&mut point[site]);
                spike += other.map_or(T::zero(), |other| std::mem::take(&mut point[other]));
                let fits = (site > 0 || shares[0] == 0.0) && (site + 1 < len || shares[2] == 0.0);
                if spike.abs() <= least || !fits {
                    continue;
                }
                for (offset, share) in shares.into_iter().enumerate().filter(|share| share.1 > 0.0)
                {
                    point[site + offset - 1] += T::of(share) * spike;
                }
                if pass.refit(blocks, site, &mut point)? && blocks.accept() {
                    blocks.count("moves");
                    break;
                }
            }
        }
        Ok(())
    }

    fn prepare(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        if blocks.stretches().len() != 1 {
            return Err(Error::Assembly(
                "`SpikeMoves` works on one block: name the spikes alone".into(),
            ));
        }
        Ok(())
    }
}

/// One pass over the spikes.
struct Pass<T: Real> {
    reach: usize,
    least: T,
    /// Each entry's column of the Hessian from the diagonal down, once it has been needed.
    band: Vec<Vec<f64>>,
}

impl<T: Real> Pass<T> {
    /// Tries a new spike at each of the zeros where the gradient is steepest. A concave penalty holds
    /// such a zero however much a whole spike there would gain.
    fn add_spikes(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        // A smoothed penalty balances the data just beside zero, and has no slope at zero itself.
        let zeroed = |&x: &T| if x.abs() > self.least { x } else { T::zero() };
        let mut point: Vec<T> = blocks.current().iter().map(zeroed).collect();
        blocks.propose(&point)?;
        let Some((_, gradient)) = blocks.trial_and_gradient() else {
            return Ok(());
        };
        let mut pulls: Vec<T> = gradient.iter().map(|&slope| -slope).collect();
        // The set says which sign a spike may have.
        let face = blocks.trial_face();
        for (n, pull) in pulls.iter_mut().enumerate() {
            let (lower, upper) = face.interval(n);
            let is_barred = lower < upper
                && if *pull > T::zero() {
                    upper <= T::zero()
                } else {
                    lower >= T::zero()
                };
            if point[n] != T::zero() || is_barred {
                *pull = T::zero();
            }
        }
        let size = |n: usize| pulls.get(n).map_or(0.0, |pull| pull.abs().as_f64());
        let is_steepest = |&n: &usize| size(n) > size(n.wrapping_sub(1)) && size(n) >= size(n + 1);
        let mut sites: Vec<usize> = (0..point.len()).filter(is_steepest).collect();
        sites.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        for site in sites.into_iter().take(MOST_BIRTHS) {
            self.find_columns(blocks, &[site]);
            point.copy_from_slice(blocks.current());
            point[site] += pulls[site] / T::of(self.band[site][0]);
            if point[site].is_finite() && self.refit(blocks, site, &mut point)? && blocks.accept() {
                blocks.count("moves");
            }
        }
        Ok(())
    }

    /// Refits the spikes of `point` around `site`, proposes the result, and returns whether it could.
    fn refit(
        &mut self,
        blocks: &mut JointView<'_, T>,
        site: usize,
        point: &mut [T],
    ) -> Result<bool> {
        let window = site.saturating_sub(self.reach)..point.len().min(site + self.reach + 1);
        let spikes: Vec<usize> = window.filter(|&n| point[n].abs() > self.least).collect();
        self.find_columns(blocks, &spikes);
        blocks.propose(point)?;
        let Some((moved, gradient)) = blocks.trial_and_gradient() else {
            return Ok(false);
        };
        let mut gradient: Vec<f64> = spikes.iter().map(|&n| gradient[n].as_f64()).collect();
        point.copy_from_slice(moved);
        let slopes = blocks.trial_face().slopes();
        (gradient.iter_mut().zip(&spikes)).for_each(|(slope, &n)| *slope += slopes[n].as_f64());

        let entry =
            |a: usize, b: usize| self.band[spikes[a].min(spikes[b])][spikes[a].abs_diff(spikes[b])];
        let (mut kept, mut factor): (Vec<usize>, _) =
            ((0..spikes.len()).collect(), Cholesky::empty());
        loop {
            let mut matrix = Skyline::new(kept.iter().map(|_| 0));
            for (row, &a) in kept.iter().enumerate() {
                (0..=row).for_each(|column| matrix.add(row, column, entry(a, kept[column])));
            }
            if factor
                .refactor(&matrix, |n| f64::EPSILON.sqrt() * matrix.get(n, n))
                .is_err()
            {
                return Ok(false);
            }
            let height = |a: usize| point[spikes[a]].as_f64();
            let mut step: Vec<f64> = kept.iter().map(|&a| gradient[a]).collect();
            factor.solve(&mut step);
            // The spike that would change its sign soonest is dropped, and the rest are fitted again.
            let fall = |row: usize| step[row] / height(kept[row]);
            let worst = (0..kept.len()).max_by(|&a, &b| fall(a).total_cmp(&fall(b)));
            let Some(row) = worst.filter(|&row| fall(row) >= 1.0) else {
                kept.iter()
                    .zip(step)
                    .for_each(|(&a, step)| point[spikes[a]] -= T::of(step));
                break;
            };
            let dropped = kept.remove(row);
            kept.iter()
                .for_each(|&a| gradient[a] -= entry(a, dropped) * height(dropped));
            point[spikes[dropped]] = T::zero();
        }
        blocks.propose(point)?;
        Ok(true)
    }

    /// Finds those of the entries' columns that are not known yet, by a product for each.
    fn find_columns(&mut self, blocks: &mut JointView<'_, T>, entries: &[usize]) {
        let len = self.band.len();
        if entries.iter().all(|&n| !self.band[n].is_empty()) {
            return;
        }
        // The terms have been to trial points since, so they are asked afresh.
        blocks.build_model(Route::MatrixFree, |_, _| true);
        let (mut unit, mut column) = (vec![0.0; len], vec![0.0; len]);
        for &n in entries {
            if self.band[n].is_empty() {
                unit[n] = 1.0;
                blocks.model_product(&unit, &mut column);
                // A penalty's curvature at zero says nothing of a spike that is put there.
                column[n] -= blocks.model().separable_diagonal(n);
                unit[n] = 0.0;
                self.band[n] = column[n..len.min(n + 2 * self.reach + 1)].to_vec();
            }
        }
    }
}

impl<T: Real> Default for SpikeMoves<T> {
    fn default() -> Self {
        Self::new()
    }
}
