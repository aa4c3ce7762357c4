//! The size of an OpenDocument workbook, whose rows and cells may each stand for a million.

use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_values};

/// What `calamine` holds for a cell while it reads: its value and its formula, each twice.
const CELL_BYTES: usize = 112;

/// Refuses a `content.xml` whose sheets, up to their last filled cells, are beyond the limits.
pub(in crate::files::io) fn check_repeats(content: impl Read) -> Result<()> {
    let attribute = |tag: &BytesStart, name: &str| {
        let value = tag.try_get_attribute(name).ok()??.value;
        Some(value.parse::<u32>().unwrap_or(1) as usize)
    };
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut buffer, mut earlier_sheets, mut sheet) = (Vec::new(), 0, 0);
    let (mut row, mut column, mut width) = (0_usize, 0, 0);
    loop {
        buffer.clear();
        let tag = match reader
            .read_event_into(&mut buffer)
            .map_err(Error::in_workbook)?
        {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return check_memory((earlier_sheets + sheet) * CELL_BYTES),
            _ => continue,
        };
        match tag.local_name().as_ref() {
            "table" => (earlier_sheets, sheet, row, width) = (earlier_sheets + sheet, 0, 0, 0),
            "table-row" => {
                row += attribute(&tag, "table:number-rows-repeated").unwrap_or(1);
                column = 0;
            }
            "table-cell" | "covered-table-cell" => {
                column += attribute(&tag, "table:number-columns-repeated").unwrap_or(1);
                let fills = |name: &&str| tag.attributes_raw().contains(name);
                if ["value", "formula"].iter().any(fills) {
                    width = column.max(width);
                    sheet = row.saturating_mul(width);
                    check_values(sheet.saturating_add(earlier_sheets))?;
                }
            }
            _ => {}
        }
    }
}
