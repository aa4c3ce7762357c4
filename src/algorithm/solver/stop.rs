use super::run::{Plan, Role, Run};
use crate::numerics::{Error, Outcome, Real, Result, require};
use crate::objective::{BlockId, Blocks, Problem};

/// A test of stationarity costs several gradients a block. After one that fails, the solve goes on
/// for this many iterations and this share of those done, which bounds both kinds of waste.
const RETEST_AFTER: usize = 4;
const RETEST_SHARE: f64 = 0.05;

/// A duality gap is a difference of sums, and cannot be relied on below this many roundings.
const GAP_ROUNDINGS: f64 = 100.0;

/// When a solve has converged. For a rule of your own, let an observer answer
/// [`Control::Accept`](crate::Control::Accept).
///
/// Under every rule but [`never`](Self::never), blocks that stop moving at a point that is not
/// stationary end the solve as [`Outcome::Stalled`], and an objective that falls without end as
/// [`Outcome::Unbounded`].
#[derive(Clone, Copy, Debug)]
pub struct Stop<T: Real = f64> {
    rule: Rule,
    tolerance: T,
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    Stationary,
    SmallStep(BlockId),
    SmallDecrease,
    Never,
}

impl<T: Real> Stop<T> {
    /// Stops at a stationary point. This is the default rule, with a `tolerance` of 10⁻⁷ for `f64`
    /// and 1.2·10⁻⁵ for `f32`.
    ///
    /// The last iteration must have moved each block by less than `tolerance` times its norm. Short
    /// steps alone prove nothing, so the solver then measures each entry's gradient and curvature,
    /// and a Newton step in that entry must be as short. The entries may therefore be in any units.
    /// Last, a Newton step in all entries together must not gain `tolerance` times the objective.
    pub fn stationary(tolerance: T) -> Self {
        let rule = Rule::Stationary;
        Self { rule, tolerance }
    }

    /// An iteration moves `block` by less than `tolerance`, in Euclidean norm: the paper's rule. A
    /// cautious metric can meet it far from a solution. A fixed block is refused.
    pub fn small_step(block: BlockId, tolerance: T) -> Self {
        let rule = Rule::SmallStep(block);
        Self { rule, tolerance }
    }

    /// An iteration changes the objective by less than `tolerance` times its size.
    pub fn small_decrease(tolerance: T) -> Self {
        let rule = Rule::SmallDecrease;
        Self { rule, tolerance }
    }

    /// Only a limit or an observer ends the solve.
    pub fn never() -> Self {
        let (rule, tolerance) = (Rule::Never, T::zero());
        Self { rule, tolerance }
    }

    pub(super) fn validate(&self, blocks: &Blocks<T>, plans: &[Plan<T>]) -> Result<()> {
        if let Rule::SmallStep(block) = self.rule {
            blocks.get(block)?;
            if matches!(plans[block.index].role, Role::Fixed) {
                return Err(Error::Assembly(format!(
                    "`Stop::small_step` watches block `{}`, which is fixed and would meet it at \
                     once: watch a block that moves",
                    blocks.name(block)
                )));
            }
        }
        require::non_negative("the stopping tolerance", self.tolerance).map(drop)
    }

    /// The share of the objective within which a duality gap counts as closed.
    pub(super) fn gap_tolerance(&self) -> T {
        match self.rule {
            Rule::Never => T::zero(),
            Rule::SmallStep(_) => T::epsilon().cbrt(),
            _ => self.tolerance.max(T::of(GAP_ROUNDINGS) * T::epsilon()),
        }
    }

    /// The outcome after the run's last iteration, if the rule is met.
    pub(super) fn judge(
        &self,
        run: &mut Run<T>,
        problem: &mut Problem<T>,
    ) -> Result<Option<Outcome>> {
        let tolerance = self.tolerance;
        let frozen = run.is_frozen() && !run.has_gap();
        let met = match self.rule {
            Rule::Never => return Ok(None),
            _ if run.is_unbounded(problem) => return Ok(Some(Outcome::Unbounded)),
            _ if run.has_gap() => false,
            Rule::SmallStep(block) => run.moved(block) <= tolerance,
            Rule::SmallDecrease => run.decrease().abs() <= tolerance * run.objective().abs(),
            Rule::Stationary => {
                let due = run.iterations() >= run.next_test;
                let tested = due && !frozen && run.steps_are_below(tolerance);
                if tested {
                    run.next_test = run.iterations()
                        + RETEST_AFTER
                        + (RETEST_SHARE * run.iterations() as f64) as usize;
                }
                if tested
                    && run.is_stationary(problem, tolerance, false)?
                    && !run.find_valley(problem, tolerance)
                {
                    return Ok(Some(Outcome::Converged));
                }
                false
            }
        };
        if !(met || frozen) {
            return Ok(None);
        }
        // A block that did not move at all may be stuck rather than settled. One that rounding
        // holds is as settled as it can be.
        let limit = match self.rule {
            Rule::Stationary => tolerance.max(Self::default().tolerance),
            _ => T::epsilon().cbrt(),
        };
        Ok(Some(if !run.is_stationary(problem, limit, true)? {
            Outcome::Stalled
        } else if matches!(self.rule, Rule::Stationary) && run.find_valley(problem, limit) {
            Outcome::IllConditioned
        } else {
            Outcome::Converged
        }))
    }
}

impl<T: Real> Default for Stop<T> {
    fn default() -> Self {
        Self::stationary(T::of(1e-7).max(T::of(100.0) * T::epsilon()))
    }
}
