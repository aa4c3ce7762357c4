//! The reading options, and the choice of format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::archive::{self, Archive};
use super::arrays::{Arrays, matlab, numpy};
use super::column::{self, Column};
use super::error::{Error, Result};
use super::limits::{read_all, unpack};
use super::number::DecimalMark;
use super::scans;
use super::select::{Selection, XChoice};
use super::standards::{self, Standards};
use super::table::Table;
use super::trace::{ColumnSummary, Format, Trace};
use super::{
    agilent, andi, delimited, iec, jcamp, netcdf, shimadzu, spc, spe, stepped, text, workbook, xml,
};

const GZIP_SIGNATURE: &[u8] = b"\x1F\x8B";

/// Reads a [`Trace`] from a file of any [`Format`]. Every option may be left out.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    selection: Selection,
    layout: delimited::Options,
    encoding: Option<String>,
}

/// Everything in a file.
struct Contents {
    format: Format,
    tables: Vec<Table>,
    guessed_encoding: bool,
}

impl Reader {
    /// A reader that finds everything out from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes y from this column or trace. By default it is the first that looks like a signal.
    pub fn column(mut self, column: impl Into<Column>) -> Self {
        self.selection.y = Some(column.into());
        self
    }

    /// Takes x from this column. By default it is the format's own axis, or else the first
    /// column that runs in order.
    pub fn x_column(mut self, column: impl Into<Column>) -> Self {
        self.selection.x = XChoice::Column(column.into());
        self
    }

    /// Numbers the samples 0, 1, 2, … in place of reading x.
    pub fn no_x_column(mut self) -> Self {
        self.selection.x = XChoice::SampleNumber;
        self
    }

    /// Keeps the samples whose x lies between two bounds, inclusive, given in either order. A
    /// bound may be infinite.
    pub fn range(mut self, from: f64, to: f64) -> Self {
        self.selection.range = Some(if from > to { (to, from) } else { (from, to) });
        self
    }

    /// Settles how numbers like `1,234` are read in delimited text.
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.layout.decimal = Some(mark);
        self
    }

    /// Takes each row of a table, a sheet or a matrix for a column. By default that is done where
    /// the layout shows it.
    pub fn transpose(mut self, on: bool) -> Self {
        self.layout.transpose = on;
        self
    }

    /// Names the encoding of text that has no byte-order mark, by a label of the WHATWG Encoding
    /// Standard such as `windows-1251` or `shift_jis`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read). A file beyond [`MAX_FILE_BYTES`](super::MAX_FILE_BYTES) is refused
    /// unread.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Trace> {
        self.choose(self.parse(read_file(path.as_ref())?)?)
    }

    /// Reads a file's content from `source`.
    ///
    /// # Errors
    ///
    /// If `source` fails; if the content is in no known format, damaged, ambiguous or beyond the
    /// limits; or if an option asks for what the file lacks. See [`Error`].
    pub fn read(&self, source: impl Read) -> Result<Trace> {
        self.choose(self.parse(read_all(source, 0)?)?)
    }

    /// Lists the columns that [`column`](Self::column) and [`x_column`](Self::x_column) can name.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), except that no column is chosen.
    pub fn list(&self, source: impl Read) -> Result<Vec<ColumnSummary>> {
        Ok(column::summarise(&self.parse(read_all(source, 0)?)?.tables))
    }

    /// Lists the columns of the file at `path`, as [`list`](Self::list) does.
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open), except that no column is chosen.
    pub fn list_file(&self, path: impl AsRef<Path>) -> Result<Vec<ColumnSummary>> {
        Ok(column::summarise(
            &self.parse(read_file(path.as_ref())?)?.tables,
        ))
    }

    /// Reads a table of standards, as text or as a workbook, with the columns `file`, `compound`,
    /// `position` and `amount`. Its `file` is the path, the name or the stem of one of the `inputs`, whose
    /// place becomes the standard's run. Only [`decimal`](Self::decimal) and [`encoding`](Self::encoding)
    /// apply.
    ///
    /// ```
    /// let table = "File;Compound;Position;Amount (mM)\nLow;lactose;13,7;0,5\n";
    /// let inputs = ["runs/milk.csv", "runs/low.csv"];
    /// let standards = pendantss::io::Reader::new().read_standards(table.as_bytes(), &inputs)?;
    /// assert_eq!((standards.rows[0].run, standards.rows[0].amount), (1, 0.5));
    /// # Ok::<(), pendantss::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `source` fails or holds no such table, or a row has a mistake. The message names the row.
    pub fn read_standards(
        &self,
        source: impl Read,
        inputs: &[impl AsRef<Path>],
    ) -> Result<Standards> {
        let bytes = unzipped(read_all(source, 0)?)?;
        let mut is_guessed = false;
        let sheets = if workbook::is_compound(&bytes) {
            workbook::texts(&bytes, workbook::Kind::Xls, bytes.len())?
        } else if archive::recognises(&bytes) {
            match archive::read(&bytes)? {
                Archive::Workbook(sheets) => sheets,
                Archive::Arrays(_) => Vec::new(),
            }
        } else {
            let text = text::decode(bytes, self.encoding.as_deref())?;
            is_guessed = text.guessed;
            vec![(String::new(), text.content)]
        };
        let sheets: Vec<String> = sheets.into_iter().map(|(_, text)| text).collect();
        let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
        let mut table = standards::read(&sheets, &inputs, self.layout.decimal)?;
        let mut names = table
            .rows
            .iter()
            .map(|row| &row.compound)
            .chain(&table.unit);
        let guessed = names.find(|name| is_guessed && !name.is_ascii());
        table
            .notes
            .extend(guessed.map(|name| guessed_encoding(name)));
        Ok(table)
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Contents> {
        let bytes = unzipped(bytes)?;
        let ((format, found), guessed_encoding) = match self.parse_binary(&bytes)? {
            Some(found) => (found, false),
            None => {
                let text = text::decode(bytes, self.encoding.as_deref())?;
                (self.parse_text(&text.content)?, text.guessed)
            }
        };
        let mut tables = Vec::new();
        for table in found {
            tables.extend(scans::split(table)?);
        }
        if tables.is_empty() {
            return Err(Error::Unsupported(format!(
                "the {format} file holds no trace"
            )));
        }
        Ok(Contents {
            format,
            tables,
            guessed_encoding,
        })
    }

    /// The tables of a file in one of the binary formats.
    fn parse_binary(&self, bytes: &[u8]) -> Result<Option<(Format, Vec<Table>)>> {
        let transpose = self.layout.transpose;
        let sheets = |sheets| workbook::read(sheets, self.layout);
        Ok(Some(if netcdf::recognises(bytes) {
            (Format::Andi, vec![andi::read(bytes)?])
        } else if matlab::recognises(bytes) {
            (Format::Matlab, matlab::read(bytes)?.into_tables(transpose)?)
        } else if numpy::recognises(bytes) {
            let mut arrays = Arrays::default();
            numpy::read("", bytes, &mut arrays)?;
            (Format::Numpy, arrays.into_tables(transpose)?)
        } else if archive::recognises(bytes) {
            match archive::read(bytes)? {
                Archive::Arrays(arrays) => (Format::Numpy, arrays.into_tables(transpose)?),
                Archive::Workbook(texts) => (Format::Workbook, sheets(texts)?),
            }
        } else if workbook::is_compound(bytes) {
            let texts = workbook::texts(bytes, workbook::Kind::Xls, bytes.len())?;
            (Format::Workbook, sheets(texts)?)
        } else if agilent::recognises(bytes) {
            (Format::Agilent, vec![agilent::read(bytes)?])
        } else if spc::recognises(bytes) {
            (Format::Spc, spc::read(bytes)?)
        } else {
            return Ok(None);
        }))
    }

    fn parse_text(&self, text: &str) -> Result<(Format, Vec<Table>)> {
        Ok(if xml::recognises(text) {
            xml::read(text)?
        } else if jcamp::recognises(text) {
            (Format::Jcamp, jcamp::read(text)?)
        } else if spe::recognises(text) {
            (Format::Spe, spe::read(text)?)
        } else if iec::recognises(text) {
            (Format::Iec, vec![iec::read(text)?])
        } else if shimadzu::recognises(text) {
            (Format::Shimadzu, shimadzu::read(text, self.layout.decimal)?)
        } else {
            match stepped::read(text)? {
                scans if !scans.is_empty() => (Format::Stepped, scans),
                _ => (Format::Delimited, delimited::read(text, 1, self.layout)?),
            }
        })
    }

    fn choose(&self, contents: Contents) -> Result<Trace> {
        let mut trace = self.selection.apply(contents.tables, contents.format)?;
        let names = format!("{}, {}", trace.x_axis, trace.title);
        if contents.guessed_encoding && !names.is_ascii() {
            trace.notes.push(guessed_encoding(&names));
        }
        Ok(trace)
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_all(file, size)
}

fn unzipped(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.starts_with(GZIP_SIGNATURE) {
        return unpack(|| MultiGzDecoder::new(&bytes[..]), &mut 0);
    }
    Ok(bytes)
}

fn guessed_encoding(names: &str) -> String {
    format!(
        "the names {} were read as Windows-1252; if they look wrong, give --encoding",
        text::quote(names)
    )
}
