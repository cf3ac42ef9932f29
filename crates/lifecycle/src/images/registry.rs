//! The app's images in a registry.

use std::sync::Arc;

use cnb_oci::blob::Origin;
use cnb_oci::config::Platform;
use cnb_oci::image::Image;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_oci::place::Place;
use cnb_oci::reference::Reference;
use cnb_oci::registry::{Registries, Repository};
use cnb_oci::{Digest, Error as Failure, threads};

use super::found::{Found, Lookup};
use super::saved::{Saved, SavedId};
use crate::error::{Error, Result};
use crate::layer::damaged::DamagedBlobs;
use crate::layer::limits::within_descriptors;
use crate::layer::upload::{Destination, Form, Packed};
use crate::log::progress;

/// Packs the layer with this diff ID again, if the build has its files.
pub(crate) type Repack<'a> = &'a (dyn Fn(&Digest) -> Option<Result<Layer>> + Sync);

/// Enough for all the layers of most images.
pub(crate) fn requests_at_once() -> usize {
    within_descriptors(16, 8)
}

fn repository(registries: &Registries, name: &str) -> Result<Repository> {
    Ok(registries.repository(&Reference::parse(name)?)?)
}

pub(super) fn look_up(registries: &Registries, name: &str, damaged: &DamagedBlobs) -> Lookup {
    let reference = match Reference::parse(name) {
        Ok(reference) => reference,
        Err(error) => return Lookup::Failed(error.into()),
    };
    let repository = registries.repository(&reference);
    match repository.and_then(|it| it.read_for(&reference, &Platform::of_this_machine())) {
        Ok(Some(image)) => {
            let id = reference.pinned_to(image.stored_digest());
            Lookup::Found(Arc::new(Found { id, image }))
        }
        Ok(None) => Lookup::Absent,
        Err(error @ Failure::Login { .. }) => Lookup::Refused(error.into()),
        Err(
            error @ (Failure::Unreachable { .. }
            | Failure::Transient { .. }
            | Failure::Registry { .. }),
        ) => Lookup::Failed(error.into()),
        Err(error) => {
            damaged.examine_document(&error);
            Lookup::Broken(error.within(name).into())
        }
    }
}

pub(super) fn is_complete(
    registries: &Registries,
    found: &Found,
    damaged: &DamagedBlobs,
) -> Result<bool> {
    Ok(absent(&repository(registries, &found.id)?, &found.image, damaged)?.is_empty())
}

/// The positions of the image's layers that the repository does not hold whole just now.
fn absent(repository: &Repository, image: &Image, damaged: &DamagedBlobs) -> Result<Vec<usize>> {
    let is_there =
        |layer: &Layer| Ok(layer.is_foreign() || damaged.is_whole_in(repository, &layer.blob)?);
    let answers = threads::map(requests_at_once(), &image.layers, is_there);
    let answers: Vec<_> = answers.into_iter().collect::<Result<_>>()?;
    Ok((0..answers.len()).filter(|at| !answers[*at]).collect())
}

pub(super) fn upload_layers(registries: &Registries, name: &str, image: &Image) -> Result<()> {
    let repository = repository(registries, name)?;
    let send =
        |layer: &Layer| progress::upload(&repository, "a layer of the run image", &layer.blob);
    let own = image.layers.iter().filter(|layer| !layer.is_foreign());
    threads::map(requests_at_once(), own, send)
        .into_iter()
        .try_for_each(|sent| sent.map(drop))
}

pub(super) struct Uploads<'a> {
    repository: Repository,
    previous: Option<&'a Found>,
    damaged: &'a DamagedBlobs,
}

impl<'a> Uploads<'a> {
    pub(super) fn new(
        registries: &Registries,
        name: &str,
        previous: Option<&'a Found>,
        damaged: &'a DamagedBlobs,
    ) -> Result<Self> {
        let repository = repository(registries, name)?;
        Ok(Self {
            repository,
            previous,
            damaged,
        })
    }
}

impl Destination for Uploads<'_> {
    fn form(&self) -> Form {
        Form::Gzip
    }

    fn repository(&self) -> Option<&Repository> {
        Some(&self.repository)
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let layer = self.previous.and_then(|it| it.layer(diff_id));
        let Some(layer) = layer.filter(|it| !self.damaged.contains(&it.blob)) else {
            return Ok(None);
        };
        let progress = progress::of("a layer of the previous image", &layer.blob);
        match self.repository.provide_with(&layer.blob, &progress) {
            Ok(_) => Ok(Some(layer.clone())),
            Err(Failure::Missing(_)) => Ok(None),
            Err(error) if self.damaged.examine(layer, &error) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        let what = format!("layer '{name}'");
        (self.damaged).upload(&self.repository, &what, packed.into_gzip()?)
    }
}

/// As [`save`], and once more with the layers that the registry has lost in the meantime.
pub(super) fn save_image(
    registries: &Registries,
    mut image: Image,
    names: &[&str],
    repack: Repack,
    damaged: &DamagedBlobs,
) -> Result<Saved> {
    let saved = save(registries, &Tree::Image(Box::new(image.clone())), names);
    if saved.as_ref().is_ok_and(|it| it.failures.is_empty()) {
        return saved;
    }
    let first = repository(registries, names.first().unwrap_or(&""));
    let lost = first
        .and_then(|it| absent(&it, &image, damaged))
        .unwrap_or_default();
    if lost.is_empty() {
        return saved;
    }
    for at in lost {
        let layer = &mut image.layers[at];
        match repack(&layer.diff_id) {
            Some(repacked) => *layer = damaged.avoid(repacked?)?,
            None if matches!(layer.blob.origin, Origin::Registry(_)) => {
                let (blob, diff_id) = (&layer.blob.digest, &layer.diff_id);
                return Err(Error::new(format_args!(
                    "the registry no longer has the blob {blob} of layer {diff_id}"
                ))
                .hint("this build has no files for that layer, so it cannot be sent again; build again"));
            }
            None => {}
        }
    }
    save(registries, &Tree::Image(Box::new(image)), names)
}

/// No tag moves until every repository has every blob.
pub(super) fn save(registries: &Registries, tree: &Tree, names: &[&str]) -> Result<Saved> {
    let encoded = encode(tree, None)?;
    let mut failures = Vec::new();
    let mut repositories: Vec<(Repository, Vec<Reference>)> = Vec::new();
    for name in names {
        let name = match Reference::parse(name) {
            Ok(name) => name,
            // Go saves the other tags when one is empty, and fails afterwards.
            Err(error) => {
                failures.push(((*name).to_owned(), Error::from(error)));
                continue;
            }
        };
        Place::Registry(name.clone()).check_writable()?;
        match (repositories.iter_mut()).find(|(_, tags)| tags[0].same_repository(&name)) {
            Some((_, tags)) => tags.push(name),
            None => repositories.push((registries.repository(&name)?, vec![name])),
        }
    }
    // The first has nearly everything by now, so the others can mount from it.
    let (first, others) = repositories.split_at(repositories.len().min(1));
    for batch in [first, others] {
        let uploaded = threads::map(requests_at_once(), batch, |(repository, tags)| {
            repository
                .upload(&encoded)
                .map_err(|it| it.within(&tags[0]))
        });
        uploaded.into_iter().collect::<Result<(), _>>()?;
    }
    // Quay and OpenShift refuse one of two first pushes of a manifest that reach them together.
    let refused = threads::map(requests_at_once(), &repositories, |(repository, tags)| {
        let tag = |name: &Reference| {
            let error = repository.tag(name.tag_or_latest(), &encoded.root).err()?;
            Some((name.to_string(), Error::from(error)))
        };
        tags.iter().filter_map(tag).collect::<Vec<_>>()
    });
    failures.extend(refused.into_iter().flatten());
    let id = SavedId::Registry {
        digest: encoded.root.blob.digest,
        manifest_size: encoded.root.blob.size,
    };
    Ok(Saved { id, failures })
}
