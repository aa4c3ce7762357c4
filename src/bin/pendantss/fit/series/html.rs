//! Pieces of markup for the page of a batch.

use std::collections::BTreeSet;
use std::ffi::OsStr;

use super::areas::Member;
use super::rounding::with_error;
use crate::fit::files::REPORT;

/// A standard error beyond this share of its value is marked, as a doubtful area is off by as much.
const LARGE_ERROR: f64 = 0.1;

pub fn escape(text: &str) -> String {
    let pairs = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
    ];
    (pairs.iter()).fold(text.to_owned(), |text, &(sign, entity)| {
        text.replace(sign, entity)
    })
}

/// A file's name as a relative link, in which no sign can start a scheme, a query or a fragment.
fn link(name: &OsStr) -> String {
    let encode = |&byte: &u8| match byte {
        b'-' | b'.' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.as_encoded_bytes().iter().map(encode).collect()
}

/// A link to the file beside the page that has this `name`.
pub fn file_link(name: &str) -> String {
    format!("<a href=\"{}\">{}</a>", link(name.as_ref()), escape(name))
}

/// An input's title, which leads to its report if it has one.
pub fn report_link(member: &Member) -> String {
    let title = escape(member.title);
    match member.result {
        Ok(_) => format!("<a href=\"{}/{REPORT}\">{title}</a>", link(member.folder)),
        Err(_) => title,
    }
}

/// The cells of the page's tables. Their flags become footnotes, each with one letter throughout.
#[derive(Default)]
pub struct Figures {
    flags: Vec<&'static str>,
    /// The letters in the table that is being made.
    used: BTreeSet<char>,
}

impl Figures {
    /// A value, its error and its flags. `tip` shows when it is pointed at.
    pub fn cell(
        &mut self,
        value: f64,
        sd: f64,
        flags: impl Iterator<Item = &'static str>,
        tip: &str,
    ) -> String {
        let flags: Vec<&str> = flags.collect();
        let mut letters = Vec::from_iter(flags.iter().map(|flag| self.letter(flag)));
        letters.sort_unstable();
        self.used.extend(&letters);
        let is_doubtful = flags.contains(&"doubtful_area") || sd > LARGE_ERROR * value.abs();
        let [value, sd] = with_error(value, sd);
        format!(
            "<td{} title=\"{}\">{value} <span class=\"error\">± {sd}</span><sup>{}</sup></td>",
            if is_doubtful {
                " class=\"doubtful\""
            } else {
                ""
            },
            escape(&[&[tip], &flags[..]].concat().join(", ").replace('_', " ")),
            String::from_iter(letters)
        )
    }

    fn letter(&mut self, flag: &'static str) -> char {
        if !self.flags.contains(&flag) {
            self.flags.push(flag);
        }
        ('a'..)
            .zip(&self.flags)
            .find(|(_, own)| **own == flag)
            .map_or('?', |found| found.0)
    }

    /// What the marks in the cells mean. It ends a table.
    pub fn legend(&mut self) -> String {
        let used = std::mem::take(&mut self.used);
        let note = |(letter, flag): (char, &&str)| {
            format!(" · <sup>{letter}</sup>&nbsp;{}", flag.replace('_', " "))
        };
        format!(
            "<p class=\"soft\">± one standard error · <span class=\"doubtful\">may be over a tenth off</span>{}</p>\n",
            String::from_iter(
                ('a'..)
                    .zip(&self.flags)
                    .filter(|entry| used.contains(&entry.0))
                    .map(note)
            )
        )
    }
}
