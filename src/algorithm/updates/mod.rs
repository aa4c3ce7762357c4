//! Ways to move one block.

mod backtracking;
pub(crate) mod banded_step;
mod coordinate;
mod exact;
mod forward_backward;
mod inertial;
mod line_search;
mod metric_step;
mod primal_dual;
mod step_size;
mod trust_region;

use dyn_clone::DynClone;

pub use backtracking::Backtracking;
pub use coordinate::CoordinateDescent;
pub use exact::Exact;
pub use forward_backward::ForwardBackward;
pub use inertial::Inertial;
pub use primal_dual::PrimalDual;
pub use step_size::StepSize;
pub use trust_region::TrustRegion;

use crate::algorithm::view::BlockView;
use crate::numerics::{Real, Result};

/// Gives one block its next value, the others staying as they are.
///
/// An update proposes points to the [`BlockView`] and accepts one. It should never raise the
/// objective; if it finds no such point it accepts none, and the solver tells whether the block is
/// stationary or stalled.
///
/// ```
/// use pendantss::{BlockUpdate, BlockView, Curvature, Result};
///
/// /// Projected gradient, halving the step until the objective falls.
/// #[derive(Clone)]
/// struct Halving(Curvature);
///
/// impl BlockUpdate for Halving {
///     fn update(&mut self, block: &mut BlockView) -> Result<()> {
///         self.0.reset(block.current().len(), 0.0);
///         self.0.add_uniform(1.0);
///         let before = block.objective()?;
///         for halvings in 0..50 {
///             block.propose_step(&self.0, 0.5_f64.powi(halvings))?;
///             if block.trial_objective() < before {
///                 block.accept();
///                 break;
///             }
///             block.count("halvings");
///         }
///         Ok(())
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `BlockUpdate`",
    note = "if this is a `Metric`, give it to an update: `ForwardBackward::new(metric)`",
    note = "if this is a `JointUpdate`, such as `GaussNewton`, pass it to `.joint([block], …)`"
)]
pub trait BlockUpdate<T: Real = f64>: DynClone + Send + Sync {
    /// Moves the block once.
    ///
    /// # Errors
    /// Those of the view, or the update's own. The solver then returns to its last iterate.
    fn update(&mut self, block: &mut BlockView<'_, T>) -> Result<()>;

    /// Called at assembly: checks settings, allocates workspaces, and forgets any earlier solve.
    ///
    /// # Errors
    /// If the update cannot work on this block. The message should say what to use instead.
    fn prepare(&mut self, block: &mut BlockView<'_, T>) -> Result<()> {
        let _ = block;
        Ok(())
    }
}

dyn_clone::clone_trait_object!(<T> BlockUpdate<T> where T: Real);
