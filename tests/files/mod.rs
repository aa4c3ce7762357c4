//! The readers and the report.

#[cfg(feature = "io")]
mod io_binary;
#[cfg(feature = "io")]
mod io_delimited;
#[cfg(feature = "io")]
mod io_formats;
#[cfg(feature = "io")]
mod io_fuzz;
#[cfg(feature = "io")]
mod io_layouts;
#[cfg(feature = "report")]
pub mod report;
#[cfg(feature = "io")]
mod signal;
#[cfg(feature = "io")]
mod standards;
