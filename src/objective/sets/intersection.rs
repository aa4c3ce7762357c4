use std::fmt;

use super::ConvexSet;
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, allowance};
use crate::objective::Face;
use crate::objective::prox::{Accuracy, Composite, Form, IntoProx, Prox};

/// Bounds one projection. Sets that cross at a fair angle take tens of rounds.
const MOST_ROUNDS: usize = 10_000;

/// Rounds end when they move the point by no more than this many roundings.
const ROUNDINGS: f64 = 16.0;

/// Sets are apart if as many rounds again leave this share of the gap. Even tangent ones close it
/// faster.
const LASTING_GAP: f64 = 0.999;

/// The points that lie in all of several sets.
///
/// The projection is Dykstra's algorithm. It lies exactly in the last set, and in the others to rounding.
/// For sets that barely touch, it stops after 10,000 rounds, at a common point that may not be the nearest.
/// Sets with no common point are refused at assembly. In a diagonal metric, or if one of them is a
/// [`Preimage`](super::Preimage), they are a [`Composite`] instead.
///
/// Boyle and Dykstra, "A method for finding projections onto the intersection of convex sets in
/// Hilbert spaces", Advances in Order Restricted Statistical Inference, 1986. Far points would take
/// too many rounds without the momentum of Chambolle and Pock, "A remark on accelerated block
/// coordinate descent for computing the proximity operators of a sum of convex functions", SMAI
/// Journal of Computational Mathematics 1, 2015.
///
/// ```
/// use pendantss::ConvexSet;
/// use pendantss::sets::{Bounds, Intersection, Simplex};
///
/// let mut x = [2.0_f64, 0.0];
/// Intersection::new(Simplex::unit(), Bounds::new(0.0, 0.6)?).project(&mut x);
/// assert!((x[0] - 0.6).abs() < 1e-12 && (x[1] - 0.4).abs() < 1e-12);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct Intersection<T: Real = f64> {
    sets: Vec<Box<dyn ConvexSet<T>>>,
    /// What each set's last projection took away, one set after another.
    corrections: Vec<T>,
    /// The corrections as the last round found them, and as it left them.
    launched: Vec<T>,
    landed: Vec<T>,
    before: Vec<T>,
    /// The sum of the sets; `None` once its inner solve has given up, as it may if they barely touch.
    joint: Option<Composite<T>>,
}

impl<T: Real> Intersection<T> {
    /// The intersection of two sets.
    pub fn new(first: impl ConvexSet<T> + 'static, second: impl ConvexSet<T> + 'static) -> Self {
        Self {
            sets: vec![Box::new(first)],
            corrections: Vec::new(),
            launched: Vec::new(),
            landed: Vec::new(),
            before: Vec::new(),
            joint: None,
        }
        .and(second)
    }

    /// Intersects with one more.
    #[must_use]
    pub fn and(mut self, set: impl ConvexSet<T> + 'static) -> Self {
        self.sets.push(Box::new(set));
        self.joint = Some(self.sum());
        self
    }

    fn sum(&self) -> Composite<T> {
        Composite::sum(
            self.sets
                .iter()
                .map(|set| set.clone().into_prox())
                .collect(),
        )
    }

    /// The sum of the sets, if one of them lies behind an operator.
    fn behind_operator(&mut self) -> Option<&mut Composite<T>> {
        let has_operator = self.form().has_operator();
        self.joint.as_mut().filter(|_| has_operator)
    }

    /// Whether `x` lies in every set to half its digits. Unlike `contains`, this allocates nothing.
    fn is_met_by(&mut self, x: &[T]) -> bool {
        let nearest = &mut self.landed;
        self.sets.iter_mut().all(|set| {
            x.clone_into(nearest);
            set.project(nearest);
            (x.iter().zip(&*nearest)).all(|(&x, &own)| (x - own).abs() <= T::epsilon().sqrt())
        })
    }

    /// Runs Dykstra's algorithm, and returns whether it settled.
    fn dykstra(&mut self, x: &mut [T]) -> bool {
        self.corrections.clear();
        (self.corrections).resize(self.sets.len() * x.len(), T::zero());
        self.launched.clone_from(&self.corrections);
        self.landed.clone_from(&self.corrections);
        let (size, mut run) = (vector::norm(x), 0);
        for _ in 0..MOST_ROUNDS {
            // The point can come back to where it was long before the end, so the test is on the
            // whole path of a round.
            let mut path = T::zero();
            let corrections = self.corrections.chunks_mut(x.len().max(1));
            for (set, correction) in self.sets.iter_mut().zip(corrections) {
                x.clone_into(&mut self.before);
                vector::add_scaled(x, T::one(), correction);
                correction.copy_from_slice(x);
                set.project(x);
                vector::add_scaled(correction, -T::one(), x);
                path += vector::distance(x, &self.before);
            }
            if path.is_nan() || path <= rounding(size + vector::norm(x)) {
                return true;
            }
            run = if self.overshot(x.len()) { 0 } else { run + 1 };
            self.coast(x, T::of(f64::from(run) / f64::from(run + 3)));
        }
        false
    }

    /// Whether the last round pulled against the momentum. The first set's correction follows from
    /// the others', and has no say.
    fn overshot(&self, len: usize) -> bool {
        let agreement = |n: usize| {
            (self.corrections[n] - self.launched[n]) * (self.corrections[n] - self.landed[n])
        };
        (len..self.corrections.len()).map(agreement).sum::<T>() < T::zero()
    }

    /// Carries the corrections on by `momentum` times their last change, and `x` with them.
    fn coast(&mut self, x: &mut [T], momentum: T) {
        let pairs = self.corrections.iter_mut().zip(&mut self.landed);
        for ((correction, landed), n) in pairs.zip((0..x.len()).cycle()) {
            let extra = momentum * (*correction - *landed);
            *landed = *correction;
            *correction += extra;
            x[n] -= extra;
        }
        self.launched.copy_from_slice(&self.corrections);
    }

    /// Projects on each set in turn, which finds a common point faster but not the nearest. Returns
    /// the length of the last round's path, or zero once that is rounding.
    fn alternate(&mut self, x: &mut [T]) -> T {
        let mut path = T::zero();
        for _ in 0..MOST_ROUNDS {
            path = T::zero();
            for set in &mut self.sets {
                x.clone_into(&mut self.before);
                set.project(x);
                path += vector::distance(x, &self.before);
            }
            if path.is_nan() || path <= rounding(vector::norm(x)) {
                return T::zero();
            }
        }
        path
    }
}

fn rounding<T: Real>(size: T) -> T {
    T::of(ROUNDINGS) * T::epsilon() * size
}

impl<T: Real> ConvexSet<T> for Intersection<T> {
    fn project(&mut self, x: &mut [T]) {
        if let Some(joint) = self.behind_operator() {
            if !joint.plainly_contains(x) {
                joint.prox(x, T::one());
            }
        } else if !self.dykstra(x) {
            self.alternate(x);
        }
    }

    fn is_separable(&self) -> bool {
        self.sets.iter().all(|set| set.is_separable())
    }

    fn project_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        x.clone_into(&mut self.before);
        let served = (self.joint.as_mut()).is_some_and(|joint| joint.prox_in_metric(x, weights));
        if !served || allowance::has_paused() || self.behind_operator().is_some() {
            return served;
        }
        if self.accuracy() == Accuracy::Unfinished || !self.is_met_by(x) {
            x.copy_from_slice(&self.before);
            self.joint = None;
        }
        self.joint.is_some()
    }

    fn contains(&mut self, x: &[T], tolerance: T) -> bool {
        self.sets.iter_mut().all(|set| set.contains(x, tolerance))
    }

    fn accuracy(&self) -> Accuracy {
        match &self.joint {
            _ if self.is_separable() => Accuracy::Exact,
            Some(joint) => joint.accuracy().max(Accuracy::Converged),
            None => Accuracy::Converged,
        }
    }

    fn face(&mut self, x: &[T], face: &mut Face<T>) {
        match self.behind_operator() {
            Some(joint) => joint.face(x, face),
            None => self.sets.iter_mut().for_each(|set| set.face(x, face)),
        }
    }

    fn shape(&self) -> Option<(usize, usize)> {
        self.sets.iter().find_map(|set| set.shape())
    }

    fn form(&self) -> Form<'_, T> {
        Form::Intersection(&self.sets)
    }

    fn prepare(&mut self, len: usize) -> Result<()> {
        if let Some(joint) = self.behind_operator() {
            return joint.prepare(len);
        }
        self.sets.iter_mut().try_for_each(|set| set.prepare(len))?;
        let mut x = vec![T::zero(); len];
        let (earlier, gap) = (self.alternate(&mut x), self.alternate(&mut x));
        if gap > T::of(LASTING_GAP) * earlier && gap > T::epsilon().sqrt() * vector::norm(&x) {
            return Err(Error::Assembly(format!(
                "{self:?} is empty for {len} entries: its sets stay about {:.1e} apart. Widen one \
                 of them, or replace it by a penalty",
                gap / T::of(2.0)
            )));
        }
        let mut joint = self.sum();
        self.joint = joint.prepare(len).is_ok().then_some(joint);
        Ok(())
    }
}

impl<T: Real> fmt::Debug for Intersection<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.sets.iter().map(|set| set.name()).collect();
        write!(formatter, "Intersection({})", names.join(", "))
    }
}
