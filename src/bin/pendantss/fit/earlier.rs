//! What an earlier run left in a folder. Nothing else there is ever replaced, renamed or removed.
//!
//! A run's record lists its files with their checksums, so a file that the user put in its place
//! or changed since is told from one of ours. What may be ours, but cannot be shown to be unchanged,
//! is kept under another name.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::files::{self, ALL_PEAKS, COMPONENTS, KERNEL, PEAKS, RECORD, REPORT, checksum};
use super::seal;
use crate::{Failure, input};

/// Added to the name of an earlier file that the user may have edited.
const KEPT: &str = ".kept";
/// Added to the names of a result whose input can no longer be fitted.
const OUTDATED: &str = ".outdated";

/// Text that marks each file of version 0.1, whose record has no checksums.
const MARKS: [(&str, &str); 4] = [
    (PEAKS, "position,height,area,fwhm,position_sd,"),
    (COMPONENTS, "x,observed,trend,peaks,spikes,residual"),
    (KERNEL, "offset,weight"),
    (REPORT, "<footer>Made with pendantss "),
];
const BATCH_MARK: &str = "file,x_unit,y_unit,peak,position,";

/// A file of the user's has the name of a result.
#[derive(Debug, thiserror::Error)]
#[error(
    "{} was not written by an earlier run, or was changed since, so it is not replaced; move it, \
     or choose another --out",
    .0.display()
)]
pub struct InTheWay(PathBuf);

pub struct Earlier<'a> {
    folder: &'a Path,
    /// The run's record, or `Null` if there was no run.
    record: Value,
    /// Its files, the record last.
    files: Vec<(String, Standing)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Unchanged,
    /// It has no checksum, or it is a record that was edited.
    Unproven,
}

impl<'a> Earlier<'a> {
    /// The run whose record in `folder` is called `record`.
    pub fn find(folder: &'a Path, record: &str) -> Self {
        Self::with_suffix(folder, record, "")
    }

    fn with_suffix(folder: &'a Path, record_name: &str, suffix: &str) -> Self {
        // A link is never ours, wherever it leads.
        let plain = |name: &str| {
            let path = folder.join(format!("{name}{suffix}"));
            let is_file = path.symlink_metadata().is_ok_and(|found| found.is_file());
            (is_file && files::is_bare(name)).then_some(path)
        };
        let (mut files, found) = (
            Vec::new(),
            plain(record_name).and_then(|path| seal::read(&path)),
        );
        let mut add = |name: &str, standing| files.push((format!("{name}{suffix}"), standing));
        if let Some((record, is_unchanged)) = &found {
            match record["files"].as_object() {
                Some(listed) => (listed.iter())
                    .filter(|(name, sum)| {
                        plain(name)
                            .and_then(|path| checksum(&path))
                            .is_some_and(|own| **sum == own)
                    })
                    .for_each(|(name, _)| add(name, Standing::Unchanged)),
                None => (MARKS.iter())
                    .filter(|(name, mark)| plain(name).is_some_and(|path| has_mark(&path, mark)))
                    .for_each(|(name, _)| add(name, Standing::Unproven)),
            }
            add(
                record_name,
                if *is_unchanged {
                    Standing::Unchanged
                } else {
                    Standing::Unproven
                },
            );
        }
        let record = found.unwrap_or_default().0;
        Self {
            folder,
            record,
            files,
        }
    }

    /// The batch of version 0.1 in `out`. It kept no record, so its inputs' records vouch for it.
    pub fn first_batch(out: &'a Path) -> Self {
        let table = out.join(ALL_PEAKS);
        let is_old = |folder: fs::DirEntry| {
            let record = Earlier::find(&folder.path(), RECORD).record;
            !record.is_null() && record["files"].is_null()
        };
        let is_there = table.symlink_metadata().is_ok_and(|found| found.is_file())
            && has_mark(&table, BATCH_MARK)
            && fs::read_dir(out).is_ok_and(|folders| folders.flatten().any(is_old));
        Self {
            folder: out,
            record: Value::Null,
            files: Vec::from_iter(is_there.then(|| (ALL_PEAKS.into(), Standing::Unproven))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    fn standing(&self, name: &str) -> Option<Standing> {
        self.files
            .iter()
            .find(|file| file.0 == name)
            .map(|file| file.1)
    }

    /// Refuses to write files under `names` if one of them is the user's.
    pub fn allows(&self, names: &[&str]) -> Result<(), InTheWay> {
        let is_foreign =
            |name: &&&str| self.standing(name).is_none() && files::exists(&self.folder.join(name));
        let foreign = names.iter().find(is_foreign);
        foreign.map_or(Ok(()), |name| Err(InTheWay(self.folder.join(name))))
    }

    /// The run's input, if that was another file than `path`.
    fn other_file(&self, path: &Path) -> Option<String> {
        let earlier = Path::new(self.record["input"]["file"].as_str()?);
        let resolved = |path: &Path| std::path::absolute(path).ok();
        let is_same = resolved(earlier) == resolved(Path::new(&*path.to_string_lossy()))
            || earlier
                .canonicalize()
                .is_ok_and(|own| path.canonicalize().ok() == Some(own));
        (!is_same).then(|| input::name_of(earlier))
    }

    /// The run's input, if that was not `path` with the content that has this checksum.
    pub fn other_input(&self, path: &Path, checksum: Option<&str>) -> Option<String> {
        let own = self.record["input"]["checksum"].as_str();
        self.other_file(path).or_else(|| {
            (own? != checksum?).then(|| format!("{} with other content", input::name_of(path)))
        })
    }

    /// `suffix`, with a number if need be, such that no file's name with it is taken.
    fn free_suffix(&self, suffix: &str) -> String {
        let is_free = |suffix: &String| {
            !(self.files.iter())
                .any(|(name, _)| files::exists(&self.folder.join(format!("{name}{suffix}"))))
        };
        let later = (2..).map(|number| format!("{suffix}-{number}"));
        [suffix.to_owned()]
            .into_iter()
            .chain(later)
            .find(is_free)
            .unwrap_or_default()
    }

    fn rename(&self, name: &str, suffix: &str) -> Result<String, Failure> {
        let renamed = format!("{name}{suffix}");
        files::rename(&self.folder.join(name), &self.folder.join(&renamed)).map(|()| renamed)
    }

    /// Clears away the files that `goes`. It gives the names of those that were removed, and a warning
    /// if some were kept.
    pub fn clear(
        &self,
        goes: impl Fn(&str) -> bool,
    ) -> Result<(Vec<String>, Option<String>), Failure> {
        let (suffix, mut removed, mut kept) = (self.free_suffix(KEPT), Vec::new(), Vec::new());
        for (name, standing) in self.files.iter().filter(|file| goes(&file.0)) {
            match standing {
                Standing::Unproven => kept.push(self.rename(name, &suffix)?),
                Standing::Unchanged => {
                    files::remove(&self.folder.join(name))?;
                    removed.push(name.clone());
                }
            }
        }
        Ok((removed, self.warning_of(&kept)))
    }

    /// Gives each `staged` file of the run with this `record` its name, in order, and gives a warning if
    /// earlier files were kept. If it is cut short, it can be called again for the files that are left.
    pub fn give_way(
        &self,
        record: &Value,
        staged: &[(PathBuf, String)],
    ) -> Result<Option<String>, Failure> {
        let (suffix, mut kept) = (self.free_suffix(KEPT), Vec::new());
        let is_staged = |name: &str| staged.iter().any(|file| file.1 == name);
        // A file that the new run lacks, such as the report, would not match its tables.
        let is_stale = |name: &&String| record["files"][name].is_null() && !is_staged(name);
        let stale = self.files.iter().map(|file| &file.0).filter(is_stale);
        let new = staged.iter().map(|(hidden, name)| (Some(hidden), name));
        for (hidden, name) in stale.map(|name| (None, name)).chain(new) {
            let (path, standing) = (self.folder.join(name), self.standing(name));
            if standing == Some(Standing::Unproven) {
                kept.push(self.rename(name, &suffix)?);
            }
            match hidden {
                None => files::remove(&path)?,
                // The user has put a file there since the run was killed.
                Some(hidden) if standing.is_none() && files::exists(&path) => {
                    files::remove(hidden)?
                }
                Some(hidden) => files::rename(hidden, &path)?,
            }
        }
        Ok(self.warning_of(&kept))
    }

    fn warning_of(&self, kept: &[String]) -> Option<String> {
        (!kept.is_empty()).then(|| {
            format!(
                "earlier files in {} cannot be shown to be unedited, so they are kept as {}",
                self.folder.display(),
                kept.join(", ")
            )
        })
    }
}

/// Renames the result in `folder`, now that its input `path` has failed, and says what was done.
/// It is not removed, as it may be all that is left of the measurement.
pub fn set_aside(
    folder: &Path,
    path: &Path,
    before_renaming: impl FnOnce(),
) -> Result<Option<String>, Failure> {
    let earlier = Earlier::find(folder, RECORD);
    let place = folder.display();
    if earlier.files.is_empty() {
        return Ok(None);
    }
    if let Some(other) = earlier.other_file(path) {
        return Ok(Some(format!(
            "the results in {place} are of another input, {other}"
        )));
    }
    before_renaming();
    let suffix = earlier.free_suffix(OUTDATED);
    for (name, _) in &earlier.files {
        earlier.rename(name, &suffix)?;
    }
    Ok(Some(format!(
        "the earlier results in {place} now have {suffix} after their names"
    )))
}

/// Removes what [`set_aside`] left, now that the folder has a new result of the same input.
pub fn remove_outdated(folder: &Path, path: &Path) -> Result<(), Failure> {
    let outdated = Earlier::with_suffix(folder, RECORD, OUTDATED);
    let is_unchanged = (outdated.files.iter()).all(|file| file.1 == Standing::Unchanged);
    if is_unchanged && outdated.other_file(path).is_none() {
        outdated.clear(|_| true)?;
    }
    Ok(())
}

fn has_mark(path: &Path, mark: &str) -> bool {
    seal::start_of(path).is_some_and(|start| start.contains(mark))
}
