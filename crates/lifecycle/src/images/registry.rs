//! The app's images in a registry.

use std::sync::Arc;

use cnb_oci::image::Image;
use cnb_oci::image::config::Platform;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_oci::place::{Place, Reference};
use cnb_oci::registry::{Registries, Repository};
use cnb_oci::{Digest, Error as Failure, threads};

use super::stored::{Found, Saved, SavedId};
use super::{Lookup, REQUESTS_AT_ONCE};
use crate::error::{Error, Result};
use crate::layer::upload::{Destination, Form, Packed};
use crate::log::progress;

fn repository(registries: &Registries, name: &str) -> Result<Repository> {
    Ok(registries.repository(&Reference::parse(name)?)?)
}

pub(super) fn look_up(registries: &Registries, name: &str) -> Lookup {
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
        Err(error) => Lookup::Broken(error.within(name).into()),
    }
}

pub(super) fn is_complete(registries: &Registries, found: &Found) -> bool {
    repository(registries, &found.id).is_ok_and(|repository| {
        let is_there =
            |layer: &Layer| is_foreign(layer) || repository.holds(&layer.blob).unwrap_or(false);
        threads::map(REQUESTS_AT_ONCE, &found.image.layers, is_there)
            .into_iter()
            .all(|there| there)
    })
}

/// Such a layer is fetched from its own URLs.
fn is_foreign(layer: &Layer) -> bool {
    !cnb_oci::json::list(&layer.descriptor, &["urls"]).is_empty()
}

pub(super) fn send_layers(registries: &Registries, name: &str, image: &Image) -> Result<()> {
    let repository = repository(registries, name)?;
    let send =
        |layer: &Layer| progress::upload(&repository, "a layer of the run image", &layer.blob);
    let own = image.layers.iter().filter(|layer| !is_foreign(layer));
    threads::map(REQUESTS_AT_ONCE, own, send)
        .into_iter()
        .collect()
}

pub(super) struct Uploads<'a> {
    repository: Repository,
    previous: Option<&'a Found>,
}

impl<'a> Uploads<'a> {
    pub(super) fn new(
        registries: &Registries,
        name: &str,
        previous: Option<&'a Found>,
    ) -> Result<Self> {
        let repository = repository(registries, name)?;
        Ok(Self {
            repository,
            previous,
        })
    }
}

impl Destination for Uploads<'_> {
    fn form(&self) -> Form {
        Form::Gzip
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let Some(layer) = self.previous.and_then(|it| it.layer(diff_id)) else {
            return Ok(None);
        };
        progress::upload(
            &self.repository,
            "a layer of the previous image",
            &layer.blob,
        )?;
        Ok(Some(layer.clone()))
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        let layer = packed.into_gzip()?;
        progress::upload(&self.repository, &format!("layer '{name}'"), &layer.blob)?;
        Ok(layer)
    }
}

/// No tag moves until every repository has every blob.
pub(super) fn save(registries: &Registries, image: &Image, names: &[&str]) -> Result<Saved> {
    let encoded = encode(&Tree::Image(Box::new(image.clone())), None)?;
    let mut failures = Vec::new();
    let mut targets = Vec::new();
    for name in names {
        match Reference::parse(name) {
            Ok(reference) => {
                Place::Registry(reference.clone()).check_writable()?;
                targets.push((registries.repository(&reference)?, reference));
            }
            // Go saves the other tags when one is empty, and fails afterwards.
            Err(error) => failures.push(((*name).to_owned(), Error::from(error))),
        }
    }
    // The first has nearly everything by now, so the others can mount from it.
    let (first, others) = targets.split_at(targets.len().min(1));
    for batch in [first, others] {
        let upload = |(repository, name): &(Repository, Reference)| {
            repository.upload(&encoded).map_err(|it| it.within(name))
        };
        threads::map(REQUESTS_AT_ONCE, batch, upload)
            .into_iter()
            .collect::<Result<(), _>>()?;
    }
    let tagged = threads::map(REQUESTS_AT_ONCE, &targets, |(repository, name)| {
        repository.tag(name.tag_or_latest(), &encoded.root)
    });
    for ((_, name), result) in targets.iter().zip(tagged) {
        failures.extend(result.err().map(|error| (name.to_string(), error.into())));
    }
    let id = SavedId::Registry {
        digest: encoded.root.blob.digest,
        manifest_size: encoded.root.blob.size,
    };
    Ok(Saved { id, failures })
}
