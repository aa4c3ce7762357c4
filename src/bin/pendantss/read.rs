//! `pendantss read`.

use std::io::Write;

use pendantss::io::{ColumnSummary, Trace};

use crate::arguments::ReadArguments;
use crate::numbers::write_row;
use crate::{Failure, console, input};

/// Prints the signal or the list of columns, and says whether that worked.
pub fn run(arguments: &ReadArguments) -> bool {
    let ReadArguments {
        file,
        list,
        reading,
    } = arguments;
    let name = input::name_of(file);
    let printed = || -> Result<bool, Failure> {
        Ok(if *list {
            print_columns(&reading.list(file)?)
        } else {
            print_trace(&name, &reading.read(file)?)
        })
    };
    printed()
        .inspect_err(|cause| console::error(&name, cause))
        .unwrap_or(false)
}

fn print_trace(name: &str, trace: &Trace) -> bool {
    for note in trace.notes() {
        console::warning(name, note);
    }
    console::print(|output| {
        writeln!(output, "x,y")?;
        trace
            .x()
            .iter()
            .zip(trace.y())
            .try_for_each(|(&x, &y)| write_row(output, &[x, y]))
    })
}

fn print_columns(columns: &[ColumnSummary]) -> bool {
    // Seven digits are enough to recognise a column by.
    let rounded = |value: f64| format!("{:?}", format!("{value:.6e}").parse().unwrap_or(value));
    console::print(|output| {
        writeln!(
            output,
            "column   samples         least      greatest  title"
        )?;
        for column in columns {
            let (least, greatest) = column
                .range
                .map(|(a, b)| (rounded(a), rounded(b)))
                .unwrap_or_default();
            let ColumnSummary {
                number,
                samples,
                title,
                ..
            } = column;
            let line = format!("{number:6} {samples:9} {least:>13} {greatest:>13}  {title}");
            writeln!(output, "{}", line.trim_end())?;
        }
        Ok(())
    })
}
