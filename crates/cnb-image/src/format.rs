//! Readers and writers of file formats. They see only bytes and streams, never a path or a socket.

pub mod labels;

pub use cnb_lifecycle::exported::{elf, go_build, metadata};
pub use cnb_oci::format::{docker_archive, layer_tar};
pub(crate) use cnb_oci::format::{json, text};
pub use cnb_spec::api;
