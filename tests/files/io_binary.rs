//! Arrays, workbooks, XML and instruments' binary files, all of the made-up signal. SciPy, NumPy,
//! openpyxl, xlwt and odfpy wrote the fixtures, and pynumpress the packed arrays of the mzML one.

use std::io::{Cursor, Read, Write};

use approx::assert_relative_eq;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use pendantss::io::{Error, Format, Reader, Trace};

use super::signal::{assert_notes, assert_refused, assert_signal, csv, join, read, x, y};

const MATLAB: &[u8] = include_bytes!("fixtures/arrays.mat");
const NPZ: &[u8] = include_bytes!("fixtures/arrays.npz");
const RECORDS: &[u8] = include_bytes!("fixtures/records.npy");
const XLSX: &[u8] = include_bytes!("fixtures/book.xlsx");
const MZML: &str = include_str!("fixtures/run.mzML");

/// Files for the test that damages them.
pub fn samples() -> Vec<Vec<u8>> {
    vec![
        MATLAB.into(),
        plain_matlab(),
        unpacked_matlab(),
        dated("<M8[ns]", 5_000_000_000),
        npy("(2, 40)", &[x(), y()].concat()),
        alternating(true).into(),
        agilent(
            181,
            &[0x7F, 0xFF, 0, 0, 0, 1, 0, 0, 0, 10, 0xFF, 0xF4, 0, 0],
        ),
        agilent(179, &[0x40; 24]),
        spc(0xC4, 31, &[1; 400]),
        RECORDS.into(),
        NPZ.into(),
        MZML.into(),
        xrdml("counts").into(),
        agilent(30, &[0x10, 2, 0x80, 0, 0, 1, 0, 0, 0, 5, 0, 0]),
        spc(0x04, 0, &[0; 2 * (32 + 160)]),
        gzip(csv().as_bytes()),
    ]
}

#[track_caller]
fn column(file: impl AsRef<[u8]>, name: &str) -> Trace {
    Reader::new().column(name).read(file.as_ref()).unwrap()
}

fn times(factor: f64) -> Vec<f64> {
    y().iter().map(|y| factor * y).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn npy(shape: &str, values: &[f64]) -> Vec<u8> {
    typed_npy(
        "'<f8'",
        shape,
        values.iter().flat_map(|value| value.to_le_bytes()),
    )
}

/// A file of version 1, whose header is in Latin-1.
fn typed_npy(kind: &str, shape: &str, data: impl Iterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': False, 'shape': {shape}}}\n");
    let header: Vec<u8> = header.chars().map(|sign| sign as u8).collect();
    let length = (header.len() as u16).to_le_bytes();
    [
        b"\x93NUMPY\x01\0",
        &length[..],
        &header,
        &Vec::from_iter(data),
    ]
    .concat()
}

/// The signal beside times of this `kind`, which are `step` apart.
fn dated(kind: &str, step: i64) -> Vec<u8> {
    let first = if step > 1000 {
        1_700_000_000_000_000_001
    } else {
        54 * 12
    };
    let record = |(n, y): (i64, f64)| [(first + n * step).to_le_bytes(), y.to_le_bytes()].concat();
    let kind = format!("[('Größe', '{kind}'), ('µV', '<f8')]");
    typed_npy(&kind, "(40,)", (0..).zip(y()).flat_map(record))
}

fn npz(arrays: &[(&str, &str, &[f64])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, shape, values) in arrays {
        let options = zip::write::SimpleFileOptions::default();
        archive.start_file(format!("{name}.npy"), options).unwrap();
        archive.write_all(&npy(shape, values)).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The MATLAB fixture without compression, so that damage reaches its variables.
fn unpacked_matlab() -> Vec<u8> {
    let (mut file, mut rest) = (MATLAB[..128].to_vec(), &MATLAB[128..]);
    while let Some(([15, 0, 0, 0, length @ ..], after)) = rest.split_first_chunk::<8>() {
        let packed;
        (packed, rest) = after.split_at(u32::from_le_bytes(*length) as usize);
        flate2::read::ZlibDecoder::new(packed)
            .read_to_end(&mut file)
            .unwrap();
    }
    [&file, rest].concat()
}

/// A big-endian file with three doubles, which are stored as bytes in a short element.
fn plain_matlab() -> Vec<u8> {
    let words = [
        14,
        48,
        6,
        8,
        6,
        0,
        5,
        8,
        1,
        3,
        0x0001_0001,
        0x7900_0000,
        0x0003_0001,
        0x05FE_0700_u32,
    ];
    let mut file = format!("{:124}\x01\0MI", "MATLAB 5.0 MAT-file").into_bytes();
    file.extend(words.iter().flat_map(|word| word.to_be_bytes()));
    file
}

#[test]
fn matlab_variables_fields_and_cells_are_columns() {
    assert_signal(Reader::new(), MATLAB, "\"cube\", as it has 3 dimensions");
    assert_eq!(column(MATLAB, "run.counts").y()[0], -100.0);
    assert_eq!(column(MATLAB, "both, row 2").y(), times(3.0));
    assert_eq!(column(MATLAB, "cells{1}").y(), times(4.0));
    assert_eq!(column(MATLAB, "kernel").x(), [0.0, 1.0, 2.0]);
    assert_eq!(read(plain_matlab()).y(), [5.0, -2.0, 7.0]);

    assert_refused(&MATLAB[..MATLAB.len() - 9], "cut short");
    assert_refused(format!("{:124}\0\x02IM", "MATLAB 7.3"), "-v7");
}

#[test]
fn numpy_arrays_are_read_in_either_orientation() {
    let rows = [x(), y()].concat();
    let pairs: Vec<f64> = x()
        .into_iter()
        .zip(y())
        .flat_map(<[f64; 2]>::from)
        .collect();
    assert_signal(Reader::new(), npy("(40, 2)", &pairs), "");
    assert_signal(Reader::new(), npy("(1, 2, 40)", &rows), "along rows");
    assert_signal(Reader::new(), RECORDS, "");
    assert_signal(Reader::new(), NPZ, "\"names\"");
    assert_eq!(column(NPZ, "wide, row 1").y(), times(2.0));
    assert_eq!(read(npy("(40,)", &y())).x()[39], 39.0);
    let turned = Reader::new()
        .transpose(true)
        .list(&npy("(40, 2)", &pairs)[..]);
    assert_eq!(turned.unwrap().len(), 40);

    // Neither of two signals is the other's x.
    let signals = read(npy("(2, 40)", &[y(), times(2.0)].concat()));
    assert_eq!((signals.x()[1], signals.y()), (1.0, &y()[..]));
    assert_refused(npy("(41,)", &y()), "cut short");
    assert_refused(npy("(2, 4, 5)", &y()), "3 dimensions");
    assert_refused(npy("(900000000,)", &y()), "limit");
}

#[test]
fn variables_and_columns_have_the_same_x() {
    let (x, y) = (x(), y());
    let baseline: Vec<f64> = x.iter().map(|x| 100.0 + x / 10.0).collect();
    let peak: Vec<f64> = x.iter().map(|x| (-(x - 5.0).powi(2)).exp()).collect();
    let shuffled: Vec<f64> = (0..40).map(|n| x[n * 17 % 40]).collect();
    // The names, the columns, and which of them are x and y.
    type Case<'a> = (&'a [&'a str], &'a [&'a [f64]], [usize; 2]);
    let cases: [Case; 5] = [
        (&["baseline", "t", "y"], &[&baseline, &x, &y], [1, 2]),
        (&["T", "nu"], &[&peak, &x], [1, 0]),
        (&["t", "q", "y"], &[&peak, &x, &y], [1, 2]),
        (&["time", "rank"], &[&shuffled, &baseline], [0, 1]),
        (&["y", "time"], &[&y, &shuffled], [1, 0]),
    ];
    for (names, columns, [x_at, y_at]) in cases {
        let arrays: Vec<_> = names
            .iter()
            .zip(columns)
            .map(|(&name, &values)| (name, "(40,)", values))
            .collect();
        let row =
            |row: usize| join(&Vec::from_iter(columns.iter().map(|column| column[row]))) + "\n";
        let table = names.join(",") + "\n" + &String::from_iter((0..40).map(row));
        for file in [npz(&arrays), table.into_bytes()] {
            let reader = if names.len() > 2 {
                Reader::new().column(names[y_at])
            } else {
                Reader::new()
            };
            let trace = reader.read(&file[..]).unwrap();
            assert_eq!(
                (trace.x(), trace.y()),
                (columns[x_at], columns[y_at]),
                "{names:?}"
            );
        }
    }

    // Variables are saved by the alphabet, so a name counts wherever it stands.
    let apart = npz(&[
        ("baseline", "(40,)", &baseline),
        ("signal", "(40,)", &y),
        ("t", "(40,)", &x),
    ]);
    assert_signal(Reader::new(), apart, "");
    let open = npz(&[
        ("a", "(40,)", &x),
        ("b", "(40,)", &baseline),
        ("y", "(40,)", &y),
    ]);
    assert_signal(Reader::new(), open, "\"b\" runs in order too");
    // In the paper, t is the trend and x the peaks.
    let parts = column(npz(&[("t", "(40,)", &peak), ("y", "(40,)", &y)]), "y");
    assert_eq!(parts.x_column(), None);
    assert_notes(&parts, "sample number");
}

#[test]
fn a_value_for_each_spectrum_does_not_turn_their_matrix() {
    let amounts: Vec<f64> = (0..90).map(f64::from).collect();
    let spectra = y().repeat(90);
    let file = npz(&[
        ("X", "(90, 40)", &spectra),
        ("conc", "(90,)", &amounts),
        ("wavelength", "(40,)", &x()),
    ]);
    assert_signal(Reader::new(), &file, "along rows");
    assert_signal(Reader::new().transpose(true), &file, "");
}

#[test]
fn numpy_dates_are_seconds_from_the_first() {
    for (kind, step, second) in [
        ("<M8[ns]", 5_000_000_001, 5.000_000_001),
        ("<m8[m]", 2, 120.0),
        ("<M8[M]", 2, 60.0 * 86_400.0),
    ] {
        let trace = read(dated(kind, step));
        assert_eq!((&trace.x()[..2], trace.y()), (&[0.0, second][..], &y()[..]));
        assert_eq!(
            format!("{}, {}", trace.x_axis(), trace.y_axis()),
            "Größe (s), µV"
        );
    }
}

#[test]
fn a_workbook_whose_headers_disagree_with_its_directory_is_read() {
    let mut book = XLSX.to_vec();
    for at in 0..book.len() - 12 {
        if book[at..].starts_with(b"PK\x03\x04") {
            // The time at which the part was last changed.
            book[at + 10] ^= 1;
        }
    }
    assert_signal(Reader::new(), book, "");
}

#[test]
fn sheets_are_read_as_tables_are() {
    assert_signal(Reader::new(), XLSX, "left out");
    let log = column(XLSX, "log");
    assert_eq!(
        (log.x()[39], log.y()[1], log.format()),
        (195.0, 1.104, Format::Workbook)
    );
    assert!(!log.notes().concat().contains("--decimal"));
    for book in [
        &include_bytes!("fixtures/book.xls")[..],
        include_bytes!("fixtures/book.ods"),
        XLSX,
    ] {
        assert_signal(Reader::new(), book, "");
        assert_eq!(read(book).y_axis().to_string(), "Signal (mV)");
    }
}

#[test]
fn the_limits_hold_for_what_a_file_unpacks_to() {
    assert_signal(Reader::new(), gzip(csv().as_bytes()), "");
    let members = gzip(&vec![b'0'; 1 << 24]).repeat(65);
    assert_refused(members, "limit of 1 GiB");

    let mut book = zip::ZipWriter::new(Cursor::new(Vec::new()));
    book.start_file("content.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    let row = "<table:table><table:table-row table:number-rows-repeated=\"1000000\">\
               <table:table-cell table:number-columns-repeated=\"90\" office:value=\"1\"/>";
    book.write_all(row.as_bytes()).unwrap();
    let book = book.finish().unwrap().into_inner();
    assert!(matches!(
        Reader::new().read(&book[..]),
        Err(Error::TooLarge(_))
    ));
}

#[test]
fn mzml_has_its_chromatograms_and_then_its_profile_spectra() {
    assert_signal(Reader::new(), MZML, "TIC");
    assert_eq!(read(MZML).x_axis().unit(), Some("min"));
    assert_signal(Reader::new().column("linear"), MZML, "");
    assert_eq!(column(MZML, "whole").y(), times(2.0));
    assert_relative_eq!(column(MZML, "logged").y(), &y()[..], max_relative = 1e-4);
    let spectrum = column(MZML, "scan=1");
    assert_eq!((spectrum.x()[0], spectrum.y()), (100.0, &times(2.0)[..]));
    assert_eq!(Reader::new().list(MZML.as_bytes()).unwrap().len(), 5);

    let spectra_only = MZML
        .replace("<chromatogram ", "<other ")
        .replace("</chromatogram>", "</other>");
    assert_eq!(read(&spectra_only).y(), times(2.0));
    assert_eq!(column(&spectra_only, "total").y(), [70.0, 90.0]);

    assert_refused(&MZML[..MZML.len() / 2], "cut short");
    assert_refused(MZML.replace("Length=\"40", "Length=\"41"), "the 41 values");
    assert_refused(MZML.replace("Length=\"40", "Length=\"99999999"), "limit");
    let zstd = spectra_only.replace("1000574\" name=\"zlib", "1003780\" name=\"zstd");
    assert_notes(&read(zstd), "zstd compression");
}

/// A run whose centroided scans are in turn positive, negative and fragments. The positive ones give no
/// total, but add up to the signal. It may have a chromatogram of all.
fn alternating(has_chromatogram: bool) -> String {
    let term =
        |number: u32, value: f64| format!("<cvParam accession=\"MS:{number}\" value=\"{value}\"/>");
    let array = |number: u32, values: &[f64]| {
        let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        let (terms, text) = (
            term(number, 0.0) + &term(1_000_523, 0.0),
            BASE64_STANDARD.encode(bytes),
        );
        format!(
            "<binaryDataArray arrayLength=\"{}\">{terms}<binary>{text}</binary></binaryDataArray>",
            values.len()
        )
    };
    let list = |arrays: String| format!("<binaryDataArrayList>{arrays}</binaryDataArrayList>");
    let scan = |time: f64, level: f64, polarity: u32, rest: String| {
        let terms = term(1_000_511, level) + &term(polarity, 0.0) + &term(1_000_127, 0.0);
        format!(
            "<spectrum>{terms}<scanList><scan>{}</scan></scanList>{rest}</spectrum>\n",
            term(1_000_016, time)
        )
    };
    let (mut run, mut times, mut totals) = (String::new(), Vec::new(), Vec::new());
    for (x, y) in x().into_iter().zip(y()) {
        run += &scan(x, 1.0, 1_000_130, list(array(1_000_515, &[y - 7.0, 7.0])));
        run += &scan(x + 0.1, 1.0, 1_000_129, term(1_000_285, 2.0 * y));
        run += &scan(x + 0.2, 2.0, 1_000_130, term(1_000_285, 3.0 * y));
        times.extend([x, x + 0.1, x + 0.2]);
        totals.extend([y, 2.0 * y, 3.0 * y]);
    }
    if has_chromatogram {
        let arrays = list(array(1_000_595, &times) + &array(1_000_515, &totals));
        run += &format!("<chromatogram id=\"TIC\">{arrays}</chromatogram>");
    }
    format!("<mzML>{run}</mzML>")
}

#[test]
fn mzml_has_a_trace_for_each_kind_of_scan() {
    for run in [false, true].map(alternating) {
        assert_signal(Reader::new(), &run, "\"MS1 negative\", \"MS2 positive\"");
        assert_notes(&read(&run), "summed");
        assert_eq!(column(&run, "negative").y(), times(2.0));
        assert_eq!(column(&run, "MS2").y(), times(3.0));
    }
    let mixed = Reader::new()
        .column(1)
        .read(alternating(true).as_bytes())
        .unwrap();
    assert_eq!(mixed.y().len(), 120);
    assert_notes(&mixed, "mixes scans");
}

fn xrdml(signal: &str) -> String {
    let positions = |axis: &str, first: f64, last: f64| {
        format!(
            "<positions axis=\"{axis}\" unit=\"deg\"><startPosition>{first}</startPosition>\
             <endPosition>{last}</endPosition></positions>"
        )
    };
    format!(
        "<xrdMeasurements><xrdMeasurement><scan><dataPoints>{}{}\
         <beamAttenuationFactors>{}</beamAttenuationFactors><{signal} unit=\"counts\">{}</{signal}>\
         </dataPoints></scan></xrdMeasurement></xrdMeasurements>",
        positions("Omega", 0.5, 5.375),
        positions("2Theta", 1.0, 10.75),
        "2 ".repeat(40),
        join(&y()).replace(',', " "),
    )
}

#[test]
fn xrdml_corrects_raw_counts_but_not_intensities() {
    assert_signal(Reader::new(), xrdml("intensities"), "");
    assert_eq!(read(xrdml("counts")).y(), times(2.0));
    let rocking = Reader::new()
        .x_column("omega")
        .read(xrdml("counts").as_bytes());
    assert_eq!(rocking.unwrap().x()[0], 0.5);
    assert_refused(
        xrdml("counts").replacen("2 2 ", "", 1),
        "40 intensities but 38",
    );
}

/// A `.ch` file from 1 to 2 minutes, whose values are halved.
fn agilent(version: u32, data: &[u8]) -> Vec<u8> {
    let (length, factor) = if version < 100 {
        (1024, 644)
    } else {
        (6144, 4732)
    };
    let mut file = vec![0; length];
    let mut put = |at: usize, bytes: &[u8]| file[at..][..bytes.len()].copy_from_slice(bytes);
    put(0, &[version.to_string().len() as u8]);
    put(1, version.to_string().as_bytes());
    put(248, &version.to_be_bytes());
    for (at, time) in [(282, 60_000_u32), (286, 120_000)] {
        let bits = if version % 100 == 30 {
            time
        } else {
            (time as f32).to_bits()
        };
        put(at, &bits.to_be_bytes());
    }
    put(factor, &0.5_f64.to_be_bytes());
    if version < 100 {
        put(580, b"\x02pA");
    } else {
        put(4172, b"\x02p\0A\0");
    }
    [&file, data].concat()
}

#[test]
fn every_agilent_version_gives_the_same_trace() {
    let doubles = [65_536.0_f64, 65_546.0, 65_544.0]
        .map(f64::to_le_bytes)
        .concat();
    let steps = [
        0x10, 2, 0x80, 0, 0, 1, 0, 0, 0, 10, 0x10, 1, 0xFF, 0xFE, 0, 0,
    ];
    let slopes = [0x7F, 0xFF, 0, 0, 0, 1, 0, 0, 0, 10, 0xFF, 0xF4];
    for (version, data) in [
        (179, &doubles[..]),
        (30, &steps),
        (130, &steps),
        (81, &slopes),
        (181, &slopes),
    ] {
        let trace = read(agilent(version, data));
        assert_eq!(
            (trace.x(), trace.y(), trace.y_axis().unit()),
            (
                &[1.0, 1.5, 2.0][..],
                &[32_768.0, 32_773.0, 32_772.0][..],
                Some("pA")
            )
        );
        assert_refused(agilent(version, &data[..data.len() - 3]), "cut short");
    }
    assert_refused(agilent(131, &[]), "Agilent ChemStation file of version 131");
}

#[test]
fn the_end_mark_of_agilents_version_181_is_no_sample() {
    let whole = [0x7F, 0xFF, 0, 0, 0, 1, 0, 0];
    let marked = read(agilent(
        181,
        &[&whole[..], &[0, 10, 0, 0], &[0, 0]].concat(),
    ));
    assert_eq!(
        (marked.x(), marked.y()),
        (&[1.0, 1.5, 2.0][..], &[32_768.0, 32_773.0, 32_778.0][..])
    );
    assert!(marked.notes().is_empty());
    let unmarked = read(agilent(181, &whole.repeat(3)));
    assert_eq!(unmarked.y(), [32_768.0; 3]);
    assert_notes(&unmarked, "no end mark");
}

/// An SPC file of transmittances at the signal's x.
fn spc(flags: u8, exponent: u8, data: &[u8]) -> Vec<u8> {
    let mut file = vec![flags, 0x4B, 0, exponent, 40, 0, 0, 0];
    file.extend([1.0_f64, 10.75].map(f64::to_le_bytes).concat());
    file.extend([2, 0, 0, 0, 1, 128]);
    file.resize(512, 0);
    [&file, data].concat()
}

#[test]
fn spc_values_are_floats_or_scaled_whole_numbers() {
    let floats = |values: Vec<f64>| -> Vec<u8> {
        values
            .iter()
            .flat_map(|&v| (v as f32).to_le_bytes())
            .collect()
    };
    let doubled = |size: usize| -> Vec<u8> {
        let bytes = |value: &f64| (*value as i32).to_le_bytes().into_iter().take(size);
        times(2.0).iter().flat_map(bytes).collect()
    };
    let heading = |exponent: u8| [&[0, exponent][..], &[0; 30]].concat();
    let several = spc(
        0x04,
        0,
        &[heading(31), doubled(4), heading(32), doubled(4)].concat(),
    );
    for file in [
        spc(0, 0x80, &[heading(0), floats(y())].concat()),
        spc(0x01, 15, &[heading(0), doubled(2)].concat()),
        spc(0x80, 31, &[floats(x()), heading(0), doubled(4)].concat()),
        several.clone(),
    ] {
        assert_signal(Reader::new(), &file, "");
        assert!(read(&file).is_transmittance());
        assert_refused(&file[..file.len() - 1], "cut short");
    }
    assert_eq!(column(&several, "scan 2").y(), times(2.0));
    assert_refused([&[0, 0x4D][..], &[0; 300]].concat(), "SPC");
}
