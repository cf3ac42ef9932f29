//! The specification's cache.
