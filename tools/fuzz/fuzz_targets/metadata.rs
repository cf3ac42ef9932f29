//! `metadata.toml` and `launch.toml`: the launcher reads what the `toml` crate reads.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    properties::metadata::check(input);
});
