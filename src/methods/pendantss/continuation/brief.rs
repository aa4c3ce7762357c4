//! What the user has settled, which holds in every round.

use super::kernel::{Kernel, Span};

#[derive(Clone, Debug)]
pub(crate) struct Brief {
    /// 1 if the peaks point up and −1 if down, where that is known.
    pub sign: Option<f64>,
    pub signed_spikes: bool,
    pub signed_kernel: bool,
    /// The only kernel to start from.
    pub kernel: Option<Kernel>,
    /// No start narrower than this is tried, but for the widest.
    pub narrowest: f64,
    pub learns_kernel: bool,
    /// The lags that the kernel may cover.
    pub span: Span,
    /// The order of the trend's differences; `None` without a trend.
    pub trend_order: Option<usize>,
    pub trend_scale: Option<f64>,
    /// A descent gives up once it has more spikes than this.
    pub most_spikes: usize,
    pub noise: Option<f64>,
    /// SPOQ's λ, if it was given, and its p.
    pub lambda: Option<f64>,
    pub p: f64,
}
