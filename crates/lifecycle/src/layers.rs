//! What goes into each layer, entry by entry.

use std::path::Path;

use crate::error::Result;

/// Who owns a layer's own files.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub(crate) uid: u32,
    pub(crate) gid: u32,
}

/// The entries of one layer.
pub(crate) struct Contents;

impl Contents {
    /// A buildpack's layer, the SBOMs or the launcher's config. The walk may wait for `ship`.
    pub(crate) fn folder(path: &Path, owner: Owner) -> Result<Self> {
        todo!()
    }

    /// One for each slice, then one for the rest.
    pub(crate) fn app(path: &Path, slices: &[&[String]], owner: Owner, time: AppTime) -> Result<Vec<Self>> {
        todo!()
    }

    pub(crate) fn launcher(path: &Path) -> Result<Self> {
        todo!()
    }

    pub(crate) fn process_types(types: &[&str]) -> Result<Self> {
        todo!()
    }
}

/// `CNB_APP_MTIME`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AppTime;

impl AppTime {
    pub(crate) fn from_env() -> Result<Self> {
        todo!()
    }
}
