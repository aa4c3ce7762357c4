//! The options and columns of `--method auto`.

use super::bench::{Bench, CHROMATOGRAM};

#[test]
fn shape_and_trend_are_obeyed_and_recorded() {
    let row = |n: i32| {
        let x = f64::from(n);
        format!(
            "{x},{}\n",
            0.1 * x + 80.0 * (-((x - 150.0) / 6.0).powi(2)).exp() + 0.3 * (x * x).sin()
        )
    };
    let bench = Bench::with(&[("run.csv", &String::from_iter((0..400).map(row)))]);
    bench.run("fit run.csv --out out --shape emg --trend polynomial:1", 0);
    let settings = &bench.json("out/run/run.json")["settings"];
    assert_eq!(
        (&settings["shape"], &settings["trend"]),
        (&"emg".into(), &"polynomial:1".into())
    );
    assert!(settings["shape_parameters"]["tau"].is_f64() && settings["trend_period"].is_null());
    let trend = bench.column("out/run/components.csv", "trend");
    assert!(
        trend
            .windows(3)
            .all(|t| (t[0] - 2.0 * t[1] + t[2]).abs() < 1e-9)
    );

    assert!(
        bench
            .run("fit run.csv --trend polynomial:99", 2)
            .1
            .contains("from 0 to 20")
    );
    assert!(
        bench
            .run("fit run.csv --method paper --shape gaussian", 2)
            .1
            .contains("--shape")
    );
}

#[test]
fn the_new_columns_follow_the_first_eight_and_flags_reach_every_output() {
    let bench = Bench::with(&[("run.csv", CHROMATOGRAM)]);
    let (table, _) = bench.run("fit run.csv --out out --range :9.17", 0);
    assert!(
        bench.text("out/run/peaks.csv").starts_with(
            "position,height,area,fwhm,position_sd,area_sd,height_sd,fwhm_sd,start,end,"
        )
    );
    let column = |name: &str| bench.column("out/run/peaks.csv", name);
    assert_eq!(column("cut"), [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!(column("doubtful_area"), column("cut"));
    assert!((column("integrated_area")[1] / column("area")[1] - 1.0).abs() < 0.02);
    assert!((column("area_share").iter().sum::<f64>() - 1.0).abs() < 1e-12);
    assert!(column("resolution")[0].is_nan() && column("resolution")[1] > 5.0);
    assert_eq!(
        table
            .lines()
            .filter(|line| line.ends_with("  cut, doubtful area"))
            .count(),
        1
    );
    assert!(
        bench
            .text("out/run/report.html")
            .contains(r#""flags":"cut, doubtful area""#)
    );
}

#[test]
fn small_rows_are_left_out_of_the_tables_and_the_fit_stays() {
    let bench = Bench::with(&[("run.csv", CHROMATOGRAM)]);
    bench.run("fit run.csv --out all", 0);
    let all = bench.text("all/run/peaks.csv");
    for (option, key, rows) in [
        ("--min-area 1", "min_area", 7),
        ("--min-height 30", "min_height", 5),
        ("--min-share 0.2", "min_share", 2),
        ("--min-share 20% --min-height 85", "min_share", 1),
    ] {
        let (table, _) = bench.run(&format!("fit run.csv --out some {option}"), 0);
        let kept = bench.text("some/run/peaks.csv");
        assert_eq!(kept.lines().count(), rows + 1, "{option}");
        assert!(kept.lines().all(|line| all.contains(line)));
        let is_row = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        assert_eq!(table.lines().filter(is_row).count(), rows);
        assert_eq!(
            bench.text("some/run/components.csv"),
            bench.text("all/run/components.csv")
        );
        assert!(bench.json("some/run/run.json")["settings"][key].is_f64());
    }
    assert!(bench.run("fit run.csv --min-share 5", 2).1.contains("0.5%"));
}

#[test]
fn the_option_that_a_warning_names_can_be_typed_as_it_stands() {
    let signal = super::bench::peaks_at(&[(60.0, 40.0), (150.0, -30.0), (240.0, 25.0)]);
    let bench = Bench::with(&[("run.csv", &signal)]);
    let (_, warning) = bench.run("fit run.csv --out out", 0);
    let words = warning
        .split(' ')
        .skip_while(|word| !word.starts_with("--"));
    let option = Vec::from_iter(words.take(2)).join(" ");
    bench.run(&format!("fit run.csv --out out {option}"), 0);
    assert_eq!(bench.column("out/run/peaks.csv", "area").len(), 3);
    assert_eq!(
        bench.json("out/run/run.json")["warnings"],
        serde_json::json!([])
    );
}
