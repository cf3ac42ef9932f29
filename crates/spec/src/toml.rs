//! The specification's toml.
