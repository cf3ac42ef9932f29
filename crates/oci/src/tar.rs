//! Tar streams.

pub mod extract;
pub mod header;
pub mod reader;
pub mod writer;

pub use header::{Header, Kind, Owner};
