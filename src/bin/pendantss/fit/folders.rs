//! A folder and a title of its own for each input.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use super::files::{ALL_PEAKS, COMPONENTS, KERNEL, PEAKS, RECORD, REPORT};
use crate::input;

/// Each input's stem, with `-2`, `-3`, … after one that an earlier input has or that is `reserved`.
/// Letter case does not tell names apart, as many file systems ignore it.
pub fn names(inputs: &[PathBuf], reserved: &[&str]) -> Vec<OsString> {
    let folded = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let stems: HashSet<String> = inputs.iter().map(|path| folded(stem(path))).collect();
    let mut taken: HashSet<String> =
        HashSet::from_iter(reserved.iter().map(|&name| name.to_owned()));
    let name = |path: &PathBuf| {
        let (mut name, mut number) = (stem(path).to_owned(), 1);
        while (number > 1 && stems.contains(&folded(&name))) || !taken.insert(folded(&name)) {
            number += 1;
            name = stem(path).to_owned();
            name.push(format!("-{number}"));
        }
        name
    };
    inputs.iter().map(name).collect()
}

/// Each input's name, with as many of its folders as tell it from the others. A page may be sent on, so it
/// shows no more of them.
pub fn titles(inputs: &[PathBuf]) -> Vec<String> {
    let paths: Vec<Vec<Component>> = (inputs.iter())
        .map(|path| {
            path.components()
                .filter(|part| *part != Component::CurDir)
                .collect()
        })
        .collect();
    let mut sharing: HashMap<&[Component], usize> = HashMap::new();
    for path in HashSet::<&Vec<Component>>::from_iter(&paths) {
        (0..path.len()).for_each(|start| *sharing.entry(&path[start..]).or_default() += 1);
    }
    let title = |path: &Vec<Component>| {
        let start = (0..path.len()).rfind(|&start| sharing[&path[start..]] == 1);
        input::name_of(&PathBuf::from_iter(&path[start.unwrap_or(0)..]))
    };
    paths.iter().map(title).collect()
}

fn stem(path: &Path) -> &OsStr {
    match path.file_stem() {
        _ if input::is_standard_input(path) => OsStr::new("stdin"),
        // The stem of `...csv` would name the folder above.
        Some(stem) if stem != "." && stem != ".." => stem,
        _ => OsStr::new("input"),
    }
}

/// A message, if a result would replace one of the inputs.
pub fn endangered_input(inputs: &[PathBuf], out: &Path, names: &[OsString]) -> Option<String> {
    let out = out.canonicalize().ok()?;
    let is_output = |path: &PathBuf| {
        let (name, folder) = (
            path.file_name().unwrap_or_default(),
            path.parent().unwrap_or(path),
        );
        let is_result = [PEAKS, COMPONENTS, KERNEL, RECORD, REPORT]
            .iter()
            .any(|result| name == *result);
        (name == ALL_PEAKS && folder == out && inputs.len() > 1)
            || (is_result && names.iter().any(|name| out.join(name) == folder))
    };
    let input = inputs
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .find(is_output)?;
    Some(format!(
        "the results would replace the input {}; choose another --out",
        input.display()
    ))
}
