//! The command, run as a user runs it.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use pendantss::{models::Pendantss, simulate::Recipe};
use serde_json::json;

use super::bench::{Bench, CHROMATOGRAM, peaks_at};
use crate::support::dot;

/// Every file under `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(path, bytes)| (name.join(path), bytes)),
            );
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}

fn csv(samples: impl Iterator<Item = (f64, f64)>) -> String {
    samples.fold("x,y\n".to_owned(), |text, (x, y)| {
        text + &format!("{x:e},{y:e}\n")
    })
}

/// One peak of height 50 at x = 100, on a slope, with a little roughness.
fn one_peak(n: usize) -> (f64, f64) {
    let x = n as f64;
    (
        x,
        0.01 * x + 50.0 * (-((x - 100.0) / 5.0).powi(2)).exp() + 0.1 * (x * x).sin(),
    )
}

fn small() -> String {
    csv((0..200).map(one_peak))
}

#[test]
fn the_example_gives_its_true_peaks_with_no_option() {
    let bench = Bench::with(&[("run.csv", CHROMATOGRAM)]);
    let (table, messages) = bench.run("fit run.csv", 0);
    assert!(
        table.contains("mAU·min") && table.lines().count() == 12,
        "{table}"
    );
    assert!(
        messages.contains("report.html") && !messages.contains("warning"),
        "{messages}"
    );

    let column =
        |file: &str, name| bench.column(&format!("pendantss-results/run/{file}.csv"), name);
    for (line, name, tolerance) in [(1, "position", 0.01), (2, "area", 0.1)] {
        let truth = CHROMATOGRAM
            .lines()
            .nth(line)
            .unwrap()
            .split(": ")
            .nth(1)
            .unwrap();
        let truth: Vec<f64> = truth.split(' ').map(|word| word.parse().unwrap()).collect();
        assert_abs_diff_eq!(column("peaks", name)[..], truth[..], epsilon = tolerance);
    }
    // The file's noise has a standard deviation of 0.15, and its samples are 0.005 min apart.
    let [observed, trend, peaks, residual] =
        ["observed", "trend", "peaks", "residual"].map(|name| column("components", name));
    let left = Vec::from_iter((0..2401).map(|n| observed[n] - trend[n] - peaks[n]));
    for rest in [left, residual] {
        assert_abs_diff_eq!((dot(&rest, &rest) / 2401.0).sqrt(), 0.15, epsilon = 0.015);
    }
    let area: f64 = column("peaks", "area").iter().sum();
    assert_relative_eq!(0.005 * peaks.iter().sum::<f64>(), area, max_relative = 0.01);
    let (offsets, weights) = (column("kernel", "offset"), column("kernel", "weight"));
    let mode = offsets.iter().position(|&offset| offset == 0.0).unwrap();
    assert!(weights.iter().all(|&weight| weight <= weights[mode]));
    assert_abs_diff_eq!(weights.iter().sum::<f64>(), 1.0, epsilon = 1e-9);

    let record = bench.json("pendantss-results/run/run.json");
    assert_eq!(
        record["input"]["x"],
        json!({ "name": "Time", "unit": "min", "column": 1 })
    );
    assert_eq!(
        (&record["outcome"], &record["format_version"]),
        (&json!("converged"), &json!(1))
    );
    assert_abs_diff_eq!(
        record["settings"]["noise"].as_f64().unwrap(),
        0.15,
        epsilon = 0.02
    );
}

#[test]
fn each_override_changes_the_fit() {
    let wave = |(x, y): (f64, f64)| (x, y - 0.01 * x - 0.2 * (TAU * x / 100.0).sin());
    let bench = Bench::with(&[
        ("two.csv", &peaks_at(&[(100.0, 50.0), (200.0, 1.0)])),
        ("wave.csv", &csv((0..400).map(one_peak).map(wave))),
    ]);
    let column = |input: &str, options: &str, file: &str, name: &str| {
        bench.run(format!("fit {input}.csv --out o {options}").trim_end(), 0);
        bench.column(&format!("o/{input}/{file}.csv"), name)
    };
    // The peaks are 5 wide, and the smaller is 14 times as high as the roughness.
    let widths = |options| column("two", options, "peaks", "fwhm");
    assert_abs_diff_eq!(widths("")[..], [5.0; 2][..], epsilon = 0.5);
    assert_eq!(widths("--noise 2").len(), 1);
    assert_eq!(widths("--sensitivity 0.05").len(), 1);
    assert!(widths("--peak-width 45").iter().all(|&width| width > 10.0));

    let swing = |options| {
        let trend = column("wave", options, "components", "trend");
        trend[175] - trend[125]
    };
    assert_abs_diff_eq!(swing("--trend-period 40"), 0.4, epsilon = 0.1);
    assert_abs_diff_eq!(swing("--trend-period 3000"), 0.0, epsilon = 0.1);
}

#[test]
fn a_damaged_workbook_is_refused_in_one_line() {
    let (bench, whole) = (
        Bench::with(&[]),
        include_bytes!("../files/fixtures/book.xls"),
    );
    // The reader turns a panic of the crate that it uses into this error.
    let is_caught = |bytes: &Vec<u8>| {
        let read = pendantss::io::Reader::new().read(&bytes[..]);
        read.is_err_and(|cause| cause.to_string().contains("contradict"))
    };
    let damaged = |at: usize| [&whole[..at], &[1], &whole[at + 1..]].concat();
    let bytes = (512..whole.len()).map(damaged).find(is_caught).unwrap();
    fs::write(bench.path("a.xls"), bytes).unwrap();
    for line in ["read a.xls", "fit a.xls"] {
        let message = bench.run(line, 1).1;
        assert!(
            message.lines().count() == 1 && message.starts_with("error: a.xls"),
            "{message}"
        );
    }
}

#[test]
fn overrides_are_recorded() {
    let bench = Bench::with(&[(
        "dip.csv",
        &csv((0..200).map(one_peak).map(|(x, y)| (x, -y))),
    )]);
    let options = "--polarity negative --noise 0.125 --peak-width 8 --trend-period 64 --sensitivity 0.5 --range -5:180";
    assert_eq!(
        bench.run(&format!("fit dip.csv --out o --quiet {options}"), 0),
        Default::default()
    );
    assert_abs_diff_eq!(
        bench.column("o/dip/peaks.csv", "height")[..],
        [-50.0][..],
        epsilon = 0.5
    );
    let record = bench.json("o/dip/run.json");
    assert_eq!(
        record["given"],
        json!([
            "noise",
            "peak_width",
            "trend_period",
            "sensitivity",
            "polarity"
        ])
    );
    assert_eq!(
        (&record["input"]["samples"], &record["settings"]["polarity"]),
        (&json!(181), &json!("negative"))
    );
    for (key, value) in [
        ("noise", 0.125),
        ("peak_width", 8.0),
        ("trend_period", 64.0),
        ("sensitivity", 0.5),
    ] {
        assert_abs_diff_eq!(
            record["settings"][key].as_f64().unwrap(),
            value,
            epsilon = 1e-6
        );
    }
}

#[test]
fn the_paper_method_gives_the_models_result_in_the_inputs_order() {
    let y = Recipe::sparse().draw(1).unwrap().observe(0.03, 1);
    let samples = || y.iter().enumerate().map(|(n, &y)| (n as f64, y));
    let bench = Bench::with(&[
        ("up.csv", &csv(samples())),
        ("down.csv", &csv(samples().rev())),
    ]);
    let options = "--p 0.75 --q 2 --alpha 1e-6 --beta 0.01 --eta 9 --lambda 2 --cutoff 0.04 --kernel-length 21 --noise 0.03";
    bench.run(
        &format!("fit up.csv down.csv --out o --method paper {options}"),
        0,
    );

    let model = Pendantss::new()
        .p(0.75)
        .q(2.0)
        .alpha(1e-6)
        .beta(0.01)
        .eta(9.0)
        .lambda(2.0);
    let found = model
        .cutoff(0.04)
        .kernel_length(21)
        .noise(0.03)
        .fit(&y)
        .unwrap();
    let spikes = bench.column("o/up/components.csv", "spikes");
    assert_abs_diff_eq!(spikes[10..y.len() - 10], found.spikes(), epsilon = 1e-9);
    assert_eq!(bench.column("o/up/components.csv", "trend"), found.trend());
    assert!(
        bench
            .column("o/down/components.csv", "spikes")
            .iter()
            .eq(spikes.iter().rev())
    );
    assert_eq!(bench.json("o/up/run.json")["settings"]["lambda"], 2.0);
}

#[test]
fn the_paper_method_says_what_it_assumes() {
    let flawed = (0..200).map(one_peak).map(|(x, y)| {
        (
            x + x * x / 500.0,
            if x == 30.0 { f64::NAN } else { y + 100.0 },
        )
    });
    let bench = Bench::with(&[("a.csv", &csv(flawed))]);
    let (_, messages) = bench.run(
        "fit a.csv --out o --method paper --level-ends --inertia --max-iterations 5",
        0,
    );
    let record = bench.json("o/a/run.json");
    for warning in ["not evenly spaced", "bridged", "iteration limit"] {
        let places = [
            &messages,
            &record["warnings"].to_string(),
            &bench.text("o/a/report.html"),
        ];
        assert!(
            places.iter().all(|text| text.contains(warning)),
            "{warning}"
        );
    }
    assert_eq!(
        (&record["iterations"], &record["settings"]["level_ends"]),
        (&json!(5), &json!(true))
    );
    let column = |name| bench.column("o/a/components.csv", name)[30];
    assert!(
        column("observed").is_nan() && column("residual").is_nan() && column("trend").is_finite()
    );
}

#[test]
fn a_batch_outlives_a_bad_file_and_does_not_depend_on_the_jobs() {
    let small = small();
    let bench = Bench::with(&[
        ("a/s.csv", CHROMATOGRAM),
        ("b/S.txt", &small),
        ("s-2.csv", &small),
        ("=1,\"2\".csv", &small),
        ("bad.csv", ""),
    ]);
    let [one, two] = [1, 2].map(|jobs| {
        let (table, messages) = bench.run(
            &format!(
                "fit a/s.csv bad.csv b/S.txt s-2.csv gone.csv =1,\"2\".csv -j {jobs} -o o{jobs}"
            ),
            1,
        );
        assert!(
            messages.contains("bad.csv: the file is empty") && messages.contains("error: gone.csv"),
            "{messages}"
        );
        (table, files(&bench.path(&format!("o{jobs}"))))
    });
    assert!(one == two);
    assert_eq!(one.1.len(), 4 * 5 + 4);
    for (folder, input) in [("s", "a/s.csv"), ("S-3", "b/S.txt"), ("s-2", "s-2.csv")] {
        assert_eq!(
            bench.json(&format!("o1/{folder}/run.json"))["input"]["file"],
            input
        );
    }
    let combined = bench.text("o1/all_peaks.csv");
    let rows: Vec<&str> = combined.lines().collect();
    assert_eq!(rows.len(), 1 + 9 + 3);
    assert!(
        rows[1].starts_with("a/s.csv,min,mAU,1,1.6")
            && rows[12].starts_with("\"'=1,\"\"2\"\".csv\",,,1,"),
        "{combined}"
    );
}

#[test]
fn a_second_run_leaves_nothing_stale_and_spares_its_inputs() {
    let bench = Bench::with(&[
        ("a.csv", &small()),
        ("...csv", &small()),
        ("all_peaks.csv", &small()),
    ]);
    bench.run("fit a.csv --out o", 0);
    bench.run("fit a.csv --out o --no-plot", 0);
    let names: Vec<PathBuf> = files(&bench.path("o/a")).into_keys().collect();
    assert_eq!(
        names,
        ["components.csv", "kernel.csv", "peaks.csv", "run.json"].map(PathBuf::from)
    );

    bench.run("fit ...csv --out o", 0);
    assert!(bench.path("o/input/run.json").exists());
    assert!(
        bench
            .run("fit a.csv all_peaks.csv --out .", 2)
            .1
            .contains("would replace")
    );
    assert!(
        bench
            .run("fit a.csv --out all_peaks.csv", 1)
            .1
            .contains("cannot create the folder")
    );
    assert_eq!(bench.text("all_peaks.csv"), small());
}

#[test]
fn wrong_usage_exits_with_2_and_writes_nothing() {
    let bench = Bench::with(&[("a.csv", &small())]);
    for (options, cause) in [
        ("--encoding morse", "code page"),
        ("--lambda 1", "--lambda is an option of --method paper"),
        (
            "--method paper --peak-width 3",
            "--peak-width is an option of --method auto",
        ),
        ("--method paper --kernel-length 4", "odd"),
        ("--method paper --p 3", "p must be"),
        ("--sensitivity 50", "sensitivity"),
        ("--noise -1", "not negative"),
        ("--noise nan", "not negative"),
        ("--range 5", "colon"),
        ("--jobs 0", "--jobs"),
        ("- -", "only once"),
    ] {
        let (_, message) = bench.run(&format!("fit a.csv {options}"), 2);
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(files(&bench.path("")).len(), 1);
}

#[test]
fn odd_signals_get_a_finite_result_or_an_error() {
    let changed =
        |change: fn(f64, f64) -> (f64, f64)| csv((0..200).map(one_peak).map(|(x, y)| change(x, y)));
    for (signal, refusal) in [
        (changed(|x, _| (x, 7.0)), None),
        (changed(|x, _| (x, 0.0)), None),
        (
            changed(|x, y| (x, if x == 9.0 { f64::INFINITY } else { y })),
            None,
        ),
        (changed(|x, y| ((x / 2.0).floor(), y)), None),
        (changed(|x, y| (x, y * 1e300)), None),
        (changed(|x, y| (x * 1e-300, y)), None),
        (changed(|x, _| (x, f64::NAN)), Some("no numbers")),
        (changed(|_, y| (1.0, y)), Some("distinct x")),
        ("1,2.5\n".to_owned(), Some("distinct x")),
    ] {
        for method in ["auto", "paper"] {
            let bench = Bench::with(&[("a.csv", &signal)]);
            let output = bench
                .command(&format!("fit a.csv --out o --method {method}"))
                .output()
                .unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            if output.status.success() {
                assert_eq!(refusal, None, "{method}");
                let columns = [
                    ("components", "trend"),
                    ("components", "peaks"),
                    ("peaks", "area"),
                    ("kernel", "weight"),
                ];
                let values =
                    columns.map(|(file, name)| bench.column(&format!("o/a/{file}.csv"), name));
                assert!(values.concat().iter().all(|value| value.is_finite()));
            } else {
                // Only the paper's method, which squares y, refuses a signal for its size.
                let cause = refusal
                    .or((method == "paper").then_some("rescale"))
                    .unwrap_or_else(|| panic!("{message}"));
                assert!(
                    output.status.code() == Some(1) && message.contains(cause),
                    "{method}: {message}"
                );
            }
        }
    }
}

#[test]
fn a_constant_is_all_trend_by_either_method() {
    let bench = Bench::with(&[("a.csv", &csv((0..200).map(|n| (f64::from(n), 7.5))))]);
    for method in ["auto", "paper"] {
        bench.run(&format!("fit a.csv --out o --method {method}"), 0);
        assert_eq!(bench.json("o/a/run.json")["peaks"], 0, "{method}");
        let trend = bench.column("o/a/components.csv", "trend");
        assert!(trend.iter().all(|value| (value - 7.5).abs() < 1e-9));
    }
}

#[test]
fn read_prints_exact_numbers_and_lists_columns() {
    let bench = Bench::with(&[(
        "a.txt",
        "t;UV (mAU);RI\n0,1;1e-300;5\n0,2;;4\n0,30000000000000004;-3;6\n",
    )]);
    let (signal, messages) = bench.run("read a.txt --column uv", 0);
    assert_eq!(signal, "x,y\n0.1,1e-300\n0.2,\n0.30000000000000004,-3\n");
    assert!(messages.contains("missing"));
    assert_eq!(
        bench
            .run("read a.txt --column 3 --x-column none --range 1:", 0)
            .0,
        "x,y\n1,4\n2,6\n"
    );
    let list = bench.run("read a.txt --list", 0).0;
    let words: Vec<&str> = list.lines().nth(2).unwrap().split_whitespace().collect();
    assert_eq!(words, ["2", "2", "-3.0", "1e-300", "UV", "(mAU)"]);
    assert!(
        bench
            .run("read a.txt --column FID", 1)
            .1
            .contains("no column \"FID\"")
    );
}

#[test]
fn standard_input_is_read_and_a_closed_pipe_is_no_failure() {
    let bench = Bench::with(&[]);
    for line in ["read -", "fit - --out o"] {
        let mut child = bench.command(line).stdin(Stdio::piped()).spawn().unwrap();
        drop((child.stdout.take(), child.stderr.take()));
        child
            .stdin
            .take()
            .unwrap()
            .write_all(small().as_bytes())
            .unwrap();
        assert!(child.wait().unwrap().success(), "{line}");
    }
    assert_eq!(bench.column("o/stdin/peaks.csv", "position").len(), 1);
}

#[cfg(unix)]
#[test]
fn an_interrupted_batch_leaves_only_whole_files() {
    let bench = Bench::with(&[("a.csv", &small())]);
    let mut child = bench
        .command(&format!("fit --quiet --out o{}", " a.csv".repeat(3000)))
        .spawn()
        .unwrap();
    while !bench.path("o/a-3").exists() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    Command::new("sh")
        .args(["-c", &format!("kill {}", child.id())])
        .status()
        .unwrap();
    assert!(!child.wait().unwrap().success());
    let whole = files(&bench.path("o/a"));
    assert_eq!(whole.len(), 5);
    for (path, bytes) in files(&bench.path("o")) {
        let name = Path::new(path.file_name().unwrap());
        assert!(whole.get(name) == Some(&bytes), "{path:?}");
    }
}
