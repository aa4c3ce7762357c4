//! What is done around every method: choosing it, and leaving out the excluded stretches.

use std::borrow::Cow;

use pendantss::analysis::Polarity;
use pendantss::io::Trace;

use super::fitted::Fitted;
use super::{auto, paper};
use crate::Failure;
use crate::arguments::{FitArguments, Method};

/// The trace as the method saw it, with the excluded samples missing, and the method's result.
pub fn fit<'a>(
    arguments: &FitArguments,
    trace: &'a Trace,
    observer: &mut dyn FnMut(f64),
) -> Result<(Cow<'a, Trace>, Fitted), Failure> {
    let mut included = Cow::Borrowed(trace);
    for &(from, to) in &arguments.exclude {
        included = Cow::Owned(included.into_owned().excluding(from, to)?);
    }
    let mut fitted = match arguments.method {
        Method::Auto => auto::fit(arguments, &included, observer)?,
        Method::Pendantss | Method::Paper => paper::fit(arguments, &included, observer)?,
    };
    if trace.is_transmittance() && arguments.auto.polarity.is_none() {
        let warning = match (arguments.method, fitted.result.settings().polarity) {
            (Method::Auto | Method::Pendantss, _) => Some(
                "y is a transmittance, so downward peaks were fitted; --polarity chooses otherwise",
            ),
            (_, Polarity::Positive) => Some(
                "y is a transmittance, whose peaks point down, but this method fits upward peaks; \
             give it the absorbance, or use --method auto",
            ),
            _ => None,
        };
        fitted.warnings.splice(..0, warning.map(String::from));
    }
    Ok((included, fitted))
}
