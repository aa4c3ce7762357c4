//! The command, run as a user runs it.

mod amounts;
mod analysis;
mod bench;
mod cli;
mod options;
mod outputs;
mod paper;
mod released;
mod series;
