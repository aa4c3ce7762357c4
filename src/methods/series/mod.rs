//! Several runs side by side: which of their peaks are the same, and how much of each compound they hold.
//!
//! [`match_peaks`] follows every peak through the runs. A [`Calibration`] names the peaks of some
//! [`Standard`]s, fits a [`Line`] for each compound, and gives its [`Amount`] in every run.
//!
//! ```
//! use pendantss::analysis::analyse;
//! use pendantss::series::{Calibration, Standard};
//!
//! let x: Vec<f64> = (0..400).map(|n| f64::from(n) / 100.0).collect();
//! let run = |amount: f64| {
//!     let y = |x: &f64| amount * (-((x - 2.0) / 0.05).powi(2)).exp() + 0.001 * (1e4 * x * x).sin();
//!     analyse(&x, &x.iter().map(y).collect::<Vec<_>>())
//! };
//! let results = [run(1.0)?, run(4.0)?, run(2.5)?];
//!
//! let standards = [Standard::new(0, "caffeine", 2.0, 1.0), Standard::new(1, "caffeine", 2.0, 4.0)];
//! let runs = results.each_ref().map(|result| result.peaks());
//! let compounds = Calibration::new().quantify(&runs, &standards)?;
//! let unknown = compounds[0].amounts[2].expect("the peak is found");
//! assert!((unknown.value - 2.5).abs() < 0.05);
//! # Ok::<(), pendantss::Error>(())
//! ```

mod calibration;
mod drift;
mod line;
mod matching;
mod naming;
pub(crate) mod standard;

pub use calibration::{Amount, Calibration, Compound};
pub use line::{Line, Point, Weighting};
pub use matching::{MatchedPeak, match_peaks};
pub use standard::Standard;
