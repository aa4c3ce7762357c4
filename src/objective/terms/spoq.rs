use super::Penalty;
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::{BlockId, Curvature, Hessian};

/// The smoothed ℓp-over-ℓq sparsity penalty, the paper's equations (6) to (8):
///
/// `Ψ(s) = ln( (Σ ((sₙ² + α²)^(p/2) − αᵖ) + βᵖ)^(1/p) / (η^q + Σ |sₙ|^q)^(1/q) )`.
///
/// Its majorant, equation (15), is local: it holds outside the ℓq ball of radius ρ, equation (13).
/// Update its block with a [`TrustRegion`](crate::updates::TrustRegion).
///
/// The first radius is `‖s‖_q`. The paper's equation (16) has `Σ |sₙ|^q`, without the root, which can
/// leave the current point outside the region and let the objective rise.
///
/// Cherni, Chouzenoux, Duval and Pesquet, "SPOQ ℓp-over-ℓq regularization for sparse signal
/// recovery applied to mass spectrometry", IEEE Transactions on Signal Processing 68, 2020.
///
/// ```
/// use pendantss::{Penalty, terms::Spoq};
///
/// let mut spoq = Spoq::new(0.75, 2.0)?.smoothing(7e-7, 0.2, 1.0)?;
/// assert!(spoq.value(&[5.0, 0.0]) < spoq.value(&[3.0, 4.0]));
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spoq<T: Real = f64> {
    p: T,
    q: T,
    alpha: T,
    /// `βᵖ`.
    beta_power: T,
    eta: T,
    printed_radius: bool,
    last: Shared<T>,
}

/// What the value, the gradient and the majorant share at one point.
#[derive(Clone, Debug, Default)]
struct Shared<T> {
    point: Vec<T>,
    /// `(sₙ² + α²)^(p/2 − 1)`.
    weights: Vec<T>,
    /// `ℓᵖ_{p,α}(s) + βᵖ`.
    numerator: T,
    /// `‖s‖_q`.
    norm: T,
}

impl<T: Real> Spoq<T> {
    /// The paper's α, which suits spikes of height 1 to 100.
    pub(crate) const ALPHA: f64 = 7e-7;

    /// SPOQ with α = 7·10⁻⁷, β = 0.01 and η = 1, which are admissible for every `p` and `q`.
    ///
    /// # Errors
    /// Unless `0 < p < 2 ≤ q`.
    pub fn new(p: T, q: T) -> Result<Self> {
        let two = T::of(2.0);
        require::that(p > T::zero() && p < two, "p", "between 0 and 2", p)?;
        require::that(q >= two && q.is_finite(), "q", "finite and at least 2", q)?;
        Ok(Self::admissible(p, q))
    }

    /// SOOT, the smoothed ℓ1-over-ℓ2 ratio: `p = 1`, `q = 2`.
    ///
    /// Repetti, Pham, Duval, Chouzenoux and Pesquet, "Euclid in a taxicab: sparse blind
    /// deconvolution with smoothed ℓ1/ℓ2 regularization", IEEE Signal Processing Letters 22, 2015.
    pub fn soot() -> Self {
        Self::admissible(T::one(), T::of(2.0))
    }

    fn admissible(p: T, q: T) -> Self {
        Self {
            p,
            q,
            alpha: T::of(Self::ALPHA),
            beta_power: T::of(0.01).powf(p),
            eta: T::one(),
            printed_radius: false,
            last: Shared::default(),
        }
    }

    /// Sets the smoothing constants α, β and η, all in the units of the spikes.
    ///
    /// # Errors
    /// If one is not positive or is out of the precision's range, or if `q = 2` and they break the
    /// paper's condition (9), `η² α^(p−2) > βᵖ`.
    pub fn smoothing(mut self, alpha: T, beta: T, eta: T) -> Result<Self> {
        let (p, two) = (self.p, T::of(2.0));
        for (name, value, power) in [("alpha", alpha, two), ("beta", beta, p), ("eta", eta, two)] {
            let in_range = require::positive(name, value)?.powf(power).is_normal();
            require::that(in_range, name, "neither vanishingly small nor huge", value)?;
        }
        let largest_beta = ((two * eta.ln() + (p - two) * alpha.ln()) / p).exp();
        if self.q == two && beta >= largest_beta {
            let condition =
                format!("below {largest_beta:.3e}, so that η²·α^(p−2) > β^p when q = 2");
            return Err(Error::invalid_setting(
                "beta",
                condition,
                format!("{beta:e}"),
            ));
        }
        (self.alpha, self.beta_power, self.eta) = (alpha, beta.powf(p), eta);
        self.last = Shared::default();
        Ok(self)
    }

    /// Starts the trust region at `Σ |sₙ|^q`, as the paper prints it and the authors' code has it.
    /// This is only for reproducing their runs: the objective may rise.
    #[must_use]
    pub fn printed_radius(mut self, on: bool) -> Self {
        self.printed_radius = on;
        self
    }

    /// The radius ρ of equation (16) at the point last visited.
    fn radius(&self, shrink: T) -> T {
        let norm = self.last.norm;
        shrink
            * if self.printed_radius {
                norm.powf(self.q)
            } else {
                norm
            }
    }

    /// Brings `self.last` to the point `s`.
    fn visit(&mut self, s: &[T]) {
        let known = &self.last.point;
        if !s.is_empty() && known.len() == s.len() && vector::l1_distance(known, s) == T::zero() {
            return;
        }
        let norm = self.q_norm(s);
        let (floor, exponent) = (self.alpha * self.alpha, self.p / T::of(2.0) - T::one());
        let Shared { point, weights, .. } = &mut self.last;
        s.clone_into(point);
        weights.resize(s.len(), T::zero());
        vector::smoothed_powers(weights, s, floor, exponent);

        // αᵖ by the same route as the other powers, so that a zero adds exactly nothing.
        let mut at_zero = [T::zero()];
        vector::smoothed_powers(&mut at_zero, &[T::zero()], floor, exponent);
        let alpha_power = floor * at_zero[0];
        let sum = vector::sum_of(s, weights, move |s, w| (s * s + floor) * w - alpha_power);
        self.last.numerator = sum.abs() + self.beta_power;
        self.last.norm = norm;
    }

    fn q_norm(&self, s: &[T]) -> T {
        if self.q == T::of(2.0) {
            return vector::norm(s);
        }
        // Dividing by the largest entry keeps high powers in range.
        let largest = s
            .iter()
            .fold(T::min_positive_value(), |m, s| m.max(s.abs()));
        let sum: T = s.iter().map(|&s| (s / largest).abs().powf(self.q)).sum();
        largest * sum.powf(self.q.recip())
    }

    /// `(η^q + radius^q)^(1/q)`.
    fn smoothed(&self, radius: T) -> T {
        self.q_norm(&[self.eta, radius])
    }
}

impl<T: Real> Penalty<T> for Spoq<T> {
    fn value(&mut self, s: &[T]) -> T {
        self.visit(s);
        self.last.numerator.ln() / self.p - self.smoothed(self.last.norm).ln()
    }

    fn gradient(&mut self, s: &[T], gradient: &mut [T]) {
        self.visit(s);
        let (weights, share) = (&self.last.weights, self.last.numerator.recip());
        let (inverse, excess) = (self.smoothed(self.last.norm).recip(), self.q - T::of(2.0));
        let pull = inverse * inverse;
        if excess == T::zero() {
            vector::combine(gradient, s, weights, move |_, s, w| s * (w * share - pull));
        } else {
            vector::combine(gradient, s, weights, move |_, s, w| {
                s * (w * share - pull * (s * inverse).abs().powf(excess))
            });
        }
    }

    fn curvature(&mut self, s: &[T], curvature: &mut Curvature<T>) {
        self.visit(s);
        if self.printed_radius {
            curvature.mark_uncertain();
        }
        let radius = self.radius(curvature.shrink());
        curvature.add_uniform((self.q - T::one()) / self.smoothed(radius).powi(2)); // χ
        let (weights, share) = (&self.last.weights[..], self.last.numerator.recip());
        curvature.add_diagonal(move |n| weights[n] * share);
    }

    /// The convex part of the ℓp norm's Hessian, which is all that is not concave but for one
    /// direction. It holds a spike that rests near α, and leaves a standing one free.
    fn hessian(&mut self, s: &[T], block: BlockId, hessian: &mut Hessian<T>) {
        self.visit(s);
        let least = if hessian.must_be_exact() {
            hessian.add_by_products(|_, _| {});
            T::neg_infinity()
        } else {
            T::zero()
        };
        let (floor, share) = (self.alpha * self.alpha, self.last.numerator.recip());
        hessian.add_diagonal(block, |n| {
            let bend = (floor + (self.p - T::one()) * s[n] * s[n]) / (floor + s[n] * s[n]);
            share * self.last.weights[n] * bend.max(least)
        });
    }

    /// The rest of the Hessian: a term of rank one from each logarithm, and the ℓq norm's diagonal.
    fn hessian_product(&mut self, s: &[T], direction: &[T], weight: T, sum: &mut [T]) {
        self.visit(s);
        let inverse = self.smoothed(self.last.norm).recip();
        let pull = |n: usize| inverse * inverse * (s[n] * inverse).abs().powf(self.q - T::of(2.0));
        let slopes = |n: usize| {
            (
                s[n] * self.last.weights[n] / self.last.numerator,
                s[n] * pull(n),
            )
        };
        let along_p: T = (0..s.len()).map(|n| slopes(n).0 * direction[n]).sum();
        let along_q: T = (0..s.len()).map(|n| slopes(n).1 * direction[n]).sum();
        for (n, sum) in sum.iter_mut().enumerate() {
            let ranks = self.q * along_q * slopes(n).1 - self.p * along_p * slopes(n).0;
            *sum += weight * (ranks - (self.q - T::one()) * pull(n) * direction[n]);
        }
    }

    fn in_region(&mut self, s: &[T], trial: &[T], shrink: T) -> bool {
        self.visit(s);
        self.q_norm(trial) >= self.radius(shrink)
    }
}
