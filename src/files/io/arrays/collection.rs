//! A file's arrays, and the tables that they make.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, check_values};
use crate::files::io::order::FEWEST_ROWS;
use crate::files::io::table::{Origin, Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;
use crate::files::io::{clock, roles};

/// How many of the variables that were left out a note names.
const NAMED_VARIABLES: usize = 5;

/// A vector, which has one column, or a matrix.
struct Array {
    name: String,
    rows: usize,
    columns: usize,
    /// Whether the values run down each column in turn, as in MATLAB, or along each row.
    by_columns: bool,
    origin: Origin,
    values: Vec<f64>,
}

impl Array {
    fn row(&self, row: usize) -> Vec<f64> {
        (0..self.columns).map(|at| self.value(row, at)).collect()
    }

    fn column(&self, column: usize) -> Vec<f64> {
        (0..self.rows).map(|at| self.value(at, column)).collect()
    }

    fn value(&self, row: usize, column: usize) -> f64 {
        if self.by_columns {
            self.values[column * self.rows + row]
        } else {
            self.values[row * self.columns + column]
        }
    }

    /// How much a vector looks like an axis: whether it is in order, and if so named like one.
    fn likeness_to_axis(&self) -> [bool; 2] {
        let series = Series::new(Axis::new(&self.name, ""), self.column(0));
        let is_ordered = series.is_ordered();
        [is_ordered, is_ordered && roles::is_named_axis(&series)]
    }

    /// Whether the signals run along the rows. They run the way that is as long as the one of the file's
    /// `vectors` that is most like an axis, or else the way in which the first line is an axis, or else
    /// the long way.
    fn is_sideways(&self, vectors: &HashMap<usize, [bool; 2]>) -> bool {
        let evidence = |line: Vec<f64>| {
            let length = line.len();
            let is_long = length >= FEWEST_ROWS;
            let is_axis = is_long && Series::new(Axis::default(), line).is_ordered();
            (vectors.get(&length).filter(|_| is_long), is_axis, length)
        };
        evidence(self.row(0)) > evidence(self.column(0))
    }
}

/// The arrays of one file.
#[derive(Default)]
pub(in crate::files::io) struct Arrays {
    arrays: Vec<Array>,
    /// The variables that may hold a signal but are not read, each with the reason.
    skipped: Vec<String>,
    values: usize,
    /// The memory that the tables will take, and how much was last seen to be there.
    bytes: usize,
    checked_bytes: usize,
}

impl Arrays {
    /// Adds an array of the given shape. `values` is only called once the limits are seen to hold.
    pub(super) fn add(
        &mut self,
        name: &str,
        shape: &[usize],
        by_columns: bool,
        origin: Origin,
        values: impl FnOnce() -> Option<Vec<f64>>,
    ) -> Result<()> {
        let sides: Vec<usize> = shape.iter().copied().filter(|&side| side != 1).collect();
        let (rows, columns) = match sides[..] {
            _ if sides.contains(&0) => return Ok(()),
            [] => return Ok(()),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                self.skip(name, &format!("it has {} dimensions", sides.len()));
                return Ok(());
            }
        };
        check_samples(rows.max(columns))?;
        self.values = self.values.saturating_add(rows.saturating_mul(columns));
        check_values(self.values)?;
        // The values are copied into columns, and x may have to be made. Many small arrays add up.
        let own = 8 * rows * columns;
        self.bytes += own + 2 * (Series::OVERHEAD_BYTES + name.len());
        if self.bytes > self.checked_bytes {
            self.checked_bytes = self.bytes + self.bytes / 8;
            check_memory(self.checked_bytes + own + 8 * rows.max(columns))?;
        }
        let values = values().filter(|values| values.len() == rows * columns);
        self.arrays.push(Array {
            name: name.to_owned(),
            rows,
            columns,
            by_columns,
            origin,
            values: values
                .ok_or_else(|| Error::damaged("an array holds fewer values than it declares"))?,
        });
        Ok(())
    }

    pub(super) fn skip(&mut self, name: &str, reason: &str) {
        if self.skipped.len() < NAMED_VARIABLES {
            self.skipped.push(match name {
                "" => format!("the array, as {reason}"),
                name => format!("{}, as {reason}", quote(name)),
            });
        }
    }

    /// A table for each length, the longest first. With `transpose`, a matrix has a signal in each
    /// row whatever its shape.
    pub fn into_tables(self, transpose: bool) -> Result<Vec<Table>> {
        let left_out =
            (!self.skipped.is_empty()).then(|| format!("left out: {}", self.skipped.join("; ")));
        if self.arrays.is_empty() {
            let cause = left_out.map_or(String::new(), |note| format!(" ({note})"));
            return Err(Error::Unsupported(format!(
                "the file holds no vector or matrix of numbers{cause}"
            )));
        }
        let mut vectors = HashMap::new();
        if self.arrays.iter().any(|array| array.columns > 1) {
            for vector in self.arrays.iter().filter(|array| array.columns == 1) {
                let best = vectors.entry(vector.rows).or_default();
                *best = vector.likeness_to_axis().max(*best);
            }
        }
        // The lengths of the matrices' signals, and how many signals each has.
        let (mut lengths, mut counts) = (HashSet::new(), HashSet::new());
        let mut tables: BTreeMap<Reverse<usize>, Table> = BTreeMap::new();
        for array in self.arrays {
            let sideways = array.columns > 1 && (transpose || array.is_sideways(&vectors));
            let (length, count, line) = if sideways {
                (array.columns, array.rows, "row")
            } else {
                (array.rows, array.columns, "column")
            };
            if count > 1 {
                lengths.insert(length);
                counts.insert(count);
            }
            check_memory(count * Series::OVERHEAD_BYTES)?;
            let table = tables.entry(Reverse(length)).or_default();
            for index in 0..count {
                let name = match (count, array.name.as_str()) {
                    (1, name) => name.to_owned(),
                    (_, "") => String::new(),
                    (_, name) => format!("{name}, {line} {}", index + 1),
                };
                let values = if sideways {
                    array.row(index)
                } else {
                    array.column(index)
                };
                let mut series = Series::new(Axis::new(&name, ""), values);
                series.origin = array.origin;
                if array.origin == Origin::Clock {
                    series.axis = Axis::new(&name, "s");
                    series.notes.push(clock::NOTE.into());
                }
                if sideways && !transpose {
                    series.notes.push(Table::SIDEWAYS.into());
                }
                table.columns.push(series);
            }
        }
        let mut tables: Vec<Table> = tables.into_values().collect();
        for table in &mut tables {
            table.is_unarranged = true;
            table.notes.extend(left_out.clone());
        }
        // Vectors with a value for each signal of a matrix, such as concentrations, are no signals.
        let has_signals =
            |table: &Table| lengths.contains(&table.rows()) || !counts.contains(&table.rows());
        if let Some(first @ 1..) = tables.iter().position(has_signals) {
            tables[first].is_preferred = true;
        }
        Ok(tables)
    }
}

/// The name of a variable's part, such as a structure's field.
pub(super) fn part_name(name: &str, part: &str) -> String {
    match name {
        "" => part.to_owned(),
        name => format!("{name}.{part}"),
    }
}
