//! A peak table for spikes and a kernel that another method found.

use std::sync::Arc;

use super::component::Component;
use super::decomposition::{Decomposition, Settings};
use super::doubts;
use super::grouping::Likeness;
use super::integration::Integration;
use super::profile::{Piece, Profile, lone_errors};
use super::rows::Table;
use super::tabulated::Tabulated;
use crate::methods::survey::measurement::Measurement;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::preparation::Hints;
use crate::methods::survey::signal::{Signal, Units, positions};
use crate::numerics::linalg::vector::{largest, norm};
use crate::numerics::{Error, Outcome, Result, require};

/// A spike enters the table from this many of its standard errors. Iterative methods leave many
/// tiny ones.
const SIGNIFICANT: f64 = 3.0;

impl Decomposition {
    /// Gives the result of a deconvolution, such as PENDANTSS, a peak table.
    ///
    /// `x` must not decrease. `trend` and `spikes` have an entry for each sample, and a spike sits
    /// where the `kernel`'s greatest weight falls. The standard errors are those of a lone
    /// Gaussian peak on a known trend in white noise of standard deviation `noise`, so they are
    /// lower bounds.
    ///
    /// # Errors
    /// If the lengths differ, a value other than a missing y is not finite, x decreases, the
    /// kernel's sum is not positive, or `noise` is negative.
    pub fn from_deconvolution(
        x: &[f64],
        y: &[f64],
        trend: &[f64],
        spikes: &[f64],
        kernel: &[f64],
        noise: f64,
        outcome: Outcome,
    ) -> Result<Self> {
        for (name, values) in [("x", x), ("the trend", trend), ("the spike train", spikes)] {
            require::length(name, y.len(), values.len())?;
            require::data(name, values)?;
        }
        require::data("the kernel", kernel)?;
        require::non_negative("the noise", noise)?;
        if !x.is_sorted() {
            return Err(Error::InvalidData("x must not decrease".to_owned()));
        }
        let sum = require::positive("the kernel's sum", kernel.iter().sum::<f64>())?;
        let spikes: Vec<f64> = spikes.iter().map(|spike| spike * sum).collect();
        let kernel: Vec<f64> = kernel.iter().map(|weight| weight / sum).collect();
        let top = largest(&kernel);
        let mode = kernel.iter().position(|&weight| weight == top).unwrap_or(0);

        let mut peak_signal = vec![0.0; y.len()];
        for (i, spike) in spikes
            .iter()
            .enumerate()
            .filter(|(_, spike)| **spike != 0.0)
        {
            let weights = &kernel[mode.saturating_sub(i)..];
            let sums = peak_signal[i.saturating_sub(mode)..].iter_mut();
            sums.zip(weights)
                .for_each(|(sum, weight)| *sum += spike * weight);
        }

        let (x_step, t) = positions(x)?;
        let last = t.len() - 1;
        // A bell's area over its height is about its FWHM.
        let samples_wide = top.recip();
        let relative: Vec<f64> = kernel.iter().map(|weight| weight / top).collect();
        let shape = Tabulated::new(&relative, -(mode as f64) / samples_wide, samples_wide, 0.0);
        let component = |i: usize| {
            let (before, after) = (i.saturating_sub(mode.max(1)), last.min(i + mode.max(1)));
            let step =
                Some((t[after] - t[before]) / (after - before) as f64).filter(|&step| step > 0.0);
            Component {
                support: f64::INFINITY,
                ..Component::new(spikes[i] * top, t[i], samples_wide * step.unwrap_or(1.0))
            }
        };
        let least = SIGNIFICANT * noise / norm(&kernel);
        let components: Vec<Component> = (0..=last)
            .filter(|&i| spikes[i].abs() > least)
            .map(component)
            .collect();
        let (ends, unit_norm) = ((-0.5, t[last] + 0.5), norm(&relative));
        let lone = Profile {
            pieces: &[Piece::whole(0, Component::new(1.0, 0.0, samples_wide))],
            shape: &shape,
        };
        let peak_width = x_step * lone.figures(ends).fwhm;
        let mut distinct = t.clone();
        distinct.dedup();
        let mut table = Table::new(
            &components,
            Arc::new(shape),
            (noise, Likeness::Copies),
            &distinct,
            ends,
        );
        for entry in &mut table.entries {
            entry.errors = lone_errors(entry.figures, noise / unit_norm);
        }
        let integration = integration(x, y, spikes.iter().any(|&spike| spike < 0.0));
        doubts::of_deconvolution(&mut table, integration.as_ref());
        let units = Units {
            x_origin: x[0],
            x_step,
            y_origin: 0.0,
            y_scale: 1.0,
        };
        Self {
            residual: (0..=last)
                .map(|i| y[i] - trend[i] - peak_signal[i])
                .collect(),
            trend: trend.to_vec(),
            peak_signal,
            spikes,
            kernel,
            kernel_mode: mode,
            peaks: table.peaks(units, noise),
            settings: Settings {
                noise,
                peak_width: Some(peak_width),
                trend_period: None,
                sensitivity: 1.0,
                polarity: Polarity::Positive,
                noise_correlation: 1.0,
                width_scatter: 0.0,
                lorentzian_share: 0.0,
                binning: 1,
                integrated: false,
                shape_parameters: Vec::new(),
            },
            outcome,
            warnings: Vec::new(),
            table,
            integration,
            units,
        }
        .finite()
    }
}

/// The direct measurement of a signal, in its own units of y; `None` if it has too few samples.
fn integration(x: &[f64], y: &[f64], both_signs: bool) -> Option<Integration> {
    let mut signal = Signal::new(x, y).ok()?;
    let mut hints = Hints::none(&signal);
    if both_signs {
        hints.polarity = Polarity::Both;
    }
    let measured = Measurement::new(&mut signal, hints).ok()?;
    Some(
        Integration::new(&measured, &measured.floor.trend, both_signs).scaled(signal.units.y_scale),
    )
}
