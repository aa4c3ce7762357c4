//! The `.ch` file of one detector channel, from Agilent's ChemStation and OpenLab.
//!
//! Agilent publishes no specification. The offsets are those on which the open readers entab,
//! rainbow and chromConverter agree. A file starts with its version, as text after a length.

use super::binary::Endian::{Big, Little};
use super::binary::Scalar::{Double, Signed, Single};
use super::error::{Error, Result};
use super::limits::{check_memory, check_samples};
use super::table::{Series, Table};
use super::trace::Axis;

/// Where every version repeats its number, and gives the first and the last time.
const VERSION_AT: usize = 248;
const TIMES_AT: [usize; 2] = [282, 286];
const MILLISECONDS_PER_MINUTE: f64 = 60_000.0;

/// Where a header keeps its fields.
struct Layout {
    unit: usize,
    signal: usize,
    /// The offset of the values, which their factor follows.
    calibration: usize,
    data: usize,
    has_wide_text: bool,
}

/// The header of versions below 100, and that of the later ones.
const SHORT: Layout = Layout {
    unit: 580,
    signal: 596,
    calibration: 636,
    data: 1024,
    has_wide_text: false,
};
const LONG: Layout = Layout {
    unit: 4172,
    signal: 4213,
    calibration: 4724,
    data: 6144,
    has_wide_text: true,
};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    version(bytes).is_some()
}

fn version(bytes: &[u8]) -> Option<usize> {
    let (&length, rest) = bytes.split_first().filter(|(length, _)| **length <= 3)?;
    let version = str::from_utf8(rest.get(..length.into())?).ok()?;
    let repeated = Big.count(bytes, VERSION_AT)?;
    (version.parse().ok()).filter(|&version| repeated == version || repeated == 0)
}

pub(super) fn read(bytes: &[u8]) -> Result<Table> {
    type Decoder = fn(&[u8]) -> Option<Vec<f64>>;
    let doubles: Decoder = |data| Little.read_all(Double, data);
    let (layout, time, decode, bytes_per_value): (_, _, Decoder, _) = match version(bytes) {
        Some(30) => (SHORT, Signed(4), differences, 2),
        Some(130) => (LONG, Signed(4), differences, 2),
        Some(81) => (SHORT, Single, second_differences, 2),
        Some(181) => (LONG, Single, second_differences, 2),
        Some(179) => (LONG, Single, doubles, 8),
        other => {
            return Err(Error::foreign(&format!(
                "an Agilent ChemStation file of version {}, and only the .ch files of versions \
                 30, 81, 130, 179 and 181 are read",
                other.unwrap_or(0)
            )));
        }
    };
    let damaged = || Error::damaged("the Agilent .ch file holds no whole signal");
    let data = bytes.get(layout.data..).ok_or_else(damaged)?;
    check_samples(data.len() / bytes_per_value)?;
    check_memory(data.len() / bytes_per_value * 24)?;
    let mut values = decode(data).ok_or_else(damaged)?;
    let mut notes = Vec::new();
    if version(bytes) == Some(181) {
        // Its end mark looks like a value, unless those zeros are the end of a whole one.
        match data.strip_suffix(&[0, 0]).and_then(decode) {
            Some(unmarked) => values = unmarked,
            None => notes.push(
                "the file has no end mark, so it may be cut short, and its times stretched".into(),
            ),
        }
    }

    let field = |scalar, at| Big.read(scalar, bytes, at).unwrap_or(f64::NAN);
    let [first, last] = TIMES_AT.map(|at| field(time, at) / MILLISECONDS_PER_MINUTE);
    let [offset, factor] = [0, 8].map(|at| field(Double, layout.calibration + at));
    if !(first < last && factor.is_normal() && offset.is_finite()) {
        return Err(Error::damaged(
            "the Agilent .ch file gives no times or no scale",
        ));
    }
    for value in &mut values {
        *value = *value * factor + offset;
    }
    let text = |at: usize| {
        let (encoding, width) = if layout.has_wide_text {
            (encoding_rs::UTF_16LE, 2)
        } else {
            (encoding_rs::WINDOWS_1252, 1)
        };
        let text = &bytes[at + 1..][..width * usize::from(bytes[at])];
        encoding.decode_without_bom_handling(text).0
    };
    let table = Table::of_trace(
        &text(layout.signal),
        Series::spanning(Axis::new("Time", "min"), first, last, values.len()),
        Series::new(Axis::new("Signal", &text(layout.unit)), values),
    );
    Ok(Table { notes, ..table })
}

/// Records of a mark, a count and that many steps from the last value. The least step stands for a
/// whole value, which follows it. A zero in place of the mark ends the signal.
fn differences(data: &[u8]) -> Option<Vec<f64>> {
    const MARK: u8 = 0x10;
    let (mut values, mut value, mut at) = (Vec::new(), 0.0, 0);
    while *data.get(at)? == MARK {
        let count = *data.get(at + 1)?;
        at += 2;
        for _ in 0..count {
            let step = Big.read(Signed(2), data, at)?;
            at += 2;
            if step == f64::from(i16::MIN) {
                value = Big.read(Signed(4), data, at)?;
                at += 4;
            } else {
                value += step;
            }
            values.push(value);
        }
    }
    // Any other end is damage, and would spread the times over a part of the signal.
    (data[at] == 0).then_some(values)
}

/// Changes of the slope. The greatest stands for a whole value of six bytes, which follows it.
fn second_differences(data: &[u8]) -> Option<Vec<f64>> {
    let (mut values, mut value, mut slope, mut at) = (Vec::new(), 0.0, 0.0, 0);
    while at < data.len() {
        let change = Big.read(Signed(2), data, at)?;
        at += 2;
        if change == f64::from(i16::MAX) {
            (value, slope) = (Big.read(Signed(6), data, at)?, 0.0);
            at += 6;
        } else {
            slope += change;
            value += slope;
        }
        values.push(value);
    }
    Some(values)
}
