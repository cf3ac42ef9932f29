//! The oracle for the launcher's reading of TOML, which the property tests and the fuzzers share.
//!
//! Each `check` takes any bytes, and panics unless the launcher reads from them what Go would.
//! That is what the `toml` crate reads, apart from the rules in `document.rs` and `tables.rs`.

mod document;
pub mod helper_output;
pub mod metadata;
mod scalar;
mod tables;
mod value;
