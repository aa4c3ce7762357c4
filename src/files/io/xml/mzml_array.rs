//! The arrays of an mzML file, and the terms of the PSI-MS vocabulary that describe them.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;

use super::numpress;
use crate::files::io::binary::{Endian, Scalar};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_samples, unpack};
use crate::files::io::text::printable;

/// The numbers of the vocabulary's terms.
const ZLIB: u32 = 1_000_574;
const UNCOMPRESSED: u32 = 1_000_576;
const SCALARS: [(u32, Scalar); 4] = [
    (1_000_519, Scalar::Signed(4)),
    (1_000_521, Scalar::Single),
    (1_000_522, Scalar::Signed(8)),
    (1_000_523, Scalar::Double),
];
/// Each of Numpress' terms, that of the same followed by zlib, and the decoder.
type Decoder = fn(&[u8]) -> Option<Vec<f64>>;
const NUMPRESS: [(u32, u32, Decoder); 3] = [
    (1_002_312, 1_002_746, numpress::linear),
    (1_002_313, 1_002_747, numpress::counts),
    (1_002_314, 1_002_748, numpress::logged),
];

#[derive(Clone)]
pub(super) struct Term {
    pub number: u32,
    pub name: String,
    pub value: Option<f64>,
    pub unit: String,
}

pub(super) fn find(terms: &[Term], number: u32) -> Option<&Term> {
    terms.iter().find(|term| term.number == number)
}

/// An array that is not yet decoded.
#[derive(Clone)]
pub(super) struct Array<'a> {
    pub terms: Vec<Term>,
    pub length: usize,
    pub base64: Cow<'a, str>,
}

impl Array<'_> {
    pub fn decode(&self, unpacked: &mut u64) -> Result<Vec<f64>> {
        check_samples(self.length)?;
        let has = |number| find(&self.terms, number).is_some();
        let numpress = NUMPRESS.iter().find(|codec| has(codec.0) || has(codec.1));
        let is_unknown = |term: &&Term| {
            term.name.contains("compression")
                && ![ZLIB, UNCOMPRESSED].contains(&term.number)
                && numpress.is_none_or(|codec| ![codec.0, codec.1].contains(&term.number))
        };
        if let Some(term) = self.terms.iter().find(is_unknown) {
            return Err(Error::Unsupported(format!(
                "the mzML file has {}, which is not read; convert it with zlib compression",
                printable(&term.name)
            )));
        }
        let damaged = || {
            Error::damaged(&format!(
                "an mzML array does not hold the {} values that it declares",
                self.length
            ))
        };
        let base64: String = self.base64.split_whitespace().collect();
        let mut bytes = BASE64_STANDARD.decode(base64).map_err(|_| damaged())?;
        if has(ZLIB) || numpress.is_some_and(|codec| has(codec.1)) {
            bytes = unpack(|| ZlibDecoder::new(&bytes[..]), unpacked)?;
        }
        check_memory(32 * bytes.len().min(self.length))?;
        let scalar = SCALARS.iter().find(|(number, _)| has(*number));
        let values = match (numpress, scalar) {
            // No value takes more than eight bytes, and Numpress adds as many for its scale.
            _ if bytes.len() > 8 * (self.length + 1) => None,
            (Some((.., decode)), _) => decode(&bytes),
            (None, Some(&(_, scalar))) => Endian::Little.read_all(scalar, &bytes),
            (None, None) => None,
        };
        (values.filter(|values| values.len() == self.length)).ok_or_else(damaged)
    }
}
