//! Rigaku's RAS. Each scan has lines like `*KEY "value"`, and then rows of the angle, the
//! intensity as it was counted, and the factor of the attenuator that was in the beam.

use super::scan::{intensity, numbers};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let mut lines = (1..).zip(text.lines().map(str::trim));
    let (mut scans, mut values) = (Vec::new(), 0);
    let (mut x_unit, mut y_unit) = ("", "");
    while let Some((line, text)) = lines.next() {
        let (key, value) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let value = value.trim().trim_matches('"');
        match key {
            "*MEAS_SCAN_UNIT_X" => x_unit = value,
            "*MEAS_SCAN_UNIT_Y" => y_unit = value,
            "*RAS_INT_START" => {
                let is_row = |(_, text): &(usize, &str)| !text.starts_with('*');
                let rows = lines.clone().take_while(is_row);
                let count = rows.clone().count();
                values += 2 * count;
                check_samples(count).and(check_values(values))?;
                check_memory(32 * count)?;
                if lines.nth(count).map(|(_, end)| end) != Some("*RAS_INT_END") {
                    let cause = Error::damaged("the Rigaku scan has no *RAS_INT_END");
                    return Err(Error::at_line(line, cause));
                }
                let rows = rows.filter(|(_, text)| !text.is_empty());
                let (x, y) = rows.map(point).collect::<Result<_>>()?;
                let x = Series::new(Axis::new("Angle", x_unit), x);
                scans.push(Table::of_trace("", x, intensity(y_unit, y)));
            }
            _ => {}
        }
    }
    if scans.is_empty() {
        return Err(Error::damaged("the Rigaku RAS file has no *RAS_INT_START"));
    }
    Table::number(&mut scans);
    Ok(scans)
}

fn point((line, text): (usize, &str)) -> Result<(f64, f64)> {
    match numbers(text).take(4).collect::<Vec<_>>()[..] {
        [Some(x), Some(y)] => Ok((x, y)),
        [Some(x), Some(y), Some(attenuation)] => Ok((x, y * attenuation)),
        _ => Err(Error::at_line(
            line,
            format!("{} is not a row of a Rigaku scan", quote(text)),
        )),
    }
}
