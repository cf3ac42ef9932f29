//! What the Platform API changes for image extensions.

use super::PlatformApi;

impl PlatformApi {
    /// Whether extensions need `CNB_EXPERIMENTAL_MODE`.
    pub fn extensions_are_experimental(self) -> bool {
        !self.at_least(13)
    }

    /// Whether the generated directory has each extension's whole output, with its build contexts.
    /// Before, it has only the Dockerfiles and their arguments, by kind of image.
    pub fn keeps_whole_extension_output(self) -> bool {
        self.at_least(13)
    }

    /// Whether a run Dockerfile that names the present run image leaves its record as it is.
    pub fn keeps_run_image_named_again(self) -> bool {
        self.at_least(12)
    }

    /// Whether an extension may extend the run image, and not only name another.
    pub fn extends_run_images(self) -> bool {
        self.at_least(12)
    }
}
