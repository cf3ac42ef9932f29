//! Manifests, indexes and descriptors.
//!
//! Each type keeps the fields that it does not know, and the order of all of them, so a document
//! that is read and written says what it said before.

mod descriptor;
mod document;
pub mod media;

pub use self::descriptor::Descriptor;
pub use self::document::{Document, ImageIndex, ImageManifest};

/// The annotation that names an image in a layout.
pub const REF_NAME: &str = "org.opencontainers.image.ref.name";
