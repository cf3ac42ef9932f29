//! The commands. Each reads an image, changes it in memory, and only then writes.

mod extensions;
pub(crate) mod fleet;
pub(crate) mod inspect;
pub(crate) mod provide;
pub(crate) mod rebase;
pub(crate) mod run_image;
pub(crate) mod sbom;
pub(crate) mod scan;
pub(crate) mod swap;
pub(crate) mod swap_lifecycle;

use cnb_lifecycle::app_image::depth;
use cnb_lifecycle::app_image::notes::{Notes, edit_each};
use cnb_oci::config::Platform;
use cnb_oci::digest::Digest;
use cnb_oci::error::{Error, Result};
use cnb_oci::image::Image;
use cnb_oci::image::tree::Tree;
use cnb_oci::place::Place;
use cnb_oci::place::transfer::Source;
use cnb_oci::registry::{Network, Registries};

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
            registries: crate::registries::with(network),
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
        // Whoever reports an error names the job's image.
        let destination = job.to.as_ref().filter(|to| **to != job.image);
        if to.check_writable().is_err() {
            return Err(Error::Refused(match destination {
                Some(to) => format!("--to {to} names a digest, which cannot change; give a tag"),
                None => "it names a digest, which cannot change; give a tag with --to".to_owned(),
            }));
        }
        let mut notes = Notes::new(self.force, "--force");
        let mut source = if job.image.holds_manifests() && !to.holds_manifests() {
            Source::read_for(&job.image, &self.registries, &Platform::of_this_machine())?
        } else {
            Source::read(&job.image, &self.registries)?
        };
        if !source.fits(to)? {
            narrow(&mut source.tree, &mut notes)?;
        }
        edit_each(&mut source.tree, &mut notes, edit)?;
        for warning in source.tree.images().into_iter().filter_map(depth::warning) {
            notes.warn(warning);
        }
        let written =
            (source.write(to, &self.registries, self.dry_run)).map_err(
                |error| match destination {
                    Some(to) => error.within(format_args!("writing {to}")),
                    None => error.within("writing"),
                },
            )?;
        if written.dropped_attestations > 0 {
            notes.warn("attestations of the old images were left out of the new index");
        }
        if written.absent_layers > 0 {
            notes.warn(format!(
                "{} layers that the source layout lacks are absent from the destination too",
                written.absent_layers
            ));
        }
        if written.previous.as_ref() != Some(&written.digest) {
            for platform in source.omitted_platforms() {
                notes.warn(format!(
                    "the index lists {platform}, which is not there and is left out of the result"
                ));
            }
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
