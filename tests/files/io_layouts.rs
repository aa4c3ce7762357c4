//! Tables whose rows and columns are not simply an x and a y.

use pendantss::io::Reader;

use super::signal::{
    SAMPLES, assert_notes, assert_refused, assert_signal, csv, join, read, rows, x, y,
};

/// Another signal, in no order either.
fn other(y: f64) -> f64 {
    (y * 7.0) % 31.0
}

/// The signal with `stamp` of each row's number in place of x.
fn stamped(stamp: impl Fn(usize) -> String) -> String {
    rows(|x, y| format!("{},{y}", stamp((4.0 * (x - 1.0)) as usize)))
}

fn long_form() -> String {
    format!(
        "t,detector,v\n{}",
        rows(|x, y| format!("{x},RI,{}\n{x},UV,{y}", other(y)))
    )
}

/// A row from a label, an x and a y.
type Layout = fn(&str, f64, f64) -> String;

/// Three traces below each other, which are one, two and three times the signal.
fn labelled(labels: [&str; 3], row: Layout) -> String {
    let trace = |(times, label)| rows(|x, y| row(label, x, f64::from(times) * y));
    (1..).zip(labels).map(trace).collect()
}

fn sideways(corner: &str, label: fn(usize) -> String, count: usize) -> String {
    let signals = (0..count).map(|n| {
        let values: Vec<f64> = y().iter().map(|y| y + (n * n % 7) as f64).collect();
        format!("{}{}\n", label(n), join(&values))
    });
    format!("{corner}{}\n{}", join(&x()), signals.collect::<String>())
}

/// Files for the test that damages them.
pub fn samples() -> impl Iterator<Item = Vec<u8>> {
    let texts = [
        long_form(),
        labelled(["blank", "2", "0.5"], |label, x, y| {
            format!("{label},{x},{y}")
        }),
        stamped(|n| format!("24-03-{:02}", 1 + n % 28)),
        rows(|x, y| format!("{x:.5E}{:.5E}", -y)),
        rows(|x, y| format!(",,{x},{y},")),
        sideways(",", |n| format!("s{n},"), 9),
        stamped(|n| format!("03/04/2024 11:59:{n:02}.5 PM")),
        format!("0,1\n{}{}0,0\n0,0\n", csv(), csv()),
    ];
    texts.into_iter().map(String::into_bytes)
}

#[test]
fn each_of_several_pairs_has_its_own_x() {
    let pairs = rows(|x, y| format!("{},{},{x},{y}", 3.0 * x, other(y)));
    for header in [
        "",
        "X1,Y1,X2,Y2\n",
        "Time (s),A,Time (min),B\n",
        "a pos,a,b pos,b\n",
        "t,v,t.1,v.1\n",
    ] {
        assert_signal(
            Reader::new().column(4),
            format!("{header}{pairs}"),
            "x is column 3",
        );
        assert!(
            !read(format!("{header}{pairs}"))
                .notes()
                .concat()
                .contains("x is")
        );
    }
    let grouped = rows(|x, y| format!("{},{x},{},{y}", 3.0 * x, other(y)));
    assert_signal(
        Reader::new().column("y2"),
        format!("t1,t2,y1,y2\n{grouped}"),
        "x is column 2",
    );
    let blank_first = rows(|x, y| format!("{},0,{x},{y}", 3.0 * x));
    assert_signal(Reader::new(), blank_first, "x is column 3");

    let ramp = format!(
        "Time,UV,Gradient,RI\n{}",
        rows(|x, y| format!("{x},{},{},{y}", other(y), 3.0 * x))
    );
    assert_signal(
        Reader::new().column("RI"),
        ramp,
        "\"Gradient\" runs in order too",
    );
}

#[test]
fn totals_padding_and_numbered_headings_are_no_samples() {
    let sum: f64 = y().iter().sum();
    for (text, note) in [
        (format!("{}\n235,{sum}\n", csv()), "last row"),
        (format!("{}11,{sum}\n", csv()), "sum of the values"),
        (
            format!(
                "x,y\n{}235,{sum}\n5.875,1010\n2.9,66\n1,900.5\n10.75,1120.5\n",
                csv()
            ),
            "last 5 rows",
        ),
        (csv() + &"0,0\n".repeat(99), "last 99 rows"),
        (csv() + "10.75,1120.5\n1,900.5\n", "last 2 rows"),
        (csv() + "-999,-999\n", "last row"),
        (format!("x,y\n-999,0\n-999,0\n{}", csv()), "first 2 rows"),
        (format!("0,1\n{}", csv()), "line 1"),
        (
            format!("0,1,2\n{}", rows(|x, y| format!("{x},{y},{}", other(y)))),
            "line 1",
        ),
        (
            rows(|x, y| format!("{x},{y},{}", other(y))) + &"0,0,0\n".repeat(400),
            "last 400 rows",
        ),
    ] {
        assert_signal(Reader::new(), text, note);
    }
    let channels: String = (0..40)
        .map(|n| format!("{n},{}\n", 90 + n * 7 % 5))
        .collect();
    assert_eq!(
        read(format!("0,1\n{channels}0,0\n0,0\n")).y().len(),
        SAMPLES
    );
    let from_one = format!("0,1\n{}", stamped(|n| (n + 1).to_string()));
    assert_eq!(read(from_one).y(), y());
}

#[test]
fn samples_that_only_look_like_strays_are_kept() {
    let counts: String = (0..40)
        .map(|n| format!("{n},{}\n", 1 + n * 7 % 5))
        .collect();
    for text in [
        counts,
        stamped(|n| 1.3_f64.powi(n as i32).to_string()),
        stamped(|n| (n / 3).to_string()),
        stamped(|n| if n < 37 { n } else { n + 500 }.to_string()),
        stamped(|n| if n < 38 { n } else { 77 - n }.to_string()),
        stamped(|n| if n == 36 { 999 } else { n }.to_string()),
    ] {
        assert_eq!(read(&text).y().len(), SAMPLES, "{text}");
    }
}

#[test]
fn long_form_has_a_trace_for_each_label() {
    assert_signal(Reader::new().column("UV"), long_form(), "several traces");
    let stacked = rows(|x, y| format!("RI,{x},{}", other(y))) + &rows(|x, y| format!("UV,{x},{y}"));
    assert_signal(Reader::new().column("uv"), stacked, "several traces");
    let numbered = rows(|x, y| format!("{x},254,{}\n{x},280,{y}", other(y)));
    assert_signal(
        Reader::new().column(280),
        format!("t,nm,v\n{numbered}"),
        "several traces",
    );
    let two_keys = rows(|x, y| format!("A,UV,{x},1\nA,RI,{x},2\nB,UV,{x},{y}\nB,RI,{x},4"));
    assert_signal(Reader::new().column("B, UV"), two_keys, "4 in all");
    let indexed = rows(|x, y| {
        format!(
            "{},{x},UV,{y}\n{},{x},RI,{}",
            8.0 * x,
            8.0 * x + 1.0,
            other(y)
        )
    });
    assert_signal(
        Reader::new(),
        format!(",t,detector,v\n{indexed}"),
        "several traces",
    );
    assert_notes(
        &read(long_form().replacen("UV", "UV.", 1)),
        "\"UV.\" has only 1",
    );
    let timed = stamped(|n| format!("10:00:{n:02},UV")).replacen("900.5", "NaN", 1);
    assert_eq!(read(timed).y().len(), SAMPLES);
    let unnamed = rows(|x, y| format!("{x},{y}\n{x},{}", other(y)));
    assert_signal(Reader::new(), unnamed, "several traces");
}

#[test]
fn labels_may_be_numbers_or_mix_them_with_words() {
    let layouts: [(&str, Layout); 2] = [
        ("vial,t,v", |label, x, y| format!("{label},{x},{y}")),
        ("t,vial,v", |label, x, y| format!("{x},{label},{y}")),
    ];
    for (header, row) in layouts {
        for labels in [
            ["blank", "10", "20"],
            ["10.5", "0.5", "wash"],
            ["20", "none", "3"],
            ["5", "1", "0.50"],
        ] {
            let text = format!("{header}\n{}", labelled(labels, row));
            assert_signal(Reader::new(), &text, "3 in all");
            for (times, label) in (1..).zip(labels) {
                let reader = match label.parse::<usize>() {
                    Ok(number) => Reader::new().column(number),
                    Err(_) => Reader::new().column(label),
                };
                let trace = reader.read(text.as_bytes()).unwrap();
                assert_eq!(
                    (trace.x(), trace.y()[0]),
                    (&x()[..], f64::from(times) * 900.5),
                    "{header}: {label}"
                );
            }
        }
    }
    // Column 3 is a signal too, so that stays what the number means.
    let text = format!("vial,t,v\n{}", labelled(["1", "2", "3"], layouts[0].1));
    assert_signal(Reader::new().column(3), &text, "--column \"vial 3\"");
    assert_eq!(
        Reader::new()
            .column("vial 2")
            .read(text.as_bytes())
            .unwrap()
            .y()[0],
        1801.0
    );
}

#[test]
fn a_word_beside_a_missing_value_is_no_row() {
    for line in ["Comment,N/A\n", "Operator,-,\n", "a,b,NaN\n"] {
        let middle = csv().replace("\n3,", &format!("\n{line}3,"));
        for text in [csv() + line, line.to_owned() + &csv(), middle] {
            assert_signal(Reader::new(), text, "");
        }
    }
}

#[test]
fn a_wide_table_is_read_cell_by_cell() {
    let cells = |row: usize| (0..50_000).map(move |column| -1.5 - ((row * 5 + column) % 7) as f64);
    for between in [",", ""] {
        let line = |row: usize| {
            format!(
                "{row}.5{}\n",
                String::from_iter(cells(row).map(|cell| format!("{between}{cell}")))
            )
        };
        let trace = Reader::new()
            .column(50_001)
            .read(String::from_iter((0..9).map(line)).as_bytes())
            .unwrap();
        assert_eq!(
            trace.y(),
            Vec::from_iter((0..9).map(|row| cells(row).next_back().unwrap()))
        );
    }
}

#[test]
fn a_column_of_flags_does_not_part_a_trace() {
    let phases = rows(|x, y| format!("{x},{y},{}", if x < 6.0 { "load" } else { "wash" }));
    let flags = rows(|x, y| format!("{x},{y},{}", if y < 1000.0 { "low" } else { "high" }));
    let valve = rows(|x, y| format!("{x},{y},{}", (4.0 * x) % 2.0));
    for text in [phases, flags, valve] {
        assert_signal(Reader::new(), text, "");
    }
}

#[test]
fn scans_are_parted_where_x_starts_again_or_runs_back() {
    let shorter: String = (0..25)
        .map(|n| format!("{}.1,{}\n", 1 + n / 3, n % 7))
        .collect();
    let back: String = x()
        .iter()
        .rev()
        .skip(1)
        .map(|x| format!("{x},{}\n", other(*x)))
        .collect();
    for second in [shorter, back] {
        let text = format!("t,v\n{}{second}", csv());
        assert_signal(Reader::new(), &text, "several traces");
        assert_eq!(Reader::new().list(text.as_bytes()).unwrap().len(), 4);
    }
    // Two detectors that overlap a little make one spectrum.
    let joined = read(csv() + &rows(|x, y| format!("{},{y}", x + 9.1)));
    assert_eq!(joined.y().len(), 2 * SAMPLES);
    assert_notes(&joined, "x turns back from 10.75");
}

#[test]
fn an_index_gives_way_to_an_axis() {
    for (header, index) in [
        (
            ",time,v",
            (|x| (500.0 + 4.0 * x).to_string()) as fn(f64) -> String,
        ),
        (",volume,v", |x| (16.0 * x * x).to_string()),
        ("No,Time,v", |x| (4.0 * x).to_string()),
        (",Unnamed: 0,time,v", |x| format!("{0},{0}", 4.0 * x - 4.0)),
    ] {
        let text = format!("{header}\n{}", rows(|x, y| format!("{},{x},{y}", index(x))));
        assert_signal(Reader::new(), text, "x is column");
    }
    let heated = rows(|x, y| format!("{},{y},{}", 4.0 * x - 4.0, 20.0 + x));
    assert_eq!(
        read(format!("time,v,temperature\n{heated}")).x_column(),
        Some(1)
    );
}

#[test]
fn remarks_to_the_left_keep_their_rows() {
    let remark = |x: f64| match x {
        1.0 => "Record Length,40",
        1.25 | 2.0 | 10.75 => "Source,CH1",
        _ => ",",
    };
    assert_signal(
        Reader::new(),
        rows(|x, y| format!("{},,{x},{y},", remark(x))),
        "x is column 4",
    );
    let pushed = rows(|x, y| format!("{}{x} {y}", if x % 3.0 == 1.0 { "new vial " } else { "" }));
    assert_signal(Reader::new(), pushed, "");
    let noted = rows(|x, y| format!("{},{x},{y}", if x == 1.0 { "start" } else { "" }));
    assert_signal(Reader::new(), format!("note,t,v\n{noted}"), "x is column 2");
}

#[test]
fn signals_in_rows_keep_their_x() {
    let prefixed: Vec<String> = x().iter().map(|x| format!("X{x}")).collect();
    for text in [
        sideways(",", |n| format!("s{n},"), 2),
        sideways("sample,", |n| format!("{n},"), 16),
        sideways("id,class,", |n| format!("s{n},oil,"), 50),
        sideways("", |_| String::new(), 12),
        sideways("", |n| format!("s{n},"), 12).replacen(&join(&x()), &prefixed.join(","), 1),
    ] {
        assert_signal(Reader::new(), &text, "along rows");
        assert_signal(Reader::new().transpose(true), &text, "");
    }
    let named = Reader::new()
        .column("s2")
        .read(sideways(",", |n| format!("s{n},"), 3).as_bytes());
    assert_eq!(named.unwrap().y()[0], 904.5);

    // This may as well be a diode array's times and wavelengths.
    let open = sideways(",", |n| format!("{n}.5,"), 20);
    assert_eq!(read(&open).x()[1], 1.5);
    assert_notes(&read(&open), "--transpose");
    assert_signal(Reader::new().transpose(true), open, "");
    let short = Reader::new()
        .transpose(true)
        .read(&b"t,1,2,3\nv,5,9,4\n"[..])
        .unwrap();
    assert_eq!(
        (short.x(), short.y()),
        (&[1.0, 2.0, 3.0][..], &[5.0, 9.0, 4.0][..])
    );
}

#[test]
fn dates_and_times_are_seconds_from_the_first() {
    // Forty steps of five seconds, across the midnight that ends 29 February.
    let clock = |n: usize| (86_340 + 5 * n) % 86_400;
    let hms = |n| {
        format!(
            "{:02}:{:02}:{:02}",
            clock(n) / 3600,
            clock(n) / 60 % 60,
            clock(n) % 60
        )
    };
    let either =
        |n: usize, before: &str, after: &str| if n < 12 { before } else { after }.to_owned();
    let twelve = |n| hms(n).replacen(&either(n, "23", "00"), &either(n, "11", "12"), 1);
    let forms: [&dyn Fn(usize) -> String; 11] = [
        &hms,
        &|n| either(n, "20240229 ", "20240301 ") + &hms(n) + ":250",
        &|n| hms(n) + ".125",
        &|n| twelve(n) + &either(n, " PM", " AM"),
        &|n| either(n, "2024-02-29T", "2024-03-01T") + &hms(n) + "Z",
        &|n| either(n, "29.02.2024 ", "01.03.2024 ") + &hms(n),
        &|n| either(n, "2/29/24 ", "3/1/24 ") + &hms(n),
        &|n| either(n, "29-Feb-2024,", "01-Mar-2024,") + &hms(n),
        &|n| either(n, "0 days ", "1 days ") + &hms(n),
        &|n| {
            format!(
                "2024-10-27T0{}:{:02}:{:02}+0{}:00",
                2 + n % 2,
                n / 12,
                n % 12 * 5,
                1 + n % 2
            )
        },
        &|n| format!("{}:{:02}", n / 12, n % 12 * 5),
    ];
    let seconds: Vec<f64> = (0..SAMPLES).map(|n| 5.0 * n as f64).collect();
    for text in forms.map(stamped) {
        for text in [text.replace(',', "\t"), text.replace(',', ";"), text] {
            let trace = read(&text);
            assert_eq!((trace.x(), trace.y()), (&seconds[..], &y()[..]), "{text}");
            assert_eq!(trace.x_axis().unit(), Some("s"));
        }
    }
}

#[test]
fn times_that_can_be_read_in_two_ways_say_which_was_taken() {
    let short = stamped(|n| format!("10:{n:02}"));
    assert_eq!(read(&short).x()[1], 60.0);
    assert_notes(&read(&short), "(mm:ss)");
    assert_eq!(read(format!("t (mm:ss),v\n{short}")).x()[1], 1.0);

    let days = read("03/01/2024,5\n03/02/2024,7\n03/03/2024,6\n");
    assert_eq!(days.x()[1], 86_400.0);
    assert_notes(&days, "month first");
}

#[test]
fn dates_are_read_in_the_order_that_keeps_them_steady() {
    let days = |text: String| Vec::from_iter(read(text).x().iter().map(|x| x / 86_400.0));
    // Daily, from 20 February of a leap year.
    let date = |n: usize| if n < 10 { (2, 20 + n) } else { (3, n - 9) };
    let forms: [fn((usize, usize)) -> _; 6] = [
        |(m, d)| format!("24-{m:02}-{d:02}"),
        |(m, d)| format!("24/{m:02}/{d:02} 12:00"),
        |(m, d)| format!("{d:02}.{m:02}.24"),
        |(m, d)| format!("{m}/{d}/24"),
        |(m, d)| format!("Tue {} {d:2} 23:58:00 2024", ["Feb", "Mar"][m - 2]),
        |(m, d)| format!("\"Tue, {d} {} 2024 23:58:00 +0100\"", ["Feb", "Mar"][m - 2]),
    ];
    for form in forms {
        assert_eq!(
            days(stamped(|n| form(date(n)))),
            Vec::from_iter((0..40).map(f64::from)),
            "{}",
            form(date(0))
        );
    }
    assert_notes(
        &read(stamped(|n| format!("24-03-{:02}", 1 + n / 2))),
        "year first",
    );

    // Monthly, from January 1998.
    let forms: [fn(usize, usize) -> String; 6] = [
        |y, m| format!("01/{m:02}/{y}"),
        |y, m| format!("{m}/1/{y}"),
        |y, m| format!("01/{m:02}/{:02}", y % 100),
        |y, m| format!("{y}-{m:02}"),
        |y, m| format!("{m:02}/{y}"),
        |y, m| {
            format!(
                "{} {y}",
                &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * m - 3..3 * m]
            )
        },
    ];
    for form in forms {
        let days = days(stamped(|n| form(1998 + n / 12, 1 + n % 12)));
        assert_eq!(
            [days[1], days[12], days[36]],
            [31.0, 365.0, 1096.0],
            "{}",
            form(1998, 1)
        );
    }
}

#[test]
fn another_column_that_could_be_x_is_named() {
    let times = rows(|x, y| format!("{},week {x},{y}", 4.0 * x - 4.0));
    assert_notes(
        &read(format!(",When,v\n{times}")),
        "\"When\" was not understood",
    );
    let heated = rows(|x, y| format!("{x},{y},{}", 20.0 + x));
    assert_signal(
        Reader::new(),
        format!("Tiempo,v,T\n{heated}"),
        "\"T\" runs in order too",
    );
    // The mass falls in one step, and is no axis for its name.
    let lost = rows(|x, y| format!("{x},{},{y}", 9.5 - (9.0 * (x - 5.0)).atan()));
    assert_eq!(read(format!("Temperature,Mass,Rate\n{lost}")).x(), x());
}

#[test]
fn negative_numbers_may_be_in_brackets_or_touch_their_neighbours() {
    let negated: Vec<f64> = y().iter().map(|y| -y).collect();
    let brackets = read(rows(|x, y| format!("{x},({y})")));
    assert_notes(&brackets, "brackets");
    for trace in [
        brackets,
        read(rows(|x, y| format!("{x:.5E}{:.5E}", -y))),
        read(rows(|x, y| format!("{x:6.2}{:.1}", -y))),
    ] {
        assert_eq!((trace.x(), trace.y()), (&x()[..], &negated[..]));
    }
    let indices = rows(|x, y| format!("{x},{y}{}", if x == 3.0 { ",(111)" } else { "" }));
    assert_signal(Reader::new(), indices, "");
}

#[test]
fn a_mark_that_may_group_every_value_is_noted() {
    for (separator, mark) in [("\t", "."), (" ", "."), (";", ","), ("\t", ",")] {
        let text: String = (0..40)
            .map(|n| format!("{n}{separator}1{mark}3{}7\n", n * 7 % 10))
            .collect();
        assert_notes(&read(text), "--decimal");
    }
    let angles: String = (0..40)
        .map(|n| format!("10.{:03}\t{}\n", 20 * n, n * 7 % 10))
        .collect();
    assert!(read(angles).notes().is_empty());
}

#[test]
fn a_matrix_without_an_axis_names_the_options() {
    let matrix = rows(|_, y| format!("{y},{},{}", other(y), other(other(y))));
    assert_refused(matrix, "--transpose");
}
