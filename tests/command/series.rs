//! The table and the page of a batch.

use std::collections::BTreeMap;
use std::path::PathBuf;

use approx::assert_relative_eq;

use super::bench::{Bench, peaks_at};
use crate::files::report::between;

#[test]
fn drifting_peaks_share_a_column_and_an_absent_one_is_empty() {
    let bench = Bench::with(&[
        (
            "a.csv",
            &peaks_at(&[(50.0, 40.0), (150.0, 20.0), (250.0, 60.0)]),
        ),
        ("b.csv", &peaks_at(&[(57.0, 20.0), (257.0, 30.0)])),
        (
            "c.csv",
            &peaks_at(&[(46.0, 10.0), (146.0, 5.0), (246.0, 15.0)]),
        ),
        ("bad.csv", ""),
    ]);
    bench.run("fit a.csv bad.csv b.csv c.csv --out o", 1);
    let table = bench.text("o/series.csv");
    let headings: Vec<&str> = table.lines().next().unwrap().split(',').collect();
    assert_eq!((headings.len(), table.lines().count()), (4, 4), "{table}");
    assert_eq!(headings[..2], ["file", "area_at_50.0"]);
    let area = |height: f64| height * 3.0 * std::f64::consts::PI.sqrt();
    let [first, second] = [1, 2].map(|n| bench.column("o/series.csv", headings[n]));
    assert_relative_eq!(
        first[..],
        [40.0, 20.0, 10.0].map(area)[..],
        max_relative = 0.03
    );
    assert!(second[1].is_nan() && second[2] == bench.column("o/c/peaks.csv", "area")[1]);

    let page = bench.text("o/index.html");
    assert!(
        page.contains("href=\"b/report.html\"") && page.contains("not fitted: the file is empty")
    );
    bench.run("fit a.csv b.csv --out o --no-plot", 0);
    assert!(!bench.path("o/index.html").exists() && bench.path("o/series.csv").exists());
}

#[test]
fn peaks_in_different_units_are_not_matched() {
    let with = |heading| peaks_at(&[(100.0, 50.0)]).replacen("x,y", heading, 1);
    let bench = Bench::with(&[("a.csv", &with("t (s),v")), ("b.csv", &with("t (min),v"))]);
    assert!(
        bench
            .run("fit a.csv b.csv --out o", 0)
            .1
            .contains("different units of x")
    );
    assert!(
        bench
            .text("o/series.csv")
            .starts_with("file,area_at_100.0_s,area_at_100.0_min\n")
    );
}

#[test]
fn the_page_shows_errors_and_flags_and_says_each_kind_of_warning_once() {
    // Each run starts later and lacks more values, so the warnings of one kind differ in their numbers.
    let run = |n: usize| {
        let signal = peaks_at(&[(100.0, 50.0), (297.0, 50.0)]);
        let rows = (n..).zip(signal.lines().skip(1));
        let rows = rows.map(|(x, row)| format!("{x},{}\n", row.split_once(',').unwrap().1));
        String::from_iter(rows).replacen("\n20,", &format!("\n{}20,", "19.5,\n".repeat(n)), 1)
    };
    let bench = Bench::with(&[("a.csv", &run(1)), ("b.csv", &run(2)), ("c.csv", &run(3))]);
    bench.run("fit a.csv b.csv c.csv --out o", 0);
    let page = bench.text("o/index.html");
    let error: f64 = between(&page, "<span class=\"error\">± ", "<")
        .parse()
        .unwrap();
    assert_relative_eq!(
        error,
        bench.column("o/a/peaks.csv", "area_sd")[0],
        max_relative = 0.05
    );
    assert!(page.contains("</sup>&nbsp;cut"));
    let warnings = bench.json("o/a/run.json")["warnings"]
        .as_array()
        .unwrap()
        .len();
    let shown = between(&page, "id=\"warnings\"", "<footer>");
    assert_eq!(shown.matches("<b>3 times</b>").count(), warnings, "{shown}");
}

#[test]
fn inputs_of_one_name_are_titled_by_the_folder_that_tells_them_apart() {
    let signal = peaks_at(&[(100.0, 50.0)]);
    let names = ["lab/A.D/FID1A.csv", "lab/B.D/FID1A.csv", "lab/B.D/TCD.csv"];
    let bench = Bench::with(&names.map(|name| (name, &*signal)));
    bench.run(&format!("fit {} --out o", names.join(" ")), 0);
    for (folder, title) in [
        ("FID1A", "A.D/FID1A.csv"),
        ("FID1A-2", "B.D/FID1A.csv"),
        ("TCD", "TCD.csv"),
    ] {
        let title = title.replace('/', std::path::MAIN_SEPARATOR_STR);
        assert_eq!(
            between(
                &bench.text(&format!("o/{folder}/report.html")),
                "<h1>",
                "</h1>"
            ),
            title
        );
        assert!(
            bench
                .text("o/index.html")
                .contains(&format!("\"{folder}/report.html\">{title}<"))
        );
    }
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    let signal = peaks_at(&[(100.0, 50.0)]).replacen("x,y", "</script><b> (<i>),y", 1);
    let names = ["=<img>\"$data$#.csv", "javascript:alert(1).csv"];
    let bench = Bench::with(&names.map(|name| (name, &*signal)));
    bench.run(&format!("fit {} --out o", names.join(" ")), 0);
    assert!(
        bench
            .text("o/series.csv")
            .contains("\n\"'=<img>\"\"$data$#.csv\",")
    );
    let page = bench.text("o/index.html");
    assert!(
        !["<img>", "<b>", "<i>", "href=\"javascript:"]
            .iter()
            .any(|markup| page.contains(markup))
    );
    assert!(page.contains(
        "href=\"%3D%3Cimg%3E%22%24data%24%23/report.html\">=&lt;img&gt;&quot;$data$#.csv<"
    ));
}

#[test]
#[ignore = "needs the reference files, in the folder that PENDANTSS_REFERENCE names"]
fn each_compound_of_a_dilution_series_has_one_column() {
    for set in ["hplc_rid_dilution", "hplc_uv210_dilution"] {
        let folder = PathBuf::from(std::env::var_os("PENDANTSS_REFERENCE").unwrap())
            .join("truth")
            .join(set);
        let truth: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder.join("truth.json")).unwrap()).unwrap();
        let traces = truth["traces"].as_object().unwrap();
        let bench = Bench::with(&[]);
        let mut command = bench.command("fit --quiet --out o");
        assert!(
            command
                .args(traces.keys().map(|name| folder.join(name)))
                .status()
                .unwrap()
                .success()
        );

        let (table, mut columns) = (bench.text("o/series.csv"), BTreeMap::new());
        for ((name, compounds), row) in traces.iter().zip(table.lines().skip(1)) {
            let peaks = format!("o/{}/peaks.csv", name.trim_end_matches(".csv"));
            let [positions, areas] = ["position", "area"].map(|name| bench.column(&peaks, name));
            for compound in compounds.as_array().unwrap() {
                // The positions are model-labelled.
                let distance =
                    |n: &usize| (positions[*n] - compound["position"].as_f64().unwrap()).abs();
                let nearest = (0..areas.len())
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap();
                let column = row
                    .split(',')
                    .position(|cell| cell.parse() == Ok(areas[nearest]))
                    .unwrap();
                let first = *columns
                    .entry(compound["name"].to_string())
                    .or_insert(column);
                assert_eq!(column, first, "{set}: {name}: {compound}");
            }
        }
    }
}
