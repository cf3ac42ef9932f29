//! The specification's json.
