//! The CSV files.

use std::io::{self, Write};

use pendantss::analysis::{Decomposition, Peak};
use pendantss::io::Trace;

use super::fitted::Fitted;
use super::peak_row::{PEAK_COLUMNS, write_peak};
use super::summary::Summary;
use crate::numbers::{text_cell, write_row};

pub fn peaks(output: &mut impl Write, peaks: &[Peak]) -> io::Result<()> {
    writeln!(output, "{PEAK_COLUMNS}")?;
    peaks.iter().try_for_each(|peak| write_peak(output, peak))
}

pub fn components(output: &mut impl Write, trace: &Trace, fitted: &Fitted) -> io::Result<()> {
    writeln!(output, "x,observed,trend,peaks,spikes,residual")?;
    let result = &fitted.result;
    let parts = [
        result.trend(),
        result.peak_signal(),
        result.spikes(),
        result.residual(),
    ];
    for (row, (&x, &y)) in trace.x().iter().zip(trace.y()).enumerate() {
        let place = fitted
            .sorted
            .as_ref()
            .map_or(row, |sorted| sorted.places[row]);
        let [trend, peaks, spikes, residual] = parts.map(|part| part[place]);
        // The method did not see an excluded sample, but it still has a residual.
        let residual = if residual.is_nan() {
            y - trend - peaks
        } else {
            residual
        };
        write_row(output, &[x, y, trend, peaks, spikes, residual])?;
    }
    Ok(())
}

pub fn kernel(output: &mut impl Write, result: &Decomposition) -> io::Result<()> {
    writeln!(output, "offset,weight")?;
    let mode = result.kernel_mode() as f64;
    (result.kernel().iter().enumerate())
        .try_for_each(|(tap, &weight)| write_row(output, &[tap as f64 - mode, weight]))
}

/// The peaks of several inputs, each row headed by its input's name and units.
pub fn combined<'a>(
    output: &mut impl Write,
    inputs: impl Iterator<Item = (&'a str, &'a Summary)>,
) -> io::Result<()> {
    writeln!(output, "file,x_unit,y_unit,peak,{PEAK_COLUMNS}")?;
    for (name, summary) in inputs {
        let [x_unit, y_unit] = summary
            .axes
            .each_ref()
            .map(|axis| text_cell(axis.unit().unwrap_or("")));
        let name = text_cell(name);
        for (number, peak) in (1..).zip(&summary.peaks) {
            write!(output, "{name},{x_unit},{y_unit},{number},")?;
            write_peak(output, peak)?;
        }
    }
    Ok(())
}
