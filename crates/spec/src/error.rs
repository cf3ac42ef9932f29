//! The specification's error.
