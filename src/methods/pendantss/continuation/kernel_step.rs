//! A Gauss-Newton step in the kernel, the sizes and the trend, on the atoms that pay.

use faer::Mat;

use super::brief::Brief;
use super::companions::Pattern;
use super::kernel::{Atom, Kernel, operator_of, span_of};
use super::train::{Train, on_support};
use super::watch::Watch;
use crate::algorithm::joint::ActiveSet;
use crate::algorithm::solver::Solver;
use crate::numerics::Result;
use crate::numerics::linalg::vector;
use crate::objective::Problem;
use crate::objective::forward::{Convolved, Forward};
use crate::objective::operators::Dense;
use crate::objective::prox::Sparsity;
use crate::objective::terms::{LinearFit, Penalty, SmoothTerm};

/// What an atom must add to the log-likelihood, which is a coefficient of 2.4 standard errors.
pub(super) const ATOM_PRICE: f64 = 3.0;

/// Atoms this near in the dictionary overlap, so only one of them is dropped at a time.
const RIVAL_ATOMS: usize = 3;

/// The kernel and the spikes can trade their scale. This many times the data's own curvature holds it.
const GAUGE_STIFFNESS: f64 = 1e3;

/// The price of the kernel's mass grows with the peaks' overlap up to this depth, which hides the trend.
const MOST_OVERLAP: f64 = 2.0;

/// The shares of the step that are tried in turn.
const STEP_LENGTHS: [f64; 3] = [1.0, 0.5, 0.25];

/// The misfit may rise by the price of this share of the dictionary, since atoms were dropped.
const DROPPED_SHARE: f64 = 0.125;

/// `misfit` is that of the train as it is, as [`Train::refit`] gives it.
pub(super) fn step(
    train: &mut Train,
    (level, misfit): (f64, f64),
    brief: &Brief,
    watch: &mut Watch<'_>,
) -> Result<()> {
    let companions = Pattern::of(train, level, brief).companions;
    // A tail that is slower than the trend could not be told from it, and a ringing kernel has none.
    let slowest = train
        .trend
        .as_ref()
        .map_or(f64::INFINITY, |trend| trend.scale);
    let slowest = (!brief.signed_kernel).then_some(slowest);
    let mut atoms = train.kernel.dictionary(&companions, brief.span, slowest);
    let mut prices = vec![ATOM_PRICE; atoms.len()];
    if !brief.signed_kernel && !train.kernel.is_lopsided() {
        // Hats can stand in for a bell, so one that had to pay would be dropped before they are.
        atoms.extend(train.kernel.bells(brief.span));
        prices.resize(atoms.len(), f64::EPSILON);
    }
    let mut coefficients = vec![f64::EPSILON; atoms.len()];
    if brief.signed_kernel {
        // A penalised coefficient keeps its sign, so it first finds that with no penalty.
        let free = Sparsity::l0(0.0)?;
        coefficients = linearised(train, (&atoms, coefficients), (free, level), watch)?;
    }
    let priced = Sparsity::l0(1.0)?.weights(prices);
    let coefficients = linearised(train, (&atoms, coefficients), (priced, level), watch)?;
    let allowed = misfit + ATOM_PRICE * DROPPED_SHARE * atoms.len() as f64;
    let old = train.kernel.as_atom();
    for length in STEP_LENGTHS {
        let new = (atoms.iter().zip(&coefficients)).map(|(atom, size)| (atom, length * size));
        let parts = new
            .chain([(&old, 1.0 - length)])
            .filter(|part| part.1 != 0.0);
        let parts = parts.map(|(atom, size)| atom.times(size)).collect();
        let (mut kernel, mut shift) = Kernel::of_parts(parts, brief.span);
        // Signed spikes can take the kernel's sign, so its largest lobe is turned up.
        let is_turned = brief.signed_spikes && -vector::smallest(&kernel.taps) > kernel.at(0);
        if is_turned {
            let further;
            (kernel, further) = Kernel::of_parts(kernel.times(-1.0).parts, brief.span);
            shift += further;
        }
        if watch.is_cancelled || kernel.at(0) <= 0.0 {
            break;
        }
        let mut trial = train.clone();
        trial.kernel = kernel.times(vector::norm(&train.kernel.taps) / vector::norm(&kernel.taps));
        trial.spikes.fill(0.0);
        // A spike that the shift would push out of the record stays on its end.
        for (place, spike) in train.spikes.iter().enumerate() {
            trial.spikes[place.saturating_add_signed(shift).min(train.len() - 1)] +=
                if is_turned { -spike } else { *spike };
        }
        if trial.refit(level, watch)? < allowed {
            *train = trial;
            break;
        }
    }
    Ok(())
}

/// The atoms' coefficients in the model that is linear around the train:
/// `π ∗ s ≈ π ∗ s₀ + π₀ ∗ s − π₀ ∗ s₀`.
fn linearised(
    train: &Train,
    (atoms, start): (&[Atom], Vec<f64>),
    (penalty, level): (Sparsity, f64),
    watch: &mut Watch<'_>,
) -> Result<Vec<f64>> {
    let mut problem = Problem::new();
    // The sizes are free of bounds here, so that they and the trend can be eliminated once.
    let absent = train.spikes.iter().map(|&spike| f64::from(spike == 0.0));
    let held = Sparsity::l1(f64::MAX.sqrt())?.weights(Vec::from_iter(absent));
    let ([spikes, old_kernel], resized) = train.add_peaks(&mut problem, held);
    let coefficients = problem.add_block("atoms", start, penalty);
    let old_spikes = problem.add_block("old spikes", train.spikes.clone(), on_support()?);
    let span = span_of(atoms);
    let reshaped = Convolved::new(old_spikes, coefficients).cut(span[0]);
    let model = resized.plus(reshaped.atoms(operator_of(atoms, span)?));
    let mut y = train.peaks();
    vector::add_scaled(&mut y, 1.0, &train.y);
    let trend = train.add_fit(&mut problem, model, &y, level)?;

    // To first order the kernel keeps its norm: ⟨π₀, π⟩ = ‖π₀‖².
    let energy = vector::norm(&train.kernel.taps).powi(2);
    let overlaps = Mat::from_fn(1, atoms.len(), |_, n| {
        let pairs = (atoms[n].first..).zip(&atoms[n].values);
        pairs
            .map(|(lag, value)| value * train.kernel.at(lag))
            .sum::<f64>()
            / energy
    });
    let stiffness = GAUGE_STIFFNESS * energy * (vector::norm(&train.spikes) / level).powi(2);
    let gauge = LinearFit::least_squares(Dense::new(overlaps.as_ref())?, &[1.0]);
    problem.add_term(gauge.on(coefficients).times(stiffness));

    // Where peaks overlap, wide tails and a lower trend draw the same signal. The lighter kernel is preferred.
    if vector::smallest(&train.kernel.taps) >= 0.0 {
        let share = |atom: &Atom| atom.values.iter().sum::<f64>() / train.kernel.mass();
        let shares = Mat::from_fn(1, atoms.len(), |_, n| share(&atoms[n]));
        let mass = LinearFit::least_squares(Dense::new(shares.as_ref())?, &[0.0]);
        let overlap = train.coverage().min(MOST_OVERLAP).powi(2);
        problem.add_term(mass.on(coefficients).times(overlap * train.count() as f64));
    }

    let moving: Vec<_> = [spikes, coefficients].into_iter().chain(trend).collect();
    let solver = (Solver::new(problem).fixed(old_spikes).fixed(old_kernel))
        .joint(moving, ActiveSet::new().neighbourhood(RIVAL_ATOMS));
    Ok(watch.solve(solver, 1)?[coefficients].to_vec())
}
