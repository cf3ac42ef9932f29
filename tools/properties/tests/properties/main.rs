//! Property tests of the launcher. `docs/fuzzing.md` says what each checks.

mod environment;
mod findings;
mod heap;
mod interpolation;
mod mem;
mod quoting;
mod raw;
mod toml_reading;
mod toml_writer;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The same cases on every run. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` override this.
fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Up to `most` of these pieces in a row. Few pieces make the rare meetings of them common.
fn text_of(pieces: &'static [&'static [u8]], most: usize) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop::sample::select(pieces), 0..=most).prop_map(|all| all.concat())
}
