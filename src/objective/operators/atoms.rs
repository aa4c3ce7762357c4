//! Dictionaries of short atoms, of which a smooth curve is a combination.

use super::Sparse;
use crate::numerics::linalg::sparse::SparseColumns;
use crate::numerics::{Real, Result, require};

impl<T: Real> Sparse<T> {
    /// The operator that adds up atoms, each times its coefficient, to make a curve of `len` samples.
    /// An atom is given as its first sample and its values from there on.
    ///
    /// ```
    /// use pendantss::operators::{LinearOperator, Sparse};
    ///
    /// let mut curve = [0.0; 4];
    /// Sparse::of_atoms(4, [(0, [1.0, 0.5]), (1, [0.5, 1.0])])?.apply(&[2.0, 10.0], &mut curve);
    /// assert_eq!(curve, [2.0, 6.0, 10.0, 0.0]);
    /// # Ok::<(), pendantss::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no atom, or one is empty, is not finite or passes the curve's end.
    pub fn of_atoms(
        len: usize,
        atoms: impl IntoIterator<Item = (usize, impl AsRef<[T]>)>,
    ) -> Result<Self> {
        let indexable = len <= SparseColumns::<T>::MOST_ROWS;
        require::that(indexable, "the curve's length", "below 2³²", len)?;
        let mut entries = SparseColumns::new(len, 0);
        for (first, values) in atoms {
            let values = values.as_ref();
            require::data("an atom", values)?;
            require::index("an atom's end", first.saturating_add(values.len() - 1), len)?;
            entries.extend(first..first + values.len(), values);
            entries.end_column();
        }
        let count = entries.columns();
        require::that(count > 0, "the number of atoms", "positive", count)?;
        Ok(Self::of(entries))
    }

    /// The cubic B-splines on evenly spaced knots, as [atoms](Self::of_atoms): the usual basis of a
    /// smooth trend. Coefficient 1 stands at the first sample, and the last but one at the last sample.
    ///
    /// # Errors
    /// If there are fewer than 4 coefficients, or no sample.
    pub fn spline(coefficients: usize, samples: usize) -> Result<Self> {
        let name = "the number of a spline's coefficients";
        require::that(coefficients >= 4, name, "at least 4", coefficients)?;
        let name = "the number of a spline's samples";
        require::that(samples > 0, name, "positive", samples)?;
        let spacing = (samples - 1).max(1) as f64 / (coefficients - 3) as f64;
        let atom = |index: usize| {
            let centre = index as f64 - 1.0;
            let sample = |knot: f64| ((knot * spacing).ceil() as usize).min(samples - 1);
            let rows = sample(centre - 2.0)..=sample(centre + 2.0);
            let value = |row: usize| {
                let distance = (row as f64 / spacing - centre).abs();
                let [outer, inner] = [2.0, 1.0].map(|end: f64| (end - distance).max(0.0).powi(3));
                T::of((outer - 4.0 * inner) / 6.0)
            };
            (*rows.start(), Vec::from_iter(rows.map(value)))
        };
        Self::of_atoms(samples, (0..coefficients).map(atom))
    }
}
