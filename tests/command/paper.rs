//! The options and records of the PENDANTSS methods.

use pendantss::models::{Pendantss, PendantssSolver};
use pendantss::report::Report;
use pendantss::simulate::Recipe;

use super::bench::{Bench, CHROMATOGRAM};

fn crowded() -> (Vec<f64>, Vec<f64>) {
    let y = Recipe::crowded().draw(2).unwrap().observe(0.05, 1);
    ((0..220).map(f64::from).collect(), y)
}

#[test]
fn each_solver_records_the_objective_that_the_library_reaches() {
    let (x, y) = crowded();
    let table: String = x
        .iter()
        .zip(&y)
        .map(|(x, y)| format!("{x},{y}\n"))
        .collect();
    let bench = Bench::with(&[("y.csv", &table)]);
    for (flag, solver) in [
        ("", PendantssSolver::Published),
        (" --solver newton", PendantssSolver::Newton),
        (" --solver thorough", PendantssSolver::Thorough),
    ] {
        bench.run(
            &format!("fit y.csv --out o --no-plot --method paper{flag}"),
            0,
        );
        let (record, found) = (
            bench.json("o/y/run.json"),
            Pendantss::new().solver(solver).fit(&y).unwrap(),
        );
        assert_eq!(record["iterations"], found.iterations());
        approx::assert_relative_eq!(
            record["objective"].as_f64().unwrap(),
            found.objective(),
            max_relative = 1e-12
        );
    }
    assert!(
        bench
            .run("fit y.csv --solver newton", 2)
            .1
            .contains("--solver")
    );
}

#[test]
fn the_method_for_measured_signals_agrees_with_the_analysis_on_the_tall_peaks() {
    let bench = Bench::with(&[("run.csv", CHROMATOGRAM)]);
    bench.run("fit run.csv --out auto --no-plot", 0);
    bench.run("fit run.csv --out own --method pendantss", 0);
    assert_eq!(bench.json("own/run/run.json")["outcome"], "converged");
    let [auto, own] = ["auto", "own"].map(|out| {
        ["position", "area", "fwhm"].map(|name| bench.column(&format!("{out}/run/peaks.csv"), name))
    });
    let largest = auto[1].iter().copied().fold(0.0, f64::max);
    for peak in (0..auto[0].len()).filter(|&peak| auto[1][peak] > 0.3 * largest) {
        let is_near = |&other: &usize| (own[0][other] - auto[0][peak]).abs() < 0.2 * auto[2][peak];
        let other = (0..own[0].len()).find(is_near).expect("the same peak");
        approx::assert_relative_eq!(own[1][other], auto[1][peak], max_relative = 0.1);
    }
}

#[test]
fn the_report_of_a_separation_lists_its_spikes() {
    let truth = Recipe::sparse().draw(1).unwrap();
    let (x, y) = (crowded().0, truth.observe(0.01, 1));
    let found = Pendantss::new().fit(&y).unwrap();
    let text = Report::of_separation(&x, &y, &found).unwrap().to_text();
    let positions: Vec<f64> = text
        .lines()
        .filter_map(|line| line.split_whitespace().nth(1)?.parse().ok())
        .collect();
    for spike in (0..200).filter(|&n| truth.spikes()[n] > 0.0) {
        assert!(
            positions
                .iter()
                .any(|position| (position - (spike + 10) as f64).abs() < 0.3),
            "{text}"
        );
    }
    assert!(Report::of_separation(&x[1..], &y, &found).is_err());
}

#[test]
fn signs_are_options_of_the_method_for_measured_signals_alone() {
    let (x, y) = (
        crowded().0,
        Recipe::sparse().draw(1).unwrap().observe(0.03, 1),
    );
    let rows = x.iter().zip(&y).map(|(x, y)| format!("{x},{}\n", -y));
    let bench = Bench::with(&[("y.csv", &rows.collect::<String>())]);
    let fit = |options: &str| {
        bench.run(&format!("fit y.csv --out o --no-plot {options}"), 0);
        bench.json("o/y/run.json")
    };
    assert!(
        fit("--method pendantss")["warnings"]
            .to_string()
            .contains("--polarity positive")
    );
    for polarity in ["negative", "both"] {
        let record = fit(&format!(
            "--method pendantss --polarity {polarity} --binning 1"
        ));
        assert_eq!(record["settings"]["polarity"], polarity);
        assert_eq!(
            (&record["peaks"], record["warnings"].to_string()),
            (&10.into(), "[]".into())
        );
        assert!(
            bench
                .column("o/y/peaks.csv", "area")
                .iter()
                .all(|&area| area < 0.0)
        );
    }
    assert_eq!(
        fit("--method paper --as-published")["settings"]["as_published"],
        true
    );
    for options in [
        "--signed-kernel",
        "--method paper --polarity both",
        "--method pendantss --as-published",
    ] {
        assert!(
            bench
                .run(&format!("fit y.csv {options}"), 2)
                .1
                .contains("is an option of")
        );
    }
}
