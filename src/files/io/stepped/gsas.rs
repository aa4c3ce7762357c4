//! The powder data of GSAS. Each pattern stands under a line like
//! `BANK 1 3000 300 CONST 1000.0 2.0 0 0 STD`, which gives the number of points, the kind of
//! steps, the start and the step in hundredths of a degree, and the form of the lines.

use super::scan::{intensity, two_theta};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::number::parse;
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;

/// The width of a field in the forms STD and ESD.
const FIELD: usize = 8;
/// No 2θ is greater, so positions beyond it are times of flight.
const WIDEST_ANGLE: f64 = 180.0;

pub(super) fn is_bank(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next() == Some("BANK")
        && words.by_ref().take(3).all(|word| parse(word).is_some())
        && (words.next()).is_some_and(|word| word.starts_with(char::is_alphabetic))
}

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let lines = (1..).zip(text.lines());
    let mut lines = lines.filter(|(_, line)| !line.starts_with('#') && !line.trim().is_empty());
    let (mut banks, mut values) = (Vec::new(), 0);
    while let Some(heading) = lines.find(|(_, line)| is_bank(line)) {
        let body = lines.clone().take_while(|(_, line)| !is_bank(line));
        let bank = bank(heading, body);
        values += bank.as_ref().map_or(0, |table| 2 * table.rows());
        check_values(values)?;
        banks.push(bank);
    }
    let mut tables = Table::gather(banks)?;
    Table::number(&mut tables);
    Ok(tables)
}

fn bank<'a>(
    (line, heading): (usize, &str),
    body: impl Iterator<Item = (usize, &'a str)>,
) -> Result<Table> {
    let words: Vec<&str> = heading.split_whitespace().collect();
    let number = |at: usize| words.get(at).and_then(|word| parse(word));
    let last = words[words.len() - 1];
    let form = if parse(last).is_some() { "STD" } else { last };
    let unread = |what: String| Error::foreign(&format!("GSAS data {what}, which is not read"));
    if !words[4].starts_with("CONS") {
        return Err(unread(format!(
            "with steps of the kind {}",
            quote(words[4])
        )));
    }
    if !["STD", "ESD", "FXY", "FXYE"].contains(&form) {
        return Err(unread(format!("in the form {}", quote(form))));
    }
    let count = number(2).unwrap_or(0.0) as usize;
    check_samples(count)?;
    check_memory(48 * count)?;

    let (mut x, mut y) = (Vec::new(), Vec::new());
    for (line, text) in body {
        if y.len() >= count {
            break;
        }
        let wrong = || Error::at_line(line, format!("{} is not GSAS {form} data", quote(text)));
        if form.starts_with("FXY") {
            let mut numbers = text.split_whitespace().map(parse);
            x.push(numbers.next().flatten().ok_or_else(wrong)?);
            y.push(numbers.next().flatten().ok_or_else(wrong)?);
            continue;
        }
        // In STD a field starts with the number of detectors; in ESD every other one is an error.
        let (skipped, step) = if form == "STD" { (2, 1) } else { (0, 2) };
        for field in text.trim_end().as_bytes().chunks(FIELD).step_by(step) {
            let value = (field.len() == FIELD).then(|| str::from_utf8(&field[skipped..]).ok());
            let value = value.flatten().and_then(|text| text.trim().parse().ok());
            y.push(value.ok_or_else(wrong)?);
        }
    }
    if y.len() < count {
        let cause = format!("the GSAS bank holds {} of its {count} points", y.len());
        return Err(Error::at_line(line, Error::damaged(&cause)));
    }
    // The last line is filled with zeros.
    y.truncate(count);
    if x.is_empty() {
        let (first, step) = (number(5).zip(number(6)))
            .ok_or_else(|| Error::at_line(line, "the GSAS bank gives no start and step"))?;
        x.extend((0..count).map(|n| first + n as f64 * step));
    }
    x.iter_mut().for_each(|x| *x /= 100.0);
    if x.iter().any(|&x| x > WIDEST_ANGLE) {
        return Err(unread("by time of flight".into()));
    }
    let x = Series::new(two_theta(), x);
    Ok(Table::of_trace("", x, intensity("", y)))
}
