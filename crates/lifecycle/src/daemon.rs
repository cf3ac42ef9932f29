//! Images in the Docker daemon, and the launch cache.

use cnb_oci::image::Image;

use crate::error::Result;
use crate::inputs::Inputs;
use crate::ship::Destination;
use crate::stored::{Found, Saved};

pub(crate) struct Daemon;

impl Daemon {
    /// Called before the drop from root, and before the launch cache is handed over.
    pub(crate) fn connect(inputs: &Inputs) -> Result<Self> {
        todo!()
    }

    /// By name or ID. `Layer::read` works on its layers, from the launch cache if it can.
    pub(crate) fn find(&self, name: &str) -> Result<Option<Found>> {
        todo!()
    }

    /// Where the layers of a new image on `base` go.
    pub(crate) fn destination<'a>(&'a self, base: &'a Found, previous: Option<&'a Found>) -> Result<Box<dyn Destination + 'a>> {
        todo!()
    }

    /// Its layers came from `find` or from the destination. Commits the launch cache.
    pub(crate) fn save(&self, image: &Image, names: &[&str]) -> Result<Saved> {
        todo!()
    }
}
