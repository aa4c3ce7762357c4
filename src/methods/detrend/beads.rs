use std::f64::consts::PI;

use super::beads_potentials::{LogAbs, TiltedAbs};
use super::{Detrended, default_period, plus, signal};
use crate::algorithm::updates::banded_step::{BandedModel, minimise};
use crate::methods::survey::rough::{Survey, end_line};
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::{Real, Result, require};
use crate::objective::Problem;
use crate::objective::operators::{Differences, HighPass, LinearOperator};
use crate::objective::sets::Unconstrained;
use crate::objective::terms::{LinearFit, Penalty, Separable, SmoothTerm};

/// Below this cutoff the banded system, which squares the filter's condition number, is lost to
/// rounding.
const LEAST_CUTOFF: f64 = 1e-4;

/// The default λ₀, λ₁ and λ₂, in standard deviations of the noise: the best of a coarse search on
/// simulated signals.
const LAMBDAS_BY_NOISE: [f64; 3] = [0.1, 0.3, 0.3];

/// The default ε by the noise. It changes nothing that can be seen, and a smaller one only slows
/// the iteration.
const SMOOTHING_BY_NOISE: f64 = 1e-3;

/// The authors' `r`.
const ASYMMETRY: f64 = 6.0;

/// About fifty iterations reach it.
const TOLERANCE: f64 = 1e-6;

/// Many times what the default tolerance takes.
const MAX_ITERATIONS: usize = 1000;

/// BEADS: the peak signal `x` that minimises
/// `½ ‖H (y − x)‖² + λ₀ Σ θ(xₙ) + λ₁ Σ φ((D₁ x)ₙ) + λ₂ Σ φ((D₂ x)ₙ)`, and the trend `(I − H)(y − x)`.
///
/// `H` is the first-order [`HighPass`]. φ is a smoothed absolute value, and θ one that charges `r`
/// times as much below zero. The objective is convex, and each iteration minimises its banded
/// majorant. The defaults follow the signal's noise and peak width, so units do not matter.
///
/// Ning, Selesnick and Duval, "Chromatogram baseline estimation and denoising using sparsity
/// (BEADS)", Chemometrics and Intelligent Laboratory Systems 139, 2014.
///
/// ```
/// use pendantss::models::Beads;
///
/// let peak = |n: f64| 50.0 * (-(n - 80.0).powi(2) / 8.0).exp();
/// let y: Vec<f64> = (0..200).map(|n| 0.1 * n as f64 + peak(n as f64)).collect();
/// let fit = Beads::new().fit(&y)?;
/// assert!((fit.trend()[80] - 8.0).abs() < 0.2);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Beads {
    cutoff: Option<f64>,
    lambdas: Option<[f64; 3]>,
    asymmetry: Option<f64>,
    smoothing: Option<f64>,
    tolerance: Option<f64>,
    max_iterations: Option<usize>,
    raw_ends: bool,
}

impl Beads {
    /// The model with its default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the filter's cutoff, in cycles per sample. By default its period is `√(w N)`, for `N`
    /// samples and peaks of width `w`, kept between 8 and 40 widths.
    #[must_use]
    pub fn cutoff(mut self, cutoff: f64) -> Self {
        self.cutoff = Some(cutoff);
        self
    }

    /// Sets λ₀, λ₁ and λ₂, in the signal's units. The defaults are 0.1, 0.3 and 0.3 times the noise.
    #[must_use]
    pub fn lambdas(mut self, lambdas: [f64; 3]) -> Self {
        self.lambdas = Some(lambdas);
        self
    }

    /// Sets `r`. The default is 6; use 1 for peaks of both signs.
    #[must_use]
    pub fn asymmetry(mut self, ratio: f64) -> Self {
        self.asymmetry = Some(ratio);
        self
    }

    /// Sets ε, within which the absolute values are rounded off. The default is 0.001 times the
    /// noise.
    #[must_use]
    pub fn smoothing(mut self, epsilon: f64) -> Self {
        self.smoothing = Some(epsilon);
        self
    }

    /// Stops when an iteration lowers the objective by this fraction or less. The default is 10⁻⁶.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Sets the iteration limit. The default is 1000.
    #[must_use]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = Some(iterations);
        self
    }

    /// Whether to take out the line through the signal's ends first, as is the default. The
    /// published method does not, and needs a signal that ends at zero.
    #[must_use]
    pub fn level_ends(mut self, on: bool) -> Self {
        self.raw_ends = !on;
        self
    }

    /// Finds the trend and the peaks of the evenly sampled signal `y`.
    ///
    /// # Errors
    /// If `y` has fewer than 3 samples or is not finite, the cutoff is not from 10⁻⁴ to below ½, or
    /// another setting is negative. λ₀, `r` and ε must be positive.
    pub fn fit<T: Real>(&self, y: &[T]) -> Result<Detrended<T>> {
        let y = signal(y)?;
        let (survey, len) = (Survey::of(&y), y.len());
        let majorant = self.majorant(&survey, len)?;
        let tolerance =
            require::non_negative("the tolerance", self.tolerance.unwrap_or(TOLERANCE))?;
        let line = if self.raw_ends {
            vec![0.0; len]
        } else {
            end_line(&y, survey.width)
        };
        let levelled = plus(&y, -1.0, &line);
        let mut filter = HighPass::new(len, majorant.cutoff)?;
        let mut filtered = vec![0.0; len];
        filter.apply(&levelled, &mut filtered);

        let mut problem = Problem::new();
        let peaks = problem.add_block("peaks", levelled.clone(), Unconstrained);
        problem.add_term(LinearFit::least_squares(filter.clone(), &filtered).on(peaks));
        let lambdas = majorant.lambdas;
        problem.add_term(Separable::new(majorant.theta).on(peaks).times(lambdas[0]));
        for (differences, &lambda) in majorant.differences.iter().zip(&lambdas[1..]) {
            let variation = Separable::new(majorant.phi).through(differences.clone());
            problem.add_term(variation.on(peaks).times(lambda));
        }
        let limit = self.max_iterations.unwrap_or(MAX_ITERATIONS);
        let solution = minimise((problem, peaks), majorant, tolerance, limit)?;

        let peaks = &solution[peaks];
        filter.apply(&plus(&levelled, -1.0, peaks), &mut filtered);
        let trend = plus(&plus(&y, -1.0, peaks), -1.0, &filtered);
        Ok(Detrended::new(
            &trend,
            peaks,
            solution.outcome(),
            solution.iterations(),
        ))
    }

    fn majorant(&self, survey: &Survey, len: usize) -> Result<BandedMajorant> {
        let default = default_period(survey.width, len).recip().max(LEAST_CUTOFF);
        let cutoff = self.cutoff.unwrap_or(default);
        let least = format!("at least {LEAST_CUTOFF} (bin the signal instead)");
        require::that(cutoff >= LEAST_CUTOFF, "the cutoff", &least, cutoff)?;
        let lambdas = (self.lambdas).unwrap_or(LAMBDAS_BY_NOISE.map(|share| share * survey.noise));
        require::positive("λ₀", lambdas[0])?;
        require::non_negative("λ₁", lambdas[1])?;
        require::non_negative("λ₂", lambdas[2])?;
        let ratio = require::positive("the asymmetry", self.asymmetry.unwrap_or(ASYMMETRY))?;
        let epsilon = self.smoothing.unwrap_or(SMOOTHING_BY_NOISE * survey.noise);
        let epsilon = require::scale("the smoothing", epsilon)?;
        Ok(BandedMajorant {
            cutoff,
            lambdas,
            theta: TiltedAbs { ratio, epsilon },
            phi: LogAbs { epsilon },
            differences: [Differences::new(len, 1)?, Differences::new(len, 2)?],
        })
    }
}

/// The majorant's Hessian is `Hᵀ H + C`, with `C` banded. As `H = B A⁻¹`, that is
/// `A⁻¹ (Bᵀ B + A C A) A⁻¹`, whose middle is banded too.
#[derive(Clone)]
struct BandedMajorant {
    cutoff: f64,
    lambdas: [f64; 3],
    theta: TiltedAbs,
    phi: LogAbs,
    differences: [Differences; 2],
}

impl BandedMajorant {
    /// `B`'s stencil.
    const NUMERATOR: [f64; 3] = [-1.0, 2.0, -1.0];

    /// `A`'s.
    fn denominator(&self) -> [f64; 3] {
        let t = (PI * self.cutoff).tan().powi(2);
        [t - 1.0, 2.0 * t + 2.0, t - 1.0]
    }
}

impl BandedModel for BandedMajorant {
    fn matrix(&mut self, x: &[f64]) -> Skyline {
        let (mut matrix, len) = (Skyline::banded(x.len(), 4), x.len());
        // Adds `weight · v vᵀ` for each n, where v is the stencil placed at n, times the filter's
        // tridiagonal matrix, which is cut off at the ends.
        let mut add = |stencil: &[f64], filter: [f64; 3], weight: &dyn Fn(f64) -> f64| {
            let row = crate::objective::operators::convolve(stencil, &filter);
            let mut entries = Vec::with_capacity(row.len());
            for (n, window) in x.windows(stencil.len()).enumerate() {
                let placed = (n..)
                    .zip(&row)
                    .filter(|&(after, _)| (1..=len).contains(&after));
                entries.clear();
                entries.extend(placed.map(|(after, &entry)| (after - 1, entry)));
                let t = window.iter().zip(stencil).map(|(x, tap)| x * tap).sum();
                matrix.add_outer(weight(t), &entries);
            }
        };
        let a = self.denominator();
        add(&[1.0], Self::NUMERATOR, &|_| 1.0);
        add(&[1.0], a, &|t| self.lambdas[0] * self.theta.weight(t));
        for (differences, lambda) in self.differences.iter().zip(&self.lambdas[1..]) {
            add(differences.stencil(), a, &|t| lambda * self.phi.weight(t));
        }
        matrix
    }

    fn precondition(&self, x: &mut [f64]) {
        let ([side, centre, _], mut last) = (self.denominator(), 0.0);
        for n in 0..x.len() {
            let next = x.get(n + 1).copied().unwrap_or(0.0);
            (x[n], last) = (centre * x[n] + side * (last + next), x[n]);
        }
    }
}
