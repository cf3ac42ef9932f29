//! What an app image asks of its launcher, and whether a launcher has it.

use cnb_spec::api::{self, Supported};

use super::metadata::Metadata;

pub struct Needs {
    /// Absent when the image leaves `CNB_PLATFORM_API` to whoever starts it.
    pub platform_api: Option<String>,
    pub metadata: Metadata,
}

impl Needs {
    /// Why a launcher with these APIs would refuse the image. Empty if it would not.
    pub fn unmet_by(&self, supported: &Supported) -> Vec<String> {
        let platform = (self.platform_api.iter())
            .filter(|wanted| !api::covers(&supported.platform, wanted))
            .map(|wanted| format!("Platform API {wanted}"));
        let buildpacks = (self.metadata.buildpacks.iter())
            .filter(|buildpack| !api::covers(&supported.buildpack, &buildpack.api))
            .map(|buildpack| format!("Buildpack API {} (for {})", buildpack.api, buildpack.id));
        platform.chain(buildpacks).collect()
    }
}
