//! XRDML, from Malvern Panalytical's diffractometers.
//!
//! A scan gives the positions of each of the goniometer's axes, and either `intensities`, which are
//! corrected for the beam attenuator, or raw `counts`, which are not.

use super::element::{Element, for_each};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let (mut scans, mut values) = (Vec::new(), 0);
    for_each(text, &["dataPoints"], |points| {
        let scan = scan(&points);
        values += (scan.as_ref()).map_or(0, |table| table.rows() * (table.columns.len() + 1));
        scans.push(scan);
        check_values(values)
    })?;
    let mut tables = Table::gather(scans)?;
    Table::number(&mut tables);
    Ok(tables)
}

fn scan(points: &Element) -> Result<Table> {
    let signal = points.child("intensities").or(points.child("counts"));
    let signal = signal.ok_or_else(|| Error::damaged("an XRDML scan has no intensities"))?;
    let mut y = Series::new(
        Axis::new("Intensity", &signal.attribute("unit")),
        numbers(signal)?,
    );
    let length = y.values.len();
    let list = |parent: &Element, name: &str| match parent.child(name).map(numbers).transpose()? {
        Some(list) if list.len() != length && list.len() != 1 => Err(Error::damaged(&format!(
            "an XRDML scan has {length} intensities but {} {name}",
            list.len()
        ))),
        list => Ok(list.unwrap_or_default()),
    };
    if signal.is("counts") {
        for name in ["beamAttenuationFactors", "commonBeamAttenuationFactor"] {
            let factors = list(points, name)?;
            (y.values.iter_mut().zip(factors.iter().cycle())).for_each(|(y, factor)| *y *= factor);
        }
        if points.child("divergenceCorrections").is_some() {
            y.notes
                .push("the file's divergence corrections were not applied".into());
        }
    }
    let times = list(points, "countingTimes")?;
    if times.iter().any(|&time| time != times[0]) && y.axis.unit() != Some("cps") {
        (y.values.iter_mut().zip(times)).for_each(|(y, time)| *y /= time);
        y.axis = Axis::new("Intensity", "cps");
        y.notes
            .push("the counting times differ, so y is counts per second".into());
    }

    let mut moving = Vec::new();
    for positions in points.all("positions") {
        let unit = positions.attribute("unit").replace("deg", "°");
        let axis = Axis::new(&positions.attribute("axis"), &unit);
        let ends = [
            list(positions, "startPosition")?,
            list(positions, "endPosition")?,
        ];
        let series = match ends.concat()[..] {
            [first, last] => Series::spanning(axis, first, last, length),
            _ => Series::new(axis, list(positions, "listPositions")?),
        };
        if series.values.len() == length && !series.is_constant() {
            moving.push(series);
            check_values(moving.len() * length)?;
        }
    }
    moving.sort_by_key(|series| series.axis.name() != Some("2Theta"));
    let mut moving = moving.into_iter();
    let x = moving.next().unwrap_or_else(|| {
        Series::sample_numbers(length).noting("no axis moves, so x is the sample number")
    });
    let mut table = Table::of_trace("", x, y);
    table.columns.extend(moving.map(Series::into_spare_axis));
    Ok(table)
}

fn numbers(element: &Element) -> Result<Vec<f64>> {
    let words = element.text.split_whitespace();
    let count = words.clone().count();
    check_samples(count)?;
    // The list may double as it grows, and each axis is as long.
    check_memory(32 * count)?;
    let wrong = |word| Error::damaged(&format!("{} in an XRDML scan is no number", quote(word)));
    words
        .map(|word| word.parse().map_err(|_| wrong(word)))
        .collect()
}
