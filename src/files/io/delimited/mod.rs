//! Columns of numbers in text, whatever surrounds them.
//!
//! The separator is the one that turns a sample of the lines into numbers ([`separator`]). Every
//! line is then split into cells ([`sheet`]), runs of like rows become blocks ([`blocks`]), and
//! each block takes its names from the lines above it ([`header`]) and settles its decimal marks
//! ([`columns`]). A block with a signal in each row is turned ([`sideways`]).

mod blocks;
mod columns;
mod header;
mod separator;
mod sheet;
mod sideways;

use self::blocks::Block;
pub(super) use self::separator::Separator;
use self::sheet::{Row, Sheet};
use self::sideways::{Direction, Matrix};
use super::error::{Error, Result};
use super::limits::{check_memory, check_samples, check_values};
use super::number::{DecimalMark, Kind};
use super::table::{Series, Table};
use super::text::{printable, quote};

/// A block shorter than this, beside a longer one, is a preamble or a trailer and not a trace.
const SHORTEST_TRACE: usize = 16;
/// How many such blocks get a note.
const NOTED_BLOCKS: usize = 3;

/// What is known of a text's layout beforehand.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub decimal: Option<DecimalMark>,
    /// Whether each row is a signal.
    pub transpose: bool,
    /// Whether tabs are known to separate the cells.
    pub has_tabs: bool,
}

/// The tables in `text`, of which there is at least one. Its first line is the file's `first_line`.
pub(super) fn read(text: &str, first_line: usize, options: Options) -> Result<Vec<Table>> {
    let Options {
        decimal,
        transpose,
        has_tabs,
    } = options;
    let (separator, doubt) = if has_tabs {
        (Separator::Sign(b'\t'), None)
    } else {
        Separator::detect(text, decimal)
    };
    let sheet = Sheet::split(text, first_line, separator)?;
    let blocks = blocks::find(&sheet);
    // Lines of "name, value" are a last resort, however many they are.
    let weight = |block: &&Block| {
        let row = &sheet.rows[block[0]];
        (
            !row.is_labelled || row.numbers > 1,
            sheet.count_numbers(block),
        )
    };
    let main = blocks
        .iter()
        .rev()
        .max_by_key(weight)
        .ok_or_else(|| no_numbers(text))?;
    let is_trace =
        |block: &Block| block.len() >= SHORTEST_TRACE && !sheet.rows[block[0]].is_labelled;

    let (mut tables, mut notes, mut values) = (Vec::new(), Vec::from_iter(doubt), 0);
    // The rows up to here are in a table that was turned, which may take in several blocks.
    let mut turned = 0;
    let mut apart = Vec::new();
    for block in &blocks {
        let first = &sheet.rows[block[0]];
        if block[0] < turned {
            continue;
        }
        if !std::ptr::eq(block, main) && !is_trace(block) {
            if !first.is_labelled && first.is_like(&sheet.rows[main[0]]) {
                apart.push(block[0]);
            }
            continue;
        }
        let matrix = Matrix::around(&sheet, block, transpose);
        let direction = match &matrix {
            Some(_) if transpose => Direction::Across,
            Some(matrix) => matrix.direction(),
            None => Direction::Down,
        };
        let mut table = match matrix.filter(|_| direction == Direction::Across) {
            Some(matrix) => {
                turned = matrix.span.end;
                apart.retain(|&row| row + 1 < matrix.span.start);
                matrix.into_table(decimal, &mut values)?
            }
            None => build(&sheet, block, decimal, &mut values)?,
        };
        table.notes.extend(match direction {
            Direction::Across if !transpose => Some(Table::SIDEWAYS.into()),
            Direction::Doubtful => Some(
                "the columns were taken for the signals; if each row is one, give --transpose"
                    .into(),
            ),
            _ => None,
        });
        tables.push(table);
    }
    notes.extend(apart.iter().take(NOTED_BLOCKS).map(|&row| {
        format!(
            "the numbers from line {}, {}, stand apart from the table and were left out",
            sheet.rows[row].line,
            quote(sheet.rows[row].text)
        )
    }));
    let several = tables.len() > 1;
    for table in &mut tables {
        table.notes.extend_from_slice(&notes);
        if !several {
            table.title.clear();
        }
    }
    Ok(tables)
}

fn no_numbers(text: &str) -> Error {
    let (line, last) = (1..).zip(text.trim_end().lines()).last().unwrap_or((1, ""));
    Error::Unsupported(format!(
        "the file has no rows of numbers; it ends at line {line} with {}",
        quote(last)
    ))
}

/// The table of one block. `values` counts the file's values so far.
fn build(
    sheet: &Sheet,
    block: &[usize],
    decimal: Option<DecimalMark>,
    values: &mut usize,
) -> Result<Table> {
    check_samples(block.len())?;
    let header = header::find(sheet, block);
    let block = &block[header.rows_taken..];
    let rows = || block.iter().map(|&row| &sheet.rows[row]);
    let has_commas =
        sheet.separator == Separator::Sign(b',') && decimal != Some(DecimalMark::Point);
    let cells = || rows().map(|row| row.cells);
    // A comma inside a number adds a cell to some rows. The last row may be cut short.
    let narrowest = cells()
        .take(block.len() - 1)
        .filter(|&cells| has_commas && cells > 1)
        .min();
    let width = narrowest
        .or_else(|| cells().take(2).max())
        .unwrap_or(1)
        .max(header.axes.len());
    *values = values.saturating_add(width.saturating_mul(block.len()));
    check_values(*values)?;
    check_memory(width * (8 * block.len() + Series::OVERHEAD_BYTES))?;
    if let Some(row) = rows().find(|row| row.width > width) {
        return Err(too_wide(row, width));
    }
    if let Some(names) = header.too_few_names
        && has_commas
        && rows().all(|row| sheet.kinds(row).iter().all(|&kind| kind == Kind::Whole))
    {
        return Err(too_wide(&sheet.rows[block[0]], names));
    }

    let mut headings = header.axes;
    if headings.is_empty() && width > 1 {
        let declared = header::declared_axes(sheet, block);
        headings.extend(declared.map(|axis| (axis.unwrap_or_default(), String::new())));
    }
    headings.resize_with(width, Default::default);
    let mut columns = columns::from_columns(sheet, block, headings, decimal);
    // A separator at the end of each line makes no column, unless y is what is missing.
    while columns.len() > 2
        && columns.last().is_some_and(|last| {
            last.is_empty() && last.notes.is_empty() && last.axis.name().is_none()
        })
    {
        columns.pop();
    }
    let first_line = sheet.rows[block[0]].line;
    Ok(Table {
        title: header
            .title
            .map_or_else(|| format!("from line {first_line}"), printable),
        columns,
        notes: (left_out(sheet, block, header.stray).into_iter())
            .chain(shortfall(sheet, block))
            .collect(),
        ..Table::default()
    })
}

/// A note, if the table is shorter than its preamble says. It may have been cut on purpose.
fn shortfall(sheet: &Sheet, block: &[usize]) -> Option<String> {
    let (declared, found) = (header::declared_rows(sheet, block)?, block.len());
    (found < declared).then(|| {
        format!("the header declares {declared} points, but the table holds {found}; the file may be cut short")
    })
}

fn too_wide(row: &Row, width: usize) -> Error {
    Error::at_line(
        row.line,
        format!(
            "{} has {} cells where the table has {width}; if its numbers hold the separator, \
             as decimal commas do, save the file with semicolons or tabs; if not, give --decimal point",
            quote(row.text),
            row.width
        ),
    )
}

/// A note on the lines in and next to a block that may have been meant as data.
fn left_out(sheet: &Sheet, block: &[usize], above: Option<usize>) -> Option<String> {
    let last = *block.last()?;
    let inside = block.windows(2).flat_map(|pair| pair[0] + 1..pair[1]);
    let below = sheet.rows.get(last + 1).filter(|row| {
        row.numbers > 0 && row.line == sheet.rows[last].line + 1 && !row.is_like(&sheet.rows[last])
    });
    let rows = above.into_iter().chain(inside).map(|row| &sheet.rows[row]);
    let mut rows = rows.filter(|row| !row.is_comment).chain(below);
    let first = rows.next()?;
    let more = match rows.count() {
        0 => String::new(),
        count => format!(", with {count} more"),
    };
    Some(format!(
        "line {}, {}, is not a row of the table and was left out{more}",
        first.line,
        quote(first.text)
    ))
}
