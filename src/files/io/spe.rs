//! The `.Spe` text format of ORTEC's MAESTRO and GammaVision, and of the IAEA.
//!
//! Each section starts with a line like `$DATA:`. That one gives the first and the last channel,
//! then the counts. x is the channel; an energy calibration gives a spare axis. A file may hold
//! several records, each with its own sections.

use super::error::{Error, Result};
use super::limits::{check_memory, check_samples, check_values};
use super::number::parse;
use super::table::{Series, Table};
use super::text::quote;
use super::trace::Axis;

/// The most coefficients of an energy calibration that are believed; instruments write three.
const MAX_COEFFICIENTS: usize = 8;
/// How many lines may come before the first section.
const SNIFFED_LINES: usize = 30;

/// The text of one record, and the number of its first line.
#[derive(Clone, Copy)]
struct Record<'a>(&'a str, usize);

pub(super) fn recognises(text: &str) -> bool {
    let lines = || text.lines().map(str::trim);
    let start = || lines().take(SNIFFED_LINES);
    start().any(|line| line.starts_with("$SPEC_ID:"))
        || (start().any(|line| line.starts_with('$')) && lines().any(|line| line == "$DATA:"))
}

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let (mut spectra, mut values) = (Vec::new(), 0);
    for record in records(text) {
        let spectrum = record.read();
        values += spectrum.as_ref().map_or(0, |table| 3 * table.rows());
        check_values(values)?;
        spectra.push(spectrum);
    }
    let mut tables = Table::gather(spectra)?;
    Table::number(&mut tables);
    Ok(tables)
}

/// The records, at least one. One that has its counts ends at `$ENDRECORD:`, or where the next one
/// gives its name or its counts.
fn records(text: &str) -> Vec<Record<'_>> {
    let (mut records, mut start, mut offset) = (Vec::new(), (0, 1), 0);
    let (mut has_name, mut has_data) = (false, false);
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let (is_name, is_data) = (line.trim() == "$SPEC_ID:", line.trim() == "$DATA:");
        if has_data && (is_data || (is_name && has_name) || line.trim() == "$ENDRECORD:") {
            records.push(Record(&text[start.0..offset], start.1));
            (start, has_name, has_data) = ((offset, number), false, false);
        }
        has_name |= is_name;
        has_data |= is_data;
        offset += line.len();
    }
    if has_data || records.is_empty() {
        records.push(Record(&text[start.0..], start.1));
    }
    records
}

impl<'a> Record<'a> {
    /// The words of a section, each with its line's number.
    fn words(self, name: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        (self.1..)
            .zip(self.0.lines().map(str::trim))
            .skip_while(move |(_, line)| *line != name)
            .skip(1)
            .take_while(|(_, line)| !line.starts_with('$'))
            .enumerate()
            .flat_map(move |(index, (number, line))| {
                // A comma may part the first channel from the last. Elsewhere it is a decimal mark.
                let is_range = index == 0 && name == "$DATA:";
                let words =
                    line.split(move |sign: char| sign.is_whitespace() || (is_range && sign == ','));
                words
                    .filter(|word| !word.is_empty())
                    .map(move |word| (number, word))
            })
    }

    fn read(self) -> Result<Table> {
        let mut data = self.words("$DATA:");
        let mut channel = || data.next().and_then(|(_, word)| word.parse::<u32>().ok());
        let (first, last) = channel()
            .zip(channel())
            .filter(|(first, last)| first <= last)
            .ok_or_else(|| {
                Error::Malformed(
                    "the Spe file lacks a $DATA: section that starts with its first and last channel"
                        .into(),
                )
            })?;
        let declared = ((last - first) as usize).saturating_add(1);
        check_samples(declared)?;
        check_memory(32 * declared.min(self.0.len()))?;
        let count = |(line, word)| {
            parse(word)
                .ok_or_else(|| Error::at_line(line, format!("{} is not a count", quote(word))))
        };
        let counts: Vec<f64> = data.take(declared + 1).map(count).collect::<Result<_>>()?;
        // Some programs write the number of channels in place of the last one.
        let is_whole = counts.len() == declared
            || (counts.len() + 1 == declared && counts.len().is_power_of_two());
        if !is_whole {
            let found = if counts.len() > declared {
                "more".into()
            } else {
                counts.len().to_string()
            };
            return Err(Error::damaged(&format!(
                "$DATA: declares {declared} channels but holds {found}"
            )));
        }
        Ok(spectrum(first.into(), counts, self.calibration()))
    }

    /// The polynomial and the unit of `$MCA_CAL:`, which starts with its length, or else of
    /// `$ENER_FIT:`.
    fn calibration(self) -> Option<(Vec<f64>, &'a str)> {
        let section = |name, has_length: bool| {
            let words = self.words(name).map(|(_, word)| word);
            let words: Vec<&str> = words.take(MAX_COEFFICIENTS + 2).collect();
            let mut numbers: Vec<f64> = words.iter().map_while(|word| parse(word)).collect();
            let unit = words.get(numbers.len()).copied().unwrap_or("keV");
            if has_length {
                let length = *numbers.first()? as usize;
                numbers = numbers.get(1..=length)?.to_vec();
            }
            is_calibration(&numbers).then_some((numbers, unit))
        };
        section("$MCA_CAL:", true).or_else(|| section("$ENER_FIT:", false))
    }
}

fn is_calibration(coefficients: &[f64]) -> bool {
    coefficients.len() <= MAX_COEFFICIENTS && coefficients.iter().skip(1).any(|&c| c != 0.0)
}

/// The counts from channel `first` on. A calibration is the polynomial that gives a channel's
/// energy, from its constant term up, and the energy's unit.
pub(super) fn spectrum(
    first: f64,
    counts: Vec<f64>,
    calibration: Option<(Vec<f64>, &str)>,
) -> Table {
    let channels = Series::stepping(Axis::new("Channel", ""), first, 1.0, counts.len());
    let calibration = calibration.filter(|(coefficients, _)| is_calibration(coefficients));
    let energies = calibration.map(|(coefficients, unit)| {
        let energy =
            |channel: &f64| (coefficients.iter().rev()).fold(0.0, |sum, c| sum * channel + c);
        let energies = channels.values.iter().map(energy).collect();
        Series::new(Axis::new("Energy", unit), energies).into_spare_axis()
    });
    let mut table = Table::of_trace("", channels, Series::new(Axis::new("Counts", ""), counts));
    table.columns.extend(energies);
    table
}
