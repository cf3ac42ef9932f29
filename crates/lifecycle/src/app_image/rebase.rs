//! Another run image under an app's layers, by the rules of the rebaser or of `cnb-image`.

use cnb_oci::config::{Config, Platform};
use cnb_oci::image::Image;
use cnb_oci::place::Reference;
use cnb_oci::place::resolved::Resolved;
use cnb_oci::sync::OnceMap;
use cnb_oci::tar::layer::{Node, resolve_link};
use cnb_oci::{Digest, Error, Result};
use cnb_spec::api::Api;
use cnb_spec::labels::{LifecycleLabel, Role};
use cnb_spec::rebase::{Facts, Kinship, Naming, Objection, Rules, unknown_name};

use super::app::{App, PLATFORM_API};
use super::notes::Notes;
use super::provided::Bases;
use super::{LAUNCHER, link};

/// The new run image.
pub struct Base<'a> {
    pub image: Image,
    /// A layout and an archive have none.
    pub name: Option<&'a Reference>,
    pub id: BaseId<'a>,
}

pub enum BaseId<'a> {
    /// The digest of the image's own manifest.
    Manifest,
    /// An image ID. Go records it without its algorithm.
    Hex(&'a str),
}

impl<'a> Base<'a> {
    pub fn offered(source: &'a Resolved, platform: &Platform) -> Result<Self> {
        let image = (source.image_for(platform))
            .map_err(|error| error.within(format_args!("run image {}", source.place)))?;
        let id = if source.place.holds_manifests() {
            BaseId::Manifest
        } else {
            BaseId::Hex(source.digest.hex())
        };
        let name = source.place.reference();
        Ok(Self { image, name, id })
    }
}

/// Serves any number of images, and reads the layers that they share once.
pub struct Rebasing {
    rules: Rules,
    bases: Bases,
    /// Where each launcher layer links to, if it does.
    links: OnceMap<Digest, Option<String>>,
}

impl Rebasing {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            bases: Bases::default(),
            links: OnceMap::default(),
        }
    }

    /// The caller then replaces the launcher, or calls [`Self::keep_launcher`].
    pub fn replace_base(&self, app: &mut App, base: &Base, notes: &mut Notes) -> Result<()> {
        let top = (base.image.layers.last())
            .ok_or_else(|| Error::Refused("the run image has no layers".to_owned()))?;
        let old_length = app.base_length()?;
        self.check(app, base, notes)?;

        app.image.replace_base(old_length, &base.image);
        if self.rules != Rules::Own {
            app.image.forget_origin(&base.image);
        }
        for prefix in self.rules.base_label_prefixes() {
            let labels = base.image.config.labels_under(prefix);
            app.image.config.replace_labels_under(prefix, labels);
        }
        (app.lifecycle).set_diff_id(Role::TopOfRunImage, top.diff_id.as_str());
        record(app, base);
        Ok(())
    }

    /// Applies the rules, and records the run image's name if they say so.
    fn check(&self, app: &mut App, base: &Base, notes: &mut Notes) -> Result<()> {
        let (old, new) = (&app.image.config, &base.image.config);
        let (api, same_platform) = (platform_api(old)?, new.platform().matches(&old.platform()));
        for objection in (self.rules).objections(api, &facts(old), &facts(new), same_platform) {
            match objection {
                Objection::Final(reason) => return Err(Error::Refused(reason)),
                Objection::Forceable(reason) => notes.unless_forced(reason)?,
            }
        }
        let Some(name) = base.name else {
            return Ok(());
        };
        match self.rules.naming(api, kinship(name, &app.lifecycle)) {
            Naming::Keep => return Ok(()),
            Naming::Replace => {}
            Naming::ReplaceIfForced => {
                notes.unless_forced(unknown_name(name.as_str(), &app.lifecycle))?;
            }
        }
        app.lifecycle.set_run_image_name(name.as_str());
        Ok(())
    }

    /// Checks that a launcher which is a link still leads to one that suits the app.
    pub fn keep_launcher(&self, app: &mut App, notes: &mut Notes) -> Result<()> {
        if let Some(target) = self.link_target(app)? {
            return link::adopt(app, &target, &self.bases, notes);
        }
        app.lifecycle.set_link(None);
        Ok(())
    }

    /// From the layer, because the Go rebaser drops `launcher.link` from the label.
    fn link_target(&self, app: &App) -> Result<Option<String>> {
        // A rebase needs no launcher, so a label that locates none is no reason to refuse.
        let Ok(Some(position)) = app.find(Role::Launcher) else {
            return Ok(app.lifecycle.link().map(str::to_owned));
        };
        let (layer, path) = (&app.image.layers[position], LAUNCHER.as_bytes());
        self.links.get(layer.diff_id.clone(), || {
            let Some(Node::Symlink(target)) = layer.find_one(path)? else {
                return Ok(None);
            };
            let target = resolve_link(path, &target);
            Ok(Some(String::from_utf8_lossy(&target).into_owned()))
        })
    }
}

fn facts(config: &Config) -> Facts {
    Facts {
        labels: config.labels_under(""),
        platform: config.platform().to_string(),
    }
}

fn platform_api(app: &Config) -> Result<Option<Api>> {
    let parse = |text| {
        let invalid = || Error::malformed(PLATFORM_API, format!("'{text}' is not a version"));
        Api::parse(text).ok_or_else(invalid)
    };
    app.env(PLATFORM_API).map(parse).transpose()
}

fn kinship(name: &Reference, label: &LifecycleLabel) -> Kinship {
    let recorded = label.run_image_names().concat();
    let parsed = recorded.iter().filter_map(|it| Reference::parse(it).ok());
    let related: Vec<_> = parsed.filter(|it| it.same_repository(name)).collect();
    match name.tag() {
        _ if related.is_empty() => Kinship::OtherRepository,
        _ if related.iter().any(|it| it.same_name(name)) => Kinship::Recorded,
        Some(_) => Kinship::OtherTag,
        None => Kinship::BareDigest,
    }
}

/// Sets `runImage.reference`, and OCI's base annotations.
fn record(app: &mut App, base: &Base) {
    // A layout has no name, so its manifest is taken to be the recorded repository's.
    let recorded = app.lifecycle.run_image_names().concat();
    let recorded = recorded.first().and_then(|it| Reference::parse(it).ok());
    let name = base.name.or(recorded.as_ref());
    let digest = base.image.stored_digest();
    let (reference, digest) = match base.id {
        BaseId::Hex(id) => (id.to_owned(), None),
        BaseId::Manifest => (
            name.map_or_else(|| digest.to_string(), |name| name.pinned_to(digest)),
            Some(digest.as_str()),
        ),
    };
    app.lifecycle.set_run_image_reference(&reference);
    app.image.annotate_base(name.map(Reference::as_str), digest);
}
