//! ZIP archives: NumPy's `.npz`, and the workbooks of Excel and OpenDocument.

use std::io::Cursor;

use zip::result::ZipResult;
use zip::{ZipArchive, ZipWriter};

use super::arrays::{Arrays, numpy};
use super::error::{Error, Result};
use super::limits::{check_memory, read_all, unpacked_size};
use super::workbook::{self, Kind};

/// What an archive turns out to be.
pub(super) enum Archive {
    Arrays(Arrays),
    /// Each worksheet's name and text.
    Workbook(Vec<(String, String)>),
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub(super) fn read(bytes: &[u8]) -> Result<Archive> {
    let damaged = |cause| Error::damaged(&format!("the workbook or ZIP archive fails ({cause})"));
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The sizes that an archive declares need not be true, so each part is unpacked to count it.
    let (mut parts, mut total) = (Vec::new(), 0);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        let size = unpacked_size(part, total)?;
        total += size;
        parts.push((name, size));
    }
    let has = |ending: &str| (parts.iter()).any(|(name, _)| name.to_lowercase().ends_with(ending));
    for (part, kind) in [
        ("workbook.xml", Kind::Xlsx),
        ("workbook.bin", Kind::Xlsb),
        ("content.xml", Kind::Ods),
    ] {
        if has(part) {
            if matches!(kind, Kind::Ods) {
                workbook::check_repeats(archive.by_name(part).map_err(damaged)?)?;
            }
            let mended = match archive.validate_header_consistency() {
                Ok(()) => None,
                Err(_) => {
                    check_memory(3 * bytes.len())?;
                    Some(with_new_headers(&mut archive).map_err(damaged)?)
                }
            };
            let bytes = mended.as_deref().unwrap_or(bytes);
            return workbook::texts(bytes, kind, total as usize).map(Archive::Workbook);
        }
    }
    if !has(".npy") {
        return Err(Error::foreign(if has("profile0.txt") {
            "Rigaku's RASX"
        } else {
            "a ZIP archive that is neither a workbook nor NumPy's"
        }));
    }
    let mut arrays = Arrays::default();
    for (index, (name, size)) in parts.iter().enumerate() {
        if let Some(name) = name.strip_suffix(".npy") {
            let bytes = read_all(archive.by_index(index).map_err(damaged)?, *size)?;
            numpy::read(name, &bytes, &mut arrays)?;
        }
    }
    Ok(Archive::Arrays(arrays))
}

/// A copy in which each part's header repeats the archive's directory. Some programs let them differ
/// in a time or a flag, which spreadsheets overlook but `calamine` refuses.
fn with_new_headers(archive: &mut ZipArchive<Cursor<&[u8]>>) -> ZipResult<Vec<u8>> {
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        copy.raw_copy_file(archive.by_index_raw(index)?)?;
    }
    Ok(copy.finish()?.into_inner())
}
