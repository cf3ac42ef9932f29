//! `inspect`: what an image needs, which launcher it has, and whether ours can run it.

use cnb_lifecycle::app_image::app::{self, App};
use cnb_lifecycle::app_image::identity::{Identity, Kind};
use cnb_lifecycle::app_image::metadata::{Buildpack, Process};
use cnb_lifecycle::app_image::provided;
use cnb_oci::config::{Config, Platform};
use cnb_oci::digest::Digest;
use cnb_oci::error::Result;
use cnb_oci::image::Image;
use cnb_oci::json;
use cnb_oci::place::Place;
use cnb_oci::place::transfer::Source;
use cnb_oci::tar::layer::{Node, resolve_link};
use cnb_spec::api::{Api, Supported};
use cnb_spec::labels::{self, Role};
use serde::Serialize;

use super::scan::{GoBinary, scan};
use super::{Context, Notes, edit_each};
use crate::launcher;

/// The CPUs that cnb-launcher is built for.
const OUR_CPUS: [&str; 2] = ["amd64", "arm64"];

#[derive(Debug, Serialize)]
pub struct Inspection {
    pub image: String,
    pub digest: Digest,
    /// One for each platform.
    pub images: Vec<ImageReport>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct ImageReport {
    pub platform: String,
    pub digest: Digest,
    pub platform_api: Option<String>,
    pub buildpack_apis: Vec<String>,
    pub buildpacks: Vec<Buildpack>,
    pub processes: Vec<Process>,
    pub run_image: Option<String>,
    pub launcher: LauncherReport,
    /// Whether cnb-launcher can run the image.
    pub compatible: bool,
    /// What it needs and does not have, if it cannot.
    pub unsupported: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub go_binaries: Option<Vec<GoBinary>>,
}

#[derive(Debug, Serialize)]
pub struct LauncherReport {
    pub kind: LauncherKind,
    pub size: Option<usize>,
    pub version: Option<String>,
    pub link: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LauncherKind {
    Go,
    Ours,
    Link,
    Unknown,
}

pub fn inspect(context: &Context, place: &Place, with_scan: bool) -> Result<Inspection> {
    let mut source = Source::read(place, &context.registries)?;
    let mut notes = Notes::new(false, "");
    let mut images = Vec::new();
    edit_each(&mut source.tree, &mut notes, |image, notes| {
        let mut report = report(image, notes)?;
        report.go_binaries = with_scan.then(|| scan(image)).transpose()?;
        images.push(report);
        Ok(())
    })?;
    Ok(Inspection {
        image: place.to_string(),
        digest: source.digest,
        images,
        warnings: notes.warnings,
    })
}

fn report(image: &mut Image, notes: &mut Notes) -> Result<ImageReport> {
    let app = App::new(image)?;
    let launcher = launcher_report(&app, notes)?;
    let needs = app.needs(notes)?;
    let platform = app.image.config.platform();
    let mut unsupported = needs.unmet_by(&Supported::by_this_release());
    if !(OUR_CPUS.iter()).any(|cpu| Platform::linux(cpu).matches(&platform)) {
        unsupported.push(platform.to_string());
    }
    if let (Some(link), None) = (&launcher.link, launcher.size) {
        unsupported.push(format!("a launcher at {link}"));
    }
    let buildpacks = needs.metadata.buildpacks;
    let mut buildpack_apis: Vec<_> = buildpacks.iter().map(|it| it.api.clone()).collect();
    buildpack_apis.sort_by_key(|api| Api::parse(api));
    buildpack_apis.dedup();
    let run_images = app.lifecycle.run_image_names().concat();
    Ok(ImageReport {
        platform: platform.to_string(),
        digest: app.image.stored_digest().clone(),
        platform_api: needs.platform_api,
        buildpack_apis,
        buildpacks,
        processes: needs.metadata.processes,
        run_image: run_images.first().map(ToString::to_string),
        launcher,
        compatible: unsupported.is_empty(),
        unsupported,
        go_binaries: None,
    })
}

fn launcher_report(app: &App, notes: &mut Notes) -> Result<LauncherReport> {
    let (config, layer) = (&app.image.config, app.require(Role::Launcher)?);
    match app.image.layers[layer].find_one(launcher::PATH.as_bytes())? {
        Some(Node::Symlink(target)) => link_report(app, &target, notes),
        Some(Node::File { content, .. }) => {
            let identity = Identity::of(&content).unwrap_or(Identity::UNKNOWN);
            // The exporter records its own version whatever launcher it is given, so the label
            // is believed only of a Go program that does not say.
            let (kind, version) = match identity.kind {
                Kind::Ours => (LauncherKind::Ours, identity.version),
                Kind::Go(_) => (
                    LauncherKind::Go,
                    identity.version.or(recorded_version(config)),
                ),
                Kind::Unknown => (LauncherKind::Unknown, None),
            };
            Ok(LauncherReport {
                kind,
                size: Some(content.len()),
                version,
                link: None,
            })
        }
        _ => Err(app::lacks_launcher()),
    }
}

/// The size and version are those of the program that the link leads to.
fn link_report(app: &App, target: &[u8], notes: &mut Notes) -> Result<LauncherReport> {
    let link = String::from_utf8_lossy(target).into_owned();
    let base = &app.image.layers[..app.base_length()?];
    let program = provided::program(base, &resolve_link(launcher::PATH.as_bytes(), target))?;
    if program.is_none() {
        notes.warn(format!(
            "the run image provides no launcher at {link}, so the app cannot start"
        ));
    }
    let labelled = app.image.config.label(labels::PROVIDED_VERSION);
    let version = |program: &[u8]| {
        let stated = Identity::of(program).ok().and_then(|it| it.version);
        stated.or(labelled.map(str::to_owned))
    };
    Ok(LauncherReport {
        kind: LauncherKind::Link,
        size: program.as_ref().map(Vec::len),
        version: program.as_deref().and_then(version),
        link: Some(link),
    })
}

fn recorded_version(config: &Config) -> Option<String> {
    let label = json::parse_object(config.label(labels::BUILD)?.as_bytes(), labels::BUILD).ok()?;
    json::text(&label, &["launcher", "version"]).map(str::to_owned)
}
