//! The Ricker transform: at each scale, a smoothed second derivative that ignores any ramp.

use super::signal::Samples;
use crate::numerics::linalg::vector;

/// The finest scale, in samples. It answers most to a peak one sample wide.
const FINEST_SCALE: f64 = 0.7;
const SCALES_PER_OCTAVE: f64 = 3.0;
/// Past this scale the samples are averaged in pairs, which keeps the whole transform linear.
const COARSEST_BEFORE_HALVING: f64 = 3.0;
/// A Gaussian's response over √scale is greatest where its FWHM is this many scales,
const FWHM_PER_SCALE: f64 = 1.665;
/// and is there this many times its height.
const RESPONSE_PER_HEIGHT: f64 = 0.837;

/// The transform at one scale.
#[derive(Debug)]
pub(super) struct Row {
    /// The scale, in entries of this row.
    pub scale: f64,
    /// Input samples per entry.
    pub stride: usize,
    /// How many the first entry lacks.
    lacking: usize,
    pub t: Vec<f64>,
    /// Scaled so that white noise keeps its standard deviation.
    pub response: Vec<f64>,
}

impl Row {
    /// The first input sample of entry `i`.
    pub fn sample(&self, i: usize) -> usize {
        (i * self.stride).saturating_sub(self.lacking)
    }

    /// The entry that holds an input sample.
    pub fn entry(&self, sample: usize) -> usize {
        ((sample + self.lacking) / self.stride).min(self.t.len() - 1)
    }

    /// The FWHM that this row answers most to, in input samples.
    pub fn samples_wide(&self) -> f64 {
        FWHM_PER_SCALE * self.scale * self.stride as f64
    }

    /// The same FWHM around entry `i`, in steps of x.
    pub fn width(&self, i: usize) -> f64 {
        let reach = (2.0 * self.scale).ceil() as usize;
        let (first, last) = (i.saturating_sub(reach), (i + reach).min(self.t.len() - 1));
        FWHM_PER_SCALE * self.scale * (self.t[last] - self.t[first]) / (last - first) as f64
    }

    /// The height of the Gaussian of this row's width that gives `response`.
    pub fn height(&self, response: f64) -> f64 {
        response / (RESPONSE_PER_HEIGHT * (self.scale * self.stride as f64).sqrt())
    }
}

/// The rows from the finest scale up, for as long as a wavelet fits in the signal.
pub(super) fn rows(samples: &Samples) -> impl Iterator<Item = Row> {
    let (mut level, mut stride, mut lacking) = (samples.clone(), 1, 0);
    let anchor = samples.anchor();
    (0..).map_while(move |index| {
        let scale = FINEST_SCALE * (f64::from(index) / SCALES_PER_OCTAVE).exp2();
        if scale > COARSEST_BEFORE_HALVING * stride as f64 {
            let parity = (anchor + lacking) / stride % 2;
            level = level.averaged(|i| i % 2 != parity);
            lacking += parity * stride;
            stride *= 2;
        }
        let scale = scale / stride as f64;
        (level.len() as f64 > 4.0 * scale).then(|| Row {
            scale,
            stride,
            lacking,
            t: level.t.clone(),
            response: transform(&level, scale, (stride as f64).sqrt()),
        })
    })
}

fn transform(samples: &Samples, scale: f64, gain: f64) -> Vec<f64> {
    let (t, y, n) = (&samples.t, &samples.y, samples.len());
    let reach = (4.0 * scale).ceil() as usize;
    let offsets: Vec<f64> = (0..=2 * reach).map(|k| k as f64 - reach as f64).collect();
    let bell = offsets.iter().map(|k| (-0.5 * (k / scale).powi(2)).exp());
    let bell: Vec<f64> = bell.collect();
    let ricker = offsets.iter().zip(&bell);
    let ricker: Vec<f64> = ricker
        .map(|(k, b)| b * (1.0 - (k / scale).powi(2)))
        .collect();

    let mut taps = Vec::new();
    let mut response = vec![0.0; n];
    if n > 2 * reach {
        blind_to_ramps(&ricker, &bell, &offsets, &mut taps);
        for (k, tap) in taps.iter().enumerate() {
            let shifted = &y[k..n - 2 * reach + k];
            vector::add_scaled(&mut response[reach..n - reach], gain * tap, shifted);
        }
    }
    // Where the wavelet is cut by an end or meets uneven steps, it needs taps of its own.
    let is_uneven = |i: usize| (t[i] - 2.0 * t[i - 1] + t[i - 2]).abs() > 1e-6;
    let mut even_since = (2..reach.min(n))
        .rfind(|&i| is_uneven(i))
        .map_or(0, |i| i - 1);
    for (i, response) in response.iter_mut().enumerate() {
        let (first, last) = (i.saturating_sub(reach), (i + reach).min(n - 1));
        if last >= 2 && is_uneven(last) {
            even_since = last - 1;
        }
        if last - first < 2 * reach || even_since > first {
            let used = first + reach - i..=last + reach - i;
            blind_to_ramps(
                &ricker[used.clone()],
                &bell[used],
                &t[first..=last],
                &mut taps,
            );
            let products = taps.iter().zip(&y[first..]).map(|(tap, y)| tap * y);
            *response = gain * products.sum::<f64>();
        }
    }
    response
}

/// Makes `taps` the `ricker`, less the multiples of `bell` and `t · bell` that make it give zero
/// for any straight line in `t`, with unit norm.
fn blind_to_ramps(ricker: &[f64], bell: &[f64], t: &[f64], taps: &mut Vec<f64>) {
    let mass: f64 = bell.iter().sum();
    let middle = bell.iter().zip(t).map(|(b, t)| b * t).sum::<f64>() / mass;
    let (mut sum, mut moment, mut spread) = (0.0, 0.0, 0.0);
    for ((ricker, bell), t) in ricker.iter().zip(bell).zip(t) {
        sum += ricker;
        moment += ricker * (t - middle);
        spread += bell * (t - middle).powi(2);
    }
    let (level, slope) = (sum / mass, moment / spread);
    taps.clear();
    let terms = ricker.iter().zip(bell).zip(t);
    taps.extend(terms.map(|((ricker, bell), t)| ricker - bell * (level + slope * (t - middle))));
    let norm = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
    vector::scale(taps, norm.recip());
}
