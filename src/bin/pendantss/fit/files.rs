//! The names of the output files, and what is done to any of them.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use flate2::CrcWriter;

use crate::Failure;

pub const PEAKS: &str = "peaks.csv";
pub const COMPONENTS: &str = "components.csv";
pub const KERNEL: &str = "kernel.csv";
pub const RECORD: &str = "run.json";
pub const REPORT: &str = "report.html";

pub const ALL_PEAKS: &str = "all_peaks.csv";
pub const SERIES: &str = "series.csv";
pub const AMOUNTS: &str = "amounts.csv";
pub const INDEX: &str = "index.html";
pub const SERIES_RECORD: &str = "series.json";
/// The files that sum up several inputs, which lie beside the inputs' folders.
pub const OF_BATCH: [&str; 5] = [ALL_PEAKS, SERIES, AMOUNTS, INDEX, SERIES_RECORD];

/// `name`, and then the same with `-2`, `-3`, … before its extension.
pub fn numbered(name: &str) -> impl Iterator<Item = String> {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let later = (2..).map(move |number| format!("{stem}-{number}.{extension}"));
    [name.to_owned()].into_iter().chain(later)
}

/// The first of the [`numbered`] names that is not taken in `folder`.
pub fn free_name(folder: &Path, name: &str) -> String {
    numbered(name)
        .find(|name| !exists(&folder.join(name)))
        .unwrap_or_default()
}

/// Whether a name from a record stays within its folder.
pub fn is_bare(name: &str) -> bool {
    Path::new(name).file_name() == Some(name.as_ref())
}

/// Whether a name is taken, even by a link that leads nowhere.
pub fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn remove(path: &Path) -> Result<(), Failure> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(failure("remove", path, &cause)),
        _ => Ok(()),
    }
}

pub fn rename(from: &Path, to: &Path) -> Result<(), Failure> {
    fs::rename(from, to).map_err(|cause| failure("write", to, &cause))
}

/// The CRC-32 of a file, which shows whether it was changed. A pipe, which can be read only once,
/// has none.
pub fn checksum(path: &Path) -> Option<String> {
    path.is_file().then_some(())?;
    checksum_of(File::open(path).ok()?)
}

pub fn checksum_of(mut content: impl io::Read) -> Option<String> {
    let mut sum = CrcWriter::new(io::sink());
    io::copy(&mut content, &mut sum).ok()?;
    Some(format!("{:08x}", sum.crc().sum()))
}

pub fn failure(action: &str, path: &Path, cause: &io::Error) -> Failure {
    format!("cannot {action} {}: {cause}", path.display()).into()
}
