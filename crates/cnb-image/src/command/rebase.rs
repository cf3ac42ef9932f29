//! `rebase`: another run image under the app's layers.

use cnb_lifecycle::app_image::app::App;
use cnb_lifecycle::app_image::rebase::{Base, Rebasing};
use cnb_oci::error::Result;
use cnb_oci::place::Place;
use cnb_spec::rebase::Rules;

use super::run_image::RunImages;
use super::swap::{Replacement, Swap};
use super::{Context, Job, Outcome};

/// A rebase that is ready for any number of images.
pub struct Rebase {
    rebasing: Rebasing,
    run_image: Option<Place>,
    swap: Option<Swap>,
    run_images: RunImages,
}

impl Rebase {
    /// With no `run_image`, each app's label chooses. With no `launcher`, each keeps its own.
    pub fn new(
        context: &Context,
        run_image: Option<Place>,
        launcher: Option<&Replacement>,
    ) -> Result<Self> {
        let rebase = Self {
            rebasing: Rebasing::new(Rules::Own),
            run_image,
            swap: launcher.map(|it| Swap::new(context, it)).transpose()?,
            run_images: RunImages::default(),
        };
        if let Some(place) = &rebase.run_image {
            rebase.run_images.open(place, &context.registries)?;
        }
        Ok(rebase)
    }

    pub fn run(&self, context: &Context, job: &Job) -> Result<Outcome> {
        let (registries, near) = (&context.registries, job.to.as_ref().unwrap_or(&job.image));
        context.edit(job, |image, notes| {
            let mut app = App::new(image)?;
            let run_image = match &self.run_image {
                Some(place) => self.run_images.open(place, registries),
                None => (self.run_images).recorded(&app.lifecycle, &job.image, near, registries),
            }?;
            let base = Base::offered(&run_image, &app.image.config.platform())?;
            self.rebasing.replace_base(&mut app, &base, notes)?;
            match &self.swap {
                Some(swap) => swap.apply(&mut app, notes)?,
                None => self.rebasing.keep_launcher(&mut app, notes)?,
            }
            app.finish();
            Ok(())
        })
    }
}
