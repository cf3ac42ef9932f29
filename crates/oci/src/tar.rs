//! Tar streams.

pub mod extract;
