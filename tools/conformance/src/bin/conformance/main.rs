//! Runs cases against any launcher, records what it does, or compares it with another.

// They panic once the reader has gone away.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cases;
mod compare;
mod log;

use std::process::ExitCode;

use clap::Parser;

use log::log;

/// Black-box checks of a Cloud Native Buildpacks launcher
#[derive(Parser)]
enum Command {
    /// Check a launcher against cases
    Run(cases::Run),
    /// Print cases with what a launcher does as their expectations
    Record(cases::Record),
    /// Compare a launcher with the Go launcher on random images
    Compare(compare::Compare),
    /// One run of the sandbox, for the library
    #[command(hide = true)]
    Serve,
}

fn main() -> ExitCode {
    let passed = match Command::parse() {
        Command::Run(options) => options.run(),
        Command::Record(options) => options.run().map(|()| true),
        Command::Compare(options) => options.run(),
        Command::Serve => conformance::sandbox::serve().map(|()| true),
    };
    match passed {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            log!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
