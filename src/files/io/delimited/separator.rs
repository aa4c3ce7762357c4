//! What separates the cells of a line.

use crate::files::io::clock::Timestamp;
use crate::files::io::number::{
    DecimalMark, Kind, LONGEST_NUMBER, read_cell, read_debit, touching_end,
};

/// How many lines, spread over the file, vote for the separator.
const SAMPLED_LINES: usize = 48;
/// How many cells of a line count in its vote, and how many bytes are enough to hold them.
const SAMPLED_CELLS: usize = 64;
const SAMPLED_BYTES: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::files::io) enum Separator {
    /// One ASCII sign.
    Sign(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// A line is one cell.
    None,
}

impl Separator {
    /// In order of precedence: a comma or a space may also stand inside a number.
    pub const CANDIDATES: [Self; 5] = [
        Self::Sign(b'\t'),
        Self::Sign(b';'),
        Self::Sign(b'|'),
        Self::Sign(b','),
        Self::Spaces,
    ];

    /// The separator of `text`, and a note if it is a guess.
    pub fn detect(text: &str, decimal: Option<DecimalMark>) -> (Self, Option<String>) {
        let lines = || {
            text.lines()
                .filter(|line| line.bytes().any(|byte| byte.is_ascii_digit()))
        };
        let lines = || lines().filter(|line| Self::Sign(b';').comment(line).is_none());
        // An odd stride does not fall in step with lines that alternate.
        let stride = (lines().count() / SAMPLED_LINES) | 1;
        let sample: Vec<&str> = lines()
            .step_by(stride)
            .map(|line| &line[..line.floor_char_boundary(SAMPLED_BYTES)])
            .collect();

        if sample.is_empty() {
            return (Self::Sign(b','), None);
        }
        let mut best = (Self::None, 0.0);
        for candidate in Self::CANDIDATES {
            let score = candidate.score(&sample);
            if score > best.1 {
                best = (candidate, score);
            }
            // With every line's point, no other reading can do better.
            if score == sample.len() as f64 {
                if candidate != Self::Sign(b',') || !sample.iter().all(|line| is_one_number(line)) {
                    return (candidate, None);
                }
                break;
            }
        }
        let whole: Vec<&str> = sample
            .iter()
            .copied()
            .filter(|line| is_one_number(line))
            .collect();
        match best {
            (Self::Sign(b','), score) if whole.len() as f64 >= score => {
                comma_or_decimal(text, &whole, decimal)
            }
            (_, score) if whole.len() as f64 > score => (Self::None, None),
            (separator, _) => (separator, None),
        }
    }

    /// How well this separator turns lines into equally many numbers, at most one point a line.
    fn score(self, lines: &[&str]) -> f64 {
        let mut by_width = [0.0; SAMPLED_CELLS + 1];
        for line in lines {
            if matches!(self, Self::Sign(sign) if !line.as_bytes().contains(&sign)) {
                continue;
            }
            let (share, width) = self.share_of_numbers(line);
            // Spaces also split words and dates, so a partial success counts for less.
            by_width[width] += if self == Self::Spaces && share < 1.0 {
                share / 2.0
            } else {
                share
            };
        }
        let split = &by_width[2..];
        (split.iter().sum::<f64>() + split.iter().copied().fold(0.0, f64::max)) / 2.0
    }

    /// The share of a line's filled cells that are numbers, and the number of its cells.
    fn share_of_numbers(self, line: &str) -> (f64, usize) {
        let (mut numbers, mut words, mut width) = (0, 0, 0);
        for cell in self.split(line).take(SAMPLED_CELLS) {
            let kind = read_any(cell).1;
            numbers += u32::from(kind.is_number());
            words += u32::from(kind == Kind::Text);
            width += 1;
        }
        (
            f64::from(numbers) / f64::from((numbers + words).max(1)),
            width,
        )
    }

    /// The text of a comment line, after its marker.
    pub fn comment(self, line: &str) -> Option<&str> {
        let line = line.trim_start();
        let marker = match line.as_bytes().first()? {
            b'#' => {
                // A spreadsheet's `#N/A` in the first cell starts no comment.
                let word = line.split([',', ';', '\t', ' ']).next()?;
                (read_cell(word).1 != Kind::Missing).then_some('#')?
            }
            b';' if self != Self::Sign(b';') => ';',
            b'/' if line.starts_with("//") => '/',
            sign @ (b'%' | b'!') => char::from(*sign),
            _ => return None,
        };
        Some(line.trim_start_matches(marker))
    }

    /// How many cells a line has at most, counted quickly. Fortran's touching numbers may add some.
    pub fn count(self, line: &str) -> usize {
        match self {
            Self::Sign(sign) => 1 + line.bytes().filter(|&byte| byte == sign).count(),
            Self::Spaces => line.split_ascii_whitespace().count(),
            Self::None => 1,
        }
    }

    /// The cells of a line, trimmed and without their quotes.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> {
        self.cells(line).map(|(_, cell)| cell)
    }

    /// The same, each with the offset in the line from which it was read.
    pub fn cells(self, line: &str) -> impl Iterator<Item = (usize, &str)> {
        let ends_cell = move |byte: u8| match self {
            Self::Sign(sign) => byte == sign,
            Self::Spaces => byte == b' ' || byte == b'\t',
            Self::None => false,
        };
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let text = match self {
                Self::Spaces => Some(rest?.trim_start()).filter(|text| !text.is_empty())?,
                _ => rest?.trim_start_matches(' '),
            };
            let offset = line.len() - text.len();
            let quoted = quoted_length(text);
            if self == Self::Spaces && quoted == 0 {
                // A whole line of touching numbers is one word, of which two numbers are enough.
                let start = &text[..text.floor_char_boundary(2 * LONGEST_NUMBER)];
                let length = start.bytes().position(ends_cell).unwrap_or(start.len());
                if let Some(end) = touching_end(&start[..length]) {
                    rest = Some(&text[end..]);
                    return Some((offset, &text[..end]));
                }
            }
            let end = text
                .bytes()
                .skip(quoted)
                .position(ends_cell)
                .map(|at| at + quoted);
            rest = end.map(|end| &text[end + 1..]);
            let cell = text[..end.unwrap_or(text.len())].trim();
            let is_quoted = quoted == cell.len() && quoted > 0;
            Some((
                offset,
                if is_quoted {
                    cell[1..quoted - 1].trim()
                } else {
                    cell
                },
            ))
        })
    }
}

/// A cell's value and kind, where it may also be a debit, a date or a time.
pub(super) fn read_any(cell: &str) -> (f64, Kind) {
    match read_cell(cell) {
        text @ (_, Kind::Text) => read_debit(cell)
            .or_else(|| Some((Timestamp::parse(cell)?.rough_seconds(), Kind::Time)))
            .unwrap_or(text),
        plain => plain,
    }
}

fn is_one_number(line: &str) -> bool {
    Separator::None.share_of_numbers(line).0 > 0.0
}

/// The length of the quoted string that `text` starts with, or 0. A doubled quote does not end it.
fn quoted_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(end) = text[length..]
        .strip_prefix('"')
        .and_then(|rest| rest.find('"'))
    {
        length += end + 2;
    }
    length
}

/// Settles lines like `12,5`: two columns of whole numbers, or one with a decimal comma.
fn comma_or_decimal(
    text: &str,
    lines: &[&str],
    decimal: Option<DecimalMark>,
) -> (Separator, Option<String>) {
    const COMMA: Separator = Separator::Sign(b',');
    let pairs: Vec<(&str, &str)> = lines
        .iter()
        .filter_map(|line| line.trim().split_once(','))
        .collect();
    let is_fraction = |(_, after): &(&str, &str)| {
        after.len() > 1 && after.starts_with('0') && !after.starts_with("0.")
    };
    if pairs.len() < lines.len() || decimal == Some(DecimalMark::Comma) {
        return (Separator::None, None);
    }
    if decimal == Some(DecimalMark::Point) {
        return (COMMA, None);
    }
    let is_heading = |line: &&str| !is_one_number(line);
    let heading = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .take_while(is_heading)
        .last();
    let mut firsts: Vec<&str> = pairs.iter().map(|pair| pair.0).collect();
    firsts.sort_unstable();
    let is_axis = firsts.windows(2).all(|pair| pair[0] != pair[1]) || starts_evenly(text);
    let padded = pairs.iter().any(is_fraction);
    if (is_axis && !padded)
        || heading.is_some_and(|line| COMMA.split(line).count() == 2 && (is_axis || !padded))
    {
        return (COMMA, None);
    }
    let note = format!(
        "lines like {} were read as one number each; if they are two columns, give --decimal point",
        crate::files::io::text::quote(lines[0])
    );
    (Separator::None, Some(note))
}

/// Whether what precedes the comma mostly takes the same step from line to line. That shows an axis
/// even where a heading of numbers, padding or a second scan repeats some of its values.
fn starts_evenly(text: &str) -> bool {
    let first = |line: &str| line.split_once(',')?.0.trim().parse::<i32>().ok();
    let firsts: Vec<i32> = text.lines().filter_map(first).take(SAMPLED_LINES).collect();
    let is_even = |x: &&[i32]| x[0] != x[1] && x[1].wrapping_sub(x[0]) == x[2].wrapping_sub(x[1]);
    2 * firsts.windows(3).filter(is_even).count() > firsts.len()
}
