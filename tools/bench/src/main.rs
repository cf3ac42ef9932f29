//! Runs the benchmark and prints its tables.

// They panic once the reader has gone away.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod options;
mod report;
mod table;

use std::io;

use anyhow::Result;
use clap::Parser;

use options::Options;

fn main() -> Result<()> {
    match run(&Options::parse()) {
        // The reader, such as `head`, has all that it wants.
        Err(error)
            if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) =>
        {
            Ok(())
        }
        result => result,
    }
}

fn run(options: &Options) -> Result<()> {
    let added = report::added_time(options)?;
    added.print()?;
    report::ratios(&added).print()?;
    report::scaling(&added).print()?;
    report::footprint(options)?.print()?;
    if options.runc {
        report::container_start(options)?.print()?;
    }
    Ok(())
}
