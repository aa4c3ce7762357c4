use super::Prox;
use crate::numerics::Real;
use crate::objective::sets::{ConvexSet, Monotone};

/// Vectors that rise to one top and then fall, wherever that top is: unimodality with a free mode. The
/// set is not convex, so it is a penalty that is zero on it. Its projection is exact and takes linear
/// time, in a diagonal metric too. [`Unimodal`](crate::sets::Unimodal) is the convex set for a given top.
///
/// Stout, "Unimodal regression via prefix isotonic regression", Computational Statistics and Data
/// Analysis 53, 2008.
///
/// ```
/// use pendantss::{Prox, prox::OneTop};
///
/// let mut x = [-1.0, 2.0, 1.0, 5.0, 3.0];
/// OneTop::non_negative().prox(&mut x, 1.0);
/// assert_eq!(x, [0.0, 1.5, 1.5, 5.0, 3.0]);
/// ```
#[derive(Clone, Debug)]
pub struct OneTop<T: Real = f64> {
    floor: T,
    sides: [Monotone<T>; 2],
    /// For each count of entries from the left, and from the right: the error of a fit that rises from
    /// that end.
    errors: [Vec<f64>; 2],
    /// Each pool's mean and weight, and what it costs to lift it to the floor.
    pools: Vec<[f64; 3]>,
    ones: Vec<T>,
}

impl<T: Real> OneTop<T> {
    /// The vectors with one top, of any sign.
    pub fn new() -> Self {
        Self {
            floor: T::neg_infinity(),
            sides: [Monotone::increasing(), Monotone::decreasing()],
            errors: Default::default(),
            pools: Vec::new(),
            ones: Vec::new(),
        }
    }

    /// Those with no negative entry, such as elution profiles.
    pub fn non_negative() -> Self {
        Self {
            floor: T::zero(),
            ..Self::new()
        }
    }

    /// Pools adjacent violators among the weighted `entries`, and keeps the error after each.
    fn find_errors<'a>(&mut self, side: usize, entries: impl Iterator<Item = (&'a T, &'a T)>) {
        let (errors, floor) = (&mut self.errors[side], self.floor.as_f64());
        let lift = |mean: f64, weight: f64| weight * (floor - mean).max(0.0).powi(2);
        self.pools.clear();
        errors.clear();
        errors.push(0.0);
        let mut total = 0.0;
        for (x, weight) in entries {
            let (mut mean, mut weight) = (x.as_f64(), weight.as_f64());
            while let Some([other, other_weight, lifted]) = self.pools.pop_if(|last| last[0] > mean)
            {
                let share = other_weight / (weight + other_weight);
                total += weight * share * (other - mean).powi(2) - lifted;
                (mean, weight) = (mean + share * (other - mean), weight + other_weight);
            }
            total += lift(mean, weight);
            self.pools.push([mean, weight, lift(mean, weight)]);
            errors.push(total);
        }
    }
}

impl<T: Real> Default for OneTop<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> Prox<T> for OneTop<T> {
    fn value(&mut self, x: &[T]) -> T {
        let mut fall = x.windows(2).skip_while(|pair| pair[0] <= pair[1]);
        let holds = fall.all(|pair| pair[0] >= pair[1]) && x.iter().all(|&x| x >= self.floor);
        if holds { T::zero() } else { T::infinity() }
    }

    fn prox(&mut self, x: &mut [T], _: T) {
        let mut ones = std::mem::take(&mut self.ones);
        ones.resize(x.len(), T::one());
        let _ = self.prox_in_metric(x, &ones);
        self.ones = ones;
    }

    fn prox_in_metric(&mut self, x: &mut [T], weights: &[T]) -> bool {
        self.find_errors(0, x.iter().zip(weights));
        self.find_errors(1, x.iter().zip(weights).rev());
        let error = |rising: usize| self.errors[0][rising] + self.errors[1][x.len() - rising];
        let rising = (0..=x.len())
            .min_by(|&a, &b| error(a).total_cmp(&error(b)))
            .unwrap_or(0);
        for (side, range) in self.sides.iter_mut().zip([0..rising, rising..x.len()]) {
            let _ = side.project_in_metric(&mut x[range.clone()], &weights[range]);
        }
        (x.iter_mut()).for_each(|x| *x = num_traits::clamp_min(*x, self.floor));
        true
    }

    fn is_convex(&self) -> bool {
        false
    }
}
