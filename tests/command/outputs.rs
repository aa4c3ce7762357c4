//! What a run does to the files that it finds in its output folder.

use std::fs;

use super::bench::{Bench, peaks_at};

const WHOLE: &str = "components.csv kernel.csv peaks.csv report.html run.json";

fn bench() -> Bench {
    let (one, two) = (peaks_at(&[(100.0, 50.0)]), peaks_at(&[(200.0, 50.0)]));
    Bench::with(&[("a.csv", &one), ("b.csv", &two), ("other/a.csv", &two)])
}

fn put(bench: &Bench, name: &str, content: &str) {
    fs::create_dir_all(bench.path(name).parent().unwrap()).unwrap();
    fs::write(bench.path(name), content).unwrap();
}

#[test]
fn a_file_of_the_users_is_never_replaced_or_removed() {
    for name in [
        "peaks.csv",
        "components.csv",
        "kernel.csv",
        "run.json",
        "report.html",
    ] {
        for after_a_run in [false, true] {
            let (bench, path) = (bench(), format!("o/a/{name}"));
            if after_a_run {
                bench.run("fit a.csv --out o", 0);
            }
            put(&bench, &path, "{\"mine\": 1}");
            let (_, message) = bench.run("fit a.csv b.csv --out o", 1);
            assert!(message.contains("not replaced"), "{message}");
            assert!(bench.path("o/b/peaks.csv").exists());
            bench.run(
                "fit a.csv --out o --no-plot",
                i32::from(name != "report.html"),
            );
            assert_eq!(bench.text(&path), "{\"mine\": 1}");
        }
    }
}

#[test]
fn a_result_that_was_annotated_is_the_users() {
    let bench = bench();
    bench.run("fit a.csv --out o", 0);
    put(
        &bench,
        "o/a/peaks.csv",
        &(bench.text("o/a/peaks.csv") + "caffeine\n"),
    );
    bench.run("fit a.csv --out o", 1);
    assert!(
        bench.text("o/a/peaks.csv").ends_with("caffeine\n") && bench.path("o/a/run.json").exists()
    );
}

#[test]
fn results_without_checksums_are_known_by_their_content() {
    let bench = bench();
    bench.run("fit a.csv b.csv --out o", 0);
    for name in ["series.csv", "series.json", "index.html"] {
        fs::remove_file(bench.path(&format!("o/{name}"))).unwrap();
    }
    for path in ["o/a/run.json", "o/b/run.json"] {
        let mut record = bench.json(path);
        record.as_object_mut().unwrap().remove("files");
        put(&bench, path, &record.to_string());
    }
    bench.run("fit a.csv --out o", 0);
    assert!(!bench.path("o/all_peaks.csv").exists());
    put(&bench, "o/b/peaks.csv", "mine");
    bench.run("fit b.csv --out o", 1);
}

#[test]
fn a_record_that_was_edited_is_kept() {
    let bench = bench();
    bench.run("fit a.csv b.csv --out o", 0);
    let edited = ["o/a/run.json", "o/series.json"].map(|path| {
        let text = bench
            .text(path)
            .replacen("\"warnings\": [", "\"warnings\": [ ", 1);
        put(&bench, path, &text);
        (path, text)
    });
    assert!(
        bench
            .run("fit a.csv b.csv --out o", 0)
            .1
            .contains("kept as run.json.kept")
    );
    for (path, text) in edited {
        assert_eq!(bench.text(&format!("{path}.kept")), text);
    }
    assert_eq!(bench.names("o/b"), WHOLE);
}

#[test]
fn a_run_that_was_killed_at_any_step_is_finished_by_the_next() {
    const IN_ORDER: [&str; 5] = [
        "peaks.csv",
        "components.csv",
        "kernel.csv",
        "report.html",
        "run.json",
    ];
    let bench = bench();
    bench.run("fit a.csv --out new --range 9:", 0);
    let new = IN_ORDER.map(|name| bench.text(&format!("new/a/{name}")));
    let hidden = |place: usize| format!("o/a/.tmpAbCd0{place}.partial");
    // The first five steps each write half of a file, and the others each rename one.
    for step in 0..10 {
        bench.run("fit a.csv --out o", 0);
        let old = bench.text("o/a/peaks.csv");
        for (place, text) in new.iter().enumerate().take(step + 1) {
            let length = if place == step {
                text.floor_char_boundary(text.len() / 2)
            } else {
                text.len()
            };
            let path = if place + 5 < step {
                format!("o/a/{}", IN_ORDER[place])
            } else {
                hidden(place)
            };
            put(&bench, &path, &text[..length]);
        }
        // Even a run that fits nothing leaves one whole result.
        bench.run("fit a.csv --out o --sensitivity 50", 2);
        assert_eq!(bench.names("o/a"), WHOLE, "step {step}");
        assert_eq!(
            &bench.text("o/a/peaks.csv"),
            if step < 5 { &old } else { &new[0] }
        );
    }

    bench.run("fit a.csv --out o", 0);
    (0..5).for_each(|place| put(&bench, &hidden(place), &new[place]));
    put(&bench, "o/a/peaks.csv", "edited since");
    bench.run("fit a.csv --out o", 1);
    assert_eq!(bench.text("o/a/peaks.csv"), "edited since");
}

#[test]
fn so_is_a_batch() {
    let bench = bench();
    bench.run("fit a.csv b.csv --out o", 0);
    let whole = bench.names("o");
    for (name, hidden) in [
        ("index.html", ".tmp000001.partial"),
        ("series.json", ".tmp000002.partial"),
    ] {
        fs::rename(bench.path("o").join(name), bench.path("o").join(hidden)).unwrap();
    }
    bench.run("fit a.csv b.csv --out o", 0);
    assert_eq!(bench.names("o"), whole);
}

#[cfg(unix)]
#[test]
fn under_nohup_a_hang_up_is_ignored_and_termination_waits() {
    use std::process::Command;

    let bench = bench();
    let line = format!(
        "trap '' HUP; exec \"$0\" fit --quiet --out o{}",
        " a.csv".repeat(3000)
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_pendantss")]);
    let mut child = shell.current_dir(bench.path("")).spawn().unwrap();
    for signal in ["HUP", "TERM"] {
        let count = || fs::read_dir(bench.path("o")).map_or(0, Iterator::count);
        // The signal comes as a folder is being written.
        let later = count() + 3;
        while count() < later {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::yield_now();
        }
        let kill = format!("kill -{signal} {}", child.id());
        Command::new("sh").args(["-c", &kill]).status().unwrap();
    }
    assert!(!child.wait().unwrap().success());
    for folder in bench.names("o").split(' ') {
        let names = bench.names(&format!("o/{folder}"));
        assert!(names == WHOLE || names.is_empty(), "{folder}: {names}");
    }
}

#[test]
fn replacing_the_result_of_another_input_is_warned_of() {
    let bench = bench();
    let warns = |line: &str| bench.run(line, 0).1.contains("different input");
    assert!(!warns("fit a.csv --out o") && !warns("fit ./a.csv --out o --range 9:"));
    assert!(warns("fit other/a.csv --out o"));
    assert_eq!(bench.json("o/a/run.json")["replaced"], "./a.csv");
    put(&bench, "other/a.csv", &bench.text("a.csv"));
    assert!(warns("fit other/a.csv --out o"));
}

#[test]
fn the_result_of_an_input_that_now_fails_is_set_aside() {
    let bench = bench();
    bench.run("fit a.csv b.csv --out o", 0);
    let (signal, peaks) = (bench.text("a.csv"), bench.text("o/a/peaks.csv"));
    bench.run("fit a.csv --out o --sensitivity 50", 2);
    assert!(
        bench
            .run("fit gone/a.csv --out o", 1)
            .1
            .contains("another input")
    );
    assert!(bench.path("o/a/peaks.csv").exists() && bench.path("o/series.csv").exists());

    put(&bench, "a.csv", "");
    bench.run("fit a.csv b.csv --out o", 1);
    assert!(!bench.path("o/a/peaks.csv").exists() && !bench.path("o/a/run.json").exists());
    assert_eq!(bench.text("o/a/peaks.csv.outdated"), peaks);
    assert!(!bench.text("o/all_peaks.csv").contains("a.csv"));

    put(&bench, "a.csv", &signal);
    bench.run("fit a.csv --out o", 0);
    assert_eq!(fs::read_dir(bench.path("o/a")).unwrap().count(), 5);
}

#[test]
fn a_batchs_files_are_never_stale_and_yield_to_the_users() {
    let bench = bench();
    let names = || bench.names("o");
    put(&bench, "o/index.html", "mine");
    put(&bench, "o/series.json", "mine");
    for _ in 0..2 {
        assert!(
            bench
                .run("fit a.csv b.csv --out o", 0)
                .1
                .contains("this run's is index-2.html")
        );
        assert_eq!(
            names(),
            "a all_peaks.csv b index-2.html index.html series-2.json series.csv series.json"
        );
    }
    put(&bench, "o/series.csv", "mine");
    assert!(bench.run("fit a.csv --out o", 0).1.contains("removed"));
    assert_eq!(names(), "a b index.html series.csv series.json");
    assert_eq!(bench.text("o/index.html"), "mine");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_beyond_a_limit_is_refused_in_little_memory_and_spares_its_batch() {
    let bench = bench();
    put(
        &bench,
        "wide.csv",
        &("1,".repeat(30) + "1\r\n").repeat(1_950_000),
    );
    fs::File::create(bench.path("long.csv"))
        .unwrap()
        .set_len(3 << 29)
        .unwrap();
    for (line, causes) in [
        (
            "fit wide.csv long.csv a.csv --out o",
            &["60000000 values", "1 GiB"][..],
        ),
        ("read long.csv --list", &["1 GiB"]),
        ("read - --list < long.csv", &["1 GiB"]),
    ] {
        let message = refusal_within(&bench, 500, line);
        assert!(
            causes.iter().all(|cause| message.contains(cause)),
            "{message}"
        );
    }
    assert!(bench.path("o/a/peaks.csv").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn many_small_arrays_and_a_dense_signal_are_refused_where_memory_is_short() {
    let bench = bench();
    // A MATLAB cell array, each of whose cells has the three bytes 5, 2, 7.
    const CELLS: u32 = 200_000;
    let start = |length: u32, class: u32, count: u32| {
        [14, length, 6, 8, class, 0, 5, 8, 1, count, 0x1_0001, 0x63]
    };
    let cell = [&start(48, 6, 3)[..], &[0x3_0002, 0x07_0205]].concat();
    let words = [
        start(40 + 56 * CELLS, 1, CELLS).into(),
        cell.repeat(CELLS as usize),
    ]
    .concat();
    let mut file = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes();
    file.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    fs::write(bench.path("cells.mat"), file).unwrap();
    assert!(
        bench
            .run("read cells.mat", 0)
            .1
            .contains("of 200000 columns")
    );

    let dense =
        (0..200_000).map(|n| format!("{}\n", [0, 3, 60, 99, 60, 3][n % 20 % 6] + n * n % 3));
    put(&bench, "dense.csv", &String::from_iter(dense));
    for input in ["cells.mat", "dense.csv"] {
        let message = refusal_within(&bench, 150, &format!("fit {input} a.csv --out o --jobs 1"));
        assert!(message.contains("beyond the system's limit"), "{message}");
        assert!(message.contains("Fitted 1 of 2"), "{message}");
    }
}

/// Standard error of a run that has so many `megabytes`, and must end with 1.
#[cfg(target_os = "linux")]
fn refusal_within(bench: &Bench, megabytes: u32, line: &str) -> String {
    let output = std::process::Command::new("sh")
        .args([
            "-c",
            &format!("ulimit -v {megabytes}000; exec \"$0\" {line}"),
        ])
        .arg(env!("CARGO_BIN_EXE_pendantss"))
        .current_dir(bench.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    message.into_owned()
}
