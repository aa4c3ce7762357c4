//! PENDANTSS with nothing tuned, on recordings from other fields. `PENDANTSS_REFERENCE` names a folder
//! whose `trains/` holds them: each file has a column of times, one of the signal, and one of its truth.

use std::path::{Path, PathBuf};

use pendantss::models::Pendantss;

use crate::support::dot;

fn folder() -> PathBuf {
    PathBuf::from(std::env::var_os("PENDANTSS_REFERENCE").expect("PENDANTSS_REFERENCE"))
        .join("trains")
}

fn columns(file: &Path) -> [Vec<f64>; 3] {
    let text = std::fs::read_to_string(file).unwrap();
    let cell = |row: &str, column: usize| row.split(',').nth(column).unwrap().parse().unwrap();
    [0, 1, 2].map(|column| text.lines().skip(1).map(|row| cell(row, column)).collect())
}

#[test]
#[ignore = "needs the recordings"]
fn the_trend_of_skin_conductance_is_its_tonic_level() {
    let [_, y, tonic] = columns(&folder().join("eda.csv"));
    let found = Pendantss::new().separate(&y).unwrap();
    let error: Vec<f64> = found
        .trend()
        .iter()
        .zip(tonic)
        .map(|(a, b)| a - b)
        .collect();
    let rms = (dot(&error, &error) / y.len() as f64).sqrt();
    println!("skin conductance: the trend is {rms:.2} from the tonic level");
    assert!(rms < 0.6);
}

/// The correlation of two trains' sums over `frames`, at the best lag within `reach` frames.
fn correlation(counts: &[f64], spikes: &[f64], frames: usize, reach: usize) -> f64 {
    let centred = |train: &[f64]| {
        let sums: Vec<f64> = train
            .chunks_exact(frames)
            .map(|bin| bin.iter().sum())
            .collect();
        let mean = sums.iter().sum::<f64>() / sums.len() as f64;
        Vec::from_iter(sums.iter().map(|sum| sum - mean))
    };
    let (len, counts) = (
        counts.len() - reach,
        centred(&counts[..counts.len() - reach]),
    );
    let lagged = (0..=reach).map(|lag| centred(&spikes[lag..][..len]));
    let each =
        lagged.map(|own| dot(&counts, &own) / (dot(&counts, &counts) * dot(&own, &own)).sqrt());
    each.fold(0.0, f64::max)
}

#[test]
#[ignore = "needs the recordings"]
fn spikes_in_calcium_follow_the_electrodes_far_better_than_the_trace_does() {
    let (mut ours, mut raw) = (0.0, 0.0);
    for dye in [
        "gcamp6f_60hz",
        "gcamp8m_122hz",
        "jrgeco1a_30hz",
        "ogb1fish_8hz",
    ] {
        let [times, y, counts] = columns(&folder().join(format!("calcium_{dye}_1.csv")));
        let frames = |seconds: f64| ((seconds / (times[1] - times[0])).round() as usize).max(1);
        let score = |train: &[f64]| correlation(&counts, train, frames(0.04), frames(0.5));
        let found = score(Pendantss::new().separate(&y).unwrap().spikes());
        println!("{dye}: {found:.2}, and the trace itself {:.2}", score(&y));
        (ours, raw) = (ours + found / 4.0, raw + score(&y) / 4.0);
    }
    assert!(ours > raw + 0.15, "{ours} against {raw}");
}
