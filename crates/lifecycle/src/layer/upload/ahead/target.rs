//! What is known of a destination before the export, without touching it.

use cnb_oci::Digest;
use cnb_oci::registry::Repository;

use crate::layer::upload::destination::Form;

pub(crate) struct Target {
    /// The folder of a tar is any on the volume that will take it.
    pub(crate) form: Form,
    pub(crate) repository: Option<Repository>,
    /// The diff IDs that it has from an earlier build.
    pub(crate) known: Vec<Digest>,
}
