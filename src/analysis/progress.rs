//! What an observer of the analysis is shown.

use std::fmt;

use crate::{Control, Outcome};

/// What the analysis is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Finding the evident peaks and their widths.
    Survey,
    /// Learning the peak shape.
    Shape,
    /// Removing, splitting and adding peaks.
    Search,
    /// Fitting the final set of peaks.
    Polish,
    /// Measuring the peaks.
    Table,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Survey => "surveying",
            Self::Shape => "learning the shape",
            Self::Search => "searching for peaks",
            Self::Polish => "polishing",
            Self::Table => "measuring",
        })
    }
}

/// How far the analysis has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    stage: Stage,
    fraction: f64,
}

impl Progress {
    /// What it is about to do.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The rough share of the work that is done, from 0 to 1. It never falls.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

/// An observer, and its last word.
pub(super) struct Watch<'a> {
    observer: &'a mut dyn FnMut(&Progress) -> Control,
    pub stopped: Option<Outcome>,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn FnMut(&Progress) -> Control) -> Self {
        Self {
            observer,
            stopped: None,
        }
    }

    /// Reports, unless the observer has already asked to stop, and returns whether to go on.
    pub fn goes_on(&mut self, stage: Stage, fraction: f64) -> bool {
        if self.stopped.is_none() {
            self.stopped = (self.observer)(&Progress { stage, fraction }).outcome();
        }
        self.stopped.is_none()
    }
}
