//! The amounts of a batch, from its table of standards.

use std::io::{self, Write};

use pendantss::analysis::Peak;
use pendantss::io::Standards;
use pendantss::series::{Amount, Calibration, Compound, Line, Point, Weighting};
use serde_json::{Value, json};

use super::areas::{Member, Series};
use super::rounding::with_error;
use crate::arguments::CalibrationOptions;
use crate::console::printable;
use crate::numbers::{text_cell, write_row};

/// The share by which a line may miss a standard's amount without a warning. Laboratories commonly allow
/// as much for their smallest standard.
const TOLERATED_MISS: f64 = 0.2;

pub struct Amounts<'a> {
    pub(super) members: &'a [Member<'a>],
    pub(super) options: &'a CalibrationOptions,
    pub(super) standards: Standards,
    pub(super) compounds: Vec<Compound>,
    /// Each input's peaks, or none if it cannot be set beside the standards.
    runs: Vec<Option<&'a [Peak]>>,
    /// The standards' units of x and y, as far as they give them.
    pub(super) units: [Option<&'a str>; 2],
    pub warnings: Vec<String>,
}

impl<'a> Amounts<'a> {
    pub fn new(
        series: &Series<'a>,
        options: &'a CalibrationOptions,
        standards: Standards,
    ) -> pendantss::Result<Self> {
        let members = series.members;
        let unit_of = |place: usize, axis: usize| members[place].result.ok()?.axes[axis].unit();
        let units = [0, 1].map(|axis| standards.rows.iter().find_map(|row| unit_of(row.run, axis)));
        let mut warnings = standards.notes.clone();
        let peaks = |(place, member): (usize, &'a Member)| {
            let mut pairs = (0..2).filter_map(|axis| unit_of(place, axis).zip(units[axis]));
            if let Some((own, usual)) = pairs.find(|(own, usual)| own != usual) {
                warnings.push(format!(
                    "{} is in {own} where the standards are in {usual}, so it has no amounts",
                    member.title
                ));
                return None;
            }
            Some(&member.result.ok()?.peaks[..])
        };
        let runs: Vec<Option<&[Peak]>> = members.iter().enumerate().map(peaks).collect();
        let calibration = Calibration::new()
            .through_zero(options.through_zero)
            .weighting(options.weighting());
        let tables = Vec::from_iter(runs.iter().map(|peaks| peaks.unwrap_or_default()));
        let compounds = calibration.quantify(&tables, &standards.rows)?;
        let mut amounts = Self {
            members,
            options,
            standards,
            compounds,
            runs,
            units,
            warnings,
        };
        amounts.warnings.extend(amounts.left_out());
        amounts.warnings.extend(amounts.missed());
        Ok(amounts)
    }

    /// A warning for each line that lacks some of its standards. A blank should have no peak.
    fn left_out(&self) -> Vec<String> {
        let warning = |(compound, line): (&Compound, &Line)| {
            let is_missing = |&run: &usize| {
                self.known(compound, run).is_some_and(|amount| amount > 0.0)
                    && line.points.iter().all(|point| point.run != run)
            };
            let missing = (0..self.members.len()).filter(is_missing);
            let titles = Vec::from_iter(missing.map(|run| self.members[run].title)).join(", ");
            (!titles.is_empty()).then(|| {
                format!(
                    "the line of {} is without {titles}, where its peak was not found",
                    compound.name
                )
            })
        };
        self.lines().filter_map(warning).collect()
    }

    /// A warning for each line that is far from one of its standards, whose amount may be mistyped.
    fn missed(&self) -> Vec<String> {
        let warning = |(compound, line): (&Compound, &Line)| {
            let miss = |point: &Point| {
                Some((
                    *point,
                    (compound.amounts[point.run]?.value - point.amount).abs(),
                ))
            };
            let misses = line.points.iter().filter_map(miss);
            let far = misses.filter(|(point, miss)| {
                point.amount > 0.0 && *miss > TOLERATED_MISS * point.amount
            });
            let (point, miss) = far.max_by(|a, b| a.1.total_cmp(&b.1))?;
            let remedy = match self.options.weighting() {
                Weighting::Equal => ", or give --weights 1/x2 if only the small ones are off",
                _ => "",
            };
            Some(format!(
                "the line of {} misses the amount of {} by {:.0} %; check the standards{remedy}",
                compound.name,
                self.members[point.run].title,
                100.0 * miss / point.amount
            ))
        };
        self.lines().filter_map(warning).collect()
    }

    /// The compounds that have a line.
    pub(super) fn lines(&self) -> impl Iterator<Item = (&Compound, &Line)> {
        (self.compounds.iter())
            .filter_map(|compound| Some((compound, compound.line.as_ref().ok()?)))
    }

    /// Why each of the others has no line.
    pub fn failures(&self) -> impl Iterator<Item = String> {
        self.compounds.iter().filter_map(|compound| {
            Some(format!(
                "{} has no calibration line: {}",
                compound.name,
                compound.line.as_ref().err()?
            ))
        })
    }

    /// The amount that the table of standards gives.
    pub(super) fn known(&self, compound: &Compound, run: usize) -> Option<f64> {
        let mut rows = self.standards.rows.iter();
        Some(
            rows.find(|row| row.run == run && row.compound == compound.name)?
                .amount,
        )
    }

    pub(super) fn found(&self, compound: &Compound, run: usize) -> Option<(Amount, &Peak)> {
        let amount = compound.amounts[run]?;
        Some((amount, &self.runs[run]?[amount.peak]))
    }

    /// What stands in place of an amount that a run lacks.
    pub(super) fn absence(&self, compound: &Compound, run: usize) -> &'static str {
        match (self.runs[run], &compound.line) {
            (None, _) => "not measured",
            (_, Err(_)) => "no line",
            _ => "not found",
        }
    }

    /// The name of a run's peak, if it has one.
    pub(super) fn compound_of(&self, run: usize, peak: usize) -> Option<&str> {
        let has_peak =
            |compound: &&Compound| compound.amounts[run].is_some_and(|amount| amount.peak == peak);
        Some(&self.compounds.iter().find(has_peak)?.name)
    }

    /// Every input with every compound.
    fn cells(&self) -> impl Iterator<Item = (usize, &Compound)> {
        (0..self.members.len())
            .flat_map(|run| self.compounds.iter().map(move |compound| (run, compound)))
    }

    /// Writes amounts.csv.
    pub fn write_table(&self, output: &mut impl Write) -> io::Result<()> {
        let flags = Amount::FLAGS.join(",");
        writeln!(
            output,
            "file,compound,amount,amount_sd,known_amount,position,area,area_sd,{flags},unit"
        )?;
        let unit = text_cell(self.standards.unit.as_deref().unwrap_or(""));
        for (run, compound) in self.cells() {
            let known = self.known(compound, run).unwrap_or(f64::NAN);
            let mut values = vec![f64::NAN; 6 + Amount::FLAGS.len()];
            values[2] = known;
            if let Some((amount, peak)) = self.found(compound, run) {
                values = vec![
                    amount.value,
                    amount.sd,
                    known,
                    peak.position,
                    peak.area,
                    peak.area_sd,
                ];
                values.extend(amount.flags().map(|(_, is_set)| f64::from(is_set)));
            }
            let mut numbers = Vec::new();
            write_row(&mut numbers, &values)?;
            write!(
                output,
                "{},{},",
                text_cell(&self.members[run].name),
                text_cell(&compound.name)
            )?;
            output.write_all(numbers.trim_ascii_end())?;
            writeln!(output, ",{unit}")?;
        }
        Ok(())
    }

    /// The amounts in aligned columns, for the terminal.
    pub fn to_text(&self) -> String {
        let heading = (self.standards.unit.as_ref())
            .map_or("Amount".into(), |unit| format!("Amount ({unit})"));
        let mut rows = vec![["File", "Compound", &heading, "± sd", "Known", ""].map(printable)];
        rows.extend(self.cells().map(|(run, compound)| {
            let amount = compound.amounts[run];
            let [value, sd] = amount.map_or_else(
                || [self.absence(compound, run).into(), String::new()],
                |amount| with_error(amount.value, amount.sd),
            );
            let known = self
                .known(compound, run)
                .map_or(String::new(), |known| known.to_string());
            let flags = Vec::from_iter(amount.iter().flat_map(flag_names))
                .join(", ")
                .replace('_', " ");
            [
                self.members[run].title,
                &compound.name,
                &value,
                &sd,
                &known,
                &flags,
            ]
            .map(printable)
        }));
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|at| {
            rows.iter()
                .map(|row| row[at].chars().count())
                .max()
                .unwrap_or(0)
        });
        let line = |[file, compound, value, sd, known, flags]: &[String; 6]| {
            format!("{file:a$}  {compound:b$}  {value:>c$}  {sd:>d$}  {known:>e$}  {flags}")
                .trim_end()
                .to_owned()
                + "\n"
        };
        rows.iter().map(line).collect()
    }

    /// The calibration, for series.json.
    pub fn to_json(&self) -> Value {
        let line = |line: &Line| {
            let files = line
                .points
                .iter()
                .map(|point| &self.members[point.run].name);
            json!({
                "slope": line.slope,
                "slope_sd": line.slope_sd,
                "intercept": line.intercept,
                "intercept_sd": line.intercept_sd,
                "through_zero": line.is_through_zero,
                "r_squared": line.r_squared,
                "range": line.range,
                "detection_limit": line.detection_limit,
                "files": Vec::from_iter(files),
            })
        };
        let compound = |compound: &Compound| {
            json!({
                "name": compound.name,
                "line": compound.line.as_ref().ok().map(line),
                "error": compound.line.as_ref().err().map(ToString::to_string),
            })
        };
        json!({
            "standards": self.options.standards.as_ref().map(|path| path.to_string_lossy()),
            "unit": self.standards.unit,
            "weights": self.options.weighting().to_string(),
            "compounds": Vec::from_iter(self.compounds.iter().map(compound)),
        })
    }
}

pub(super) fn flag_names(amount: &Amount) -> impl Iterator<Item = &'static str> + use<> {
    amount
        .flags()
        .filter_map(|(name, is_set)| is_set.then_some(name))
}
