//! Reads an instrument's file, finds its peaks, and writes the report.
//!
//! `cargo run --release --example analyse_file -- [FILE [PAGE.html]]`

// ANCHOR: all
use pendantss::analysis::Analysis;
use pendantss::io::Reader;
use pendantss::report::Report;

const SAMPLE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/examples/data/chromatogram.csv"
);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let trace = Reader::new().open(arguments.next().as_deref().unwrap_or(SAMPLE))?;
    for note in trace.notes() {
        eprintln!("{note}");
    }

    let result = Analysis::new().fit(trace.x(), trace.y())?;
    for peak in result.peaks() {
        println!(
            "{:8.3}: area {:.3} ± {:.3}",
            peak.position, peak.area, peak.area_sd
        );
    }

    if let Some(page) = arguments.next() {
        let report = Report::new(trace.x(), trace.y(), &result)?.title(trace.title());
        std::fs::write(page, report.to_html())?;
    }
    Ok(())
}
// ANCHOR_END: all
