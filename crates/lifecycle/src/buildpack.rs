//! The buildpack.
