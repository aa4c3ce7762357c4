//! Why a file could not be read.

use std::fmt;

pub(super) type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read. The message names the cause, and the line where there is one.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not open or read the file.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is in no format that is read, or holds no signal.
    #[error("{0}")]
    Unsupported(String),
    /// The file breaks its format's rules, or is cut short.
    #[error("{0}")]
    Malformed(String),
    /// The file is, or claims to be, beyond the limits.
    #[error("{0}")]
    TooLarge(String),
    /// The file can be read in several ways. The message names the option that settles it.
    #[error("{0}")]
    Ambiguous(String),
    /// An option asks for a column, a range or an encoding that is not there.
    #[error("{0}")]
    NotFound(String),
}

/// The message, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Error {
    /// An [`Error::Malformed`] at a line, counted from 1.
    pub(super) fn at_line(line: usize, cause: impl fmt::Display) -> Self {
        Self::Malformed(format!("line {line}: {cause}"))
    }

    /// An [`Error::Malformed`] for a file that is not whole.
    pub(super) fn damaged(cause: &str) -> Self {
        Self::Malformed(format!("{cause}; the file is cut short or damaged"))
    }

    /// An [`Error::Malformed`] for a workbook, with what its parser says.
    pub(super) fn in_workbook(cause: impl fmt::Display) -> Self {
        let cause = cause.to_string().replace(char::is_control, " ");
        Self::Malformed(format!("the workbook cannot be read: {}", cause.trim()))
    }

    /// An [`Error::Unsupported`] for a file whose kind is known, such as "a PDF document".
    pub(super) fn foreign(kind: &str) -> Self {
        Self::Unsupported(format!(
            "the file is {kind}; export the signal as CSV or text, JCAMP-DX or ANDI netCDF"
        ))
    }
}
