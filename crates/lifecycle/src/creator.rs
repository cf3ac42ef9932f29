//! The creator.
