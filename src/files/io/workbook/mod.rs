//! Excel and OpenDocument workbooks.
//!
//! People lay out a sheet as freely as a text file, so each sheet is written as tab-separated
//! text, row for row, and read by the same rules.

mod ods;
mod sheet_text;

use std::fmt::Display;
use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{Ods, Reader, SheetType, Xls, XlsError, XlsOptions, Xlsb, Xlsx};

pub(super) use self::ods::check_repeats;
use self::sheet_text::SheetText;
use super::delimited;
use super::error::{Error, Result};
use super::limits::{MAX_VALUES, check_memory, check_size, check_values};
use super::table::Table;
use super::text::printable;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Xls,
    Xlsx,
    Xlsb,
    Ods,
}

/// Whether the file is a compound document, as the workbooks of Excel 97 to 2003 are.
pub(super) fn is_compound(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

/// Each worksheet's name and text. `unpacked` is the size of the workbook's content in bytes.
pub(super) fn texts(bytes: &[u8], kind: Kind, unpacked: usize) -> Result<Vec<(String, String)>> {
    check_memory(unpacked)?;
    // calamine panics on some damaged workbooks.
    catch_unwind(|| sheets(Cursor::new(bytes), kind))
        .unwrap_or_else(|_| Err(Error::in_workbook("its records contradict each other")))
}

/// The tables of all sheets.
pub(super) fn read(
    sheets: Vec<(String, String)>,
    options: delimited::Options,
) -> Result<Vec<Table>> {
    let several = sheets.len() > 1;
    let (mut tables, mut failure, mut values) = (Vec::new(), None, 0);
    for (name, text) in sheets {
        let options = delimited::Options {
            // A text file that was pasted into one column has a separator of its own.
            has_tabs: text.contains('\t'),
            ..options
        };
        let found = match delimited::read(&text, 1, options) {
            Ok(found) => found,
            Err(Error::Unsupported(_)) => continue,
            Err(cause @ Error::TooLarge(_)) => return Err(cause),
            Err(cause) => {
                failure.get_or_insert(format!("the sheet {name} was left out: {cause}"));
                continue;
            }
        };
        for mut table in found {
            values += table.rows() * table.columns.len();
            check_values(values)?;
            if several {
                table.title = format!("{name} {}", table.title).trim_end().to_owned();
            }
            tables.push(table);
        }
    }
    if tables.is_empty() {
        let cause = failure.unwrap_or("no sheet of the workbook has rows of numbers".into());
        return Err(Error::Unsupported(cause));
    }
    for table in &mut tables {
        table.notes.extend(failure.clone());
    }
    Ok(tables)
}

fn sheets(file: Cursor<&[u8]>, kind: Kind) -> Result<Vec<(String, String)>> {
    // The newer formats are read cell by cell, as a whole sheet takes room for its empty cells too.
    match kind {
        Kind::Xlsx => each_sheet(
            Xlsx::new(file).map_err(Error::in_workbook)?,
            |book, name, text| {
                let mut cells = book
                    .worksheet_cells_reader(name)
                    .map_err(Error::in_workbook)?;
                text.extend(|| cells.next_cell().map_err(Error::in_workbook))
            },
        ),
        Kind::Xlsb => each_sheet(
            Xlsb::new(file).map_err(Error::in_workbook)?,
            |book, name, text| {
                let mut cells = book
                    .worksheet_cells_reader(name)
                    .map_err(Error::in_workbook)?;
                text.extend(|| cells.next_cell().map_err(Error::in_workbook))
            },
        ),
        Kind::Ods => each_sheet(Ods::new(file).map_err(Error::in_workbook)?, whole_sheet),
        Kind::Xls => {
            let mut options = XlsOptions::default();
            // A cell takes some bytes of the file, so more cells than bytes are mostly empty.
            options.max_cells = file.get_ref().len().clamp(1 << 20, MAX_VALUES);
            let book = Xls::new_with_options(file, options).map_err(|cause| match cause {
                XlsError::Cfb(_) => Error::foreign(
                    "an instrument's own binary file, or a workbook that is damaged or locked",
                ),
                cause => Error::in_workbook(cause),
            })?;
            each_sheet(book, whole_sheet)
        }
    }
}

fn each_sheet<'a, Book: Reader<Cursor<&'a [u8]>>>(
    mut book: Book,
    write: impl Fn(&mut Book, &str, &mut SheetText) -> Result<()>,
) -> Result<Vec<(String, String)>> {
    let (mut sheets, mut size) = (Vec::new(), 0);
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet {
            let mut text = SheetText::default();
            write(&mut book, &sheet.name, &mut text)?;
            let text = text.finish()?;
            size += text.len() as u64;
            check_size(size)?;
            sheets.push((printable(&sheet.name), text));
        }
    }
    Ok(sheets)
}

fn whole_sheet<'a, Book: Reader<Cursor<&'a [u8]>, Error: Display>>(
    book: &mut Book,
    name: &str,
    text: &mut SheetText,
) -> Result<()> {
    let range = book.worksheet_range(name).map_err(Error::in_workbook)?;
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().try_for_each(|(row, column, value)| {
        text.push(top as usize + row, left as usize + column, value)
    })
}
