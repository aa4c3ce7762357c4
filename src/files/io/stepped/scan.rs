//! Lines of "key, value", and the numbers that follow a marker among them.

use std::collections::HashMap;

use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::number::{parse, touching_end};
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;

/// The numbers under a marker, with the latest value of each key above them.
pub(super) struct Scan<'a> {
    pub marker: &'a str,
    line: usize,
    settings: &'a HashMap<String, &'a str>,
    pub values: Vec<f64>,
}

impl<'a> Scan<'a> {
    pub fn text(&self, key: &str) -> &'a str {
        self.settings.get(&key.to_uppercase()).unwrap_or(&"")
    }

    /// The numbers that a key's value starts with.
    pub fn list(&self, key: &str) -> Vec<f64> {
        numbers(self.text(key)).map_while(|number| number).collect()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        let number = self.list(key).first().copied();
        number.ok_or_else(|| self.damaged(&format!("the header gives no number for {key}")))
    }

    pub fn check_count(&self, declared: f64) -> Result<()> {
        let found = self.values.len();
        if found as f64 == declared {
            return Ok(());
        }
        Err(self.damaged(&format!(
            "the scan holds {found} values but {declared} are declared"
        )))
    }

    /// The values as pairs of an x and a y.
    pub fn pairs(&self, x_axis: Axis) -> Result<(Series, Vec<f64>)> {
        let (pairs, rest) = self.values.as_chunks();
        let (x, y) = pairs.iter().map(|&[x, y]| (x, y)).unzip();
        let x = Series::new(x_axis, x);
        if !rest.is_empty() || !x.is_ordered() {
            return Err(self.damaged("the values are not pairs of a position and a count"));
        }
        Ok((x, y))
    }

    pub fn damaged(&self, cause: &str) -> Error {
        Error::at_line(self.line, Error::damaged(cause))
    }
}

/// The words of a line as numbers.
pub(super) fn numbers(line: &str) -> impl Iterator<Item = Option<f64>> {
    words(line, false).map(parse)
}

/// The words of a line. Unless it `has_lists`, a comma is a decimal mark in a line without points
/// whose words are parted by blanks and hold one comma each at most.
fn words(line: &str, has_lists: bool) -> impl Iterator<Item = &str> {
    let parts_words = |word: &str| word.ends_with(',') || word.matches(',').count() > 1;
    let comma_parts = has_lists || line.contains('.') || line.split_whitespace().any(parts_words);
    let words = line.trim_end().trim_end_matches('/');
    let words = words.split(move |sign: char| sign.is_whitespace() || (sign == ',' && comma_parts));
    words.flat_map(|mut word| {
        std::iter::from_fn(move || {
            let first;
            (first, word) = word.split_at(touching_end(word).unwrap_or(word.len()));
            Some(first).filter(|first| !first.is_empty())
        })
    })
}

/// The tables that `read` makes of the numbers after each line whose key is one of `markers`.
pub(super) fn for_each_scan(
    text: &str,
    markers: &[&str],
    read: impl Fn(Scan) -> Result<Vec<Table>>,
) -> Result<Vec<Table>> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let mut lines = lines
        .filter(|(_, line)| !line.is_empty() && !line.starts_with(';'))
        .peekable();
    let (mut settings, mut tables, mut total) = (HashMap::new(), Vec::new(), 0);
    let is_key = |line: &str| line.starts_with(['_', '*', '#']);
    while let Some((line, text)) = lines.next() {
        let (key, value) = text.split_once(['=', ':', ',']).unwrap_or((text, ""));
        // EMSA lets a unit follow the key, as in `#OFFSET -eV`.
        let key = key.split('-').next().unwrap_or(key).trim();
        if is_key(key) || key.starts_with(char::is_alphabetic) {
            settings.insert(key.to_uppercase(), value.trim());
        }
        let Some(marker) = markers
            .iter()
            .find(|marker| marker.eq_ignore_ascii_case(key))
        else {
            continue;
        };
        // In EMSA a comma always parts two values.
        let has_lists = *marker == "#SPECTRUM";
        let body = lines.clone().take_while(|(_, text)| !is_key(text));
        let count = body.map(|(_, text)| words(text, has_lists).count()).sum();
        check_samples(count)?;
        check_memory(24 * count)?;
        let mut values = Vec::with_capacity(count);
        while let Some((line, text)) = lines.next_if(|(_, text)| !is_key(text)) {
            for value in words(text, has_lists).map(parse) {
                let cause = || format!("{} holds more than numbers", quote(text));
                values.push(value.ok_or_else(|| Error::at_line(line, cause()))?);
            }
        }
        total += 2 * values.len();
        check_values(total)?;
        if !values.is_empty() {
            tables.extend(read(Scan {
                marker,
                line,
                settings: &settings,
                values,
            })?);
        }
    }
    Table::number(&mut tables);
    Ok(tables)
}

pub(super) fn two_theta() -> Axis {
    Axis::new("2θ", "°")
}

pub(super) fn intensity(unit: &str, values: Vec<f64>) -> Series {
    Series::new(Axis::new("Intensity", unit), values)
}
