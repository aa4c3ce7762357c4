//! The last test of convergence: whether the objective still falls along a narrow valley.
//!
//! On the floor of a valley that runs across the entries, no entry can gain alone. So conjugate
//! gradients on differences of the gradient estimate a Newton step in all of them, within the blocks'
//! faces. Only a point at which the objective is measured to be lower counts, so the test can miss a
//! valley but never invents one.

use crate::numerics::Real;
use crate::numerics::linalg::vector;
use crate::objective::blocks::Stamped;
use crate::objective::{BlockId, Blocks, Direction, Face, Knowledge, Problem};

/// Conjugate gradients run this long for each digit of the tolerance: 21 steps by default.
const STEPS_PER_DIGIT: f64 = 3.0;

/// Up to this many entries gradients are cheap, and they may run this many times as long. They must
/// clear away every other direction before a faint valley shows.
const SMALL: usize = 1000;
const SMALL_FACTOR: usize = 5;

/// A step under this many tolerances of the point is no valley, whatever it gains. An exact fit can
/// always gain all of its objective.
const SHORT_STEP: f64 = 10.0;

/// A step along a level direction aims at this many times the gain that counts, so that it still counts
/// after it is shortened.
const AMPLE_GAIN: f64 = 8.0;

/// The least curvature of a valley, in roundings of the entries' own. The search ends once the residual
/// could not gain enough even there. A line against Unix time has a twentieth.
const FLATTEST: f64 = 1e-3;

/// A step that is not lower is tried again this many times, each a quarter as long.
const SHORTENINGS: i32 = 4;

/// Rounds of Kaczmarz's projections on the kept sums. One is exact unless they share entries.
const SUM_ROUNDS: usize = 4;

/// The workspace. Its vectors hold the moving blocks end to end.
#[derive(Clone, Debug)]
pub(super) struct Valley<T: Real> {
    point: Direction<T>,
    face: Face<T>,
    /// The reciprocal of each entry's curvature, or zero if it is not free.
    compliance: Vec<T>,
    gradient: Vec<T>,
    residual: Vec<T>,
    search: Vec<T>,
    step: Vec<T>,
    work: Vec<T>,
    share: Vec<T>,
    probes: Vec<Stamped<T>>,
}

impl<T: Real> Valley<T> {
    pub fn new(blocks: &Blocks<T>, moving: &[BlockId]) -> Self {
        Self {
            point: Direction::zeros(blocks, moving),
            face: Face::default(),
            compliance: Vec::new(),
            gradient: Vec::new(),
            residual: Vec::new(),
            search: Vec::new(),
            step: Vec::new(),
            work: Vec::new(),
            share: Vec::new(),
            probes: vec![Stamped::default(); moving.len()],
        }
    }

    /// Whether a step that is not short lowers the `objective` by more than `tolerance` times itself.
    /// A block with no `curvatures` stays as it is.
    pub fn falls<'a>(
        &mut self,
        problem: &mut Problem<T>,
        curvatures: impl Fn(BlockId) -> &'a [T],
        objective: T,
        tolerance: T,
    ) -> bool {
        self.begin(problem, curvatures);
        let (len, size) = (self.step.len(), self.norm(&self.point.entries));
        if !size.is_normal() || !self.find_gradient(problem, T::zero()) {
            return false;
        }
        self.gradient.copy_from_slice(&self.work);
        vector::combine(
            &mut self.residual,
            &self.gradient,
            &self.face.slope,
            |_, smooth, rest| -smooth - rest,
        );

        let tolerance = tolerance.max(T::epsilon());
        let steps = (-STEPS_PER_DIGIT * tolerance.as_f64().log10()).round() as usize;
        let steps = if len <= SMALL {
            SMALL_FACTOR * steps.min(len + 1)
        } else {
            steps
        };
        let least_gain = tolerance.max(T::epsilon().powf(T::of(0.75))) * objective.abs();
        let (mut last, mut gain, mut worth_trying) = (T::infinity(), T::zero(), least_gain);
        for _ in 0..steps {
            let energy = self.precondition();
            if energy <= T::of(FLATTEST) * T::epsilon() * least_gain {
                break;
            }
            let carried = energy / std::mem::replace(&mut last, energy);
            vector::combine(
                &mut self.search,
                &self.work,
                &self.work,
                move |search, z, _| z + carried * search,
            );
            // The probe is long, since a valley's curvature may be only a few roundings of the rest.
            let whole = size / self.norm(&self.search);
            let reach = T::epsilon().powf(T::of(0.25)) * whole;
            let Some(reach) = [reach, -reach]
                .into_iter()
                .find(|&reach| reach.is_normal() && self.find_gradient(problem, reach))
            else {
                break;
            };
            vector::combine(
                &mut self.work,
                &self.gradient,
                &self.gradient,
                move |there, here, _| (there - here) / reach,
            );
            vector::combine(
                &mut self.work,
                &self.face.bend,
                &self.search,
                |product, bend, search| product + bend * search,
            );
            let bend = vector::dot(&self.search, &self.work);
            // Where the curvature is too slight to trust, go only far enough to show a gain.
            let longest = whole.max(T::of(AMPLE_GAIN) * least_gain / energy);
            let is_level = bend * longest <= energy;
            let length = if is_level { longest } else { energy / bend };
            vector::add_scaled(&mut self.step, length, &self.search);
            vector::add_scaled(&mut self.residual, -length, &self.work);
            gain += length * energy / T::of(2.0);
            if gain > worth_trying && self.norm(&self.step) > T::of(SHORT_STEP) * tolerance * size {
                if self.reaches(problem, objective - least_gain) {
                    return true;
                }
                worth_trying = T::of(4.0) * gain;
            }
            if is_level {
                last = T::infinity();
            }
        }
        false
    }

    /// Reads the point and its face, and zeroes the iteration.
    fn begin<'a>(&mut self, problem: &mut Problem<T>, curvatures: impl Fn(BlockId) -> &'a [T]) {
        self.point.read(&problem.blocks);
        let len = self.point.entries.len();
        for vector in [
            &mut self.compliance,
            &mut self.gradient,
            &mut self.residual,
            &mut self.search,
            &mut self.step,
            &mut self.work,
        ] {
            vector.clear();
            vector.resize(len, T::zero());
        }
        self.face.reset(len);
        for (block, range) in &self.point.stretches {
            let (x, prox) = (&problem.blocks[*block], &mut problem.proxes[block.index]);
            self.face.select(range.start, 1, |face| prox.face(x, face));
            // A part with no face may still let the step pass, which the objective will show.
            let is_unknown = std::mem::take(&mut self.face.knowledge) == Knowledge::None;
            for ((n, &x), curvature) in range.clone().zip(x).zip(curvatures(*block)) {
                if (is_unknown || self.face.is_inside(n, x)) && curvature.is_normal() {
                    self.compliance[n] = curvature.recip();
                }
            }
        }
    }

    /// The norm of the free entries, in the metric of their curvatures.
    fn norm(&self, x: &[T]) -> T {
        let term = |x: T, compliance: T| {
            if compliance > T::zero() {
                x * x / compliance
            } else {
                compliance
            }
        };
        vector::sum_of(x, &self.compliance, term).sqrt()
    }

    /// Takes from the residual what the kept sums balance, writes the rest times the compliance to
    /// `work`, and returns the product of the two.
    fn precondition(&mut self) -> T {
        let (residual, compliance) = (&mut self.residual, &self.compliance);
        for sum in (0..SUM_ROUNDS).flat_map(|_| self.face.sums()) {
            let along: T = sum
                .iter()
                .map(|&(n, weight)| weight * compliance[n] * residual[n])
                .sum();
            let norm: T = sum
                .iter()
                .map(|&(n, weight)| weight * compliance[n] * weight)
                .sum();
            if norm > T::zero() {
                (sum.iter()).for_each(|&(n, weight)| residual[n] -= weight * along / norm);
            }
        }
        vector::combine(&mut self.work, residual, compliance, |_, r, c| r * c);
        vector::dot(&self.work, residual)
    }

    /// Writes to `work` the gradient at `reach` along the search direction, and returns whether it is finite.
    fn find_gradient(&mut self, problem: &mut Problem<T>, reach: T) -> bool {
        vector::combine(
            &mut self.work,
            &self.point.entries,
            &self.search,
            move |_, x, search| x + reach * search,
        );
        self.load_probes(problem, false);
        self.swap_with_probes(problem);
        self.work.fill(T::zero());
        for (block, range) in &self.point.stretches {
            for term in problem
                .terms
                .iter_mut()
                .filter(|term| term.depends_on(*block))
            {
                self.share.clear();
                self.share.resize(range.len(), T::zero());
                term.gradient(&problem.blocks, *block, &mut self.share);
                vector::add_scaled(&mut self.work[range.clone()], T::one(), &self.share);
            }
        }
        self.swap_with_probes(problem);
        vector::all_finite(&self.work)
    }

    /// Whether the step, or a part of it, takes the objective below `goal`.
    fn reaches(&mut self, problem: &mut Problem<T>, goal: T) -> bool {
        (0..=SHORTENINGS).any(|count| {
            let share = T::of(0.25).powi(count);
            vector::combine(
                &mut self.work,
                &self.point.entries,
                &self.step,
                move |_, x, step| x + share * step,
            );
            self.load_probes(problem, true);
            self.swap_with_probes(problem);
            let objective = problem.value_if_finite();
            self.swap_with_probes(problem);
            objective.is_some_and(|objective| objective < goal)
        })
    }

    /// Copies `work` into the probes; with `feasible`, moved into the blocks' sets.
    fn load_probes(&mut self, problem: &mut Problem<T>, feasible: bool) {
        for ((block, range), probe) in self.point.stretches.iter().zip(&mut self.probes) {
            self.work[range.clone()].clone_into(&mut probe.entries);
            if feasible {
                problem.proxes[block.index].make_feasible(&mut probe.entries);
            }
            probe.stamp = problem.blocks.new_stamp();
        }
    }

    fn swap_with_probes(&mut self, problem: &mut Problem<T>) {
        for ((block, _), probe) in self.point.stretches.iter().zip(&mut self.probes) {
            problem.blocks.swap(*block, probe);
        }
    }
}
