//! One part `h(K x − c)` of a primal-dual iteration, with its multiplier and its step.

use crate::numerics::Real;
use crate::numerics::linalg::simd::vectorised;
use crate::numerics::linalg::vector;
use crate::objective::prox::Leaf;

/// Power iterations that start the estimate of `‖K‖²`, and the margin that covers what they miss. A
/// step that is too long all the same shows in the iterates, which raise the estimate.
const POWER_STEPS: usize = 10;
const NORM_MARGIN: f64 = 1.1;

#[derive(Clone)]
pub(super) struct Dual<T: Real> {
    leaf: Leaf<T>,
    squared_norm: T,
    /// `σ ‖K‖²` for the dual step σ: this part's share of the reciprocal of the primal step.
    pub stiffness: T,
    multiplier: Vec<T>,
    /// The multiplier when the steps were last balanced.
    anchor: Vec<T>,
    /// After a step, the point at which the multiplier is a subgradient of `h`.
    image: Vec<T>,
}

impl<T: Real> Dual<T> {
    /// `scratch` is as long as the block.
    pub fn new(mut leaf: Leaf<T>, scratch: &mut [T]) -> Self {
        let zeros = || vec![T::zero(); leaf.rows(scratch.len())];
        let (multiplier, anchor, mut image, mut squared_norm) =
            (zeros(), zeros(), zeros(), T::zero());
        (scratch.iter_mut().enumerate())
            .for_each(|(n, x)| *x = vector::random_sign::<T>(0, n) * T::of(1.0 + (n % 7) as f64));
        for _ in 0..POWER_STEPS {
            vector::scale(scratch, vector::norm(scratch).recip());
            leaf.apply(scratch, &mut image);
            leaf.apply_adjoint(&image, scratch);
            squared_norm = T::of(NORM_MARGIN) * vector::norm(scratch);
        }
        Self {
            leaf,
            squared_norm: if squared_norm.is_normal() {
                squared_norm
            } else {
                T::one()
            },
            stiffness: T::one(),
            multiplier,
            anchor,
            image,
        }
    }

    /// `y ← prox of σ h* at y + σ (K point − c)`, by Moreau's identity. Then overwrites `out` with `Kᵀ y`.
    pub fn step(&mut self, point: &[T], out: &mut [T]) {
        let step = self.stiffness / self.squared_norm;
        let inverse = step.recip();
        self.leaf.apply(point, &mut self.image);
        if let Some(data) = self.leaf.data() {
            vector::add_scaled(&mut self.image, -T::one(), data);
        }
        let pairs = self.multiplier.iter_mut().zip(&mut self.image);
        vectorised(
            #[inline(always)]
            move || {
                for (y, u) in pairs {
                    *u += inverse * *y;
                    *y = *u;
                }
            },
        );
        self.leaf.part.prox(&mut self.image, inverse);
        vector::combine(
            &mut self.multiplier,
            &self.image,
            &self.image,
            move |v, nearest, _| step * (v - nearest),
        );
        self.leaf.apply_adjoint(&self.multiplier, out);
    }

    /// The constant in the bound `h(K x − c) ≥ constant + ⟨y, K x⟩` that the last step gives.
    pub fn offset(&mut self) -> T {
        let shift = self
            .leaf
            .data()
            .map_or(T::zero(), |data| vector::dot(&self.multiplier, data));
        self.leaf.part.value(&self.image) - vector::dot(&self.multiplier, &self.image) - shift
    }

    /// Raises the estimate of the norm if `K` lengthens this `change` by more.
    pub fn watch(&mut self, change: &[T]) {
        self.leaf.apply(change, &mut self.image);
        let seen = vector::dot(&self.image, &self.image) / vector::dot(change, change);
        if seen.is_finite() && seen > self.squared_norm {
            self.squared_norm = T::of(NORM_MARGIN) * seen;
        }
    }

    /// The stiffness at which the multiplier's move since the last call weighs as much as the point's,
    /// which was `moved` long.
    pub fn balanced_stiffness(&mut self, moved: T) -> T {
        let own = vector::distance(&self.multiplier, &self.anchor);
        self.anchor.copy_from_slice(&self.multiplier);
        self.squared_norm.sqrt() * own / moved
    }

    pub fn forget(&mut self) {
        self.multiplier.fill(T::zero());
        self.anchor.fill(T::zero());
    }
}
