//! Rows at a table's ends that are no samples: totals, means, padding and headings of numbers.
//! They give themselves away by breaking from the run of x.

use std::ops::Range;

use super::order::{FEWEST_ROWS, Steps, body};

/// How closely a total must match the sum above it, as a share. The terms may be rounded.
const TOTAL_TOLERANCE: f64 = 1e-3;

/// Leaves out the rows at either end that are no samples, and gives notes on them and on an x
/// that turns back.
pub(super) fn trim(x: &mut Vec<f64>, y: &mut Vec<f64>) -> Vec<String> {
    let mut notes = Vec::new();
    // A row of maxima repeats the last x, which shows once the rows after it are gone.
    let inner = |outer: Range<usize>| match body(&x[outer.clone()]) {
        Some(inner) => outer.start + inner.start..outer.start + inner.end,
        None => outer,
    };
    if let Some(body) = body(x).map(inner) {
        // Rows without an x are counted elsewhere.
        for (rows, side) in [(body.end..x.len(), "last"), (0..body.start, "first")] {
            let strays = || rows.clone().filter(|&row| x[row].is_finite());
            let Some(first) = strays().next() else {
                continue;
            };
            let which = match (strays().count(), x[first]) {
                (1, at) => format!("row, with x = {at}, was"),
                (count, at) => format!("{count} rows, from x = {at}, were"),
            };
            notes.push(format!(
                "the {side} {which} left out for breaking from the run of x, as totals, padding \
                 and headings do"
            ));
            x.drain(rows.clone());
            y.drain(rows);
        }
    }
    if let Some(total) = total(y) {
        notes.push(format!(
            "the last row was left out, as its {total} is the sum of the values above it"
        ));
        x.pop();
        y.pop();
    }
    let steps = Steps::of(x);
    let turn = x
        .windows(2)
        .find(|x| steps.direction() * (x[1] - x[0]) < 0.0);
    if let Some(&[from, to]) = turn.filter(|_| steps.are_ordered()) {
        notes.push(format!(
            "x turns back from {from} to {to}, but the rows were kept as one trace; if they are \
             several scans, save each on its own"
        ));
    }
    notes
}

/// The last value, if it is the sum of the others and dwarfs each of them.
fn total(y: &[f64]) -> Option<f64> {
    let (&last, above) = y.split_last().filter(|_| y.len() > FEWEST_ROWS)?;
    let above = || above.iter().filter(|y| y.is_finite());
    let is_sum = (above().sum::<f64>() - last).abs() < TOTAL_TOLERANCE * last.abs();
    (is_sum && above().all(|y| 2.0 * y.abs() < last.abs())).then_some(last)
}
