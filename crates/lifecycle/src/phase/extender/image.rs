//! The image being extended: read without layers from the restorer's layout, and written with only
//! the new ones for the exporter.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::rc::Rc;

use cnb_dockerfile::Layer;
use cnb_oci::Digest;
use cnb_oci::config::{Config, Platform, describes_a_layer};
use cnb_oci::json::{self, Object};
use cnb_oci::layout::Layout;
use cnb_oci::manifest::Descriptor;
use cnb_oci::manifest::media::{self, Family};
use cnb_spec::extension::ImageKind;
use serde_json::{Value, json};

use crate::error::{Context, Error, Result};
use crate::inputs::Inputs;
use crate::system::folder::remove_all;

pub(super) struct Image {
    /// The digest of the image that it was at first.
    pub(super) base: Digest,
    /// Its history and diff IDs are the base's until it is encoded.
    pub(super) config: Config,
    manifest: Object,
    descriptors: Vec<Value>,
    diff_ids: Vec<Digest>,
    /// One entry for each layer.
    history: Vec<Value>,
    added: Vec<Rc<Layer>>,
}

impl Image {
    pub(super) fn read(inputs: &Inputs, reference: &str) -> Result<Self> {
        let hint = match inputs.extend_kind {
            ImageKind::Build => "run the restorer first, with -build-image and the same /kaniko",
            ImageKind::Run => {
                "run the restorer first, with the same /kaniko; \
                 the run image is extended only if analyzed.toml says extend = true"
            }
        };
        let base = reference
            .rsplit_once('@')
            .and_then(|(_, it)| Digest::parse(it));
        let base = base.ok_or_else(|| {
            Error::new(format_args!(
                "failed to get digest for reference '{reference}'"
            ))
            .hint(hint)
        })?;
        let path = &inputs.base_images_dir().join(base.as_str());
        let image = Layout { path, tag: None }.read_for(&Platform::of_this_machine());
        let image = (image.at(path)?).ok_or_else(|| {
            Error::new(format_args!("{} holds no image", path.display())).hint(hint)
        })?;
        let count = image.layers.len();
        let history = image
            .config
            .history()
            .iter()
            .filter(|it| describes_a_layer(it));
        let history = Some(history.cloned().collect::<Vec<_>>()).filter(|it| it.len() == count);
        Ok(Self {
            base,
            diff_ids: image.ids(),
            descriptors: json::list(&image.manifest, &["layers"]).to_vec(),
            history: history.unwrap_or_else(|| vec![json!({}); count]),
            config: image.config,
            manifest: image.manifest,
            added: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, layer: Rc<Layer>, created_by: &str) {
        let descriptor = self.describe(media::GZIP_LAYER, &layer.digest, layer.size);
        self.descriptors.push(descriptor);
        self.diff_ids.push(layer.diff_id.clone());
        self.history.push(json!({ "created_by": created_by }));
        self.added.push(layer);
    }

    fn describe(&self, kind: media::Kind, digest: &Digest, size: u64) -> Value {
        Descriptor::new(kind.name(Family::of(&self.manifest)), digest, size).into()
    }

    /// The config and the manifest.
    fn encode(&self) -> [String; 2] {
        let (mut config, mut manifest) = (self.config.clone(), self.manifest.clone());
        config.set_diff_ids(&self.diff_ids);
        config.set_history(self.history.clone());
        let config = config.encode();
        let descriptor = self.describe(
            media::CONFIG,
            &Digest::of(config.as_bytes()),
            config.len() as u64,
        );
        json::set(&mut manifest, &["config"], descriptor);
        json::set(&mut manifest, &["layers"], self.descriptors.clone());
        [config, json::encode(&manifest)]
    }

    /// The base's, until a layer is added.
    pub(super) fn digest(&self) -> Digest {
        if self.added.is_empty() {
            return self.base.clone();
        }
        let [_, manifest] = self.encode();
        Digest::of(manifest.as_bytes())
    }

    /// Makes it the only image in `run`, where it appears whole or not at all. The layers were
    /// verified a moment ago, so the kernel copies them.
    pub(super) fn write(&self, extended_dir: &Path) -> Result<()> {
        let [config, manifest] = self.encode();
        let digest = Digest::of(manifest.as_bytes());
        let (run, partial) = (extended_dir.join("run"), extended_dir.join(".run.partial"));
        remove_all(&partial)?;
        let layout = partial.join(digest.as_str());
        let blobs = layout.join("blobs/sha256");
        fs::create_dir_all(&blobs).at(&blobs)?;
        for layer in &self.added {
            let path = blobs.join(layer.digest.hex());
            io::copy(&mut layer.open()?, &mut File::create(&path).at(&path)?).at(&path)?;
        }
        let entry = self.describe(media::MANIFEST, &digest, manifest.len() as u64);
        let index = json!({ "schemaVersion": 2, "manifests": [entry] });
        for (path, text) in [
            (blobs.join(Digest::of(config.as_bytes()).hex()), &*config),
            (blobs.join(digest.hex()), &manifest),
            (layout.join("index.json"), &json::encode(&index)),
            (
                layout.join("oci-layout"),
                r#"{"imageLayoutVersion":"1.0.0"}"#,
            ),
        ] {
            fs::write(&path, text).at(&path)?;
        }
        remove_all(&run)?;
        fs::rename(&partial, &run).at(&run)
    }
}
