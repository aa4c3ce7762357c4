//! A boxed term is a term, so that one chosen at run time goes wherever a plain one does.

use super::{Coupling, Penalty, SmoothTerm};
use crate::numerics::{Real, Result};
use crate::objective::boxed::forward;
use crate::objective::{BlockId, Blocks, Curvature, Direction, Hessian};

forward! {
    SmoothTerm,
    &mut self {
        value(blocks: &Blocks<T>) -> T;
        gradient(blocks: &Blocks<T>, block: BlockId, gradient: &mut [T]);
        curvature(blocks: &Blocks<T>, block: BlockId, curvature: &mut Curvature<T>);
        in_region(blocks: &Blocks<T>, block: BlockId, trial: &[T], shrink: T) -> bool;
        hessian(blocks: &Blocks<T>, hessian: &mut Hessian<T>);
        hessian_product(blocks: &Blocks<T>, direction: &Direction<T>, weight: T, sum: &mut Direction<T>);
        coupling(blocks: &Blocks<T>, block: BlockId) -> Option<Coupling<'_, T>>;
        prepare(blocks: &Blocks<T>) -> Result<()>;
        validate_answer(blocks: &Blocks<T>) -> Result<()>;
    }
    &self {
        depends_on(block: BlockId) -> bool;
        name() -> &str;
    }
}

forward! {
    Penalty,
    &mut self {
        value(x: &[T]) -> T;
        gradient(x: &[T], gradient: &mut [T]);
        curvature(x: &[T], curvature: &mut Curvature<T>);
        in_region(x: &[T], trial: &[T], shrink: T) -> bool;
        hessian(x: &[T], block: BlockId, hessian: &mut Hessian<T>);
        hessian_product(x: &[T], direction: &[T], weight: T, sum: &mut [T]);
        coupling(x: &[T]) -> Option<Coupling<'_, T>>;
        prepare(len: usize) -> Result<()>;
        validate_start(x: &[T]) -> Result<()>;
        validate_answer(x: &[T]) -> Result<()>;
    }
    &self {
        name() -> &str;
    }
}
