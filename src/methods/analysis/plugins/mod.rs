//! The parts of the model that a user may replace: the peak shape, the trend and the noise.

pub mod check;
pub mod noises;
pub mod shapes;
pub mod trends;

use std::fmt::Debug;
use std::sync::Arc;

use noises::NoiseModel;
use shapes::Shape;
use trends::Trend;

/// The plug-ins of an analysis. Where there is none, that part is learned from the signal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plugins {
    pub shape: Option<Arc<dyn Shape>>,
    pub trend: Option<Arc<dyn Trend>>,
    pub noise: Option<Arc<dyn NoiseModel>>,
}

/// Plug-ins are equal if they print alike, which spares their authors a bound.
impl PartialEq for Plugins {
    fn eq(&self, other: &Self) -> bool {
        format!("{self:?}") == format!("{other:?}")
    }
}

/// A plug-in's name for a message: what it prints before its fields.
pub(super) fn name(part: &dyn Debug) -> String {
    let text = format!("{part:?}");
    text.split([' ', '(']).next().unwrap_or(&text).to_owned()
}
