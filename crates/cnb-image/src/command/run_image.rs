//! Finding the run image to rebase onto.

use std::sync::Arc;

use cnb_lifecycle::app_image::mirrors;
use cnb_oci::error::{Error, Result};
use cnb_oci::place::resolved::Resolved;
use cnb_oci::place::{Place, Reference};
use cnb_oci::registry::Registries;
use cnb_oci::sync::OnceMap;
use cnb_spec::labels::LifecycleLabel;
use cnb_spec::rebase::Rules;

/// Each run image is read once, so a whole fleet gets the same one even if its tag moves.
#[derive(Default)]
pub(crate) struct RunImages {
    by_place: OnceMap<Place, Arc<Resolved>>,
    /// By the candidates, so that a dead mirror is waited for once and not for every image.
    chosen: OnceMap<Vec<Place>, Arc<Resolved>>,
}

impl RunImages {
    pub(crate) fn open(&self, place: &Place, registries: &Registries) -> Result<Arc<Resolved>> {
        let read = || Resolved::open(place, registries).map(Arc::new);
        (self.by_place.get(place.clone(), read))
            .map_err(|error| error.within(format_args!("run image {place}")))
    }

    /// The first of the recorded name and its mirrors that can be read. Those in the registry of
    /// `near` come first. An app in the daemon looks there.
    pub(crate) fn recorded(
        &self,
        lifecycle: &LifecycleLabel,
        app: &Place,
        near: &Place,
        registries: &Registries,
    ) -> Result<Arc<Resolved>> {
        let names = Rules::Own.recorded_names(lifecycle);
        let near = near.reference().or(app.reference());
        let near = near.map(Reference::registry).unwrap_or_default();
        let names = mirrors::by_preference(names.unwrap_or_default(), near).into_iter();
        let names = names.filter_map(|it| Reference::parse(it).ok());
        let kind = match app {
            Place::Daemon(_) => Place::Daemon,
            _ => Place::Registry,
        };
        let places: Vec<_> = names.map(kind).collect();
        self.chosen
            .get(places.clone(), || self.first_readable(&places, registries))
    }

    fn first_readable(&self, places: &[Place], registries: &Registries) -> Result<Arc<Resolved>> {
        let mut failures = Vec::new();
        for place in places {
            match self.open(place, registries) {
                Ok(source) => return Ok(source),
                Err(error) => failures.push(error.to_string()),
            }
        }
        Err(Error::Missing(if failures.is_empty() {
            "the image records no run image, so one must be given".to_owned()
        } else {
            format!("no recorded run image can be read: {}", failures.join("; "))
        }))
    }
}
