//! Readers and writers of file formats. They see only bytes and streams, never a path or a socket.

pub mod docker_archive;
pub mod json;
pub mod layer_tar;
pub mod text;
