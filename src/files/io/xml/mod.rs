//! The formats that are XML, told apart by their outermost element.

mod element;
mod ion_current;
mod mzml;
mod mzml_array;
mod numpress;
mod xrdml;

use quick_xml::Reader;
use quick_xml::events::Event;

use super::error::{Error, Result};
use super::table::Table;
use super::text::quote;
use super::trace::Format;

pub(super) fn recognises(text: &str) -> bool {
    let text = text.trim();
    let rest = text.strip_prefix('<').unwrap_or("");
    // A line of text may start with a bracket too, but its file does not end with one.
    rest.starts_with("?xml")
        || rest.starts_with('!')
        || (rest.starts_with(char::is_alphabetic) && text.ends_with('>'))
}

pub(super) fn read(text: &str) -> Result<(Format, Vec<Table>)> {
    let mut reader = Reader::from_str(text);
    let root = loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                break tag.local_name().as_ref().to_owned();
            }
            Ok(Event::Eof) | Err(_) => return Err(Error::foreign("in XML or HTML")),
            Ok(_) => {}
        }
    };
    match root.as_str() {
        "mzML" | "indexedmzML" => Ok((Format::Mzml, mzml::read(text)?)),
        "xrdMeasurements" => Ok((Format::Xrdml, xrdml::read(text)?)),
        "RadInstrumentData" | "N42InstrumentData" => Err(Error::foreign("in the XML of ANSI N42")),
        other => Err(Error::foreign(&format!(
            "in XML or HTML of the kind {}, which is not read",
            quote(other)
        ))),
    }
}
