//! The two kinds of document that a tag can name.

use std::fmt::Display;

use serde_json::Value;

use super::descriptor::Descriptor;
use super::media::{self, Family};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::{self, Object};

/// What a tag or an entry of an index names.
#[derive(Clone, Debug, PartialEq)]
pub enum Document {
    /// One image or artifact.
    Manifest(ImageManifest),
    /// A list of them.
    Index(ImageIndex),
}

impl Document {
    /// Fails for any other kind, such as Docker's schema 1.
    pub fn parse(bytes: &[u8], what: impl Display) -> Result<Self> {
        let problem = "neither an OCI nor a Docker schema 2 manifest";
        Self::of(json::parse_object(bytes, &what)?).ok_or_else(|| Error::malformed(what, problem))
    }

    /// Tells the two apart by their fields, since OCI's may leave out their media type.
    pub fn of(fields: Object) -> Option<Self> {
        if fields.get("manifests").is_some_and(Value::is_array) {
            return Some(Self::Index(fields.into()));
        }
        (fields.contains_key("config")).then(|| Self::Manifest(fields.into()))
    }
}

/// An image manifest, OCI's or Docker's.
#[derive(Clone, Debug, PartialEq)]
pub struct ImageManifest {
    /// The image's config.
    pub config: Descriptor,
    /// From the bottom up.
    pub layers: Vec<Descriptor>,
    /// With a null in the place of each of the above.
    others: Object,
}

impl ImageManifest {
    /// By its media type.
    pub fn family(&self) -> Family {
        Family::of(&self.others)
    }

    /// Gives it this family's media type, unless it leaves that out.
    pub fn set_family(&mut self, family: Family) {
        replace_media_type(&mut self.others, media::MANIFEST.name(family));
    }

    /// The manifest that a signature or an attestation is about.
    pub fn subject(&self) -> Option<Digest> {
        json::text(&self.others, &["subject", "digest"]).and_then(Digest::parse)
    }
}

impl From<Object> for ImageManifest {
    fn from(mut fields: Object) -> Self {
        Self {
            config: descriptor(take(&mut fields, "config")),
            layers: descriptors(take(&mut fields, "layers")),
            others: fields,
        }
    }
}

impl From<ImageManifest> for Object {
    fn from(manifest: ImageManifest) -> Self {
        let mut fields = manifest.others;
        json::set(&mut fields, &["config"], manifest.config);
        json::set(&mut fields, &["layers"], manifest.layers);
        fields
    }
}

/// An image index, which Docker calls a manifest list. A layout's `index.json` is one too.
#[derive(Clone, Debug, PartialEq)]
pub struct ImageIndex {
    /// Its entries.
    pub manifests: Vec<Descriptor>,
    /// With a null in the place of the entries.
    others: Object,
}

impl ImageIndex {
    /// With no optional field but its media type.
    pub fn new(family: Family, manifests: Vec<Descriptor>) -> Self {
        let mut others = media::INDEX.new_document();
        replace_media_type(&mut others, media::INDEX.name(family));
        Self { manifests, others }
    }

    /// Takes null for no entries, as Go writes it.
    pub fn parse(bytes: &[u8], what: impl Display) -> Result<Self> {
        let fields = json::parse_object(bytes, &what)?;
        match fields.get("manifests") {
            Some(Value::Array(_) | Value::Null) => Ok(fields.into()),
            _ => Err(Error::malformed(what, "no list of manifests")),
        }
    }

    /// As compact JSON.
    pub fn encode(self) -> String {
        json::encode(&Object::from(self))
    }

    /// Gives it this family's media type, unless it leaves that out.
    pub fn set_family(&mut self, family: Family) {
        replace_media_type(&mut self.others, media::INDEX.name(family));
    }
}

impl From<Object> for ImageIndex {
    fn from(mut fields: Object) -> Self {
        Self {
            manifests: descriptors(take(&mut fields, "manifests")),
            others: fields,
        }
    }
}

impl From<ImageIndex> for Object {
    fn from(index: ImageIndex) -> Self {
        let mut fields = index.others;
        json::set(&mut fields, &["manifests"], index.manifests);
        fields
    }
}

fn take(fields: &mut Object, name: &str) -> Value {
    fields.get_mut(name).map(Value::take).unwrap_or_default()
}

/// What is no object has no digest, and is refused when that is asked for.
fn descriptor(value: Value) -> Descriptor {
    match value {
        Value::Object(fields) => fields.into(),
        _ => Descriptor::default(),
    }
}

fn descriptors(value: Value) -> Vec<Descriptor> {
    match value {
        Value::Array(items) => items.into_iter().map(descriptor).collect(),
        _ => Vec::new(),
    }
}

fn replace_media_type(fields: &mut Object, name: &str) {
    if let Some(media_type) = fields.get_mut("mediaType") {
        *media_type = name.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_unknown_fields_and_the_order_of_all() {
        let (old, new) = (Digest::of(b"old"), Digest::of(b"new"));
        let text = |digest: &Digest, urls: &str| {
            format!(
                r#"{{"layers":[{{"digest":"{digest}",{urls}"x":1.0,"size":3,"mediaType":"t"}}],"z":[],"config":{{"digest":"sha512:0"}},"a":null}}"#
            )
        };
        let before = text(&old, r#""urls":["u"],"#);
        let Ok(Document::Manifest(mut manifest)) = Document::parse(before.as_bytes(), "it") else {
            panic!("not read as a manifest");
        };
        assert_eq!(json::encode(&Object::from(manifest.clone())), before);
        assert_eq!(manifest.layers[0].urls(), ["u"]);
        assert!(manifest.config.digest().is_err());

        manifest.set_family(Family::Docker);
        manifest.layers[0] = manifest.layers[0].clone().pointing_at("t", &new, 3);
        assert_eq!(json::encode(&Object::from(manifest)), text(&new, ""));
    }

    #[test]
    fn an_index_keeps_entries_that_it_cannot_read() {
        let text = r#"{"manifests":[{"digest":"sha512:0","size":-1}],"x":{},"schemaVersion":2}"#;
        assert_eq!(
            ImageIndex::parse(text.as_bytes(), "it").unwrap().encode(),
            text
        );
        assert!(ImageIndex::parse(b"{}", "it").is_err());
        assert!(Document::parse(br#"{"schemaVersion":1,"fsLayers":[]}"#, "it").is_err());
    }
}
