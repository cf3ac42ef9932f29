//! The program as its users run it, against real registries, runtimes and scanners.

// A helper that fails should stop the test as plainly as the test itself would.
#![allow(clippy::unwrap_used)]

mod bad_input;
mod certificates;
mod daemon;
mod faults;
mod fleet;
mod indexes;
mod inspect;
mod keychains;
mod killed;
mod link;
mod logins;
mod phases;
mod places;
mod readers;
mod rebase;
mod rebaser;
mod scanner;
mod support;
mod swap;
mod tokens;
mod transfers;
