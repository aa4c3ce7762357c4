//! The HTML report: its markup, and what a browser draws from it.

use std::process::Command;

use pendantss::Outcome;
use pendantss::analysis::Decomposition;
use pendantss::operators::{convolve, gaussian_kernel};
use pendantss::report::Report;
use rand::{Rng, SeedableRng};
use serde_json::Value;

const MARKUP: &str = "</script><img src=x>{data}&";

/// A noisy signal with a peak every 200 samples, the first at sample 100, and its true parts.
fn signal(samples: usize) -> (Vec<f64>, Vec<f64>, Decomposition) {
    let x: Vec<f64> = (0..samples).map(|n| n as f64 / 100.0).collect();
    let trend: Vec<f64> = x.iter().map(|x| 50.0 * (x / 9.0).sin()).collect();
    let spikes: Vec<f64> = (0..samples)
        .map(|n| if n % 200 == 100 { 2e3 + n as f64 } else { 0.0 })
        .collect();
    let kernel = gaussian_kernel(31, 3.0).unwrap();
    let peaks = convolve(&spikes, &kernel);
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let mut y: Vec<f64> = (0..samples)
        .map(|n| trend[n] + peaks[n + 15] + random.random_range(-2.0..2.0))
        .collect();
    y[7] = f64::NAN;
    let result = Decomposition::from_deconvolution(
        &x,
        &y,
        &trend,
        &spikes,
        &kernel,
        1.2,
        Outcome::Converged,
    )
    .unwrap();
    (x, y, result)
}

fn with_markup(report: Report) -> String {
    let report = report
        .title(MARKUP)
        .subtitle(MARKUP)
        .x_axis(MARKUP, MARKUP)
        .y_axis(MARKUP, MARKUP);
    report.setting(MARKUP, MARKUP).warning(MARKUP).to_html()
}

pub fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start)
        .and_then(|(_, rest)| rest.split_once(end))
        .unwrap_or_else(|| panic!("no {start}"))
        .0
}

/// The values of the curve `name` in a page's data.
fn curve(page: &str, name: &str) -> Vec<f64> {
    let data: Value = serde_json::from_str(between(page, "id=\"data\">", "</script>")).unwrap();
    let [origin, quantum] = ["origin", "quantum"].map(|key| data[name][key].as_f64().unwrap());
    let mut level = 0.0;
    let value = |step: &Value| {
        step.as_f64().map_or(f64::NAN, |step| {
            level += step;
            origin + quantum * level
        })
    };
    data[name]["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(value)
        .collect()
}

#[test]
fn a_long_trace_is_whole_in_a_small_page() {
    let (x, y, result) = signal(66_000);
    let page = Report::new(&x, &y, &result).unwrap().to_html();
    assert!(page.len() < 2_000_000, "{}", page.len());
    assert!(!page.contains("://") && !page.contains(" src="));
    let (drawn_x, drawn_y) = (curve(&page, "x"), curve(&page, "observed"));
    approx::assert_abs_diff_eq!(drawn_x[..], x[..], epsilon = 1e-4);
    approx::assert_abs_diff_eq!(drawn_y[8..], y[8..], epsilon = 0.02);
    assert!(drawn_y[7].is_nan());
}

#[test]
fn a_longer_one_is_thinned_openly_and_keeps_its_extremes() {
    let (x, y, result) = signal(200_000);
    let page = Report::new(&x, &y, &result).unwrap().to_html();
    assert!(
        page.len() < 2_000_000 && page.contains("every 5 samples"),
        "{}",
        page.len()
    );
    let top = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    approx::assert_abs_diff_eq!(top(&curve(&page, "observed")), top(&y), epsilon = 0.02);
}

#[test]
fn the_users_text_stays_text() {
    let (x, y, result) = signal(600);
    let page = with_markup(Report::new(&x, &y, &result).unwrap());
    assert_eq!(
        (
            page.matches("<img").count(),
            page.matches("</script>").count()
        ),
        (0, 2)
    );
    assert_eq!(
        between(&page, "<h1>", "</h1>"),
        "&lt;/script&gt;&lt;img src=x&gt;{data}&amp;"
    );
}

#[test]
fn samples_that_are_not_the_results_are_refused() {
    let (x, y, result) = signal(600);
    assert!(
        Report::new(&x[1..], &y, &result).is_err() && Report::new(&x, &y[1..], &result).is_err()
    );
}

/// The page's elements once headless Chromium has run it, and then `actions`.
pub fn rendered(page: &str, fragment: &str, actions: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let watch =
        "<head><script>onerror = message => { document.title = 'Failed: ' + message; };</script>";
    let page = page
        .replace("<head>", watch)
        .replace("</body>", &format!("<script>{actions}</script></body>"));
    std::fs::write(&path, page).unwrap();

    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--window-size=1240,900",
    ]);
    // Chromium does not start as root with its sandbox on. A new folder belongs to whoever runs this.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&folder.path().metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!(
        "--user-data-dir={}",
        folder.path().join("profile").display()
    ));
    let output = chromium
        .arg("--dump-dom")
        .arg(format!("file://{}{fragment}", path.display()))
        .output();
    let output = output.expect("chromium should be on PATH, or named by CHROMIUM");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let elements = String::from_utf8(output.stdout).unwrap();
    let title = between(&elements, "<title>", "</title>");
    assert!(!title.starts_with("Failed"), "{title}");
    elements
}

#[test]
#[ignore = "needs Chromium, on PATH or named by CHROMIUM"]
fn a_browser_draws_every_peak_and_zooms_to_one() {
    let (x, y, result) = signal(66_000);
    let page = with_markup(Report::new(&x, &y, &result).unwrap());
    let plot = |elements: &str, id: &str| {
        between(elements, &format!("<svg id=\"{id}\""), "</svg>").to_owned()
    };

    let press = "for (const control of document.querySelectorAll('button, input')) { control.click(); control.click(); }";
    let whole = rendered(&page, "", press);
    assert_eq!(plot(&whole, "signal").matches("<polygon").count(), 330);
    for (id, curve) in [
        ("signal", "signal"),
        ("signal", "fit"),
        ("signal", "trend"),
        ("residual", "signal"),
        ("kernel", "fit"),
    ] {
        let plot = plot(&whole, id);
        let path = between(&plot, &format!("class=\"{curve}\" d=\""), "\"");
        assert!(
            path.matches('L').count() > 20 && !plot.contains("NaN"),
            "{id} {curve}"
        );
    }
    assert!(!whole.contains("<img") && plot(&whole, "residual").contains("&lt;img src=x&gt;"));

    let drag = "const svg = byId('signal'), frame = svg.getBoundingClientRect();
        for (const [type, x] of [['down', 99.9], ['move', 110], ['up', 120.1]]) {
            const at = { clientX: frame.left + plots.signal.across(x), clientY: frame.top + 99, pointerId: 1 };
            svg.dispatchEvent(new PointerEvent('pointer' + type, at));
        }";
    assert_eq!(
        plot(&rendered(&page, "", drag), "signal")
            .matches("<polygon")
            .count(),
        10
    );

    let click = "document.querySelectorAll('#peaks tbody tr')[199].click();";
    for zoomed in [rendered(&page, "#peak-200", ""), rendered(&page, "", click)] {
        let plot = plot(&zoomed, "signal");
        assert_eq!(plot.matches("<polygon").count(), 1);
        assert!(
            plot.contains("peak chosen")
                && plot.contains("Peak 200 at 399.0")
                && plot.contains("class=\"dots\"")
        );
    }
}
