//! The names and units above a block of numbers.

use super::separator::Separator;
use super::sheet::{Row, Sheet};
use crate::files::io::number::{Kind, parse};
use crate::files::io::order::FEWEST_ROWS;
use crate::files::io::text::printable;
use crate::files::io::trace::Axis;

/// The most rows in a header: groups, names and units.
const HEADER_ROWS: usize = 3;
/// How far into a file its units and its length are looked for.
const PREAMBLE_ROWS: usize = 100;

/// Units that mark a row as one of units even without brackets.
const UNITS: [&str; 28] = [
    "rel. 1/cm",
    "s",
    "sec",
    "ms",
    "min",
    "h",
    "ml",
    "nm",
    "µm",
    "cm-1",
    "1/cm",
    "cm⁻¹",
    "deg",
    "°",
    "ev",
    "kev",
    "hz",
    "da",
    "v",
    "mv",
    "µv",
    "pa",
    "au",
    "mau",
    "a.u.",
    "cps",
    "%",
    "-",
];

#[derive(Default)]
pub(super) struct Header<'a> {
    /// Each column's name and unit, and the heading above them. Empty without a header.
    pub axes: Vec<(Axis, String)>,
    /// The line above the header.
    pub title: Option<&'a str>,
    /// How many of the block's own rows are header: 1 for names that are all numbers, or 0.
    pub rows_taken: usize,
    /// A row between header and block that may be damaged data.
    pub stray: Option<usize>,
    /// The number of names, if the line above has several but fewer than there are columns.
    pub too_few_names: Option<usize>,
}

pub(super) fn find<'a>(sheet: &Sheet<'a>, block: &[usize]) -> Header<'a> {
    let first = &sheet.rows[block[0]];
    let names_in = |index: usize| names(sheet, &sheet.rows[index], first);
    let is_heading = |index: usize| !sheet.rows[index].is_data() && names_in(index).is_some();
    let mut header = Header::default();
    let mut above = (0..block[0]).rev().peekable();
    let mut rows: Vec<Vec<String>> = Vec::new();

    // A lone word, such as "[Data]", may stand between the names and a wide table.
    above.next_if(|&index| {
        let is_lone = !sheet.rows[index].is_data() && sheet.rows[index].cells == 1;
        is_lone && first.width > 2 && index > 0 && sheet.rows[index - 1].cells == first.cells
    });
    let starts_empty = |&row: &usize| sheet.cell(&sheet.rows[row], sheet.margin).1 == Kind::Empty;
    if block.len() > 2
        && starts_empty(&block[0])
        && !starts_empty(&block[1])
        && !above.peek().is_some_and(|&row| is_heading(row))
    {
        // Wavelengths over the traces, and nothing over x.
        header.rows_taken = 1;
        rows.extend(names_in(block[0]));
    } else if is_numbering(sheet, block) && !above.peek().is_some_and(|&row| is_heading(row)) {
        header.rows_taken = 1;
        header.stray = Some(block[0]);
    } else if let Some(index) = above.next_if(|&index| sheet.rows[index].is_data()) {
        let row = &sheet.rows[index];
        let in_preamble =
            row.cells == 2 && above.peek().is_some_and(|&row| sheet.rows[row].is_labelled);
        let under_heading = above.peek().is_some_and(|&row| is_heading(row));
        let names = names_in(index).filter(|_| row.is_labelled && !in_preamble && !under_heading);
        // A first cell that holds a digit, like "ca. 12", may be a damaged number.
        let first_cell = sheet.separator.split(row.text).next().unwrap_or("");
        let is_damaged = first_cell.ends_with(|sign: char| sign.is_ascii_digit());
        let resembles_data = row.cells <= first.cells || row.numbers >= first.numbers;
        if (under_heading || is_damaged)
            && resembles_data
            && !in_preamble
            && row.line + 1 == first.line
        {
            header.stray = Some(index);
        }
        match names {
            Some(names) if !is_damaged => rows.push(names),
            _ if under_heading => {}
            _ => return header,
        }
    }
    while rows.len() < HEADER_ROWS {
        let is_next = |&index: &usize| {
            let adjoins = sheet.rows[index].line + 1 == sheet.rows[index + 1].line;
            is_heading(index) && (rows.is_empty() || (adjoins && !sheet.rows[index].is_comment))
        };
        let Some(index) = above.next_if(is_next) else {
            // A rule of dashes may underline the names.
            let is_rule = |&index: &usize| !sheet.rows[index].text.contains(char::is_alphanumeric);
            if above.next_if(is_rule).is_some() {
                continue;
            }
            break;
        };
        rows.extend(
            names_in(index).filter(|_| sheet.rows[index].text.contains(char::is_alphanumeric)),
        );
    }
    if let Some(row) = above
        .next()
        .map(|index| &sheet.rows[index])
        .filter(|row| !row.is_data())
    {
        header.title = Some(sheet.separator.comment(row.text).unwrap_or(row.text));
        header.too_few_names =
            Some(row.cells).filter(|&names| rows.is_empty() && (2..first.width).contains(&names));
    }
    header.axes = axes(&rows);
    header
}

/// Whether the first row is `0,1,…`, as pandas names columns, and is out of line with the rest.
fn is_numbering(sheet: &Sheet, block: &[usize]) -> bool {
    /// A first step is in line while it is within these factors of one that follows it. A step
    /// of x is far steadier than one of y.
    const X_SLACK: f64 = 1.5;
    const Y_SLACK: f64 = 3.0;
    let (first, Some(next)) = (&sheet.rows[block[0]], block.get(1..=FEWEST_ROWS)) else {
        return false;
    };
    let column = |place| {
        next.iter()
            .map(move |&row| sheet.cell(&sheet.rows[row], place))
    };
    let is_out_of_line = |place: usize| {
        let values: Vec<f64> = column(place).map(|(value, _)| value).collect();
        let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
        let step = values[0] - place as f64;
        // A lone column of counts may well start from nothing.
        let is_counts = first.width == 1 && column(place).all(|(_, kind)| kind == Kind::Whole);
        if first.width > 1 && (steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0)) {
            steps().all(|later| !(X_SLACK.recip()..X_SLACK).contains(&(step / later)))
        } else {
            !is_counts && steps().all(|later| step.abs() > Y_SLACK * later.abs())
        }
    };
    (0..first.width).all(|place| sheet.cell(first, place) == (place as f64, Kind::Whole))
        && (0..first.width).any(is_out_of_line)
}

/// The axes that a preamble's `XUNITS` and `YUNITS` give, as in JASCO's and EMSA's files.
pub(super) fn declared_axes(sheet: &Sheet, block: &[usize]) -> [Option<Axis>; 2] {
    ["XUNITS", "YUNITS"].map(|key| {
        let preamble = &sheet.rows[..block[0].min(PREAMBLE_ROWS)];
        Some(Axis::from_units("", setting(preamble, key)?))
    })
}

/// The number of points that the lines above a block give, as in Chromeleon's, PANalytical's and
/// JASCO's files.
pub(super) fn declared_rows(sheet: &Sheet, block: &[usize]) -> Option<usize> {
    let preamble = sheet.rows[..block[0]].rchunks(PREAMBLE_ROWS).next()?;
    ["Data Points", "No. of points", "NPOINTS"]
        .into_iter()
        .find_map(|key| setting(preamble, key)?.parse().ok())
}

/// What follows `key` in the last of `rows` that starts with it.
fn setting<'a>(rows: &[Row<'a>], key: &str) -> Option<&'a str> {
    let value = |row: &Row<'a>| row.text.trim_start_matches('#').strip_prefix(key);
    let value = rows.iter().rev().find_map(value)?;
    Some(value.trim_matches([' ', '\t', ',', ';', ':', '=']))
}

/// A row's cells, if it has one for each column of `data`. Headers often use another separator.
fn names(sheet: &Sheet, row: &Row, data: &Row) -> Option<Vec<String>> {
    let text = sheet.separator.comment(row.text).unwrap_or(row.text);
    let first_cell = sheet.separator.split(text).next().unwrap_or("");
    let is_setting = first_cell.contains('=') || first_cell.ends_with(':');
    // Any line fits a single column, so it must at least start like a name.
    if is_setting || (data.cells == 1 && !first_cell.starts_with(char::is_alphabetic)) {
        return None;
    }
    let fit = |mut cells: Vec<&str>| {
        while cells.len() > data.cells && cells.last() == Some(&"") {
            cells.pop();
        }
        if cells.len() > data.cells {
            cells.retain(|cell| !cell.is_empty());
        }
        let clean = |cell: &&str| cell.trim_start_matches('#').trim().replace("\"\"", "\"");
        (data.width..=data.cells)
            .contains(&cells.len())
            .then(|| cells.iter().map(clean).collect())
    };
    let own = fit(sheet.separator.split(text).collect());
    match sheet.separator {
        Separator::None => own,
        Separator::Sign(_) if !row.is_comment => own,
        _ => own
            .or_else(|| fit(Separator::Sign(b'\t').split(text).collect()))
            .or_else(|| {
                fit(text
                    .trim()
                    .split("  ")
                    .filter(|cell| !cell.is_empty())
                    .collect())
            })
            .or_else(|| fit(words_with_units(text))),
    }
}

/// Splits `Time (min) Signal (mV)` at the spaces that no bracket follows.
fn words_with_units(text: &str) -> Vec<&str> {
    let text = text.trim();
    let starts_word = |&(at, _): &(usize, &str)| !text[at + 1..].starts_with([' ', '(', '[']);
    let cuts = text
        .match_indices(' ')
        .filter(starts_word)
        .map(|(at, _)| at);
    let bounds: Vec<usize> = [0].into_iter().chain(cuts).chain([text.len()]).collect();
    bounds
        .windows(2)
        .map(|pair| text[pair[0]..pair[1]].trim())
        .collect()
}

/// Each column's axis and group, from the header's rows, the lowest first.
fn axes(rows: &[Vec<String>]) -> Vec<(Axis, String)> {
    let is_unit = |cell: &String| {
        cell.starts_with(['(', '[']) || UNITS.contains(&cell.to_lowercase().as_str())
    };
    let (units, names, groups) = match rows {
        [] => return Vec::new(),
        [units, names, rest @ ..] if units.iter().any(is_unit) => {
            (Some(units), names, rest.first())
        }
        [names, rest @ ..] => (None, names, rest.first()),
    };
    // Over two columns, the line above the names is usually the preamble's last.
    let groups = groups.filter(|_| names.len() > 2);
    let cell = |row: Option<&Vec<String>>, column: usize| {
        row.and_then(|row| row.get(column))
            .cloned()
            .unwrap_or_default()
    };
    // A heading over a pair of columns stands in the first of them.
    let spread = |row: Option<&Vec<String>>, column: usize| match cell(row, column) {
        text if text.is_empty() && column > 0 => cell(row, column - 1),
        text => text,
    };
    (0..names.len().max(units.map_or(0, Vec::len)))
        .map(|column| {
            let name = if units.is_some() {
                spread(Some(names), column)
            } else {
                cell(Some(names), column)
            };
            let axis = match cell(units, column).trim_matches(['(', ')', '[', ']', '-']) {
                // A wavelength written as 220.00000 is shown as 220.
                "" => parse(&name).map_or_else(
                    || Axis::from_heading(&name),
                    |number| Axis::new(&number.to_string(), ""),
                ),
                unit => Axis::new(&name, unit),
            };
            (axis, printable(&spread(groups, column)))
        })
        .collect()
}
