//! The limits on a file's size. Each is checked before memory is set aside, because running out of
//! it ends the whole process.

use std::io::{self, ErrorKind, Read};

use super::error::{Error, Result};

/// The largest file that is read, in bytes: 1 GiB. It also bounds what a compressed file unpacks to.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// The most samples in a trace, hundreds of times those of a long chromatogram.
pub const MAX_SAMPLES: usize = 20_000_000;

/// The most values in all of a file's columns together, which bounds the memory that a small but
/// compressed or ragged file can claim.
pub(super) const MAX_VALUES: usize = 3 * MAX_SAMPLES;

/// Work that needs fewer bytes than this does not ask whether they are there.
const SMALL_BYTES: usize = 1 << 20;

/// Refuses a file of more than [`MAX_FILE_BYTES`].
pub(super) fn check_size(size: u64) -> Result<()> {
    if size > MAX_FILE_BYTES {
        return Err(Error::TooLarge(format!(
            "the file's content is larger than the limit of {} GiB",
            MAX_FILE_BYTES >> 30
        )));
    }
    Ok(())
}

/// Refuses a trace of more than [`MAX_SAMPLES`] samples.
pub(super) fn check_samples(count: usize) -> Result<()> {
    if count > MAX_SAMPLES {
        return Err(Error::TooLarge(format!(
            "{count} samples are more than the limit of {MAX_SAMPLES}"
        )));
    }
    Ok(())
}

/// Refuses a file of more than [`MAX_VALUES`] values.
pub(super) fn check_values(count: usize) -> Result<()> {
    if count > MAX_VALUES {
        return Err(Error::TooLarge(format!(
            "the file holds more than the limit of {MAX_VALUES} values"
        )));
    }
    Ok(())
}

/// Refuses work for which the system will not give `bytes` of memory.
pub(super) fn check_memory(bytes: usize) -> Result<()> {
    if bytes >= SMALL_BYTES {
        let mut trial = Vec::<u8>::new();
        trial
            .try_reserve_exact(bytes)
            .map_err(|_| out_of_memory(bytes as u64))?;
        // The compiler may otherwise take an unused allocation to have succeeded.
        std::hint::black_box(&trial);
    }
    Ok(())
}

fn out_of_memory(bytes: u64) -> Error {
    Error::TooLarge(format!(
        "reading the file needs about {} MB of memory, which is beyond the system's limit",
        bytes / 1_000_000
    ))
}

/// All of `source`, which should hold `expected` bytes, or 0 if that is not known.
pub(super) fn read_all(source: impl Read, expected: u64) -> Result<Vec<u8>> {
    check_size(expected)?;
    check_memory(expected as usize)?;
    let mut bytes = Vec::with_capacity(expected as usize);
    let mut source = source.take(MAX_FILE_BYTES + 1);
    match source.read_to_end(&mut bytes) {
        Err(cause) if cause.kind() == ErrorKind::OutOfMemory => {
            // The rest tells whether more memory would have helped.
            drop(bytes);
            io::copy(&mut source, &mut io::sink())?;
            let size = MAX_FILE_BYTES + 1 - source.limit();
            check_size(size)?;
            Err(out_of_memory(size))
        }
        Err(cause) => Err(cause.into()),
        Ok(size) => check_size(size as u64).map(|()| bytes),
    }
}

/// How many bytes a decompressor gives, counted without keeping them. `before` is what the file's
/// other parts gave, as the limit holds for all together.
pub(super) fn unpacked_size(decoder: impl Read, before: u64) -> Result<u64> {
    let room = (MAX_FILE_BYTES + 1).saturating_sub(before);
    let size = io::copy(&mut decoder.take(room), &mut io::sink())
        .map_err(|_| Error::damaged("the compressed data cannot be unpacked"))?;
    check_size(before + size)?;
    Ok(size)
}

/// What a decompressor gives. It runs twice, so that no memory is spent on what is then refused.
/// `total` counts the file's unpacked bytes so far.
pub(super) fn unpack<R: Read>(decoder: impl Fn() -> R, total: &mut u64) -> Result<Vec<u8>> {
    let size = unpacked_size(decoder(), *total)?;
    *total += size;
    read_all(decoder(), size)
}
