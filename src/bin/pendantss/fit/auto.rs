//! `--method auto`: the tuning-free analysis.

use pendantss::analysis::{Analysis, Polarity};
use pendantss::io::Trace;
use pendantss::{Control, Result};

use super::fitted::{Fitted, Setting, Unit};

use crate::arguments::{self, FitArguments};

pub fn fit(
    arguments: &FitArguments,
    trace: &Trace,
    observer: &mut dyn FnMut(f64),
) -> Result<Fitted> {
    let options = &arguments.auto;
    let mut analysis = Analysis::new().polarity(match options.polarity {
        None if trace.is_transmittance() => Polarity::Negative,
        None | Some(arguments::Polarity::Positive) => Polarity::Positive,
        Some(arguments::Polarity::Negative) => Polarity::Negative,
        Some(arguments::Polarity::Both) => Polarity::Both,
    });
    analysis = arguments.noise.into_iter().fold(analysis, Analysis::noise);
    analysis = options
        .peak_width
        .into_iter()
        .fold(analysis, Analysis::peak_width);
    analysis = options
        .trend_period
        .into_iter()
        .fold(analysis, Analysis::trend_period);
    analysis = options
        .sensitivity
        .into_iter()
        .fold(analysis, Analysis::sensitivity);

    let (shape, trend) = (
        options.shape.unwrap_or_default(),
        options.trend.unwrap_or_default(),
    );
    analysis = trend.set(shape.set(analysis));

    let result = analysis.fit_with(trace.x(), trace.y(), |progress| {
        observer(progress.fraction());
        Control::Continue
    })?;
    let used = result.settings();
    let settings = vec![
        Setting::new("noise", used.noise).shown("Noise (sd)", Unit::Y),
        Setting::new("peak_width", used.peak_width).shown("Typical peak width", Unit::X),
        Setting::new("trend_period", used.trend_period).shown("Trend period", Unit::X),
        Setting::new("sensitivity", used.sensitivity).shown("Sensitivity", Unit::None),
        Setting::new("polarity", used.polarity.to_string()).shown("Polarity", Unit::None),
        Setting::new("integrated", used.integrated)
            .shown("Areas by direct measurement", Unit::None),
        Setting::new("noise_correlation", used.noise_correlation),
        Setting::new("width_scatter", used.width_scatter),
        Setting::new("lorentzian_share", used.lorentzian_share),
        Setting::new("binning", used.binning),
        Setting::new("shape", shape.to_string()).shown("Peak shape", Unit::None),
        Setting::new(
            "shape_parameters",
            serde_json::Value::from_iter(used.shape_parameters.clone()),
        ),
        Setting::new("trend", trend.to_string()).shown("Trend", Unit::None),
    ];
    Ok(Fitted {
        result,
        sorted: None,
        settings,
        iterations: None,
        objective: None,
        warnings: Vec::new(),
    })
}
