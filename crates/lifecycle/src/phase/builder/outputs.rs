//! What a build declares in `build.toml` and `launch.toml`, or, before those, in its plan.

use std::collections::HashSet;
use std::path::Path;

use cnb_spec::buildpack::{
    BomEntry, BuildToml, BuildpackPlan, Label, LaunchToml, Named, Process, Slice,
};
use cnb_spec::toml::Document;

use super::layers::Declared;
use super::sbom::{self, SbomFile};
use super::{bom, processes};
use crate::buildpack::Buildpack;
use crate::error::{Error, Result};
use crate::files;

#[derive(Default)]
pub(super) struct Outputs {
    /// The names in the plan that no later buildpack is asked for.
    pub(super) met: HashSet<String>,
    pub(super) processes: Vec<Process>,
    pub(super) build_bom: Vec<BomEntry>,
    pub(super) launch_bom: Vec<BomEntry>,
    pub(super) labels: Vec<Label>,
    pub(super) slices: Vec<Slice>,
    pub(super) sbom_files: Vec<SbomFile>,
}

impl Outputs {
    pub(super) fn read(
        buildpack: &Buildpack,
        folder: &Path,
        layers: &[Declared],
        plan: &BuildpackPlan,
        plan_path: &Path,
    ) -> Result<Self> {
        let mut outputs = Self::default();
        let sbom_paths = sbom::find(folder)?;
        let bom = |entries| bom::accept(entries, buildpack, !sbom_paths.is_empty());
        if buildpack.api.has_build_toml() {
            let document = Document::read_or_empty(&folder.join("build.toml"))?;
            let file: BuildToml = files::checked(&document, Document::decode)?;
            outputs.build_bom = bom(file.bom)?;
            outputs.met = met(plan, &file.unmet)?;
        } else {
            let edited: BuildpackPlan = files::read_checked(plan_path)?;
            outputs.met = met(&edited, &[])?;
            outputs.launch_bom = bom(edited.entries)?;
        }
        outputs.sbom_files = sbom::classify(&sbom_paths, buildpack, layers)?;
        let path = folder.join("launch.toml");
        let document = Document::read_or_empty(&path)?;
        let file = files::checked(&document, |it| LaunchToml::decode(it, buildpack.api))?;
        for doubt in file.processes.iter().filter_map(processes::doubt) {
            warning!("{}: {doubt}", path.display());
        }
        if buildpack.api.has_build_toml() {
            outputs.launch_bom = bom(file.bom)?;
        }
        outputs.processes = processes::accept(file.processes, buildpack)?;
        (outputs.labels, outputs.slices) = (file.labels, file.slices);
        Ok(outputs)
    }

    /// Adds the lists that only grow from one buildpack to the next.
    pub(super) fn append(&mut self, later: Self) {
        self.build_bom.extend(later.build_bom);
        self.launch_bom.extend(later.launch_bom);
        self.labels.extend(later.labels);
        self.slices.extend(later.slices);
        self.sbom_files.extend(later.sbom_files);
    }
}

fn met(plan: &BuildpackPlan, unmet: &[Named]) -> Result<HashSet<String>> {
    let asked: HashSet<_> = plan
        .entries
        .iter()
        .map(|entry| entry.name.clone())
        .collect();
    let mut met = asked.clone();
    for Named { name } in unmet {
        let fault = match name.as_str() {
            "" => "unmet.name is required".to_owned(),
            _ if !asked.contains(name) => {
                format!("unmet.name '{name}' must match a requested dependency")
            }
            _ => {
                met.remove(name);
                continue;
            }
        };
        return Err(Error::new(fault)
            .hint("each [[unmet]] in build.toml names an entry of the buildpack's plan"));
    }
    Ok(met)
}
