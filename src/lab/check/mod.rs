//! Tests for your own plug-ins, one call for each kind.
//!
//! A check passes with a list of what it verified, or fails with a [`Fault`] that says what is wrong,
//! where, and the likely cause. It works on a clone, at random points around the one you give. The
//! seed is fixed, so a verdict repeats; give another point for another sample. Passing is evidence,
//! not proof.
//!
//! ```
//! use pendantss::{check, potentials, terms::Separable};
//!
//! let square = Separable::new(potentials::from_fn(|t: f64| t * t, |t| t));
//! let fault = check::penalty(&square, &[1.0, -2.0, 3.0]).unwrap_err();
//! assert_eq!(fault.property(), check::Property::Gradient);
//! assert!(fault.to_string().contains("multiply it by 2.000"));
//! ```

mod bisection;
mod gradient;
mod joint;
mod majorant;
mod model;
mod operator;
mod probe;
mod proximal;
mod sampler;
mod term;
mod update;

use std::fmt;

pub use joint::{face, hessian, joint_update};
pub use model::{forward, loss, potential};
pub use operator::operator;
pub use proximal::{prox, set};
pub use term::{penalty, term};
pub use update::{metric, update};

/// The result of a check.
pub type Verdict = Result<Passed, Fault>;

/// What a check verified. Print it to see, for instance, whether there was a majorant to test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passed {
    part: String,
    verified: Vec<Property>,
}

impl Passed {
    pub(crate) fn new(part: &str, verified: impl IntoIterator<Item = Property>) -> Self {
        let (part, verified) = (part.to_owned(), Vec::from_iter(verified));
        Self { part, verified }
    }

    /// The properties that were tested and held.
    pub fn verified(&self) -> &[Property] {
        &self.verified
    }
}

impl fmt::Display for Passed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verified: Vec<_> = self.verified.iter().map(Property::to_string).collect();
        write!(formatter, "`{}` passes: {}", self.part, verified.join(", "))
    }
}

/// The first thing that a check found wrong.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{part}` fails on its {property}: {detail}")]
pub struct Fault {
    part: String,
    property: Property,
    detail: String,
}

impl Fault {
    pub(crate) fn new(part: &str, property: Property, detail: impl fmt::Display) -> Self {
        Self {
            part: part.to_owned(),
            property,
            detail: detail.to_string(),
        }
    }

    /// The property that does not hold.
    pub fn property(&self) -> Property {
        self.property
    }
}

/// The message, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl From<Fault> for crate::numerics::Error {
    fn from(fault: Fault) -> Self {
        Self::FailedCheck(fault.to_string())
    }
}

/// Something that the solver relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// The part accepts the point that it is checked at.
    Setup,
    /// The value is finite and repeatable, and reads only the blocks that it declares.
    Value,
    /// The gradient is the value's derivative.
    Gradient,
    /// The quadratic model lies above the value, throughout its region.
    Majorant,
    /// The projection is the nearest point of the set.
    Projection,
    /// So is the projection in a diagonal metric.
    MetricProjection,
    /// The proximity operator minimises its objective.
    Prox,
    /// So does the one in a diagonal metric.
    MetricProx,
    /// The set or the penalty is convex, if it says so.
    Convexity,
    /// The operator is linear, and overwrites its output.
    Linearity,
    /// `⟨A x, y⟩ = ⟨x, Aᵀ y⟩`.
    Adjoint,
    /// The operator's squared norm and diagonal bound are upper bounds.
    Norm,
    /// The metric is finite and not negative.
    Diagonal,
    /// The update lowers the objective until the block is stationary, and never raises it.
    Descent,
    /// A model's Jacobian and its columns agree with its adjoint.
    Jacobian,
    /// The model of the Hessian is symmetric and positive semidefinite, and its forms agree.
    Hessian,
    /// Small moves along the face stay in the set, or where the penalty is smooth.
    Face,
    /// A peak shape has one top, and falls to nothing on both sides.
    Shape,
    /// The second derivative is the derivative's derivative.
    SecondDerivative,
}

impl fmt::Display for Property {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Setup => "set-up",
            Self::Value => "value",
            Self::Gradient => "gradient",
            Self::Majorant => "majorant",
            Self::Projection => "projection",
            Self::MetricProjection => "projection in a metric",
            Self::Prox => "prox",
            Self::MetricProx => "prox in a metric",
            Self::Convexity => "convexity",
            Self::Linearity => "linearity",
            Self::Adjoint => "adjoint",
            Self::Norm => "norm",
            Self::Diagonal => "diagonal",
            Self::Descent => "descent",
            Self::Jacobian => "Jacobian",
            Self::Hessian => "Hessian",
            Self::Face => "face",
            Self::Shape => "shape",
            Self::SecondDerivative => "second derivative",
        })
    }
}

/// The share by which a curvature or a norm may fall short, since some are estimated numerically.
/// A step of 1.9 tolerates 5 %.
const CURVATURE_SLACK: f64 = 0.02;
