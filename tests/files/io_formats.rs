//! The instrument formats, on made-up files. SciPy's `netcdf_file` wrote the netCDF fixtures.

use pendantss::io::{Error, Format, Reader};

use super::signal::{assert_notes, assert_refused, read};

const SHIMADZU: &str = include_str!("fixtures/shimadzu.txt");
const SPE: &str = include_str!("fixtures/spectrum.spe");
const TUPLES: &str = include_str!("fixtures/tuples.jdx");
const EVEN: &[u8] = include_bytes!("fixtures/even.cdf");
const RECORDS: &[u8] = include_bytes!("fixtures/records.cdf");

/// A JCAMP-DX file of ten points, from x = 9 down to 0, whose ordinates are halved.
fn jcamp(table: &str) -> String {
    format!(
        "##TITLE= Test\n##JCAMP-DX= 4.24 $$ a comment\n##XUNITS= 1/CM\n##YUNITS= ABSORBANCE\n\
         ##First X = 9\n##LASTX= 0\n##Y_FACTOR= 0.5\n##NPOINTS= 10\n##XYDATA= (X++(Y..Y))\n{table}\n##END=\n"
    )
}

const DIFDUP: &str = "9A0J0U%\n5D0%n2%N2\n1D0K0\n0F0";

#[test]
fn every_jcamp_form_gives_the_same_spectrum() {
    for table in [
        "9 10 20 30 40 40\n4 40, -12, -12, 40, 60",
        "9.0E+00 1E1 2.0e+1 30 40 40 $$ exponents\n4 400E-1 -12 -12 40 60",
        "9+10+20+30+40+40\n4+40-12-12+40+60",
        "9A0B0C0D0D0\n4D0a2a2D0F0",
        "9A0B0C0D0U\n3a2TD0F0",
        "9A0J0J0J0%\n5D0%n2%N2K0\n0F0",
        // A repeat of the check value, and no closing check.
        "9A0J0U\n6D0Ua2%N2K0",
        DIFDUP,
    ] {
        let trace = read(jcamp(table));
        assert_eq!(
            trace.y(),
            [5.0, 10.0, 15.0, 20.0, 20.0, 20.0, -6.0, -6.0, 20.0, 30.0],
            "{table}"
        );
        assert_eq!(
            trace.x(),
            [9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            (trace.format(), trace.x_axis().unit(), trace.notes().len()),
            (Format::Jcamp, Some("1/cm"), 0)
        );
    }
}

#[test]
fn jcamp_pairs_and_linked_blocks_are_read() {
    let pairs = "##TITLE= Pairs\n##XFACTOR= 2\n##XYPOINTS= (XY..XY)\n1, 5; 2.5, ?\n4,7\n##END=\n";
    let linked = format!(
        "##TITLE= Both\n##JCAMP-DX= 5\n##BLOCKS= 2\n{}{pairs}##END=\n",
        jcamp(DIFDUP)
    );
    assert!(read(&linked).notes()[0].contains("Test"));
    let trace = Reader::new()
        .column("pairs")
        .read(linked.as_bytes())
        .unwrap();
    assert_eq!(
        (trace.x(), trace.y()[0], trace.y()[2]),
        (&[2.0, 5.0, 8.0][..], 5.0, 7.0)
    );
    assert!(trace.y()[1].is_nan());
}

#[test]
fn jcamp_tuples_have_a_trace_for_each_page() {
    let real = read(TUPLES);
    assert_eq!(
        (real.x(), real.y()),
        (
            &[40.0, 30.0, 20.0, 10.0, 0.0][..],
            &[2.0, 6.0, 10.0, 8.0, 4.0][..]
        )
    );
    let imaginary = Reader::new()
        .column("imag")
        .read(TUPLES.as_bytes())
        .unwrap();
    assert_eq!(imaginary.y(), [1.0, 0.0, 0.0, 0.0, -1.0]);
}

#[test]
fn damaged_jcamp_is_refused() {
    assert_refused(
        jcamp(&DIFDUP.replace("5D0", "5D1")),
        "line 11: the Y check fails",
    );
    assert_refused(jcamp("9A0J0U"), "4 points but 10 are declared");
    assert_refused(
        jcamp("9A0s99999999999"),
        "more values than the header declares",
    );
    assert_refused(
        jcamp("9A0s000000").replace("S= 10", "S= 9000000"),
        "the file can hold",
    );
    assert_refused(jcamp("9J0"), "no value before it");
    assert_refused(jcamp(DIFDUP).replace("S= 10", "S= 1e12"), "limit");
    assert_refused(
        jcamp("1,2").replace("XYDATA", "PEAK TABLE"),
        "table of peaks",
    );
}

#[test]
fn shimadzu_traces_are_scaled_and_named() {
    let german = SHIMADZU.replace("0.0", "0,0").replace('\n', "\r\n");
    for text in [SHIMADZU.to_owned(), SHIMADZU.replace('\t', ","), german] {
        let trace = read(&text);
        assert_eq!(
            (trace.x(), trace.y()),
            (
                &[0.0, 0.01, 0.02, 0.03][..],
                &[-0.02, 0.15, 49.644, 0.007][..]
            )
        );
        assert_eq!(
            (trace.x_axis().unit(), trace.y_axis().unit()),
            (Some("min"), Some("mV"))
        );
        assert!(trace.notes()[0].contains("Detector A-Ch1"));
        assert_eq!(
            Reader::new()
                .column("pump")
                .read(text.as_bytes())
                .unwrap()
                .y(),
            [45.0, 46.5, 45.75]
        );
    }
    assert_refused(
        SHIMADZU.replace("0.03000\t7\n", ""),
        "has 3 rows of time and intensity but declares 4",
    );
}

#[test]
fn spe_has_channels_and_offers_energies() {
    let trace = read(SPE);
    assert_eq!(
        (trace.x()[0], trace.y(), trace.notes().len()),
        (10.0, &[3.0, 5.0, 40.0, 38.0, 6.0, 2.0][..], 0)
    );
    let energy = |text: &str| {
        Reader::new()
            .x_column("energy")
            .read(text.as_bytes())
            .unwrap()
            .x()[0]
    };
    assert_eq!(
        (energy(SPE), energy(&SPE.replace("MCA_CAL", "OTHER"))),
        (31.0, 6.0)
    );
    assert_refused(
        SPE.replace("10 15", "10 99"),
        "declares 90 channels but holds 6",
    );
    assert!(matches!(
        Reader::new().read(SPE.replace("10 15", "0 4000000000").as_bytes()),
        Err(Error::TooLarge(_))
    ));
}

#[test]
fn andi_is_read_from_fixed_and_from_record_variables() {
    let (even, records) = (read(EVEN), read(RECORDS));
    assert_eq!(
        (even.x(), even.title()),
        (&[2.0, 2.5, 3.0, 3.5, 4.0][..], "UV 254: Signal (mAU)")
    );
    assert_eq!(records.x(), [2.0, 2.5, 3.25, 3.5, 4.0]);
    assert_eq!([even.y(), records.y()], [[1.0, 3.0, 9.5, 4.0, 2.0]; 2]);
}

#[test]
fn netcdf_that_is_cut_short_or_claims_too_much_is_refused() {
    for file in [EVEN, RECORDS] {
        for length in 4..file.len() - 2 {
            assert_refused(&file[..length], "cut short");
        }
    }
    let mut boastful = RECORDS.to_vec();
    boastful[4] = 0x7F;
    assert_refused(boastful, "too short");
}

/// Twenty values from x = 10 in steps of a half, under each header that gives those.
fn stepped_files() -> [String; 8] {
    let wrapped = |width: usize, between: &str| {
        let words: Vec<String> = stepped_values().iter().map(f64::to_string).collect();
        let lines: Vec<String> = words.chunks(width).map(|line| line.join(between)).collect();
        lines.join("\n")
    };
    let uxd = "; A remark\n_FILEVERSION=2\n_DRIVE='COUPLED'\n_STEPSIZE = 0.5\n_START=10.0\n";
    let pairs: String = (stepped_values().iter().enumerate())
        .map(|(n, y)| format!("{} {y}{}", 10.0 + n as f64 / 2.0, ["  ", "\n"][n % 2]))
        .collect();
    [
        format!("{uxd}_COUNTS\n{}\n", wrapped(8, "   ")),
        format!("{uxd}_2THETACPS\n{pairs}"),
        format!(
            "*TYPE = Raw\n*START = 10\n*STEP = 0.5\n*COUNT = 20\n{}\n*END\n",
            wrapped(4, ", ")
        ),
        format!(
            "SampleIdent,A,/\nDataAngleRange, 10.0, 19.5,/\nRawScan\n{}/\n",
            wrapped(8, ",")
        ),
        format!(
            "#FORMAT : EMSA/MAS\n#NPOINTS : 20.\n#DATATYPE : Y\n#XPERCHAN -eV: 0.5\n#OFFSET : 10.\n\
             #SPECTRUM :\n{}\n#ENDOFDATA :\n",
            wrapped(5, ", ")
        ),
        format!(" 10.0 0.5 19.5 Quartz\n{}\n", wrapped(10, " ")),
        format!("20\n4000\n200\n1\n2\n4\n{}\n", wrapped(1, "")),
        format!(
            "Sampling Rate:\t2.0\t4.0\tHz\nTotal Data Points:\t12\t8\tPts.\nX Axis Title:\tSeconds\tSeconds\n\
             Y Axis Title:\tmV\tpA\nX Axis Multiplier:\t1.0\t1.0\nY Axis Multiplier:\t1.0\t0.5\n{}\n",
            wrapped(1, "")
        ),
    ]
}

fn stepped_values() -> Vec<f64> {
    (0..20).map(|n| f64::from(100 + n * 7 % 11)).collect()
}

#[test]
fn a_start_and_a_step_give_x_to_wrapped_values() {
    let [even @ .., asp, ezchrom] = stepped_files();
    let x: Vec<f64> = (20..40).map(|n| f64::from(n) / 2.0).collect();
    for text in even {
        let trace = read(&text);
        assert_eq!(
            (trace.format(), trace.x(), trace.y(), trace.notes()),
            (Format::Stepped, &x[..], &stepped_values()[..], &[][..]),
            "{text}"
        );
    }
    let asp = read(asp);
    assert_eq!((asp.x()[1], asp.y()), (3800.0, &stepped_values()[..]));
    let second = Reader::new().column(2).read(ezchrom.as_bytes()).unwrap();
    assert_eq!(
        (
            second.x().len(),
            second.x()[1],
            second.y()[0],
            second.y_axis().unit()
        ),
        (8, 0.25, stepped_values()[12] / 2.0, Some("pA"))
    );
}

#[test]
fn stepped_scans_keep_their_own_start_and_refuse_damage() {
    let [uxd, _, rigaku, udf, ..] = stepped_files();
    let two = format!("{uxd}_START=40\n_CPS\n1,5 7,5 2\n");
    let second = Reader::new().column("scan 2").read(two.as_bytes()).unwrap();
    assert_eq!(
        (second.x(), second.y()),
        (&[40.0, 40.5, 41.0][..], &[1.5, 7.5, 2.0][..])
    );
    assert_refused(uxd.replace("_START", "_OTHER"), "no number for _START");
    assert_refused(uxd.replace("107", "1o7"), "line 7");
    assert_refused(rigaku.replace("= 20", "= 24"), "20 values but 24");
    assert_refused(&udf[..udf.len() - 9], "cut short");
}

#[test]
fn jcamp_lines_that_contradict_the_header_are_noted() {
    let trace = read(jcamp("9 1 2 3 4 5\n-3 6 7 8 9 10").replace("(Y..Y))", "Y..Y)"));
    assert!(trace.notes()[0].contains("4.0000 where the table has -3.0000"));
}

#[test]
fn a_jcamp_peak_table_is_a_signal_only_without_gaps() {
    let table = |x: fn(u32) -> u32| {
        let points: String = (0..40).map(|n| format!("{},{}\n", x(n), n % 7)).collect();
        format!("##TITLE=\n##JCAMP-DX=5\n##PEAK TABLE=(XY..XY)\n{points}##END=\n")
    };
    let trace = read(table(|n| n));
    assert!(trace.y().len() == 40 && trace.notes()[0].contains("PEAK TABLE"));
    assert_refused(table(|n| n + n / 9 * 5), "table of peaks");
}

#[test]
fn shimadzu_diode_arrays_are_named_by_wavelength_and_lists_are_no_traces() {
    let text = "[Hits]\n# of Spectra\t1\nRet.Time\t1.5\n\n[PDA 3D]\n# of Time Axis Points\t3\n\
                R.Time (min)\n\t25275\t25400\n0.0\t1\t4\n0.1\t3\t9\n0.2\t2\t5\n";
    let trace = Reader::new().column("254.").read(text.as_bytes()).unwrap();
    assert_eq!((trace.column(), trace.y()), (2, &[4.0, 9.0, 5.0][..]));
    assert_refused(text.replace("Points\t3", "Points\t4"), "declares 4");
}

#[test]
fn jcamp_is_read_despite_its_writers_slips() {
    let plain = jcamp("9 10 20 30 40 40\n4 40 12 12 40 60");
    let late = plain
        .replace("##Y_FACTOR= 0.5\n", "")
        .replace("##END", "##YFACTOR= 0.5\n##END");
    assert_eq!(read(late).y()[0], 5.0);
    assert_eq!(read(plain.replace(" 20 ", " 20,5 ")).y()[1], 10.25);
    let gap = read(plain.replace(" 20 ", " NaN "));
    assert!(gap.y()[1].is_nan() && gap.y()[2] == 15.0);

    let linked = format!("{}{plain}", jcamp(""));
    assert_eq!(read(&linked).column(), 2);
    assert_notes(&read(&linked), "trace 1 cannot be read");

    let page = "##PAGE= N=0\n##NPOINTS= 2\n##DATA TABLE= (XR..XR), XYPOINTS\n1,2 3,4\n##PAGE= N=1";
    let pages = TUPLES.replace("##PAGE= N=1", page);
    assert_eq!(
        Reader::new()
            .column(2)
            .read(pages.as_bytes())
            .unwrap()
            .y()
            .len(),
        5
    );
}

#[test]
fn jcamp_ordinates_are_checked_against_the_header() {
    let with =
        |records: &str| read(jcamp(DIFDUP).replace("##XYDATA", &format!("{records}\n##XYDATA")));
    assert!(
        with("##FIRSTY= 5.01\n##MAXY= 30\n##MINY= -6")
            .notes()
            .is_empty()
    );
    assert_notes(&with("##FIRSTY= 0.005"), "FIRSTY");
    assert_notes(&with("##MAXY= 0.03"), "MAXY");
    assert_notes(&with("##MAXY= 3000"), "MAXY");
}

#[test]
fn nmr_in_hertz_offers_ppm_after_all_its_pages() {
    let shifts = |records: &str| {
        let file = TUPLES.replace(
            "##NTUPLES",
            &format!("##.OBSERVE FREQUENCY= 20\n{records}##NTUPLES"),
        );
        assert_notes(&read(&file), "--x-column ppm");
        let imaginary = Reader::new()
            .column(2)
            .x_column("ppm")
            .read(file.as_bytes())
            .unwrap();
        assert_eq!(
            (imaginary.y()[0], imaginary.x_axis().unit()),
            (1.0, Some("ppm"))
        );
        (imaginary.x()[0], imaginary.x()[4])
    };
    assert_eq!(shifts(""), (2.0, 0.0));
    assert_eq!(
        shifts("##.SHIFT REFERENCE= INTERNAL, TMS, 0, 0\n"),
        (2.0, 0.0)
    );
    assert_eq!(
        shifts("##.SHIFT REFERENCE= (INTERNAL, CDCl3, 2, 7.25)\n"),
        (7.75, 5.75)
    );
    assert_eq!(shifts("##$OFFSET= 9\n"), (9.0, 7.0));
}

#[test]
fn spe_records_each_have_their_own_counts_and_calibration() {
    let second = "$SPEC_ID:\nB\n$DATA:\n0 2\n7 9 8\n$ENER_FIT:\n1 2 0.5\n";
    for between in ["", "$ENDRECORD:\n"] {
        let file = format!("Exported today\n{SPE}{between}{second}");
        assert_eq!(read(&file).y().len(), 6);
        let trace = Reader::new()
            .column(2)
            .x_column("energy")
            .read(file.as_bytes())
            .unwrap();
        assert_eq!(
            (trace.x(), trace.y()),
            (&[1.0, 3.5, 7.0][..], &[7.0, 9.0, 8.0][..])
        );
    }
}

#[test]
fn andi_has_its_own_units_and_its_word_for_missing() {
    let trace = read(include_bytes!("fixtures/minutes.cdf"));
    assert_eq!(
        format!("{}, {}", trace.x_axis(), trace.y_axis()),
        "Time (min), Signal (mV)"
    );
    assert!(trace.y()[1].is_nan() && trace.y()[2] == 9.5);

    let scans = read(include_bytes!("fixtures/scans.cdf"));
    assert_eq!(
        (scans.x_axis().unit(), scans.y()),
        (Some("min"), &[6.0, 0.0, 24.0][..])
    );
    assert_notes(&scans, "sum of each scan");
}

/// The values of [`stepped_values`] in each of the formats of powder diffraction, and in EMSA's pairs.
fn powder_files() -> [String; 7] {
    let lines = |per_line: usize, point: fn(f64, f64) -> String| -> String {
        let points = (20..)
            .zip(stepped_values())
            .map(|(n, y)| point(f64::from(n) / 2.0, y));
        let points: Vec<String> = points.collect();
        points
            .chunks(per_line)
            .map(|line| line.concat() + "\n")
            .collect()
    };
    let bank = "Quartz\n# a remark\nBANK 1 20 2 CONST 1000.0 50.0 0 0";
    [
        format!("{bank} STD\n{}", lines(10, |_, y| format!(" 1{y:6}"))),
        format!("{bank} ESD\n{}", lines(5, |_, y| format!("{y:8}{:8}", 10))),
        format!(
            "{bank} FXYE\n{}",
            lines(1, |x, y| format!("{} {y} 10", 100.0 * x))
        ),
        format!(
            "*RAS_DATA_START\n*RAS_INT_START\n{}*RAS_INT_END\n",
            lines(1, |x, y| format!("{x} {} 4.0", y / 4.0))
        ),
        format!(
            "Quartz, run 7\n10.0 0.5 19.5\n{} 0 0\n",
            lines(8, |_, y| format!("{y:8}")).trim_end()
        ),
        format!(
            "#Format : EMSA/MAS\n#NPOINTS : 20.\n#DATATYPE : XY\n#SPECTRUM :\n{}#ENDOFDATA :\n",
            lines(2, |x, y| format!("{x}, {y}, "))
        ),
        format!(
            "#FORMAT : EMSA/MAS\n#NPOINTS : 20.\n#DATATYPE : XY\n#SPECTRUM :\n{}#ENDOFDATA :\n",
            lines(1, |x, y| format!("{x},{y}"))
        ),
    ]
}

#[test]
fn powder_formats_are_read_whole_or_refused_by_name() {
    let x: Vec<f64> = (20..40).map(|n| f64::from(n) / 2.0).collect();
    for text in powder_files() {
        let trace = read(&text);
        assert_eq!(
            (trace.x(), trace.y(), trace.notes()),
            (&x[..], &stepped_values()[..], &[][..]),
            "{text}"
        );
    }
    let [gsas, _, _, ras, free, ..] = powder_files();
    assert_refused(gsas.replace("CONST", "RALF"), "GSAS data with steps");
    assert_refused(gsas.replace("STD", "ALT"), "GSAS data in the form");
    assert_refused(gsas.replace("1000.0", "90000.0"), "time of flight");
    assert_refused(gsas.replace("1 20 2", "1 30 3"), "20 of its 30");
    assert_refused(ras.replace("*RAS_INT_END", ""), "cut short");
    assert_refused(free.replace("19.5", "29.5"), "call for 40 values");
}

#[test]
fn errors_may_follow_the_counts_of_a_powder_scan() {
    let [.., free, _, _] = powder_files();
    let errors = "10 10 10 10 10 10 10 10\n".repeat(2) + "10 10 10 10\n";
    for end in [" 0 0 0 0\n", "\n"] {
        for trailer in ["", "Filelist='run 7'\n"] {
            let trace = read(free.replace(" 0 0\n", end) + &errors + trailer);
            assert_eq!((trace.x()[19], trace.y()), (19.5, &stepped_values()[..]));
            assert_notes(&trace, "errors");
        }
    }
    assert_refused(
        free.replace(" 0 0\n", "\n") + &errors.replace("10", "900"),
        "more follow",
    );
}

#[test]
fn a_comma_may_part_the_channels_of_a_spe_file() {
    for range in ["10,15", "10, 15", "10 , 15"] {
        assert_eq!(read(SPE.replace("10 15", range)).y(), read(SPE).y());
    }
}

#[test]
fn a_factor_of_zero_is_one_that_was_not_set() {
    let [.., ezchrom] = stepped_files();
    for (text, first, name) in [
        (jcamp(DIFDUP).replace("= 0.5", "= 0"), 10.0, "YFACTOR"),
        (
            SHIMADZU.replace("\t0.001", "\t0"),
            -20.0,
            "Intensity Multiplier",
        ),
        (
            ezchrom.replace("1.0\t0.5", "0\t0.5"),
            100.0,
            "Y Axis Multiplier",
        ),
    ] {
        assert_eq!(read(&text).y()[0], first);
        assert_notes(&read(&text), name);
    }
}

fn iec() -> String {
    let header =
        "A004MCA\nA004 10.0 11.0 7\nA004\nA0041.00000000E+002.00000000E+005.00000000E-01\n";
    format!(
        "{header}{}A004 0 3 5 40 38 6\nA004 5 2 1 0 0 0\n",
        "A004\n".repeat(54)
    )
}

#[test]
fn iec_records_give_every_channel_and_its_energy() {
    let trace = Reader::new()
        .x_column("energy")
        .read(iec().as_bytes())
        .unwrap();
    assert_eq!(trace.y(), [3.0, 5.0, 40.0, 38.0, 6.0, 2.0, 1.0]);
    assert_eq!(trace.x()[..3], [1.0, 3.5, 7.0]);
    assert_refused(iec().replace("A004 5", "A004 10"), "IEC 61455");
    assert_refused(iec().replace("11.0 7", "11.0 16"), "10 of its 16");
}

/// Files for the test that damages them.
pub fn samples() -> Vec<Vec<u8>> {
    let table = |row: fn(usize) -> String| (0..20).map(row).collect::<String>();
    let texts = [
        format!(
            "Run 7\nt,a,b\nmin,mV,mV\n{}\n1,2\n",
            table(|n| format!("{n}.5,{},\"1,20{n}\"\n", n % 7))
        ),
        format!(",220\n{}", table(|n| format!("{n},{}\n", n % 7))),
        format!(
            "# Zeit µV\n{}",
            table(|n| format!("{n},25\t1.00{},5\r\n", n % 7))
        ),
        table(|n| format!("{}\n", n % 7)),
        table(|n| format!("{n} ")) + "\n" + &table(|n| format!("{} ", n % 7)),
        jcamp(DIFDUP),
        "##TITLE= Pairs\n##XYPOINTS= (XY..XY)\n1, 5; 2.5, 6\n##END=".into(),
        TUPLES.into(),
        SHIMADZU.into(),
        SPE.into(),
    ];
    let utf16 = texts[2].encode_utf16().flat_map(u16::to_le_bytes).collect();
    texts
        .into_iter()
        .chain(stepped_files())
        .chain(powder_files())
        .chain([iec()])
        .map(String::into_bytes)
        .chain([
            utf16,
            EVEN.into(),
            RECORDS.into(),
            include_bytes!("fixtures/scans.cdf").into(),
        ])
        .collect()
}

#[test]
#[ignore = "needs the reference files, in the folder that PENDANTSS_REFERENCE names"]
fn real_files_give_their_recorded_values_and_peaks() {
    let folder =
        std::path::PathBuf::from(std::env::var_os("PENDANTSS_REFERENCE").unwrap()).join("real");
    let expected: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (name, expected) in expected.as_object().unwrap() {
        let flags: Vec<&str> = expected["flags"]
            .as_array()
            .into_iter()
            .flatten()
            .flat_map(|flag| flag.as_str())
            .collect();
        let reader = flags.chunks(2).fold(Reader::new(), |reader, flag| {
            match (flag[0], flag[1].parse::<usize>()) {
                ("--column", Ok(number)) => reader.column(number),
                ("--column", _) => reader.column(flag[1]),
                _ => reader.no_x_column(),
            }
        });
        let trace = reader.open(folder.join(name)).unwrap();
        assert_eq!(trace.y().len(), expected["samples"], "{name}");
        let mean = trace.y().iter().sum::<f64>() / trace.y().len() as f64;
        let last = trace.x().iter().copied().fold(f64::MIN, f64::max);
        approx::assert_relative_eq!(
            mean,
            expected["y_mean"].as_f64().unwrap(),
            max_relative = 1e-5
        );
        approx::assert_relative_eq!(
            last,
            expected["x_max"].as_f64().unwrap(),
            max_relative = 1e-5
        );

        // The instrument software's own peaks, or lines that a model labelled.
        let listed = |key: &str| expected[key].as_array().into_iter().flatten();
        let lines = listed("vendor_peaks")
            .map(|peak| &peak[0])
            .chain(listed("known_lines"));
        let result = pendantss::analysis::analyse(trace.x(), trace.y()).unwrap();
        for line in lines.map(|line| line.as_f64().unwrap()) {
            let tolerance = expected["tolerance"].as_f64().unwrap();
            let mut positions = result.peaks().iter().map(|peak| peak.position);
            assert!(
                positions.any(|at| (at - line).abs() <= tolerance),
                "{name}: {line}"
            );
        }
    }
}
