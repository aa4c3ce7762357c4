//! What the model asks of the continuation, and what it gets back in the signal's own units.

use std::f64::consts::TAU;

use super::grid::Grid;
use crate::methods::pendantss::builder::Pendantss;
use crate::methods::pendantss::continuation::{self, Brief, Descent, Kernel, Watch};
use crate::methods::pendantss::diagnosis;
use crate::methods::pendantss::estimate::require_height;
use crate::methods::pendantss::warning::PendantssWarning;
use crate::methods::survey::gaps::bridge_gaps;
use crate::methods::survey::polarity::Polarity;
use crate::methods::survey::rough::{Survey, end_line};
use crate::numerics::linalg::vector;
use crate::numerics::{Error, Result, require};

/// SPOQ's p. The nearer it is to 0, the less the last solve shrinks and merges the spikes that have paid.
const P: f64 = 0.25;

/// The p that a given λ, α, β or η goes with, which is the sparser of the paper's two.
const PAPERS_P: f64 = 0.75;

/// The trend pays for its third differences, so it follows a parabola freely and parts sharply from
/// the peaks.
const TREND_ORDER: usize = 3;

/// A learned kernel reaches at most this share of the record to each side. A longer one could not be
/// told from the trend.
const KERNEL_REACH: f64 = 0.2;

/// The fewest samples that can show a peak beside a trend.
const FEWEST_SAMPLES: usize = 3;

/// A Gaussian's width at half its height, in standard deviations.
pub(super) const WIDTH_PER_SD: f64 = 2.354_820_045;

/// Where the last solve begins.
pub(super) struct Start {
    /// The descent on the `levelled` samples, which are the signal's less the `line`, in units of `range`.
    pub descent: Descent,
    pub levelled: Vec<f64>,
    pub line: Vec<f64>,
    pub range: f64,
    pub brief: Brief,
    /// How many of the input's samples make one of these.
    pub binning: usize,
}

impl Pendantss {
    /// Runs the continuation on the means of each `binning` samples of the `grid`. `narrow` may first
    /// narrow down its task.
    pub(super) fn start(
        &self,
        (grid, binning): (&Grid, usize),
        narrow: impl FnOnce(&mut Brief),
        watch: &mut Watch<'_>,
    ) -> Result<Start> {
        let y = &grid.averaged(binning).y;
        let complete = bridge_gaps(y);
        // A loss may depend on the level.
        let line = match self.parts.loss {
            Some(_) => vec![0.0; y.len()],
            None => end_line(&complete, Survey::of(&complete).width),
        };
        let mut levelled = y.to_vec();
        vector::add_scaled(&mut levelled, -1.0, &line);
        // What rounding leaves of a straight line is no signal.
        let rounding = f64::EPSILON.sqrt() * vector::largest(&line).max(-vector::smallest(&line));
        let range = (vector::largest(&levelled) - vector::smallest(&levelled)).max(rounding);
        let range = if range == 0.0 { 1.0 } else { range };
        require_height::<f64>(range)?;
        vector::scale(&mut levelled, range.recip());

        let mut brief = self.brief(y.len())?;
        brief.noise = (self.given.noise).map(|noise| noise / (binning as f64).sqrt() / range);
        brief.lambda = (self.given.lambda.filter(|_| self.uses_spoq()))
            .map(|lambda| lambda / self.typical_weight(&complete) / (range * range));
        narrow(&mut brief);
        Ok(Start {
            descent: continuation::search(&levelled, &brief, watch)?,
            levelled,
            line,
            range,
            brief,
            binning,
        })
    }

    /// What is wrong with a `start`.
    pub(super) fn doubts_of(
        &self,
        start: &Start,
        watch: &mut Watch<'_>,
    ) -> Result<Vec<PendantssWarning>> {
        let (descent, brief) = (&start.descent, &start.brief);
        let (mut warnings, train) = (self.ignored(true), &descent.train);
        if descent.sign < 0.0 && self.polarity.is_none() && train.count() > 0 {
            warnings.push(PendantssWarning::TurnedOver);
        }
        if !brief.signed_spikes
            && let Some(rival) = continuation::signed_rival(&start.levelled, descent, brief, watch)?
        {
            warnings.extend(diagnosis::dips(&rival.train.peaks(), rival.level, 0));
        }
        if self.learns_kernel() && train.count() > 0 {
            warnings.extend(diagnosis::kernel_cut_off(&train.kernel.over(brief.span)));
        }
        Ok(warnings)
    }

    /// The choices that do not depend on the unit of a signal of so many `samples`.
    fn brief(&self, samples: usize) -> Result<Brief> {
        let given = &self.given;
        let (taps, reach) = match self.has_given_length() {
            true => (self.taps(samples, 0.0)?, 0),
            false => (0, ((KERNEL_REACH * samples as f64) as usize).max(2)),
        };
        if samples < FEWEST_SAMPLES {
            let cause = format!("the signal is too short: it has {samples} samples");
            return Err(Error::InvalidData(cause));
        }
        let mut span = [reach.max(taps / 2); 2];
        let kernel = match (self.given_kernel(), given.initial_kernel_sd) {
            (Some(taps), _) => {
                let kernel = Kernel::of_taps(taps);
                span = kernel.span();
                Some(kernel)
            }
            (None, Some(sd)) => {
                let sd = require::positive("the kernel's standard deviation", sd)?;
                Some(Kernel::gaussian(WIDTH_PER_SD * sd, span))
            }
            (None, None) => None,
        };
        let order = given.filter_order.unwrap_or(TREND_ORDER);
        require::that(
            (1..=3).contains(&order),
            "the filter order",
            "1, 2 or 3",
            order,
        )?;
        if let Some(cutoff) = given.cutoff {
            let range = "between 0 and 0.5 cycles per sample";
            require::that(cutoff > 0.0 && cutoff < 0.5, "the cutoff", range, cutoff)?;
        }
        let is_tuned = [given.lambda, given.alpha, given.beta, given.eta]
            .iter()
            .any(Option::is_some);
        let p = given.p.unwrap_or(if is_tuned { PAPERS_P } else { P });
        require::that(p > 0.0 && p < 2.0, "p", "between 0 and 2", p)?;
        let spikes = self.places(samples, span).len();
        let signed_spikes = self.polarity == Some(Polarity::Both) || self.is_signed(spikes);
        // Counts cannot be turned over.
        let is_count = (self.parts.loss.as_ref()).is_some_and(|loss| !loss.admits_negative_data());
        Ok(Brief {
            sign: match self.polarity {
                Some(Polarity::Negative) => Some(-1.0),
                None if !signed_spikes && !is_count => None,
                _ => Some(1.0),
            },
            signed_spikes,
            signed_kernel: self.signed_kernel,
            kernel,
            narrowest: 0.0,
            learns_kernel: self.learns_kernel(),
            span,
            trend_order: (!self.without_trend).then_some(order),
            trend_scale: given.cutoff.map(|cutoff| (TAU * cutoff).recip()),
            most_spikes: usize::MAX,
            noise: None,
            lambda: None,
            p,
        })
    }

    pub(super) fn has_given_length(&self) -> bool {
        self.given_kernel().is_some() || self.given.kernel_length.is_some()
    }

    /// The samples at which a spike may stand. A part of the user's own may count on the paper's
    /// `M − L + 1` spikes, if `L` is known.
    pub(super) fn places(&self, samples: usize, span: [usize; 2]) -> std::ops::Range<usize> {
        let parts = &self.parts;
        let is_swapped =
            parts.spike_set.is_some() || parts.penalty.is_some() || parts.metric.is_some();
        match is_swapped && self.has_given_length() {
            true => span[0]..samples - span[1],
            false => 0..samples,
        }
    }
}
