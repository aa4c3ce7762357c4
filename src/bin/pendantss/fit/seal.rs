//! A record as text, with a checksum of its own that shows whether it was edited.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::files::checksum_of;

/// The key of the checksum, which is that of the text with `null` in its place.
const KEY: &str = "record_checksum";
/// How many keys the record of an input and that of a batch had in version 0.2.
const RUN_KEYS: usize = 14;
const BATCH_KEYS: usize = 6;
/// How much is read of a file that may be ours: more than the largest record or report.
const READ_BYTES: u64 = 1 << 24;

pub fn to_text(record: &Value) -> String {
    let mut record = record.clone();
    record[KEY] = Value::Null;
    record[KEY] = checksum_of(format!("{record:#}\n").as_bytes()).into();
    format!("{record:#}\n")
}

/// The record at `path`, if it is one, and whether it is as it was written.
pub fn read(path: &Path) -> Option<(Value, bool)> {
    let text = start_of(path)?;
    let record: Value = serde_json::from_str(&text).ok()?;
    let is_unchanged = match record[KEY].as_str() {
        Some(sum) => {
            let blank = text.replace(
                &format!("\"{KEY}\": \"{sum}\""),
                &format!("\"{KEY}\": null"),
            );
            checksum_of(blank.as_bytes()).is_some_and(|own| own == sum)
        }
        // Version 0.2 sealed only the other files. A remark in its record shows as a further key.
        None => {
            let keys = if record["inputs"].is_null() {
                RUN_KEYS
            } else {
                BATCH_KEYS
            };
            record["files"].is_object() && record.as_object()?.len() == keys
        }
    };
    let is_record = record["format_version"].is_u64() && record["program_version"].is_string();
    is_record.then_some((record, is_unchanged))
}

pub fn start_of(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(path)
        .ok()?
        .take(READ_BYTES)
        .read_to_end(&mut start)
        .ok()?;
    Some(String::from_utf8_lossy(&start).into_owned())
}
