//! What an exec.d helper writes: the launcher reads what the `toml` crate reads.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    properties::helper_output::check(input);
});
