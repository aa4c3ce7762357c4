//! Lesser tops that go with every peak, as in an echo, an isotope pattern or a ringing pulse.

use super::brief::Brief;
use super::kernel::{Atom, Kernel, Span};
use super::train::Train;

/// Companions are sought up to this many widths from the mode.
const FARTHEST_IN_WIDTHS: f64 = 24.0;

/// A companion has at least this share of the mode's height.
const LEAST_SHARE: f64 = 0.05;

/// It stands this many levels out of a typical witness's noise, which their quartile lowers threefold.
const LEAST_LEVELS: f64 = 2.0;

/// A top with this share of itself on the other side too is the next peak of a regular train.
const MIRRORED_SHARE: f64 = 0.3;

/// The numbers of the tallest spikes that are asked. With fewer, any neighbour would pass for a companion.
const FEWEST_WITNESSES: usize = 4;
const MOST_WITNESSES: usize = 15;

/// What three in four of the tallest spikes have around them.
pub(super) struct Pattern {
    /// The signal above the trend at each lag, for a spike of 1.
    shared: Atom,
    /// The lags of its tops, but for the mode.
    pub companions: Vec<isize>,
    span: Span,
}

impl Pattern {
    pub fn of(train: &Train, level: f64, brief: &Brief) -> Self {
        let (mut tallest, width) = (train.places(), train.kernel.width());
        tallest.sort_by(|&a, &b| train.spikes[b].abs().total_cmp(&train.spikes[a].abs()));
        tallest.truncate(MOST_WITNESSES);
        let farthest = match tallest.len() < FEWEST_WITNESSES {
            true => 0,
            false => (FARTHEST_IN_WIDTHS * width) as usize,
        };
        let [before, after] = brief.span.map(|reach| reach.min(farthest) as isize);
        let baseline = train.baseline();
        let shared = Atom::on(-before..after + 1, |lag| {
            let share = |&place: &usize| {
                let n = place.checked_add_signed(lag as isize);
                let n = n.filter(|&n| train.is_known.get(n) == Some(&true));
                n.map_or(0.0, |n| (train.y[n] - baseline[n]) / train.spikes[place])
            };
            let mut shares: Vec<f64> = tallest.iter().map(share).collect();
            shares.sort_by(f64::total_cmp);
            let middle = &shares[shares.len() / 4..shares.len() - shares.len() / 4];
            match (middle.first(), middle.last()) {
                (Some(&least), _) if least > 0.0 => least,
                (_, Some(&most)) if most < 0.0 && brief.signed_kernel => most,
                _ => 0.0,
            }
        });

        let typical = (tallest.get(tallest.len() / 2)).map_or(0.0, |&n| train.spikes[n].abs());
        let (margin, blur) = (LEAST_LEVELS * level / typical, (width / 2.0) as isize);
        let mut companions = Vec::new();
        for (side, reach) in [(-1, before), (1, after)] {
            let size = |lag: isize| shared.at(side * lag).abs();
            let mut valley = size(0);
            for lag in 1..reach {
                valley = valley.min(size(lag));
                let least = (LEAST_SHARE * size(0)).max(2.0 * valley + margin);
                if size(lag) >= size(lag + 1) && size(lag) > least {
                    valley = size(lag);
                    let mut mirror = (lag - blur..=lag + blur).map(|other| size(-other));
                    if brief.signed_kernel || mirror.all(|share| share < MIRRORED_SHARE * valley) {
                        companions.push(side * lag);
                    }
                }
            }
        }
        Self {
            shared,
            companions,
            span: brief.span,
        }
    }

    /// The pattern as a kernel, if it has a companion of which `kernel` has under half.
    pub fn kernel_beyond(&self, kernel: &Kernel) -> Option<Kernel> {
        let is_missed = |&lag: &isize| kernel.at(lag).abs() < self.shared.at(lag).abs() / 2.0;
        self.companions.iter().any(is_missed).then(|| {
            let (lags, width) = (
                self.companions.iter().copied(),
                kernel.width().ceil() as isize,
            );
            let lags =
                lags.clone().fold(0, isize::min) - width..lags.fold(0, isize::max) + width + 1;
            let pattern = Atom::on(lags, |lag| self.shared.at(lag as isize));
            Kernel::of_parts(vec![pattern], self.span).0
        })
    }
}
