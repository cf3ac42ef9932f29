//! Which layers a build has, in the image's order, and where each must go.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use cnb_oci::Digest;
use cnb_spec::buildpack::{BuildMetadata, BuildpackLayers, Group, GroupEntry, LayerRecord, Slice};
use cnb_spec::cache::CacheMetadata;
use cnb_spec::platform::{Analyzed, Exported};

use super::checks;
use super::entry::{Entry, Role};
use crate::buildpack::{self, LayersDir};
use crate::error::{Context, Error, Result};
use crate::images::Found;
use crate::inputs::Inputs;
use crate::layer::upload::Job;
use crate::layer::upload::ahead::PreparedLayers;
use crate::layer::{AppTime, Contents, Owner};

/// What the earlier phases settled.
pub(crate) struct Build<'a> {
    pub(crate) group: &'a Group,
    pub(crate) analyzed: &'a Analyzed,
    pub(crate) base: &'a Found,
    pub(crate) app_time: AppTime,
    pub(crate) prepared: &'a PreparedLayers,
}

pub(super) struct Plan {
    pub(super) entries: Vec<Entry>,
    /// One for each entry that is not kept, in the same order.
    pub(super) jobs: Vec<Job>,
    /// The label's record of each buildpack, still without layers.
    pub(super) buildpacks: Vec<BuildpackLayers>,
}

impl Plan {
    pub(super) fn of(
        inputs: &Inputs,
        build: &Build,
        metadata: &BuildMetadata,
        cache: Option<&CacheMetadata>,
    ) -> Result<Self> {
        let mut planner = Planner {
            plan: Self {
                entries: Vec::new(),
                jobs: Vec::new(),
                buildpacks: Vec::new(),
            },
            layers: &inputs.layers_dir,
            owner: Owner {
                uid: inputs.uid,
                gid: inputs.gid,
            },
            previous: &build.analyzed.metadata,
            cache,
        };
        for buildpack in &build.group.group {
            planner.add_buildpack(buildpack)?;
        }
        if inputs.api.has_sbom_layers() {
            planner.add_sboms()?;
        }
        planner.add_app(&inputs.app_dir, &metadata.slices, build.app_time)?;
        planner.add_launcher(inputs, metadata)?;
        Ok(planner.plan)
    }
}

struct Planner<'a> {
    plan: Plan,
    layers: &'a Path,
    owner: Owner,
    previous: &'a Exported,
    cache: Option<&'a CacheMetadata>,
}

impl Planner<'_> {
    /// A layer that is only for the cache fails alone.
    fn add(&mut self, entry: Entry, contents: Result<Contents>) -> Result<()> {
        let contents = match contents {
            Ok(contents) => contents,
            Err(error) if entry.to_image => return Err(error.context(entry.context())),
            Err(error) => {
                warning!("Failed to cache layer '{}': {error}", entry.id);
                return Ok(());
            }
        };
        let mut before = entry.before_in_image.iter().chain(&entry.before_in_cache);
        self.plan.jobs.push(Job {
            name: entry.id.clone(),
            context: entry.context(),
            contents,
            to_image: entry.to_image,
            to_cache: entry.to_cache,
            may_be_unchanged: before.any(|sha| !sha.is_empty()),
        });
        self.plan.entries.push(entry);
        Ok(())
    }

    fn add_buildpack(&mut self, buildpack: &GroupEntry) -> Result<()> {
        let folder = LayersDir::read(self.layers, buildpack).context(format_args!(
            "reading layers for buildpack '{}'",
            buildpack.id
        ))?;
        let mut malformed = Vec::new();
        for layer in &folder.layers {
            match layer.read() {
                Ok(record) => self.add_layer(buildpack, layer, record)?,
                Err(error) => malformed.push((layer.id.as_str(), error)),
            }
        }
        if !malformed.is_empty() {
            let ids: Vec<_> = malformed.iter().map(|(id, _)| *id).collect();
            let error = Error::new(format_args!(
                "failed to parse metadata for layers '[{}]'",
                ids.join(" ")
            ));
            return Err(malformed
                .iter()
                .fold(error, |error, (_, cause)| error.hint(cause)));
        }
        self.plan.buildpacks.push(BuildpackLayers {
            id: buildpack.id.clone(),
            version: buildpack.version.clone(),
            layers: Some(BTreeMap::new()),
            store: folder.store,
        });
        Ok(())
    }

    fn add_layer(
        &mut self,
        buildpack: &GroupEntry,
        layer: &buildpack::Layer,
        record: LayerRecord,
    ) -> Result<()> {
        let (id, name) = (&layer.id, &layer.name);
        let sha = |of: Option<&BuildpackLayers>| Some(of?.layer(name)?.sha.clone());
        let in_image = sha(self.previous.of_buildpack(&buildpack.id));
        let in_cache = sha(self.cache.and_then(|it| it.of_buildpack(&buildpack.id)));
        let (to_image, to_cache, wants_cache) = (
            record.launch,
            record.cache && self.cache.is_some(),
            record.cache,
        );
        let role = Role::Buildpack {
            position: self.plan.buildpacks.len(),
            name: name.clone(),
            record,
        };
        let mut entry = Entry {
            to_image,
            to_cache,
            before_in_image: in_image.clone().filter(|_| to_image).into_iter().collect(),
            before_in_cache: in_cache.filter(|_| to_cache),
            ..Entry::new(
                id,
                role,
                format!("Layer: '{name}', Created by buildpack: {buildpack}"),
            )
        };
        if !to_image && !to_cache {
            return Ok(());
        }
        checks::layer_is_no_link(layer);
        if layer.has_contents() {
            return self.add(entry, Contents::folder(&layer.path, self.owner));
        }
        let cure = format!(
            "{buildpack} must create {}, or not ask for the layer",
            layer.path.display()
        );
        if !to_image {
            warning!("Failed to cache layer '{id}' because it has no contents");
        } else if wants_cache {
            return Err(Error::new(format_args!(
                "layer '{id}' is cache=true but has no contents"
            ))
            .hint(cure));
        } else {
            entry.kept = Some(in_image.as_deref().and_then(Digest::parse).ok_or_else(|| {
                Error::new(format_args!(
                    "cannot reuse '{id}', previous image has no metadata for layer '{id}'"
                ))
                .hint(cure)
            })?);
            self.plan.entries.push(entry);
        }
        Ok(())
    }

    fn add_sboms(&mut self) -> Result<()> {
        const CREATED_BY: &str = "Software Bill-of-Materials";
        let before = self.previous.sbom_id().unwrap_or_default();
        let launch = Entry::of_lifecycle("launch.sbom", Role::Sbom, CREATED_BY, before);
        let cache = self.cache.map(|cache| Entry {
            to_image: false,
            to_cache: true,
            before_in_cache: Some(cache.sbom.sha.clone()),
            ..Entry::of_lifecycle("cache.sbom", Role::Sbom, CREATED_BY, "")
        });
        for (kind, entry) in [("launch", Some(launch)), ("cache", cache)] {
            let path = self.layers.join("sbom").join(kind);
            match (entry, path.read_dir()) {
                (None, _) => {}
                (_, Err(error)) if error.kind() == ErrorKind::NotFound => {}
                (Some(entry), listed) => {
                    let contents = listed
                        .at(&path)
                        .and_then(|_| Contents::folder(&path, self.owner));
                    self.add(entry, contents)?;
                }
            }
        }
        Ok(())
    }

    fn add_app(&mut self, app: &Path, slices: &[Slice], time: AppTime) -> Result<()> {
        let patterns: Vec<_> = slices.iter().map(Slice::patterns).collect();
        let layers = Contents::app(app, &patterns, self.owner, time)
            .context("exporting app layers: creating app layers")?;
        let before: Vec<_> = self
            .previous
            .app
            .iter()
            .flatten()
            .map(|it| it.sha.clone())
            .collect();
        for (number, contents) in (1..).zip(layers) {
            let created_by = if slices.is_empty() {
                "Application Layer".to_owned()
            } else {
                format!("Application Slice: {number}")
            };
            let entry = Entry {
                before_in_image: before.clone(),
                ..Entry::new(&format!("slice-{number}"), Role::App, created_by)
            };
            self.add(entry, Ok(contents))?;
        }
        Ok(())
    }

    fn add_launcher(&mut self, inputs: &Inputs, metadata: &BuildMetadata) -> Result<()> {
        let before = self.previous;
        let entry = Entry::of_lifecycle(
            "launcher",
            Role::Launcher,
            "Buildpacks Application Launcher",
            &before.launcher.sha,
        );
        self.add(entry, Contents::launcher(&inputs.launcher_path))?;
        let entry = Entry::of_lifecycle(
            "config",
            Role::Config,
            "Buildpacks Launcher Config",
            &before.config.sha,
        );
        self.add(
            entry,
            Contents::folder(&self.layers.join("config"), self.owner),
        )?;
        if metadata.processes.is_empty() || !inputs.api.has_process_links() {
            return Ok(());
        }
        let types: Vec<_> = metadata
            .processes
            .iter()
            .map(|it| it.kind.as_str())
            .collect();
        let entry = Entry::of_lifecycle(
            "process-types",
            Role::ProcessTypes,
            "Buildpacks Process Types",
            &before.process_types.sha,
        );
        let contents = Contents::process_types(&types).map_err(|error| {
            let is_invalid = |kind: &str| Contents::process_types(&[kind]).is_err();
            let invalid = metadata.processes.iter().filter(|it| is_invalid(&it.kind));
            invalid.fold(error, |error, process| {
                error.hint(format_args!(
                    "buildpack {} must correct the type {:?} under [[processes]] in its launch.toml",
                    process.buildpack_id, process.kind
                ))
            })
        });
        self.add(entry, contents)
    }
}
