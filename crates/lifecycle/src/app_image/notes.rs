//! Editing each image under a tag, and the warnings that this gives.

use cnb_oci::config::Platform;
use cnb_oci::image::Image;
use cnb_oci::image::tree::Tree;
use cnb_oci::{Error, Result};

/// The warnings about one image, and whether its failed checks become warnings too.
pub struct Notes {
    force: bool,
    flag: &'static str,
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn new(force: bool, flag: &'static str) -> Self {
        Self {
            force,
            flag,
            warnings: Vec::new(),
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn unless_forced(&mut self, reason: String) -> Result<()> {
        if !self.force {
            let flag = self.flag;
            return Err(Error::NeedsForce { reason, flag });
        }
        self.warn(reason);
        Ok(())
    }
}

/// Applies `edit` to the image of each platform.
pub fn edit_each(
    tree: &mut Tree,
    notes: &mut Notes,
    mut edit: impl FnMut(&mut Image, &mut Notes) -> Result<()>,
) -> Result<()> {
    for platform in tree.absent() {
        notes.warn(format!(
            "the index lists {platform}, which is not there and stays as it is"
        ));
    }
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
