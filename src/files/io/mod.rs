//! Readers for the files that instruments export.
//!
//! A [`Reader`] finds the [`Format`] from a file's content, never from its name, and returns one
//! [`Trace`]. Whatever it chose, guessed or left out on the way is in [`Trace::notes`].
//!
//! ```
//! use pendantss::io::Reader;
//!
//! let file = "Time (min);Signal (mV)\n0,0;1,5\n0,1;n.a.\n0,2;1.204,5\n";
//! let trace = Reader::new().read(file.as_bytes())?;
//! assert_eq!(trace.x(), [0.0, 0.1, 0.2]);
//! assert_eq!(trace.y()[2], 1204.5);
//! assert!(trace.y()[1].is_nan());
//! assert_eq!(trace.y_axis().unit(), Some("mV"));
//! # Ok::<(), pendantss::io::Error>(())
//! ```
//!
//! Errors and notes are written for whoever owns the file, so they name the command's options.
//! Each is the [`Reader`] method of the same name: `--x-column` is [`Reader::x_column`].

mod agilent;
mod andi;
mod archive;
mod arrays;
mod binary;
mod clock;
mod column;
mod delimited;
mod ends;
mod error;
mod iec;
mod input_names;
mod jcamp;
mod limits;
mod netcdf;
mod number;
mod order;
mod reader;
mod roles;
mod scans;
mod select;
mod shimadzu;
mod spc;
mod spe;
mod standards;
mod stepped;
mod table;
mod text;
mod trace;
mod workbook;
mod xml;

pub use column::Column;
pub use error::Error;
pub use limits::{MAX_FILE_BYTES, MAX_SAMPLES};
pub use number::DecimalMark;
pub use reader::Reader;
pub use standards::Standards;
pub use trace::{Axis, ColumnSummary, Format, Trace};
