//! From a table of standards to amounts.csv and the page.

use std::fs;
use std::path::PathBuf;

use approx::assert_relative_eq;

use super::bench::{Bench, peaks_at};
use crate::files::report::{between, rendered};

const STANDARDS: &str = "File,Compound,Position,Amount (mg/L)\n\
    low,=<b>one,100,1\nlow,two,200,5\nmid,=<b>one,100,2\nmid,two,200,10\nhigh,=<b>one,100,4\nhigh,two,200,20\n";
const LINE: &str = "fit low.csv mid.csv high.csv a.csv b.csv --standards standards.csv --out o";

/// A unit of the first compound is 10 high, and one of the second 3.
fn bench() -> Bench {
    let run = |shift: f64, one: f64, two: f64| {
        peaks_at(&[(100.0 + shift, 10.0 * one), (200.0 + shift, 3.0 * two)])
    };
    Bench::with(&[
        ("low.csv", &run(0.0, 1.0, 5.0)),
        ("mid.csv", &run(1.0, 2.0, 10.0)),
        ("high.csv", &run(2.0, 4.0, 20.0)),
        ("a.csv", &run(3.0, 3.0, 30.0)),
        ("b.csv", &run(3.0, 1.5, 0.0)),
        ("standards.csv", STANDARDS),
    ])
}

#[test]
fn unknowns_get_their_amounts_and_an_absent_peak_an_empty_cell() {
    let bench = bench();
    for options in ["", " --through-zero", " --weights 1/x", " --weights 1/x²"] {
        let printed = bench.run(&format!("{LINE}{options}"), 0).0;
        assert!(
            printed.contains("Amount (mg/L)") && printed.contains("not found"),
            "{printed}"
        );
        let column = |name| bench.column("o/amounts.csv", name);
        let truth = [1.0, 5.0, 2.0, 10.0, 4.0, 20.0, 3.0, 30.0, 1.5];
        assert_relative_eq!(column("amount")[..9], truth[..], max_relative = 0.02);
        assert!((0..9).all(|row| (1e-9..0.05 * truth[row]).contains(&column("amount_sd")[row])));
        assert_eq!(column("known_amount")[..6], truth[..6]);
        assert_eq!(column("outside_range")[5..9], [0.0, 0.0, 1.0, 0.0]);
        let calibration = &bench.json("o/series.json")["calibration"];
        assert_eq!(
            calibration["compounds"][1]["line"]["intercept"] == 0.0,
            options.contains("zero")
        );
        assert_eq!(
            calibration["weights"],
            options
                .replace('²', "2")
                .strip_prefix(" --weights ")
                .unwrap_or("none")
        );
    }
    let table = bench.text("o/amounts.csv");
    assert!(
        table.starts_with("file,compound,amount,amount_sd,")
            && table.contains("\nlow.csv,'=<b>one,")
    );
    assert!(table.ends_with("\nb.csv,two,,,,,,,,,,,,mg/L\n"), "{table}");
    let page = bench.text("o/index.html");
    assert!(
        page.contains("Amounts (mg/L)")
            && page.contains("outside range")
            && !page.contains("<b>one")
    );

    bench.run("fit low.csv a.csv --out o", 0);
    assert!(!bench.path("o/amounts.csv").exists());
}

#[test]
fn a_mistake_in_the_table_stops_the_run_before_anything_is_written() {
    let bench = bench();
    let message = bench.run(&LINE.replace(" mid.csv", ""), 2).1;
    assert!(
        message.contains("standards.csv: row 4: \"mid\""),
        "{message}"
    );
    assert!(
        bench
            .run(&LINE.replace("standards.csv", "gone.csv"), 2)
            .1
            .contains("gone.csv")
    );
    assert!(
        bench
            .run("fit a.csv --out o --through-zero", 2)
            .1
            .contains("--standards")
    );
    assert!(!bench.path("o").exists());
}

#[test]
fn what_cannot_be_measured_is_named_and_spares_the_rest() {
    let bench = bench();
    fs::write(
        bench.path("standards.csv"),
        format!("{STANDARDS}low,three,30,1\n"),
    )
    .unwrap();
    fs::write(bench.path("mid.csv"), "").unwrap();
    for (name, unit) in [("low.csv", "mV"), ("b.csv", "V")] {
        fs::write(
            bench.path(name),
            bench.text(name).replacen('y', &format!("y ({unit})"), 1),
        )
        .unwrap();
    }
    let messages = bench.run(LINE, 1).1;
    for part in [
        "three has no calibration line",
        "two is without mid.csv",
        "b.csv is in V",
    ] {
        assert!(
            messages.contains(part) && bench.text("o/index.html").contains(part),
            "{messages}"
        );
    }
    let amounts = bench.column("o/amounts.csv", "amount");
    assert_eq!(
        Vec::from_iter((0..15).filter(|&row| !amounts[row].is_nan())),
        [0, 1, 6, 7, 9, 10]
    );
    assert_relative_eq!(amounts[9], 3.0, max_relative = 0.02);
}

#[test]
fn a_standard_that_is_far_from_its_line_is_warned_of() {
    let bench = bench();
    assert!(!bench.run(LINE, 0).1.contains("misses"));
    fs::write(
        bench.path("standards.csv"),
        STANDARDS.replace("200,10", "200,6"),
    )
    .unwrap();
    assert!(
        bench
            .run(LINE, 0)
            .1
            .contains("the line of two misses the amount of mid.csv")
    );
}

#[test]
fn one_standard_alone_is_a_batch_and_its_table_is_never_replaced() {
    let bench = bench();
    let table = "file,compound,position,amount\nlow,one,100,1\n";
    fs::write(bench.path("amounts.csv"), table).unwrap();
    bench.run("fit low.csv --standards amounts.csv --out .", 0);
    assert_eq!(bench.text("amounts.csv"), table);
    assert_relative_eq!(
        bench.column("amounts-2.csv", "amount")[..],
        [1.0][..],
        epsilon = 1e-12
    );
}

#[test]
#[ignore = "needs Chromium, on PATH or named by CHROMIUM"]
fn a_browser_draws_the_lines_and_the_traces() {
    let bench = bench();
    bench.run(LINE, 0);
    let press = "for (const control of document.querySelectorAll('button, input')) { control.click(); control.click(); }";
    let page = rendered(&bench.text("o/index.html"), "", press);
    let drawn = between(&page, "<body>", "<footer>");
    // Each of the six standards has a point and a residual.
    for (kind, count) in [("standard", 12), ("unknown", 3), ("trace", 5), ("mark", 1)] {
        assert_eq!(
            drawn.matches(&format!("class=\"{kind}\"")).count(),
            count,
            "{kind}"
        );
    }
    assert!(!drawn.contains("NaN"));
}

#[test]
#[ignore = "needs the reference files, in the folder that PENDANTSS_REFERENCE names"]
fn real_samples_of_lactose_come_near_their_amounts() {
    let folder = PathBuf::from(std::env::var_os("PENDANTSS_REFERENCE").unwrap()).join("real");
    let (standards, samples) = ([0.5, 1.0, 3.0, 6.0], [1.5, 2.0, 4.0, 8.0]);
    let stem = |kind: &str, amount: f64| format!("hplc_lactose_{kind}_mM_{amount}");
    let rows = standards.map(|amount| format!("{},lactose,13.7,{amount}\n", stem("cal", amount)));
    let bench = Bench::with(&[(
        "s.csv",
        &format!("file,compound,position,amount\n{}", rows.concat()),
    )]);
    let stems = [
        standards.map(|amount| stem("cal", amount)),
        samples.map(|amount| stem("test", amount)),
    ]
    .concat();
    let mut command = bench.command("fit --standards s.csv --out o");
    let output = command
        .args(stems.iter().map(|stem| folder.join(format!("{stem}.csv"))))
        .output();
    assert!(output.unwrap().status.success());
    for (found, known) in bench.column("o/amounts.csv", "amount")[4..]
        .iter()
        .zip(samples)
    {
        println!("{known} mM: {:+.1} %", 100.0 * (found / known - 1.0));
        assert!((found / known - 1.0).abs() < 0.055);
    }
}
