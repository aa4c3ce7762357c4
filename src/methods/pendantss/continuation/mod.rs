//! The start and the settings of PENDANTSS, found from the signal alone.
//!
//! One number, the *level*, is the noise that is assumed for now. It prices every spike, every part of
//! the kernel and every bend of the trend. It starts high, where only the tallest peaks stand and the
//! problem is easy, and is halved until the residual stops following it. That is one `descent`, and the
//! `search` keeps the best of a few.

mod brief;
mod companions;
mod descent;
mod kernel;
mod kernel_step;
mod noise;
mod search;
mod spike_step;
mod spline;
mod train;
mod trend_step;
mod watch;

pub(super) use brief::Brief;
pub(super) use descent::Descent;
pub(super) use kernel::{Atom, Kernel, Span, operator_of};
pub(super) use noise::white_bound;
pub(super) use search::{search, signed_rival};
pub(super) use train::Train;
pub(super) use watch::Watch;
