//! Imports point down the layers of `src/`, and name the place where an item lives.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up.
const LAYERS: [&str; 6] = [
    "numerics",
    "objective",
    "algorithm",
    "lab",
    "methods",
    "files",
];

/// The words and signs of Rust source, each with its line, without comments and literals.
fn tokens(source: &str) -> Vec<(&str, usize)> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut found, mut rest, mut line) = (Vec::new(), source, 1);
    while let Some(first) = rest.chars().next() {
        let past = |from: usize, end: &str| {
            (rest[from..].find(end)).map_or(rest.len(), |at| from + at + end.len())
        };
        let raw = rest.strip_prefix("br").or(rest.strip_prefix('r'));
        let raw = raw.filter(|text| text.trim_start_matches('#').starts_with('"'));
        let (len, is_code) = if rest.starts_with("//") {
            (past(0, "\n"), false)
        } else if rest.starts_with("/*") {
            (past(2, "*/"), false)
        } else if let Some(raw) = raw {
            let hashes = &raw[..raw.find('"').unwrap()];
            (past(past(0, "\""), &format!("\"{hashes}")), false)
        } else if first == '"' {
            let mut end = 1;
            while rest.as_bytes()[end] != b'"' {
                end += if rest.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            (end + 1, false)
        } else if rest.starts_with("'\\") {
            (past(3, "'"), false)
        } else if first == '\'' && rest.chars().nth(2) == Some('\'') {
            (past(1, "'"), false)
        } else if is_word(first) {
            (rest.find(|c| !is_word(c)).unwrap_or(rest.len()), true)
        } else if rest.starts_with("::") {
            (2, true)
        } else {
            (first.len_utf8(), !first.is_whitespace())
        };
        found.extend(is_code.then_some((&rest[..len], line)));
        line += rest[..len].matches('\n').count();
        rest = &rest[len..];
    }
    found
}

/// The items of the crate's root that a file names, with their lines. The file's module is `depth`
/// levels below the root.
fn reached(source: &str, depth: usize) -> Vec<(&str, usize)> {
    let tokens = tokens(source);
    let text = |n: usize| tokens.get(n).map_or("", |token| token.0);
    // For each open brace, whether it is that of a module.
    let (mut found, mut braces) = (Vec::new(), Vec::new());
    for n in 0..tokens.len() {
        match text(n) {
            "{" => braces.push(n >= 2 && text(n - 2) == "mod"),
            "}" => drop(braces.pop()),
            _ => {}
        }
        let climbs = (0..).take_while(|k| text(n + 2 * k) == "super").count();
        let nested = braces.iter().filter(|&&is_module| is_module).count();
        let root = match text(n) {
            "crate" => n,
            "super" if climbs == depth + nested => n + 2 * (climbs - 1),
            _ => continue,
        };
        match (text(root + 1), text(root + 2)) {
            ("as", _) => found.push(("self", tokens[root].1)),
            ("::", "{") => {
                let mut level = 0;
                for (at, &token) in tokens.iter().enumerate().skip(root + 2) {
                    if level == 1 && matches!(text(at - 1), "{" | ",") && token.0 != "}" {
                        found.push(token);
                    }
                    level += i32::from(token.0 == "{") - i32::from(token.0 == "}");
                    if level == 0 {
                        break;
                    }
                }
            }
            ("::", _) => found.push(tokens[root + 2]),
            _ => {}
        }
    }
    found
}

/// What is wrong with the imports of the file at `path`, which starts from `src/`.
fn faults(path: &Path, source: &str) -> Vec<String> {
    let rank = |name: &str| LAYERS.iter().position(|&layer| layer == name);
    let place = path.display();
    let Some(own) = rank(path.iter().next().unwrap().to_str().unwrap()) else {
        return vec![format!("{place} is in no layer")];
    };
    let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
    let fault = |(name, line)| match rank(name) {
        Some(other) if other <= own => None,
        Some(_) => Some(format!(
            "{place}:{line} imports from `{name}`, which is above it"
        )),
        None => Some(format!(
            "{place}:{line} takes `{name}` from the root, not from where it lives"
        )),
    };
    reached(source, depth)
        .into_iter()
        .filter_map(fault)
        .collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| {
        if path.is_dir() {
            sources(&path)
        } else {
            vec![path]
        }
    });
    all.filter(|path| path.extension().is_some_and(|ending| ending == "rs"))
        .collect()
}

#[test]
fn no_layer_imports_from_above_or_through_the_root() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut found, mut imports) = (Vec::new(), 0);
    for file in sources(&root) {
        let path = file.strip_prefix(&root).unwrap();
        // The command is a user of the library, like any other.
        if path != Path::new("lib.rs") && !path.starts_with("bin") {
            let source = fs::read_to_string(&file).unwrap();
            imports += reached(&source, usize::MAX / 2).len();
            found.extend(faults(path, &source));
        }
    }
    assert!(imports > 100, "only {imports} imports were read");
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn no_method_imports_from_one_that_builds_on_it() {
    // From the bottom up.
    let order = [
        "survey",
        "detrend",
        "table",
        "analysis",
        "pendantss",
        "series",
    ];
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/methods");
    let mut imports = 0;
    for (rank, folder) in order.iter().enumerate() {
        for file in sources(&root.join(folder)) {
            let source = fs::read_to_string(&file).unwrap();
            for words in tokens(&source).windows(3) {
                if let [("methods", _), ("::", _), (name, line)] = *words {
                    imports += 1;
                    let points_back = order[rank + 1..].contains(&name);
                    assert!(!points_back, "{}:{line} imports `{name}`", file.display());
                }
            }
        }
    }
    assert!(imports > 30, "only {imports} imports were read");
}

#[test]
fn each_way_to_break_the_rule_is_caught() {
    let above = "imports from `methods`";
    for (path, source, words) in [
        (
            "lab/a.rs",
            "\n\nuse crate::methods::models;",
            "a.rs:3 imports from `methods`",
        ),
        (
            "lab/a.rs",
            "use crate::{numerics::{A, B}, methods::C};",
            above,
        ),
        (
            "lab/a.rs",
            "fn f() { g('\"', r#\"\"\"#, \"\\\"\", crate::methods::h()) }",
            above,
        ),
        ("lab/a.rs", "fn f<'a>(x: &'a $crate::methods::A) {}", above),
        ("lab/mod.rs", "use super::methods;", above),
        ("lab/b/a.rs", "use super::super::super::methods;", above),
        (
            "lab/mod.rs",
            "mod tests { use super::super::methods; }",
            above,
        ),
        ("lab/a.rs", "use crate::Real;", "`Real` from the root"),
        (
            "lab/a.rs",
            "use crate::sets::Simplex;",
            "`sets` from the root",
        ),
        ("lab/a.rs", "use crate::*;", "`*` from the root"),
        ("lab/a.rs", "use crate as root;", "from the root"),
        ("tools.rs", "", "in no layer"),
    ] {
        let found = faults(Path::new(path), source);
        assert!(
            found.len() == 1 && found[0].contains(words),
            "{source}: {found:?}"
        );
    }
}

#[test]
fn comments_text_and_imports_from_below_are_allowed() {
    let source = r#"
        //! See [`Report`](crate::report::Report).
        use crate::{lab::check, numerics::{Real, require},};
        use super::simulate; /* crate::files */
        pub(crate) const NAME: &str = "crate::files";
        mod tests { use super::super::*; }
    "#;
    assert_eq!(faults(Path::new("lab/a.rs"), source), [""; 0]);
}
