//! The registry client as a build has it.

use cnb_oci::Error;
use cnb_oci::config::Platform;
use cnb_oci::reference::Reference;
use cnb_oci::registry::{Registries, Repository};
use serde_json::json;

use crate::support::logins::{PASSWORD, basic};

/// One run. It has a login for the host, so that the user's own files are not looked at.
pub(super) struct Build(Registries, String);

impl Build {
    pub(super) fn at(host: &str) -> Self {
        let logins = json!({host: format!("Basic {}", basic(PASSWORD))}).to_string();
        Self(
            Registries::for_lifecycle(&[], Some(&logins)).unwrap(),
            host.to_owned(),
        )
    }

    pub(super) fn open(&self, name: &str) -> (Repository, Reference) {
        let reference = Reference::parse(&format!("{}/{name}", self.1)).unwrap();
        (self.0.repository(&reference).unwrap(), reference)
    }

    pub(super) fn read(
        &self,
        name: &str,
        cpu: &str,
    ) -> Result<Option<cnb_oci::image::Image>, Error> {
        let (repository, reference) = self.open(name);
        repository.read_for(&reference, &Platform::linux(cpu))
    }
}
