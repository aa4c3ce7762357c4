//! What is known of the runs beforehand.

use std::collections::HashSet;

/// A known amount of one compound in one run. A mixture has one of these for each compound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standard {
    /// The run's place in the series, from 0.
    pub run: usize,
    /// The compound's name.
    pub compound: String,
    /// About where its peak is in this run, in the units of x.
    pub position: f64,
    /// How much of it there is, in any unit that all its standards share. It is 0 in a blank.
    pub amount: f64,
}

impl Standard {
    /// `amount` of `compound`, whose peak is near `position` in the `run`.
    pub fn new(run: usize, compound: impl Into<String>, position: f64, amount: f64) -> Self {
        Self {
            run,
            compound: compound.into(),
            position,
            amount,
        }
    }
}

/// The place of the first standard that cannot be used in a series of so many `runs`, and the reason.
pub(crate) fn first_fault(standards: &[Standard], runs: usize) -> Option<(usize, String)> {
    let present = standards.iter().filter(|standard| standard.amount != 0.0);
    let present: HashSet<&String> = present.map(|standard| &standard.compound).collect();
    let mut seen = HashSet::new();
    standards.iter().enumerate().find_map(|(place, standard)| {
        let Standard {
            run,
            compound,
            position,
            amount,
        } = standard;
        let cause = if *run >= runs {
            format!("there is no run {run}, as the series has {runs}")
        } else if !position.is_finite() {
            format!("the position must be finite, but is {position}")
        } else if !(amount.is_finite() && *amount >= 0.0) {
            format!("the amount must be finite and not negative, but is {amount}")
        } else if !seen.insert((run, compound)) {
            format!("this run already has an amount of {compound}")
        } else if !present.contains(compound) {
            format!("every amount of {compound} is 0, so it has no standard")
        } else {
            return None;
        };
        Some((place, cause))
    })
}
