//! What a batch needs of each input.

use pendantss::analysis::Peak;
use pendantss::io::Axis;

use super::outline::Outline;

/// What is kept of an input once its files are written.
pub struct Summary {
    pub peaks: Vec<Peak>,
    pub axes: [Axis; 2],
    pub warnings: Vec<String>,
    /// Warnings about the folder, which say nothing of the result.
    pub notices: Vec<String>,
    /// The peak table for the terminal.
    pub table: String,
    /// The trace for the page of a batch.
    pub outline: Option<Outline>,
}
