//! Where a set or a non-smooth penalty is smooth, which is where a Newton step may move.

use crate::numerics::Real;

/// Tells a Newton step where it may move without leaving a set, or meeting a kink of a penalty. A
/// face is the piece of the set or penalty that the current point lies on.
///
/// On it each entry keeps to an interval, some weighted sums of entries keep their values, and the
/// penalty is smooth. A [Gauss-Newton step](crate::joint::GaussNewton) moves within the face, and
/// leaves changes of face to the block updates. For the simplex, every interval is `[0, ∞)` and the
/// plain sum is kept. For `λ |x|`, a positive entry has the interval `[0, ∞)` and the slope λ, and a
/// zero is held.
///
/// A face is handed out with every entry free, and each call narrows it. Two parts can therefore
/// describe themselves to the same face, one after the other.
///
/// ```
/// use pendantss::{ConvexSet, Face};
///
/// /// Vectors whose entries sum to zero.
/// #[derive(Clone)]
/// struct Centred;
///
/// impl ConvexSet for Centred {
///     fn project(&mut self, x: &mut [f64]) {
///         let mean = x.iter().sum::<f64>() / x.len() as f64;
///         x.iter_mut().for_each(|entry| *entry -= mean);
///     }
///     fn face(&mut self, x: &[f64], face: &mut Face) {
///         face.keep_sum((0..x.len()).map(|n| (n, 1.0)));
///     }
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Face<T: Real = f64> {
    pub(crate) lower: Vec<T>,
    pub(crate) upper: Vec<T>,
    /// The penalty's first and second derivatives in each entry.
    pub(crate) slope: Vec<T>,
    pub(crate) bend: Vec<T>,
    /// The entries and weights of all the kept sums, and where each sum ends among them.
    sum_terms: Vec<(usize, T)>,
    sum_ends: Vec<usize>,
    /// How much of the part was described, since this was last taken.
    pub(crate) knowledge: Knowledge,
    /// A part's entry `n` is the face's `first + stride · n`.
    first: usize,
    stride: usize,
    probe: Vec<T>,
}

/// How well a face describes its part, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Knowledge {
    #[default]
    Whole,
    /// It is good enough for a step, which is projected and tested, but not for a covariance.
    Partial,
    /// Entries are held because nothing is known of them, not because they are known.
    None,
}

impl<T: Real> Face<T> {
    /// Frees every entry again, and makes them `len`.
    pub(crate) fn reset(&mut self, len: usize) {
        for (values, value) in [
            (&mut self.lower, T::neg_infinity()),
            (&mut self.upper, T::infinity()),
            (&mut self.slope, T::zero()),
            (&mut self.bend, T::zero()),
        ] {
            values.clear();
            values.resize(len, value);
        }
        self.sum_terms.clear();
        self.sum_ends.clear();
        (self.first, self.stride, self.knowledge) = (0, 1, Knowledge::Whole);
    }

    /// Keeps `entry` between two bounds. Equal bounds hold it where it is.
    pub fn bound(&mut self, entry: usize, lower: T, upper: T) {
        let n = self.position(entry);
        self.lower[n] = self.lower[n].max(lower);
        self.upper[n] = self.upper[n].min(upper);
    }

    /// Holds every entry of `x` where it is, so that the step leaves the block alone. This is the
    /// safe answer when nothing more is known, and a covariance is then refused. To say that an entry
    /// is known, give it equal [bounds](Self::bound).
    pub fn hold(&mut self, x: &[T]) {
        (x.iter().enumerate()).for_each(|(n, &value)| self.bound(n, value, value));
        self.knowledge = Knowledge::None;
    }

    /// Records that a constraint or a second derivative is left out or only bounded. A step can bear
    /// that, but a covariance is refused.
    pub fn mark_partial(&mut self) {
        self.knowledge = self.knowledge.max(Knowledge::Partial);
    }

    /// The bounds of `entry`, which are equal if it is held.
    ///
    /// # Panics
    /// If there is no such entry.
    pub fn interval(&self, entry: usize) -> (T, T) {
        (self.lower[entry], self.upper[entry])
    }

    /// The penalty's first derivative in each entry, which a step adds to the gradient of the terms.
    pub fn slopes(&self) -> &[T] {
        &self.slope
    }

    /// Adds the penalty's first derivative `slope` and its second derivative `bend` with respect to
    /// `entry`, both taken at the current point. A set has none to add.
    pub fn add_derivatives(&mut self, entry: usize, slope: T, bend: T) {
        let n = self.position(entry);
        self.slope[n] += slope;
        self.bend[n] += bend;
    }

    /// Adds a linear constraint: the step must not change `Σ weight · x[entry]`, summed over the
    /// given `(entry, weight)` pairs.
    pub fn keep_sum(&mut self, terms: impl IntoIterator<Item = (usize, T)>) {
        for (entry, weight) in terms {
            self.sum_terms.push((self.position(entry), weight));
        }
        self.sum_ends.push(self.sum_terms.len());
    }

    /// Lets `describe` speak of the entries `first`, `first + stride`, … as 0, 1, …, so that a part
    /// that covers a stretch, a row or a column needs to know nothing of the rest.
    pub(crate) fn select(&mut self, first: usize, stride: usize, describe: impl FnOnce(&mut Self)) {
        let outer = (self.first, self.stride);
        (self.first, self.stride) = (self.position(first), self.stride * stride);
        describe(self);
        (self.first, self.stride) = outer;
    }

    /// Bounds `len` entries by a box that is known only through its projection, which takes the
    /// two farthest points to the box's corners.
    pub(crate) fn bound_by_box(&mut self, len: usize, mut project: impl FnMut(&mut [T])) {
        let mut corner = std::mem::take(&mut self.probe);
        for far in [T::min_value(), T::max_value()] {
            corner.clear();
            corner.resize(len, far);
            project(&mut corner);
            for (n, &bound) in corner.iter().enumerate() {
                match bound.is_finite() && bound != far {
                    true if far < T::zero() => self.bound(n, bound, T::infinity()),
                    true => self.bound(n, T::neg_infinity(), bound),
                    false => {}
                }
            }
        }
        self.probe = corner;
    }

    /// The kept sums, each as `(entry, weight)` pairs.
    pub fn sums(&self) -> impl Iterator<Item = &[(usize, T)]> + Clone {
        let starts = std::iter::once(&0).chain(&self.sum_ends);
        (starts.zip(&self.sum_ends)).map(|(&start, &end)| &self.sum_terms[start..end])
    }

    /// Whether `value` lies strictly between the bounds of `entry`.
    pub(crate) fn is_inside(&self, entry: usize, value: T) -> bool {
        self.lower[entry] < value && value < self.upper[entry]
    }

    fn position(&self, entry: usize) -> usize {
        self.first + self.stride * entry
    }
}
