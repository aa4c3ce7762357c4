//! PENDANTSS: as published, which takes a signal in order, evenly spaced and complete, and for measured
//! signals, which takes any.

use pendantss::analysis::Polarity;
use pendantss::io::Trace;
use pendantss::models::{Pendantss, PendantssSettings, bridge_gaps};
use pendantss::{Control, Error, Result};

use super::fitted::{Fitted, Setting, Sorted, Unit};
use crate::arguments::{FitArguments, Method, Polarity as Sign};

/// x counts as uneven once a sample lies this many steps from its place on an even axis. Rounding
/// x to its step, as some exports do, stays within that.
const UNEVEN_FROM: f64 = 1.0;
/// What the progress bar takes for a whole solve when no limit is given.
const TYPICAL_ITERATIONS: usize = 2000;
/// The bar of a measured signal is half full after this many passes, a third of a typical run's.
const HALFWAY_PASSES: usize = 200;

pub fn fit(
    arguments: &FitArguments,
    trace: &Trace,
    observer: &mut dyn FnMut(f64),
) -> Result<Fitted> {
    if arguments.method == Method::Pendantss {
        return fit_measured(arguments, trace, observer);
    }
    let sorted = sort(trace.x(), trace.y());
    let (x, y) = sorted
        .as_ref()
        .map_or((trace.x(), trace.y()), |sorted| (&sorted.x, &sorted.y));
    if x.first() == x.last() {
        return Err(Error::InvalidData(
            "the method needs several distinct x, but there is only one".into(),
        ));
    }
    let mut warnings = Vec::new();
    if is_uneven(x) {
        warnings.push(
            "x is not evenly spaced, but --method paper takes it to be; the other methods do not"
                .into(),
        );
    }
    let complete = bridge_gaps(y);
    if y.iter().any(|y| y.is_nan()) {
        warnings.push(
            "missing values were bridged by straight lines, as --method paper needs every sample"
                .into(),
        );
    }

    let limit = arguments.paper.max_iterations;
    let found = model(arguments).fit_with(&complete, |progress| {
        // The limit is only a bound on the work, so the share is a rough one.
        observer(progress.iterations() as f64 / limit.unwrap_or(TYPICAL_ITERATIONS) as f64);
        Control::Continue
    })?;

    let result = found.decomposition(x, y)?;
    warnings.extend(found.warnings().iter().map(ToString::to_string));
    Ok(Fitted {
        result,
        sorted,
        settings: settings(found.settings()),
        iterations: Some(found.iterations()),
        objective: Some(found.objective()),
        warnings,
    })
}

fn fit_measured(
    arguments: &FitArguments,
    trace: &Trace,
    observer: &mut dyn FnMut(f64),
) -> Result<Fitted> {
    let mut iterations = 0;
    let polarity = match arguments.auto.polarity {
        Some(Sign::Positive) => Some(Polarity::Positive),
        Some(Sign::Negative) => Some(Polarity::Negative),
        Some(Sign::Both) => Some(Polarity::Both),
        None => trace.is_transmittance().then_some(Polarity::Negative),
    };
    let model = polarity
        .into_iter()
        .fold(model(arguments), Pendantss::polarity);
    let found = model.fit_measured_with(trace.x(), trace.y(), |_| {
        // There are several solves, of lengths that are not known beforehand.
        iterations += 1;
        observer(iterations as f64 / (iterations + HALFWAY_PASSES) as f64);
        Control::Continue
    })?;
    let (result, separation) = (found.decomposition().clone(), found.separation());
    let mut settings = settings(separation.settings());
    for noise in settings.iter_mut().filter(|setting| setting.key == "noise") {
        noise.value = result.settings().noise.into();
    }
    let (binning, polarity) = (result.settings().binning, result.settings().polarity);
    settings.push(Setting::new("binning", binning).shown("Samples averaged", Unit::None));
    settings.push(Setting::new("polarity", polarity.to_string()).shown("Polarity", Unit::None));
    settings.push(Setting::new("signed_kernel", arguments.paper.signed_kernel));
    Ok(Fitted {
        result,
        sorted: None,
        settings,
        iterations: Some(separation.iterations()),
        objective: Some(separation.objective()),
        warnings: found.warnings().iter().map(ToString::to_string).collect(),
    })
}

fn model(arguments: &FitArguments) -> Pendantss {
    let options = &arguments.paper;
    let mut model = Pendantss::new()
        .level_ends(options.level_ends)
        .signed_kernel(options.signed_kernel)
        .inertia(options.inertia);
    model = options.binning.into_iter().fold(model, Pendantss::binning);
    model = options
        .as_published
        .into_iter()
        .fold(model, Pendantss::as_published);
    model = (options.solver.map(Into::into).into_iter()).fold(model, Pendantss::solver);
    model = options.p.into_iter().fold(model, Pendantss::p);
    model = options.q.into_iter().fold(model, Pendantss::q);
    model = options.alpha.into_iter().fold(model, Pendantss::alpha);
    model = options.beta.into_iter().fold(model, Pendantss::beta);
    model = options.eta.into_iter().fold(model, Pendantss::eta);
    model = options.lambda.into_iter().fold(model, Pendantss::lambda);
    model = options.cutoff.into_iter().fold(model, Pendantss::cutoff);
    model = options
        .kernel_length
        .into_iter()
        .fold(model, Pendantss::kernel_length);
    model = options
        .max_iterations
        .into_iter()
        .fold(model, Pendantss::max_iterations);
    arguments.noise.into_iter().fold(model, Pendantss::noise)
}

fn settings(used: &PendantssSettings) -> Vec<Setting> {
    vec![
        Setting::new("p", used.p).shown("p", Unit::None),
        Setting::new("q", used.q).shown("q", Unit::None),
        Setting::new("lambda", used.lambda).shown("λ", Unit::None),
        Setting::new("alpha", used.alpha).shown("α", Unit::Y),
        Setting::new("beta", used.beta).shown("β", Unit::Y),
        Setting::new("eta", used.eta).shown("η", Unit::Y),
        Setting::new("cutoff", used.cutoff).shown("Cutoff", Unit::Named("cycles/sample")),
        Setting::new("kernel_length", used.kernel_length)
            .shown("Kernel length", Unit::Named("samples")),
        Setting::new("noise", used.noise).shown("Noise (sd)", Unit::Y),
        Setting::new("level_ends", used.level_ends).shown("Ends levelled", Unit::None),
        Setting::new("inertia", used.inertia).shown("Inertia", Unit::None),
        Setting::new("max_iterations", used.max_iterations).shown("Iteration limit", Unit::None),
        Setting::new("solver", used.solver.to_string()).shown("Solver", Unit::None),
        Setting::new("as_published", used.as_published),
        Setting::new("tolerance", used.tolerance),
        Setting::new("filter_order", used.filter_order),
        Setting::new("initial_spikes", used.initial_spikes),
        Setting::new("initial_kernel_sd", used.initial_kernel_sd),
        Setting::new("spike_repeats", used.spike_repeats),
        Setting::new("kernel_repeats", used.kernel_repeats),
    ]
}

/// The samples by increasing x, unless they already come that way.
fn sort(x: &[f64], y: &[f64]) -> Option<Sorted> {
    if x.is_sorted() {
        return None;
    }
    let mut order: Vec<usize> = (0..x.len()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let mut places = vec![0; x.len()];
    for (place, &sample) in order.iter().enumerate() {
        places[sample] = place;
    }
    let (x, y) = order.iter().map(|&sample| (x[sample], y[sample])).unzip();
    Some(Sorted { x, y, places })
}

fn is_uneven(x: &[f64]) -> bool {
    let step = (x[x.len() - 1] - x[0]) / (x.len() - 1) as f64;
    x.iter()
        .enumerate()
        .any(|(n, position)| (position - x[0] - n as f64 * step).abs() > UNEVEN_FROM * step)
}
