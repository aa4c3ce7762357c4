use std::fmt;

use super::bilinear::{Bilinear, BilinearBound};
use super::windowed::{Windowed, standing};
use super::{Forward, GramBound};
use crate::numerics::linalg::matrix::Shape;
use crate::numerics::{Error, Real, Result, require};
use crate::objective::operators::LinearOperator;
use crate::objective::{BlockId, Blocks, Curvature};

/// The full convolution of two blocks, either of which may be unknown: `N` spikes and `L` taps
/// predict `N + L − 1` samples. Blocks that were [added as matrices](crate::Problem::add_matrix) are
/// convolved as images, and the prediction grows in that way on both axes. A signal's convolution can be
/// [cut](Self::cut) to its record, and its kernel can be a combination of [atoms](Self::atoms).
///
/// The majorant is diagonal, `|J|ᵀ diag(weights) |J| 1`, so it follows gaps and a robust loss's
/// weights. For the paper's filtered least squares, [`ConvolutionFit`](crate::terms::ConvolutionFit)
/// has the paper's own constants.
///
/// ```
/// use pendantss::sets::{NonNegative, Simplex};
/// use pendantss::{Problem, forward::Convolved, potentials::Huber, terms::Fit};
///
/// let mut problem = Problem::new();
/// let spikes = problem.add_block("spikes", [0.0, 4.0], NonNegative);
/// let kernel = problem.add_block("kernel", [0.25, 0.5, 0.25], Simplex::unit());
/// let y = [0.0, 1.0, 2.0, 4.0];
/// problem.add_term(Fit::new(Convolved::new(spikes, kernel), &y, Huber::new(1.0)?));
/// assert_eq!(problem.objective()?, 2.5);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone)]
pub struct Convolved<T: Real = f64> {
    spikes: BlockId,
    kernel: BlockId,
    first: Option<usize>,
    atoms: Option<Atoms<T>>,
    product: Windowed<T>,
    bound: BilinearBound<T>,
}

/// The operator that makes the kernel of its block, with workspaces of the taps and of the samples.
#[derive(Clone)]
struct Atoms<T: Real> {
    operator: Box<dyn LinearOperator<T>>,
    taps: Vec<T>,
    column: Vec<T>,
    curvature: Curvature<T>,
    bound: GramBound<T>,
}

impl<T: Real> Convolved<T> {
    /// The model that predicts `kernel ∗ spikes`. Sizes are checked at assembly.
    pub fn new(spikes: BlockId, kernel: BlockId) -> Self {
        Self {
            spikes,
            kernel,
            first: None,
            atoms: None,
            product: Windowed::new((1, 1), (1, 1), 0..1),
            bound: BilinearBound::default(),
        }
    }

    /// Predicts only as many samples as the data have, from sample `first` of the full convolution on.
    ///
    /// With a spike for each sample, tap `first` of the kernel then falls on its spike. A peak may
    /// stand on an end of the record, which the full convolution does not allow.
    ///
    /// ```
    /// use pendantss::{Problem, forward::Convolved, potentials::Square, sets::NonNegative, terms::Fit};
    ///
    /// let mut problem = Problem::new();
    /// let spikes = problem.add_block("spikes", [4.0, 0.0, 0.0], NonNegative);
    /// let kernel = problem.add_block("kernel", [0.25, 0.5, 0.25], NonNegative);
    /// problem.add_term(Fit::new(Convolved::new(spikes, kernel).cut(1), &[2.0, 1.0, 0.0], Square));
    /// assert_eq!(problem.objective()?, 0.0);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    #[must_use]
    pub fn cut(mut self, first: usize) -> Self {
        self.first = Some(first);
        self
    }

    /// Takes the kernel to be `operator` applied to its block, which then holds the coefficients of a
    /// few [atoms](crate::operators::Sparse::of_atoms). A long, smooth kernel has far fewer of those
    /// than taps, so noise disturbs it less.
    #[must_use]
    pub fn atoms(mut self, operator: impl LinearOperator<T> + 'static) -> Self {
        self.atoms = Some(Atoms {
            taps: vec![T::zero(); operator.output_len()],
            column: Vec::new(),
            curvature: Curvature::zeros(operator.output_len()),
            operator: Box::new(operator),
            bound: GramBound::default(),
        });
        self
    }

    /// The shape of the kernel's taps.
    fn kernel_shape(&self, blocks: &Blocks<T>) -> Shape {
        (self.atoms.as_ref()).map_or(blocks.shape(self.kernel), |atoms| (atoms.taps.len(), 1))
    }
}

/// The taps of the kernel whose block has this `value`.
fn taps<'a, T: Real>(atoms: &'a mut Option<Atoms<T>>, value: &'a [T]) -> &'a [T] {
    let Some(atoms) = atoms else { return value };
    atoms.operator.apply(value, &mut atoms.taps);
    &atoms.taps
}

impl<T: Real> Atoms<T> {
    /// Lists the convolution of the `spikes` with one atom.
    fn list(
        &mut self,
        product: &mut Windowed<T>,
        spikes: &[T],
        atom: usize,
        entry: &mut dyn FnMut(usize, T),
    ) -> bool {
        let (mut first, mut end) = (self.taps.len(), 0);
        self.taps.fill(T::zero());
        let is_shown = self.operator.column(atom, &mut |tap, value| {
            self.taps[tap] += value;
            (first, end) = (first.min(tap), end.max(tap + 1));
        });
        let values = &self.taps[first.min(end)..end];
        // Copies that cover the samples several times over are better added up first.
        if standing(spikes).count() * values.len() > self.column.len() {
            product.convolve(spikes, &self.taps, &mut self.column);
            standing(&self.column).for_each(|(row, value)| entry(row, value));
            return is_shown;
        }
        for (place, spike) in standing(spikes) {
            let (rows, taps) = product.overlap(place + first, values.len());
            (rows.zip(&values[taps])).for_each(|(row, &value)| entry(row, spike * value));
        }
        is_shown
    }
}

impl<T: Real> Forward<T> for Convolved<T> {
    fn predict(&mut self, blocks: &Blocks<T>, out: &mut [T]) {
        let kernel = taps(&mut self.atoms, &blocks[self.kernel]);
        self.product.convolve(&blocks[self.spikes], kernel, out);
    }

    fn apply_adjoint(&mut self, blocks: &Blocks<T>, block: BlockId, rows: &[T], out: &mut [T]) {
        let (spikes, mut factor) = (
            &blocks[self.spikes],
            self.product.factor(block == self.spikes),
        );
        if block == self.spikes {
            factor.apply_adjoint(rows, taps(&mut self.atoms, &blocks[self.kernel]), out);
        } else if let Some(atoms) = &mut self.atoms {
            factor.apply_adjoint(rows, spikes, &mut atoms.taps);
            atoms.operator.apply_adjoint(&atoms.taps, out);
        } else {
            factor.apply_adjoint(rows, spikes, out);
        }
    }

    fn depends_on(&self, block: BlockId) -> bool {
        block == self.spikes || block == self.kernel
    }

    fn apply_jacobian(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        direction: &[T],
        out: &mut [T],
    ) -> bool {
        let (spikes, kernel) = match block == self.spikes {
            true => (direction, &blocks[self.kernel]),
            false => (&blocks[self.spikes], direction),
        };
        (self.product).convolve(spikes, taps(&mut self.atoms, kernel), out);
        true
    }

    fn column(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        column: usize,
        entry: &mut dyn FnMut(usize, T),
    ) -> bool {
        let (spikes, height) = (&blocks[self.spikes], blocks.shape(self.spikes).0);
        let kernel_height = self.kernel_shape(blocks).0;
        if block == self.spikes {
            let kernel = taps(&mut self.atoms, &blocks[self.kernel]);
            (self.product).list_shifted((kernel, kernel_height), (column, height), entry);
        } else if let Some(atoms) = &mut self.atoms {
            return atoms.list(&mut self.product, spikes, column, entry);
        } else {
            (self.product).list_shifted((spikes, height), (column, kernel_height), entry);
        }
        true
    }

    fn curvature(
        &mut self,
        blocks: &Blocks<T>,
        block: BlockId,
        weights: &[T],
        curvature: &mut Curvature<T>,
    ) {
        let (spikes, factor) = (
            &blocks[self.spikes],
            self.product.factor(block == self.spikes),
        );
        if block == self.spikes {
            let kernel = taps(&mut self.atoms, &blocks[self.kernel]);
            self.bound.add(factor, kernel, weights, curvature);
        } else if let Some(atoms) = &mut self.atoms {
            // The bound in the taps weighs the operator's rows.
            atoms.curvature.reset(atoms.taps.len(), curvature.shrink());
            (self.bound).add(factor, spikes, weights, &mut atoms.curvature);
            (atoms.taps.iter_mut().zip(atoms.curvature.entries()))
                .for_each(|(weight, bound)| *weight = bound);
            (atoms.bound).add(&mut *atoms.operator, &atoms.taps, curvature);
        } else {
            self.bound.add(factor, spikes, weights, curvature);
        }
    }

    fn prepare(&mut self, blocks: &Blocks<T>, samples: usize) -> Result<()> {
        blocks.get(self.spikes)?;
        let unknowns = blocks.get(self.kernel)?.len();
        if self.spikes == self.kernel {
            return Err(Error::Assembly(
                "`Convolved` needs two blocks: add one for the kernel".into(),
            ));
        }
        let (spikes, kernel) = (blocks.shape(self.spikes), self.kernel_shape(blocks));
        let full = (spikes.0 + kernel.0 - 1, spikes.1 + kernel.1 - 1);
        if full.1 > 1 && (self.first.is_some() || self.atoms.is_some()) {
            return Err(Error::Assembly(
                "`Convolved::cut` and `atoms` are for signals: crop an image with `through(Subsample)`".into(),
            ));
        }
        if let Some(atoms) = &mut self.atoms {
            let what = "the block of the coefficients of `Convolved::atoms`";
            require::length(what, atoms.operator.input_len(), unknowns)?;
            atoms.column.resize(samples, T::zero());
        }
        let show = |(rows, columns): Shape| {
            if full.1 == 1 {
                rows.to_string()
            } else {
                format!("{rows} × {columns}")
            }
        };
        let what = format!(
            "the data of `Convolved`, with {} spikes and {} taps,",
            show(spikes),
            show(kernel)
        );
        match self.first {
            Some(first) if first.saturating_add(samples) > full.0 => {
                return Err(Error::Assembly(format!(
                    "{what} pass the end of the convolution: it has {} samples, and the cut takes \
                     {samples} from sample {first} on",
                    full.0
                )));
            }
            Some(_) => {}
            None => require::length(&what, full.0 * full.1, samples)?,
        }
        let first = self.first.unwrap_or(0);
        self.product = Windowed::new(spikes, kernel, first..first + samples);
        self.bound = BilinearBound::new([spikes.0 * spikes.1, kernel.0 * kernel.1], samples);
        Ok(())
    }
}

impl<T: Real> fmt::Debug for Convolved<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Convolved"))
            .field("spikes", &self.spikes)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}
