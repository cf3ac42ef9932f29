//! An image seen as a buildpack-built app: its layers by role, and what it needs.

use cnb_oci::Digest;
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;
use cnb_oci::json;
use cnb_oci::tar::layer::{Node, absolute};
use cnb_oci::{Error, Result};
use cnb_spec::api::Supported;
use cnb_spec::labels::{self, LifecycleLabel, Role};

use super::LAUNCHER;
use super::identity::Identity;
use super::metadata::{self, Metadata};
use super::needs::Needs;
use super::notes::Notes;

pub const PLATFORM_API: &str = "CNB_PLATFORM_API";

pub struct App<'a> {
    pub image: &'a mut Image,
    /// Changes to it reach the image at `finish`.
    pub lifecycle: LifecycleLabel,
    as_read: LifecycleLabel,
}

impl<'a> App<'a> {
    pub fn new(image: &'a mut Image) -> Result<Self> {
        let label = image.config.label(labels::LIFECYCLE).ok_or_else(|| {
            let label = labels::LIFECYCLE;
            Error::Missing(format!("not a buildpack image: it has no label {label}"))
        })?;
        let lifecycle = parse_label(label.as_bytes())?;
        Ok(Self {
            image,
            as_read: lifecycle.clone(),
            lifecycle,
        })
    }

    pub fn finish(self) {
        if self.lifecycle != self.as_read {
            let label = json::encode(&self.lifecycle.0);
            self.image.config.set_label(labels::LIFECYCLE, label);
        }
    }

    /// The position of the layer with this role, if the label names one.
    pub fn find(&self, role: Role) -> Result<Option<usize>> {
        let Some(diff_id) = diff_id(&self.lifecycle, role)? else {
            return Ok(None);
        };
        let position = self.image.position(&diff_id).ok_or_else(|| {
            Error::malformed(role.describe(), format!("the image has no layer {diff_id}"))
        })?;
        Ok(Some(position))
    }

    pub fn require(&self, role: Role) -> Result<usize> {
        let missing = || Error::Missing(format!("there is no {}", role.describe()));
        self.find(role)?.ok_or_else(missing)
    }

    /// How many layers belong to the run image. Its top layer's diff ID may repeat, as an empty
    /// layer's does, so the one meant is the last below the exporter's layers.
    pub fn base_length(&self) -> Result<usize> {
        let uppermost = self.require(Role::TopOfRunImage)?;
        let exported = self.lifecycle.exported_layers().filter_map(Digest::parse);
        let exported = exported.filter_map(|id| self.image.position(&id));
        let layers = &self.image.layers;
        let is_top = |layer: &Layer| layer.diff_id == layers[uppermost].diff_id;
        let below = &layers[..exported.min().unwrap_or(layers.len())];
        let top = below.iter().rposition(is_top).ok_or_else(|| {
            let problem = "that layer is not below the app's, which a rebase would lose";
            Error::malformed(Role::TopOfRunImage.describe(), problem)
        })?;
        Ok(top + 1)
    }

    pub fn replace(&mut self, role: Role, position: usize, layer: Layer) {
        self.lifecycle.set_diff_id(role, layer.diff_id.as_str());
        self.image.layers[position] = layer;
    }

    /// An absolute path under the image's layers directory.
    pub fn layers_path(&self, rest: &str) -> Vec<u8> {
        let root = self.image.config.env("CNB_LAYERS_DIR").unwrap_or("/layers");
        absolute(format!("{root}/{rest}").as_bytes())
    }

    /// The Buildpack APIs are in no label, so this reads the config layer.
    pub fn needs(&self, notes: &mut Notes) -> Result<Needs> {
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
    /// What an exporter has recorded of this same launcher stays.
    pub fn record_launcher(&mut self, launcher: &Identity) -> Result<()> {
        let config = &mut self.image.config;
        if let Some(label) = config.label(labels::BUILD)
            && !launcher.is_exported_in(label)
        {
            let (version, repository) = (launcher.version_label(), launcher.repository_label());
            let label = with_launcher(label.as_bytes(), version, repository)?;
            config.set_label(labels::BUILD, label);
        }
        Ok(())
    }
}

pub fn parse_label(label: &[u8]) -> Result<LifecycleLabel> {
    json::parse_object(label, format_args!("the label {}", labels::LIFECYCLE)).map(LifecycleLabel)
}

pub fn diff_id(label: &LifecycleLabel, role: Role) -> Result<Option<Digest>> {
    let value = (label.diff_id(role)).map_err(|it| Error::malformed(role.describe(), it))?;
    (value.map(|value| json::digest(value, role.describe()))).transpose()
}

/// The `io.buildpacks.build.metadata` label with another launcher in it.
pub fn with_launcher(build_label: &[u8], version: &str, repository: &str) -> Result<String> {
    let mut label = json::parse_object(build_label, format_args!("the label {}", labels::BUILD))?;
    labels::set_launcher(&mut label, version, repository);
    Ok(json::encode(&label))
}

pub fn check_apis(needs: &Needs, apis: &Supported, name: &str, notes: &mut Notes) -> Result<()> {
    match needs.unmet_by(apis).join(", ").as_str() {
        "" => Ok(()),
        unmet => notes.unless_forced(format!("the image needs {unmet}, which {name} lacks")),
    }
}

/// The error for a layer that does not hold what its role promises.
pub fn lacks(role: Role, path: &[u8]) -> Error {
    let problem = format!("that layer has no {}", path.escape_ascii());
    Error::malformed(role.describe(), problem)
}

pub fn lacks_launcher() -> Error {
    lacks(Role::Launcher, LAUNCHER.as_bytes())
}
