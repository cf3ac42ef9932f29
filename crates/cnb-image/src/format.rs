//! Readers and writers of file formats. They see only bytes and streams, never a path or a socket.

pub mod labels;

pub use cnb_lifecycle::app_image::{elf, go_build, metadata};
pub use cnb_oci::tar::{docker_archive, layer as layer_tar};
pub use cnb_spec::api;
