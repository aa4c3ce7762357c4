//! The report of one input, with the file's names and the run's settings.

use pendantss::Result;
use pendantss::io::Trace;
use pendantss::report::Report;
use serde_json::Value;

use super::fitted::{Fitted, Unit};
use crate::arguments::{FitArguments, Method};

pub fn report<'a>(
    arguments: &FitArguments,
    title: &str,
    trace: &'a Trace,
    fitted: &'a Fitted,
) -> Result<Report<'a>> {
    let (x, y) = fitted
        .sorted
        .as_ref()
        .map_or((trace.x(), trace.y()), |sorted| (&sorted.x, &sorted.y));
    let [x_unit, y_unit] = [trace.x_axis(), trace.y_axis()].map(|axis| axis.unit().unwrap_or(""));
    let mut report = Report::new(x, y, &fitted.result)?
        .x_axis(trace.x_axis().name().unwrap_or(""), x_unit)
        .y_axis(trace.y_axis().name().unwrap_or(""), y_unit)
        .title(title)
        .subtitle(if trace.title() == trace.y_axis().to_string() {
            ""
        } else {
            trace.title()
        })
        .descending(trace.x().is_sorted_by(|a, b| a >= b))
        .setting("File format", trace.format().to_string());
    for (name, stretches) in [
        ("Range", arguments.reading.range.as_slice()),
        ("Excluded", &arguments.exclude),
    ] {
        if !stretches.is_empty() {
            let stretches: Vec<String> = stretches.iter().map(stretch).collect();
            report = report.setting(name, format!("{} {x_unit} (given)", stretches.join(", ")));
        }
    }
    report = report.setting(
        "Method",
        match arguments.method {
            Method::Auto => "tuning-free analysis",
            Method::Pendantss => "PENDANTSS, for measured signals",
            Method::Paper => "PENDANTSS, as published",
        },
    );
    let given = arguments.given();
    for setting in &fitted.settings {
        let Some(((name, unit), value)) = setting.shown.zip(readable(&setting.value)) else {
            continue;
        };
        let unit = match unit {
            Unit::None => "",
            Unit::X => x_unit,
            Unit::Y => y_unit,
            Unit::Named(unit) => unit,
        };
        let origin = if given.contains(&setting.key) {
            "(given)"
        } else {
            ""
        };
        report = report.setting(name, format!("{value} {unit} {origin}").trim_end());
    }
    let iterations = fitted
        .iterations
        .map_or(String::new(), |count| format!(", {count} iterations"));
    report = report.setting(
        "Outcome",
        format!("{}{iterations}", fitted.result.outcome()),
    );
    Ok(trace
        .notes()
        .iter()
        .chain(&fitted.warnings)
        .fold(report, Report::warning))
}

/// A stretch of x in words, such as `2.5 to end`.
fn stretch(&(from, to): &(f64, f64)) -> String {
    let bound = |value: f64, open: &str| {
        if value.is_finite() {
            value.to_string()
        } else {
            open.into()
        }
    };
    format!("{} to {}", bound(from, "start"), bound(to, "end"))
}

fn readable(value: &Value) -> Option<String> {
    Some(match value {
        Value::Bool(on) => if *on { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if !number.is_f64() => number.to_string(),
        _ => {
            let rounded: f64 = format!("{:.3e}", value.as_f64()?).parse().ok()?;
            format!("{rounded:?}").trim_end_matches(".0").to_owned()
        }
    })
}
