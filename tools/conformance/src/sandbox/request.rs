//! What `conformance serve` is asked to run.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Case;

#[derive(Deserialize, Serialize)]
pub(super) struct Request {
    pub(super) launcher: PathBuf,
    pub(super) emulator: Option<PathBuf>,
    pub(super) case: Case,
    pub(super) terminal: Option<PathBuf>,
}
