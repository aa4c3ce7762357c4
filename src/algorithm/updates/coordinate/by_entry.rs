//! Sweeps over a working set of entries, for a fit through a matrix.

use std::sync::Arc;

use super::extrapolation::{DEPTH, Extrapolation};
use super::{Model, least_curvature};
use crate::numerics::linalg::columns::Columns;
use crate::numerics::linalg::sparse::SparseColumns;
use crate::numerics::linalg::vector;
use crate::numerics::{Real, Result, require};
use crate::objective::operators::LinearOperator;
use crate::objective::prox::Prox;

/// The working set takes in as many new entries as it keeps, and at least this many.
const LEAST_NEW: usize = 30;

/// The sweeps end once one gains less than this share of what the first could. The working set is
/// likely to be wrong by more than that.
const SMALL_GAIN: f64 = 1e-2;

/// Bounds one update, in cycles of a full sweep, a few short ones and an extrapolation. They also end once they
/// have visited this many times as many entries as the block has, since the solver may know a better step.
const MOST_CYCLES: usize = 50;
const MOST_VISITS: usize = 10;

/// The most entries of an operator that are copied, if it does not store them: 1.2 GB.
const MOST_COPIED: usize = 100_000_000;

#[derive(Clone)]
pub(super) struct ByEntry<T> {
    /// The operator's entries, if it does not store them itself.
    copy: Option<Arc<SparseColumns<T>>>,
    /// Each column's sum of squares.
    energies: Vec<T>,
    /// The model's curvature in each entry: exact in the working set, and a guess outside it.
    bends: Vec<T>,
    /// What a step in each entry alone would gain.
    gains: Vec<T>,
    /// The working set, and those of its entries that moved in the last sweep over all of it.
    working: Vec<usize>,
    moving: Vec<usize>,
    /// `diag(weights) A (point − start)`.
    image: Vec<T>,
    extrapolation: Extrapolation<T>,
    scratch: Vec<T>,
}

/// The matrix, with the weights of its rows unless they are all the same.
type Weighted<'a, T> = (Columns<'a, T>, Option<&'a [T]>);

impl<T: Real> ByEntry<T> {
    /// An error is the cause of a refusal.
    pub fn new(
        start: &[T],
        operator: &mut dyn LinearOperator<T>,
        prox: &mut dyn Prox<T>,
    ) -> Result<Self, String> {
        let (len, rows) = (start.len(), operator.output_len());
        if operator.input_len() != len {
            return Err(format!(
                "its coupling is through an operator on {} entries",
                operator.input_len()
            ));
        }
        if !(0..len).all(|n| prox.prox_entries(n, 1, &mut [start[n]], T::one())) {
            return Err(format!(
                "`{}` does not act on each entry alone",
                prox.name()
            ));
        }
        let mut copy = None;
        if operator.stored().is_none() {
            let column = |n, entry: &mut dyn FnMut(usize, T)| operator.column(n, entry);
            let entries = SparseColumns::collect((rows, len), MOST_COPIED, column);
            copy = Some(Arc::new(
                entries.ok_or("its operator shows no columns, or too many entries")?,
            ));
        }
        let matrix = columns(operator, &copy);
        let mut moving = Vec::with_capacity(len);
        moving.extend((0..len).filter(|&n| start[n] != T::zero()));
        Ok(Self {
            energies: (0..len).map(|n| matrix.energy(n, None)).collect(),
            copy,
            bends: start.to_vec(),
            gains: start.to_vec(),
            working: Vec::with_capacity(len),
            moving,
            image: vec![T::zero(); rows],
            extrapolation: Extrapolation::new(len, rows),
            scratch: start.to_vec(),
        })
    }

    /// Lowers the model from `point`, which arrives at its start.
    pub fn minimise(
        &mut self,
        mut model: Model<'_, T>,
        operator: &dyn LinearOperator<T>,
        weights: &[T],
        point: &mut [T],
    ) -> Result<()> {
        require::length(
            "the weight vector of a coupling",
            self.image.len(),
            weights.len(),
        )?;
        let (copy, uniform) = (
            self.copy.clone(),
            weights.iter().all(|&weight| weight == weights[0]),
        );
        let matrix = (columns(operator, &copy), (!uniform).then_some(weights));
        if uniform {
            model.factor *= weights[0];
        }
        let enough = T::of(SMALL_GAIN) * self.choose(&mut model, matrix);
        self.image.fill(T::zero());
        let mut visits = 0;
        for cycle in 0..MOST_CYCLES {
            let working = std::mem::take(&mut self.working);
            let mut moving = std::mem::take(&mut self.moving);
            moving.clear();
            let gain = self.sweep(&mut model, matrix, &working, point, |n| moving.push(n));
            let done = moving.is_empty() || (cycle > 0 && gain <= enough);
            self.working = working;
            if !done {
                self.hasten(&mut model, matrix, &moving, enough, point);
            }
            visits += self.working.len() + DEPTH * moving.len();
            self.moving = moving;
            if done || visits > MOST_VISITS * point.len() {
                break;
            }
        }
        Ok(())
    }

    /// Chooses the working set, and returns the sum of what its entries would gain, each on its own.
    fn choose(&mut self, model: &mut Model<'_, T>, (matrix, weights): Weighted<'_, T>) -> T {
        let mean = weights.map_or(T::one(), |all| {
            all.iter().copied().sum::<T>() / T::of(all.len() as f64)
        });
        let factor = model.factor * mean;
        let least = least_curvature(factor * vector::largest(&self.energies));
        let positive = move |bend: T| {
            if bend >= T::min_positive_value() {
                bend
            } else {
                least
            }
        };
        vector::combine(
            &mut self.bends,
            &self.energies,
            model.diagonal,
            move |_, energy, more| positive(factor * energy + more),
        );
        self.scratch.copy_from_slice(model.start);
        vector::combine(
            &mut self.scratch,
            model.gradient,
            &self.bends,
            |x, slope, bend| x - slope / bend,
        );
        if !model.prox.prox_in_metric(&mut self.scratch, &self.bends) {
            for (n, entry) in self.scratch.chunks_mut(1).enumerate() {
                let _ = model.prox.prox_entries(n, 1, entry, self.bends[n].recip());
            }
        }
        self.gains.copy_from_slice(&self.bends);
        vector::combine(
            &mut self.gains,
            &self.scratch,
            model.start,
            |bend, to, from| bend * (to - from) * (to - from),
        );

        let gains = &mut self.gains;
        let kept: T = (self.moving.iter())
            .map(|&n| std::mem::take(&mut gains[n]))
            .sum();
        self.working.clear();
        self.working
            .extend((0..gains.len()).filter(|&n| gains[n] > T::zero()));
        let room = LEAST_NEW.max(self.moving.len());
        if self.working.len() > room {
            (self.working).select_nth_unstable_by(room, |&a, &b| {
                gains[b].as_f64().total_cmp(&gains[a].as_f64())
            });
            self.working.truncate(room);
        }
        let new: T = self.working.iter().map(|&n| gains[n]).sum();
        self.working.extend(&self.moving);
        self.working.sort_unstable();
        for &n in self.working.iter().filter(|_| weights.is_some()) {
            self.bends[n] = positive(model.factor * matrix.energy(n, weights) + model.diagonal[n]);
        }
        kept + new
    }

    /// Minimises over each `chosen` entry in turn, and shows `moved` those that change. Returns the
    /// sum of their squared steps, each times its curvature.
    fn sweep(
        &mut self,
        model: &mut Model<'_, T>,
        (matrix, weights): Weighted<'_, T>,
        chosen: &[usize],
        point: &mut [T],
        mut moved: impl FnMut(usize),
    ) -> T {
        let mut gain = T::zero();
        matrix.sweep(chosen, weights, &mut self.image, |n, tied| {
            let (x, step) = (point[n], self.bends[n].recip());
            let slope =
                model.gradient[n] + model.factor * tied + model.diagonal[n] * (x - model.start[n]);
            let mut next = [x - step * slope];
            let _ = model.prox.prox_entries(n, 1, &mut next, step);
            let change = next[0] - x;
            if change != T::zero() {
                (point[n], gain) = (next[0], gain + self.bends[n] * change * change);
                moved(n);
            }
            change
        });
        gain
    }

    /// Sweeps a few times over the entries that are `moving`, and extrapolates if that lowers the model.
    /// It ends at once if a sweep gains no more than `enough`.
    fn hasten(
        &mut self,
        model: &mut Model<'_, T>,
        matrix: Weighted<'_, T>,
        moving: &[usize],
        enough: T,
        point: &mut [T],
    ) {
        self.extrapolation.record(0, moving, point, &self.image);
        for sweep in 1..=DEPTH {
            if self.sweep(model, matrix, moving, point, drop) <= enough {
                return;
            }
            self.extrapolation.record(sweep, moving, point, &self.image);
        }
        let before = self.value(model, matrix.1, point);
        self.extrapolation.advance(moving, point, &mut self.image);
        self.scratch.copy_from_slice(point);
        // A sparse penalty has its kink at zero, and the sweeps say nothing of what lies beyond.
        for (&n, &last) in moving.iter().zip(self.extrapolation.last()) {
            if point[n] * last <= T::zero() {
                self.scratch[n] = T::zero();
            }
        }
        model.prox.make_feasible(&mut self.scratch);
        for &n in moving {
            if self.scratch[n] != point[n] {
                (matrix.0).add_scaled(&mut self.image, self.scratch[n] - point[n], n, matrix.1);
                point[n] = self.scratch[n];
            }
        }
        let lower = self.value(model, matrix.1, point) < before;
        if !lower {
            self.extrapolation.retreat(moving, point, &mut self.image);
        }
    }

    fn value(&self, model: &mut Model<'_, T>, weights: Option<&[T]>, point: &[T]) -> T {
        let (image, half) = (&self.image, T::of(0.5));
        let tied = match weights {
            None => vector::dot(image, image),
            Some(weights) => vector::sum_of(image, weights, |row, w| {
                if w > T::zero() { row * row / w } else { w }
            }),
        };
        let own = |n: usize| {
            let change = point[n] - model.start[n];
            change * (model.gradient[n] + half * model.diagonal[n] * change)
        };
        let own: T = self.working.iter().map(|&n| own(n)).sum();
        own + half * model.factor * tied + model.prox.value(point)
    }
}

fn columns<'a, T: Real>(
    operator: &'a dyn LinearOperator<T>,
    copy: &'a Option<Arc<SparseColumns<T>>>,
) -> Columns<'a, T> {
    (copy.as_deref().map(Columns::Sparse).or(operator.stored()))
        .expect("an operator that stores no entries was copied")
}
