//! A folder to a layer and back: what goes into each, and how it gets to the image and the cache.

mod contents;
pub(crate) mod damaged;
mod entry;
pub(crate) mod limits;
mod listing;
pub(crate) mod normalized;
mod pattern;
pub(crate) mod sbom;
mod slices;
#[cfg(test)]
mod tests;
pub(crate) mod upload;
mod walk;

pub(crate) use self::contents::{AppTime, Contents, Owner};
pub(crate) use self::listing::Listing;
