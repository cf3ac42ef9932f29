//! An image seen as a buildpack-built app: its layers by role, and what it needs.

use super::Notes;
use crate::error::{Error, Result};
use crate::format::api::Supported;
use crate::format::labels::{self, Lifecycle, Role};
use crate::format::layer_tar::{Node, absolute};
use crate::format::metadata::{self, Metadata};
use crate::image::Image;
use crate::image::layer::Layer;
use crate::launcher::needs::Needs;
use crate::launcher::{self, Identity};

pub(crate) const PLATFORM_API: &str = "CNB_PLATFORM_API";

pub(crate) struct App<'a> {
    pub(crate) image: &'a mut Image,
    /// Changes to it reach the image at `finish`.
    pub(crate) lifecycle: Lifecycle,
    as_read: Lifecycle,
}

impl<'a> App<'a> {
    pub(crate) fn new(image: &'a mut Image) -> Result<Self> {
        let label = image.config.label(labels::LIFECYCLE).ok_or_else(|| {
            let label = labels::LIFECYCLE;
            Error::Missing(format!("not a buildpack image: it has no label {label}"))
        })?;
        let lifecycle = Lifecycle::parse(label.as_bytes())?;
        Ok(Self {
            image,
            as_read: lifecycle.clone(),
            lifecycle,
        })
    }

    pub(crate) fn finish(self) {
        if self.lifecycle != self.as_read {
            let label = self.lifecycle.encode();
            self.image.config.set_label(labels::LIFECYCLE, label);
        }
    }

    /// The position of the layer with this role, if the label names one.
    pub(crate) fn find(&self, role: Role) -> Result<Option<usize>> {
        let Some(diff_id) = self.lifecycle.diff_id(role)? else {
            return Ok(None);
        };
        let position = self.image.position(&diff_id).ok_or_else(|| {
            Error::malformed(role.describe(), format!("the image has no layer {diff_id}"))
        })?;
        Ok(Some(position))
    }

    pub(crate) fn require(&self, role: Role) -> Result<usize> {
        let missing = || Error::Missing(format!("there is no {}", role.describe()));
        self.find(role)?.ok_or_else(missing)
    }

    /// How many layers belong to the run image. Its top layer's diff ID may repeat, as an empty
    /// layer's does, so the one meant is the last below the exporter's layers.
    pub(crate) fn base_length(&self) -> Result<usize> {
        let uppermost = self.require(Role::TopOfRunImage)?;
        let exported = self.lifecycle.exported_layers();
        let exported = exported.iter().filter_map(|id| self.image.position(id));
        let layers = &self.image.layers;
        let is_top = |layer: &Layer| layer.diff_id == layers[uppermost].diff_id;
        let below = &layers[..exported.min().unwrap_or(layers.len())];
        let top = below.iter().rposition(is_top).ok_or_else(|| {
            let problem = "that layer is not below the app's, which a rebase would lose";
            Error::malformed(Role::TopOfRunImage.describe(), problem)
        })?;
        Ok(top + 1)
    }

    pub(crate) fn replace(&mut self, role: Role, position: usize, layer: Layer) {
        self.lifecycle.set_diff_id(role, &layer.diff_id);
        self.image.layers[position] = layer;
    }

    /// An absolute path under the image's layers directory.
    pub(crate) fn layers_path(&self, rest: &str) -> Vec<u8> {
        let root = self.image.config.env("CNB_LAYERS_DIR").unwrap_or("/layers");
        absolute(format!("{root}/{rest}").as_bytes())
    }

    /// The Buildpack APIs are in no label, so this reads the config layer.
    pub(crate) fn needs(&self, notes: &mut Notes) -> Result<Needs> {
        let metadata = if let Some(position) = self.find(Role::Config)? {
            let path = self.layers_path("config/metadata.toml");
            match self.image.layers[position].find_one(&path)? {
                Some(Node::File { content, .. }) => metadata::read(&content)?,
                _ => return Err(lacks(Role::Config, &path)),
            }
        } else {
            let missing = Role::Config.describe();
            notes.warn(format!(
                "there is no {missing}, so the Buildpack APIs are unknown"
            ));
            Metadata::default()
        };
        Ok(Needs {
            platform_api: self.image.config.env(PLATFORM_API).map(str::to_owned),
            metadata,
        })
    }

    /// Records the launcher in `io.buildpacks.build.metadata`, if the image has that label.
    pub(crate) fn record_launcher(&mut self, launcher: &Identity) -> Result<()> {
        let config = &mut self.image.config;
        if let Some(label) = config.label(labels::BUILD) {
            let (version, repository) = (launcher.version_label(), launcher.repository_label());
            let label = labels::with_launcher(label.as_bytes(), version, repository)?;
            config.set_label(labels::BUILD, label);
        }
        Ok(())
    }
}

pub(crate) fn check_apis(
    needs: &Needs,
    apis: &Supported,
    name: &str,
    notes: &mut Notes,
) -> Result<()> {
    match needs.unmet_by(apis).join(", ").as_str() {
        "" => Ok(()),
        unmet => notes.unless_forced(format!("the image needs {unmet}, which {name} lacks")),
    }
}

/// The error for a layer that does not hold what its role promises.
pub(crate) fn lacks(role: Role, path: &[u8]) -> Error {
    let problem = format!("that layer has no {}", path.escape_ascii());
    Error::malformed(role.describe(), problem)
}

pub(crate) fn lacks_launcher() -> Error {
    lacks(Role::Launcher, launcher::PATH.as_bytes())
}
