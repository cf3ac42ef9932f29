//! A reference to content.

use serde_json::Value;

use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::{self, Object};

const WHAT: &str = "a descriptor";

/// The media type, digest and size of some content, and whatever else is said of it.
///
/// A field is checked when it is asked for: an index may list entries that only others can read.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
pub struct Descriptor(Object);

impl Descriptor {
    /// With no optional field.
    pub fn new(media_type: &str, digest: &Digest, size: u64) -> Self {
        Self::default().pointing_at(media_type, digest, size)
    }

    /// The same descriptor, for content that may be other.
    pub fn pointing_at(mut self, media_type: &str, digest: &Digest, size: u64) -> Self {
        if !self.has_digest(digest) {
            // Both hold or locate the old content.
            self.0.shift_remove("data");
            self.0.shift_remove("urls");
        }
        self.set_media_type(media_type);
        json::set(&mut self.0, &["size"], size);
        json::set(&mut self.0, &["digest"], digest.as_str());
        self
    }

    /// Empty if there is none.
    pub fn media_type(&self) -> &str {
        json::text(&self.0, &["mediaType"]).unwrap_or_default()
    }

    /// Gives the same content another media type.
    pub fn set_media_type(&mut self, media_type: &str) {
        json::set(&mut self.0, &["mediaType"], media_type);
    }

    /// Fails unless it is SHA-256.
    pub fn digest(&self) -> Result<Digest> {
        json::digest(self.0.get("digest").unwrap_or(&Value::Null), WHAT)
    }

    /// Whether it refers to this content.
    pub fn has_digest(&self, digest: &Digest) -> bool {
        json::text(&self.0, &["digest"]) == Some(digest.as_str())
    }

    /// In bytes.
    pub fn size(&self) -> Result<u64> {
        match self.0.get("size").and_then(Value::as_u64) {
            Some(size) => Ok(size),
            None => Err(Error::malformed(
                WHAT,
                format!("{} has no size", self.digest()?),
            )),
        }
    }

    /// Where a foreign layer is fetched from.
    pub fn urls(&self) -> Vec<&str> {
        json::texts(&self.0, &["urls"])
    }

    /// What an entry of an index is for.
    pub fn platform(&self) -> Option<Platform> {
        self.0.get("platform")?.as_object().map(Platform::read)
    }

    /// Makes it state no platform.
    pub fn remove_platform(&mut self) {
        self.0.shift_remove("platform");
    }

    /// Docker gives attestations an image config, and marks them by their platform.
    pub fn is_attestation(&self) -> bool {
        self.platform().is_some_and(|it| it.os == "unknown")
    }

    /// An annotation's value, unless it is empty.
    pub fn annotation(&self, name: &str) -> Option<&str> {
        json::text(&self.0, &["annotations", name])
    }

    /// Adds or replaces an annotation.
    pub fn set_annotation(&mut self, name: &str, value: &str) {
        json::set(&mut self.0, &["annotations", name], value);
    }

    /// Removes an annotation, if it is there.
    pub fn remove_annotation(&mut self, name: &str) {
        json::remove(&mut self.0, &["annotations", name]);
    }
}

impl From<Object> for Descriptor {
    fn from(fields: Object) -> Self {
        Self(fields)
    }
}

impl From<Descriptor> for Object {
    fn from(descriptor: Descriptor) -> Self {
        descriptor.0
    }
}

impl From<Descriptor> for Value {
    fn from(descriptor: Descriptor) -> Self {
        descriptor.0.into()
    }
}
