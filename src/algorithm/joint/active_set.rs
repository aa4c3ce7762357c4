use super::JointUpdate;
use crate::algorithm::view::JointView;
use crate::numerics::linalg::bounded_quadratic::BoundedQuadratic;
use crate::numerics::linalg::skyline::Skyline;
use crate::numerics::{Error, Real, Result};
use crate::objective::hessian::Route;

/// Halvings of a step that does not lower the objective. A quadratic one needs none.
const MOST_HALVINGS: usize = 12;

/// How often an update frees again the entries that its model has put on their bounds. Each time costs
/// a factorisation, and the next update can free them too, so only a small dense model repays many.
const SPARSE_EXCHANGES: usize = 0;
const DENSE_EXCHANGES: usize = 30;

/// A step that gains what its model promised, to this share, shows that the objective is quadratic.
const AGREEMENT: f64 = 1e-6;

/// Newton steps on a small working set of entries, for sparse blocks whose neighbouring entries are
/// nearly alike, such as the spikes under a wide kernel. Coordinate descent crawls there.
///
/// Each update adds to the entries that stand those which the gradient pulls hardest from zero or
/// from a bound, one in each [neighbourhood](Self::neighbourhood). It then minimises the objective's
/// quadratic model over them all, within their bounds and keeping their signs. Every block needs a box
/// or a penalty on each entry, such as [`Sparsity`](crate::prox::Sparsity).
///
/// A concave penalty is replaced by its tangent, so that the updates are those of reweighted ℓ1.
/// Under such a penalty, the entries that cost more than they gain are also dropped, the weakest of
/// each neighbourhood first, with all others refitted. Under ℓ0 that is backward elimination, and no
/// entry is added.
///
/// It factors the model's matrix, so every fit should [show its columns](crate::Forward::column).
///
/// Candès, Wakin and Boyd, "Enhancing sparsity by reweighted ℓ1 minimization", Journal of Fourier
/// Analysis and Applications 14, 2008.
///
/// ```
/// use pendantss::operators::{Convolution, convolve, gaussian_kernel};
/// use pendantss::{Penalty, Problem, Solver, joint::ActiveSet, prox::Sparsity, terms::LinearFit};
///
/// let (mut truth, kernel) = (vec![0.0; 200], gaussian_kernel(121, 15.0)?);
/// truth[80] = 50.0;
/// let y = convolve(&truth, &kernel);
///
/// let mut problem = Problem::<f64>::new();
/// let x = problem.add_block("x", vec![0.0; 200], Sparsity::mcp(0.01, 100.0)?);
/// problem.add_term(LinearFit::least_squares(Convolution::new(200, kernel)?, &y).on(x));
/// let solution = Solver::new(problem).joint([x], ActiveSet::new().neighbourhood(15)).solve()?;
/// assert!((solution[x][80] - 50.0).abs() < 1e-6);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ActiveSet {
    neighbourhood: usize,
    /// The objective at which the entries that stand are known to be at their best.
    settled_at: Option<f64>,
}

/// An entry of the working set: its pull, which is minus the objective's slope, and its bounds.
#[derive(Clone, Copy)]
struct Working {
    entry: usize,
    pull: f64,
    bounds: (f64, f64),
}

impl ActiveSet {
    /// The update with neighbourhoods of one entry to each side.
    pub fn new() -> Self {
        Self {
            neighbourhood: 1,
            settled_at: None,
        }
    }

    /// Sets how many entries apart two may be and still draw much the same thing, which is about the
    /// half width of a kernel. Of two such entries, only one is added or dropped at a time.
    #[must_use]
    pub fn neighbourhood(mut self, entries: usize) -> Self {
        self.neighbourhood = entries;
        self
    }

    /// The `candidates` whose merit is the highest of their neighbourhood. Each is a label and its
    /// merit, and `entry` says where a label lies.
    fn leaders(
        &self,
        mut candidates: Vec<(usize, f64)>,
        entry: impl Fn(usize) -> usize,
    ) -> Vec<usize> {
        candidates.sort_by_key(|candidate| entry(candidate.0));
        let leads = |&at: &usize| {
            let (own, merit) = candidates[at];
            let rival = |index: usize| {
                let (other, its_merit) = *candidates.get(index)?;
                (entry(other).abs_diff(entry(own)) <= self.neighbourhood).then_some(its_merit)
            };
            // The nearest rivals come first, since they settle most cases.
            let sides = (1..).map(|gap| (at.checked_sub(gap).and_then(rival), rival(at + gap)));
            sides
                .take_while(|&sides| sides != (None, None))
                .all(|(before, after)| before < Some(merit) && after <= Some(merit))
        };
        let leaders = (0..candidates.len()).filter(leads);
        leaders.map(|at| candidates[at].0).collect()
    }

    /// The entries that stand, and those that are to join them.
    fn working_set<T: Real>(&self, blocks: &mut JointView<'_, T>) -> Result<[Vec<Working>; 2]> {
        // A kink at zero holds its entry unless a short forward-backward step would move it.
        let step = T::min_positive_value().sqrt().sqrt();
        let (x, gradient) = blocks.point_and_gradient()?;
        let (x, gradient) = (x.to_vec(), gradient.to_vec());
        let mut probe: Vec<T> = gradient.iter().map(|&slope| -step * slope).collect();
        for (block, range) in blocks.stretches().to_vec() {
            blocks.prox(block).prox(&mut probe[range], step);
        }
        let (face, mut standing, mut resting) = (blocks.face(), Vec::new(), Vec::new());
        for (entry, &x) in x.iter().enumerate() {
            let (mut lower, mut upper) = face.interval(entry);
            let mut pull = -gradient[entry] - face.slopes()[entry];
            if lower == upper && x == T::zero() && probe[entry] != T::zero() {
                pull = probe[entry] / step;
                let far = T::infinity().copysign(pull);
                (lower, upper) = (far.min(x), far.max(x));
            }
            let working = || Working {
                entry,
                pull: pull.as_f64(),
                bounds: (lower.as_f64(), upper.as_f64()),
            };
            if lower < x && x < upper {
                standing.push(working());
            } else if (pull > T::zero() && x < upper) || (pull < T::zero() && x > lower) {
                resting.push(working());
            }
        }
        let merits = resting.iter().map(|working| working.pull.abs());
        let joining = self.leaders(merits.enumerate().collect(), |n| resting[n].entry);
        Ok([standing, joining.iter().map(|&n| resting[n]).collect()])
    }

    /// Minimises the `model` of the `working` entries, and drops those that do not pay. Returns what
    /// [`BoundedQuadratic::minimise`] does.
    fn minimise<T: Real>(
        &self,
        blocks: &mut JointView<'_, T>,
        working: &[Working],
        model: &mut BoundedQuadratic,
        exchanges: usize,
    ) -> Option<bool> {
        loop {
            let choose = |places| self.leaders(places, |place: usize| working[place].entry);
            let is_least = model.minimise(exchanges, choose)?;
            match self.unpaid(blocks, working, model) {
                unpaid if unpaid.is_empty() => return Some(is_least),
                unpaid => model.fix(unpaid),
            }
        }
    }

    /// The entries that are better at zero once the others are refitted, with the steps that take
    /// them there. The penalty's proximity operator tells, with an entry's variance as its step.
    fn unpaid<T: Real>(
        &self,
        blocks: &mut JointView<'_, T>,
        working: &[Working],
        model: &BoundedQuadratic,
    ) -> Vec<(usize, f64)> {
        let mut concave = blocks.stretches().to_vec();
        concave.retain(|stretch| !blocks.prox(stretch.0).is_convex());
        if concave.is_empty() {
            return Vec::new();
        }
        let mut weak = Vec::new();
        for (place, variance) in model.variances() {
            let entry = working[place].entry;
            let stretch = concave.iter().find(|stretch| stretch.1.contains(&entry));
            let Some((block, range)) = stretch else {
                continue;
            };
            let value = blocks.current()[entry].as_f64() + model.step[place];
            let slope = blocks.face().slopes()[entry].as_f64();
            let mut best = [T::of(value + variance * slope)];
            let prox = blocks.prox(*block);
            if prox.prox_entries(entry - range.start, 1, &mut best, T::of(variance))
                && best == [T::zero()]
            {
                weak.push((place, -value * value / variance));
            }
        }
        let to_zero = |place: usize| (place, -blocks.current()[working[place].entry].as_f64());
        let weakest = self.leaders(weak, |place| working[place].entry);
        weakest.into_iter().map(to_zero).collect()
    }
}

/// The objective's quadratic model over the `working` entries, which are put in its order.
fn model_of<T: Real>(blocks: &mut JointView<'_, T>, working: &mut [Working]) -> BoundedQuadratic {
    let mut is_working = vec![false; blocks.current().len()];
    (working.iter()).for_each(|each| is_working[each.entry] = true);
    let model = blocks.build_model(Route::Direct, |_, entry| is_working[entry]);
    working.sort_unstable_by_key(|each| model.place(each.entry));
    let mut matrix = Skyline::new((0..working.len()).map(|place| model.row(place).0));
    (0..working.len())
        .for_each(|place| matrix.row_mut(place).1.copy_from_slice(model.row(place).1));
    let limits = working.iter().map(|each| {
        let x = blocks.current()[each.entry].as_f64();
        (each.bounds.0 - x, each.bounds.1 - x)
    });
    let gradient = working.iter().map(|each| -each.pull);
    BoundedQuadratic::new(matrix, gradient.collect(), limits.collect())
}

impl<T: Real> JointUpdate<T> for ActiveSet {
    fn update(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let ([mut working, joining], before) = (self.working_set(blocks)?, blocks.objective());
        if joining.is_empty() && self.settled_at == Some(before.as_f64()) {
            return Ok(());
        }
        working.extend(joining);
        let mut model = model_of(blocks, &mut working);
        let is_least = match model.reduced() {
            Some((places, mut reduced)) => {
                let bounded: Vec<Working> = places.iter().map(|&place| working[place]).collect();
                let is_least = self.minimise(blocks, &bounded, &mut reduced, DENSE_EXCHANGES);
                model.fix(places.into_iter().zip(reduced.step));
                model.minimise(0, |_| Vec::new()).and(is_least)
            }
            None => self.minimise(blocks, &working, &mut model, SPARSE_EXCHANGES),
        };
        let Some(is_least) = is_least else {
            blocks.count("singular models");
            return Ok(());
        };

        let mut point = blocks.current().to_vec();
        for halvings in 0..MOST_HALVINGS {
            let length = 0.5_f64.powi(halvings as i32);
            for (each, &step) in working.iter().zip(&model.step) {
                point[each.entry] = blocks.current()[each.entry] + T::of(length * step);
            }
            blocks.propose(&point)?;
            if blocks.accept() {
                let (after, promised) = (blocks.objective(), model.value());
                let is_exact = ((after - before).as_f64() / promised - 1.0).abs() < AGREEMENT;
                self.settled_at = (is_least && is_exact).then_some(after.as_f64());
                break;
            }
            if -length * model.value() <= (T::epsilon() * before.abs()).as_f64() {
                break;
            }
            blocks.count("halvings");
        }
        Ok(())
    }

    fn prepare(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        self.settled_at = None;
        for (block, range) in blocks.stretches().to_vec() {
            let mut first = [blocks.current()[range.start]];
            if !blocks.prox(block).prox_entries(0, 1, &mut first, T::one()) {
                let part = blocks.prox(block).name().to_owned();
                return Err(Error::Assembly(format!(
                    "`ActiveSet` needs a box or a penalty on each entry, but `{part}` ties the \
                     entries of block `{}` together: use `GaussNewton` beside an update of the block",
                    blocks.blocks().name(block)
                )));
            }
        }
        blocks.require_second_order("ActiveSet")
    }
}

impl Default for ActiveSet {
    fn default() -> Self {
        Self::new()
    }
}
