//! One term of a quadratic penalty.

/// A term `weight · (Σ coefficientᵢ · unknown_{first + i})²` of a penalty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Square<'a> {
    pub weight: f64,
    pub first: usize,
    pub coefficients: &'a [f64],
    /// The bracket's present value.
    pub excess: f64,
}

impl<'a> Square<'a> {
    pub fn new(weight: f64, first: usize, coefficients: &'a [f64], unknowns: &[f64]) -> Self {
        let products = coefficients.iter().zip(&unknowns[first..]);
        Self {
            weight,
            first,
            coefficients,
            excess: products.map(|(a, b)| a * b).sum(),
        }
    }
}
