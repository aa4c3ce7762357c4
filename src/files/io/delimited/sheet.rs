//! A text as rows of cells.

use std::collections::BTreeMap;

use super::separator::{Separator, read_any};
use crate::files::io::error::Result;
use crate::files::io::limits::{MAX_SAMPLES, check_memory, check_samples, check_values};
use crate::files::io::number::Kind;
use crate::files::io::table::Labels;

/// Room for headers and comments beside the longest trace.
const SPARE_LINES: usize = 10_000;
/// The fewest rows that show a margin of empty cells to be the table's.
const FEWEST_INDENTED: usize = 3;

/// A line that is not blank.
pub(super) struct Row<'a> {
    pub text: &'a str,
    /// Its number in the file, from 1.
    pub line: usize,
    /// Where its cells start in the sheet. Only rows of data have theirs kept.
    start: usize,
    pub cells: usize,
    /// The number of cells up to the last number or missing value; 0 if the row is not data.
    pub width: usize,
    pub numbers: u32,
    /// Whether text comes before its first number, as in `Voltage, 45`.
    pub is_labelled: bool,
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn is_data(&self) -> bool {
        self.width > 0
    }

    /// Whether two rows could be of one table. Empty cells and remarks may follow the numbers.
    pub fn is_like(&self, other: &Self) -> bool {
        self.is_labelled == other.is_labelled
            && (self.cells == other.cells || self.width == other.width)
    }
}

pub(super) struct Sheet<'a> {
    pub separator: Separator,
    pub rows: Vec<Row<'a>>,
    /// How many cells at the left of the rows are empty, or hold only remarks.
    pub margin: usize,
    values: Vec<f64>,
    kinds: Vec<Kind>,
    /// Where each cell starts in its line, so that a wide row is not searched for it again.
    offsets: Vec<u32>,
}

impl<'a> Sheet<'a> {
    pub fn split(text: &'a str, first_line: usize, separator: Separator) -> Result<Self> {
        let (rows, cells) = measure(text, separator)?;
        let mut sheet = Self {
            separator,
            rows: Vec::with_capacity(rows),
            margin: 0,
            values: Vec::with_capacity(cells),
            kinds: Vec::with_capacity(cells),
            offsets: Vec::with_capacity(cells),
        };
        for (line, text) in (first_line..).zip(text.lines()) {
            sheet.push(line, text)?;
        }
        sheet.drop_quoted_fields();
        sheet.clear_margin();
        sheet.drop_leading_words();
        sheet.unite_labels();
        Ok(sheet)
    }

    /// Oscilloscopes and people write remarks to the left of some rows, in columns that the other
    /// rows leave empty. Those rows are samples like the rest.
    fn clear_margin(&mut self) {
        let mut indents = BTreeMap::new();
        for row in self
            .rows
            .iter()
            .filter(|row| row.is_data() && !row.is_labelled)
        {
            let empty = self
                .kinds(row)
                .iter()
                .take_while(|&&kind| kind == Kind::Empty);
            *indents.entry(empty.count()).or_insert(0) += 1;
        }
        let is_common = |&(_, count): &(usize, usize)| count >= FEWEST_INDENTED;
        let margin = indents
            .into_iter()
            .find(is_common)
            .map_or(0, |(indent, _)| indent);
        self.margin = margin;
        for row in &mut self.rows {
            if margin == 0 || !row.is_labelled || row.width <= margin {
                continue;
            }
            let (remarks, rest) = self.kinds[row.start..][..row.cells].split_at_mut(margin);
            if rest[0].is_number() || rest[0] == Kind::Time {
                remarks.fill(Kind::Empty);
                self.values[row.start..][..margin].fill(f64::NAN);
                row.numbers = rest.iter().filter(|kind| kind.is_number()).count() as u32;
                row.is_labelled = false;
            }
        }
    }

    /// A remark may also push a row's numbers to the right. Such a row is a sample if its first
    /// number is the x that the two rows on one side of it lead to.
    fn drop_leading_words(&mut self) {
        for index in 0..self.rows.len() {
            let row = &self.rows[index];
            if !row.is_labelled {
                continue;
            }
            let words = self
                .kinds(row)
                .iter()
                .take_while(|&&kind| kind == Kind::Text)
                .count();
            let x_of = |offset: isize| {
                let other = self.rows.get(index.checked_add_signed(offset)?)?;
                let is_like =
                    other.width > 1 && !other.is_labelled && other.cells + words == row.cells;
                is_like.then(|| self.cell(other, 0).0)
            };
            let carries_on = |side: isize| {
                (x_of(side).zip(x_of(2 * side))).is_some_and(|(near, far)| {
                    (self.cell(row, words).0 - (2.0 * near - far)).abs() < (near - far).abs() / 2.0
                })
            };
            if words > 0 && (carries_on(-1) || carries_on(1)) {
                let row = &mut self.rows[index];
                row.start += words;
                (row.cells, row.width) = (row.cells - words, row.width - words);
                row.is_labelled = false;
            }
        }
    }

    /// The labels of a table in long form may mix words and numbers, as in `blank`, `10` and `20`.
    /// The numbers are then taken for words too, so that all the rows make one table.
    fn unite_labels(&mut self) {
        let are_alike = |a: &Row, b: &Row| a.cells == b.cells && a.width.min(b.width) > 1;
        let mut numbered = Vec::new();
        let mut start = 0;
        for rows in self.rows.chunk_by(are_alike) {
            // Each label heads a whole trace, unlike the names of a preamble and the values of x.
            let are_labels = |in_words: bool| {
                let rows = rows.iter().filter(|row| row.is_labelled == in_words);
                let labels: Vec<&str> = rows.map(|row| self.text(row, self.margin)).collect();
                !labels.is_empty() && Labels::of(labels.into_iter(), |_| String::new()).is_some()
            };
            if rows[0].cells > self.margin + 2 && are_labels(true) && are_labels(false) {
                numbered.push(start..start + rows.len());
            }
            start += rows.len();
        }
        for index in numbered.into_iter().flatten() {
            let row = &mut self.rows[index];
            let label = row.start + self.margin;
            row.numbers = row
                .numbers
                .saturating_sub(self.kinds[label].is_number().into());
            (self.values[label], self.kinds[label]) = (f64::NAN, Kind::Text);
            row.is_labelled = true;
        }
    }

    /// Empower heads its bare numbers with a row of quoted field names and a row of their quoted
    /// values. A vial's number among those is no x.
    fn drop_quoted_fields(&mut self) {
        if let [names, values, rest @ ..] = &self.rows[..]
            && self.separator == Separator::Sign(b'\t')
            && !names.is_data()
            && values.is_data()
            && !values.is_labelled
            && names.cells == values.cells
            && [names, values].iter().all(|row| row.text.starts_with('"'))
            && !rest.is_empty()
            && !rest.iter().any(|row| row.text.starts_with('"'))
        {
            self.rows.drain(..2);
        }
    }

    fn push(&mut self, line: usize, text: &'a str) -> Result<()> {
        let mut row = Row {
            text,
            line,
            start: self.values.len(),
            cells: 0,
            width: 0,
            numbers: 0,
            is_labelled: false,
            is_comment: self.separator.comment(text).is_some(),
        };
        let mut has_text = row.is_comment;
        for (offset, cell) in self.separator.cells(if row.is_comment { "" } else { text }) {
            let (value, kind) = read_any(cell);
            if kind == Kind::Text && cell == "#" {
                break;
            }
            row.cells += 1;
            // Brackets after the first two cells may hold a remark, such as a reflection's indices.
            let may_be_remark = row.width >= 2 && cell.starts_with('(');
            let is_x = kind == Kind::Time && !has_text;
            if (kind.is_number() && !may_be_remark) || kind == Kind::Missing || is_x {
                row.is_labelled |= has_text && row.width == 0;
                row.width = row.cells;
                row.numbers += u32::from(kind.is_number());
            }
            has_text |= kind == Kind::Text;
            self.values.push(value);
            self.kinds.push(kind);
            self.offsets.push(offset as u32);
            check_values(self.values.len())?;
        }
        // A date on a line of its own is a title, but one before a missing value is a sample.
        let is_date = row.cells == 1 && self.kinds.last() == Some(&Kind::Time);
        let kinds = &self.kinds[row.start..];
        let is_gap = kinds.first() == Some(&Kind::Time)
            && matches!(kinds.last(), Some(Kind::Missing | Kind::Empty));
        // A row of units may hold a dash, and a rule under a header is all dashes.
        if row.numbers == 0 && !is_gap && (has_text || is_date || text.contains("--")) {
            (row.width, has_text) = (0, true);
        }
        if !row.is_data() {
            self.values.truncate(row.start);
            self.kinds.truncate(row.start);
            self.offsets.truncate(row.start);
        }
        if row.is_data() || has_text {
            self.rows.push(row);
        }
        Ok(())
    }

    /// The kinds of a row's cells. A row that is not data has none.
    pub fn kinds(&self, row: &Row) -> &[Kind] {
        &self.kinds[row.start..][..if row.is_data() { row.cells } else { 0 }]
    }

    /// A cell of a row of data. Any other is empty.
    pub fn cell(&self, row: &Row, column: usize) -> (f64, Kind) {
        let kind = self.kinds(row).get(column);
        kind.map_or((f64::NAN, Kind::Empty), |&kind| {
            (self.values[row.start + column], kind)
        })
    }

    /// A cell of a row of data, as it is written.
    pub fn text(&self, row: &Row<'a>, column: usize) -> &'a str {
        if column >= self.kinds(row).len() {
            return "";
        }
        let rest = &row.text[self.offsets[row.start + column] as usize..];
        self.separator.split(rest).next().unwrap_or("")
    }

    /// The value in a row's first cell, where x usually is.
    pub fn key(&self, row: usize) -> f64 {
        self.cell(&self.rows[row], self.margin).0
    }

    pub fn count_numbers(&self, rows: &[usize]) -> usize {
        rows.iter()
            .map(|&row| self.rows[row].numbers as usize)
            .sum()
    }
}

/// How many rows and cells the text has, if those are within the limits. It takes no memory.
fn measure(text: &str, separator: Separator) -> Result<(usize, usize)> {
    let (mut rows, mut numeric_rows, mut cells) = (0, 0, 0);
    for line in text.lines().filter(|line| !line.is_empty()) {
        let count = separator.count(line);
        // A row that is a signal may start with its label.
        check_samples(count.saturating_sub(1))?;
        rows += 1;
        numeric_rows += usize::from(!line.starts_with(char::is_alphabetic));
        cells += count;
        check_values(cells)?;
    }
    check_samples(if rows > MAX_SAMPLES + SPARE_LINES {
        rows
    } else {
        numeric_rows
    })?;
    // Each row is also listed in a run and in a block, and each cell is copied into its column.
    check_memory(
        rows * (size_of::<Row>() + 32) + cells * (2 * size_of::<f64>() + size_of::<u32>() + 2),
    )?;
    Ok((rows, cells))
}
