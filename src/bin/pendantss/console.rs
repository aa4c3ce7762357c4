//! Standard output and standard error, either of which may be a closed pipe.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};

/// Writes to standard output, and says whether that worked. A reader that has seen enough, as
/// `head` does, is no failure.
pub fn print(content: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>) -> bool {
    let mut output = BufWriter::new(io::stdout().lock());
    match content(&mut output).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            error("standard output", cause);
            false
        }
        _ => true,
    }
}

pub fn error(subject: &str, cause: impl Display) {
    tell(&format!("error: {subject}: {cause}"));
}

pub fn warning(subject: &str, text: &str) {
    tell(&format!("warning: {subject}: {text}"));
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(line: &str) {
    let _ = io::stderr().write_all((printable(line) + "\n").as_bytes());
}

/// Keeps a file's name from steering the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
