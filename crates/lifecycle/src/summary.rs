//! The table that ends a build.

use std::time::Duration;

/// How long one buildpack's `bin/build` took.
pub(crate) struct Timing {
    pub(crate) buildpack: String,
    pub(crate) took: Duration,
}

pub(crate) fn print_timings(timings: &[Timing]) {
    todo!()
}
