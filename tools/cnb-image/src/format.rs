//! Readers and writers of file formats. They see only bytes and streams, never a path or a socket.

pub mod api;
pub mod docker_archive;
pub mod elf;
pub mod go_build;
pub(crate) mod json;
pub mod labels;
pub mod layer_tar;
pub mod metadata;
pub(crate) mod tar_writer;
pub(crate) mod text;
