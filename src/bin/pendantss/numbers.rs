//! Rows of numbers as CSV, and the text that heads them.

use std::io::{self, Write};

/// Writes one row, each number in the fewest digits that read back exactly. A missing value is an
/// empty cell.
pub fn write_row(output: &mut impl Write, values: &[f64]) -> io::Result<()> {
    let mut digits = zmij::Buffer::new();
    for (place, &value) in values.iter().enumerate() {
        if place > 0 {
            output.write_all(b",")?;
        }
        if !value.is_nan() {
            let text = digits.format(value);
            output.write_all(text.strip_suffix(".0").unwrap_or(text).as_bytes())?;
        }
    }
    output.write_all(b"\n")
}

/// A cell as RFC 4180 quotes it. An apostrophe keeps a spreadsheet from running it as a formula.
pub fn text_cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
