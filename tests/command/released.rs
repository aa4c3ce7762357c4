//! What releases 0.1 and 0.2 stored and promised.
//!
//! The folders in `format-1/` are what 0.1 wrote for the command lines below, and those in
//! `format-1/release-0.2/` what 0.2 did. `other.csv` is a copy of `run.csv`. They never change.
//! Today's command may add files, columns and
//! keys, and find better numbers, but a script that read those results must be able to read its own.

use std::fs;
use std::path::Path;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use super::bench::Bench;

const AUTO: &str = "fit run.csv other.csv --out auto --jobs 2 --no-plot --quiet --method auto \
    --noise 0.04 --column Signal --x-column 1 --range 1:6.5 --decimal point \
    --encoding windows-1251 --peak-width 0.4 --trend-period 6 --sensitivity 0.8 --polarity positive";

const PAPER: &str = "fit run.csv -o paper -j 1 -q --no-plot --method paper --column 2 --noise 0.04 \
    --p 0.75 --q 2 --alpha 7e-7 --beta 0.005 --eta 5 --lambda 1 --cutoff 0.04 --kernel-length 13 \
    --max-iterations 3000 --level-ends --inertia";

const READ: &str = "read run.csv --column Pressure --x-column none --range :3 --decimal point --encoding shift_jis";

/// The lines of release 0.2. The first exits with 1, for its empty input.
const BATCH: &str = "fit run.csv other.csv empty.csv -q --out batch --range 1:6.5 --exclude 3.8:4 \
    --shape gaussian --trend polynomial:2";
const MEASURED: &str = "fit run.csv -q --out measured --no-plot --method pendantss --solver newton";

const INPUT: &str = include_str!("format-1/run.csv");

/// The input's step in x.
const STEP: f64 = 0.1;

/// A better fit may move a measure by this share. A change of unit or of meaning moves it further.
const CORRECTION: f64 = 0.15;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// The inputs, with the stored results in `stored/`.
fn bench() -> Bench {
    let bench = Bench::with(&[("run.csv", INPUT), ("other.csv", INPUT), ("empty.csv", "")]);
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/format-1");
    copy(&stored, &bench.path("stored"));
    copy(&stored.join("release-0.2"), &bench.path("stored"));
    bench
}

#[track_caller]
fn assert_keeps_columns(bench: &Bench, file: &str) {
    let header = |file: &str| bench.text(file).lines().next().unwrap().to_owned() + ",";
    let (old, new) = (header(&format!("stored/{file}")), header(file));
    assert!(new.starts_with(&old), "{file}: {new}");
}

/// Every key of `old` is in `new` with a value of the same type, and the same value if `exact`.
#[track_caller]
fn assert_keeps_keys(old: &Value, new: &Value, exact: bool, place: &str) {
    if let Some(keys) = old.as_object() {
        for (key, old) in keys {
            let place = format!("{place}.{key}");
            let new = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
            assert_keeps_keys(old, new, exact, &place);
        }
    } else if exact {
        assert_eq!(old, new, "{place}");
    } else {
        let kind = |value: &Value| (std::mem::discriminant(value), value.is_u64());
        assert_eq!(kind(old), kind(new), "{place}: {old} became {new}");
    }
}

fn assert_keeps_record(bench: &Bench, folder: &str) {
    let old = bench.json(&format!("stored/{folder}/run.json"));
    let new = bench.json(&format!("{folder}/run.json"));
    assert_keeps_keys(&old, &new, false, folder);
    for key in ["format_version", "input", "method", "outcome"] {
        assert_keeps_keys(&old[key], &new[key], true, key);
    }
    for key in old["given"].as_array().unwrap() {
        assert!(new["given"].as_array().unwrap().contains(key), "{key}");
        let key = key.as_str().unwrap();
        assert_eq!(old["settings"][key], new["settings"][key], "{key}");
    }
    assert_eq!(
        new["peaks"],
        bench.column(&format!("{folder}/peaks.csv"), "area").len()
    );
}

fn assert_keeps_tables(bench: &Bench, folder: &str) {
    for file in ["peaks", "components", "kernel"] {
        assert_keeps_columns(bench, &format!("{folder}/{file}.csv"));
    }
    let new = |file: &str, name: &str| bench.column(&format!("{folder}/{file}.csv"), name);
    let old = |file: &str, name: &str| bench.column(&format!("stored/{folder}/{file}.csv"), name);

    let (positions, areas) = (new("peaks", "position"), new("peaks", "area"));
    assert!(positions.is_sorted());
    for (row, position) in old("peaks", "position").into_iter().enumerate() {
        let same = positions
            .iter()
            .position(|at| (at - position).abs() < STEP / 2.0);
        let same = same.unwrap_or_else(|| panic!("no peak at {position} in {positions:?}"));
        for name in ["height", "area", "fwhm"] {
            let (old, new) = (old("peaks", name)[row], new("peaks", name)[same]);
            assert_relative_eq!(old, new, max_relative = CORRECTION);
            let error = bench.column(&format!("{folder}/peaks.csv"), &format!("{name}_sd"))[same];
            assert!(error > 0.0 && error < CORRECTION * new, "{name}: {error}");
        }
        assert!((0.0..STEP / 2.0).contains(&new("peaks", "position_sd")[same]));
    }

    for name in ["x", "observed"] {
        assert_eq!(old("components", name), new("components", name));
    }
    let [observed, trend, peaks, spikes, residual] =
        ["observed", "trend", "peaks", "spikes", "residual"].map(|name| new("components", name));
    for n in 0..observed.len() {
        assert_abs_diff_eq!(
            observed[n],
            trend[n] + peaks[n] + residual[n],
            epsilon = 1e-9
        );
    }
    for sums in [peaks, spikes] {
        let (area, listed) = (STEP * sums.iter().sum::<f64>(), areas.iter().sum::<f64>());
        assert_relative_eq!(area, listed, max_relative = CORRECTION);
    }

    let (offsets, weights) = (new("kernel", "offset"), new("kernel", "weight"));
    let mode = offsets.iter().position(|&offset| offset == 0.0).unwrap();
    assert!(offsets.windows(2).all(|pair| pair[1] == pair[0] + 1.0));
    assert!(weights.iter().all(|&weight| weight <= weights[mode]));
    assert_abs_diff_eq!(weights.iter().sum::<f64>(), 1.0, epsilon = 1e-9);
}

#[test]
fn every_released_flag_gives_the_released_files_columns_and_keys() {
    let bench = bench();
    for line in [AUTO, PAPER] {
        assert_eq!(bench.run(line, 0), (String::new(), String::new()));
    }
    for folder in ["auto/run", "auto/other", "paper/run"] {
        assert_keeps_record(&bench, folder);
        assert_keeps_tables(&bench, folder);
        assert!(!bench.path(folder).join("report.html").exists());
    }
    assert_keeps_columns(&bench, "auto/all_peaks.csv");
    let combined = bench.text("auto/all_peaks.csv");
    for name in ["run", "other"] {
        let rows = bench.text(&format!("auto/{name}/peaks.csv"));
        let released: Vec<_> = rows.lines().nth(1).unwrap().split(',').take(8).collect();
        let row = format!("\n{name}.csv,min,mAU,1,{}", released.join(","));
        assert!(combined.contains(&row), "{combined}");
    }
}

#[test]
fn a_new_run_replaces_a_stored_result_and_keeps_what_the_user_put_beside_it() {
    let (fresh, used) = (bench(), bench());
    for name in ["auto", "paper"] {
        copy(&used.path(&format!("stored/{name}")), &used.path(name));
        fs::write(used.path(&format!("{name}/run/notes.txt")), "mine").unwrap();
    }
    for line in [AUTO, PAPER].map(|line| line.replace(" --no-plot", "")) {
        fresh.run(&line, 0);
        used.run(&line, 0);
    }
    for folder in ["auto/run", "auto/other", "paper/run"] {
        for file in [
            "peaks.csv",
            "components.csv",
            "kernel.csv",
            "run.json",
            "report.html",
        ] {
            let file = format!("{folder}/{file}");
            assert!(fresh.text(&file) == used.text(&file), "{file}");
        }
    }
    assert_eq!(
        fresh.text("auto/all_peaks.csv"),
        used.text("auto/all_peaks.csv")
    );
    assert_eq!(
        used.text("auto/run/notes.txt") + &used.text("paper/run/notes.txt"),
        "minemine"
    );
}

#[test]
fn a_result_of_the_first_release_is_kept_since_it_may_have_been_edited() {
    let bench = bench();
    copy(&bench.path("stored/auto"), &bench.path("auto"));
    let edited = [
        "auto/run/peaks.csv",
        "auto/other/peaks.csv",
        "auto/all_peaks.csv",
    ]
    .map(|path| {
        let text = bench.text(path).replacen("4.0188", "4.1188", 1);
        fs::write(bench.path(path), &text).unwrap();
        text
    });
    // One input fails at first, and its result is set aside.
    fs::write(bench.path("other.csv"), "").unwrap();
    let warnings = bench.run(&AUTO.replace(" --quiet", ""), 1).1;
    assert!(
        warnings.contains("peaks.csv.kept") && warnings.contains("all_peaks.csv.kept"),
        "{warnings}"
    );
    fs::write(bench.path("other.csv"), INPUT).unwrap();
    for _ in 0..2 {
        bench.run(AUTO, 0);
    }
    let kept = [
        "auto/run/peaks.csv.kept",
        "auto/other/peaks.csv.outdated",
        "auto/all_peaks.csv.kept",
    ];
    assert_eq!(kept.map(|path| bench.text(path)), edited);
    for name in ["components.csv", "kernel.csv", "run.json"] {
        assert_eq!(
            bench.text(&format!("auto/run/{name}.kept")),
            bench.text(&format!("stored/auto/run/{name}"))
        );
    }
    assert_eq!(bench.names("auto/run").split(' ').count(), 8);
}

#[test]
fn the_second_releases_flags_give_its_files_columns_and_keys() {
    let bench = bench();
    bench.run(BATCH, 1);
    bench.run(MEASURED, 0);
    for folder in ["batch/run", "batch/other", "measured/run"] {
        let [old, new] =
            ["stored/", ""].map(|root| bench.json(&format!("{root}{folder}/run.json")));
        assert_keeps_keys(&old, &new, false, folder);
        for key in ["format_version", "input", "method", "exclude", "given"] {
            assert_keeps_keys(&old[key], &new[key], true, key);
        }
        assert_eq!(
            bench.names(folder),
            bench.names(&format!("stored/{folder}"))
        );
        assert_keeps_tables(&bench, folder);
    }
    assert_eq!(bench.names("batch"), bench.names("stored/batch"));
    assert_keeps_columns(&bench, "batch/all_peaks.csv");
    let [old, new] = ["stored/", ""].map(|root| bench.json(&format!("{root}batch/series.json")));
    assert_keeps_keys(&old, &new, false, "series");
    assert_eq!(
        (&old["format_version"], &old["inputs"]),
        (&new["format_version"], &new["inputs"])
    );
    for column in 0..2 {
        let [old, new] = [&old, &new].map(|record| &record["columns"][column]);
        assert_keeps_keys(old, new, false, "columns");
        let areas = |root: &str, column: &Value| {
            bench.column(
                &format!("{root}batch/series.csv"),
                column["heading"].as_str().unwrap(),
            )
        };
        assert_relative_eq!(
            areas("stored/", old)[..],
            areas("", new)[..],
            max_relative = CORRECTION
        );
    }
}

#[test]
fn a_result_of_the_second_release_is_replaced_unless_it_was_edited() {
    let (fresh, used, edited) = (bench(), bench(), bench());
    for bench in [&used, &edited] {
        copy(&bench.path("stored/batch"), &bench.path("batch"));
    }
    let changes = [
        ("batch/run/peaks.csv", "\n", ",compound\n"),
        ("batch/series.csv", "run.csv", "standard"),
        ("batch/other/run.json", "{", "{ \"remark\": \"mine\","),
    ];
    let [peaks, series, record] = changes.map(|(path, old, new)| {
        let text = edited.text(path).replacen(old, new, 1);
        fs::write(edited.path(path), &text).unwrap();
        text
    });
    for bench in [&fresh, &used, &edited] {
        bench.run(BATCH, 1);
    }
    for folder in ["batch", "batch/run", "batch/other"] {
        assert_eq!(fresh.names(folder), used.names(folder));
        for name in fresh
            .names(folder)
            .split(' ')
            .filter(|name| name.contains('.'))
        {
            let file = format!("{folder}/{name}");
            assert!(fresh.text(&file) == used.text(&file), "{file}");
        }
    }
    assert_eq!(edited.text("batch/run/peaks.csv"), peaks);
    assert_eq!(
        edited.text("batch/run/report.html"),
        edited.text("stored/batch/run/report.html")
    );
    assert_eq!(edited.text("batch/series.csv"), series);
    assert_eq!(edited.text("batch/other/run.json.kept"), record);
    assert!(edited.path("batch/series-2.csv").exists());
}

#[test]
fn reading_the_defaults_and_the_exit_statuses_are_as_released() {
    let bench = bench();
    assert_eq!(bench.run(READ, 0).0, bench.text("stored/read.csv"));
    assert!(
        bench
            .run("read run.csv --list", 0)
            .0
            .contains("Pressure (bar)")
    );
    let stored = bench.run("read stored/paper/run/components.csv --column observed", 0);
    assert_eq!(stored.0, bench.run("read run.csv --column 2", 0).0);

    for polarity in ["negative", "both"] {
        bench.run(&format!("fit run.csv --polarity {polarity}"), 0);
        let record = bench.json("pendantss-results/run/run.json");
        assert_eq!(record["method"], "auto");
        assert_eq!(record["settings"]["polarity"], polarity);
    }
    fs::write(bench.path("commas.txt"), "1;1,234\n2;2,345\n3;3,456\n").unwrap();
    assert!(
        bench
            .run("read commas.txt --decimal comma", 0)
            .0
            .contains("1,1.234")
    );
    bench.run("fit run.csv missing.csv", 1);
    bench.run("fit run.csv --lambda 1", 2);
}
