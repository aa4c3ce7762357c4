//! run.json and series.json: what was read, how it was fitted, and how that ended.

use std::path::Path;

use pendantss::io::{Axis, Trace};
use serde_json::{Map, Value, json};

use super::fitted::Fitted;
use super::series::{Amounts, Series};
use crate::arguments::{FitArguments, Method};
use crate::input::Decimal;

/// Rises when a field of any output file is removed or changes its meaning.
const FORMAT_VERSION: u32 = 1;

/// The record of one input, but for what concerns its folder.
pub fn of_run(
    arguments: &FitArguments,
    path: &Path,
    trace: &Trace,
    fitted: &Fitted,
    warnings: &[String],
) -> Value {
    let axis = |axis: &Axis, column: Option<usize>| json!({ "name": axis.name(), "unit": axis.unit(), "column": column });
    let settings: Map<String, Value> = fitted
        .settings
        .iter()
        .map(|setting| (setting.key.to_owned(), setting.value.clone()))
        .collect();
    let reading = &arguments.reading;
    json!({
        "format_version": FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "input": {
            "file": path.to_string_lossy(),
            "format": trace.format().to_string(),
            "title": trace.title(),
            "samples": trace.x().len(),
            "x": axis(trace.x_axis(), trace.x_column()),
            "y": axis(trace.y_axis(), Some(trace.column())),
            "options": {
                "column": reading.column,
                "x_column": reading.x_column,
                "range": reading.range,
                "decimal": reading.decimal.map(|mark| match mark {
                    Decimal::Point => "point",
                    Decimal::Comma => "comma",
                }),
                "encoding": reading.encoding,
                "transpose": reading.transpose,
            },
        },
        "method": match arguments.method {
            Method::Auto => "auto",
            Method::Pendantss => "pendantss",
            Method::Paper => "paper",
        },
        "exclude": arguments.exclude,
        "settings": settings,
        "given": arguments.given(),
        "outcome": fitted.result.outcome().to_string(),
        "iterations": fitted.iterations,
        "objective": fitted.objective,
        "peaks": fitted.result.peaks().len(),
        "warnings": warnings,
    })
}

/// The record of a batch, but for its files.
pub fn of_series(series: &Series, amounts: Option<&Amounts>, warnings: &[String]) -> Value {
    let inputs = series.members.iter().map(|member| {
        json!({
            "file": member.name,
            "folder": member.result.is_ok().then(|| member.folder.to_string_lossy()),
            "error": member.result.err().map(ToString::to_string),
        })
    });
    let columns = series.headings().map(|(heading, position, unit)| {
        json!({ "heading": heading, "position": position, "x_unit": unit })
    });
    json!({
        "format_version": FORMAT_VERSION,
        "program_version": env!("CARGO_PKG_VERSION"),
        "inputs": inputs.collect::<Vec<_>>(),
        "columns": columns.collect::<Vec<_>>(),
        "calibration": amounts.map(Amounts::to_json),
        "warnings": warnings,
    })
}
