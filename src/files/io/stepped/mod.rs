//! Text whose header gives x by a start and a step, above values that may wrap over lines.
//!
//! Such values look like the columns of a table, so only a known header tells them apart. Each
//! layout's function returns no table for text that is not its own.

mod gsas;
mod ras;
mod scan;

use self::scan::{Scan, for_each_scan, intensity, numbers, two_theta};
use super::error::{Error, Result};
use super::limits::{check_memory, check_samples};
use super::number::{factor, parse};
use super::order::FEWEST_ROWS;
use super::table::{Series, Table};
use super::text::quote;
use super::trace::Axis;

/// How many lines may come before the key that marks a layout.
const SNIFFED_LINES: usize = 30;
/// The fewest values whose count vouches for a header of bare numbers; fewer may match by chance.
const FEWEST_COUNTED: usize = 16;

/// The scans in `text`, or none if it has no such header.
pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let starts = |line: &str, key: &str| {
        line.get(..key.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(key))
    };
    let has = |key| (text.lines().take(SNIFFED_LINES)).any(|line| starts(line, key));
    // GSAS allows any number of comments before the first bank.
    let uncommented = text.lines().filter(|line| !line.starts_with('#'));
    if has("_FILEVERSION") {
        bruker(text)
    } else if has("*TYPE") {
        rigaku(text)
    } else if has("*RAS_DATA_START") || has("*RAS_HEADER_START") {
        ras::read(text)
    } else if uncommented.take(SNIFFED_LINES).any(gsas::is_bank) {
        gsas::read(text)
    } else if has("SampleIdent") {
        philips(text)
    } else if has("#FORMAT") && text.lines().any(|line| starts(line, "#SPECTRUM")) {
        emsa(text)
    } else if has("Sampling Rate:") {
        ezchrom(text)
    } else {
        let table = agilent(text).map_or_else(|| powder(text), |table| Ok(Some(table)))?;
        Ok(Vec::from_iter(table))
    }
}

fn trace(x_axis: Axis, first: f64, step: f64, y: Series) -> Table {
    Table::of_trace("", Series::stepping(x_axis, first, step, y.values.len()), y)
}

/// A trace whose x runs evenly from `first` to `last`.
fn spanning(x_axis: Axis, first: f64, last: f64, y: Series) -> Table {
    Table::of_trace("", Series::spanning(x_axis, first, last, y.values.len()), y)
}

/// Siemens' and Bruker's UXD. Other markers than these head plain columns.
fn bruker(text: &str) -> Result<Vec<Table>> {
    let markers = ["_COUNTS", "_CPS", "_2THETACOUNTS", "_2THETACPS"];
    for_each_scan(text, &markers, |scan| {
        let is_rate = scan.marker.ends_with("CPS");
        let unit = if is_rate { "cps" } else { "counts" };
        // Rocking curves and the like move another drive.
        let x_axis = match scan.text("_DRIVE").trim_matches('\'') {
            drive @ ("THETA" | "PHI" | "KHI" | "X" | "Y" | "Z") => Axis::new(drive, ""),
            _ => two_theta(),
        };
        if !scan.marker.starts_with("_2THETA") {
            let (first, step) = (scan.number("_START")?, scan.number("_STEPSIZE")?);
            let y = intensity(unit, scan.values);
            return Ok(vec![trace(x_axis, first, step, y)]);
        }
        let (x, y) = scan.pairs(x_axis)?;
        Ok(vec![Table::of_trace("", x, intensity(unit, y))])
    })
}

/// Rigaku's ASC.
fn rigaku(text: &str) -> Result<Vec<Table>> {
    for_each_scan(text, &["*COUNT"], |scan| {
        scan.check_count(scan.number("*COUNT")?)?;
        let (first, step) = (scan.number("*START")?, scan.number("*STEP")?);
        let x_axis = Axis::new("Angle", scan.text("*XUNIT"));
        let y = intensity(scan.text("*YUNIT"), scan.values);
        Ok(vec![trace(x_axis, first, step, y)])
    })
}

/// Philips' and PANalytical's UDF. Its step is rounded, so x comes from the range.
fn philips(text: &str) -> Result<Vec<Table>> {
    for_each_scan(text, &["RawScan"], |scan| {
        let (&[first, last], true) = (
            &scan.list("DataAngleRange")[..],
            text.trim_end().ends_with('/'),
        ) else {
            return Err(scan.damaged("the scan lacks its DataAngleRange or its closing /"));
        };
        let y = intensity("counts", scan.values);
        Ok(vec![spanning(two_theta(), first, last, y)])
    })
}

/// EMSA/MAS (ISO 22029). The data type Y has the values alone, and XY has pairs; either may put
/// several on a line.
fn emsa(text: &str) -> Result<Vec<Table>> {
    for_each_scan(text, &["#SPECTRUM"], |scan| {
        let x_axis = Axis::new(scan.text("#XLABEL"), scan.text("#XUNITS"));
        let (unit, declared) = (scan.text("#YUNITS"), scan.number("#NPOINTS"));
        if scan.text("#DATATYPE").eq_ignore_ascii_case("Y") {
            scan.check_count(declared?)?;
            let (first, step) = (scan.number("#OFFSET")?, scan.number("#XPERCHAN")?);
            return Ok(vec![trace(
                x_axis,
                first,
                step,
                intensity(unit, scan.values),
            )]);
        }
        let (x, y) = scan.pairs(x_axis)?;
        let mut table = Table::of_trace("", x, intensity(unit, y));
        let found = table.rows();
        // Each pair has its x, so a file that was trimmed by hand is still sound.
        if let Some(declared) = declared.ok().filter(|&declared| declared != found as f64) {
            table.notes.push(format!(
                "the EMSA header declares {declared} points, but the file holds {found}; it may be cut short"
            ));
        }
        Ok(vec![table])
    })
}

/// The ASCII export of EZChrom and OpenLab. Each setting has an entry for each channel, and the
/// channels' values follow one another.
fn ezchrom(text: &str) -> Result<Vec<Table>> {
    const LAST_KEY: &str = "Y Axis Multiplier";
    let channels = |scan: Scan| {
        let keys = [
            "Total Data Points",
            "Sampling Rate",
            "X Axis Multiplier",
            LAST_KEY,
        ];
        let [counts, rates, x_scales, y_scales] = keys.map(|key| scan.list(key));
        scan.check_count(counts.iter().sum())?;
        let [mut x_units, mut y_units] = ["X Axis Title", "Y Axis Title"]
            .map(|key| scan.text(key).trim_start_matches(',').split(['\t', ',']));
        let mut values = scan.values.iter();
        let channel = |(index, &count): (usize, &f64)| {
            let mut notes = Vec::new();
            let step = factor(keys[2], *x_scales.get(index)?, &mut notes) / rates.get(index)?;
            let scale = factor(LAST_KEY, *y_scales.get(index)?, &mut notes);
            let y = values.by_ref().take(count as usize).map(|y| y * scale);
            let y_axis = Axis::new("Signal", y_units.next().unwrap_or(""));
            let x_axis = Axis::from_units("Time", x_units.next().unwrap_or(""));
            let table = trace(x_axis, 0.0, step, Series::new(y_axis, y.collect()));
            Some(Table { notes, ..table })
        };
        let tables: Option<_> = counts.iter().enumerate().map(channel).collect();
        tables.ok_or_else(|| scan.damaged("a channel lacks its sampling rate or a multiplier"))
    };
    for_each_scan(text, &[LAST_KEY], channels)
}

/// Agilent's ASP: lines with the count, the first and the last wavenumber, three settings, and
/// then a value each.
fn agilent(text: &str) -> Option<Table> {
    const HEADER_LINES: usize = 6;
    let mut lines = text.trim().lines().map(str::trim);
    let count: usize = lines.next()?.parse().ok()?;
    if count < FEWEST_COUNTED
        || check_samples(count)
            .and_then(|()| check_memory(24 * count))
            .is_err()
        || lines.clone().count().checked_sub(HEADER_LINES - 1) != Some(count)
    {
        return None;
    }
    let mut values: Vec<f64> = lines.map(parse).collect::<Option<_>>()?;
    let (first, last) = (values[0], values[1]);
    // A plain column of counts may start with its own length, but not with a wide range as well.
    let is_range = first.max(last) > 2.0 * first.min(last) && first.min(last) > 0.0;
    let y = intensity("", values.split_off(HEADER_LINES - 1));
    is_range.then(|| spanning(Axis::new("Wavenumber", "1/cm"), first, last, y))
}

/// The free format of Rietveld programs: perhaps some lines of title, a line with the start, the
/// step, the end and perhaps more title, and then just as many values as those call for. At
/// PSI as many errors follow the values.
fn powder(text: &str) -> Result<Option<Table>> {
    /// A line of this many values is not x, y and an error.
    const WRAPPED: usize = 4;
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let range = |line: &str| {
        let mut words = numbers(line);
        Some((words.next()??, words.next()??, words.next()??))
    };
    let titles = lines
        .clone()
        .take(SNIFFED_LINES)
        .take_while(|line| range(line).is_none());
    let mut body = lines.skip(titles.count());
    let Some((heading, (first, step, last))) =
        body.next().and_then(|line| Some((line, range(line)?)))
    else {
        return Ok(None);
    };
    let count = (last - first) / step + 1.0;
    let width = body.clone().next().map_or(0, |line| numbers(line).count());
    let is_table = width == numbers(heading).count();
    if is_table || !(FEWEST_COUNTED as f64..=text.len() as f64).contains(&count) {
        return Ok(None);
    }
    let is_whole = (count - count.round()).abs() < 1e-6;
    let count = count.round() as usize;
    check_samples(count)?;
    check_memory(48 * count)?;
    let words = || body.clone().flat_map(numbers).take(2 * (count + width));
    let mut values: Vec<f64> = words().map_while(|number| number).collect();
    // The last line of the values, and that of the errors, may be filled with zeros.
    let is_padded = |from: usize, to: usize| {
        let rest = values.get(from..to);
        rest.is_some_and(|rest| rest.len() < width && rest.iter().all(|&value| value == 0.0))
    };
    let has_errors_from = |start: usize| {
        let sum = |from: usize| {
            values[from..][..count]
                .iter()
                .map(|value| value.abs())
                .sum::<f64>()
        };
        is_padded(count, start)
            && is_padded(start + count, values.len())
            && values[start..].iter().all(|&error| error >= 0.0)
            && sum(start) < sum(0)
    };
    let has_errors =
        has_errors_from(count) || has_errors_from(count.next_multiple_of(width.max(1)));
    if has_errors || is_padded(count, values.len()) {
        values.truncate(count);
        let mut table = trace(two_theta(), first, step, intensity("", values));
        table.notes.extend(has_errors.then(|| {
            format!("the {count} values after the signal were taken for its errors, and left out")
        }));
        return Ok(Some(table));
    }
    if words().take(count + width).any(|number| number.is_none()) {
        return Ok(None);
    }
    let starts = body
        .take(FEWEST_COUNTED)
        .filter_map(|line| numbers(line).next()?);
    let starts = Series::new(Axis::default(), starts.collect());
    let has_x = starts.values.len() >= FEWEST_ROWS && starts.is_ordered();
    if is_whole && width >= WRAPPED && !has_x {
        return Err(Error::damaged(&format!(
            "the start, step and end in {} call for {count} values, but {} follow",
            quote(heading),
            if values.len() < count {
                "fewer"
            } else {
                "more"
            }
        )));
    }
    Ok(None)
}
