//! Black-box tests for any launcher binary: cases as data, and a sandbox to run them in.
//! `docs/launcher-testing.md` describes the case format.

pub mod bytes;
pub mod case;
pub mod check;
pub mod compare;
pub mod outcome;
pub mod record;
pub mod sandbox;
pub mod suite;
mod sys;

use std::path::PathBuf;

pub use case::Case;
pub use outcome::{Exit, Outcome};
pub use sandbox::Sandbox;

/// A sandbox for the launcher under test, which `$LAUNCHER` and `$EMULATOR` choose.
pub fn sandbox_under_test() -> Sandbox {
    let emulator = std::env::var_os("EMULATOR").filter(|path| !path.is_empty());
    Sandbox::new(testkit::launcher()).emulated_by(emulator.map(PathBuf::from))
}

/// Runs a case against the launcher under test. `None` means that this machine cannot, and that
/// the calling test has been reported as skipped.
pub fn launch(case: &Case) -> Option<Outcome> {
    or_skip(sandbox_under_test().run(case))
}

/// Reports a skip if the machine cannot run the sandbox, and panics on any other error.
pub fn or_skip<T>(result: Result<T, sandbox::Error>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(sandbox::Error::Unavailable(reason)) => {
            testkit::skip(&reason);
            None
        }
        Err(error) => panic!("{error}"),
    }
}
