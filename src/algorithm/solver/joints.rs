//! The joint updates of a solve, which follow each sweep over the blocks.

use super::run::{Plan, Role, Run};
use crate::algorithm::joint::JointUpdate;
use crate::algorithm::view::{JointView, JointWorkspace};
use crate::numerics::{Error, Real, Result};
use crate::objective::{BlockId, Blocks, Problem};

/// A joint update with its blocks.
#[derive(Clone)]
pub(super) struct Joint<T: Real> {
    pub blocks: Vec<BlockId>,
    pub update: Box<dyn JointUpdate<T>>,
    /// Whether the solver chose it.
    pub is_chosen: bool,
    /// `None` until assembly, or if all its blocks are fixed.
    work: Option<JointWorkspace<T>>,
}

impl<T: Real> Joint<T> {
    pub fn new(blocks: Vec<BlockId>, update: Box<dyn JointUpdate<T>>) -> Self {
        Self {
            blocks,
            update,
            is_chosen: false,
            work: None,
        }
    }
}

/// Those of `named` that are not fixed. Each must be the problem's, and be named once.
pub(super) fn unfixed<T: Real>(
    named: &[BlockId],
    blocks: &Blocks<T>,
    plans: &[Plan<T>],
) -> Result<Vec<BlockId>> {
    if named.is_empty() {
        return Err(Error::Assembly(
            "the list of blocks is empty: name at least one".into(),
        ));
    }
    for (position, &block) in named.iter().enumerate() {
        blocks.get(block)?;
        if named[..position].contains(&block) {
            return Err(Error::Assembly(format!(
                "block `{}` is named twice in one list",
                blocks.name(block)
            )));
        }
    }
    let moves = |block: &BlockId| !matches!(plans[block.index].role, Role::Fixed);
    Ok(named.iter().copied().filter(moves).collect())
}

impl<T: Real> Run<T> {
    pub(super) fn prepare_joints(
        &mut self,
        problem: &mut Problem<T>,
        plans: &[Plan<T>],
        joints: &mut [Joint<T>],
    ) -> Result<()> {
        let named: Vec<BlockId> = joints
            .iter()
            .flat_map(|joint| joint.blocks.clone())
            .collect();
        for joint in joints {
            let moving = unfixed(&joint.blocks, &problem.blocks, plans)?;
            joint.work =
                (!moving.is_empty()).then(|| JointWorkspace::new(&problem.blocks, &moving));
            if let Some(work) = &mut joint.work {
                let swept = |block: &BlockId| matches!(plans[block.index].role, Role::Moved(_));
                (work.swept, work.alone) = moving.into_iter().partition(swept);
                (work.alone)
                    .retain(|block| named.iter().filter(|&other| other == block).count() == 1);
                let (objective, counts) = (
                    self.objective(),
                    &mut self.tracks[work.first().index].work.counts,
                );
                joint
                    .update
                    .prepare(&mut JointView::new(problem, work, counts, 0, objective))?;
            }
        }
        Ok(())
    }

    /// Runs the joint updates from the `objective` that the sweep left, and returns the new one.
    pub(super) fn run_joints(
        &mut self,
        problem: &mut Problem<T>,
        joints: &mut [Joint<T>],
        mut objective: T,
    ) -> Result<T> {
        let iteration = self.iterations() + 1;
        for Joint { update, work, .. } in joints {
            let Some(work) = work else { continue };
            for (block, range) in &work.previous.stretches {
                work.previous.entries[range.clone()]
                    .copy_from_slice(&self.tracks[block.index].previous);
            }
            let counts = &mut self.tracks[work.first().index].work.counts;
            let mut view = JointView::new(problem, work, counts, iteration, objective);
            update.update(&mut view)?;
            objective = view.objective();
        }
        self.lowest = self.lowest.min(objective);
        Ok(objective)
    }
}
