//! The inputs of a batch side by side: their areas, their amounts, and a page to compare them.

mod amounts;
mod areas;
mod html;
mod lines;
mod overlay;
mod page;
mod remarks;
mod rounding;

pub use self::amounts::Amounts;
pub use self::areas::{Member, Series};
pub use self::page::page;
