//! Docker's and OCI's names for the same things.

use crate::json::{self, Object};

/// A set of media types. An image should not mix the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Docker's schema 2.
    Docker,
    /// The OCI's.
    Oci,
}

/// One kind of content, by its name in each family.
#[derive(Clone, Copy)]
pub struct Kind {
    docker: &'static str,
    oci: &'static str,
}

/// An index, or manifest list.
pub const INDEX: Kind = Kind {
    docker: "application/vnd.docker.distribution.manifest.list.v2+json",
    oci: "application/vnd.oci.image.index.v1+json",
};
/// An image manifest.
pub const MANIFEST: Kind = Kind {
    docker: "application/vnd.docker.distribution.manifest.v2+json",
    oci: "application/vnd.oci.image.manifest.v1+json",
};
/// An image's config.
pub const CONFIG: Kind = Kind {
    docker: "application/vnd.docker.container.image.v1+json",
    oci: "application/vnd.oci.image.config.v1+json",
};
/// A layer that is compressed with gzip.
pub const GZIP_LAYER: Kind = Kind {
    docker: "application/vnd.docker.image.rootfs.diff.tar.gzip",
    oci: "application/vnd.oci.image.layer.v1.tar+gzip",
};
/// A layer that is not compressed.
pub const PLAIN_LAYER: Kind = Kind {
    docker: "application/vnd.docker.image.rootfs.diff.tar",
    oci: "application/vnd.oci.image.layer.v1.tar",
};
const FOREIGN_LAYER: Kind = Kind {
    docker: "application/vnd.docker.image.rootfs.foreign.diff.tar.gzip",
    oci: "application/vnd.oci.image.layer.nondistributable.v1.tar+gzip",
};
/// Docker's manifests have no name for this.
pub const ZSTD_LAYER: &str = "application/vnd.oci.image.layer.v1.tar+zstd";

impl Kind {
    /// Its media type in that family.
    pub fn name(self, family: Family) -> &'static str {
        match family {
            Family::Docker => self.docker,
            Family::Oci => self.oci,
        }
    }

    /// The start of a manifest or an index.
    pub fn new_document(self) -> Object {
        json::object([
            ("schemaVersion", 2.into()),
            ("mediaType", self.docker.into()),
        ])
    }

    /// Whether this is either of its media types.
    pub fn is(self, media_type: &str) -> bool {
        media_type == self.docker || media_type == self.oci
    }
}

impl Family {
    /// OCI's documents may leave their media type out; Docker's may not.
    pub fn of(document: &Object) -> Self {
        match media_type(document) {
            name if name == INDEX.docker || name == MANIFEST.docker => Self::Docker,
            _ => Self::Oci,
        }
    }

    /// This family's name for a layer's media type, if it has one.
    pub fn layer_type(self, media_type: &str) -> Option<&'static str> {
        let mut kinds = [GZIP_LAYER, PLAIN_LAYER, FOREIGN_LAYER].into_iter();
        Some(kinds.find(|kind| kind.is(media_type))?.name(self))
    }
}

/// What a document or a descriptor states, or else an empty string.
pub fn media_type(object: &Object) -> &str {
    json::text(object, &["mediaType"]).unwrap_or_default()
}

/// The `Accept` header for a manifest or an index of either family.
pub fn accepted() -> String {
    [MANIFEST.oci, MANIFEST.docker, INDEX.oci, INDEX.docker].join(", ")
}
