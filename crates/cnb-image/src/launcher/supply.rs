//! The launchers that the user offers, and choosing the one for an image's CPU.

use std::path::PathBuf;
use std::sync::Arc;

use cnb_lifecycle::app_image::notes::Notes;
use cnb_oci::config::{Config, Platform};
use cnb_oci::error::{Error, Named, Result};
use cnb_oci::image::{Image, look_up};
use cnb_oci::place::Place;
use cnb_oci::place::resolved::Resolved;
use cnb_oci::registry::Registries;
use cnb_oci::sync::OnceMap;
use cnb_oci::tar::layer::{Node, absolute};
use cnb_spec::api::Supported;
use cnb_spec::labels::{self, ApiLists};

use super::{Launcher, PATH, SBOM_NAMES};

/// Where launchers come from.
#[derive(Clone, Debug)]
pub enum LauncherSource {
    /// The file `launcher` beside this program.
    Beside,
    /// At most one for each CPU.
    Files(Vec<PathBuf>),
    /// An image, or an index of them, with the launcher at `/cnb/lifecycle/launcher`.
    Image(Place),
}

pub(crate) enum Supply {
    Files(Vec<Arc<Launcher>>),
    /// Its layers are read when an image first needs the launcher for their CPU.
    Image(Box<Resolved>, OnceMap<String, Arc<Launcher>>),
}

impl Supply {
    pub(crate) fn open(source: &LauncherSource, registries: &Registries) -> Result<Self> {
        match source {
            LauncherSource::Beside => {
                read_files(&[beside_this_program("launcher", "cnb-launcher")?]).map(Self::Files)
            }
            LauncherSource::Files(paths) => read_files(paths).map(Self::Files),
            LauncherSource::Image(place) => Resolved::open(place, registries)
                .map(|source| Self::Image(Box::new(source), OnceMap::default()))
                .map_err(|error| error.within(format_args!("launcher image {place}"))),
        }
    }

    /// The launcher for `platform`. No flag lets in one for another CPU.
    pub(crate) fn choose(&self, platform: &Platform, notes: &mut Notes) -> Result<Arc<Launcher>> {
        check_linux(platform)?;
        let offered = match self {
            Self::Files(launchers) => launchers,
            Self::Image(source, read) => &vec![read.get(platform.to_string(), || {
                let name = source.place.to_string();
                (source.image_for(platform))
                    .and_then(|image| from_image(name.clone(), &image).map(Arc::new))
                    .map_err(|error| error.within(format_args!("launcher image {name}")))
            })?],
        };
        let with_cpu = |cpu| offered.iter().find(|it| it.identity.cpu.as_ref() == cpu);
        let Some(launcher) = with_cpu(Some(&platform.cpu)).or_else(|| with_cpu(None)) else {
            let cpus =
                (offered.iter()).filter_map(|it| Some((&*it.name, it.identity.cpu.as_deref()?)));
            return Err(wrong_cpu("launcher", platform, cpus));
        };
        let name = &launcher.name;
        if launcher.identity.cpu.is_none() && !launcher.bytes.starts_with(b"#!") {
            notes.unless_forced(format!("{name} is not an ELF program or a script"))?;
        }
        if launcher.identity.apis.is_none() {
            notes.warn(format!(
                "{name} is a foreign launcher: it has no cnb-launcher note, so its APIs are unchecked"
            ));
        }
        Ok(Arc::clone(launcher))
    }
}

pub(crate) fn check_linux(platform: &Platform) -> Result<()> {
    if platform.os != "linux" {
        let reason = format!("the image is for {platform}, and only Linux is supported");
        return Err(Error::Refused(reason));
    }
    Ok(())
}

/// `offered` has the name and the CPU of each.
pub(crate) fn wrong_cpu<'a>(
    program: &str,
    platform: &Platform,
    offered: impl Iterator<Item = (&'a str, &'a str)>,
) -> Error {
    let offered: Vec<_> = offered
        .map(|(name, cpu)| format!("{name} is for {cpu}"))
        .collect();
    Error::Refused(format!(
        "wrong CPU: the image needs a {program} for {}, but {}",
        platform.cpu,
        offered.join(" and ")
    ))
}

pub(crate) fn beside_this_program(name: &str, package: &str) -> Result<PathBuf> {
    let program = std::env::current_exe().named("the path of this program")?;
    let path = program.with_file_name(name);
    if path.exists() {
        return Ok(path);
    }
    Err(Error::Missing(format!(
        "there is no {name} at {}; put one there (`cargo install` the {package} package from \
         where you got cnb-image), or name one with --{name} FILE or --{name}-image IMAGE",
        path.display()
    )))
}

pub(crate) fn read_files(paths: &[PathBuf]) -> Result<Vec<Arc<Launcher>>> {
    let mut launchers: Vec<Arc<Launcher>> = Vec::new();
    for path in paths {
        let new = Launcher::from_file(path)?;
        if let Some(old) = (launchers.iter()).find(|old| old.identity.cpu == new.identity.cpu) {
            let reason = format!("{} and {} are for the same CPU", old.name, new.name);
            return Err(Error::Refused(reason));
        }
        launchers.push(Arc::new(new));
    }
    Ok(launchers)
}

fn from_image(name: String, image: &Image) -> Result<Launcher> {
    let path = image.config.label(labels::PROVIDED_PATH).unwrap_or(PATH);
    let own = absolute(path.as_bytes());
    let sbom = |name| absolute(format!("{path}.{name}").as_bytes());
    let wanted: Vec<_> = SBOM_NAMES
        .map(sbom)
        .into_iter()
        .chain([own.clone()])
        .collect();
    let mut found = look_up(&image.layers, &wanted)?;
    let mut take = |path| match found.remove(&path) {
        Some(Node::File { content, .. }) => Some(content),
        _ => None,
    };
    let bytes = take(own).ok_or_else(|| Error::Missing(format!("it has no file at {path}")))?;
    let mut launcher = Launcher::new(name, bytes)?;
    launcher.sboms = (SBOM_NAMES.into_iter())
        .filter_map(|name| Some((name, take(sbom(name))?)))
        .collect();
    let identity = &mut launcher.identity;
    if identity.apis.is_none() {
        identity.apis = lifecycle_apis(&image.config);
        let version = image.config.label(labels::LIFECYCLE_VERSION);
        identity.version = version.map(str::to_owned).or(identity.version.take());
    }
    Ok(launcher)
}

/// The Go launcher has no note, but the lifecycle's image states its APIs in a label.
fn lifecycle_apis(config: &Config) -> Option<Supported> {
    let label = config.label(labels::LIFECYCLE_APIS)?;
    serde_json::from_str::<ApiLists>(label).ok()?.supported()
}
