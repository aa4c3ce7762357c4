//! What the authors do after the solve, in this order: the trend, the centring, the refit.

use crate::algorithm::metrics::Majorant;
use crate::algorithm::solver::Solver;
use crate::algorithm::updates::{ForwardBackward, Inertial};
use crate::numerics::linalg::bounded_quadratic::BoundedQuadratic;
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::linalg::vector;
use crate::numerics::real::widen;
use crate::numerics::{Real, Result, require};
use crate::objective::Problem;
use crate::objective::operators::{Convolution, Diagonal, LinearOperator, convolve};
use crate::objective::prox::{Accuracy, Prox};
use crate::objective::sets::ConvexSet;
use crate::objective::terms::{LinearFit, Penalty};

/// The trend `(I − H)(y − π ∗ s)`, the paper's equation (3).
///
/// # Errors
/// If `y` or the filter `H` does not have the length of the full convolution.
pub fn low_pass_trend<T: Real>(
    y: &[T],
    spikes: &[T],
    kernel: &[T],
    high_pass: &mut impl LinearOperator<T>,
) -> Result<Vec<T>> {
    let peaks = convolve(spikes, kernel);
    require::length("the signal", peaks.len(), y.len())?;
    require::length("the filter's input", y.len(), high_pass.input_len())?;
    require::length("the filter's output", y.len(), high_pass.output_len())?;
    let mut trend: Vec<T> = y.iter().zip(peaks).map(|(&y, peaks)| y - peaks).collect();
    let mut passed = vec![T::zero(); y.len()];
    high_pass.apply(&trend, &mut passed);
    vector::add_scaled(&mut trend, -T::one(), &passed);
    Ok(trend)
}

/// The share of a kernel that may wrap round when it is centred. It admits the noise in its end taps.
const MOST_WRAPPED: f64 = 0.02;

/// Shifts the kernel until its maximum is the middle tap, and the spikes the other way.
///
/// A blind deconvolution cannot tell such shifts apart. They are circular, as the authors', so the
/// convolution is unchanged only if what wraps round is zero. A kernel that would lose more than the
/// noise in its end taps, such as one with a long tail on one side, is left as it is.
pub fn centre_kernel<T: Real>(spikes: &mut [T], kernel: &mut [T]) {
    let (highest, middle) = (vector::largest(kernel), kernel.len() / 2);
    if spikes.is_empty() || kernel.get(middle) == Some(&highest) {
        return;
    }
    let Some(mode) = kernel.iter().position(|&tap| tap == highest) else {
        return;
    };
    let shift = mode.abs_diff(middle);
    let wrapped = match mode > middle {
        true => &kernel[..shift],
        false => &kernel[kernel.len() - shift..],
    };
    let mass = |taps: &[T]| taps.iter().map(|tap| tap.abs()).sum::<T>();
    if mass(wrapped) > T::of(MOST_WRAPPED) * mass(kernel) {
        return;
    }
    if mode > middle {
        kernel.rotate_left(shift);
        spikes.rotate_right(shift % spikes.len());
    } else {
        kernel.rotate_right(shift);
        spikes.rotate_left(shift % spikes.len());
    }
}

/// Refits by least squares, to `peaks`, the positive spikes that reach `threshold`. This removes the
/// penalty's bias. The other spikes are left out of the fit, and stay as they are.
///
/// Nothing constrains the fit, so a spike may turn negative.
///
/// # Errors
/// If `peaks` does not have the length of the full convolution, or a vector is not finite.
pub fn refit_spikes<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    threshold: T,
) -> Result<()> {
    let is_large = |spike: T| spike >= threshold && spike > T::zero();
    refit(spikes, kernel, peaks, is_large, f64::NEG_INFINITY)
}

/// [`refit_spikes`] by non-negative least squares.
pub(super) fn refit_non_negative_spikes<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    threshold: T,
) -> Result<()> {
    let is_large = |spike: T| spike >= threshold && spike > T::zero();
    refit(spikes, kernel, peaks, is_large, 0.0)
}

/// [`refit_spikes`] for spikes of either sign, which stay where `set` is finite.
pub(super) fn refit_in_set<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    threshold: T,
    mut set: Box<dyn Prox<T>>,
) -> Result<()> {
    let is_large = |spike: T| spike.abs() >= threshold && spike != T::zero();
    let mut free = spikes.to_vec();
    refit(&mut free, kernel, peaks, is_large, f64::NEG_INFINITY)?;
    let mut feasible = free.clone();
    set.prepare(spikes.len())?;
    set.make_feasible(&mut feasible);
    if feasible != free {
        let large = spikes
            .iter()
            .map(|&spike| T::of(f64::from(is_large(spike))));
        let operator = Diagonal::new(large.collect::<Vec<_>>())?
            .then(Convolution::new(spikes.len(), kernel)?)?;
        let mut problem = Problem::new();
        let block = problem.add_block("spikes", feasible, Domain(set));
        problem.add_term(LinearFit::least_squares(operator, peaks).on(block));
        let update = Inertial::new(ForwardBackward::new(Majorant));
        feasible = Solver::new(problem).update(block, update).solve()?[block].to_vec();
    }
    spikes.copy_from_slice(&feasible);
    Ok(())
}

/// The points at which a set or a penalty is finite.
#[derive(Clone)]
struct Domain<T: Real>(Box<dyn Prox<T>>);

impl<T: Real> ConvexSet<T> for Domain<T> {
    fn project(&mut self, x: &mut [T]) {
        self.0.make_feasible(x);
    }

    fn accuracy(&self) -> Accuracy {
        self.0.accuracy()
    }
}

/// Solves the normal equations of the spikes that are large, keeping each above `least`. Those that the
/// data cannot tell apart stay near their estimates.
fn refit<T: Real>(
    spikes: &mut [T],
    kernel: &[T],
    peaks: &[T],
    is_large: impl Fn(T) -> bool,
    least: f64,
) -> Result<()> {
    require::data("the spike train", spikes)?;
    require::data("the kernel", kernel)?;
    require::data("the peak signal", peaks)?;
    let taps = kernel.len();
    require::length("the peak signal", spikes.len() + taps - 1, peaks.len())?;
    let (kernel, peaks) = (widen(kernel), widen(peaks));
    let support: Vec<usize> = (0..spikes.len()).filter(|&n| is_large(spikes[n])).collect();
    let sizes: Vec<f64> = support.iter().map(|&n| spikes[n].as_f64()).collect();

    // Only spikes within a kernel's length of each other interact.
    let overlaps: Vec<f64> = (0..taps)
        .map(|lag| vector::dot(&kernel[lag..], &kernel[..taps - lag]))
        .collect();
    let first = |&n: &usize| support.partition_point(|&other| other + taps <= n);
    let mut normal = Skyline::new(support.iter().map(first));
    for (row, &n) in support.iter().enumerate() {
        let (first, entries) = normal.row_mut(row);
        (entries.iter_mut().zip(&support[first..]))
            .for_each(|(entry, other)| *entry = overlaps[n - other]);
    }
    let mut gradient = vec![0.0; support.len()];
    normal.multiply(&sizes, &mut gradient);
    (gradient.iter_mut().zip(&support))
        .for_each(|(slope, &n)| *slope -= vector::dot(&kernel, &peaks[n..n + taps]));

    let limits = sizes.iter().map(|size| (least - size, f64::INFINITY));
    let mut misfit = BoundedQuadratic::new(normal, gradient, limits.collect());
    misfit.minimise(usize::MAX, |freed| {
        freed.into_iter().map(|each| each.0).collect()
    });
    for ((&n, size), step) in support.iter().zip(sizes).zip(misfit.step) {
        spikes[n] = T::of((size + step).max(least));
    }
    Ok(())
}
