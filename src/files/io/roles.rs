//! Which of a table's columns are x and y, when the user does not say.

use super::error::{Error, Result};
use super::order::{FEWEST_ROWS, is_shuffled_axis};
use super::table::{Origin, Series, Table};

pub(super) const NO_X: &str = "there is no x column, so x is the sample number";

/// Words in the heading of a column that is an axis.
const AXIS_WORDS: [&str; 31] = [
    "x",
    "t",
    "time",
    "rt",
    "min",
    "minutes",
    "seconds",
    "zeit",
    "temps",
    "wavenumber",
    "wavenumbers",
    "wavelength",
    "shift",
    "angle",
    "2theta",
    "2θ",
    "twotheta",
    "retention",
    "elapsed",
    "mass",
    "m/z",
    "mz",
    "energy",
    "channel",
    "ppm",
    "frequency",
    "freq",
    "times",
    "wavelengths",
    "lambda",
    "theta",
];

/// Words in the heading of a column that accompanies a signal without being one.
const ANCILLARY_WORDS: [&str; 10] = [
    "step",
    "dark",
    "id",
    "index",
    "error",
    "err",
    "esd",
    "sd",
    "sigma",
    "uncertainty",
];

/// Words in the heading of a column that counts the rows, from whatever number.
const COUNTER_WORDS: [&str; 6] = ["scan", "point", "pixel", "index", "row", "unnamed"];

/// The words of a column's name, without the numbers that tell `X1` from `X2`.
fn words(series: &Series) -> Vec<String> {
    let name = series.axis.name().unwrap_or("").to_lowercase();
    name.split(|sign: char| !sign.is_alphanumeric() && sign != '/')
        .map(|word| word.trim_end_matches(|sign: char| sign.is_ascii_digit()))
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

fn is_named(series: &Series, names: &[&str]) -> bool {
    words(series)
        .iter()
        .any(|word| names.contains(&word.as_str()))
}

pub(super) fn is_named_axis(series: &Series) -> bool {
    is_named(series, &AXIS_WORDS)
}

/// Whether a column only numbers the rows. A data frame's index has no name where the other
/// columns have one, and may start anywhere and skip rows.
pub(super) fn is_index(table: &Table, at: usize) -> bool {
    let column = &table.columns[at];
    let is_nameless = || {
        let is_named = |column: &Series| column.axis != Default::default();
        at == 0 && !is_named(column) && table.columns[1..].iter().all(is_named)
    };
    !is_named_axis(column)
        && (column.is_counter()
            || is_named(column, &COUNTER_WORDS)
            || (is_whole(column) && is_nameless()))
}

fn is_whole(series: &Series) -> bool {
    series.numbers().all(|value| value.fract() == 0.0)
}

/// The table that the format prefers, or else the first that holds a signal and is not dwarfed by
/// another, as a peak list would be.
pub(super) fn main_table(tables: &[Table]) -> usize {
    let longest = tables.iter().map(Table::rows).max().unwrap_or(0);
    let is_main = |table: &Table| {
        (table.x.is_some() || 2 * table.rows() >= longest)
            && table.columns.iter().any(|column| !column.is_constant())
    };
    let preferred = tables.iter().position(|table| table.is_preferred);
    preferred
        .or_else(|| tables.iter().position(is_main))
        .unwrap_or(0)
}

/// The column that holds x, or `None` if there is only y. `y` is the user's choice, if any.
pub(super) fn x_column(table: &Table, y: Option<usize>) -> Result<Option<usize>> {
    let columns = &table.columns;
    let filled: Vec<usize> = (0..columns.len())
        .filter(|&i| !columns[i].is_empty())
        .collect();
    if filled.len() < 2 {
        // An axis beside an empty column is an export that failed, not a signal.
        let words = columns
            .iter()
            .filter(|column| column.is_empty())
            .find_map(|column| column.notes.first());
        return match (words, filled.first()) {
            (_, Some(&only)) if columns.len() > 1 && y.is_none() && columns[only].is_ordered() => {
                Ok(Some(only))
            }
            (Some(cause), Some(_)) => Err(Error::Ambiguous(format!(
                "only one column holds numbers ({cause}); give --x-column none if there is no x"
            ))),
            _ => Ok(None),
        };
    }
    let candidates = || filled.iter().copied().filter(|&i| Some(i) != y);
    let is_axis = |&i: &usize| is_named_axis(&columns[i]);
    let ordered: Vec<usize> = candidates().filter(|&i| columns[i].is_ordered()).collect();
    let shift = (ordered.iter().copied()).find(|&i| is_named(&columns[i], &["raman"]));
    // A name outweighs order only where the values are those of an axis, shuffled.
    let shuffled = candidates().find(|i| is_axis(i) && is_shuffled_axis(&columns[*i].values));
    let is_pair = filled.len() == 2;
    Ok(Some(match (&ordered[..], shuffled) {
        (&[only], Some(shuffled)) if is_pair && !is_axis(&only) => shuffled,
        (&[first, ..], _) if is_pair && !table.is_unarranged => first,
        // A Raman spectrometer lists the pixel and the wavelength before the shift.
        ([_, _, ..], _) if let Some(shift) = shift => shift,
        // An index that has no name gives way even to an x that is not in order.
        ([0], Some(shuffled)) if columns[0].axis.name().is_none() && is_index(table, 0) => shuffled,
        ([_, ..], _) => best_axis(table, &ordered, filled[filled.len() - 1]),
        ([], Some(shuffled)) => shuffled,
        ([], None) if table.is_unarranged => return Ok(None),
        // What is left is the custom of putting x first.
        ([], None)
            if Some(filled[0]) != y
                && (is_pair || (is_axis(&filled[0]) && !columns[filled[0]].is_constant())) =>
        {
            filled[0]
        }
        ([], None) => {
            return Err(Error::Ambiguous(format!(
                "none of the {} columns runs in order like an x axis; name it with \
                 --x-column, give --transpose if each row is a signal, or give --x-column \
                 none if each column is one (one signal wrapped over the lines is not read)",
                columns.len()
            )));
        }
    }))
}

/// The first of the `ordered` columns, unless a better axis follows it. `last` is the last column that
/// holds numbers.
fn best_axis(table: &Table, ordered: &[usize], last: usize) -> usize {
    let columns = &table.columns;
    let neighbour = |x: usize| (x + 1..columns.len()).find(|&at| !columns[at].is_constant());
    let (mut x, mut beside) = (ordered[0], neighbour(ordered[0]));
    for (place, &next) in ordered.iter().enumerate().skip(1) {
        let (own, other) = (&columns[x], &columns[next]);
        let is_beside = beside == Some(next);
        // The last column must be the signal, if there is no other.
        let leaves_y = next != last || next - ordered[0] > place || table.is_unarranged;
        let gives_way = if is_index(table, x)
            || (own.origin == Origin::Clock && !table.is_unarranged)
        {
            // What only counts or dates the rows stands before the axis.
            is_beside || (is_named_axis(other) && !is_named_axis(own))
        } else if is_axis_by_kind(own) {
            // A spectrum lists the channel before the energy.
            own.is_counter() && is_beside && is_named_axis(other)
        } else {
            // A baseline may run in order as well as the time does. So may a mass that is lost on
            // heating, but not in even steps.
            let is_likelier = || is_whole(own) || (leaves_y && (other.is_even() || !own.is_even()));
            let is_near = is_beside || table.is_unarranged;
            is_axis_by_kind(other) && own.axis.unit().is_none() && is_near && is_likelier()
        };
        if gives_way && (leaves_y || is_named_axis(other)) {
            (x, beside) = (next, neighbour(next));
        }
    }
    x
}

/// Whether a column's name or its dates speak for its being an axis, whatever its values do.
fn is_axis_by_kind(series: &Series) -> bool {
    is_named_axis(series) || series.origin == Origin::Clock
}

/// Whether column `x` is where one expects x, or among variables is called as one expects.
pub(super) fn is_evident(table: &Table, x: usize) -> bool {
    let column = &table.columns[x];
    if table.is_unarranged && column.axis.name().is_some() {
        is_axis_by_kind(column)
    } else {
        x == 0
    }
}

/// Another column than `x` and `y` that could as well have been x. That of a later trace could not.
pub(super) fn rival(table: &Table, x: usize, y: usize) -> Option<usize> {
    let own = &table.columns[x];
    let is_rival = |&at: &usize| {
        let other = &table.columns[at];
        ![x, y].contains(&at)
            && (is_axis_by_kind(other) || !is_axis_by_kind(own))
            && other.values != own.values
            && other.is_ordered()
            && !is_index(table, at)
            && !(x < at
                && y < at
                && at + 1 < table.columns.len()
                && own_x(table, x, at + 1).0 == at)
    };
    (0..table.columns.len())
        .filter(|_| table.rows() >= FEWEST_ROWS)
        .find(is_rival)
}

/// The x for column `y` in a table whose first axis is `x`. Many programs write an x column before
/// each trace. The second result is a column that might be such a one, but was not taken.
pub(super) fn own_x(table: &Table, x: usize, y: usize) -> (usize, Option<usize>) {
    let columns = &table.columns;
    let (first, signal) = (&columns[x], &columns[y]);
    let heading = |series: &Series| series.axis.unit().or(series.axis.name()).map(str::to_owned);
    // In `t1, t2, y1, y2` a number pairs them.
    let number = |series: &Series| {
        let name = series.axis.name()?;
        let stem = name.trim_end_matches(|sign: char| sign.is_ascii_digit());
        name[stem.len()..].parse::<u32>().ok()
    };
    let first_signal = (x + 1..y).find(|&at| !columns[at].is_ordered());
    let mut rival = None;
    for at in (x + 1..y).rev().filter(|&at| columns[at].is_ordered()) {
        let own = &columns[at];
        let follows_signal = first_signal.is_some_and(|signal| signal < at);
        let shares_word = (words(own).iter())
            .any(|word| words(first).contains(word) && !words(signal).contains(word));
        let count = |series: &Series| series.numbers().count();
        let ends_with_signal = count(own) == count(signal) && count(own) != count(first);
        // Origin marks its columns as in `C(X2)`.
        let is_marked = own
            .axis
            .unit()
            .is_some_and(|mark| mark.trim_end_matches(char::is_numeric) == "X");
        let is_like_x = is_named_axis(own) || is_marked || shares_word || ends_with_signal;
        let is_paired = shares_word && number(own).is_some() && number(own) == number(signal);
        if heading(own) == heading(first) || is_paired || (follows_signal && is_like_x) {
            return (at, None);
        }
        if follows_signal && table.rows() >= FEWEST_ROWS {
            rival = rival.or(Some(at));
        }
    }
    (x, rival)
}

/// The columns other than `x` that look like signals, or failing that the likeliest one.
pub(super) fn signals(table: &Table, x: Option<usize>) -> Vec<usize> {
    let columns = &table.columns;
    let others =
        || (0..columns.len()).filter(|&i| Some(i) != x && columns[i].origin != Origin::SpareAxis);
    if others().count() == 1 {
        return others().collect();
    }
    let is_signal = |&i: &usize| {
        let column = &columns[i];
        let is_ancillary = is_named(column, &ANCILLARY_WORDS)
            || column.origin == Origin::Clock
            || (Some(i) < x && is_index(table, i));
        !column.is_constant() && !column.is_ordered() && !is_ancillary
    };
    let signals: Vec<usize> = others().filter(is_signal).collect();
    if !signals.is_empty() {
        return signals;
    }
    let rank = |&i: &usize| (columns[i].is_empty(), columns[i].is_constant(), Some(i) < x);
    others().min_by_key(rank).into_iter().collect()
}
