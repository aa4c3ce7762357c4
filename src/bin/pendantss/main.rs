//! The `pendantss` command: an instrument's file in; trend, peak table and report out.

mod arguments;
mod console;
mod input;
mod numbers;
mod read;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};

/// Why an input failed, in words for the user.
type Failure = Box<dyn std::error::Error + Send + Sync>;

fn main() -> ExitCode {
    let succeeded = match Arguments::parse().command {
        Command::Read(arguments) => read::run(&arguments),
    };
    if succeeded {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
