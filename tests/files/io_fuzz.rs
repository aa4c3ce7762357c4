//! Every parser, on damaged copies of the other tests' files. For a longer search:
//!
//! ```sh
//! PROPTEST_CASES=1000000 PROPTEST_RNG_SEED=$RANDOM cargo test --test main files::io_fuzz
//! ```

use std::io::{Cursor, Read, Write};

use pendantss::io::{DecimalMark, Reader};
use pendantss::series::Calibration;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::{collection, option};

use super::standards::{INPUTS, TABLE};
use crate::support::seeded;

/// What the readers look for, and the numbers at which arithmetic fails.
const WORDS: [&str; 40] = [
    "",
    "\n",
    "\n\n",
    ",",
    ";",
    " ",
    "\t",
    "\"",
    "#",
    "-",
    "--",
    ".",
    "0",
    "1",
    "-1",
    "9999999",
    "4294967295",
    "18446744073709551615",
    "e308",
    "1e308",
    "1e-320",
    "inf",
    "NaN",
    "N/A",
    "é",
    "word",
    "(5)",
    "1,234",
    "12:30",
    "24-03-05",
    "2024-03",
    "Tue Mar 5 23:58:00 2024",
    "a,b\n",
    "\nComment,N/A\n",
    "\n,,\n",
    "\n1\n",
    "\0\0\0\0",
    "\u{7F}\0",
    "##END=\n",
    "$DATA:\n",
];

#[derive(Clone, Debug)]
enum Edit {
    /// Replaces so many bytes.
    Splice(usize, Vec<u8>),
    /// Overwrites bytes, which keeps a binary file's offsets.
    Overwrite(Vec<u8>),
    /// Replaces a whole cell, number or word.
    Word(&'static str),
    /// Writes a line so many times.
    Repeat(usize),
    /// Puts a copy of a line somewhere else.
    Copy(Index),
    Truncate,
}

impl Edit {
    fn apply(self, file: &mut Vec<u8>, at: Index) {
        let around = |at: usize, ends: &dyn Fn(u8) -> bool| {
            let start = file[..at]
                .iter()
                .rposition(|&byte| ends(byte))
                .map_or(0, |end| end + 1);
            start..at + file[at..].iter().take_while(|&&byte| !ends(byte)).count()
        };
        let line = |at: usize| {
            let line = around(at, &|byte| byte == b'\n');
            line.start..file.len().min(line.end + 1)
        };
        let at = at.index(file.len() + 1);
        let (place, new) = match self {
            Self::Splice(length, new) => (at..file.len().min(at + length), new),
            Self::Overwrite(new) => (at..file.len().min(at + new.len()), new),
            Self::Word(new) => (
                around(at, &|byte| b",;=<>\"'() \t\n".contains(&byte)),
                new.into(),
            ),
            Self::Repeat(times) => (line(at), file[line(at)].repeat(times)),
            Self::Copy(from) => (
                line(at).start..line(at).start,
                file[line(from.index(file.len() + 1))].to_vec(),
            ),
            Self::Truncate => (at..file.len(), Vec::new()),
        };
        file.splice(place, new);
    }
}

fn edits() -> impl Strategy<Value = Vec<(Edit, Index)>> {
    let word = || select(&WORDS[..]);
    let extreme = select(vec![0, 1, 0x7F, 0x80, 0xFF_u8]);
    let edit = prop_oneof![
        3 => (0..4_usize, word()).prop_map(|(length, word)| Edit::Splice(length, word.into())),
        2 => any::<u8>().prop_map(|byte| Edit::Overwrite(vec![byte])),
        2 => collection::vec(extreme, 1..9).prop_map(Edit::Overwrite),
        5 => word().prop_map(Edit::Word),
        2 => select(vec![0, 2, 9, 40]).prop_map(Edit::Repeat),
        2 => any::<Index>().prop_map(Edit::Copy),
        1 => Just(Edit::Truncate),
    ];
    collection::vec((edit, any::<Index>()), 0..6)
}

fn edited(mut file: Vec<u8>, edits: Vec<(Edit, Index)>) -> Vec<u8> {
    edits
        .into_iter()
        .for_each(|(edit, at)| edit.apply(&mut file, at));
    file
}

fn reader() -> impl Strategy<Value = Reader> {
    let column = || option::weighted(0.25, 1..5_usize);
    let mark = option::weighted(0.1, select(vec![DecimalMark::Point, DecimalMark::Comma]));
    (column(), column(), mark, prop::bool::weighted(0.15)).prop_map(|(y, x, mark, transpose)| {
        let reader = y
            .into_iter()
            .fold(Reader::new().transpose(transpose), Reader::column);
        mark.into_iter().fold(
            x.into_iter().fold(reader, Reader::x_column),
            Reader::decimal,
        )
    })
}

fn files() -> Vec<Vec<u8>> {
    let mut files = super::io_formats::samples();
    files.extend(super::io_binary::samples());
    files.extend(super::io_layouts::samples());
    files
}

fn assert_sound(reader: &Reader, file: &[u8]) {
    match reader.read(file) {
        Ok(trace) => {
            assert_eq!(trace.x().len(), trace.y().len());
            assert!(trace.x().iter().all(|x| x.is_finite()));
            assert!(trace.y().iter().any(|y| y.is_finite()));
            assert!(!trace.y().iter().any(|y| y.is_infinite()));
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error}"),
    }
}

/// A ZIP archive with its part whose name ends in `ending` changed, and its checksums right.
fn repacked(archive: &[u8], ending: &str, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(archive)).unwrap();
    let mut copy = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for index in 0..archive.len() {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        copy.start_file(&name, stored).unwrap();
        copy.write_all(&if name.ends_with(ending) {
            change(bytes)
        } else {
            bytes
        })
        .unwrap();
    }
    copy.finish().unwrap().into_inner()
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_mutated_file_gives_a_sound_trace_or_an_error(
        file in select(files()), edits in edits(), reader in reader(),
    ) {
        assert_sound(&reader, &edited(file, edits));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn so_does_a_mutated_part_of_an_archive(kind in 0..3_usize, edits in edits(), reader in reader()) {
        let (archive, part) = [
            (&include_bytes!("fixtures/book.xlsx")[..], "sheet2.xml"),
            (include_bytes!("fixtures/book.ods"), "content.xml"),
            (include_bytes!("fixtures/arrays.npz"), ".npy"),
        ][kind];
        assert_sound(&reader, &repacked(archive, part, |bytes| edited(bytes, edits.clone())));
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_mutated_table_gives_sound_standards_or_an_error(edits in edits()) {
        match Reader::new().read_standards(&edited(TABLE.into(), edits)[..], &INPUTS) {
            Ok(found) => {
                let runs = [&[][..]; INPUTS.len()];
                assert!(!Calibration::new().quantify(&runs, &found.rows).unwrap().is_empty());
            }
            Err(error) => assert!(!error.to_string().contains(char::is_control), "{error}"),
        }
    }
}
