//! MATLAB's level 5 `.mat` files, which `save` writes up to `-v7`.
//!
//! After a header, the file is a list of elements: each has a type, a length and its data. A
//! variable is an element that holds further ones: its class, shape, name and values.
//!
//! The `matfile` crate is not used. It unpacks without a limit, prints to standard output, leaves
//! structures out in silence, and refuses the doubles that MATLAB stores as small whole numbers.

use flate2::read::ZlibDecoder;

use super::collection::{Arrays, part_name};
use crate::files::io::binary::{Endian, Scalar};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, unpack};
use crate::files::io::table::Origin;

const HEADER_BYTES: usize = 128;
/// The types of element that hold a variable.
const VARIABLE: usize = 14;
const COMPRESSED: usize = 15;
/// The flags beside a variable's class.
const COMPLEX: usize = 0x0800;
const LOGICAL: usize = 0x0200;
/// How deep structures and cells are followed, which bounds the recursion.
const DEEPEST: usize = 8;

pub(in crate::files::io) fn recognises(bytes: &[u8]) -> bool {
    let ending = bytes.get(HEADER_BYTES - 4..HEADER_BYTES);
    matches!(
        ending,
        Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I'])
    )
}

pub(in crate::files::io) fn read(bytes: &[u8]) -> Result<Arrays> {
    let endian = match bytes[HEADER_BYTES - 4..HEADER_BYTES] {
        [0, 1, b'I', _] => Endian::Little,
        [1, 0, b'M', _] => Endian::Big,
        _ => {
            return Err(Error::Unsupported(
                "the file is a MATLAB file of version 7.3, which is HDF5; save it with -v7".into(),
            ));
        }
    };
    let (mut arrays, mut unpacked_bytes) = (Arrays::default(), 0);
    let mut file = Elements(&bytes[HEADER_BYTES..], endian);
    while !file.0.is_empty() {
        let unpacked;
        let (mut kind, mut data) = file.next()?;
        if kind == COMPRESSED {
            unpacked = unpack(|| ZlibDecoder::new(data), &mut unpacked_bytes)?;
            (kind, data) = Elements(&unpacked, endian).next()?;
        }
        if kind != VARIABLE {
            return Err(damaged());
        }
        variable(Elements(data, endian), None, 0, &mut arrays)?;
    }
    Ok(arrays)
}

fn damaged() -> Error {
    Error::damaged("a variable of the MATLAB file is not whole")
}

/// Adds the arrays in one variable. A field or a cell has no name of its own, and is given `path`.
fn variable(
    mut parts: Elements,
    path: Option<String>,
    depth: usize,
    arrays: &mut Arrays,
) -> Result<()> {
    const CELL: usize = 1;
    const STRUCTURE: usize = 2;
    const TEXT: usize = 4;
    const SPARSE: usize = 5;
    const OPAQUE: usize = 17;
    if parts.0.is_empty() {
        return Ok(());
    }
    let endian = parts.1;
    let flags = endian.count(parts.next()?.1, 0).ok_or_else(damaged)?;
    let class = flags & 0xFF;
    // A table or another object of a class has no shape.
    let shape = match class {
        OPAQUE => Vec::new(),
        _ => parts.numbers().ok_or_else(damaged)?,
    };
    let shape: Vec<usize> = shape.into_iter().map(|side| side as usize).collect();
    let own_name = String::from_utf8_lossy(parts.next()?.1);
    let name = path.unwrap_or_else(|| own_name.into_owned());
    let mut member = |parts: &mut Elements, path| {
        variable(
            Elements(parts.next()?.1, endian),
            Some(path),
            depth + 1,
            arrays,
        )
    };
    match class {
        // What has no name is MATLAB's own record of the objects in the file.
        _ if name.is_empty() || class == TEXT || flags & LOGICAL != 0 => {}
        CELL if depth < DEEPEST => {
            let mut number = 0;
            while !parts.0.is_empty() {
                number += 1;
                member(&mut parts, format!("{name}{{{number}}}"))?;
            }
        }
        STRUCTURE if depth < DEEPEST => {
            let width = endian.count(parts.next()?.1, 0).ok_or_else(damaged)?;
            let fields = parts.next()?.1.chunks(width.max(1));
            let (count, is_single) = (fields.len(), shape.iter().all(|&side| side == 1));
            for (index, field) in fields.cycle().enumerate() {
                if parts.0.is_empty() {
                    break;
                }
                let field = field.split(|&byte| byte == 0).next().unwrap_or(field);
                let owner = if is_single {
                    name.clone()
                } else {
                    format!("{name}({})", index / count + 1)
                };
                member(
                    &mut parts,
                    part_name(&owner, &String::from_utf8_lossy(field)),
                )?;
            }
        }
        6..=15 if flags & COMPLEX != 0 => {
            for part in ["real", "imag"] {
                arrays.add(
                    &part_name(&name, part),
                    &shape,
                    true,
                    Origin::Numbers,
                    || parts.numbers(),
                )?;
            }
        }
        6..=15 => arrays.add(&name, &shape, true, Origin::Numbers, || parts.numbers())?,
        CELL | STRUCTURE => arrays.skip(&name, "it is nested too deeply"),
        SPARSE => arrays.skip(&name, "it is sparse; save full() of it"),
        _ => arrays.skip(&name, "it is an object, such as a table; save its arrays"),
    }
    Ok(())
}

/// The elements that are still to be read.
struct Elements<'a>(&'a [u8], Endian);

impl<'a> Elements<'a> {
    /// The next element's type and data.
    fn next(&mut self) -> Result<(usize, &'a [u8])> {
        let word = |at| self.1.count(self.0, at).ok_or_else(damaged);
        // Up to four bytes of data may share eight with their type and length.
        let (kind, start, length) = match word(0)? {
            kind @ ..0x1_0000 => (kind, 8, word(4)?),
            both => (both & 0xFFFF, 4, both >> 16),
        };
        let data = self.0[start..].get(..length).ok_or_else(damaged)?;
        let padded_to = if kind == COMPRESSED { 1 } else { 8 };
        let end = (start + length).next_multiple_of(padded_to);
        self.0 = self.0.get(end..).unwrap_or_default();
        Ok((kind, data))
    }

    /// The next element's numbers. MATLAB stores them in the smallest type that holds them.
    fn numbers(&mut self) -> Option<Vec<f64>> {
        let (kind, data) = self.next().ok()?;
        let scalar = match kind {
            1 => Scalar::Signed(1),
            2 => Scalar::Unsigned(1),
            3 => Scalar::Signed(2),
            4 => Scalar::Unsigned(2),
            5 => Scalar::Signed(4),
            6 => Scalar::Unsigned(4),
            7 => Scalar::Single,
            9 => Scalar::Double,
            12 => Scalar::Signed(8),
            13 => Scalar::Unsigned(8),
            _ => return None,
        };
        check_memory(data.len() / scalar.size() * 8).ok()?;
        self.1.read_all(scalar, data)
    }
}
