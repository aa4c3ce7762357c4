//! Calibration lines against regression by the book, and the naming of peaks.

use approx::assert_relative_eq;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat};
use pendantss::Outcome;
use pendantss::analysis::{Decomposition, Peak};
use pendantss::series::{Calibration, Compound, Standard, Weighting, match_peaks};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use crate::support::assert_refused;

/// Peaks one unit wide, each by its position and its area, which have no error.
fn peaks(list: &[(f64, f64)]) -> Vec<Peak> {
    let x: Vec<f64> = (0..21).map(f64::from).collect();
    let (mut spikes, mut y) = ([0.0; 21], [0.0; 21]);
    spikes[10] = 4.0;
    y[9..12].copy_from_slice(&[1.0, 2.0, 1.0]);
    let kernel = [0.25, 0.5, 0.25];
    let result = Decomposition::from_deconvolution(
        &x,
        &y,
        &[0.0; 21],
        &spikes,
        &kernel,
        0.01,
        Outcome::Converged,
    );
    let mut peak = result.unwrap().peaks()[0];
    let moved = |&(position, area): &(f64, f64)| {
        (peak.position, peak.area, peak.height) = (position, area, area);
        (peak.fwhm, peak.area_sd, peak.flags) = (1.0, 0.0, Default::default());
        peak
    };
    list.iter().map(moved).collect()
}

fn quantify(calibration: Calibration, runs: &[Vec<Peak>], standards: &[Standard]) -> Vec<Compound> {
    let runs: Vec<&[Peak]> = runs.iter().map(Vec::as_slice).collect();
    calibration.quantify(&runs, standards).unwrap()
}

/// A run for each of the `areas` of one peak. The first are standards of these `amounts`.
fn lone(amounts: &[f64], areas: &[f64]) -> (Vec<Vec<Peak>>, Vec<Standard>) {
    let standards = amounts
        .iter()
        .enumerate()
        .map(|(run, &amount)| Standard::new(run, "A", 50.0, amount));
    (
        areas.iter().map(|&area| peaks(&[(50.0, area)])).collect(),
        standards.collect(),
    )
}

fn values(compound: &Compound) -> Vec<Option<f64>> {
    let rounded = |value: f64| (value * 1e6).round() / 1e6;
    compound
        .amounts
        .iter()
        .map(|amount| amount.map(|amount| rounded(amount.value)))
        .collect()
}

#[test]
fn lines_and_errors_are_those_of_weighted_regression() {
    let (amounts, areas) = (
        [0.5, 1.0, 2.0, 4.0, 8.0],
        [7.1, 11.8, 22.9, 40.7, 83.5, 31.0],
    );
    let (runs, standards) = lone(&amounts, &areas);
    for (weighting, power) in [
        (Weighting::Equal, 0),
        (Weighting::Inverse, 1),
        (Weighting::InverseSquare, 2),
    ] {
        for terms in [1, 2] {
            // The normal equations, with the slope first.
            let root = |row: usize| amounts[row].powi(-power).sqrt();
            let design = Mat::from_fn(5, terms, |row, term| root(row) * [amounts[row], 1.0][term]);
            let data = Col::from_fn(5, |row| root(row) * areas[row]);
            let inverse = (design.transpose() * &design).partial_piv_lu().inverse();
            let solution = &inverse * (design.transpose() * &data);
            let scatter = (&design * &solution - &data).squared_norm_l2() / (5 - terms) as f64;
            let intercept = if terms == 2 { solution[1] } else { 0.0 };
            let amount = (31.0 - intercept) / solution[0];
            let at = Col::from_fn(terms, |term| [amount, 1.0][term]);
            let variance = scatter * (amount.powi(power) + at.transpose() * &inverse * &at);

            let calibration = Calibration::new()
                .weighting(weighting)
                .through_zero(terms == 1);
            let compound = quantify(calibration, &runs, &standards).remove(0);
            let (line, unknown) = (compound.line.unwrap(), compound.amounts[5].unwrap());
            assert_relative_eq!(
                [
                    line.slope,
                    line.intercept,
                    line.slope_sd,
                    line.intercept_sd,
                    line.detection_limit,
                    unknown.value,
                    unknown.sd
                ][..],
                [
                    solution[0],
                    intercept,
                    (scatter * inverse[(0, 0)]).sqrt(),
                    if terms == 2 {
                        (scatter * inverse[(1, 1)]).sqrt()
                    } else {
                        0.0
                    },
                    3.3 * (scatter * 0.5_f64.powi(power)).sqrt() / solution[0],
                    amount,
                    variance.sqrt() / solution[0],
                ][..],
                max_relative = 1e-9
            );
        }
    }
}

#[test]
fn without_scatter_the_areas_own_errors_give_the_spread_of_the_amounts() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for amounts in [&[4.0][..], &[1.0, 4.0]] {
        let areas = Vec::from_iter(amounts.iter().chain(&[3.0]).map(|amount| 100.0 * amount));
        let (exact, standards) = lone(amounts, &areas);
        let squared_score = |_| {
            let mut runs = exact.clone();
            for peak in runs.iter_mut().flatten() {
                peak.area_sd = 1.0 + peak.area / 100.0;
                peak.area += peak.area_sd * random.sample::<f64, _>(StandardNormal);
            }
            let compound = quantify(Calibration::new(), &runs, &standards).remove(0);
            assert_eq!(compound.line.unwrap().is_through_zero, amounts.len() == 1);
            let unknown = compound.amounts[amounts.len()].unwrap();
            ((unknown.value - 3.0) / unknown.sd).powi(2)
        };
        // The mean of 2000 has a standard deviation of 0.03.
        assert_relative_eq!(
            (0..2000).map(squared_score).sum::<f64>() / 2000.0,
            1.0,
            epsilon = 0.1
        );
    }
}

#[test]
fn an_amount_says_why_to_doubt_it() {
    let (mut runs, standards) = lone(
        &[1.0, 2.0, 4.0],
        &[9.8, 20.4, 39.9, 30.0, 50.0, 5.0, 0.5, 30.0],
    );
    runs[7][0].flags.doubtful_area = true;
    runs.extend([peaks(&[(51.5, 30.0)]), peaks(&[(53.0, 30.0)]), Vec::new()]);
    let flags = |runs: &[Vec<Peak>]| {
        let amounts = quantify(Calibration::new(), runs, &standards)
            .remove(0)
            .amounts;
        let names = |amount: pendantss::series::Amount| {
            Vec::from_iter(amount.flags().filter(|flag| flag.1).map(|flag| flag.0)).join(" ")
        };
        Vec::from_iter(
            amounts
                .into_iter()
                .map(|amount| amount.map_or("none".into(), names)),
        )
    };
    assert_eq!(
        flags(&runs),
        [
            "",
            "",
            "",
            "",
            "outside_range",
            "outside_range",
            "outside_range below_detection",
            "doubtful_area",
            "shifted",
            "none",
            "none"
        ]
    );
    runs[0][0].flags.doubtful_area = true;
    assert_eq!(flags(&runs)[3], "doubtful_standard");
}

#[test]
fn a_blank_is_a_point_only_if_it_has_a_peak_and_a_weight() {
    let (mut runs, standards) = lone(&[0.0, 1.0, 2.0], &[1.0, 11.0, 21.0]);
    let points = |weighting, runs: &[Vec<Peak>]| {
        let line = quantify(Calibration::new().weighting(weighting), runs, &standards)
            .remove(0)
            .line
            .unwrap();
        assert_relative_eq!(line.area_at(3.0), 31.0, epsilon = 1e-9);
        line.points.len()
    };
    assert_eq!(
        [Weighting::Equal, Weighting::Inverse].map(|weighting| points(weighting, &runs)),
        [3, 2]
    );
    runs[0].clear();
    assert_eq!(points(Weighting::Equal, &runs), 2);
}

#[test]
fn compounds_keep_their_names_through_drift_and_beside_other_peaks() {
    let runs = [
        peaks(&[
            (20.0, 500.0),
            (50.0, 10.0),
            (53.0, -20.0),
            (80.0, 30.0),
            (81.5, 30.0),
        ]),
        // All have moved by more than the gap between two of them.
        peaks(&[
            (24.0, 500.0),
            (54.0, 20.0),
            (57.0, -60.0),
            (84.0, 120.0),
            (85.5, 30.0),
        ]),
        // A tall stranger stands beside a trace of A, and only the neighbour of C is there.
        peaks(&[(20.0, 500.0), (48.8, 900.0), (50.0, 1.0), (81.5, 30.0)]),
        peaks(&[(5.0, 0.1), (53.0, 0.1)]),
    ];
    let standards =
        [("A", 50.2), ("B", 53.0), ("C", 79.9)].map(|(name, at)| Standard::new(0, name, at, 1.0));
    let found = quantify(Calibration::new(), &runs, &standards);
    assert_eq!(values(&found[0]), [Some(1.0), Some(2.0), Some(0.1), None]);
    assert_eq!(values(&found[1]), [Some(1.0), Some(3.0), None, None]);
    assert_eq!(values(&found[2]), [Some(1.0), Some(4.0), None, None]);
    assert!(!found[0].amounts[1].unwrap().shifted);

    let matched = match_peaks(&[&runs[0], &runs[1]]);
    assert_eq!(
        Vec::from_iter(matched.iter().map(|peak| peak.place_in(1).unwrap())),
        [0, 1, 2, 3, 4]
    );
}

#[test]
fn close_compounds_may_have_separate_standards() {
    let runs = [
        peaks(&[(50.0, 10.0)]),
        peaks(&[(51.4, 10.0)]),
        peaks(&[(50.1, 2.0), (51.5, 70.0)]),
    ];
    let standards = [
        Standard::new(0, "A", 50.0, 1.0),
        Standard::new(1, "B", 51.4, 1.0),
    ];
    let found = quantify(Calibration::new(), &runs, &standards);
    assert_eq!(values(&found[0]), [Some(1.0), None, Some(0.2)]);
    assert_eq!(values(&found[1]), [None, Some(1.0), Some(7.0)]);
}

#[test]
fn a_standards_own_position_holds_for_the_runs_nearest_to_it() {
    let runs = [50.0, 50.5, 55.5, 56.0].map(|at| peaks(&[(at, 10.0)]));
    let standards = [
        Standard::new(0, "A", 50.0, 1.0),
        Standard::new(3, "A", 56.0, 1.0),
    ];
    assert_eq!(
        values(&quantify(Calibration::new(), &runs, &standards)[0]),
        [Some(1.0); 4]
    );
}

#[test]
fn a_compound_that_cannot_be_calibrated_spares_the_others() {
    let runs = [
        peaks(&[(20.0, 10.0), (50.0, 20.0), (70.0, 5.0)]),
        peaks(&[(20.0, 20.0), (50.0, 10.0), (70.1, 5.0)]),
    ];
    let standards = [
        (0, "good", 20.0, 1.0),
        (0, "absent", 35.0, 1.0),
        (0, "falling", 50.0, 1.0),
        (1, "falling", 50.0, 2.0),
        (0, "one", 70.0, 1.0),
        (1, "other", 70.1, 1.0),
    ];
    let standards = standards.map(|(run, name, at, amount)| Standard::new(run, name, at, amount));
    let found = quantify(Calibration::new(), &runs, &standards);
    assert_eq!(values(&found[0]), [Some(1.0), Some(2.0)]);
    for (compound, cause) in
        found[1..]
            .iter()
            .zip(["near 35", "do not grow", "that of other", "that of one"])
    {
        assert_refused(compound.line.clone(), cause);
        assert_eq!(values(compound), [None; 2]);
    }
    assert_refused(
        Calibration::new().quantify(&[&runs[0]], &standards),
        "index 3: there is no run 1",
    );
}
