//! NumPy's `.npy`: a header that gives the type and the shape, and then the values.

use npyz::{DType, Endianness, NpyHeader, Order, TimeUnits, TypeChar};

use super::collection::{Arrays, part_name};
use crate::files::io::binary::{Endian, Scalar};
use crate::files::io::clock;
use crate::files::io::error::{Error, Result};
use crate::files::io::table::Origin;

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The longest header that NumPy itself trusts, in bytes.
const LONGEST_HEADER: usize = 10_000;
/// The header's parser is recursive, and a table's header has brackets three deep.
const DEEPEST_BRACKETS: isize = 6;

pub(in crate::files::io) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(SIGNATURE)
}

/// Adds the array in `bytes` to `arrays`. One with named fields gives an array for each.
pub(in crate::files::io) fn read(name: &str, bytes: &[u8], arrays: &mut Arrays) -> Result<()> {
    let damaged = || Error::damaged("the NumPy array has no valid header");
    let (header, data) = split_header(bytes).ok_or_else(damaged)?;
    let header = NpyHeader::from_reader(&header[..]).map_err(|_| damaged())?;
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    let dtype = header.dtype();
    let Some(stride) = dtype.num_bytes().filter(|&stride| stride > 0) else {
        arrays.skip(name, "it holds Python objects");
        return Ok(());
    };
    let fields = match &dtype {
        DType::Record(fields) => (fields.iter())
            .map(|field| (part_name(name, &field.name), &field.dtype))
            .collect(),
        plain => vec![(name.to_owned(), plain)],
    };
    let mut offset = 0;
    for (name, dtype) in fields {
        let items = || data.chunks_exact(stride).take(header.len() as usize);
        let by_columns = header.order() == Order::Fortran;
        let mut add = |name: &str, scalar, endian: Endian, at| {
            let values = || items().map(|item| endian.read(scalar, item, at)).collect();
            arrays.add(name, &shape, by_columns, Origin::Numbers, values)
        };
        match number_type(dtype) {
            Some((scalar, endian, false)) => add(&name, scalar, endian, offset)?,
            Some((scalar, endian, true)) => {
                for (part, at) in [("real", offset), ("imag", offset + scalar.size())] {
                    add(&part_name(&name, part), scalar, endian, at)?;
                }
            }
            None if let DType::Plain(plain) = dtype
                && let Some(unit) = plain.time_units() =>
            {
                let ticks = items().map(|item| item.get(offset..)?.first_chunk().copied());
                let is_big = plain.endianness() == Endianness::Big;
                let read = if is_big {
                    i64::from_be_bytes
                } else {
                    i64::from_le_bytes
                };
                let values = || Some(seconds(ticks.map(|bytes| bytes.map(read)), unit));
                arrays.add(&name, &shape, by_columns, Origin::Clock, values)?;
            }
            None => arrays.skip(&name, &format!("its type is {}", dtype.descr())),
        }
        offset += dtype.num_bytes().unwrap_or(0);
    }
    Ok(())
}

/// Dates or durations as seconds from the first. They are subtracted as whole numbers, since a double
/// does not hold the nanoseconds since 1970.
fn seconds(ticks: impl Iterator<Item = Option<i64>>, unit: TimeUnits) -> Vec<f64> {
    const NOT_A_TIME: i64 = i64::MIN;
    const DAY: i128 = 86_400;
    let month = |months: i128| {
        DAY * clock::first_day(1970 + months.div_euclid(12), 1 + months.rem_euclid(12))
    };
    let with_rate = |ticks: i128| match unit {
        TimeUnits::Year => (month(12 * ticks), 1.0),
        TimeUnits::Month => (month(ticks), 1.0),
        TimeUnits::Week => (7 * DAY * ticks, 1.0),
        TimeUnits::Day => (DAY * ticks, 1.0),
        TimeUnits::Hour => (3600 * ticks, 1.0),
        TimeUnits::Minute => (60 * ticks, 1.0),
        TimeUnits::Second => (ticks, 1.0),
        TimeUnits::Millisecond => (ticks, 1e3),
        TimeUnits::Microsecond => (ticks, 1e6),
        TimeUnits::Nanosecond => (ticks, 1e9),
        TimeUnits::Picosecond => (ticks, 1e12),
        TimeUnits::Femtosecond => (ticks, 1e15),
        TimeUnits::Attosecond => (ticks, 1e18),
        _ => (ticks, f64::NAN),
    };
    let mut first = None;
    let elapsed = |ticks: Option<i64>| match ticks {
        None | Some(NOT_A_TIME) => f64::NAN,
        Some(ticks) => {
            let (ticks, per_second) = with_rate(ticks.into());
            (ticks - *first.get_or_insert(ticks)) as f64 / per_second
        }
    };
    ticks.map(elapsed).collect()
}

/// The header and the data, if the header is one that is safe to parse. It is given as version 3,
/// in UTF-8, since `npyz` does not read the Latin-1 of the versions before.
fn split_header(bytes: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let version = *bytes
        .get(SIGNATURE.len())
        .filter(|version| (1..=3).contains(*version))?;
    let width = if version == 1 { 2 } else { 4 };
    let at = SIGNATURE.len() + 2;
    let length = Endian::Little.read(Scalar::Unsigned(width), bytes, at)? as usize;
    let (header, data) = bytes.split_at_checked(at + width + length.min(LONGEST_HEADER))?;
    let header = &header[at + width..];
    let mut depth = 0;
    let is_shallow = header.iter().all(|byte| {
        depth += isize::from(b"([{".contains(byte)) - isize::from(b")]}".contains(byte));
        (0..=DEEPEST_BRACKETS).contains(&depth)
    });
    let text = str::from_utf8(header).map_or_else(
        |_| header.iter().map(|&byte| char::from(byte)).collect(),
        str::to_owned,
    );
    let header = [
        SIGNATURE,
        &[3, 0],
        &(text.len() as u32).to_le_bytes(),
        text.as_bytes(),
    ]
    .concat();
    (is_shallow && length <= LONGEST_HEADER).then_some((header, data))
}

/// How a type is stored, and whether it is complex, if it is a number.
fn number_type(dtype: &DType) -> Option<(Scalar, Endian, bool)> {
    let DType::Plain(plain) = dtype else {
        return None;
    };
    let scalar = match (plain.type_char(), plain.size_field() as usize) {
        (TypeChar::Int, size @ 1..=8) => Scalar::Signed(size),
        (TypeChar::Uint, size @ 1..=8) => Scalar::Unsigned(size),
        (TypeChar::Float, 4) | (TypeChar::Complex, 8) => Scalar::Single,
        (TypeChar::Float, 8) | (TypeChar::Complex, 16) => Scalar::Double,
        _ => return None,
    };
    let endian = match plain.endianness() {
        Endianness::Big => Endian::Big,
        _ => Endian::Little,
    };
    Some((scalar, endian, plain.type_char() == TypeChar::Complex))
}
