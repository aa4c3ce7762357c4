use std::ops::Range;

use super::LinearOperator;
use crate::numerics::linalg::matrix;
use crate::numerics::{Real, Result, require};

/// Picks some entries, in a given order: the samples that were observed, every third one, or a
/// window of an image. The adjoint puts them back among zeros.
///
/// ```
/// use pendantss::operators::{LinearOperator, Subsample};
///
/// let mut out = [0.0; 3];
/// Subsample::new(5, (0..5).step_by(2))?.apply(&[1.0, 2.0, 3.0, 4.0, 5.0], &mut out);
/// assert_eq!(out, [1.0, 3.0, 5.0]);
/// # Ok::<(), pendantss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Subsample {
    positions: Vec<usize>,
    /// The outputs in the order of their positions. Those of position `n` start at `starts[n]`.
    outputs: Vec<usize>,
    starts: Vec<usize>,
    /// Whether no position repeats.
    is_one_to_one: bool,
}

impl Subsample {
    /// Picks from `len` entries those at `positions`, which count from 0 and may repeat.
    ///
    /// # Errors
    /// If there is no position, or one is not below `len`.
    pub fn new(len: usize, positions: impl IntoIterator<Item = usize>) -> Result<Self> {
        let below = format!("below the input's length, {len}");
        let admit = |at| require::that(at < len, "a position of `Subsample`", &below, at);
        let positions =
            (positions.into_iter().map(|at| admit(at).map(|()| at))).collect::<Result<Vec<_>>>()?;
        let count = positions.len();
        require::that(count > 0, "the number of positions", "positive", count)?;
        let mut outputs = Vec::from_iter(0..count);
        outputs.sort_by_key(|&output| positions[output]);
        let start = |n| outputs.partition_point(|&output| positions[output] < n);
        Ok(Self {
            is_one_to_one: outputs
                .windows(2)
                .all(|pair| positions[pair[0]] != positions[pair[1]]),
            starts: (0..=len).map(start).collect(),
            positions,
            outputs,
        })
    }

    /// Picks these `rows` and `columns` from an image of `shape`, which is (rows, columns).
    ///
    /// # Errors
    /// If the window is empty or reaches beyond the image.
    pub fn window(
        shape: (usize, usize),
        rows: Range<usize>,
        columns: Range<usize>,
    ) -> Result<Self> {
        let len = matrix::area("the image", shape)?;
        let inside = rows.end <= shape.0 && columns.end <= shape.1;
        let requirement = format!("inside the image of {} × {}", shape.0, shape.1);
        require::that(inside, "the window", &requirement, (&rows, &columns))?;
        let of_column = |column| rows.clone().map(move |row| row + column * shape.0);
        Self::new(len, columns.flat_map(of_column))
    }
}

impl<T: Real> LinearOperator<T> for Subsample {
    fn input_len(&self) -> usize {
        self.starts.len() - 1
    }

    fn output_len(&self) -> usize {
        self.positions.len()
    }

    fn apply(&mut self, x: &[T], out: &mut [T]) {
        (out.iter_mut().zip(&self.positions)).for_each(|(out, &at)| *out = x[at]);
    }

    fn apply_adjoint(&mut self, y: &[T], out: &mut [T]) {
        out.fill(T::zero());
        (y.iter().zip(&self.positions)).for_each(|(&y, &at)| out[at] += y);
    }

    fn squared_norm(&mut self) -> T {
        let repeats = self.starts.windows(2).map(|pair| pair[1] - pair[0]);
        T::of(repeats.max().unwrap_or(0) as f64)
    }

    fn diagonal_bound(&mut self, weights: &[T], out: &mut [T]) -> bool {
        self.apply_adjoint(weights, out);
        true
    }

    fn column(&mut self, column: usize, entry: &mut dyn FnMut(usize, T)) -> bool {
        let outputs = &self.outputs[self.starts[column]..self.starts[column + 1]];
        outputs.iter().for_each(|&row| entry(row, T::one()));
        true
    }

    fn is_orthonormal(&self) -> bool {
        self.is_one_to_one
    }
}
