//! Numbers as people and programs spell them.

/// The sign between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl DecimalMark {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    /// A word for "no value", such as `NaN` or `n.a.`.
    Missing,
    Text,
    /// A date or a time. Only a sheet tells it from text.
    Time,
    /// A number without a mark.
    Whole,
    /// A number whose spelling shows which the decimal mark is.
    Marked(DecimalMark),
    /// A number like `1,234`, whose one mark may group thousands. It is read as a decimal mark.
    Doubtful(DecimalMark),
}

impl Kind {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Whole | Self::Marked(_) | Self::Doubtful(_))
    }
}

const MISSING_WORDS: [&str; 22] = [
    "na", "n.a.", "n.a", "n/a", "<na>", "n.d.", "nd", "null", "none", "missing", "-", "--", "---",
    "–", "—", "?", ".", "#n/a", "#nv", "#div/0!", "#value!", "#num!",
];

/// Signs that only ever group thousands: spaces of three widths, and Swiss apostrophes.
const GROUP_SIGNS: [char; 6] = [' ', '\u{A0}', '\u{2009}', '\u{202F}', '\'', '’'];

/// The bytes of the largest double written in full, with room for its decimals.
pub(super) const LONGEST_NUMBER: usize = 512;

/// The finite number in `text`, if that is all it holds.
pub(super) fn parse(text: &str) -> Option<f64> {
    Some(read_cell(text.trim()).0).filter(|value| value.is_finite())
}

/// The factor that a header calls `name`. Programs write 0 for one that they leave unset, so that
/// counts as 1, with a note.
pub(super) fn factor(name: &str, factor: f64, notes: &mut Vec<String>) -> f64 {
    if factor != 0.0 {
        return factor;
    }
    notes.push(format!(
        "{name} is 0, so the values were taken as they are written, and may be out of scale"
    ));
    1.0
}

/// A trimmed cell's value, NaN if it is no number, and its kind.
pub(super) fn read_cell(cell: &str) -> (f64, Kind) {
    if cell.is_empty() {
        return (f64::NAN, Kind::Empty);
    }
    if cell.len() > LONGEST_NUMBER {
        return (f64::NAN, Kind::Text);
    }
    match cell.parse::<f64>() {
        Ok(value) if value.is_nan() => (value, Kind::Missing),
        Ok(value) if cell.contains('.') => (value, marked(cell, DecimalMark::Point)),
        Ok(value) => (value, Kind::Whole),
        Err(_)
            if MISSING_WORDS
                .iter()
                .any(|word| word.eq_ignore_ascii_case(cell)) =>
        {
            (f64::NAN, Kind::Missing)
        }
        Err(_) => read_local(cell).unwrap_or((f64::NAN, Kind::Text)),
    }
}

/// A negative number as accountants write it: `(12.5)` or `12.5-`.
pub(super) fn read_debit(cell: &str) -> Option<(f64, Kind)> {
    let bracketed = cell
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let digits = bracketed.or_else(|| cell.strip_suffix('-'))?.trim();
    let (value, kind) = read_cell(digits);
    (kind.is_number() && !digits.starts_with(['+', '-'])).then_some((-value, kind))
}

/// Where the first number of a word ends, if another touches it with its minus sign, as Fortran's
/// columns do in `1.0E+00-9.6E-01`.
pub(super) fn touching_end(word: &str) -> Option<usize> {
    let is_decimal = |text: &str| text.contains('.') && read_cell(text).1.is_number();
    let mut signs = (word.as_bytes().windows(2).enumerate())
        .filter(|(_, pair)| pair[1] == b'-' && (pair[0].is_ascii_digit() || pair[0] == b'.'))
        .map(|(at, _)| at + 1);
    let end = signs.next()?;
    let next_end = signs.next().unwrap_or(word.len());
    (is_decimal(&word[..end]) && is_decimal(&word[end..next_end])).then_some(end)
}

/// The kind of a number in which `mark` stands once.
fn marked(cell: &str, mark: DecimalMark) -> Kind {
    match cell.trim_start_matches(['+', '-']).as_bytes() {
        [whole @ .., sign, a, b, c]
            if char::from(*sign) == mark.symbol()
                && matches!(whole, [b'1'..=b'9', rest @ ..] if rest.len() < 3)
                && [a, b, c].iter().all(|digit| digit.is_ascii_digit()) =>
        {
            Kind::Doubtful(mark)
        }
        _ => Kind::Marked(mark),
    }
}

/// Reads decimal commas, grouped thousands, typographic signs and Fortran's exponents.
fn read_local(cell: &str) -> Option<(f64, Kind)> {
    let cell = cell.strip_suffix('%').unwrap_or(cell).trim_end();
    let plain: String = cell.chars().map(to_ascii).collect::<Option<_>>()?;
    let count = |mark: DecimalMark| plain.matches(mark.symbol()).count();
    let last = match plain.rfind(['.', ',']).map(|at| plain.as_bytes()[at]) {
        Some(b',') => DecimalMark::Comma,
        _ => DecimalMark::Point,
    };
    // A mark that stands twice groups thousands.
    let mark = if count(last) > 1 { last.other() } else { last };
    let end = plain.find([mark.symbol(), 'e']).unwrap_or(plain.len());
    let (whole, rest) = plain.split_at(end);
    let separators = [' ', mark.other().symbol()];
    let grouped = whole.contains(separators);
    if grouped && !is_grouped(whole.trim_start_matches(['+', '-']), separators) {
        return None;
    }
    let value = (whole.replace(separators, "") + &rest.replacen(mark.symbol(), ".", 1)).parse();
    let kind = match (count(last), grouped) {
        (0, _) => Kind::Whole,
        (_, true) => Kind::Marked(mark),
        (_, false) => marked(&plain, mark),
    };
    Some((value.ok()?, kind))
}

fn to_ascii(sign: char) -> Option<char> {
    match sign {
        '0'..='9' | '.' | ',' | '+' | '-' => Some(sign),
        'e' | 'E' | 'd' | 'D' => Some('e'),
        '−' | '–' => Some('-'),
        // Full-width digits and signs, as East Asian keyboards type them.
        '＋'..='９' => char::from_u32(u32::from(sign) - 0xFEE0),
        _ => GROUP_SIGNS.contains(&sign).then_some(' '),
    }
}

/// Whether digits are in groups of three, or of two before the last as in India.
fn is_grouped(whole: &str, separators: [char; 2]) -> bool {
    let lengths: Vec<usize> = whole.split(separators).map(str::len).collect();
    !whole.starts_with('0')
        && matches!(&lengths[..], [1..=3, middle @ .., 3] if middle.iter().all(|n| matches!(n, 2 | 3)))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn spellings_give_their_value_and_their_mark() {
        for (cell, value, kind) in [
            ("12", 12.0, Kind::Whole),
            ("1 234", 1234.0, Kind::Whole),
            ("１２", 12.0, Kind::Whole),
            ("0.125", 0.125, Kind::Marked(Point)),
            ("1234.125", 1234.125, Kind::Marked(Point)),
            ("1.5D+02", 150.0, Kind::Marked(Point)),
            ("1,234,567", 1_234_567.0, Kind::Marked(Point)),
            ("1,23,456.5", 123_456.5, Kind::Marked(Point)),
            ("1'234.5", 1234.5, Kind::Marked(Point)),
            ("−1.234,5", -1234.5, Kind::Marked(Comma)),
            ("1,250E-1", 0.125, Kind::Marked(Comma)),
            ("-1,250", -1.25, Kind::Doubtful(Comma)),
            ("12.500", 12.5, Kind::Doubtful(Point)),
        ] {
            assert_eq!(read_cell(cell), (value, kind), "{cell}");
        }
    }

    #[test]
    fn dates_and_lists_are_text() {
        for cell in [
            "26.05.2017",
            "2017-05-26",
            "16:52",
            "1,2,3",
            "1 2",
            "1.5,26",
            "e",
            "%",
            "1.2.3,4,5",
        ] {
            assert_eq!(read_cell(cell).1, Kind::Text, "{cell}");
        }
    }
}
