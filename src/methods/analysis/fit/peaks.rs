//! The sum of the components, as a forward model of the framework.

use std::ops::Range;
use std::sync::Arc;

use crate::methods::analysis::model::{Kernel, Model};
use crate::methods::table::{Component, Tabulated};
use crate::objective::forward::Forward;
use crate::objective::{BlockId, Blocks, Stamp};

/// A component's derivatives are followed down to this share of its height, or of the noise if
/// that is less. The prediction stays exact, so this costs a little convergence and no accuracy.
pub(crate) const DERIVATIVE_FLOOR: f64 = 2e-3;
const NOISE_FLOOR: f64 = 0.2;
/// The wings' are followed for this many widths at most. Farther out the trend can answer for them.
const DERIVATIVE_REACH: f64 = 5.0;
/// The derivative by the wings' share is followed as if they had this much more, so that it does
/// not vanish with them.
const MORE_WINGS: f64 = 0.01;

/// `Σ hⱼ K((t − cⱼ) / wⱼ)`. One block holds `h`, `c` and `ln w` for each component, and another
/// may hold the kernel's unknowns.
#[derive(Clone)]
pub(crate) struct Peaks {
    t: Arc<[f64]>,
    kernel: Kernel,
    noise: f64,
    own_block: BlockId,
    kernel_block: Option<BlockId>,
    /// The blocks' stamps when the rest was worked out.
    stamps: Option<[Stamp; 2]>,
    /// Each component, the samples that its derivatives cover, and where those start in `points`.
    covered: Vec<(Component, Range<usize>, usize)>,
    points: Vec<Point>,
}

/// The kernel where a sample falls on it.
#[derive(Clone, Copy)]
struct Point {
    u: f64,
    core: f64,
    value: f64,
    slope: f64,
}

/// The component that three entries of a block stand for.
pub(crate) fn component(entries: &[f64]) -> Component {
    Component::new(entries[0], entries[1], entries[2].exp())
}

impl Peaks {
    pub fn new(
        model: &Model,
        t: &[f64],
        own_block: BlockId,
        kernel_block: Option<BlockId>,
    ) -> Self {
        Self {
            t: t.into(),
            kernel: model.kernel.clone(),
            noise: model.noise,
            own_block,
            kernel_block,
            stamps: None,
            covered: Vec::new(),
            points: Vec::new(),
        }
    }

    fn follow_kernel(&mut self, blocks: &Blocks) {
        if let Some(block) = self.kernel_block
            && blocks[block] != self.kernel.unknowns[..]
        {
            self.kernel.set(&blocks[block]);
        }
    }

    /// Looks the kernel up once for all the columns at a point.
    fn linearise(&mut self, blocks: &Blocks) {
        let stamps = [self.own_block, self.kernel_block.unwrap_or(self.own_block)]
            .map(|block| blocks.stamp(block));
        if self.stamps.replace(stamps) == Some(stamps) {
            return;
        }
        self.follow_kernel(blocks);
        self.covered.clear();
        self.points.clear();
        let shape = &*self.kernel.shape;
        for component in blocks[self.own_block].chunks(3).map(component) {
            let level = DERIVATIVE_FLOOR.min(NOISE_FLOOR * self.noise / component.height.abs());
            let samples = component.covers(&self.t, shape.reach(level, DERIVATIVE_REACH));
            self.covered
                .push((component, samples.clone(), self.points.len()));
            let per_width = component.width.recip();
            self.points.extend(self.t[samples].iter().map(|t| {
                let u = (t - component.centre) * per_width;
                let core = shape.core(u);
                let (value, slope) = shape.with_wings(u, core);
                Point {
                    u,
                    core: core.0,
                    value,
                    slope,
                }
            }));
        }
    }

    /// Visits the entries of one column of the Jacobian.
    #[inline]
    fn visit(&self, block: BlockId, column: usize, mut entry: impl FnMut(usize, f64)) {
        let points = |(_, samples, start): &(Component, Range<usize>, usize)| {
            samples.clone().zip(&self.points[*start..])
        };
        if block == self.own_block {
            let covered = &self.covered[column / 3];
            let (height, per_width) = (covered.0.height, covered.0.width.recip());
            match column % 3 {
                0 => points(covered).for_each(|(i, point)| entry(i, point.value)),
                1 => points(covered)
                    .for_each(|(i, point)| entry(i, -height * per_width * point.slope)),
                _ => {
                    points(covered).for_each(|(i, point)| entry(i, -height * point.u * point.slope))
                }
            }
            return;
        }
        let (from, to) = self.kernel.support(column);
        for covered in &self.covered {
            for (i, point) in points(covered)
                .skip_while(|(_, p)| p.u < from)
                .take_while(|(_, p)| p.u < to)
            {
                entry(
                    i,
                    covered.0.height * self.kernel.core_derivative(column, point.u, point.core),
                );
            }
        }
        let slope = self.kernel.wing_slope(column);
        if slope != 0.0 {
            let (mut wings, noise) = (
                vec![0.0; self.t.len()],
                self.noise / (self.kernel.shape.wings + MORE_WINGS),
            );
            for (component, ..) in &self.covered {
                Tabulated::add_lorentzian(component, component.height, noise, &self.t, &mut wings);
            }
            wings
                .iter()
                .enumerate()
                .for_each(|(i, wing)| entry(i, slope * wing));
        }
    }
}

impl Forward for Peaks {
    fn predict(&mut self, blocks: &Blocks, out: &mut [f64]) {
        self.follow_kernel(blocks);
        out.fill(0.0);
        for component in blocks[self.own_block].chunks(3).map(component) {
            self.kernel
                .shape
                .add(&component, 1.0, self.noise, &self.t, out);
        }
    }

    fn apply_adjoint(&mut self, blocks: &Blocks, block: BlockId, rows: &[f64], out: &mut [f64]) {
        self.linearise(blocks);
        for (column, out) in out.iter_mut().enumerate() {
            let mut sum = 0.0;
            self.visit(block, column, |i, value| sum += value * rows[i]);
            *out = sum;
        }
    }

    fn depends_on(&self, block: BlockId) -> bool {
        block == self.own_block || Some(block) == self.kernel_block
    }

    fn column(
        &mut self,
        blocks: &Blocks,
        block: BlockId,
        column: usize,
        entry: &mut dyn FnMut(usize, f64),
    ) -> bool {
        self.linearise(blocks);
        self.visit(block, column, entry);
        true
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::methods::analysis::model::{Knot, Spline, Widths};
    use crate::methods::analysis::shapes::{PseudoVoigt, Shape};
    use crate::objective::Problem;
    use crate::objective::sets::Unconstrained;

    #[test]
    fn the_columns_are_the_prediction_s_derivatives() {
        // The components are wide enough for their derivatives to cover every sample.
        let t: Vec<f64> = (0..80)
            .map(|i| f64::from(i) + 0.3 * f64::from(i).sin())
            .collect();
        for plugin in [None, Some(Arc::new(PseudoVoigt) as Arc<dyn Shape>)] {
            let mut kernel = Kernel::new(plugin.as_ref());
            let mut start = [2.0, 35.0, 2.4, -0.7, 44.0, 2.6].to_vec();
            start.extend(&kernel.unknowns);
            *start.last_mut().unwrap() = 0.3;
            kernel.set(&start[6..]);
            let model = Model {
                components: Vec::new(),
                trend: Spline::new(&[0.0, 80.0].map(|t| Knot {
                    t,
                    ..Knot::default()
                })),
                curves: Default::default(),
                kernel,
                widths: Widths {
                    drift: [0.0; 3],
                    scatter: 0.2,
                    limits: (1.0, 20.0),
                    guess: 12.0,
                    ends: (0.0, 80.0),
                },
                noise: 1e-9,
            };
            let at = |point: &[f64]| {
                let mut problem = Problem::new();
                let own = problem.add_block("own", &point[..6], Unconstrained);
                let kernel = problem.add_block("kernel", &point[6..], Unconstrained);
                (
                    Peaks::new(&model, &t, own, Some(kernel)),
                    problem,
                    [own, kernel],
                )
            };
            for unknown in 0..start.len() {
                let [ahead, behind] = [1e-4, -1e-4].map(|step| {
                    let (mut point, mut values) = (start.clone(), vec![0.0; t.len()]);
                    point[unknown] += step;
                    let (mut peaks, problem, _) = at(&point);
                    peaks.predict(problem.blocks(), &mut values);
                    values
                });
                let (mut peaks, problem, [own, kernel]) = at(&start);
                let (block, index) = if unknown < 6 {
                    (own, unknown)
                } else {
                    (kernel, unknown - 6)
                };
                let mut column = vec![0.0; t.len()];
                assert!(
                    peaks.column(problem.blocks(), block, index, &mut |i, value| column[i] +=
                        value)
                );
                for i in 0..t.len() {
                    assert_relative_eq!(
                        column[i],
                        (ahead[i] - behind[i]) / 2e-4,
                        max_relative = 0.01,
                        epsilon = 0.01
                    );
                }
            }
        }
    }
}
