//! Steps that move several blocks at once, after each sweep over the blocks.
//!
//! Alternating steps crawl along a valley that runs across the blocks, as between a kernel's width
//! and the heights of its spikes. A joint step can follow it.

mod active_set;
mod anderson;
mod covariance;
mod evidence;
mod exactness;
mod gauss_newton;
mod kept_sums;
mod lbfgs;
mod pace;
mod spike_moves;
mod subproblem;

use dyn_clone::DynClone;

pub use active_set::ActiveSet;
pub use anderson::Anderson;
pub use covariance::Covariance;
pub(crate) use evidence::log_evidence;
pub use gauss_newton::GaussNewton;
pub use lbfgs::Lbfgs;
pub use spike_moves::SpikeMoves;

use crate::algorithm::view::JointView;
pub use crate::algorithm::view::Quadratic;
use crate::numerics::{Real, Result};
use crate::objective::boxed::forward;
pub use crate::objective::hessian::Route;

/// Gives several blocks their next values together. [`Solver::joint`](crate::Solver::joint) adds one.
///
/// It proposes points to the [`JointView`], which accepts one only if the objective falls. A joint
/// update therefore cannot undo the descent of the sweep, however bold it is.
///
/// ```
/// use pendantss::{JointUpdate, JointView, Result};
///
/// /// Carries the last sweep on for as long as that pays.
/// #[derive(Clone)]
/// struct Onwards;
///
/// impl JointUpdate for Onwards {
///     fn update(&mut self, blocks: &mut JointView) -> Result<()> {
///         for _ in 0..10 {
///             let pairs = blocks.current().iter().zip(blocks.previous());
///             blocks.propose(&pairs.map(|(now, before)| 2.0 * now - before).collect::<Vec<_>>())?;
///             if !blocks.accept() {
///                 break;
///             }
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait JointUpdate<T: Real = f64>: DynClone + Send + Sync {
    /// Moves the blocks once, or leaves them.
    ///
    /// # Errors
    /// Those of the view, or the update's own. The solver then returns to its last iterate.
    fn update(&mut self, blocks: &mut JointView<'_, T>) -> Result<()>;

    /// Called at assembly: checks settings, allocates workspaces, and forgets any earlier solve.
    ///
    /// # Errors
    /// If the update cannot work on these blocks.
    fn prepare(&mut self, blocks: &mut JointView<'_, T>) -> Result<()> {
        let _ = blocks;
        Ok(())
    }
}

dyn_clone::clone_trait_object!(<T> JointUpdate<T> where T: Real);

forward! {
    JointUpdate,
    &mut self {
        update(blocks: &mut JointView<'_, T>) -> Result<()>;
        prepare(blocks: &mut JointView<'_, T>) -> Result<()>;
    }
    &self {}
}
