//! From the peak tables of standards and unknowns to amounts.

use super::line::{Line, Point, Weighting};
use super::naming::{self, Found};
use super::standard::{Standard, first_fault};
use crate::methods::analysis::Peak;
use crate::numerics::{Error, Result};

/// Calibration by external standards. By default each line has an intercept and equal weights.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Calibration {
    through_zero: bool,
    weighting: Weighting,
}

/// One compound through a series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compound {
    /// Its name in the standards.
    pub name: String,
    /// Its line, or why it has none.
    pub line: Result<Line>,
    /// Its amount in each run, standards included. It is `None` where the peak was not found, which need
    /// not mean that there is none of the compound, and everywhere if there is no line.
    pub amounts: Vec<Option<Amount>>,
}

/// How much of a compound one run holds, and the reasons to doubt that.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Amount {
    /// The amount, in the unit of the standards.
    pub value: f64,
    /// Its standard error, from those of the area and of the [`Line`].
    pub sd: f64,
    /// The place of its peak in the run's table.
    pub peak: usize,
    /// It lies beyond the line's range, and the run is no standard of that line.
    pub outside_range: bool,
    /// It is less than the line's limit of detection.
    pub below_detection: bool,
    /// Its peak has a doubtful area.
    pub doubtful_area: bool,
    /// So has one of the line's standards.
    pub doubtful_standard: bool,
    /// Its peak is over a width from the standards', and no other peak moved with it. It may be another
    /// compound's.
    pub shifted: bool,
}

impl Amount {
    /// The names of the flags, in the order of [`flags`](Self::flags).
    pub const FLAGS: &[&str] = &[
        "outside_range",
        "below_detection",
        "doubtful_area",
        "doubtful_standard",
        "shifted",
    ];

    /// Each flag's name, and whether it is set.
    pub fn flags(&self) -> impl Iterator<Item = (&'static str, bool)> + use<> {
        let flags = [
            self.outside_range,
            self.below_detection,
            self.doubtful_area,
            self.doubtful_standard,
            self.shifted,
        ];
        Self::FLAGS.iter().copied().zip(flags)
    }
}

impl Calibration {
    /// The default calibration.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every line pass through zero. That of a compound whose standards all have one amount
    /// always does.
    pub fn through_zero(mut self, on: bool) -> Self {
        self.through_zero = on;
        self
    }

    /// Weights the standards by their amounts. A blank then has no weight, and is left out of the line.
    pub fn weighting(mut self, weighting: Weighting) -> Self {
        self.weighting = weighting;
        self
    }

    /// Each compound of the `standards`, in their order, with its amount in each of the `runs`. Those are
    /// peak tables in the same units. A standard whose peak is not found is left out of its line.
    ///
    /// # Errors
    ///
    /// If a standard names no run, is given twice, or has a negative amount or a number that is not finite;
    /// or if a compound has only blanks. One that cannot be calibrated has the error in its
    /// [`line`](Compound::line), and spares the others.
    pub fn quantify(&self, runs: &[&[Peak]], standards: &[Standard]) -> Result<Vec<Compound>> {
        if let Some((place, cause)) = first_fault(standards, runs.len()) {
            return Err(Error::InvalidData(format!(
                "the standard at index {place}: {cause}"
            )));
        }
        let mut compounds: Vec<Vec<&Standard>> = Vec::new();
        for standard in standards {
            match compounds
                .iter_mut()
                .find(|known| known[0].compound == standard.compound)
            {
                Some(known) => known.push(standard),
                None => compounds.push(vec![standard]),
            }
        }
        let compound = |(standards, found): (&Vec<&Standard>, Result<Vec<Option<Found>>>)| {
            let (line, amounts) =
                match found.and_then(|found| self.calibrate(runs, standards, &found)) {
                    Ok((line, amounts)) => (Ok(line), amounts),
                    Err(cause) => (Err(cause), vec![None; runs.len()]),
                };
            Compound {
                name: standards[0].compound.clone(),
                line,
                amounts,
            }
        };
        Ok(compounds
            .iter()
            .zip(naming::find(runs, &compounds))
            .map(compound)
            .collect())
    }

    /// The line and the amounts of one compound, whose peaks were `found`.
    fn calibrate(
        &self,
        runs: &[&[Peak]],
        standards: &[&Standard],
        found: &[Option<Found>],
    ) -> Result<(Line, Vec<Option<Amount>>)> {
        let peak_in = |run: usize| Some(&runs[run][found[run]?.peak]);
        let point = |&&Standard { run, amount, .. }: &&Standard| {
            let &Peak { area, area_sd, .. } = peak_in(run)?;
            self.weighting.of(amount).is_finite().then_some(Point {
                run,
                amount,
                area,
                area_sd,
            })
        };
        let line = Line::fit(
            standards.iter().filter_map(point).collect(),
            self.weighting,
            self.through_zero,
        )?;
        let mut standard_peaks = line.points.iter().filter_map(|point| peak_in(point.run));
        let doubtful_standard = standard_peaks.any(|peak| peak.flags.doubtful_area);
        let amount = |run: usize| {
            let (found, peak) = found[run].zip(peak_in(run))?;
            let (value, sd) = line.amount_of(peak.area, peak.area_sd);
            let is_on_line = line.points.iter().any(|point| point.run == run);
            Some(Amount {
                value,
                sd,
                peak: found.peak,
                outside_range: !is_on_line && !(line.range.0..=line.range.1).contains(&value),
                below_detection: value < line.detection_limit,
                doubtful_area: peak.flags.doubtful_area,
                doubtful_standard,
                shifted: found.is_shifted,
            })
        };
        let amounts = (0..runs.len()).map(amount).collect();
        Ok((line, amounts))
    }
}
