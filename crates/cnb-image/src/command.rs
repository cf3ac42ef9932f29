//! The commands. Each reads an image, changes it in memory, and only then writes.

pub(crate) mod app;
pub(crate) mod fleet;
pub(crate) mod inspect;
pub(crate) mod link;
pub(crate) mod provide;
pub(crate) mod rebase;
pub(crate) mod rebase_rules;
pub(crate) mod run_image;
pub(crate) mod sbom;
pub(crate) mod scan;
pub(crate) mod swap;

use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::config::Platform;
use crate::image::tree::Tree;
use crate::place::Place;
use crate::place::registry::{Network, Registries};
use crate::place::transfer::Source;

/// The settings and the registry connections of one run.
pub struct Context {
    pub(crate) registries: Registries,
    /// Go past the checks that can be forced, with a warning for each.
    pub force: bool,
    /// Work everything out and write nothing.
    pub dry_run: bool,
}

/// One image to change, and where the result goes if not back to where it came from.
#[derive(Clone, Debug)]
pub struct Job {
    pub image: Place,
    pub to: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// The source's digest; for an archive or the daemon, its image ID.
    pub old_digest: Digest,
    pub new_digest: Digest,
    /// What the destination named before, where that is known.
    pub replaced_digest: Option<Digest>,
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn changed(&self) -> bool {
        self.replaced_digest.as_ref() != Some(&self.new_digest)
    }
}

impl Context {
    pub fn new(network: Network) -> Self {
        Self {
            registries: Registries::new(network),
            force: false,
            dry_run: false,
        }
    }

    /// Reads the job's image, applies `edit` to each platform's, and writes the result.
    pub(crate) fn edit(
        &self,
        job: &Job,
        edit: impl FnMut(&mut Image, &mut Notes) -> Result<()>,
    ) -> Result<Outcome> {
        let to = job.to.as_ref().unwrap_or(&job.image);
        to.check_writable()?;
        let mut notes = Notes::new(self.force, "--force");
        let mut source = Source::read(&job.image, &self.registries)?;
        if !to.holds_manifests() {
            narrow(&mut source.tree, &mut notes)?;
        }
        edit_each(&mut source.tree, &mut notes, edit)?;
        let written = (source.write(to, &self.registries, self.dry_run))
            .map_err(|error| error.within(format_args!("writing {to}")))?;
        if written.dropped_attestations > 0 {
            notes.warn("attestations of the old images were left out of the new index");
        }
        let mut outcome = Outcome {
            old_digest: source.digest,
            new_digest: written.digest,
            replaced_digest: written.previous,
            warnings: notes.warnings,
        };
        if outcome.changed() && outcome.new_digest != outcome.old_digest {
            let note = "signatures and attestations of the old digest no longer apply";
            outcome.warnings.push(note.to_owned());
        }
        Ok(outcome)
    }
}

pub(crate) fn edit_each(
    tree: &mut Tree,
    notes: &mut Notes,
    mut edit: impl FnMut(&mut Image, &mut Notes) -> Result<()>,
) -> Result<()> {
    let is_index = matches!(tree, Tree::Index(_));
    tree.images_mut().into_iter().try_for_each(|image| {
        let platform = image.config.platform();
        let edited = edit(image, notes);
        if !is_index {
            return edited;
        }
        (edited.and_then(|()| check_platform(image, &platform))).map_err(|it| it.within(platform))
    })
}

/// An index that listed an image under another's platform would hand out one that cannot start.
fn check_platform(image: &Image, listed: &Platform) -> Result<()> {
    match image.config.platform() {
        new if new.matches(listed) => Ok(()),
        new => Err(Error::Refused(format!(
            "it would become {new}; an index needs a run image for each of its platforms"
        ))),
    }
}

/// Reduces an index to this machine's image, as `docker pull` would.
fn narrow(tree: &mut Tree, notes: &mut Notes) -> Result<()> {
    if matches!(tree, Tree::Index(_)) {
        let image = tree.image_for(&Platform::of_this_machine())?.clone();
        let platform = image.config.platform();
        notes.warn(format!(
            "the destination cannot hold an index, so it gets only the {platform} image"
        ));
        *tree = Tree::Image(Box::new(image));
    }
    Ok(())
}

/// The warnings about one image, and whether its failed checks become warnings too.
pub(crate) struct Notes {
    force: bool,
    flag: &'static str,
    pub(crate) warnings: Vec<String>,
}

impl Notes {
    pub(crate) fn new(force: bool, flag: &'static str) -> Self {
        Self {
            force,
            flag,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn unless_forced(&mut self, reason: String) -> Result<()> {
        if !self.force {
            let flag = self.flag;
            return Err(Error::NeedsForce { reason, flag });
        }
        self.warn(reason);
        Ok(())
    }
}
