//! The run images that the cases build on. Transcripts hold their digests, so every byte counts.

use std::path::Path;
use std::{fs, io};

use crate::digest::{digest, hex_of};

struct MediaTypes {
    manifest: &'static str,
    config: &'static str,
    layer: &'static str,
}

const DOCKER: MediaTypes = MediaTypes {
    manifest: "application/vnd.docker.distribution.manifest.v2+json",
    config: "application/vnd.docker.container.image.v1+json",
    layer: "application/vnd.docker.image.rootfs.diff.tar.gzip",
};
const OCI: MediaTypes = MediaTypes {
    manifest: "application/vnd.oci.image.manifest.v1+json",
    config: "application/vnd.oci.image.config.v1+json",
    layer: "application/vnd.oci.image.layer.v1.tar+gzip",
};
const INDEX: &str = "application/vnd.oci.image.index.v1+json";

pub(super) struct RunImage {
    pub(super) tag: &'static str,
    types: MediaTypes,
    config: &'static str,
    /// It holds one file, `marker`.
    layer: &'static [u8],
}

impl RunImage {
    pub(super) const FIRST: Self = Self {
        tag: "1",
        types: DOCKER,
        config: include_str!("../../run-images/1.json"),
        layer: include_bytes!("../../run-images/1.tar.gz"),
    };
    pub(super) const ARM: Self = Self::variant("arm", include_str!("../../run-images/arm.json"));
    pub(super) const ALL: [Self; 8] = [
        Self::FIRST,
        Self::ARM,
        Self::variant("bare", include_str!("../../run-images/bare.json")),
        Self::variant("rich", include_str!("../../run-images/rich.json")),
        Self::variant("cnb", include_str!("../../run-images/cnb.json")),
        Self {
            layer: include_bytes!("../../run-images/builder.tar.gz"),
            ..Self::variant("builder", include_str!("../../run-images/builder.json"))
        },
        Self {
            layer: include_bytes!("../../run-images/2.tar.gz"),
            ..Self::variant("2", include_str!("../../run-images/2.json"))
        },
        Self {
            tag: "oci",
            types: OCI,
            ..Self::FIRST
        },
    ];

    const fn variant(tag: &'static str, config: &'static str) -> Self {
        Self {
            tag,
            config,
            ..Self::FIRST
        }
    }

    /// The config and the layer.
    pub(super) fn blobs(&self) -> [&[u8]; 2] {
        [self.config.trim_end().as_bytes(), self.layer]
    }

    pub(super) fn manifest(&self) -> String {
        let [config, layer] = self.blobs();
        format!(
            r#"{{"schemaVersion": 2, "mediaType": "{}", "config": {{{}}}, "layers": [{{{}}}]}}"#,
            self.types.manifest,
            describe(self.types.config, config),
            describe(self.types.layer, layer),
        )
    }

    /// An index that lists the arm64 image before the amd64 one.
    pub(super) fn index_of_both() -> String {
        let entries = [(Self::ARM, "arm64"), (Self::FIRST, "amd64")].map(|(image, cpu)| {
            let entry = describe(image.types.manifest, image.manifest().as_bytes());
            format!(r#"{{{entry}, "platform": {{"os": "linux", "architecture": "{cpu}"}}}}"#)
        });
        let entries = entries.join(", ");
        format!(r#"{{"schemaVersion": 2, "mediaType": "{INDEX}", "manifests": [{entries}]}}"#)
    }

    pub(super) fn write_layout(&self, folder: &Path) -> io::Result<()> {
        let (blobs, manifest) = (folder.join("blobs/sha256"), self.manifest());
        fs::create_dir_all(&blobs)?;
        for blob in self.blobs().into_iter().chain([manifest.as_bytes()]) {
            fs::write(blobs.join(hex_of(&digest(blob))), blob)?;
        }
        let entry = describe(self.types.manifest, manifest.as_bytes());
        let index = format!(r#"{{"schemaVersion": 2, "manifests": [{{{entry}}}]}}"#);
        fs::write(folder.join("index.json"), index)?;
        let version = r#"{"imageLayoutVersion":"1.0.0"}"#;
        fs::write(folder.join("oci-layout"), version)
    }
}

/// The members of a descriptor.
fn describe(kind: &str, data: &[u8]) -> String {
    let (size, digest) = (data.len(), digest(data));
    format!(r#""mediaType": "{kind}", "size": {size}, "digest": "{digest}""#)
}
