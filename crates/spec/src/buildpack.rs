//! The specification's buildpack.
