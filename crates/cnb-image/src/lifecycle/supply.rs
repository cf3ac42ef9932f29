//! The lifecycles that the user offers, and choosing the one for a builder's CPU.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cnb_lifecycle::app_image::go_build;
use cnb_oci::config::Platform;
use cnb_oci::error::{Error, Named, Result};
use cnb_oci::image::{Image, look_up};
use cnb_oci::limits;
use cnb_oci::place::Place;
use cnb_oci::place::resolved::Resolved;
use cnb_oci::registry::Registries;
use cnb_oci::sync::OnceMap;
use cnb_oci::tar::layer::{self as layer_tar, Node};
use cnb_spec::labels::{self, Descriptor};

use super::{EXTENDER, FOLDER, Lifecycle, file_names};
use crate::launcher::supply::{beside_this_program, check_linux, wrong_cpu};

const DESCRIPTOR: &str = "/lifecycle.toml";

/// Where lifecycles come from.
#[derive(Clone, Debug)]
pub enum LifecycleSource {
    /// The files `lifecycle` and `launcher` beside this program.
    Beside,
    /// At most one for each CPU: a lifecycle's `.tgz`, or our `lifecycle` with `launcher` beside it.
    Files(Vec<PathBuf>),
    /// A lifecycle image, or an index of them.
    Image(Place),
}

pub(crate) enum Supply {
    Files(Vec<Arc<Lifecycle>>),
    Image(Box<Resolved>, OnceMap<String, Arc<Lifecycle>>),
}

impl Supply {
    pub(crate) fn open(source: &LifecycleSource, registries: &Registries) -> Result<Self> {
        match source {
            LifecycleSource::Beside => {
                read_files(&[beside_this_program("lifecycle", "cnb-lifecycle")?]).map(Self::Files)
            }
            LifecycleSource::Files(paths) => read_files(paths).map(Self::Files),
            LifecycleSource::Image(place) => Resolved::open(place, registries)
                .map(|source| Self::Image(Box::new(source), OnceMap::default()))
                .map_err(|error| error.within(format_args!("lifecycle image {place}"))),
        }
    }

    /// No flag lets in one for another CPU.
    pub(crate) fn choose(&self, platform: &Platform) -> Result<Arc<Lifecycle>> {
        check_linux(platform)?;
        let offered = match self {
            Self::Files(lifecycles) => lifecycles,
            Self::Image(source, read) => &vec![read.get(platform.to_string(), || {
                let name = source.place.to_string();
                (source.image_for(platform))
                    .and_then(|image| from_image(name.clone(), &image).map(Arc::new))
                    .map_err(|error| error.within(format_args!("lifecycle image {name}")))
            })?],
        };
        let chosen = offered.iter().find(|it| it.cpu == platform.cpu).cloned();
        let cpus = offered.iter().map(|it| (&*it.name, &*it.cpu));
        chosen.ok_or_else(|| wrong_cpu("lifecycle", platform, cpus))
    }
}

pub(crate) fn read_files(paths: &[PathBuf]) -> Result<Vec<Arc<Lifecycle>>> {
    let mut by_cpu = BTreeMap::new();
    for path in paths {
        let (name, bytes) = (path.display().to_string(), limits::read_file(path)?);
        let new = if bytes.starts_with(b"\x1f\x8b") {
            from_archive(name.clone(), &bytes)
        } else {
            from_program(path, bytes)
        };
        let new = new.map_err(|error| error.within(&name))?;
        if let Some(old) = by_cpu.insert(new.cpu.clone(), Arc::new(new)) {
            let reason = format!("{} and {name} are for the same CPU", old.name);
            return Err(Error::Refused(reason));
        }
    }
    Ok(by_cpu.into_values().collect())
}

fn from_program(path: &Path, program: Vec<u8>) -> Result<Lifecycle> {
    if go_build::read(&program[..]).at(path)?.is_some() {
        let reason = "Go's program does not state its APIs; give its .tgz, or --lifecycle-image";
        return Err(Error::Refused(reason.to_owned()));
    }
    let mut files = BTreeMap::from([("lifecycle".to_owned(), program)]);
    for name in file_names().filter(|name| name != "lifecycle") {
        let content = limits::read_file_if_present(&path.with_file_name(&name))?;
        files.extend(content.map(|content| (name, content)));
    }
    let name = path.display().to_string();
    Lifecycle::new(name, Descriptor::of_this_release(), true, files)
}

fn from_archive(name: String, archive: &[u8]) -> Result<Lifecycle> {
    const FOLDER: &str = "/lifecycle";
    let wanted = [paths_in(FOLDER), vec![DESCRIPTOR.into()]].concat();
    let found = layer_tar::decompress(archive).and_then(|tar| layer_tar::find(tar, &wanted));
    let mut found = found.named("the archive")?;
    let Some(Node::File { content, .. }) = found.remove(DESCRIPTOR.as_bytes()) else {
        return Err(Error::Missing("it has no lifecycle.toml".to_owned()));
    };
    let descriptor = Descriptor::from_toml(&content)
        .map_err(|error| Error::malformed("lifecycle.toml", error))?;
    from_folder(name, descriptor, FOLDER, found)
}

fn from_image(name: String, image: &Image) -> Result<Lifecycle> {
    let label = |name| {
        let missing = || Error::Missing(format!("not a lifecycle image: it has no label {name}"));
        image.config.label(name).ok_or_else(missing)
    };
    let descriptor = Descriptor {
        version: label(labels::LIFECYCLE_VERSION)?.to_owned(),
        own_version: label(labels::OWN_VERSION).ok().map(str::to_owned),
        apis: serde_json::from_str(label(labels::LIFECYCLE_APIS)?)
            .map_err(|error| Error::malformed(labels::LIFECYCLE_APIS, error))?,
    };
    let found = look_up(&image.layers, &paths_in(FOLDER))?;
    from_folder(name, descriptor, FOLDER, found)
}

fn paths_in(folder: &str) -> Vec<Vec<u8>> {
    let paths = file_names()
        .chain([EXTENDER.to_owned()])
        .map(|name| format!("{folder}/{name}"));
    paths.map(String::into_bytes).collect()
}

fn from_folder(
    name: String,
    descriptor: Descriptor,
    folder: &str,
    mut found: BTreeMap<Vec<u8>, Node>,
) -> Result<Lifecycle> {
    let extender = found.get(format!("{folder}/{EXTENDER}").as_bytes());
    // Go's has one since it has had extensions, however it was packed.
    let has_extender =
        descriptor.own_version.is_none() || extender.is_some_and(|it| *it != Node::NoFile);
    let take = |(name, path)| match found.remove::<Vec<u8>>(&path)? {
        Node::File { content, .. } => Some((name, content)),
        _ => None,
    };
    let files = file_names().zip(paths_in(folder)).filter_map(take);
    Lifecycle::new(name, descriptor, has_extender, files.collect())
}
