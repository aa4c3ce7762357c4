//! Output files that appear whole and together, even if the program is killed.
//!
//! They are written under hidden names, the record last, and then renamed. A whole hidden record thus
//! shows that the others are whole, and its checksums tell which is which. So the next run can finish
//! the renaming that a kill cut short. Without such a record nothing was renamed yet.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempPath;

use super::earlier::Earlier;
use super::files::{self, RECORD, SERIES_RECORD, checksum, failure};
use super::{seal, signals};
use crate::Failure;

/// A hidden name has so many random letters between these.
const RANDOM_LETTERS: usize = 6;
const PREFIX: &str = ".tmp";
const SUFFIX: &str = ".partial";
/// Enough for a short signal's file to take one write.
const BUFFER_BYTES: usize = 1 << 16;

/// The hidden files of one folder. Dropping it deletes them.
pub struct Staging<'a> {
    folder: &'a Path,
    staged: Vec<(TempPath, String)>,
    _lock: Option<File>,
    _delay: signals::Delay,
}

impl<'a> Staging<'a> {
    pub fn open(folder: &'a Path) -> Result<Self, Failure> {
        fs::create_dir_all(folder).map_err(|cause| failure("create the folder", folder, &cause))?;
        Ok(Self {
            folder,
            staged: Vec::new(),
            _lock: lock(folder),
            _delay: signals::delay(),
        })
    }

    pub fn stage(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let write = || {
            // Unlike a temporary file's, this one's permissions are the user's usual ones.
            let hidden = tempfile::Builder::new()
                .prefix(PREFIX)
                .rand_bytes(RANDOM_LETTERS)
                .suffix(SUFFIX)
                .make_in(self.folder, |path| File::create_new(path))?;
            let (file, path) = hidden.into_parts();
            let mut output = BufWriter::with_capacity(BUFFER_BYTES, file);
            content(&mut output)?;
            output.flush().map(|()| path)
        };
        let path = write().map_err(|cause| failure("write", &self.folder.join(name), &cause))?;
        self.staged.push((path, name.to_owned()));
        Ok(())
    }

    /// Adds the `record` with the files' checksums, and puts all in the place of the earlier run's. It
    /// gives a warning if some of those had to be kept.
    pub fn publish(mut self, name: &str, mut record: Value) -> Result<Option<String>, Failure> {
        let sums = (self.staged.iter()).map(|(path, name)| (name.clone(), checksum(path)));
        record["files"] = sums.collect();
        self.stage(name, |output| {
            output.write_all(seal::to_text(&record).as_bytes())
        })?;
        // From here on a failure leaves the hidden files for the next run, as a kill does.
        let keep = |(hidden, name): &mut (TempPath, String)| {
            hidden.disable_cleanup(true);
            (hidden.to_path_buf(), name.clone())
        };
        let staged: Vec<_> = self.staged.iter_mut().map(keep).collect();
        Earlier::find(self.folder, name).give_way(&record, &staged)
    }
}

/// Finishes or removes what a killed run left in `folder`.
pub fn recover(folder: &Path) -> Result<(), Failure> {
    if hidden_files(folder).is_empty() {
        return Ok(());
    }
    // They may be those of a run that is still writing.
    let _lock = lock(folder);
    let mut hidden = hidden_files(folder);
    hidden.sort_by_cached_key(|path| path.metadata().and_then(|found| found.modified()).ok());
    if let Some((path, (record, _))) = hidden
        .iter()
        .rev()
        .find_map(|path| Some((path, seal::read(path)?)))
    {
        let mut sums: Vec<_> = hidden
            .iter()
            .map(|path| (path.clone(), checksum(path)))
            .collect();
        let listed = record["files"].as_object().into_iter().flatten();
        let find = |(name, sum): (&String, &Value)| {
            let at = sums
                .iter()
                .position(|own| own.1.as_ref().is_some_and(|own| sum == own))?;
            files::is_bare(name).then(|| (sums.swap_remove(at).0, name.clone()))
        };
        let mut staged: Vec<_> = listed.filter_map(find).collect();
        let name = match record["inputs"] {
            Value::Null => RECORD.to_owned(),
            _ => files::free_name(folder, SERIES_RECORD),
        };
        staged.push((path.clone(), name.clone()));
        Earlier::find(folder, &name).give_way(&record, &staged)?;
    }
    hidden.iter().try_for_each(|path| files::remove(path))
}

fn hidden_files(folder: &Path) -> Vec<PathBuf> {
    let is_ours = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let letters =
            (name.to_str()).and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
        letters.is_some_and(|letters| letters.len() == RANDOM_LETTERS)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(is_ours).map(|entry| entry.path()).collect()
}

/// Waits for any other run that is writing to `folder`, where the system can lock a folder.
fn lock(folder: &Path) -> Option<File> {
    File::open(folder)
        .ok()
        .filter(|folder| folder.lock().is_ok())
}
