use std::fmt;
use std::sync::Arc;

use super::JointUpdate;
use super::pace::{Pace, price};
use super::subproblem::Subproblem;
use crate::algorithm::view::JointView;
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::hessian::Route;
use crate::objective::{BlockId, Blocks, Curvature, Face};

/// Marquardt's factor at the first step, and its range. The least keeps a singular model solvable.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPINGS: [f64; 2] = [1e-15, 1e30];

/// A good step lowers the damping by this factor at most. Nielsen's ⅓ is no faster on NIST's problems,
/// and ends in higher minima of the paper's.
const FASTEST_EASING: f64 = 0.5;

/// The first step is damped until it is no longer than the point itself, up to this factor. A model
/// built at a rough start can otherwise throw a parameter onto a plateau.
const MOST_FIRST_DAMPING: f64 = 1e4;

/// An entry's scale for damping follows its curvature up at once, and down by this factor a step.
/// An entry whose curvature collapses is then not set loose, nor held for ever by its past.
const SCALE_DECAY: f64 = 0.5;

/// No entry's scale is less than this share of the objective over the largest squared norm so far. An
/// entry whose column vanishes near zero would otherwise lose its damping, and hold back the others.
const LEAST_SCALE: f64 = 0.1;

/// Bounds the trials of one step. The damping grows faster and faster, so ten cover its range.
const MOST_TRIALS: usize = 30;

/// In a block that has an update of its own, an entry is left to that update while it is nearer to a
/// bound than this share of the farthest entry's distance. SPOQ's zeros rest there, not on the bound.
const NEAR_BOUND: f64 = 1e-4;

/// In any other block, an entry is on its bound within this many roundings of that distance.
const ROUNDINGS: f64 = 16.0;

/// If the objective has proved to be quadratic, a step lowers the default damping by this factor.
const QUADRATIC_EASING: f64 = 0.01;

/// A step that is taken only as needed is not worth more kept sums than this, each of which costs a solve.
const MOST_SUMS: usize = 100;

type StepLimit<T> = dyn Fn(&Blocks<T>, usize) -> (T, T) + Send + Sync;

/// A damped Gauss-Newton step on the entries that are free: the method of Levenberg and Marquardt.
///
/// It minimises the quadratic model that the terms' [Hessians](crate::SmoothTerm::hessian) make, on
/// the [faces](crate::Face) of the blocks' sets and penalties, and raises the damping until the
/// objective falls. Where the terms give entries it factors them, as a band with a border if they
/// form one. Otherwise it runs conjugate gradients on their products, in linear memory.
///
/// It can move smooth and bounded blocks alone. A block with an ℓ1-like penalty needs an update of
/// its own too, to set entries free from zero. Alone on a penalty with no face, or on a model with no
/// Jacobian, it is refused.
///
/// The damping follows Nielsen's rule, in Madsen, Nielsen and Tingleff, "Methods for non-linear least
/// squares problems", 2nd edition, Technical University of Denmark, 2004, section 3.2.
///
/// ```
/// use pendantss::joint::GaussNewton;
/// # use pendantss::{Problem, Solver, sets::NonNegative, terms::ConvolutionFit};
/// # let mut problem = Problem::<f64>::new();
/// # let x = problem.add_block("x", [1.0, 1.0], NonNegative);
/// # let kernel = problem.add_block("kernel", [1.0, 1.0], NonNegative);
/// # problem.add_term(ConvolutionFit::new(&[2.0, 5.0, 3.0], x, kernel));
///
/// let solution = Solver::new(problem).joint([x], GaussNewton::new()).fixed(kernel).solve()?;
/// assert!((solution[x][0] - 2.0).abs() < 1e-9 && solution.iterations() < 10);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct GaussNewton<T: Real = f64> {
    after: usize,
    every: usize,
    as_needed: bool,
    route: Route,
    first_damping: Option<T>,
    undamped: Vec<BlockId>,
    least_gain: Option<T>,
    step_limits: Vec<(BlockId, Arc<StepLimit<T>>)>,
    /// `None` until assembly.
    state: Option<State<T>>,
}

#[derive(Clone)]
struct State<T: Real> {
    subproblem: Subproblem,
    pace: Pace,
    damping: f64,
    /// Whether it began at the default.
    is_default: bool,
    /// Whether the damping is still the default for the first step.
    is_first: bool,
    /// The largest squared norm of the point so far.
    extent: f64,
    /// For each entry of the blocks: whether it is damped, the scale of its damping, whether it is free,
    /// and two workspaces.
    damped: Vec<bool>,
    scales: Vec<f64>,
    free: Vec<bool>,
    point: Vec<T>,
    pull: Vec<T>,
}

impl<T: Real> GaussNewton<T> {
    /// A step in every iteration, by whichever route is cheaper.
    pub fn new() -> Self {
        Self {
            after: 0,
            every: 1,
            as_needed: false,
            route: Route::Automatic,
            first_damping: None,
            undamped: Vec::new(),
            least_gain: None,
            step_limits: Vec::new(),
            state: None,
        }
    }

    /// Takes no step in the first `iterations`, while the sweeps find which entries are zero.
    #[must_use]
    pub fn after(mut self, iterations: usize) -> Self {
        self.after = iterations;
        self
    }

    /// Takes a step once in this many iterations, and in any whose sweep moves nothing.
    #[must_use]
    pub fn every(mut self, iterations: usize) -> Self {
        self.every = iterations;
        self
    }

    /// Takes a step only while the sweeps are slow, and ever more seldom while its steps gain less than
    /// sweeps of the same cost would.
    #[must_use]
    pub fn as_needed(mut self) -> Self {
        self.as_needed = true;
        self
    }

    /// Always forms the matrix and factors it. A term that gives only products makes it dense.
    #[must_use]
    pub fn direct(mut self) -> Self {
        self.route = Route::Direct;
        self
    }

    /// Never forms a fit's matrix, but runs conjugate gradients on its products.
    #[must_use]
    pub fn matrix_free(mut self) -> Self {
        self.route = Route::MatrixFree;
        self
    }

    /// Sets how cautious the first step is. This share of each entry's curvature is added to that
    /// curvature (Marquardt's factor), so a larger one gives a shorter step. Later steps adapt it. By
    /// default it is 0.001, or as much as keeps the first step shorter than the point itself.
    #[must_use]
    pub fn damping(mut self, factor: T) -> Self {
        self.first_damping = Some(factor);
        self
    }

    /// Leaves `block` undamped. Use this for a block in which the objective is quadratic, since its full
    /// step is safe. A stiff spline needs it: damping is scaled by the matrix's diagonal, which the
    /// roughness penalty makes so large that the spline could hardly move.
    #[must_use]
    pub fn undamped(mut self, block: BlockId) -> Self {
        self.undamped.push(block);
        self
    }

    /// Tries no step that promises `gain` or less. By default that is the objective's rounding. A model
    /// whose derivatives are approximate needs more, or it ends each solve with many vain trials.
    #[must_use]
    pub fn least_gain(mut self, gain: T) -> Self {
        self.least_gain = Some(gain);
        self
    }

    /// Lets a step lower and raise entry `n` of `block` by at most the two amounts `limit(blocks, n)`,
    /// such as half a peak's width for its position. One doubtful entry then does not raise the
    /// damping of all the others. Several limits all hold.
    #[must_use]
    pub fn step_limit(
        mut self,
        block: BlockId,
        limit: impl Fn(&Blocks<T>, usize) -> (T, T) + Send + Sync + 'static,
    ) -> Self {
        self.step_limits.push((block, Arc::new(limit)));
        self
    }
}

impl<T: Real> JointUpdate<T> for GaussNewton<T> {
    fn update(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let since = blocks.iteration().checked_sub(self.after.saturating_add(1));
        let due = since.is_some_and(|since| since.is_multiple_of(self.every));
        let Some(state) = &mut self.state else {
            return Ok(());
        };
        let iteration = blocks.iteration();
        let due =
            (!self.as_needed || state.pace.is_due(iteration, blocks.objective().as_f64())) && due;
        if !(due || blocks.current() == blocks.previous()) {
            return Ok(());
        }
        if self.as_needed && blocks.face().sums().count() > MOST_SUMS {
            state.pace.put_off(2 * iteration);
            return Ok(());
        }
        state.find_free_entries(blocks)?;
        blocks.build_model(self.route, |_, n| state.free[n]);
        blocks.require_second_order("GaussNewton")?;
        let price = if self.as_needed {
            price(blocks.model())
        } else {
            0.0
        };
        if self.as_needed && due && iteration < price as usize {
            state.pace.put_off(price as usize);
            return Ok(());
        }
        state.pose_subproblem(blocks)?;
        for (block, limit) in &self.step_limits {
            for (n, entry) in blocks.range(*block).unwrap_or_default().enumerate() {
                if let Some(place) = blocks.model().place(entry) {
                    let ((down, up), (least, most)) = (
                        limit(blocks.blocks(), n),
                        &mut state.subproblem.limits[place],
                    );
                    (*least, *most) =
                        (least.max(-down.abs().as_f64()), most.min(up.abs().as_f64()));
                }
            }
        }
        state.descend(blocks, self.least_gain.map(T::as_f64))?;
        state
            .pace
            .record(iteration, blocks.objective().as_f64(), price);
        Ok(())
    }

    fn prepare(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        require::that(
            self.every > 0,
            "the interval of `GaussNewton`",
            "positive",
            self.every,
        )?;
        let limited = self.step_limits.iter().map(|limit| &limit.0);
        for &block in limited.chain(&self.undamped) {
            blocks.blocks().get(block)?;
            if blocks.range(block).is_none() {
                return Err(Error::Assembly(format!(
                    "`GaussNewton` has a setting for block `{}`, which it does not move",
                    blocks.blocks().name(block)
                )));
            }
        }
        let damping = require::positive(
            "the damping of `GaussNewton`",
            self.first_damping.unwrap_or(T::of(FIRST_DAMPING)),
        )?;
        require::non_negative(
            "the least gain of `GaussNewton`",
            self.least_gain.unwrap_or_default(),
        )?;
        blocks.require_second_order("GaussNewton")?;
        let len = blocks.current().len();
        let mut damped = vec![true; len];
        for &block in &self.undamped {
            damped[blocks.range(block).unwrap_or_default()].fill(false);
        }
        self.state = Some(State {
            extent: 0.0,
            subproblem: Subproblem::new(),
            pace: Pace::default(),
            damping: damping.as_f64(),
            is_default: self.first_damping.is_none(),
            is_first: self.first_damping.is_none(),
            damped,
            scales: vec![0.0; len],
            free: vec![false; len],
            point: vec![T::zero(); len],
            pull: vec![T::zero(); len],
        });
        Ok(())
    }
}

impl<T: Real> State<T> {
    /// An entry is free if it is clear of its bounds. In a block that no sweep moves, so is one that
    /// the gradient pulls away from its bound.
    fn find_free_entries(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let (x, gradient) = blocks.point_and_gradient()?;
        self.point.copy_from_slice(x);
        self.pull.copy_from_slice(gradient);
        let (x, pull) = (&self.point, &mut self.pull);
        let slopes = blocks.face().slopes();
        vector::combine(pull, slopes, slopes, |smooth, rest, _| -smooth - rest);
        let rooms =
            |face: &Face<T>, n: usize| (x[n] - face.interval(n).0, face.interval(n).1 - x[n]);
        for stretch in 0..blocks.stretches().len() {
            let (block, range) = blocks.stretches()[stretch].clone();
            // A projection can leave a zero a few roundings above its bound.
            let share = if blocks.is_swept(block) {
                T::of(NEAR_BOUND)
            } else {
                T::of(ROUNDINGS) * T::epsilon()
            };
            let face = blocks.face();
            let least = range
                .clone()
                .map(|n| rooms(face, n))
                .map(|(below, above)| below.min(above));
            let near =
                share * (least.clone().filter(|room| room.is_finite())).fold(T::zero(), T::max);
            (self.free[range].iter_mut().zip(least)).for_each(|(free, room)| *free = room > near);
        }
        // A sum's multiplier takes up the pull that its free entries have in common.
        for sum in blocks.face().sums() {
            let (mut along, mut norm) = (T::zero(), T::min_positive_value());
            for &(n, weight) in sum.iter().filter(|term| self.free[term.0]) {
                (along, norm) = (along + weight * pull[n], norm + weight * weight);
            }
            sum.iter()
                .for_each(|&(n, weight)| pull[n] -= weight * along / norm);
        }
        for stretch in 0..blocks.stretches().len() {
            let (block, range) = blocks.stretches()[stretch].clone();
            if !blocks.is_swept(block) {
                let face = blocks.face();
                for n in range {
                    let (below, above) = rooms(face, n);
                    self.free[n] |= if pull[n] > T::zero() {
                        above > below
                    } else {
                        below > above
                    };
                }
            }
        }
        Ok(())
    }

    fn pose_subproblem(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let objective = blocks.objective().abs().as_f64();
        let (x, gradient) = blocks.point_and_gradient()?;
        // It serves an entry for which no term has offered any curvature.
        let guess = Curvature::guess(x, gradient).as_f64();
        self.extent = self.extent.max(vector::dot(x, x).as_f64());
        let floor = Some(LEAST_SCALE * objective / self.extent).filter(|floor| floor.is_finite());
        self.pull.copy_from_slice(gradient);
        let (x, model, subproblem) = (&self.point, blocks.model(), &mut self.subproblem);
        subproblem.gradient.clear();
        subproblem.limits.clear();
        for (place, &n) in model.free().iter().enumerate() {
            let (lower, upper) = model.face().interval(n);
            (subproblem.gradient).push((self.pull[n] + model.face().slopes()[n]).as_f64());
            (subproblem.limits).push(((lower - x[n]).as_f64(), (upper - x[n]).as_f64()));
            let scale = model.diagonal(place).max(SCALE_DECAY * self.scales[n]);
            self.scales[n] = if scale.is_normal() {
                scale.max(floor.unwrap_or(0.0))
            } else {
                guess
            };
        }
        subproblem.sums.read(model);
        Ok(())
    }

    /// Raises the damping until a step lowers the objective, or could gain no more than rounding.
    fn descend(&mut self, blocks: &mut JointView<'_, T>, least_gain: Option<f64>) -> Result<()> {
        let (before, [least, most]) = (blocks.objective(), DAMPINGS);
        let rounding = (T::epsilon() * before.abs()).as_f64();
        let (initial, mut growth, mut relaxed) = (self.damping, 2.0, false);
        for trial in 0..MOST_TRIALS {
            let damping = blocks
                .model()
                .free()
                .iter()
                .map(|&n| self.scales[n] * if self.damped[n] { self.damping } else { least });
            self.subproblem.damping.clear();
            self.subproblem.damping.extend(damping);
            match self.subproblem.solve(blocks) {
                Some(gain) if least_gain.is_some_and(|least| gain.abs() <= least) => break,
                // The damping of an earlier difficulty may hide a gain that is still to be had.
                Some(gain) if gain.abs() <= rounding && trial == 0 && self.damping > least => {
                    (self.damping, relaxed) = (least, true);
                    continue;
                }
                Some(gain) if gain.abs() <= rounding => break,
                Some(_)
                    if self.is_first
                        && self.damping < MOST_FIRST_DAMPING
                        && self.is_rash(blocks) =>
                {
                    self.damping *= 4.0;
                    continue;
                }
                Some(gain) if gain > 0.0 && self.try_step(blocks)? => {
                    let agreement = (before - blocks.objective()).as_f64() / gain;
                    let mut change = (1.0 - (2.0 * agreement - 1.0).powi(3)).max(FASTEST_EASING);
                    // An objective that is quadratic never needed the caution of the first step.
                    if (agreement - 1.0).abs() < T::epsilon().sqrt().as_f64() && self.is_default {
                        if self.is_first {
                            self.damping = FIRST_DAMPING;
                        }
                        change = QUADRATIC_EASING;
                    }
                    (self.damping, self.is_first) = ((self.damping * change).max(least), false);
                    blocks.count("Newton steps");
                    return Ok(());
                }
                _ => blocks.count("Newton retries"),
            }
            (self.damping, growth) = (self.damping * growth, 2.0 * growth);
            if self.damping > if relaxed { initial } else { most } {
                break;
            }
        }
        self.damping = initial;
        Ok(())
    }

    /// Whether the step is longer than the point, in the scales of the damping.
    fn is_rash(&mut self, blocks: &mut JointView<'_, T>) -> bool {
        self.point.copy_from_slice(blocks.current());
        let x = &self.point;
        let unknowns = blocks.model().free().iter().zip(&self.subproblem.step);
        let (length, size) = unknowns.fold((0.0, 0.0), |(length, size), (&n, step)| {
            (
                length + self.scales[n] * step * step,
                size + self.scales[n] * x[n].as_f64().powi(2),
            )
        });
        size > 0.0 && length > size
    }

    fn try_step(&mut self, blocks: &mut JointView<'_, T>) -> Result<bool> {
        self.point.copy_from_slice(blocks.current());
        let model = blocks.model();
        for (&n, &step) in model.free().iter().zip(&self.subproblem.step) {
            let (lower, upper) = model.face().interval(n);
            self.point[n] = (self.point[n] + T::of(step)).max(lower).min(upper);
        }
        blocks.propose(&self.point)?;
        Ok(blocks.accept())
    }
}

impl<T: Real> Default for GaussNewton<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> fmt::Debug for GaussNewton<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("GaussNewton"))
            .field("after", &self.after)
            .field("every", &self.every)
            .field("route", &self.route)
            .finish_non_exhaustive()
    }
}
