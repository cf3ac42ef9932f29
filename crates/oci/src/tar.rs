//! Tar streams.

#[doc(hidden)]
pub mod docker_archive;
pub mod extract;
pub mod header;
pub mod layer;
#[doc(hidden)]
pub mod pax;
#[doc(hidden)]
pub mod reader;
pub mod writer;

pub use header::{Header, Kind, Owner};
