//! The input that a person means by a path, a name or a stem.

use std::path::Path;

use super::number::parse;
use super::text::quote;

/// What each input may be called.
pub(super) struct InputNames(Vec<Input>);

struct Input {
    /// Its path as it was given.
    given: String,
    /// The parts of its absolute path, and of that with links followed, in lower case.
    paths: Vec<Vec<String>>,
}

/// The folders and the name in a path of any system, in lower case.
fn parts(path: &str) -> Vec<String> {
    let parts = path
        .split(['/', '\\'])
        .filter(|part| !["", ".", ".."].contains(part));
    parts.map(str::to_lowercase).collect()
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

impl InputNames {
    pub fn new(inputs: &[&Path]) -> Self {
        let input = |path: &&Path| {
            let paths = [std::path::absolute(path), path.canonicalize()]
                .into_iter()
                .flatten();
            Input {
                given: path.to_string_lossy().into_owned(),
                paths: paths.map(|path| parts(&path.to_string_lossy())).collect(),
            }
        };
        Self(inputs.iter().map(input).collect())
    }

    /// The place of the one input that `name` fits most closely, or why there is none.
    pub fn find(&self, name: &str) -> Result<usize, String> {
        let wanted = parts(name);
        let (last, folders) = wanted
            .split_last()
            .map_or(("", &[][..]), |(last, folders)| (last, folders));
        let ends_with = |input: &Input, depth: usize, fits: &dyn Fn(&str) -> bool| {
            input.paths.iter().any(|path| {
                let own = path[..path.len().saturating_sub(depth)].split_last();
                own.is_some_and(|(own, above)| fits(own) && above.ends_with(folders))
            })
        };
        let rules: [&dyn Fn(&Input) -> bool; 6] = [
            &|input| input.given == name,
            &|input| parts(&input.given) == wanted,
            &|input| ends_with(input, 0, &|own| own == last),
            &|input| ends_with(input, 0, &|own| stem(own) == last),
            // A spreadsheet turns the stem 007 into the number 7.
            &|input| {
                ends_with(input, 0, &|own| {
                    parse(last).is_some() && parse(stem(own)) == parse(last)
                })
            },
            // ChemStation names a run by its folder, as in `Std1.D/FID1A.ch`.
            &|input| {
                ends_with(input, 1, &|own| {
                    own == last || own.strip_suffix(".d") == Some(last)
                })
            },
        ];
        let fitting = |rule: &&dyn Fn(&Input) -> bool| {
            Vec::from_iter((0..self.0.len()).filter(|&at| rule(&self.0[at])))
        };
        match rules
            .iter()
            .map(fitting)
            .find(|found| !found.is_empty())
            .as_deref()
        {
            Some(&[only]) => Ok(only),
            Some(&[first, second, ..]) => Err(format!(
                "{} may be {} or {}; give more of its path",
                quote(name),
                quote(&self.0[first].given),
                quote(&self.0[second].given)
            )),
            _ => Err(format!("{} is not among the inputs", quote(name))),
        }
    }
}
