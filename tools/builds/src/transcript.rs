//! What a build left behind, as text that does not depend on which lifecycle ran it.

mod extended;
mod files;
mod images;
mod layers;
mod mask;
mod text;
mod value;

use anyhow::Result;

use crate::case::Watch;
use crate::stage::Stage;

/// One for each case.
pub(crate) struct Transcript<'a> {
    stage: &'a Stage,
    manifests: mask::Manifests,
    layers: layers::Layers,
}

impl<'a> Transcript<'a> {
    pub(crate) fn new(stage: &'a Stage) -> Self {
        Self {
            stage,
            manifests: mask::Manifests::default(),
            layers: layers::Layers::default(),
        }
    }

    pub(crate) fn of(&mut self, watch: &[Watch], build: usize) -> Result<String> {
        let root = self.stage.container.root();
        // Even unwatched, since files and logs hold the digests of manifests.
        let images = images::describe(self.stage, build, &mut self.manifests, &mut self.layers)?;
        let mut lines = files::written_by_buildpacks(root)?;
        if watch.contains(&Watch::Files) {
            lines.extend(files::in_layers(root)?);
        }
        if watch.contains(&Watch::Images) {
            lines.extend(images);
        }
        if watch.contains(&Watch::Cache) {
            lines.extend(self.layers.in_cache(root)?);
        }
        Ok(self.masked(lines.iter().flat_map(|line| line.split('\n'))))
    }

    pub(crate) fn masked_log(&self, log: &str) -> String {
        self.masked(text::lines(&mask::without_colour(log)).into_iter())
    }

    fn masked<'t>(&self, lines: impl Iterator<Item = &'t str>) -> String {
        lines.map(|line| self.manifests.mask(line) + "\n").collect()
    }
}
