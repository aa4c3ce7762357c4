//! Dates and times of day, as loggers and spreadsheets write them.

use super::trace::Axis;

const SECOND: i128 = 1_000_000_000;
const HOUR: i128 = 3600 * SECOND;
const DAY: i128 = 24 * HOUR;
/// No date and time is longer, in bytes.
const LONGEST: usize = 48;
const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// What may come first in a date, in the order of its readings.
const FIRST_FIELDS: [&str; 3] = ["day", "month", "year"];
/// A year of two digits is in the last century from this one on, as POSIX has it.
const PIVOT_YEAR: i128 = 69;

pub(super) const NOTE: &str = "the dates or times were turned into seconds from the first";

/// A day's number for each of [`FIRST_FIELDS`], or `None` where that gives no date. A date that is
/// beyond doubt has the same in all.
type Readings = [Option<i128>; 3];

/// A date, a time, or both.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timestamp {
    date: Option<Readings>,
    /// Nanoseconds from midnight.
    time: Option<i128>,
    /// Whether it is like `12:30`, which may be minutes and seconds too. It is read as those.
    is_short: bool,
}

impl Timestamp {
    pub fn parse(cell: &str) -> Option<Self> {
        if cell.len() > LONGEST || !cell.contains(|sign: char| sign.is_ascii_digit()) {
            return None;
        }
        let Some(colon) = cell.find(':') else {
            return Some(Self {
                date: Some(date(cell, false)?),
                time: None,
                is_short: false,
            });
        };
        let before = cell[..colon].trim_end_matches(|sign: char| sign.is_ascii_digit());
        let mut after = &cell[before.len()..];
        let date = match before.trim_end_matches(['T', ' ', ',', '_']) {
            "" => None,
            // C's `ctime` puts the year last: `Tue Mar  5 23:58:00 2024`.
            text if let Some((time, year)) = after.rsplit_once(' ')
                && year.len() == 4
                && whole(year).is_some() =>
            {
                after = time;
                Some(date(&format!("{text} {year}"), true)?)
            }
            text => Some(date(text, true)?),
        };
        let (time, is_short) = time(after, date.is_some())?;
        Some(Self {
            date,
            time: Some(time),
            is_short,
        })
    }

    /// Seconds from a fixed moment, by whichever reading is valid. This is enough to order by.
    pub fn rough_seconds(self) -> f64 {
        let moment = (0..FIRST_FIELDS.len())
            .find_map(|reading| self.moment(reading))
            .unwrap_or(0);
        (moment / SECOND) as f64 + (moment % SECOND) as f64 / SECOND as f64
    }

    /// This date at the time of `other`, if each has only its half.
    pub fn at(self, other: Self) -> Option<Self> {
        let time = other
            .time
            .filter(|_| self.time.is_none() && other.date.is_none())?;
        Some(Self {
            time: Some(if other.is_short { 60 * time } else { time }),
            ..self
        })
    }

    fn moment(self, reading: usize) -> Option<i128> {
        let day = self.date.map_or(Some(0), |readings| readings[reading])?;
        Some(day * DAY + self.time.unwrap_or(0))
    }
}

/// The seconds from the first of `stamps`, with notes on what was guessed. `heading` may say that
/// times like `12:30` are hours and minutes, or minutes and seconds.
pub(super) fn seconds(stamps: &[Option<Timestamp>], heading: &Axis) -> (Vec<f64>, Vec<String>) {
    let mut notes = vec![NOTE.to_owned()];
    let present = || stamps.iter().flatten();
    let Some(mut moments) = likeliest_moments(present(), &mut notes) else {
        let note = "the dates fit neither the day, the month nor the year coming first".to_owned();
        return (vec![f64::NAN; stamps.len()], vec![note]);
    };

    let is_short = present().all(|stamp| stamp.is_short);
    let mut period = if is_short { HOUR } else { DAY };
    if is_short {
        let heading = heading.to_string().to_lowercase();
        let may_be_hours = moments.iter().all(|&moment| 60 * moment < DAY);
        // A stopwatch starts from no minutes, and a clock seldom in the hour after midnight.
        let mut is_hours = may_be_hours && moments.first().is_some_and(|&first| 60 * first >= HOUR);
        if ["h:m", "m:s", "min:s"]
            .iter()
            .any(|form| heading.contains(form))
        {
            is_hours = heading.contains("h:m");
        } else if may_be_hours {
            let (taken, other) = if is_hours {
                ("hours and minutes", "mm:ss")
            } else {
                ("minutes and seconds", "hh:mm")
            };
            notes.push(format!(
                "the times were read as {taken}; if that is wrong, add ({other}) to their heading"
            ));
        }
        if is_hours {
            moments.iter_mut().for_each(|moment| *moment *= 60);
            period = DAY;
        }
    } else if moments.iter().all(|&moment| (0..HOUR).contains(&moment)) {
        period = HOUR;
    }
    if present().all(|stamp| stamp.date.is_none()) {
        unwrap(&mut moments, period);
    }
    let first = moments.first().copied().unwrap_or(0);
    let mut elapsed = moments
        .iter()
        .map(|moment| (moment - first) as f64 / SECOND as f64);
    let value = |stamp: &Option<Timestamp>| stamp.and_then(|_| elapsed.next()).unwrap_or(f64::NAN);
    (stamps.iter().map(value).collect(), notes)
}

/// The moments by the reading of the dates that turns back least often, and then leaps least far. A
/// wrong reading leaps by a month or a year where a field comes round.
fn likeliest_moments<'a>(
    stamps: impl Iterator<Item = &'a Timestamp> + Clone,
    notes: &mut Vec<String>,
) -> Option<Vec<i128>> {
    fn steps(moments: &[i128]) -> impl Iterator<Item = i128> {
        moments.windows(2).map(|pair| pair[1] - pair[0])
    }
    let read = |(reading, first)| {
        let moments = stamps.clone().map(|stamp| stamp.moment(reading));
        Some((moments.collect::<Option<Vec<_>>>()?, first))
    };
    let mut readings: Vec<_> = FIRST_FIELDS
        .into_iter()
        .enumerate()
        .filter_map(read)
        .collect();
    readings.sort_by_cached_key(|(moments, _)| {
        let count = |sign| steps(moments).filter(|step| step.signum() == sign).count();
        let sizes = || steps(moments).map(i128::abs);
        (
            count(1).min(count(-1)),
            sizes().max(),
            sizes().sum::<i128>(),
        )
    });
    let mut readings = readings.into_iter();
    let (moments, first) = readings.next()?;
    if readings.any(|(other, _)| !steps(&other).eq(steps(&moments))) {
        notes.push(format!(
            "the dates were read with the {first} first, which gives the steadiest record; if that \
             is wrong, write them as 2024-12-31"
        ));
    }
    Some(moments)
}

/// Carries a clock on where it passes the end of its `period`, such as midnight.
fn unwrap(moments: &mut [i128], period: i128) {
    /// A step of all but this share of the period is the clock coming round, not a new scan.
    const NEAR: i128 = 8;
    let is_within = |range: std::ops::Range<i128>| moments.iter().all(|at| range.contains(at));
    let period = match period {
        // A clock of twelve hours goes from 12:59 to 1:00.
        DAY if is_within(HOUR..13 * HOUR) => DAY / 2,
        _ if is_within(0..period) => period,
        _ => return,
    };
    let (mut carried, mut last) = (0, moments.first().copied().unwrap_or(0));
    for moment in moments {
        let step = *moment - std::mem::replace(&mut last, *moment);
        if step.abs() >= period - period / NEAR {
            carried -= step.signum() * period;
        }
        *moment += carried;
    }
}

fn whole(text: &str) -> Option<i128> {
    let is_digits = text.len() <= 9 && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_digits)
}

/// The nanoseconds of a time like `9:05:07.25 PM` or `21:05+01:00`, and whether it is short.
fn time(text: &str, has_date: bool) -> Option<(i128, bool)> {
    let end = text.find(|sign: char| !sign.is_ascii_digit() && !":.,".contains(sign));
    let (digits, suffix) = text.split_at(end.unwrap_or(text.len()));
    // Some loggers put a colon before the milliseconds too.
    let milliseconds = || digits.rsplit_once(':').filter(|(_, last)| last.len() == 3);
    let (fields, fraction) =
        (digits.split_once(['.', ',']).or_else(milliseconds)).unwrap_or((digits, ""));
    let suffix = suffix.trim().to_lowercase().replace('.', "");
    let is_clock = has_date || !suffix.is_empty();
    let sixtieths = |text: &str| whole(text).filter(|&value| text.len() == 2 && value <= 60);
    let (mut hours, minutes, seconds, is_short) = match fields.split(':').collect::<Vec<_>>()[..] {
        [h, m, s] => (whole(h)?, sixtieths(m)?, sixtieths(s)?, false),
        [h, m] if is_clock && fraction.is_empty() => (whole(h)?, sixtieths(m)?, 0, false),
        [m, s] if !is_clock => (0, whole(m)?, sixtieths(s)?, fraction.is_empty()),
        _ => return None,
    };
    let mut offset = 0;
    match suffix.trim_start_matches("utc").trim_start_matches("gmt") {
        "" | "z" => {}
        "am" => hours %= 12,
        "pm" => hours = hours % 12 + 12,
        zone => {
            let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
            let value = whole(&digits)? * if digits.len() > 2 { 1 } else { 100 };
            offset = (value / 100 * 60 + value % 100) * if zone.starts_with('-') { -1 } else { 1 };
        }
    }
    let nanoseconds = whole(&format!("{fraction:0<9.9}"))?;
    let seconds = (60 * hours + minutes - offset) * 60 + seconds;
    Some((seconds * SECOND + nanoseconds, is_short))
}

/// The readings of a date. One that names only a month stands for its first day.
fn date(text: &str, has_time: bool) -> Option<Readings> {
    let text = text.to_lowercase();
    let is_weekday = |word: &&str| WEEKDAYS.iter().any(|name| word.starts_with(name));
    let words = text
        .split(['-', '/', '.', ' ', ','])
        .filter(|word| !word.is_empty());
    let words: Vec<&str> = words.skip_while(is_weekday).collect();
    let named = |word: &str| {
        (1..)
            .zip(MONTHS)
            .find(|(_, name)| word.starts_with(name))
            .map(|m| m.0)
    };
    let year = |word: &str| match (word.len(), whole(word)?) {
        (4, year) => Some(year),
        (2, year) => Some(year + if year < PIVOT_YEAR { 2000 } else { 1900 }),
        _ => None,
    };
    let ymd = |y, m: &str, d| day(year(y)?, named(m).or_else(|| whole(m))?, whole(d)?);
    // Digits alone, such as 1-1-10 or 1000-12, may as well be indices or a range.
    let is_recent =
        |word: &str| word.len() == 4 && (word.starts_with("19") || word.starts_with("20"));
    let is_month =
        |word: &str| named(word).is_some() || (word.len() == 2 && !text.contains([' ', ',']));
    let is_dated = has_time || text.contains('/') || words.iter().all(|word| word.len() == 2);
    let readings = match words[..] {
        // The durations of pandas and of Python.
        [days, "days" | "day"] if has_time => [whole(days); 3],
        [y, m] | [m, y] if is_recent(y) && is_month(m) && !has_time => [ymd(y, m, "1"); 3],
        [y, m, d] if y.len() == 4 && named(m).is_some() => [ymd(y, m, d); 3],
        [d, m, y] | [m, d, y] if named(m).is_some() => [ymd(y, m, d); 3],
        _ if text
            .trim_start_matches(|sign: char| !sign.is_ascii_digit())
            .contains([' ', ',']) =>
        {
            return None;
        }
        [digits] if has_time && digits.len() == 8 && digits.is_ascii() => {
            [ymd(&digits[..4], &digits[4..6], &digits[6..]); 3]
        }
        [y, m, d] if y.len() == 4 => [ymd(y, m, d); 3],
        [a, b, c] if c.len() == 4 || is_dated => {
            // No country puts the month first between points.
            let month_first = ymd(c, a, b).filter(|_| !text.contains('.'));
            [ymd(c, b, a), month_first, ymd(a, b, c)]
        }
        _ => return None,
    };
    readings.iter().any(Option::is_some).then_some(readings)
}

/// The number of a day in the Gregorian calendar, if there is such a day.
fn day(year: i128, month: i128, day: i128) -> Option<i128> {
    let (first, next) = (
        first_day(year, month),
        first_day(year + month / 12, month % 12 + 1),
    );
    ((1..=12).contains(&month) && (1..=next - first).contains(&day)).then_some(first + day - 1)
}

/// The number of a month's first day.
pub(super) fn first_day(year: i128, month: i128) -> i128 {
    // A year that starts in March has its leap day last.
    let (year, from_march) = (year - i128::from(month < 3), (month + 9) % 12);
    365 * year + year / 4 - year / 100 + year / 400 + (153 * from_march + 2) / 5
}
