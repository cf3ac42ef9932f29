//! The specification's labels.
