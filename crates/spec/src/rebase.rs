//! The specification's rebase.
