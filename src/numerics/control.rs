//! How an observer steers a long computation, and how the computation ended.

use std::fmt;

/// An observer's answer. An observer is a closure that is shown the progress so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Go on.
    Continue,
    /// Stop, and return the estimate so far with [`Outcome::Cancelled`].
    Cancel,
    /// Stop, and return the estimate so far with [`Outcome::Converged`]: the observer's own
    /// stopping rule is met.
    Accept,
}

/// Why a computation ended. Every outcome comes with the last estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The stopping rule was met.
    Converged,
    /// The iteration limit came first.
    IterationLimit,
    /// The time limit came first.
    TimeLimit,
    /// An observer answered [`Control::Cancel`].
    Cancelled,
    /// No acceptable step was found at a point that is not stationary.
    Stalled,
    /// The objective falls without end, so there is no minimum to converge to. A set or a penalty
    /// is missing, or a sign is wrong.
    Unbounded,
    /// The updates came to rest, or ran out of iterations, in a narrow valley along which the objective
    /// still falls. A [Gauss-Newton step](crate::joint::GaussNewton) can follow it, and centring the
    /// predictors of a regression often removes it.
    IllConditioned,
}

impl Control {
    /// The outcome that this answer asks for, if it asks to stop.
    pub(crate) fn outcome(self) -> Option<Outcome> {
        match self {
            Self::Continue => None,
            Self::Cancel => Some(Outcome::Cancelled),
            Self::Accept => Some(Outcome::Converged),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration limit",
            Self::TimeLimit => "time limit",
            Self::Cancelled => "cancelled",
            Self::Stalled => "stalled",
            Self::Unbounded => "unbounded",
            Self::IllConditioned => "ill-conditioned (try GaussNewton, or centre the predictors)",
        })
    }
}
